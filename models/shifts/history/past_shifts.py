"""Which shift each row of the log belongs to, how long that was, and whether it was overtime."""

import numpy as np
import pandas as pd

from ..plant.calendar.calendar import Calendar
from ..plant.calendar.pattern import shifts_on
from ..plant.calendar.period import day_by_day, is_within
from ..plant.calendar.roster import owners, shifts_named, turns_on
from ..plant.names import NONE
from .working_day import WorkingDay

SHIFT = ["centre", "date", "shift"]


def named_by_roster(log: pd.DataFrame, roster: pd.DataFrame, centre: str = "machine") -> pd.DataFrame:
    """Returns the log with both the shift and the crew of each row.

    A row that gives only a crew gets its shift from the roster, and one that gives only a shift its crew.
    """
    if len(roster):
        turns = turns_on(roster, log["date"].dropna())
        given = log[["date", "crew"]].assign(owner=owners(roster, log[centre]))
        is_a_shift = log["crew"].isin(shifts_named(roster)) & ~log["crew"].isin(roster["crew"])
        shift = given.merge(turns.drop_duplicates(["owner", "date", "crew"]), how="left")["shift"].set_axis(log.index)
        given = given.rename(columns={"crew": "shift"})
        crew = given.merge(turns.drop_duplicates(["owner", "date", "shift"]), how="left")["crew"].set_axis(log.index)
        log = log.assign(
            shift=log["shift"].fillna(shift).fillna(log["crew"]), crew=crew.where(is_a_shift).fillna(log["crew"])
        )
    return log.assign(shift=log["shift"].fillna(log["crew"]))


def past_shifts(stated: pd.DataFrame, day: WorkingDay, centres: list[str], dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Returns those of the Shifts sheet; and all shifts of the `day`, on dates for which it gives a machine no rows."""
    spans = stated[["machine", "from", "until"]].drop_duplicates().merge(pd.DataFrame({"date": dates}), how="cross")
    covered = pd.MultiIndex.from_frame(
        spans.loc[is_within(spans["date"], spans["from"], spans["until"]), ["machine", "date"]]
    )
    usual = shifts_on(day.every_day(centres), dates)
    usual = usual[~pd.MultiIndex.from_frame(usual[["machine", "date"]]).isin(covered)]
    return pd.concat([shifts_on(stated, dates), usual]).sort_values(["machine", "date", "start"], ignore_index=True)


def lengths(rows: pd.DataFrame, shifts: pd.DataFrame, otherwise: float | pd.Series) -> pd.Series:
    """Returns the hours of each row's shift. If its name is unknown, those of its machine's usual shift that day."""
    shifts = shifts.rename(columns={"machine": "centre"}).assign(length=shifts["end"] - shifts["start"])
    # Overtime that follows a shift under the same name is not part of every such shift.
    shifts = shifts[shifts["overtime"] == shifts.groupby(SHIFT)["overtime"].transform("min")]
    whole = shifts.groupby(SHIFT)["length"].sum()
    usual = whole.groupby(SHIFT[:2]).mean()
    of_shift, of_day = (
        rows[SHIFT].join(found, on=SHIFT[: found.index.nlevels])["length"].to_numpy() for found in (whole, usual)
    )
    return pd.Series(np.where(np.isnan(of_shift), of_day, of_shift), rows.index).fillna(otherwise)


def on_the_calendar(entries: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """Returns the entries in running order, with each shift's `length`, when it `ends`, and whether it was `regular` or
    on a `day_off`.

    No shift on a holiday is regular, so a machine that stood still then loses no up-time.
    """
    shifts = shifts_on(calendar.pattern, entries["date"].unique()).rename(columns={"machine": "centre"})
    length = lengths(entries, shifts, entries["length"])
    named = shifts.groupby(SHIFT).agg(start=("start", "min"), end=("end", "max"), overtime=("overtime", "min"))
    named = entries[SHIFT].join(named, on=SHIFT)
    regular = calendar.pattern[~calendar.pattern["overtime"]]
    weekday = pd.MultiIndex.from_arrays([entries["centre"], entries["date"].dt.day_of_week])
    day_off = named["overtime"].fillna(
        pd.Series(~weekday.isin(pd.MultiIndex.from_frame(regular[["machine", "weekday"]])))
    )
    # A sheet may call the shifts by other names than the log does; a pattern from the log cannot.
    stated = entries["centre"].isin(calendar.pattern.loc[calendar.pattern["row"] != NONE, "machine"])
    usual_start = entries["shift"].map(calendar.pattern.groupby("shift")["start"].min()).astype(float)
    start = entries["begins"].fillna(named["start"]).fillna(usual_start)
    end = named["end"].fillna(entries["ends"]).fillna(usual_start + length).fillna(calendar.day_start + 24)
    on_holiday = entries["date"].isin(day_by_day(calendar.holidays, entries["date"])["date"])
    entries = entries.assign(
        hours=entries["hours"].mask(entries["per_shift"], entries["hours"] * length / entries["length"]),
        length=length,
        ends=entries["date"] + pd.to_timedelta((60 * end).round(), unit="min"),
        day_off=day_off.astype(bool),
        regular=~day_off.astype(bool) & ~on_holiday & (stated | named["start"].notna()),
    )
    return entries.iloc[np.lexsort((entries["turn"], start, entries["date"]))].reset_index(drop=True)
