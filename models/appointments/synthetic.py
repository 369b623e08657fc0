"""A synthetic clinic."""

import numpy as np
import pandas as pd

from ..interface.steps import Example

KINDS = {
    "Check-up": (15, 0.25, 150),
    "New patient": (32, 0.35, 80),
    "Procedure": (48, 0.45, 40),
    "Review": (10, 0.3, 120),
}


def example() -> Example:
    """Returns the tables of the example workbook."""
    rng = np.random.default_rng(0)
    history = [
        (kind, round(minutes))
        for kind, (median, spread, count) in KINDS.items()
        for minutes in median * rng.lognormal(0, spread, count)
    ]
    kinds = rng.choice(list(KINDS), 16, p=[0.35, 0.25, 0.15, 0.25])
    appointments = {
        "appointment": [f"Slot {number + 1:02}" for number in range(16)],
        "duration": ["triangular(20, 25, 45)", *[None] * 15],
        "kind": [None, *kinds[1:]],
        "no_show": np.where(kinds == "Review", 0.15, 0.03),
        "list": np.repeat(["Room 1", "Room 2"], 8),
    }
    settings = {
        "day_length": 240,
        "idle_cost": 2,
        "overtime_cost": 3,
        "round_to": 5,
        "start": "08:00",
        "resequence": "no",
    }
    tables = {
        "Appointments": pd.DataFrame(appointments),
        "Durations": pd.DataFrame(history, columns=["kind", "duration"]),
        "Settings": pd.DataFrame(settings.items(), columns=["setting", "value"]),
    }
    return Example("A synthetic clinic: a morning in two rooms. Times are in minutes.", tables)
