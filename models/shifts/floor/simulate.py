"""Runs a plan through possible months. No decision sees what comes later."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ...numerics.arrays import Flags, Floats, Ints
from ...numerics.records import Groups, Record, Records
from ...numerics.threads import cores, on_all_cores
from ..cost import AssumedPrices
from ..problem import Problem
from ..uncertainty.draws import Draws
from .events import run_months
from .shop import shop_of
from .state import Instructions, Totals, blank_state, blank_totals
from .supervisor import OFF_DUTY, DispatchParams, Supervisor, supervisor_of

SLOTS_PER_THREAD = 16_000  # fewer are not worth starting one


@dataclass(frozen=True)
class Months:
    """What happened in each draw. See `Totals` for the details, which are empty unless they were asked for."""

    sums: Records
    net: Floats
    after_midnight: Floats
    made: Floats
    wasted: Floats
    ran: Flags
    overtime: Floats
    line_times: Floats
    passed_over: Ints

    @property
    def cost(self) -> Floats:
        """The costs that the input states."""
        return self.sums["stated"].copy()

    @property
    def total(self) -> Floats:
        """The objective: those costs, and the assumed prices."""
        return self.sums["total"].copy()

    @cached_property
    def net_at_midnight(self) -> Floats:
        """As `net`, without what a day's night shift makes after midnight. Dates that customers are told go by it."""
        if not len(self.after_midnight):
            return self.net
        return self.net - self.after_midnight * np.float32(1 - 1e-6)  # single precision must not take away too much

    @property
    def budget_penalty(self) -> Floats:
        return self.sums["budget_penalty"].copy()


class Simulator:
    """For one plant, and any number of plans. The `prices` are the problem's own unless others are given."""

    def __init__(self, problem: Problem, prices: AssumedPrices | None = None) -> None:
        self.problem, self.prices = problem, prices or AssumedPrices.of(problem)
        self.shop = shop_of(problem, self.prices)

    def with_tools_lent(self) -> "Simulator | None":
        """Returns the same plant under lend_tools, or None if that would change nothing."""
        if self.shop.lends_tools or not self.shop.is_scarce.any():
            return None
        lending = copy(self)
        lending.shop = self.shop._replace(lends_tools=True)
        return lending

    def run(
        self, lines: Records, draws: Draws, in_detail: bool = False, habits: DispatchParams | None = None
    ) -> Months:
        """Simulates the lines in each draw. With `habits`, a supervisor decides whatever the fixed lines leave open."""
        (plan, order), supervisor = instructions(lines, len(self.shop.machines)), self._with(habits)
        totals = blank_totals(self.shop, draws.size, len(lines), in_detail)
        threads = min(cores(), draws.size, 1 + draws.size * (draws.up.shape[1] + len(lines)) // SLOTS_PER_THREAD)
        ends = np.linspace(0, draws.size, max(threads, 1) + 1).astype(int).tolist()
        on_all_cores(partial(self._run, plan, supervisor, draws, totals), pairwise(ends))
        as_given = np.argsort(order)
        return Months(
            totals.sums,
            totals.net,
            totals.after_midnight,
            totals.made,
            totals.wasted,
            totals.ran,
            totals.overtime,
            totals.line_times.take(as_given, 1),  # several times as fast as indexing
            totals.passed_over[:, as_given],
        )

    def events(self, lines: Records, draws: Draws, habits: DispatchParams | None = None) -> Records:
        """Returns each changeover and run of the first draw, cut at the ends of slots; by machine and time."""
        plan, order = instructions(lines, len(self.shop.machines))
        count = 2 * len(self.shop.slots) + 2 * len(lines) + 1
        while True:
            room, totals = count, blank_totals(self.shop, 1, len(lines), events=count)
            count = int(self._run(plan, self._with(habits), draws, totals, (0, 1))["events"])
            if count <= room:
                break
        events = totals.events[:count]
        events["line"] = np.r_[order, -1][events["line"]]
        return events[np.lexsort((events["start"], events["slot"]))]

    def work_of(self, lines: Records, draws: Draws, habits: DispatchParams | None = None) -> int:
        """Returns the work of simulating the first draw: a measure of time that is the same on every computer."""
        plan, totals = instructions(lines, len(self.shop.machines))[0], blank_totals(self.shop, 1, len(lines))
        return max(int(self._run(plan, self._with(habits), draws, totals, (0, 1))["work"]), 1)

    @cached_property
    def _supervisor(self) -> Supervisor:
        return supervisor_of(self.problem)

    def _with(self, habits: DispatchParams | None) -> Supervisor:
        return self._supervisor._replace(habits=DispatchParams(*map(float, habits))) if habits else OFF_DUTY

    def _run(
        self, plan: Instructions, supervisor: Supervisor, draws: Draws, totals: Totals, months: tuple[int, int]
    ) -> Record:
        state = blank_state(self.shop)
        run_months(self.shop, plan, supervisor, draws, state, totals, months, (0, len(self.shop.objective.days)))
        return state.flags[0]


def instructions(lines: Records, machines: int, spare_places: int = 0) -> tuple[Instructions, Ints]:
    """Returns the lines as the kernel takes them, and the place that each had among those given."""
    first, order = Groups.of(lines["machine"] + machines * ~lines["fixed"], 2 * machines, np.arange(len(lines)))
    length = np.diff(first[machines:])
    listed = first[machines:-1, None] + np.arange(length.max(initial=0) + spare_places)
    return Instructions(lines[order], first[: machines + 1].copy(), listed, length), order
