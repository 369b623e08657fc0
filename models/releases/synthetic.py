"""Synthetic lines."""

import numpy as np
import pandas as pd

from ..interface.steps import Example


def line(jobs: int, stations: int, seed: int = 0) -> dict[str, pd.DataFrame]:
    """Returns the tables of a synthetic line.

    Jobs fall due in batches of ten, at a pace that keeps the slowest station about 85% busy.
    """
    rng = np.random.default_rng(seed)
    mean = rng.integers(14, 26, stations)
    mtbf = 60 * rng.integers(4, 16, stations)
    mttr = 15 * rng.integers(3, 8, stations)
    due = 1.3 * mean.sum() + (np.arange(jobs) // 10 + 1) * 10 * (mean * (1 + mttr / mtbf)).max() / 0.85
    return {
        "Stations": pd.DataFrame(
            {
                "station": [f"S{n + 1}" for n in range(stations)],
                "time": [f"gamma({m}, {m / 8:g})" for m in mean],
                "mtbf": mtbf,
                "mttr": mttr,
            }
        ),
        "Jobs": pd.DataFrame({"job": [f"J{n + 1:03}" for n in range(jobs)], "due": 30 * np.round(due / 30)}),
    }


def example() -> Example:
    """Returns the tables of the example workbook."""
    tables, start = line(24, 5), pd.Timestamp("2027-03-01 06:00")
    tables["Stations"]["station"] = ["Saw", "Mill", "Drill", "Wash", "Test"]
    jobs = tables["Jobs"]
    jobs["due"] = start + pd.to_timedelta(jobs["due"], "min")
    jobs["at_station"] = ["Wash", "Mill", *[None] * 22]
    jobs["tardiness_cost"] = np.where(jobs.index % 8 == 5, 20, np.nan)
    tables["Job times"] = pd.DataFrame({"job": ["J007", "J015"], "station": "Mill", "time": "triangular(30, 40, 65)"})
    tables["Settings"] = pd.DataFrame(
        {"setting": ["start", "time_unit", "tardiness_cost"], "value": [start, "minutes", 5]}
    )
    return Example("A synthetic line: 24 jobs on 5 stations that fail now and then. Times are in minutes.", tables)
