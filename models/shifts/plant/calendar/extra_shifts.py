"""Shifts on single days, written into the weekly pattern as rows that hold for one date."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ....interface.phrases import listed
from ....interface.remarks import Remark
from .calendar import Calendar
from .pattern import as_pattern, end_hours, hours_of, shifts_on
from .period import DAY

SHEET = "Extra shifts"


def with_extra_shifts(
    calendar: Calendar, sheet: pd.DataFrame, first_day: pd.Timestamp
) -> tuple[Calendar, list[Remark]]:
    """Returns the calendar with the Extra shifts, and remarks about them.

    Rows before `first_day` are history. A row that cannot be worked is left out, with a remark.
    """
    remarks = []
    for row, extra in sheet[sheet["date"] >= first_day].iterrows():
        calendar, objections = _with_one(calendar, extra)
        remarks += [Remark(SHEET, f"{cause}, so it is left out", cure, (row,), "shift") for cause, cure in objections]  # type: ignore[arg-type]
    return calendar, remarks


def _with_one(calendar: Calendar, extra: Any) -> tuple[Calendar, list[tuple[str, str]]]:
    pattern, date, known = calendar.pattern, extra["date"], list(dict.fromkeys(calendar.stations.centres))
    if pd.notna(extra["machine"]) and extra["machine"] not in known:
        return calendar, [(f"there is no machine {extra['machine']}", f"Use one of {listed(known)}")]
    rows = _rows(pattern, extra, known if pd.isna(extra["machine"]) else [extra["machine"]])
    if rows.empty:
        return calendar, [(f"the times of {extra['shift']} are not known", "Give start and end")]
    around = shifts_on(pattern.assign(at=pattern.index), [date - DAY, date, date + DAY])
    both = around.merge(rows[["machine", "start", "end"]], on="machine", suffixes=("", "_extra"))
    offset = 24 * (both["date"] - date).dt.days
    clashes = both[(both["start"] + offset < both["end_extra"]) & (both["end"] + offset > both["start_extra"])]
    busy = clashes["machine"][~clashes["overtime"] | extra["overtime"]].unique()
    rows, when = rows[~rows["machine"].isin(busy)], f"on {date:%a %d %b}"
    if rows.empty:
        return calendar, [(f"{listed(busy)} can already work at that time {when}", "Choose another shift or day")]
    replaced = clashes[~clashes["machine"].isin(busy)].drop_duplicates(["at", "date"])
    changed = replace(calendar, pattern=as_pattern(pd.concat([_without_days(pattern, replaced), rows])))
    worked = changed.worked_on(pd.DatetimeIndex([date]))
    if not (worked["from"].eq(date) & worked["until"].eq(date) & worked["shift"].eq(extra["shift"])).any():
        cause = f"{when} there is a holiday, the machine is away, or no crew is rostered for {extra['shift']}"
        return calendar, [(cause, "Change that. With no crew, make the shift overtime, or give it a name of its own")]
    return changed, []


def _rows(pattern: pd.DataFrame, extra: Any, machines: list[str]) -> pd.DataFrame:
    """Returns the rows of the pattern for the extra shifts.

    A known shift keeps its breaks and people: as on the machine's longest such day, or else on another's.
    """
    usual = pattern[(pattern["shift"] == extra["shift"]) & ~(pattern["until"] < extra["date"])]
    if pd.notna(extra["start"]):
        start, end = hours_of(extra["start"]), end_hours(extra["start"], extra["end"])
        rows = pd.DataFrame({"machine": machines, "start": start, "end": end})
    elif usual.empty:
        return usual
    else:
        days = [rows for _, rows in usual.groupby(["machine", "weekday", "overtime", "from"], dropna=False)]
        days.sort(key=lambda rows: -(rows["end"] - rows["start"]).sum())
        by_machine = {rows["machine"].iloc[0]: rows for rows in reversed(days)}
        rows = pd.concat([by_machine.get(name, days[0]).assign(machine=name) for name in machines])
    once = {"from": extra["date"], "until": extra["date"], "weekday": extra["date"].day_of_week}
    rows = rows.drop(columns="row", errors="ignore").assign(**usual[["operators", "setters"]].max())
    return as_pattern(rows.assign(shift=extra["shift"], overtime=extra["overtime"], **once))


def _without_days(pattern: pd.DataFrame, replaced: pd.DataFrame) -> pd.DataFrame:
    """Returns the pattern without the days that extra shifts replace.

    Each row that is `replaced` on a date becomes one that ends before it and one that begins after it.
    """
    rows = pattern.loc[replaced["at"]].assign(date=replaced["date"].to_numpy())
    parts = pd.concat([rows.assign(until=rows["date"] - DAY), rows.assign(**{"from": rows["date"] + DAY})])
    return pd.concat([pattern.drop(replaced["at"]), parts[~(parts["from"] > parts["until"])]])
