"""How long a tracked plan and a site's drop take, beside the first release."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from .measuring import Rows, timed

FIRST_RELEASE, ROUNDS, IDLE_SECONDS = "2f0354c", 3, 15
HEDGEPLAN = [sys.executable, "-P", "-m", "hedgeplan.cli"]


def waiting() -> Rows:
    """What is added to the solve, in seconds; medians of three rounds, with compiled code cached. `plan` is tracked
    and starts its own server. A drop is timed from its copy into the inbox of an idle site until plan.json is there.
    The first three rows plan the first release's example; `execution=hours` is the kind of plan that it made. The
    server starts beside the solve and slows it, so "in all" is the fair column for `plan`. With `--untracked` there is
    no Prefect at all: that is the least that a tracked plan could add."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        now = os.environ | {"PREFECT_HOME": str(folder / "prefect")}
        then = now | {"PYTHONPATH": str(_unpacked_release(folder / "release"))}
        _run(then, "example", "shifts", old := folder / "old.xlsx")
        _run(now, "example", "shifts", new := folder / "new.xlsx")
        cases = {"First release": (then, old), "Now, execution=hours": (now, _with_fixed_hours(old))}
        cases |= {"Now, a run list": (now, old), "Now, today's example": (now, new)}
        for case in list(cases.values())[:3]:
            _plan(*case)  # compiles, and creates the database
        rounds = [[_plan(*case) for case in cases.values()] for _ in range(ROUNDS)]
        first = None
        for (label, case), plans in zip(cases.items(), zip(*rounds, strict=True), strict=True):
            added = median(whole - solving for whole, solving in plans)
            untracked = median(
                whole - solving for whole, solving in (_plan(*case, "--untracked") for _ in range(ROUNDS))
            )
            drop = median(_drops(*case, folder / f"site {label}"))
            first = first or (added, drop)
            yield {
                "Version": label,
                "plan adds": f"{added:.1f}",
                "Over the first release": f"{added / first[0]:.2f}",
                "Untracked, over the same": f"{untracked / first[0]:.2f}",
                "A drop adds": f"{drop:.1f}",
                "Over the first": f"{drop / first[1]:.2f}",
                "plan in all": f"{median(whole for whole, _ in plans):.1f}",
            }


def _unpacked_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as release:
        release.extractall(folder / "hedgeplan", filter="data")
    (folder / "hedgeplan/__init__.py").touch()
    return folder


def _with_fixed_hours(book: Path) -> Path:
    import openpyxl

    edited = openpyxl.load_workbook(book)
    edited["Settings"].append(["execution", "hours"])
    edited.save(book.with_stem("hours"))
    return book.with_stem("hours")


def _run(environment: dict[str, str], *arguments: object) -> str:
    words = [*HEDGEPLAN, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, check=True, env=environment).stdout


def _solving(record: str) -> float:
    return json.loads(record)["shifts"]["summary"]["seconds"]


def _plan(environment: dict[str, str], book: Path, *flags: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as out:
        record, seconds = timed(lambda: _run(environment, "plan", book, "--out", out, "--json", *flags))
    return seconds, _solving(record)


def _drops(environment: dict[str, str], book: Path, site: Path) -> Iterator[float]:
    words = [*HEDGEPLAN, "serve", str(site), "--port", "0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=environment) as serving:
        assert serving.stdout
        try:
            serving.stdout.readline()
            for _ in range(ROUNDS):
                time.sleep(IDLE_SECONDS)
                began = time.perf_counter()
                shutil.copy(book, site / "inbox")
                while not (plans := list(site.glob("outbox/0*/plan.json"))):
                    time.sleep(0.05)
                yield time.perf_counter() - began - _solving(plans[0].read_text())
                while not list(site.glob("archive/0*")):
                    time.sleep(0.05)
                for done in [*site.glob("archive/0*"), *site.glob("outbox/0*")]:  # or the next would be a duplicate
                    shutil.rmtree(done)
        finally:
            serving.terminate()


STUDIES = [waiting]
