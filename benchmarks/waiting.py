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

import numpy as np

from .measuring import Rows, timed

FIRST_RELEASE, ROUNDS, DROPS, IDLE_SECONDS = "2f0354c", 5, 3, 15
HEDGEPLAN = [sys.executable, "-P", "-m", "hedgeplan.cli"]
SEARCH = """
import sys
from threadpoolctl import threadpool_limits
from hedgeplan.flows import load_problem
from hedgeplan.models import shifts

problem = load_problem(sys.argv[1], "shifts")
with threadpool_limits(1, "blas"):
    print(shifts.solve(problem).seconds)
"""


def waiting() -> Rows:
    """Seconds beyond the solve, with compiled code cached; medians of five plans and three drops. `plan` is tracked and
    starts its own server; each is divided by the first release's of the same round. A drop is timed from its copy into
    the inbox of an idle site until plan.json is there. The first three rows plan the first release's example;
    `execution=hours` is the kind of plan that it made. "Adds" is beyond the solving time that the run reports. The
    server's start and the baselines share the cores with the search, which lengthens that time. So "strictly" is beyond
    the same search timed alone, as it ran in the first release."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        now = os.environ | {"PREFECT_HOME": str(folder / "prefect"), "PYTHONDONTWRITEBYTECODE": ""}
        then = now | {"PYTHONPATH": str(_unpacked_release(folder / "release"))}
        _run(then, "example", "shifts", old := folder / "old.xlsx")
        _run(now, "example", "shifts", new := folder / "new.xlsx")
        cases = {"First release": (then, old), "Now, execution=hours": (now, _with_fixed_hours(old))}
        cases |= {"Now, a run list": (now, old), "Now, today's example": (now, new)}
        for case in list(cases.values())[:3]:
            _plan(*case)  # compiles, and creates the database
        rounds = [[(*_plan(*case), _search_alone(*case)) for case in cases.values()] for _ in range(ROUNDS)]
        first = [whole - solving for (whole, solving, _), *_ in rounds]
        for (label, case), plans in zip(cases.items(), zip(*rounds, strict=True), strict=True):
            drops = list(_drops(*case, folder / f"site {label}"))
            added = [whole - solving for whole, solving, _ in plans]
            strictly = added if case[0] is then else [whole - alone for whole, _, alone in plans]
            ratios = np.divide(added, first)
            dropped = median(whole - solving for whole, solving in drops)
            alone = median(alone for *_, alone in plans)
            yield {
                "Version": label,
                "Search alone": f"{alone:.1f}",
                "plan in all": f"{median(whole for whole, *_ in plans):.1f}",
                "plan adds": f"{median(added):.1f}",
                "Over the first release": f"{median(ratios):.2f}",
                "Its range": f"{ratios.min():.2f} to {ratios.max():.2f}",
                "Strictly, over the same": f"{median(np.divide(strictly, first)):.2f}",
                "A drop adds": f"{dropped:.1f}",
                "Strictly": f"{median(whole for whole, _ in drops) - alone:.1f}",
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


def _plan(environment: dict[str, str], book: Path) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as out:
        record, seconds = timed(lambda: _run(environment, "plan", book, "--out", out, "--json"))
    return seconds, _solving(record)


def _search_alone(environment: dict[str, str], book: Path) -> float:
    words = [sys.executable, "-P", "-c", SEARCH, str(book)]
    return float(subprocess.run(words, capture_output=True, check=True, env=environment).stdout)


def _drops(environment: dict[str, str], book: Path, site: Path) -> Iterator[tuple[float, float]]:
    words = [*HEDGEPLAN, "serve", str(site), "--port", "0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=environment) as serving:
        assert serving.stdout
        try:
            serving.stdout.readline()
            for _ in range(DROPS):
                time.sleep(IDLE_SECONDS)
                began = time.perf_counter()
                shutil.copy(book, site / "inbox")
                while not (plans := list(site.glob("outbox/0*/plan.json"))):
                    time.sleep(0.05)
                yield time.perf_counter() - began, _solving(plans[0].read_text())
                while not list(site.glob("archive/0*")):
                    time.sleep(0.05)
                for done in [*site.glob("archive/0*"), *site.glob("outbox/0*")]:  # or the next would be a duplicate
                    shutil.rmtree(done)
        finally:
            serving.terminate()


STUDIES = [waiting]
