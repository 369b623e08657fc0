"""When each machine can work: one slot for each of its shifts."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats, Ints
from ...records import Records, records

DAY_HOURS = 24.0


@dataclass(frozen=True)
class Timeline:
    """Times are hours from `origin`, when the first day's first shift begins. Each day ends 24 hours after the last."""

    origin: pd.Timestamp
    shape: tuple[int, int, int]  # machines, crews, days
    slots: Records  # machine, day, crew, start, end, overtime, wage; sorted by machine and time

    @classmethod
    def of(
        cls, origin: pd.Timestamp, hours: Floats, shift_hours: float, overtime_day: Flags, wages: Floats
    ) -> "Timeline":
        """From `hours[machine, crew, day]` and `wages[overtime, crew]`. A shift that is cut short starts late."""
        machine, day, crew = np.nonzero(hours.transpose(0, 2, 1) > 0)
        end = DAY_HOURS * day + shift_hours * (crew + 1)
        slots = records(
            len(day),
            machine=machine,
            day=day,
            crew=crew,
            start=end - hours[machine, crew, day],
            end=end,
            overtime=overtime_day[day],
            wage=wages[overtime_day[day].astype(int), crew],
        )
        return cls(origin, hours.shape, slots)

    @property
    def hours(self) -> Floats:
        """The length of each slot."""
        return self.slots["end"] - self.slots["start"]

    @property
    def end(self) -> float:
        return DAY_HOURS * self.shape[2]

    @property
    def first_slot(self) -> Ints:
        """Per machine, and one past the end."""
        return np.searchsorted(self.slots["machine"], np.arange(self.shape[0] + 1))

    def by_shift(self, values: Floats) -> Floats:
        """Values [..., slot] as [..., machine, crew, day]; 0 where there is no slot."""
        grid = np.zeros((*np.shape(values)[:-1], *self.shape))
        grid[..., self.slots["machine"], self.slots["crew"], self.slots["day"]] = values
        return grid

    def slot_of(self, machine: Ints, crew: Ints, day: Ints) -> Ints:
        """-1 where the machine is closed."""
        return self.by_shift(np.arange(len(self.slots)) + 1)[machine, crew, day].astype(int) - 1

    def before(self, day: int) -> "Timeline":
        return replace(self, shape=(*self.shape[:2], day), slots=self.slots[self.slots["day"] < day])

    def as_moments(self, hours: Floats) -> pd.DatetimeIndex:
        """To the minute. An infinite or missing time gives a blank."""
        minutes = np.round(60 * np.where(np.isfinite(hours), hours, np.nan))
        return pd.DatetimeIndex(self.origin + pd.to_timedelta(minutes, unit="min")).as_unit("s")

    def as_hours(self, moments: Any) -> Floats:
        return np.asarray((pd.DatetimeIndex(moments) - self.origin) / pd.Timedelta(hours=1), float)
