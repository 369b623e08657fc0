"""The weekly pattern of shifts, as a table with a row for each machine, shift and weekday.

`start` and `end` are hours from the midnight that begins the shift's date. `row` is its row on Shifts, or NONE.
"""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from ....interface.phrases import listed
from ....interface.remarks import Remark, about_rows, unknown_names
from ....interface.steps import Settings
from ..names import NONE
from .period import is_within

WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
COLUMNS = {
    **{"machine": "str", "shift": "str", "weekday": int, "start": float, "end": float, "overtime": bool},
    **{"operators": float, "setters": float, "from": "datetime64[s]", "until": "datetime64[s]", "row": int},
}
MOST_CLASHES_NAMED = 20


def as_pattern(rows: pd.DataFrame) -> pd.DataFrame:
    """Fills in the columns that are missing."""
    blank = {"overtime": False, "operators": np.nan, "setters": np.nan, "from": pd.NaT, "until": pd.NaT, "row": NONE}
    filled = rows.assign(**{name: value for name, value in blank.items() if name not in rows})
    return filled.reindex(columns=list(COLUMNS)).astype(COLUMNS).reset_index(drop=True)


def hours_of(time: dt.time) -> float:
    """Returns the hours since midnight."""
    return time.hour + time.minute / 60


def end_hours(start: dt.time, end: dt.time) -> float:
    """Returns the hours since the midnight before `start`.

    A shift that does not end later in the day ends on the next.
    """
    return hours_of(end) + 24 * (hours_of(end) <= hours_of(start))


def stated_pattern(sheet: pd.DataFrame, machines: list[str], settings: Settings) -> tuple[pd.DataFrame, list[Remark]]:
    """Returns the shift pattern that the Shifts sheet states, with remarks.

    A machine works its own rows of the Shifts sheet or, if it has none, those that name no machine.
    """
    others = [machine for machine in machines if machine not in set(sheet["machine"])]
    rows = sheet.assign(
        start=sheet["start"].map(hours_of).astype(float),
        end=np.array(list(map(end_hours, sheet["start"], sheet["end"])), float),
        row=sheet.index,
        weekday=sheet["days"].map(lambda days: days if isinstance(days, tuple) else settings["workdays"]),
        machine=sheet["machine"].astype(object).map(lambda name: [name] if isinstance(name, str) else others),
    )
    rows = rows.explode("machine").explode("weekday").dropna(subset=["machine", "weekday"])
    rows, remarks = as_pattern(rows[rows["machine"].isin(machines)]), []
    if settings["overtime_days"] == ():
        rows = rows[~rows["overtime"]]
    elif settings["overtime_days"] and rows["overtime"].any():
        cause = "the overtime rows of Shifts say when overtime may be worked, so it does nothing for their machines"
        remarks.append(Remark("Settings", cause, "Leave it blank, or set it to none", column="overtime_days"))
    elif settings["overtime_days"]:
        rows = with_overtime_days(rows, settings["overtime_days"])
    return rows, [*remarks, *unknown_names("Shifts", sheet["machine"], machines, "the log or Routings", False)]


def with_overtime_days(pattern: pd.DataFrame, weekdays: Sequence[int]) -> pd.DataFrame:
    """Returns the pattern with overtime shifts added.

    On these weekdays, a machine that has no shift may work those of its longest day as overtime.
    """
    hours = (pattern["end"] - pattern["start"]).groupby([pattern["machine"], pattern["weekday"]]).sum()
    longest = hours.sort_values(ascending=False, kind="stable").reset_index().drop_duplicates("machine")
    usual = pattern.merge(longest[["machine", "weekday"]]).drop(columns="weekday")
    extra = usual.merge(pd.DataFrame({"weekday": list(weekdays)}, dtype=int), how="cross").assign(overtime=True)
    free = ~pd.MultiIndex.from_frame(extra[["machine", "weekday"]]).isin(hours.index)
    return as_pattern(pd.concat([pattern, extra[free]]))


def shifts_on(pattern: pd.DataFrame, dates: Iterable[pd.Timestamp]) -> pd.DataFrame:
    """Returns the pattern's rows for each of these dates, by machine and time."""
    days = pd.DatetimeIndex(dates).as_unit("s")  # type: ignore[arg-type]
    shifts = pattern.merge(pd.DataFrame({"date": days, "weekday": days.day_of_week.astype(int)}))
    shifts = shifts[is_within(shifts["date"], shifts["from"], shifts["until"])]
    return shifts.sort_values(["machine", "date", "start"], kind="stable").reset_index(drop=True)


def contradictions(shifts: pd.DataFrame) -> Iterator[Remark]:
    """Yields the contradictions among rows of the Shifts sheet, on the dates that `shifts_on` gave them."""
    before = shifts.groupby("machine").shift()
    gap = 24 * (shifts["date"] - before["date"]).dt.days + shifts["start"] - before["end"]
    clashes = shifts.assign(other=before["shift"], other_row=before["row"])[(gap < -1e-6) & (shifts["row"] != NONE)]
    for clash in clashes.drop_duplicates(["row", "other_row"])[:MOST_CLASHES_NAMED].to_dict("records"):
        cause = f"{clash['other']} and {clash['shift']} overlap on {clash['machine']} on {clash['date']:%a %d %b %Y}"
        cure = "Correct the times or the days. If one row replaces the other, give the old one an until"
        rows = tuple(sorted({int(clash["other_row"]), clash["row"]}))
        yield Remark("Shifts", cause, cure, rows, "start", blocking=True)
    for who, shift in {"operators": ["date", "shift", "overtime"], "setters": ["date", "shift"]}.items():
        manned = shifts.dropna(subset=who).drop_duplicates([*shift, who])
        differing = manned[manned.duplicated(shift, keep=False)].drop_duplicates("row")
        cause = f"these rows give {listed(differing['shift'].unique())} different numbers of {who} on one day"
        cure = f"All machines share the {who} of a shift. For separate teams, give their shifts different names"
        yield from about_rows("Shifts", differing.set_index("row").sort_index(), who, cause, cure)


def as_sheet(pattern: pd.DataFrame) -> pd.DataFrame:
    """Returns rows for the Shifts sheet that give this pattern.

    The commonest calendar is stated once, for all machines.
    """
    late = (pattern["start"] // 24).astype(int)
    rows = pattern.assign(weekday=(pattern["weekday"] + late) % 7).sort_values(["machine", "overtime", "start"])
    same = ["machine", "overtime", "shift", "start", "end", "operators", "setters", "from", "until"]
    rows = rows.groupby(same, dropna=False, sort=False)["weekday"].agg(weekdays_text).rename("days").reset_index()
    text = rows.drop(columns="machine").map(str).agg("|".join, axis=1) if len(rows) else rows["machine"]
    calendar = text.groupby(rows["machine"]).agg("\n".join)
    usual = calendar.index[calendar.isin(calendar.mode()[:1])]
    rows = rows[~rows["machine"].isin(usual[1:])]
    rows = rows.assign(
        machine=rows["machine"].mask(rows["machine"].isin(usual)),
        overtime=np.where(rows["overtime"], "yes", "no"),
        **{name: rows[name].map(clock_text) for name in ("start", "end")},
    )
    setters = ["setters"] if pattern["setters"].notna().any() else []
    columns = ["shift", "start", "end", "days", "machine", "overtime", "operators", *setters, "from", "until"]
    return rows[columns].sort_values("machine", na_position="first", kind="stable").reset_index(drop=True)


def clock_text(hours: float) -> str:
    """Returns hours since midnight as a time of day, such as 06:30."""
    return "{:02}:{:02}".format(*divmod(round(60 * hours) % 1440, 60))


def weekdays_text(weekdays: Iterable[int]) -> str:
    """Returns the weekdays as text, such as Mon-Thu, Sat."""
    days = np.unique(list(weekdays))
    stretches = np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)
    return ", ".join("-".join(dict.fromkeys(WEEKDAYS[day] for day in stretch[[0, -1]])) for stretch in stretches)
