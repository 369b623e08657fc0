"""The three ways to find dates, and which one a problem gets."""

from enum import Enum, auto

import numpy as np

from ..clock import Clock
from .annealing import annealed
from .branching import dived, prove
from .coarse import CoarseMaster
from .master import Dates, Loaded, Master
from .model import windows
from .problem import Problem
from .scenarios import Scenarios
from .searching import improve, rounded

# Sizes are in cells: the periods in which each package may be worked, added up.
MOST_CELLS_BRANCHED, MOST_CELLS_MASKED = 700, 2100
BRANCHING_WORK = 1.5e7  # solves × cells^1.5, which is how the time of one solve grows
SOLVES, DIVE_STEPS, CUT_ROUNDS, FEW_CUT_ROUNDS = 300, 40, 15, 8


class Method(Enum):
    BRANCHING = auto()
    SHADOW_PRICES = auto()
    ANNEALING = auto()


class Optimiser:
    def __init__(self, problem: Problem, scenarios: Scenarios, clock: Clock) -> None:
        self._cells = sum(map(len, windows(problem)))
        self.method = _method(problem.method, self._cells)
        self.master = (CoarseMaster if self.method is Method.ANNEALING else Master)(problem, scenarios, clock)

    def best(self, effort: float, start: Dates | None = None, until_proved: bool = False) -> tuple[Loaded, float]:
        """The best loading found, and a lower bound. `effort` scales the number of moves and solves."""
        if self.method is Method.ANNEALING:
            return self._by_annealing(effort, start)
        best, bound = self._by_shadow_prices(effort, start)
        if self.method is Method.SHADOW_PRICES:
            return best, bound
        solves = np.inf if until_proved else effort * BRANCHING_WORK / self._cells**1.5
        return prove(self.master, best, bound, solves)

    def _by_shadow_prices(self, effort: float, start: Dates | None) -> tuple[Loaded, float]:
        master = self.master
        relaxed = master.relaxed(CUT_ROUNDS)
        given = [master.mended(start.ends, start.accepted, backwards=True)] if start else []
        best = master.load(dived(master, DIVE_STEPS), rounds=FEW_CUT_ROUNDS)
        assert best is not None
        for dates in [*given, *rounded(master, relaxed.plan, relaxed.accepted)]:
            if master.clock.left:
                best = master.load(dates, best.value, FEW_CUT_ROUNDS) or best
        if relaxed.bound < master.good_enough(best.value):
            best = improve(master, best, round(effort * SOLVES))
        return best, relaxed.bound

    def _by_annealing(self, effort: float, start: Dates | None) -> tuple[Loaded, float]:
        """Orders are declined or taken at given dates, and the dates are then searched again.

        The bound is dear here, so a first search, with no start, goes without.
        """
        master = self.master
        accepted = start.accepted if start else master.may
        best = master.load(annealed(master, accepted, effort), rounds=CUT_ROUNDS)
        assert best is not None
        if (master.may & ~master.must).any():
            best = improve(master, best, round(effort * SOLVES))
        if (best.dates.accepted != accepted).any():
            best = master.load(annealed(master, best.dates.accepted, effort), best.value, CUT_ROUNDS) or best
        return best, master.relaxed(FEW_CUT_ROUNDS).bound if start and master.clock.left else 0.0


def _method(asked_for: str, cells: int) -> Method:
    if asked_for == "heuristic":
        return Method.SHADOW_PRICES if cells <= MOST_CELLS_MASKED else Method.ANNEALING
    return Method.BRANCHING if asked_for == "exact" or cells <= MOST_CELLS_BRANCHED else Method.ANNEALING
