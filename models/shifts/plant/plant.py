"""The month to plan, as arrays: what is ordered, what can make it, what it costs and what a crew can run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import Flags, Floats, Ints
from ...records import Records, records
from ..history.log import History
from .changeovers import Changeovers
from .costs import Costs
from .materials import Materials
from .names import NONE, codes, named
from .routes import Tools
from .timeline import Timeline

SCHEDULE_COLUMNS = ["date", "crew", "machine", "product", "hours"]


@dataclass(frozen=True)
class Limits:
    shift_hours: float
    max_products_per_shift: Ints  # per machine
    min_run_hours: float
    max_machines: Ints  # per product, in one shift


@dataclass(frozen=True)
class Plant:
    fixed_hours: bool  # plan a calendar of fixed hours, not a run list
    days: pd.DatetimeIndex  # those still to plan
    products: list[str]
    machines: list[str]
    crews: list[str]
    route_product: Ints  # a route is one product on one machine; sorted by product
    route_machine: Ints
    standards: pd.DataFrame  # product, machine, rate
    timeline: Timeline
    workday: Flags
    downtime: Floats  # hours lost to planned stops, [machine, crew, day]
    orders: pd.DataFrame  # order, product, due, quantity; in order of service
    demand: Floats  # [product, day]
    stock: Floats
    receipts: Floats  # of ordered products, [product, day]
    mounted: Ints  # the product that each machine is set up for; NONE if that is not ordered
    tools: Tools
    changeovers: Changeovers
    materials: Materials
    costs: Costs
    limits: Limits
    history: History
    memory_months: float | None
    pinned: pd.DataFrame
    published: pd.DataFrame | None = None  # the schedule to stay close to, when replanning
    move_cost: float | None = None
    searches: int | None = None
    earlier: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # the last published plan's tables

    @cached_property
    def available(self) -> Floats:
        """Clock hours, [machine, crew, day], for overtime too."""
        return self.timeline.by_shift(self.timeline.hours)

    @cached_property
    def required(self) -> Floats:
        """[product, day]: what must have been made by the end of the day. Below 0, stock is left."""
        return (self.demand - self.receipts).cumsum(1) - self.stock[:, None]

    @cached_property
    def backlog_costs(self) -> Records:
        """The cost of lateness: at the end of `day`, each unit by which `product` is under `level` costs `weight`."""
        tiers = self.costs.lateness
        level = self.required[:, :, None] - tiers.above[:, None]
        product, day, tier = np.nonzero((level > 0) & (tiers.extra[:, None] > 0))
        return records(
            len(day), product=product, day=day, level=level[product, day, tier], weight=tiers.extra[product, tier]
        )

    @property
    def overtime_day(self) -> Flags:
        return ~self.workday & self.available.any((0, 1))

    @property
    def plannable(self) -> Flags:
        """Per product: whether any machine is known to make it."""
        return np.bincount(self.route_product, minlength=len(self.products)) > 0

    @cached_property
    def first_route(self) -> Ints:
        """Per product, and one past the end."""
        return np.searchsorted(self.route_product, np.arange(len(self.products) + 1))

    @cached_property
    def route_of(self) -> Ints:
        """[product, machine], or NONE. A last row and column of NONE answer for unknown names."""
        route_of = np.full((len(self.products) + 1, len(self.machines) + 1), NONE)
        route_of[self.route_product, self.route_machine] = np.arange(len(self.route_product))
        return route_of

    @property
    def first_setup(self) -> Ints:
        """What each machine is set up for when the plan starts, as `Changeovers` counts setups."""
        machine = np.arange(len(self.machines))
        route = self.route_of[self.mounted, machine]
        return np.where(route == NONE, self.changeovers.at_start(machine), route)

    def routes_of(self, product: int) -> range:
        return range(self.first_route[product], self.first_route[product + 1])

    def routes_in(self, table: pd.DataFrame) -> Ints:
        """The route of each row's product and machine, or NONE."""
        return self.route_of[codes(table["product"], self.products), codes(table["machine"], self.machines)]

    def route_names(self, routes: Ints) -> dict[str, pd.Index]:
        """The machine and product columns of a table of routes."""
        return {
            "machine": named(self.route_machine[routes], self.machines),
            "product": named(self.route_product[routes], self.products),
        }

    def day_of(self, dates: pd.Series) -> Ints:
        """A date before the plan counts as its first day."""
        return np.maximum((dates - self.days[0]).dt.days.to_numpy(int), 0)

    def overtime_blocks(self) -> list[range]:
        """Stretches of overtime days in a row: weekends, at most plants."""
        edges = np.flatnonzero(np.diff(np.r_[0, self.overtime_day.astype(int), 0]))
        return [range(first, end) for first, end in edges.reshape(-1, 2)]
