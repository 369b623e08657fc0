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

IMPORTS = "import great_expectations, matplotlib.figure, numba, openpyxl, pandas, pyomo.environ"


def _run(*arguments: object) -> tuple[str, float]:
    words = [sys.executable, "-m", "hedgeplan.cli", *map(str, arguments)]
    return timed(lambda: subprocess.run(words, capture_output=True, text=True, check=True).stdout)


def overhead() -> Rows:
    """`plan --untracked` on each example, with compiled code cached; the median of three runs. The rest is imports,
    checking the input, judging the plan and its alternatives on fresh draws, and publishing. The baseline is a Python
    that only imports the libraries."""
    baseline = median(timed(lambda: subprocess.run([sys.executable, "-c", IMPORTS], check=True))[1] for _ in range(3))

    def row(command: str, solving: float, rest: float) -> dict[str, str]:
        figures = {"Solving, seconds": solving, "The rest": rest, "The rest over the baseline": rest / baseline}
        return {"Command": command} | {name: f"{value:.2f}" for name, value in figures.items()}

    yield row("--help", 0, median(_run("--help")[1] for _ in range(3)))
    with tempfile.TemporaryDirectory() as folder:
        for planner in NAMES:
            _run("example", planner, book := Path(folder, f"{planner}.xlsx"))
            runs = [_solving_and_rest(book) for _ in range(3)]
            yield row(f"plan, {planner}", *map(median, zip(*runs, strict=True)))


def _solving_and_rest(book: Path) -> tuple[float, float]:
    printed, seconds = _run("plan", book, "--untracked", "--json", "--out", book.with_suffix(""))
    solving = sum(part["summary"]["seconds"] for name, part in json.loads(printed).items() if name in NAMES)
    return solving, seconds - solving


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
