"""The ways to find dates, and which of them a problem gets."""

from dataclasses import replace

import numpy as np

from ..numerics.clock import Clock
from .best_response import by_best_responses
from .branching import dive, prove
from .coarse import CoarseMaster
from .decomposition import Decomposition
from .master import Dates, Loaded, Master
from .model import windows
from .problem import Problem
from .scenarios import Scenarios
from .searching import improve, reassign_idle_periods, rounded

# Sizes are in cells: the periods in which each package may be worked, added up.
MOST_CELLS_BRANCHED, MOST_CELLS_MASKED = 700, 2100
BRANCHING_WORK = 1.5e7  # solves × cells^1.5, which is how the time of one solve grows
SOLVES, DIVE_STEPS, CUT_ROUNDS, FEW_CUT_ROUNDS, REASSIGNING_ROUNDS = 300, 40, 15, 8, 8
PRICING_ROUNDS, BOUNDING_ROUNDS, FEW_SCENARIOS = 150, 400, 50
IMPROVED_PACKAGES = 100  # a book of this size gets SOLVES
QUICK = 0.1  # up to this effort, as for quotes, branching is not followed by best responses


class Optimiser:
    """Branch and bound for a small order book, and best responses for a large one."""

    def __init__(self, problem: Problem, scenarios: Scenarios, clock: Clock) -> None:
        self._cells = sum(map(len, windows(problem)))
        most = {"auto": MOST_CELLS_BRANCHED, "heuristic": MOST_CELLS_MASKED, "exact": np.inf}[problem.method]
        self.is_small = self._cells <= most
        self.branches = self.is_small and problem.method != "heuristic"
        self.master = (Master if self.is_small else CoarseMaster)(problem, scenarios, clock)

    def best(self, effort: float, start: Dates | None = None, until_proved: bool = False) -> tuple[Loaded, float]:
        """Returns the best loading found, and a lower bound. `effort` scales the number of moves and solves.

        On a large book the bound takes long, so it is 0 for the first search, which has no `start`.
        """
        master = self.master
        if not self.is_small:
            best = self._by_best_responses(effort, None)
            if not (start and master.clock.left):
                return best, 0.0
            return best, Decomposition(master, master.scenarios).bound(BOUNDING_ROUNDS, master.cutoff_for(best.value))
        best, bound = self._by_shadow_prices(effort, start)
        if not self.branches:
            return best, bound
        solves = np.inf if until_proved else effort * BRANCHING_WORK / self._cells**1.5
        best, bound = prove(master, best, bound, solves)
        if effort > QUICK and len(master.must) > 1 and bound < master.cutoff_for(best.value) and master.clock.left:
            best = self._by_best_responses(effort, best)
        return best, bound

    def _by_shadow_prices(self, effort: float, start: Dates | None) -> tuple[Loaded, float]:
        master = self.master
        relaxed = master.relaxed(CUT_ROUNDS)
        given = [master.repaired(start.ends, start.accepted, backwards=True)] if start else []
        best = master.load(dive(master, DIVE_STEPS), rounds=FEW_CUT_ROUNDS)
        assert best is not None
        for dates in [*given, *rounded(master, relaxed.plan, relaxed.accepted)]:
            if master.clock.left:
                best = master.load(dates, best.value, FEW_CUT_ROUNDS) or best
        if relaxed.bound < master.cutoff_for(best.value):
            best = improve(master, best, round(effort * SOLVES))
        return best, relaxed.bound

    def _by_best_responses(self, effort: float, best: Loaded | None) -> Loaded:
        master = self.master
        relaxed = Decomposition(master, _some_of(master.scenarios))
        relaxed.bound(PRICING_ROUNDS)
        for dates in by_best_responses(master, relaxed.median_dates, relaxed.hour_prices, effort):
            if best is None or master.clock.left:
                best = master.load(dates, best.value if best else np.inf, CUT_ROUNDS) or best
        assert best is not None
        best = reassign_idle_periods(master, best, REASSIGNING_ROUNDS)
        return improve(master, best, round(effort * SOLVES * min(IMPROVED_PACKAGES / len(best.plan), 3)))


def _some_of(scenarios: Scenarios) -> Scenarios:
    """Returns a subsample, which is enough for prices that only guide the search."""
    if len(scenarios.chances) <= FEW_SCENARIOS:
        return scenarios
    rows = np.random.default_rng(0).choice(len(scenarios.chances), FEW_SCENARIOS, p=scenarios.chances)
    capacity = scenarios.capacity[rows] if len(scenarios.capacity) > 1 else scenarios.capacity
    return replace(
        scenarios, factors=scenarios.factors[rows], capacity=capacity, chances=np.full(len(rows), 1 / len(rows))
    )
