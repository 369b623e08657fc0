"""For each order that may be declined: what it really adds to the cost, and the earliest date that is safe to quote."""

import numpy as np

from ..arrays import Floats
from ..options import Clock
from .master import ROUGH, Dates, Loaded, Master
from .problem import Problem
from .scenarios import Scenarios
from .solving import Result, goes_exact, master_for, optimise

MORE_RISK = 0.1  # the most that an order may add to the chance of needing more than the extra hours on offer
SOLVES, EFFORT, EFFORT_FOR_DATES = 6, 0.01, 0.0005


def quotes(problem: Problem, result: Result, scenarios: Scenarios, time_limit: float) -> dict[int, tuple[float, float]]:
    """By order; NaN where there is no such date, and left out if time ran short. Other orders keep their acceptance."""
    if not problem.optional.any():
        return {}
    master, found = master_for(problem, scenarios, Clock(time_limit)), {}
    master.tolerance, master.gap = ROUGH
    for order in np.flatnonzero(problem.optional).tolist():
        quote = _Quoter(master, result.dates, order).quote()
        if not master.clock.left:
            break
        found[order] = quote
    return found


class _Quoter:
    def __init__(self, master: Master, dates: Dates, order: int) -> None:
        self._master, self._dates, self._order, self._problem = master, dates, order, master.problem
        self._without = self._replanned(None)

    def quote(self) -> tuple[float, float]:
        problem, order = self._problem, self._order
        possible = problem.deadlines[order] >= problem.soonest[order]
        added = (
            self._cost(self._replanned(problem.deadlines[order]).plan) - self._cost(self._without.plan)
            if possible
            else np.nan
        )
        low, high = int(problem.soonest[order]), int(problem.latest[order]) + 1
        while low < high and self._master.clock.left:
            middle = (low + high) // 2
            low, high = (
                (low, middle) if self._is_safe(self._replanned(middle, EFFORT_FOR_DATES).plan) else (middle + 1, high)
            )
        return added, low if low <= problem.latest[order] else np.nan

    def _replanned(self, deadline: int | None, effort: float = EFFORT) -> Loaded:
        master, problem, order = self._master, self._problem, self._order
        deadlines = problem.deadlines
        deadlines[order] = deadline or deadlines[order]
        master.limit(deadlines, dict(enumerate(self._dates.accepted.tolist())) | {order: deadline is not None})
        if goes_exact(problem):
            return optimise(master, effort, self._dates)[0]
        # The order is stretched evenly over its time; the others keep their dates but may shift their shares.
        release, soonest = problem.orders["release"].iloc[order] - 1, problem.earliest_starts + problem.durations
        stretch = (
            min(deadlines[order], max(problem.due[order], problem.soonest[order]))
            if deadline == problem.deadlines[order]
            else deadlines[order]
        ) - release
        stretched = np.round(release + (soonest - release) * stretch / (problem.soonest[order] - release)).astype(int)
        as_planned = self._dates.accepted[order] and deadline == problem.deadlines[order]
        ends = np.where((problem.order_of == order) & (not as_planned), stretched, self._dates.ends)
        loaded = master.load(master.mended(ends, self._dates.accepted), rounds=SOLVES)
        assert loaded is not None
        return loaded

    def _cost(self, plan: Floats) -> float:
        return float(self._master.scenarios.chances @ self._master.scenarios.costs(self._problem, plan))

    def _risk(self, plan: Floats) -> float:
        scenarios = self._master.scenarios
        over = scenarios.loads(self._problem, plan) - scenarios.capacity > self._problem.capacity.extra_hours + 1e-6
        return float(scenarios.chances @ over.any((1, 2)))

    def _is_safe(self, plan: Floats) -> bool:
        """A new due date is agreed, so the order's own tardiness does not count against it."""
        own_tardiness = self._problem.tardiness_cost(plan * (self._problem.order_of == self._order)[:, None])
        pays = (
            self._cost(plan) - own_tardiness - self._cost(self._without.plan)
            <= self._problem.orders["revenue"].iloc[self._order]
        )
        return pays and self._risk(plan) <= self._risk(self._without.plan) + MORE_RISK
