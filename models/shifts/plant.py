"""The month to plan, as arrays: what is ordered, what can make it, what it costs and what a crew can run."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats, Ints
from .history import History

SCHEDULE_COLUMNS = ["date", "crew", "machine", "product", "hours"]


@dataclass(frozen=True)
class Tiers:
    """A convex penalty: the sum over steps of `extra` times the amount beyond `above`. The first step is at 0."""

    above: Floats
    extra: Floats

    def of(self, amount: Floats) -> Floats:
        return (self.extra * np.maximum(amount[..., None] - self.above, 0)).sum(-1)


@dataclass(frozen=True)
class Costs:
    lateness: Tiers  # [product, step], per unit and day
    unmet: Floats
    holding: Floats
    wage: Floats
    overtime_wage: Floats
    budget: float | None
    overspend: Tiers
    budget_tolerance: float
    wages_paid: float  # so far this month, when replanning

    @property
    def urgency(self) -> Floats:
        """What one late unit of each product typically costs for a day."""
        return np.maximum(self.lateness.extra[:, 0], self.unmet / 4) + self.lateness.extra[:, 1:].sum(1) / 4

    def budget_penalty(self, wages: Floats) -> Floats:
        return np.zeros_like(wages) if self.budget is None else self.overspend.of(wages - self.budget)


@dataclass(frozen=True)
class Limits:
    shift_hours: float
    max_products_per_shift: int
    min_run_hours: int
    changeover_hours: float
    max_machines: Ints  # per product


@dataclass(frozen=True)
class Plant:
    days: pd.DatetimeIndex  # those still to plan
    products: list[str]
    machines: list[str]
    crews: list[str]
    route_product: Ints  # a route is one product on one machine; sorted by product
    route_machine: Ints
    standards: pd.DataFrame  # product, machine, rate
    workday: Flags
    available: Floats  # clock hours, [machine, crew, day], for overtime too
    downtime: Floats  # the hours of it lost to planned stops
    orders: pd.DataFrame  # order, product, due, quantity; in order of service
    demand: Floats  # [product, day]
    stock: Floats
    mounted: Ints  # the product that each machine ran last; -1 if none that matters
    costs: Costs
    limits: Limits
    history: History
    memory_months: float | None
    pinned: pd.DataFrame
    published: pd.DataFrame | None = None  # the schedule to stay close to, when replanning
    move_cost: float | None = None
    searches: int = 4
    earlier: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # the last published plan's tables

    @property
    def overtime_day(self) -> Flags:
        return ~self.workday & self.available.any((0, 1))

    @property
    def plannable(self) -> Flags:
        """Per product: whether any machine is known to make it."""
        return np.bincount(self.route_product, minlength=len(self.products)) > 0

    def routes_of(self, product: int) -> range:
        return range(*np.searchsorted(self.route_product, [product, product + 1]))

    def overtime_blocks(self) -> list[range]:
        """Stretches of overtime days in a row: weekends, at most plants."""
        edges = np.flatnonzero(np.diff(np.r_[0, self.overtime_day.astype(int), 0]))
        return [range(first, end) for first, end in edges.reshape(-1, 2)]
