"""Between the periods of project and loading, and the calendar.

A period is a working day, or a week that has one. Weekends and holidays are thus no periods at all.
"""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..interface.remarks import Remark, about_rows
from ..interface.steps import Settings, Tables
from ..numerics.arrays import Floats, Ints
from .time_axis import NO_YEAR


@dataclass(frozen=True)
class Periods:
    """Without a `start`, periods are only numbers. They count from 1 here."""

    start: dt.date | None = None
    weekly: bool = False
    workdays: tuple[int, ...] = (0, 1, 2, 3, 4)
    holidays: tuple[dt.date, ...] = ()

    @classmethod
    def of(cls, tables: Tables, settings: Settings) -> "Periods":
        start, rows = settings["start"], tables["Holidays"]
        if start is None or start.year == NO_YEAR or not settings["workdays"]:
            return cls()
        spans = zip(rows["date"], rows["until"].fillna(rows["date"]), strict=True)
        holidays = {day for first, last in spans for day in pd.date_range(first, last).date}
        return cls(start.date(), settings["period_length"] == "week", settings["workdays"], tuple(sorted(holidays)))

    @property
    def facts(self) -> list[str]:
        """What to tell the user about the calendar."""
        if self.start is None:
            return []
        length = "a week" if self.weekly else "a working day"
        return [f"A period is {length}, and period 1 begins on {self.first_days(np.ones(1, int))[0]:%a %d %b %Y}."]

    def name(self, period: float) -> str:
        """Returns the period as text, with its last day if it has a date."""
        number = f"period {period:g}"
        return f"{self.last_days(np.array([period]))[0]:%a %d %b %Y} ({number})" if self.start else number

    def first_days(self, periods: Any) -> pd.DatetimeIndex:
        return self._days_of(periods, 0)

    def last_days(self, periods: Any) -> pd.DatetimeIndex:
        return self._days_of(periods, 1)

    def dated(self, frame: pd.DataFrame, first: dict[str, str], last: dict[str, str]) -> pd.DataFrame:
        """Adds columns, by name, for the first or last day of the periods in another."""
        frame = frame.copy()
        for days, names in ((self.first_days, first), (self.last_days, last)) if self.start else ():
            for name, column in names.items():
                if column in frame:
                    frame[name] = days(frame[column]).to_numpy()
        return frame

    def open_share(self, count: int) -> Floats:
        """Returns the share of a full period's working days that each of the first periods has."""
        if not self.weekly:
            return np.ones(count)
        first, last = self._spans(count).T
        return np.busday_count(first, last + 1, busdaycal=self._calendar) / len(self.workdays)

    def numbers(self, cells: pd.Series, rule: str) -> pd.Series:
        """Returns period numbers for cells that hold numbers or dates.

        By `rule`, a date is the first period "from" it on, the last that is over "by" its end, or the last "begun" by
        then. It is NaN if there is no start. Before the start, periods count down from 0.
        """

        def number(cell: Any) -> float:
            if not isinstance(cell, dt.date):
                return np.nan if cell is None else cell
            if self.start is None:
                return np.nan
            day, start = np.datetime64(cell, "D"), np.datetime64(self.start)
            if day < start:
                days = int(np.busday_count(day + 1, start, busdaycal=self._calendar))
                return -(days // len(self.workdays) if self.weekly else days)
            days = int((day - start).astype(int))
            first, last = self._spans(days // 7 + 2 if self.weekly else days + 1).T
            return int(
                {"from": (first < day).sum() + 1, "by": (last <= day).sum(), "begun": (first <= day).sum()}[rule]
            )

        return cells.map({cell: number(cell) for cell in cells.dropna().unique()}).astype(float)

    def undated(self, name: str, table: pd.DataFrame, *columns: str) -> list[Remark]:
        """Returns errors for dates in these columns, if there is no start to count them from."""
        cause, cure = "a date, with no first day to count from", "Set start in Settings, and period_length if not a day"
        return [
            remark
            for column in (columns if self.start is None else ())
            for remark in about_rows(name, table[[isinstance(c, dt.date) for c in table[column]]], column, cause, cure)
        ]

    @property
    def _calendar(self) -> np.busdaycalendar:
        return np.busdaycalendar([day in self.workdays for day in range(7)], np.array(self.holidays, "datetime64[D]"))

    def _spans(self, count: int) -> np.ndarray:
        """Returns the first and last working day of the first periods."""
        offsets = np.arange(count * (len(self.workdays) if self.weekly else 1) + 1)
        days = np.busday_offset(np.datetime64(self.start), offsets, "forward", busdaycal=self._calendar)
        begins = next((day for day in self.workdays if (day - 1) % 7 not in self.workdays), 0)
        period: Ints = (days.astype(int) + 3 - begins) // 7 if self.weekly else offsets  # day 0 was a Thursday
        firsts = np.flatnonzero(np.diff(period, prepend=period[0] - 1))
        return np.column_stack([days[firsts[:count]], days[firsts[1 : count + 1] - 1]])

    def _days_of(self, periods: Any, end: int) -> pd.DatetimeIndex:
        """Returns the periods' days. A blank, or a period before the first, gets a blank."""
        numbers = np.nan_to_num(np.asarray(periods, float)).astype(int)
        days = self._spans(int(numbers.max(initial=1)))[np.maximum(numbers, 1) - 1, end]
        return pd.DatetimeIndex(np.where(numbers > 0, days, np.datetime64("NaT", "D")).astype("datetime64[s]"))
