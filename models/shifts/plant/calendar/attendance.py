"""Whose people work each shift, and who of them is absent.

A shift's `team` and `team_shift` are the crew and the shift whose people work it. Mostly they are its own.
"""

import numpy as np
import pandas as pd

from ..names import NONE
from .period import day_by_day, is_within
from .roster import with_crews

SHIFT = ["date", "crew", "shift"]


def with_teams(shifts: pd.DataFrame, pattern: pd.DataFrame, roster: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """Returns the shifts with their people and setters.

    Overtime and extra shifts that have no people or setters of their own get those of the nearest regular shift.
    """
    shifts = shifts.assign(team=shifts["crew"], team_shift=shifts["shift"])
    if people.empty and pattern["setters"].isna().all():
        return shifts
    nearest = _nearest_regular_shifts(shifts[_is_occasional(shifts)], pattern[~_is_occasional(pattern)])
    their_shifts = shifts.loc[nearest.index]
    stated = shifts.groupby(["date", "shift"])["setters"].transform("max")
    shifts["setters"] = stated.fillna(nearest["setters"])
    has_people = their_shifts["crew"].isin(people["crew"]) | their_shifts["shift"].isin(people["crew"])
    borrowing = their_shifts.assign(shift=nearest["shift"], overtime=True)[
        ~has_people & (nearest["shift"] != their_shifts["shift"])
    ]
    # With all the other shifts, so that the crew that had the lending one last is found.
    crews = with_crews(pd.concat([borrowing, shifts], ignore_index=True), roster)["crew"]
    shifts.loc[borrowing.index, "team"] = crews[: len(borrowing)].to_numpy()
    shifts.loc[borrowing.index, "team_shift"] = borrowing["shift"]
    return shifts


def attendance(shifts: pd.DataFrame, people: pd.DataFrame, absences: pd.DataFrame) -> pd.DataFrame:
    """Returns the date, crew and shift, and a person who belongs to it, with the `row` on People and whether
    `absent`."""
    shifts = shifts[[*SHIFT, "team", "team_shift"]].drop_duplicates()
    listed = people[["person", "from", "until"]].assign(name=people["crew"], row=people.index)
    rows = pd.concat([shifts.assign(name=shifts[column]).merge(listed) for column in ("team", "team_shift")])
    rows = rows[is_within(rows["date"], rows["from"], rows["until"])].drop_duplicates([*SHIFT, "row"])
    rows = rows.assign(at=np.arange(len(rows)))
    away = day_by_day(absences, rows["date"])
    both = rows.merge(away[["date", "person"]].assign(only=away["crew"].to_numpy()))
    covered = both["only"].isna() | both[["crew", "shift", "team", "team_shift"]].eq(both["only"], axis=0).any(axis=1)
    return rows[[*SHIFT, "person", "row"]].assign(absent=rows["at"].isin(both["at"][covered])).reset_index(drop=True)


def less_the_absent(shifts: pd.DataFrame, people: pd.DataFrame, absences: pd.DataFrame) -> pd.Series:
    """Returns the operators that each of these shifts has left."""
    if absences.empty or shifts["operators"].isna().all():
        return shifts["operators"]
    rows = attendance(shifts, people, absences)
    absent = rows[rows["absent"]].groupby(["date", "shift"])["person"].nunique().rename("absent")
    return (shifts["operators"] - shifts.join(absent, on=["date", "shift"])["absent"].fillna(0)).clip(lower=0)


def _is_occasional(shifts: pd.DataFrame) -> pd.Series:
    """Returns which shifts are overtime, or come from Extra shifts."""
    return shifts["overtime"] | ((shifts["from"] == shifts["until"]) & (shifts["row"] == NONE))


def _nearest_regular_shifts(shifts: pd.DataFrame, regular: pd.DataFrame) -> pd.DataFrame:
    """Returns the shift and setters of the machine's regular shift of the same name, or else of the nearest by the
    clock.

    Of two that are equally near, the earlier one stays on.
    """
    regular = regular.assign(
        setters=regular.groupby(["shift", "from", "until"], dropna=False)["setters"].transform("max")
    )
    regular = regular[["machine", "shift", "start", "end", "setters", "from", "until"]].drop_duplicates()
    regular = pd.concat([regular.assign(start=regular["start"] + h, end=regular["end"] + h) for h in (-24, 0, 24)])
    key = [shifts[column] for column in ("machine", "date", "shift")]
    wanted = shifts[["machine", "date"]].assign(
        name=shifts["shift"],
        begins=shifts["start"].groupby(key).transform("min"),
        ends=shifts["end"].groupby(key).transform("max"),
        at=shifts.index,
    )
    both = wanted.merge(regular, on="machine")
    both = both[is_within(both["date"], both["from"], both["until"])]
    gap = np.maximum(both["start"], both["begins"]) - np.minimum(both["end"], both["ends"])
    both = both.assign(other=both["name"] != both["shift"], gap=gap).sort_values(["other", "gap", "start", "setters"])
    return both.drop_duplicates("at").set_index("at")[["shift", "setters"]].sort_index().rename_axis(None)
