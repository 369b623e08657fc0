"""What a user waits for."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from hedgeplan.tasks.planners import NAMES

from .measuring import Rows, timed

ROUNDS = 5
IMPORTS = "import great_expectations, matplotlib.figure, numba, openpyxl, pandas, pyomo.environ"


def _run(*arguments: object) -> tuple[str, float]:
    words = [sys.executable, "-m", "hedgeplan.cli", *map(str, arguments)]
    return timed(lambda: subprocess.run(words, capture_output=True, text=True, check=True).stdout)


def overhead() -> Rows:
    """`plan --untracked` on each example, with compiled code cached; the median of five rounds. The rest is imports,
    checking the input, judging the plan and its alternatives on fresh draws, and publishing. The baseline is a Python
    that only imports the libraries, run just before each command."""
    with tempfile.TemporaryDirectory() as folder:
        commands: dict[str, tuple] = {"--help": ("--help",)}
        for planner in NAMES:
            _run("example", planner, book := Path(folder, f"{planner}.xlsx"))
            commands[f"plan, {planner}"] = "plan", book, "--untracked", "--json", "--out", book.with_suffix("")
        for words in commands.values():
            _run(*words)  # compiles
        # Round by round, so that a slow spell of the computer falls on every command alike.
        rounds = [[_beside_the_baseline(words) for words in commands.values()] for _ in range(ROUNDS)]
    for command, (solving, rest, baseline) in zip(commands, np.transpose(rounds, (1, 2, 0)), strict=True):
        yield {
            "Command": command,
            "Solving, seconds": f"{median(solving):.2f}",
            "The rest": f"{median(rest):.2f}",
            "Its range": f"{rest.min():.2f} to {rest.max():.2f}",
            "Baseline": f"{median(baseline):.2f}",
            "The rest over the baseline": f"{median(rest / baseline):.2f}",
        }


def _beside_the_baseline(words: tuple) -> tuple[float, float, float]:
    _, baseline = timed(lambda: subprocess.run([sys.executable, "-c", IMPORTS], check=True))
    printed, seconds = _run(*words)
    record = json.loads(printed) if "--json" in words else {}
    solving = sum(part["summary"]["seconds"] for name, part in record.items() if name in NAMES)
    return solving, seconds - solving, baseline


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
