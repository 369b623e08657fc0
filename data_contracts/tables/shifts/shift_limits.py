"""How many hours a machine can log in one shift."""

import numpy as np
import pandas as pd

from ...declaration import Settings

ROUNDING_HOURS = 0.05
# A machine is taken to have several stations if this many of its shifts, and this share, hold more hours than one has.
FEWEST_SHIFTS, OFTEN = 5, 0.25


def longest_shifts(machines: pd.Series, settings: Settings) -> pd.Series:
    """Returns the hours of each machine's longest shift; a blank machine stands for all.

    It is never below shift_hours, since the log may be older than the pattern on Shifts.
    """
    rows = settings["other_tables"]["Shifts"].dropna(subset=["start", "end"])
    if rows.empty:
        return pd.Series(float(settings["shift_hours"]), machines.index)
    start, end = (np.array([60 * time.hour + time.minute for time in rows[name]]) for name in ("start", "end"))
    hours = pd.Series(24 - (start - end) % 1440 / 60, rows.index, float)
    # A crew that stays on for overtime may log it with its shift.
    regular = hours.mask(rows["overtime"].astype(bool))
    extra = (hours - regular.fillna(0)).where(hours < regular.max(), 0.0)
    owner = rows["machine"].fillna("")
    longest = hours.groupby(owner).max() + extra.groupby(owner).max()
    found = machines.map(longest).astype(float).fillna(longest.get("", 0.0)).mask(machines.isna(), longest.max())
    return found.fillna(0.0).clip(lower=settings["shift_hours"])


def stations_of(log: pd.DataFrame, settings: Settings) -> pd.Series:
    """Returns the stations for each row of the log: as Machines says, or else as many as often work side by side."""
    stated = settings["other_tables"]["Machines"].dropna(subset="stations").groupby("machine")["stations"].first()
    shift, longest = ["machine", "date", "crew"], longest_shifts(log["machine"], settings)
    runs = log.assign(filled=log["up_hours"] / (longest + ROUNDING_HOURS)).dropna(subset=["product", "filled"])
    runs = runs[~runs["rides_along"]]
    runs = runs[runs["machine"].map(runs.groupby("machine")["filled"].max()).astype(float) <= 1]
    filled = runs.drop_duplicates([*shift, "product", "up_hours", "quantity"]).groupby(shift)["filled"].sum()
    over = (filled > 1).groupby("machine").agg(["sum", "mean"])
    seen = np.ceil(filled.groupby("machine").quantile(0.95))[(over["sum"] >= FEWEST_SHIFTS) & (over["mean"] >= OFTEN)]
    return log["machine"].map(stated.combine_first(seen)).astype(float).fillna(1.0).clip(lower=1)
