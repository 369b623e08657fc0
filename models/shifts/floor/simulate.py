"""Runs a plan through possible months. No decision sees what comes later."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Flags, Floats, Ints
from ...numerics.records import Groups, Records
from ...numerics.threads import cores, on_all_cores
from ..problem import Problem
from .draws import Draws
from .events import run_months
from .state import Instructions, Totals, blank_state, blank_totals, shop_of
from .supervisor import DispatchParams, supervisor_of

DRAWS_PER_THREAD = 16  # fewer are not worth starting one


@dataclass(frozen=True)
class Months:
    """What happened in each draw. See `Totals` for the details, which are empty unless they were asked for."""

    sums: Records
    budget_penalty: Floats
    net: Floats
    made: Floats
    ran: Flags
    overtime: Floats
    line_times: Floats
    passed_over: Ints

    @property
    def cost(self) -> Floats:
        sums = self.sums
        return sums["late"] + sums["unmet"] + sums["holding"] + sums["changeover_cost"] + self.budget_penalty


class Simulator:
    """For one plant, and any number of plans."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._shop = shop_of(problem.plant)
        self._supervisor = supervisor_of(problem)

    def run(
        self, lines: Records, draws: Draws, in_detail: bool = False, habits: DispatchParams | None = None
    ) -> Months:
        """With `habits`, a supervisor decides whatever the fixed lines leave open."""
        plan, order = self._instructions(lines)
        totals = blank_totals(self._shop, draws.size, len(lines), in_detail, 0)
        parts = np.linspace(0, draws.size, min(cores(), -(-draws.size // DRAWS_PER_THREAD)) + 1).astype(int).tolist()
        on_all_cores(lambda at: self._run(plan, habits, draws, totals, *parts[at : at + 2]), range(len(parts) - 1))
        as_given = np.argsort(order)
        return Months(
            totals.sums,
            self.problem.plant.costs.budget_penalty(totals.sums["wages"]),
            totals.net,
            totals.made,
            totals.ran,
            totals.overtime,
            totals.line_times.take(as_given, 1),  # several times as fast as indexing
            totals.passed_over[:, as_given],
        )

    def events(self, lines: Records, draws: Draws, habits: DispatchParams | None = None) -> Records:
        """Each changeover and run of the first draw, cut at the ends of slots; by machine and time."""
        (plan, order), room, count = self._instructions(lines), 0, 2 * len(self._shop.slots) + 2 * len(lines) + 1
        while True:
            room, totals = count, blank_totals(self._shop, 1, len(lines), False, count)
            count = self._run(plan, habits, draws, totals, 0, 1)
            if count <= room:
                break
        events = totals.events[:count]
        events["line"] = np.r_[order, -1][events["line"]]
        return events[np.lexsort((events["start"], events["slot"]))]

    def _instructions(self, lines: Records) -> tuple[Instructions, Ints]:
        machines = len(self._shop.machines)
        first, order = Groups.of(2 * lines["machine"] + ~lines["fixed"], 2 * machines, np.arange(len(lines)))
        return Instructions(lines[order], first[::2].copy(), first[1::2].copy()), order

    def _run(
        self, plan: Instructions, habits: DispatchParams | None, draws: Draws, totals: Totals, first: int, end: int
    ) -> int:
        state, supervisor = blank_state(self._shop), self._supervisor
        if habits:
            supervisor = supervisor._replace(on_duty=True, habits=DispatchParams(*map(float, habits)))
        run_months(self._shop, plan, supervisor, draws, state, totals, first, end)
        return int(state.flags["events"][0])
