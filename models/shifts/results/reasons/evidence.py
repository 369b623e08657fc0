"""What the typical month and the published lines show. It suggests the causes, and gives the sentences their facts."""

from collections.abc import Collection, Iterable
from functools import cache, cached_property

import numpy as np

from ....interface.phrases import listed
from ....numerics.arrays import Flags, Floats, Ints
from ...plant.names import NONE
from ..flow import Stage
from ..judged import Simulated
from .case import Case
from .lifts import NOTHING, Kind, Lift, lift

Places = tuple[int, ...]
MOST_RIVALS_NAMED, MOST_MACHINES_NAMED = 2, 3
COLUMNS = ["route", "slot", "day", "start", "end", "hours", "changeover", "cleaning", "fixed"]


class Evidence:
    """Hours are running totals by day, [machine, day], unless a comment says otherwise."""

    def __init__(self, plan: Simulated) -> None:
        self.plan, self.problem, self.plant = plan, plan.problem, plan.plant
        plant, month = plan.plant, plan.typical
        self.pace = plan.problem.route_pace
        self.route_machine: list[int] = plant.route_machine.tolist()
        self.month = {name: month[name].to_numpy() for name in COLUMNS}
        is_overtime = month["overtime"].to_numpy(bool)
        self.regular = plant.regular.sum(1).cumsum(1)
        self.overtime = plant.available.sum(1).cumsum(1) - self.regular
        self.downtime = plant.downtime.sum(1).cumsum(1)
        self.booked = self._hours_so_far(~is_overtime)
        self.overtime_worked = self._hours_so_far(is_overtime)
        is_cleaning = month["cleaning"].to_numpy(bool)
        self.changing = self._hours_so_far(month["changeover"].to_numpy(bool) & ~is_cleaning)
        self.cleaning = self._hours_so_far(is_cleaning)
        self.made = plan.by_route(month, "quantity").cumsum(1)  # [route, day]
        self.route_count = np.bincount(plant.route_machine, minlength=len(plant.machines))
        self._first_row = np.searchsorted(plant.route_machine[self.month["route"]], np.arange(len(plant.machines) + 1))
        on_the_list = plan.lines[~plan.lines["fixed"] & np.isinf(plan.lines["until"])]
        self.lines = on_the_list[np.argsort(on_the_list["route"], kind="stable")]
        self._first_line = np.searchsorted(self.lines["route"], np.arange(len(plant.route_product) + 1))
        highest = np.zeros(len(plant.route_product))
        np.maximum.at(highest, self.lines["route"], self.lines["target"])
        self._highest_target: list[float] = highest.tolist()
        self.routes = cache(lambda product: tuple(plant.routes_of(product)))
        self.on_machines = cache(lift)

    def _hours_so_far(self, chosen: Flags) -> Floats:
        hours = np.zeros_like(self.regular)
        cell = self.plant.route_machine[self.month["route"][chosen]], self.month["day"][chosen]
        np.add.at(hours, cell, self.month["hours"][chosen])
        return hours.cumsum(1)

    @cached_property
    def most_products_run(self) -> Ints:
        """The most products that one shift has run so far, [machine, day]."""
        slots, shift = self.plant.timeline.slots, self.plant.timeline.first_part[self.month["slot"]]
        count = np.bincount(np.unique(np.c_[shift, self.month["route"]], axis=0)[:, 0], minlength=len(slots))
        most = np.zeros(self.regular.shape, int)
        np.maximum.at(most, (slots["machine"], slots["day"]), count)
        return np.maximum.accumulate(most, axis=1)

    @cached_property
    def shares_operators(self) -> Flags:
        """Per machine: whether any of its shifts has too few operators for all machines."""
        slots = self.plant.timeline.slots
        return np.isin(np.arange(len(self.plant.machines)), slots["machine"][slots["pool"] != NONE])

    @cached_property
    def steps(self) -> dict[str, tuple[str, str]]:
        """By item: its product and operation, if the product has several."""
        operations = self.plant.operations
        steps = operations.steps[operations.steps["product"].isin(operations.several)]
        return {item: (product, operation) for item, product, operation in steps.itertuples(index=False)}

    @cached_property
    def passed_over(self) -> Ints:
        """Per route: the bits for why any of its lines was passed over, in any month."""
        bits, lines = np.zeros(len(self.plant.route_product) + 1, int), self.plan.lines
        np.bitwise_or.at(bits, lines["route"], np.bitwise_or.reduce(self.plan.months.passed_over, axis=0))
        return bits[:-1]

    @cached_property
    def passed_over_on(self) -> Ints:
        """The same per machine."""
        bits = np.zeros(len(self.plant.machines), int)
        np.bitwise_or.at(bits, self.plant.route_machine, self.passed_over)
        return bits

    def is_outside(self, stage: Stage) -> bool:
        """Returns whether only suppliers work on the stage. They lack no hours."""
        machines = self.machines(self.working_routes(stage))
        return bool(machines) and bool(self.plant.process.is_supplier[list(machines)].all())

    def in_house(self, routes: Iterable[int]) -> Places:
        """Returns those of the routes that are not a supplier's."""
        return tuple(route for route in routes if not self.plant.process.is_supplier[self.route_machine[route]])

    def machines(self, routes: Iterable[int]) -> Places:
        """Returns the machines of these routes, without repeats."""
        return tuple(sorted({self.route_machine[route] for route in routes}))

    def names(self, machines: Iterable[int]) -> str:
        """Returns the machines' names, for a sentence."""
        return listed((self.plant.machines[machine] for machine in machines), MOST_MACHINES_NAMED)

    def listed_routes(self, stage: Stage) -> Places:
        """Returns the routes that have a line for the whole of the stage.

        A calendar of fixed hours has no such lines.
        """
        count = stage.high * (1 - 1e-6)
        return tuple(route for route in self.routes(stage.product) if self._highest_target[route] >= count)

    def working_routes(self, stage: Stage) -> Places:
        """Returns the routes that have a line for any of the stage; or all the product's routes, if none has."""
        routes, count = self.routes(stage.product), stage.low * (1 + 1e-6)
        return tuple(route for route in routes if self._highest_target[route] > count) or routes

    def planned_count(self, product: int) -> float:
        """Returns the highest count that the plan is meant to reach."""
        routes = self.routes(product)
        return max([sum(self.made[route, -1] for route in routes), *(self._highest_target[route] for route in routes)])

    def is_left_short(self, stage: Stage) -> bool:
        """Returns whether the list stops before the stage's count, however long it is followed."""
        return not self.listed_routes(stage) and self.planned_count(stage.product) < stage.high * (1 - 1e-6)

    def lines_of(self, product: int) -> np.ndarray:
        """Returns the product's lines on the list, by machine and position."""
        routes = self.routes(product)
        return self.lines[self._first_line[routes[0]] : self._first_line[routes[-1] + 1]] if routes else self.lines[:0]

    def lines_elsewhere(self, stage: Stage) -> Lift:
        """Returns a last line for the stage, on each of its machines that has none."""
        unlisted = set(self.routes(stage.product)) - set(self.listed_routes(stage))
        return (
            lift(Kind.LAST_LINE, unlisted, max(stage.high, self.planned_count(stage.product))) if unlisted else NOTHING
        )

    def missing_lines(self, case: Case) -> Lift:
        """Returns lines for all of the order's stages that the list leaves short."""
        return NOTHING.union(*(self.lines_elsewhere(stage) for stage in case.stages if self.is_left_short(stage)))

    def spare_hours(self, stage: Stage) -> Lift:
        """Returns what lets a calendar of fixed hours use hours that a lift sets free.

        A run list uses them by itself.
        """
        return self.lines_elsewhere(stage) if self.plant.fixed_hours else NOTHING

    def released(self, case: Case) -> Lift:
        """Returns the order's lines without their not_before, which may only mirror another cause."""
        held = (stage.product for stage in case.stages if self.lines_of(stage.product)["not_before"].any())
        return lift(Kind.RELEASED, held)

    def leeway(self, case: Case) -> Lift:
        """Returns what a list that was planned around a cause needs, before the order can gain from its lift."""
        return self.released(case) | self.missing_lines(case)

    def work_on(self, machines: Places) -> Ints:
        """Returns the typical month's rows for these machines."""
        return np.concatenate([np.arange(*self._first_row[machine : machine + 2]) for machine in machines])

    def rivals(self, rows: Ints, except_for: Collection[int]) -> str:
        """Returns the other products with the most hours in these rows of the typical month, for a sentence."""
        products, at = np.unique(self.plant.route_product[self.month["route"][rows]], return_inverse=True)
        by_hours = products[np.argsort(-np.bincount(at, self.month["hours"][rows]).round(6), kind="stable")]
        others = [p for p in by_hours[: MOST_RIVALS_NAMED + len(except_for)].tolist() if p not in except_for]
        return listed(self.plant.products[product] for product in others[:MOST_RIVALS_NAMED])
