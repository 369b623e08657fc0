"""For each order that may be declined: what it really adds to the cost, and the earliest date that is safe to quote."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..clock import Clock
from .master import ROUGH, Dates
from .methods import Method, Optimiser
from .problem import Problem
from .scenarios import Scenarios

MORE_RISK = 0.1  # the most that an order may add to the chance of needing more than the extra hours on offer
CUT_ROUNDS, EFFORT, EFFORT_FOR_DATES = 6, 0.02, 0.001


class Quote(NamedTuple):
    """NaN where there is no such plan or date."""

    added_cost: float
    earliest_quote: float


def quotes(problem: Problem, dates: Dates, scenarios: Scenarios, clock: Clock) -> dict[int, Quote]:
    """By order, which is left out if time ran short. Other orders keep their acceptance."""
    if not problem.optional.any():
        return {}
    optimiser = Optimiser(problem, scenarios, clock)
    optimiser.master.tolerance, optimiser.master.gap = ROUGH
    found = {}
    for order in np.flatnonzero(problem.optional).tolist():
        quote = _Quoter(optimiser, dates, order).quote()
        if not clock.left:
            break
        found[order] = quote
    return found


class _Quoter:
    def __init__(self, optimiser: Optimiser, dates: Dates, order: int) -> None:
        self._optimiser, self._dates, self._order = optimiser, dates, order
        self._master, self._problem = optimiser.master, optimiser.master.problem
        without = self._replanned(None)
        self._cost_without, self._risk_without = self._cost(without), self._risk(without)

    def quote(self) -> Quote:
        problem, order = self._problem, self._order
        added_cost = np.nan
        if problem.deadlines[order] >= problem.soonest[order]:
            added_cost = self._cost(self._replanned(problem.deadlines[order])) - self._cost_without
        low, high = int(problem.soonest[order]), int(problem.latest[order]) + 1
        while low < high and self._master.clock.left:
            middle = (low + high) // 2
            if self._is_safe(self._replanned(middle, EFFORT_FOR_DATES)):
                high = middle
            else:
                low = middle + 1
        return Quote(added_cost, low if low <= problem.latest[order] else np.nan)

    def _replanned(self, deadline: int | None, effort: float = EFFORT) -> Floats:
        """A plan in which the order ends by this period or, with none, is declined."""
        master, order = self._master, self._order
        deadlines = self._problem.deadlines
        deadlines[order] = deadline or deadlines[order]
        master.limit(deadlines, dict(enumerate(self._dates.accepted.tolist())) | {order: deadline is not None})
        if self._optimiser.method is Method.BRANCHING:
            return self._optimiser.best(effort, self._dates)[0].plan
        loaded = master.load(master.mended(self._ends_within(deadline), self._dates.accepted), rounds=CUT_ROUNDS)
        assert loaded is not None
        return loaded.plan

    def _ends_within(self, deadline: int | None) -> Ints:
        """The order is stretched evenly over its time; the others keep their dates but may shift their shares."""
        problem, order = self._problem, self._order
        unchanged = deadline == problem.deadlines[order]
        if deadline is None or (unchanged and self._dates.accepted[order]):
            return self._dates.ends
        end = min(deadline, max(problem.due[order], problem.soonest[order])) if unchanged else deadline
        release = problem.orders["release"].iloc[order] - 1
        stretch = (end - release) / (problem.soonest[order] - release)
        stretched = np.round(release + stretch * (problem.earliest_starts + problem.durations - release)).astype(int)
        return np.where(problem.order_of == order, stretched, self._dates.ends)

    def _cost(self, plan: Floats) -> float:
        return self._master.scenarios.expected_cost(self._problem, plan)

    def _risk(self, plan: Floats) -> float:
        scenarios = self._master.scenarios
        over = scenarios.loads(self._problem, plan) - scenarios.capacity > self._problem.capacity.extra_hours + 1e-6
        return float(scenarios.chances @ over.any((1, 2)))

    def _is_safe(self, plan: Floats) -> bool:
        """A new due date is agreed, so the order's own tardiness does not count against it."""
        own_tardiness = self._problem.tardiness_cost(plan * (self._problem.order_of == self._order)[:, None])
        pays = (
            self._cost(plan) - own_tardiness - self._cost_without <= self._problem.orders["revenue"].iloc[self._order]
        )
        return pays and self._risk(plan) <= self._risk_without + MORE_RISK
