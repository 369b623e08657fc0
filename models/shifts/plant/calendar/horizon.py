"""The calendar laid out on the days to plan, and on those after them for which orders are built ahead."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....numerics.arrays import Flags, Floats
from ..names import codes
from .calendar import DUTY, Calendar, duties_of, duty_of
from .period import DAY, Period
from .timeline import Timeline


@dataclass(frozen=True)
class Horizon:
    """The shifts of the period to plan, and of the look-ahead days after it."""

    calendar: Calendar
    period: Period
    begins: pd.Timestamp  # shifts that end by then are over
    later_days: pd.DatetimeIndex
    shifts: pd.DataFrame  # as `Calendar.worked_on` gives them, with their duty and whether they are `over`
    duties: pd.DataFrame

    @classmethod
    def of(
        cls, calendar: Calendar, period: Period, done: pd.DataFrame, last_due: pd.Timestamp, may_skip_a_day: bool
    ) -> "Horizon":
        """Returns the shifts that are left to plan.

        On the day of a replan, the shifts that the log's entries in `done` already hold are over.
        """
        first = period.days[0]
        later = pd.date_range(period.last + DAY, period.last if pd.isna(last_due) else last_due)
        shifts = calendar.worked_on(pd.date_range(first, max([period.last, *later[-1:]])))
        today = done[(done["date"] == first) & done["crew"].notna()]
        begins = today["ends"].max() if len(today) else first + pd.Timedelta(minutes=round(60 * calendar.day_start))
        shifts["over"] = shifts["date"] + pd.to_timedelta((60 * shifts["end"]).round(), unit="min") <= begins
        if may_skip_a_day and period.as_of and first < period.last and shifts["over"][shifts["date"] == first].all():
            return cls.of(calendar, replace(period, as_of=first + DAY), done, last_due, False)
        duties = duties_of(shifts if len(shifts) else calendar.pattern.assign(crew=calendar.pattern["shift"]))
        return cls(calendar, period, begins, later, shifts.assign(duty=duty_of(shifts, duties)), duties)

    def timeline(self, wages: Floats) -> Timeline:
        """Returns the slots still to plan in the period, with `wages[overtime, duty]`."""
        return self.calendar.timeline(self._planned, self.period.days, len(self.duties), wages)

    def later_timeline(self, wages: Floats) -> Timeline:
        """Returns only regular shifts, since the next plan should not have to start with overtime."""
        later = self.shifts[self.shifts["date"].isin(self.later_days) & ~self.shifts["overtime"]]
        days = self.later_days if len(self.later_days) else self.period.days
        return self.calendar.timeline(later, days, len(self.duties), wages)

    @property
    def workday(self) -> Flags:
        """Per day. One with no shift at all, such as a holiday, is what its weekday usually is."""
        days, shifts, pattern = self.period.days, self.shifts, self.calendar.pattern
        usually = days.day_of_week.isin(pattern["weekday"][~pattern["overtime"]]) & ~days.isin(shifts["date"])
        return np.asarray(days.isin(shifts["date"][~shifts["overtime"]]) | usually)

    @property
    def downtime(self) -> Floats:
        """Hours lost to planned stops, [machine, duty, day]."""
        shifts, days, machines = self._planned, self.period.days, self.calendar.stations.names
        lost = np.zeros((len(machines), len(self.duties), len(days)))
        day = days.get_indexer(pd.Index(shifts["date"]))
        np.add.at(lost, (codes(shifts["machine"], machines), shifts["duty"].to_numpy(int), day), shifts["lost"])
        return lost

    def usual_hours(self, otherwise: float) -> Floats:
        """Returns the full length of a shift, [machine, duty]."""
        shifts, machines = self.shifts, self.calendar.stations.names
        keys = [shifts[key] for key in ("machine", "duty", "date", "overtime")]
        lengths = (shifts["end"] - shifts["start"]).groupby(keys).sum().groupby(["machine", "duty"]).max().reset_index()
        hours = np.full((len(machines), len(self.duties)), float(otherwise))
        hours[codes(lengths["machine"], machines), lengths["duty"].to_numpy(int)] = lengths.iloc[:, -1].round(6)
        return hours

    def still_to_come(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Returns the rows of a table of date, crew and machine that are still to come.

        Where a row names a shift in place of its crew, it gets the crew.
        """
        shift = ["date", "machine"]
        known = pd.concat([self.shifts.assign(name=self.shifts[column]) for column in DUTY])
        known = known.drop_duplicates([*shift, "name"])[[*shift, "name", "crew", "over"]]
        wanted = runs[shift].astype({"date": "datetime64[s]", "machine": "str"}).assign(name=runs["crew"].astype("str"))
        found = wanted.merge(known, how="left").set_axis(runs.index)
        runs = runs.assign(crew=found["crew"].fillna(runs["crew"]))
        return runs[(runs["date"] >= self.period.days[0]) & found["over"].ne(True)]

    @property
    def _planned(self) -> pd.DataFrame:
        return self.shifts[(self.shifts["date"] <= self.period.last) & ~self.shifts["over"]]
