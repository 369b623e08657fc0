"""The data of the capacity model: a plant month by month, with what could be added to it."""

from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ...numerics.arrays import Flags, Floats, Ints
from ..plant.capacity_options import OUTSIDE, Option
from ..plant.names import NONE


@dataclass(frozen=True)
class Choice:
    """An option as the model sees it. Its first months may be settled, since their day for deciding has passed."""

    option: Option
    gain: Floats  # the hours that each one adds, [resource, kind of shift, month]
    decided_in: Ints  # for each month: the month at whose start its count is decided, or NONE if it is settled
    least: Floats  # per month; for outside work, in units
    most: Floats
    had_before: float = 0.0  # its count in the month before the first
    opens: int = NONE  # the kind of shift that is worked only with it
    supplies: int = NONE  # the item that it brings from outside

    @property
    def is_outside(self) -> bool:
        return self.option.add == OUTSIDE

    def not_taken(self) -> "Choice":
        """Returns it with no more than is settled already."""
        return replace(self, most=self.least)

    def fixed_at(self, counts: Floats, months: Flags | bool = True) -> "Choice":
        """Returns it with these counts in these months, which are still paid for."""
        return replace(self, least=np.where(months, counts, self.least), most=np.where(months, counts, self.most))


@dataclass(frozen=True)
class Year:
    """It may have any number of months.

    Items are products and their operations, and the machines are the first resources.
    """

    starts: pd.DatetimeIndex  # of each month, and of the one after the last
    days: Floats  # per month: those still to plan
    items: list[str]
    opening: Floats  # per item
    receipts: Floats  # [item, month]
    usual_stock: Floats  # [item, month]: what its run list closes with, as cover and safety stock
    most_ahead: Floats  # [item, month]: what may be built on top of that
    late_cost: Floats  # per item, for a unit and a day
    unmet_cost: Floats
    holding_cost: Floats
    resources: list[str]
    kinds: list[str]
    operators_needed: Floats  # per machine
    works_on: Flags  # [resource, machine]
    hours: Floats  # [resource, kind of shift, month]; infinite where there is no limit
    of_one_more: Floats  # the same for one more station, copy or person
    is_overtime: Flags  # per kind of shift
    hour_cost: Floats  # the same: what an hour of one machine costs
    output: sp.csr_array  # [item, route]: the units that an hour makes, and below 0 those that it uses up
    use: sp.csr_array  # [resource, route]: the hours that an hour of the route takes, changeovers included
    choices: list[Choice]
    is_limited: Flags  # per resource: whether the model keeps to its hours
    risk_aversion: float = 0.0

    @property
    def months(self) -> int:
        return len(self.days)

    @property
    def routes(self) -> int:
        return cast(tuple[int, int], self.use.shape)[1]

    @property
    def machines(self) -> int:
        return len(self.operators_needed)

    @property
    def share_paid(self) -> Floats:
        """Per month: the share of a monthly cost that its days still to plan bear."""
        return self.days / np.diff(self.starts).astype("timedelta64[D]").astype(float)

    def hours_with(self, counts: Floats) -> Floats:
        """Returns the hours with these counts[month, choice] of the options. A shift that is not opened has none."""
        hours = self.hours + sum(choice.gain * count for choice, count in zip(self.choices, counts.T, strict=True))
        for choice, count in zip(self.choices, counts.T, strict=True):
            if choice.opens != NONE:
                hours[:, choice.opens, count == 0] = 0
        return np.maximum(hours, 0)

    def with_choices(self, choices: list[Choice]) -> "Year":
        return replace(self, choices=choices)


class Paths(NamedTuple):
    """Possible years."""

    demand: Floats  # [draw, item, month]
    efficiency: Floats  # [draw, machine, month]: what an hour gives, over what it is expected to

    def mean(self) -> "Paths":
        """Returns the one year in which all is as expected."""
        return Paths(*(values.mean(0, keepdims=True) for values in self))
