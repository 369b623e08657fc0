"""When each machine can work: one slot for each of its shifts."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ....numerics.arrays import Floats, Ints
from ....numerics.records import Records
from ..names import NONE

DAY_HOURS = 24.0


@dataclass(frozen=True)
class Timeline:
    """Times are hours from `origin`, when the first day's first shift begins. A slot counts for the day of its date.

    A duty is one crew on one shift; where crews do not rotate, there is one for each crew. Slots with the same `pool`
    share its operators, who go to them in order of `rank`.
    """

    origin: pd.Timestamp
    shape: tuple[int, int, int]  # machines, duties, days
    slots: Records  # machine, day, duty, start, end, overtime, wage, pool, rank, manned; sorted by machine and time
    operators: Floats  # per pool

    @property
    def hours(self) -> Floats:
        """The length of each slot."""
        return self.slots["end"] - self.slots["start"]

    @property
    def end(self) -> float:
        return max(DAY_HOURS * self.shape[2], self.slots["end"].max(initial=0))

    @property
    def first_slot(self) -> Ints:
        """Per machine, and one past the end."""
        return np.searchsorted(self.slots["machine"], np.arange(self.shape[0] + 1))

    @property
    def first_part(self) -> Ints:
        """Per slot: the first of its shift, which may have several parts with breaks between them."""
        shift = [self.slots[name] for name in ("machine", "day", "duty", "overtime")]
        return pd.Series(np.arange(len(self.slots))).groupby(shift).transform("min").to_numpy(int)

    @property
    def shift_end(self) -> Floats:
        """Per slot: when its shift ends, after any breaks. A part that comes after another shift begins a new one."""
        shift = np.diff(self.first_part, prepend=NONE).astype(bool).cumsum()
        return pd.Series(self.slots["end"]).groupby(shift).transform("max").to_numpy(float)

    def by_shift(self, values: Floats) -> Floats:
        """Sums values [..., slot] as [..., machine, duty, day]. The sum is 0 where there is no slot."""
        grid = np.zeros((*np.shape(values)[:-1], *self.shape))
        cell: Any = ..., self.slots["machine"], self.slots["duty"], self.slots["day"]
        np.add.at(grid, cell, values)
        return grid

    def open_hours(self, chosen: Any = slice(None)) -> Floats:
        """Returns, for each day, the hours in which any of the chosen slots is open."""
        slots = np.sort(self.slots[chosen], order=["day", "start"])
        covered = pd.Series(slots["end"]).groupby(slots["day"]).cummax().groupby(slots["day"]).shift(fill_value=-np.inf)
        fresh = np.maximum(slots["end"] - np.maximum(slots["start"], covered.to_numpy()), 0)
        return np.bincount(slots["day"], fresh, self.shape[2])

    @property
    def is_pooled(self) -> bool:
        """Whether any machine may have to wait for an operator."""
        return bool((self.slots["pool"] != NONE).any())

    def before(self, day: int) -> "Timeline":
        """Returns only the days before this one."""
        return replace(self, shape=(*self.shape[:2], day), slots=self.slots[self.slots["day"] < day])

    def as_moments(self, hours: Floats) -> pd.DatetimeIndex:
        """Returns the times as moments, to the minute. An infinite or missing time gives a blank."""
        minutes = np.round(60 * np.where(np.isfinite(hours), hours, np.nan))
        return pd.DatetimeIndex(self.origin + pd.to_timedelta(minutes, unit="min")).as_unit("s")

    def as_hours(self, moments: Any) -> Floats:
        """Timestamps as hours from the origin."""
        return np.asarray((pd.DatetimeIndex(moments) - self.origin) / pd.Timedelta(hours=1), float)
