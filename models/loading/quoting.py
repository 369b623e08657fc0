"""For each order that may be declined: what it really adds to the cost, and the earliest date that is safe to quote."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.clock import Clock
from .master import ROUGH, Dates
from .methods import Optimiser
from .problem import Problem
from .scenarios import Scenarios

MORE_RISK = 0.1  # the highest safe chance that an order adds to the hours needed beyond those on offer
CUT_ROUNDS, EFFORT, EFFORT_FOR_DATES = 6, 0.02, 0.001
SLACK, LEVELS = 1e-6, (np.arange(2000) + 0.5) / 2000  # the quantiles that stand for a period's hours


class Quote(NamedTuple):
    """NaN where there is no such plan or date."""

    added_cost: float
    earliest_quote: float


def quotes(problem: Problem, dates: Dates, scenarios: Scenarios, clock: Clock) -> dict[int, Quote]:
    """Returns the quotes by order. An order is left out if time ran short. Other orders keep their acceptance."""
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
        without, hours = self._replanned(None), self._problem.capacity.hours
        # Only the order's own resources count, so that overloads elsewhere do not affect its quote.
        self._is_used = self._problem.needs[self._problem.order_of == order].any(0)
        self._varies = np.vectorize(lambda cell: not cell.is_certain)(hours) & self._is_used[:, None]
        self._cost_without, self._without = self._cost(without), without

    def quote(self) -> Quote:
        """Bisects on the due date, and plans again for each one tried.

        With uncertain hours, a later date may spread the work over more periods that can fail. Each is then tried in
        turn.
        """
        problem, order = self._problem, self._order
        added_cost = np.nan
        if problem.deadlines[order] >= problem.soonest[order]:
            added_cost = self._cost(self._replanned(problem.deadlines[order])) - self._cost_without
        low, high = int(problem.soonest[order]), int(problem.latest[order]) + 1
        while low < high and self._master.clock.left:
            middle = low if self._varies.any() else (low + high) // 2
            if self._is_safe(self._replanned(middle, EFFORT_FOR_DATES, is_agreed=True)):
                high = middle
            else:
                low = middle + 1
        return Quote(added_cost, low if low <= problem.latest[order] else np.nan)

    def _replanned(self, deadline: int | None, effort: float = EFFORT, is_agreed: bool = False) -> Floats:
        """Returns a plan in which the order ends by this period or, with none, is declined.

        An agreed date is not late.
        """
        master, order = self._master, self._order
        deadlines = self._problem.deadlines
        deadlines[order] = deadline or deadlines[order]
        master.limit(
            deadlines,
            dict(enumerate(self._dates.accepted.tolist())) | {order: deadline is not None},
            order if is_agreed else None,
        )
        if self._optimiser.branches:
            return self._optimiser.best(effort, self._dates)[0].plan
        loaded = master.load(
            master.repaired(self._ends_within(deadline, is_agreed), self._dates.accepted), rounds=CUT_ROUNDS
        )
        assert loaded is not None
        return loaded.plan

    def _ends_within(self, deadline: int | None, is_agreed: bool) -> Ints:
        """Returns the packages' last periods if the order is to end by the deadline.

        The order is stretched evenly over its time; the others keep their dates but may shift their shares.
        """
        problem, order = self._problem, self._order
        as_planned = self._dates.ends[problem.order_of == order].max()
        if deadline is None or (self._dates.accepted[order] and as_planned <= deadline):
            return self._dates.ends
        end = deadline if is_agreed else min(deadline, max(problem.due[order], problem.soonest[order]))
        release = problem.orders["release"].iloc[order] - 1
        stretch = (end - release) / (problem.soonest[order] - release)
        stretched = np.round(release + stretch * (problem.earliest_starts + problem.durations - release)).astype(int)
        return np.where(problem.order_of == order, stretched, self._dates.ends)

    def _cost(self, plan: Floats) -> float:
        return self._master.scenarios.expected_cost(self._problem, plan)

    def _chance_of_more_overload(self, plan: Floats) -> float:
        """Returns the chance that this plan adds to the overload.

        The work of a scenario is the same in all periods, but each period's hours are drawn on their own.
        """
        scenarios, problem = self._master.scenarios, self._problem
        needed, before = (
            scenarios.loads(problem, shares) - problem.capacity.extra_hours for shares in (plan, self._without)
        )
        over, over_before = (
            (np.maximum(hours - problem.capacity.mean, 0) * ~self._varies).sum(2) for hours in (needed, before)
        )
        holds = 1.0 * ((over - over_before) / problem.usual_hours <= SLACK)[:, self._is_used].all(1)
        for resource, period in np.argwhere(self._varies):
            slack, hours = SLACK * problem.usual_hours[resource], needed[:, resource, period]
            too_few = np.searchsorted(
                problem.capacity.hours.item(resource, period).quantile(LEVELS), hours - slack
            ) / len(LEVELS)
            holds *= 1 - too_few * (hours > before[:, resource, period] + slack)
        return 1 - float(scenarios.chances @ holds)

    def _is_safe(self, plan: Floats) -> bool:
        """Returns whether the order pays and rarely adds to an overload.

        Its own tardiness is left out: the date is agreed.
        """
        own_tardiness = self._problem.tardiness_cost(plan * (self._problem.order_of == self._order)[:, None])
        pays = (
            self._cost(plan) - own_tardiness - self._cost_without <= self._problem.orders["revenue"].iloc[self._order]
        )
        return pays and self._chance_of_more_overload(plan) <= MORE_RISK + 1e-9
