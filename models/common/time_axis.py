"""Between times counted from 0 and times on the clock."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..interface.steps import Settings
from ..numerics.arrays import Floats

NO_YEAR = 1900  # marks a time of day that came without a date


@dataclass(frozen=True)
class TimeAxis:
    start: dt.datetime | None
    unit: str

    @classmethod
    def of(cls, settings: Settings) -> "TimeAxis":
        return cls(settings["start"] and settings["start"].replace(tzinfo=None), settings["time_unit"])

    @property
    def second(self) -> float:
        """One second, in the unit of time."""
        return dt.timedelta(seconds=1) / dt.timedelta(**{self.unit: 1})

    def label(self, counted: str) -> str:
        """Returns the label for a chart's axis. Without a clock, the unit is the user's own."""
        return f"{self.unit.capitalize() if self.start else 'Time'} {counted}"

    def offset(self, when: Any) -> float:
        """Returns the time from the start, for a number, a clock time or a date.

        A date alone means the end of that day. It is NaN for a clock time if there is no start, or for a date if the
        start has none.
        """
        if type(when) is dt.date:
            when = dt.datetime.combine(when + dt.timedelta(days=1), dt.time())
        when = dt.datetime.fromisoformat(when) if isinstance(when, str) and "-" in when else when
        when = (
            dt.datetime.combine(dt.date(NO_YEAR, 1, 1), dt.time.fromisoformat(when)) if isinstance(when, str) else when
        )
        if not isinstance(when, dt.datetime):
            return float("nan" if when is None else when)
        if self.start is None or (self.start.year == NO_YEAR and when.year != NO_YEAR):
            return float("nan")
        day = self.start.date() if when.year == NO_YEAR else when.date()
        return (dt.datetime.combine(day, when.time()) - self.start) / dt.timedelta(**{self.unit: 1})

    def as_published(self, offsets: Floats) -> Any:
        """Returns clock times if there is a start, and else the numbers as they are."""
        return self.on_the_clock(offsets) if self.start else offsets

    def on_the_clock(self, offsets: Floats) -> list[Any]:
        """Returns the clock times, to the second. With no date they are times of day."""
        assert self.start is not None
        moments = [
            (pd.Timestamp(self.start) + dt.timedelta(**{self.unit: float(offset)})).round("s") for offset in offsets
        ]
        return [moment.time() if self.start.year == NO_YEAR else moment for moment in moments]
