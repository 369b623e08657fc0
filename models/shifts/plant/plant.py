"""The month to plan, as arrays: what is ordered, what can make it, what it costs and what a crew can run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...interface.remarks import Remark
from ...numerics.arrays import Flags, Floats, Ints
from ...numerics.records import Records, records
from ..history.estimates import PastTimes
from ..history.log import History
from ..stock.outlook import Outlook
from ..stock.stocking import Stocking
from .backlog import backlog_costs
from .calendar.calendar import Calendar
from .calendar.period import Period, daily_totals
from .calendar.timeline import Timeline
from .capacity_plan import CapacityPlan
from .changeovers import Changeovers
from .costs import Costs, daily_cost
from .lots import LotRules
from .materials import Materials
from .names import NONE, codes, named
from .obstacles import Obstacle, obstacles
from .operations import Operations
from .parts import Parts
from .people import People
from .process import BY_LOT, Process
from .published import Published
from .routes import Tools
from .shelf_life import ShelfLife
from .stock import Books

ANY_NUMBER = 1_000_000  # of products in a shift, which is no limit


@dataclass(frozen=True)
class Limits:
    """The limits on what runs in one shift."""

    shift_hours: float  # of the longest shift
    max_products_per_shift: Ints  # per machine; ANY_NUMBER if there is no limit
    min_run_hours: float
    max_machines: Ints  # per product, in one shift
    lend_tools: bool  # a machine keeps no scarce tool beyond the end of its open hours


@dataclass(frozen=True)
class LookAhead:
    """The days just after the period, up to the last on which an order is due."""

    orders: pd.DataFrame
    days: pd.DatetimeIndex
    timeline: Timeline
    receipts: pd.DataFrame  # a bought component's own orders are among them, with quantities below 0
    beyond: pd.DataFrame  # the other open orders that are due after the period


@dataclass(frozen=True)
class Plant:
    """The checked input of one period, without its forecasts."""

    fixed_hours: bool  # plan a calendar of fixed hours, not a run list
    certain: bool  # stated rates hold exactly, and nothing stops
    period: Period
    days: pd.DatetimeIndex  # those still to plan
    products: list[str]  # items: a product after one of its operations is one
    operations: Operations
    parts: Parts
    machines: list[str]  # each station of a work centre is one
    calendar: Calendar
    duties: pd.DataFrame  # crew, shift
    route_product: Ints  # a route is one product on one machine; sorted by product
    route_machine: Ints
    standards: pd.DataFrame  # the rows of Routings that have a machine and a rate
    product_details: pd.DataFrame  # by product: description, supplier, price
    timeline: Timeline
    begins: pd.Timestamp  # from when the products' counts run
    workday: Flags  # per day: some machine has a regular shift
    downtime: Floats  # hours lost to planned stops, [machine, duty, day]
    usual_hours: Floats  # of a whole shift, [machine, duty]
    orders: pd.DataFrame  # see `with_costs`; each product's in order of service
    later: LookAhead
    stock: Floats
    shipped: Floats  # earlier in the period
    receipts: Floats  # of ordered products, [product, day]; of a bought one, less what is set aside for its users
    lots: LotRules
    mounted: Ints  # the product that each machine is set up for; NONE if that is not ordered
    process: Process
    shelf_life: ShelfLife
    people: People
    tools: Tools
    copies_away: Ints  # for repair, [tool, day]
    changeovers: Changeovers
    materials: Materials
    costs: Costs
    limits: Limits
    history: History
    past_times: PastTimes
    memory_months: float | None
    pinned: pd.DataFrame
    in_hand: Floats  # per machine: the hours that it has worked on an unfinished piece or batch
    books: Books
    # When replanning: the machine, route and target of each job that is under way.
    running: Records = field(default_factory=lambda: records(0, machine=0, route=0, target=0.0))
    sent: pd.DataFrame | None = None  # when replanning: the period's shipments to suppliers so far
    outlook: Outlook | None = None  # of every product on Order history
    last_demand_forecast: pd.DataFrame = field(default_factory=pd.DataFrame)  # beside what was ordered
    stocking: Stocking | None = None  # of those that are made to stock
    published: Published | None = None  # the plan to stay close to, when replanning
    frozen_days: int = 0
    replan: str = "no"  # as the setting
    move_cost: float | None = None
    searches: int | None = None
    time_limit: float = 60.0  # as the setting; it decides how large the rough cut's models may be
    earlier: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # the last published plan's tables
    # The works orders that the ERP has released, each with the units that are left of it.
    released: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["works_order", "product", "left"]))
    capacity: CapacityPlan | None = None  # of the months ahead; the calendar and the receipts hold what it adds
    rough_cut_remarks: tuple[Remark, ...] = ()  # on decisions that a simpler rule had to make

    @property
    def crews(self) -> list[str]:
        """Per duty."""
        return list(self.duties["crew"])

    @cached_property
    def rotates(self) -> bool:
        """Whether crews are something else than their shifts."""
        return bool((self.duties["crew"] != self.duties["shift"]).any())

    @cached_property
    def available(self) -> Floats:
        """Clock hours, [machine, duty, day], for overtime too."""
        return self.timeline.by_shift(self.timeline.hours)

    @cached_property
    def regular(self) -> Floats:
        """The same without overtime."""
        return self.timeline.by_shift(self.timeline.hours * ~self.timeline.slots["overtime"])

    @cached_property
    def scarce_tools(self) -> Flags:
        """Per tool: whether more machines can use it than it has copies."""
        uses = np.unique(np.c_[self.tools.of_route, self.route_machine][self.tools.of_route >= 0], axis=0)
        return np.bincount(uses[:, 0], minlength=len(self.tools.names)) > self.tools.copies

    @cached_property
    def demand(self) -> Floats:
        """[product, day]"""
        return daily_totals(self.orders, "due", self.products, self.days)

    @cached_property
    def required(self) -> Floats:
        """[product, day]: what must have been made by the end of the day. Below 0, stock is left."""
        return (self.demand - self.receipts).cumsum(1) - self.stock[:, None]

    @cached_property
    def expected_sales(self) -> Floats:
        """[product, day]: so far, on top of the firm orders."""
        sales = np.zeros_like(self.required)
        if self.stocking:
            sales[self.stocking.products] = self.stocking.expected[:, : len(self.days)]
        return sales

    @cached_property
    def for_stock(self) -> Floats:
        """[product, day]: what is to be made on top of `required`, for those sales and for the closing stock."""
        counts = np.zeros_like(self.required)
        if self.stocking:
            counts[self.stocking.products] = np.c_[self.stocking.daily[:, :-1], self.stocking.closing]
        return counts

    @cached_property
    def order_counts(self) -> Floats:
        """Per order: the product's count, since the plan began, at which it is filled on its due day."""
        product, day = codes(self.orders["product"], self.products), self.day_of(self.orders["due"])
        there = self.stock[product] + self.receipts.cumsum(1)[product, day]
        return self.orders.groupby("product")["quantity"].cumsum().to_numpy() - there

    @cached_property
    def counts_due(self) -> Floats:
        """[product, day]: the count at which no order that is due by then is short."""
        counts = np.maximum(self.required, 0)
        cell = codes(self.orders["product"], self.products), self.day_of(self.orders["due"])
        np.maximum.at(counts, cell, np.where(self.has_own_costs[cell[0]], self.order_counts, 0))
        return np.maximum.accumulate(counts, axis=1)

    @cached_property
    def has_own_costs(self) -> Flags:
        """Per product: whether any of its orders has a priority or a late cost of its own."""
        return pd.Index(self.products).isin(self.orders["product"][self.orders["own_costs"]])

    @cached_property
    def urgency(self) -> Floats:
        """What one late unit of each product typically costs for a day."""
        orders, usual = self.orders, self.costs.urgency
        cost = (orders["quantity"] * daily_cost(*orders[["late_cost", "unmet_cost"]].to_numpy(float).T)).groupby(
            orders["product"]
        )
        mean = (cost.sum() / orders.groupby("product")["quantity"].sum()).reindex(self.products).to_numpy(float)
        of_product, parts = np.where(self.has_own_costs, self.costs.with_tiers(mean), usual), self.parts
        # A part that is not ordered itself matters as much as what it goes into, and a lead as all that its run makes.
        of_product = of_product * (~parts.is_part | self.demand.any(1) | self.for_stock.any(1))
        for _ in range(parts.stages_after.max(initial=0) + 1):
            np.maximum.at(of_product, parts.lead, of_product * parts.ratio)
            np.maximum.at(of_product, parts.links["part"], of_product[parts.links["product"]] / parts.links["quantity"])
        return of_product

    @cached_property
    def backlog_costs(self) -> Records:
        """The steps of the cost of lateness, with orders filled in their order of service."""
        return backlog_costs(self, best_case=False)

    @cached_property
    def least_backlog_costs(self) -> Records:
        """A convex lower bound on those, for the linear models."""
        return backlog_costs(self, best_case=True) if self.has_own_costs.any() else self.backlog_costs

    @property
    def overtime_day(self) -> Flags:
        """Per day: whether any machine may work overtime."""
        slots = self.timeline.slots
        return np.bincount(slots["day"][slots["overtime"]], minlength=len(self.days)) > 0

    @property
    def has_machine(self) -> Flags:
        """Per product: whether it has routes of its own."""
        return np.bincount(self.route_product, minlength=len(self.products)) > 0

    @property
    def is_made_here(self) -> Flags:
        """Per product: whether it has a route on one of the plant's own machines."""
        in_house = ~self.process.is_supplier[self.route_machine]
        return np.bincount(self.route_product[in_house], minlength=len(self.products)) > 0

    @property
    def moves_whole(self) -> Flags:
        """Per product: whether it is a part that goes on to its next operation only in whole lines."""
        return self.parts.is_part & (self.process.transfer == BY_LOT)

    @cached_property
    def is_bought(self) -> Flags:
        """Per product: whether it is a bought component, which is ordered as it is."""
        return codes(self.products, self.materials.names) != NONE

    @cached_property
    def obstacles(self) -> dict[int, Obstacle]:
        """By product, for those that cannot be made at all."""
        return obstacles(self)

    @property
    def open_at_the_start(self) -> Flags:
        """Per machine: whether it has hours on the first day that any has."""
        return self.available[:, :, self.available.any((0, 1)).argmax()].any(1)

    @cached_property
    def plannable(self) -> Flags:
        """Per product: whether nothing keeps it from being made, or enough of it is bought within the period."""
        is_supplied = self.is_bought & (self.required[:, -1] <= 1e-6)
        return is_supplied | ~np.isin(np.arange(len(self.products)), list(self.obstacles))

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

    def with_remark(self, remark: Remark) -> "Plant":
        """Returns the plant with one more warning from the rough cut."""
        return replace(self, rough_cut_remarks=(*self.rough_cut_remarks, remark))

    def routes_of(self, product: int) -> range:
        """Returns the product's routes, or those of its lead if it comes out of another's run."""
        return range(*self.first_route[self.parts.lead[product] :][:2])

    def routes_in(self, table: pd.DataFrame) -> Ints:
        """Returns the route of each row's product and machine, or NONE."""
        return self.route_of[codes(table["product"], self.products), codes(table["machine"], self.machines)]

    def route_names(self, routes: Ints) -> dict[str, pd.Index]:
        """Returns the machine and product columns of a table of routes."""
        return {
            "machine": named(self.route_machine[routes], self.machines),
            "product": named(self.route_product[routes], self.products),
        }

    def day_of(self, dates: pd.Series) -> Ints:
        """Returns each date's day of the plan. A date before the plan counts as its first day."""
        return np.maximum((dates - self.days[0]).dt.days.to_numpy(int), 0)

    def published_table(self, table: pd.DataFrame) -> pd.DataFrame:
        """Returns the table with items as products and operations, and with machines as work centres and stations."""
        return self.calendar.stations.parted(self.operations.parted(table))

    def planned_table(self, table: pd.DataFrame) -> pd.DataFrame:
        """Returns the inverse of `published_table`."""
        return self.calendar.stations.joined(self.operations.joined(table))

    def duty_names(self, duties: Ints) -> dict[str, pd.Index]:
        """Returns the crew column of a table of duties; and the shift column, if that says more."""
        return {name: named(duties, list(self.duties[name])) for name in ("crew", "shift")[: 1 + self.rotates]}

    def slots_of(self, table: pd.DataFrame) -> Ints:
        """Returns the first regular slot of each row's date, machine and crew, or NONE."""
        slots, key = self.timeline.slots, ["day", "machine", "crew"]
        known = pd.DataFrame({"day": slots["day"], "machine": slots["machine"], "slot": np.arange(len(slots))})
        known = known.assign(crew=named(slots["duty"], self.crews))[~slots["overtime"]].drop_duplicates(key)
        day, machine = self.days.get_indexer(pd.DatetimeIndex(table["date"])), codes(table["machine"], self.machines)
        wanted = pd.DataFrame({"day": day, "machine": machine, "crew": pd.Index(table["crew"], dtype="str")})
        return wanted.merge(known, how="left")["slot"].fillna(NONE).to_numpy(int)

    def overtime_blocks(self) -> list[range]:
        """Returns the days on which overtime is called as one: days off in a row, or a single workday."""
        days = np.flatnonzero(self.overtime_day)
        apart = (np.diff(days) > 1) | self.workday[days[1:]] | self.workday[days[:-1]]
        return [range(block[0], block[-1] + 1) for block in np.split(days, np.flatnonzero(apart) + 1) if len(block)]
