"""What a user waits for."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from hedgeplan.tasks.planners import NAMES

from .measuring import Rows, timed


def _run(*arguments: object) -> tuple[str, float]:
    words = [sys.executable, "-m", "hedgeplan.cli", *map(str, arguments)]
    return timed(lambda: subprocess.run(words, capture_output=True, text=True, check=True).stdout)


def overhead() -> Rows:
    """`plan --untracked` on each example, with compiled code cached. The rest is imports, checking the input, judging
    the plan and its alternatives on fresh draws, and publishing."""
    _, python = timed(lambda: subprocess.run([sys.executable, "-c", "pass"], check=True))
    seconds = min(_run("--help")[1] for _ in range(3))
    yield {
        "Command": "--help",
        "Seconds": f"{seconds:.2f}",
        "Solving": "",
        "The rest": "",
        "Rest, in starts of Python": f"{seconds / python:.0f}",
    }
    with tempfile.TemporaryDirectory() as folder:
        for planner in NAMES:
            _run("example", planner, book := Path(folder, f"{planner}.xlsx"))
            printed, seconds = _run("plan", book, "--untracked", "--json")
            solving = json.loads(printed)[planner]["summary"]["seconds"]
            yield {
                "Command": f"plan, {planner}",
                "Seconds": f"{seconds:.1f}",
                "Solving": f"{solving:.1f}",
                "The rest": f"{seconds - solving:.1f}",
                "Rest, in starts of Python": f"{(seconds - solving) / python:.0f}",
            }


def reading() -> Rows:
    """`check` on a shift log in CSV, start-up included, beside pandas reading the same file unchecked."""
    for rows in (50_000, 500_000):
        with tempfile.TemporaryDirectory() as folder:
            _write_log(Path(folder), rows)
            _, seconds = _run("check", folder)
            _, plain = timed(
                lambda: subprocess.run(
                    [sys.executable, "-c", "import pandas; pandas.read_csv('Shift log.csv')"], cwd=folder, check=True
                )
            )
        yield {
            "Rows": f"{rows:,}",
            "Seconds": f"{seconds:.1f}",
            "pandas": f"{plain:.1f}",
            "Ratio": f"{seconds / plain:.0f}",
        }


def _write_log(folder: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    machines = [f"M{number}" for number in range(100)]
    days = pd.bdate_range(end="2027-02-26", periods=rows // 300 + 1)
    log = (
        pd.MultiIndex.from_product([days, list("ABC"), machines], names=["date", "crew", "machine"])
        .to_frame(index=False)
        .tail(rows)
    )
    hours = rng.integers(4, 9, rows)
    log = log.assign(
        product=log["machine"] + rng.choice(["a", "b"], rows), up_hours=hours, quantity=rng.poisson(40 * hours)
    )
    log.to_csv(folder / "Shift log.csv", index=False)
    pd.DataFrame({"product": log["product"].unique(), "due": "2027-03-19", "quantity": 900}).to_csv(
        folder / "Demand.csv", index=False
    )


STUDIES = [overhead, reading]
