"""Synthetic projects: the example, and networks of the paper's class."""

import numpy as np
import pandas as pd

from ..interface.steps import Example


def random_project(
    activities: int = 10, seriality: float = 0.5, tightness: float = 0.5, resources: int = 1, seed: int = 0
) -> dict[str, pd.DataFrame]:
    """Returns a project after section 4.1.

    `seriality` is its I2, `tightness` its RC, and a fifth of the activities vary.
    """
    rng = np.random.default_rng(seed)
    levels = round(seriality * (activities - 1)) + 1
    level = np.sort(np.r_[np.arange(levels), rng.integers(levels, size=activities - levels)])
    before = [
        sorted(
            {
                rng.choice(np.flatnonzero(level == its_level - 1)),
                *np.flatnonzero((level < its_level) & (rng.random(activities) < 1.5 / activities)),
            }
        )
        if its_level
        else []
        for its_level in level
    ]
    names = [f"A{number + 1}" for number in range(activities)]
    duration = rng.integers(1, 11, activities)
    uncertain = rng.permutation(activities) < activities // 5
    needs = [
        (name, f"R{r + 1}", periods * min(max(round(rng.normal(10 * tightness, 2)), 1), 10))
        for name, periods in zip(names, duration, strict=True)
        for r in range(resources)
    ]
    columns = {
        "activity": names,
        "predecessors": [", ".join(names[at] for at in predecessors) for predecessors in before],
        "min_duration": duration,
    }
    return {
        "Activities": pd.DataFrame(columns).assign(work_factor=np.where(uncertain, "triangular(0.75, 1, 1.25)", "1")),
        "Activity needs": pd.DataFrame(needs, columns=["activity", "resource", "hours"]),
        "Capacity": pd.DataFrame({"resource": [f"R{r + 1}" for r in range(resources)], "hours": 10}),
    }


def example() -> Example:
    """Returns the tables of the example workbook."""
    rows = [
        ("Design", None, 3, "yes", None, 200, 0),
        ("Frame", "Design", 4, "no", None, 0, 330),
        ("Spindle", "Design", 3, "yes", "triangular(0.8, 1, 1.6)", 40, 240),
        ("Software", "Design", 5, "yes", None, 300, 0),
        ("Guards", "Design", 2, "yes", None, 30, 120),
        ("Parts ready", "Frame, Spindle", 0, "yes", None, 0, 0),
        ("Assembly", "Parts ready", 3, "no", None, 0, 300),
        ("Wiring", "Parts ready", 2, "yes", None, 60, 140),
        ("Manuals", "Software", 2, "yes", None, 100, 0),
        ("Test", "Assembly, Wiring, Software, Guards", 2, "no", None, 110, 90),
        ("Handover", "Test, Manuals", 0, "yes", None, 0, 0),
    ]
    table = pd.DataFrame(
        rows,
        columns=["activity", "predecessors", "min_duration", "interruptible", "work_factor", "Engineers", "Fitters"],
    )
    actual = (300 * np.random.default_rng(0).lognormal(0.1, 0.22, 12)).round()
    tables = {
        "Activities": table.iloc[:, :5],
        "Activity needs": table.melt("activity", ["Engineers", "Fitters"], "resource", "hours").query("hours > 0"),
        "Capacity": pd.DataFrame(
            {"resource": ["Engineers", "Fitters", "Fitters"], "period": [None, None, 6], "hours": [80, 130, 90]}
        ),
        "Activity history": pd.DataFrame({"activity": "Software", "planned_hours": 300, "actual_hours": actual}),
    }
    return Example("A synthetic project: building one machine tool. Periods are weeks.", tables)
