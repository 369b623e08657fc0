"""Orders, their packages and the capacity. A plan is an array of shares, [package, period], from period 0."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..common.capacity import Capacity
from ..common.networks import Network
from ..numerics.arrays import Flags, Floats, Ints
from ..uncertainty.distributions import Distribution

PENALTY = 100  # so 1% over the hours of a period outweighs a period of lateness, or any revenue


@dataclass(frozen=True)
class Problem:
    orders: pd.DataFrame  # order, release, due, tardiness_cost and revenue, in periods
    table: pd.DataFrame  # the Work packages, milestones included, with the min_duration of what is left
    network: Network
    order_of: Ints
    durations: Ints
    factors: list[Distribution]
    needs: Floats  # [package, resource]
    capacity: Capacity
    overload_factor: float
    max_delay: Ints  # by order
    overload_is_priced: bool  # by the user
    method: str
    sample: str

    @property
    def packages(self) -> pd.DataFrame:
        """The order and name of each package that takes time, in the order of the arrays."""
        return self.table.iloc[self.network.rows][["order", "package"]].reset_index(drop=True)

    @property
    def periods(self) -> int:
        return self.capacity.mean.shape[1]

    @cached_property
    def mean_factors(self) -> Floats:
        return np.array([factor.mean for factor in self.factors])

    @cached_property
    def usual_hours(self) -> Floats:
        """By resource: what a package that uses it takes in a period at full speed."""
        hours = (self.needs / self.durations[:, None]).sum(0) / np.maximum((self.needs > 0).sum(0), 1)
        return np.where(hours > 0, hours, 1.0)

    @cached_property
    def due(self) -> Ints:
        return self.orders["due"].to_numpy(np.int64)

    @cached_property
    def tardiness(self) -> Floats:
        return self.orders["tardiness_cost"].fillna(0.0).to_numpy()

    @cached_property
    def optional(self) -> Flags:
        """The orders that may be declined: those with a revenue."""
        return self.orders["revenue"].notna().to_numpy()

    @cached_property
    def earliest_starts(self) -> Ints:
        return self.network.earliest_starts(
            self.durations, self.orders["release"].to_numpy(np.int64)[self.order_of] - 1
        )

    @cached_property
    def soonest(self) -> Ints:
        """The first period, from 1, in which each order could end."""
        ends = np.zeros(len(self.orders), np.int64)
        np.maximum.at(ends, self.order_of, self.earliest_starts + self.durations)
        return ends

    @cached_property
    def latest(self) -> Ints:
        """The last period, from 1, for which each order is modelled."""
        may_slip = self.optional | self.orders["tardiness_cost"].notna().to_numpy()
        return np.maximum(self.due, self.soonest) + self.max_delay * may_slip

    @property
    def deadlines(self) -> Ints:
        """The period by which each order must end: its due date, unless it has a tardiness_cost."""
        return np.where(self.orders["tardiness_cost"].isna(), self.due, self.latest)

    @property
    def overload_cost(self) -> Floats:
        """For an hour beyond the extra hours on offer, on top of extra_cost."""
        return (self.overload_factor - 1) * np.where(self.capacity.extra_cost > 0, self.capacity.extra_cost, 1.0)

    @cached_property
    def penalty(self) -> Floats:
        """The price of an hour beyond those on offer that a plan needs even at mean work, [resource, period].

        It applies where the user has not priced such hours, and makes lateness or a declined order the better choice.
        It is in no published cost.
        """
        at_stake = max(self.tardiness.sum(), self.orders["revenue"].fillna(0.0).max())
        usual = np.maximum(self.capacity.mean.max(1), 1e-3 * self.needs.max(0, initial=0))[:, None]
        extra = self.capacity.extra_hours
        unpriced = np.isfinite(extra) & ((extra == 0) | ~self.capacity.cost_is_given) & (not self.overload_is_priced)
        return unpriced * PENALTY * at_stake / np.where(usual > 0, usual, 1)

    @cached_property
    def stakes(self) -> Floats:
        """Each order's tardiness cost, revenue and cost in extra hours, where above 0. The least sets tolerances."""
        work = np.bincount(self.order_of, self.needs @ self.capacity.extra_cost.mean(1))
        sums = np.r_[self.tardiness, self.orders["revenue"].fillna(0.0), work]
        return sums[sums > 0] if (sums > 0).any() else np.ones(1)

    def over(self, periods: int) -> "Problem":
        """Returns the same problem with capacity for so many periods."""
        return replace(self, capacity=self.capacity.over(periods))

    def ends(self, plan: Floats) -> Ints:
        """Returns each order's last period, from 1; 0 if it has no work."""
        ends = np.zeros(len(self.orders), np.int64)
        np.maximum.at(ends, self.order_of, (np.arange(1, plan.shape[1] + 1) * (plan > 0)).max(1))
        return ends

    def tardiness_cost(self, plan: Floats) -> float:
        return float(np.maximum(self.ends(plan) - self.due, 0) @ self.tardiness)

    def declined_revenue(self, plan: Floats) -> float:
        return float(self.orders["revenue"][self.ends(plan) == 0].sum())
