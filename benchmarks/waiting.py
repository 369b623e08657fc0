"""How long a tracked plan and a site's drop take, beside the last release."""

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
from statistics import mean

from .measuring import Rows, timed

RELEASE, ROUNDS, DROPS, IDLE_SECONDS = "35f50ce", 2, 2, 10
HEDGEPLAN = [sys.executable, "-P", "-m", "hedgeplan.cli"]


def waiting() -> Rows:
    """Seconds for a tracked `plan` of the example, which starts its own server. The first plan compiles everything, and
    the later figures are the means of two. A drop is timed from its copy into the inbox of an idle site until plan.json
    is there, for the present version only. "Adds" is beyond the solving time that the run reports."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fresh = {"PREFECT_HOME": str(folder / "prefect"), "NUMBA_CACHE_DIR": str(folder / "compiled")}
        now = os.environ | fresh | {"PYTHONDONTWRITEBYTECODE": ""}
        versions = {RELEASE: now | {"PYTHONPATH": str(_unpacked_release(folder / "release"))}, "Now": now}
        _run(versions[RELEASE], "example", "shifts", book := folder / "example.xlsx")
        first = {version: _plan(command, book)[0] for version, command in versions.items()}
        rounds = [{version: _plan(command, book) for version, command in versions.items()} for _ in range(ROUNDS)]
        whole = {version: mean(plans[version][0] for plans in rounds) for version in versions}
        dropped = mean(seconds - solving for seconds, solving in _drops(now, book, folder / "site"))
        for version in versions:
            yield {
                "Version": version,
                "First plan": f"{first[version]:.0f}",
                "Over the release's": f"{first[version] / first[RELEASE]:.2f}",
                "A later plan": f"{whole[version]:.1f}",
                "Over its later plan": f"{whole[version] / whole[RELEASE]:.2f}",
                "That adds": f"{whole[version] - mean(plans[version][1] for plans in rounds):.1f}",
                "A drop adds": f"{dropped:.1f}" if version == "Now" else "",
            }


def _unpacked_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as release:
        release.extractall(folder / "hedgeplan", filter="data")
    (folder / "hedgeplan/__init__.py").touch()
    return folder


def _run(environment: dict[str, str], *arguments: object) -> str:
    words = [*HEDGEPLAN, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, check=True, env=environment).stdout


def _solving(record: str) -> float:
    return json.loads(record)["shifts"]["summary"]["seconds"]


def _plan(environment: dict[str, str], book: Path) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as out:
        record, seconds = timed(lambda: _run(environment, "plan", book, "--out", out, "--json"))
    return seconds, _solving(record)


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
