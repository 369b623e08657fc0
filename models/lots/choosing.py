"""Which designs to order: the thesis's two heuristics (section 5.4), and a local search from both."""

from collections.abc import Iterator

import numpy as np

from ..numerics.arrays import Flags, Floats
from ..numerics.clock import Clock
from ..options import Options
from .problem import Draws, Policy, Problem
from .recourse import Part, connected
from .sizing import LotSizer, Sized

NEIGHBOURS_TRIED = 40
WORK = 7e6  # matches × draws that the search may size in all; a count, not a time, so that plans repeat
LEAST_WORK_PER_SIZING = 20_000


class DesignSearch:
    """Compares choices of designs, each with its lots roughly sized on the draws."""

    def __init__(self, problem: Problem, draws: Draws, clock: Clock, options: Options, effort: float = 1.0) -> None:
        self.problem, self._draws, self._clock, self._options = problem, draws, clock, options
        self._stocked = problem.column("stock") > 0
        self._fixed = problem.column("fixed_cost")
        self._sized: dict[bytes, Sized] = {}
        self._work = (1 - effort) * WORK
        cost = problem.column("unit_cost") / np.maximum(draws.yields.mean(0), 1e-9)
        self._margin = (
            np.maximum(problem.reward - cost[problem.match_design], 0) * draws.demand.mean(0)[problem.match_type]
        )
        self._none = np.zeros(len(self._fixed), bool)

    def decomposition(self) -> Flags:
        """Runs the thesis's heuristic DH: the greedy choice for the problem on averages."""
        chosen = self._none.copy()
        while chosen.sum() < self.problem.max_designs and (added := self._added_on_averages(chosen)).max(initial=0) > 0:
            chosen[added.argmax()] = True
        return chosen

    def greedy(self) -> Flags:
        """Runs the thesis's heuristic GH, which keeps adding the design that raises the expected profit most."""
        chosen = self._none
        while chosen.sum() < self.problem.max_designs and self._clock.left:
            best = max(
                (_with(chosen, add=design) for design in np.flatnonzero(~chosen) if self._clock.left),
                key=self.profit,
                default=chosen,
            )
            if self.profit(best) <= self.profit(chosen):
                break
            chosen = best
        return chosen

    def searched(self) -> Flags:
        """Searches locally from DH, and from GH too if the work allows."""
        if self.problem.free_choice:
            return ~self._none
        best = self._descend(self.decomposition())
        designs = len(self._none)
        size = max(len(self.problem.reward) * len(self._draws), LEAST_WORK_PER_SIZING)
        if designs * min(self.problem.max_designs, designs) * size / 2 < WORK - self._work:
            best = max(best, self._descend(self.greedy()), key=self.profit)
        return best

    def profit(self, chosen: Flags) -> float:
        """Returns the mean profit of this choice, with roughly sized lots."""
        return sum(sized.profit - self._fixed[designs] @ (sized.lots > 0) for designs, sized in self._parts(chosen))

    def policy(self, chosen: Flags) -> Policy:
        """Returns the finished lots and promises for this choice."""
        lots = np.zeros(len(chosen))
        promised = np.zeros(len(self.problem.shortage_cost))
        for designs, sized in self._parts(chosen):
            # A design that came out unused stays so, or a tiny lot would bring its fixed cost.
            sizer = self._sizer(designs, chosen[designs] & ((sized.lots > 0) | (self._fixed[designs] == 0)))
            polished = sizer.polished(sized)
            lots[designs], promised[sizer.part.types] = polished.lots, polished.promised
        return Policy(lots, promised)

    def _parts(self, chosen: Flags) -> Iterator[tuple[Floats, Sized]]:
        """Yields the independent parts of this choice, each with its lots.

        A change of one design leaves most parts as they were, and those are not sized again.
        """
        for designs in connected(self.problem, chosen | self._stocked):
            key = designs.tobytes() + chosen[designs].tobytes()
            if key not in self._sized:
                sizer = self._sizer(designs, chosen[designs])
                self._sized[key] = sizer.rough()
                self._work += max(sizer.part.size, LEAST_WORK_PER_SIZING)
                self._options.progress(min(self._work / WORK, 0.95))
            yield designs, self._sized[key]

    def _sizer(self, designs: Floats, orderable: Flags) -> LotSizer:
        return LotSizer(
            Part(self.problem, self._draws, designs),
            np.where(orderable, self.problem.column("max_lot")[designs], 0.0),
            self._clock,
        )

    def _descend(self, chosen: Flags) -> Flags:
        while True:
            now = self.profit(chosen)
            affordable = (other for other in self._neighbours(chosen) if self._work < WORK and self._clock.left)
            better = next((other for other in affordable if self.profit(other) > now + 1e-10 * abs(now)), None)
            if better is None:
                return chosen
            chosen = better

    def _neighbours(self, chosen: Flags) -> Iterator[Flags]:
        """Adds, drops and swaps, the best on averages first."""
        moves = []
        whole = self._best_margins(chosen).sum()
        for dropped in [None, *np.flatnonzero(chosen)]:
            rest = _with(chosen, drop=dropped)
            change = self._best_margins(rest).sum() - whole + (0 if dropped is None else self._fixed[dropped])
            if dropped is not None and self.problem.has_fixed_cost_or_min_lot[dropped]:
                moves.append((change, dropped, None))
            if rest.sum() < self.problem.max_designs:
                added = self._added_on_averages(rest)
                moves += [(change + added[design], dropped, design) for design in np.flatnonzero(~chosen)]
        moves.sort(key=lambda move: -move[0])
        return (_with(chosen, add, drop) for _, drop, add in moves[:NEIGHBOURS_TRIED])

    def _best_margins(self, chosen: Flags) -> Floats:
        best = np.zeros(len(self.problem.shortage_cost))
        np.maximum.at(best, self.problem.match_type, self._margin * chosen[self.problem.match_design])
        return best

    def _added_on_averages(self, chosen: Flags) -> Floats:
        more = np.maximum(self._margin - self._best_margins(chosen)[self.problem.match_type], 0)
        return np.bincount(self.problem.match_design, more, len(chosen)) - self._fixed


def _with(chosen: Flags, add: Floats = None, drop: Floats = None) -> Flags:
    changed = chosen.copy()
    for design, state in ((add, True), (drop, False)):
        if design is not None:
            changed[design] = state
    return changed
