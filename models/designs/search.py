"""Improves the best choice of designs and its Lagrangian bound in turn, on a core of promising candidates."""

import numpy as np

from ..numerics.arrays import Ints
from ..numerics.clock import Clock
from ..numerics.solver import GAP, Matrix, values_of
from .candidates import Candidates
from .interchange import Gains, improve
from .lagrangian import COARSE, FINE, descend
from .model import covering_model

CORE_PER_DESIGN, SMALLEST_CORE = 6, 120
ORDERS_PER_CORE_DESIGN = 9
ROUNDINGS = 6
MOST_EXACT_ENTRIES = 600_000


class Search:
    """`reached` and `bound` count only what is gained over the kept designs."""

    def __init__(self, candidates: Candidates, most: int) -> None:
        self.candidates, self.most = candidates, most
        self.chosen = np.zeros(0, np.int64)
        self.earned = np.zeros(len(candidates.baseline))
        self.bound, self._step = (np.inf if most else 0.0), 0.5
        self._size = max(SMALLEST_CORE, CORE_PER_DESIGN * most, len(self.earned) // ORDERS_PER_CORE_DESIGN)
        self.core = self.chosen
        self.matrix = None
        self._rng = np.random.default_rng(0)
        self._priced_bound, self._best_prices, self._threshold = np.inf, self.earned, 0.0

    @property
    def reached(self) -> float:
        return float(self.earned.sum())

    @property
    def proven(self) -> bool:
        """Whether the bound shows the choice to be optimal."""
        return self.bound <= self.reached + GAP * (self.reached + self.candidates.baseline.sum())

    def construct(self) -> None:
        """Adds and swaps designs greedily, and refills the core with what the plan so far leaves unserved."""
        for _ in range(8 if self.most else 0):
            before = self.reached
            found = self.candidates.above(self.earned, 1e-12 * before + 1e-300, sample=True)
            self.bound = min(self.bound, before + self.most * found.earnings[:1].sum())
            self._set_core(found.ids[: self._size], self.core)
            self._improve_from(self.chosen)
            if self.reached <= before:
                break
        self._prices = 0.6 * self.earned

    def tighten(self) -> None:
        """Does one round of price steps, new designs and a new start for interchange."""
        assert self.matrix is not None
        params = COARSE if self.bound > 1.012 * self.reached else FINE
        on_core, self._step, usage = descend(self.matrix, self._prices, self.most, self.reached, self._step, params)
        favoured = self.core[np.argsort(-usage, kind="stable")[: min(self.most, np.count_nonzero(usage > 0.3))]]
        self._improve_from(favoured)
        for _ in range(ROUNDINGS if on_core < 1.005 * self.reached else 0):  # once the usage is near the LP's
            drawn = usage / self._rng.random(len(usage))
            self._improve_from(
                self.core[np.argsort(-drawn, kind="stable")[: min(self.most, np.count_nonzero(drawn > 1))]]
            )
        earnings = np.add.reduceat(
            np.r_[np.maximum(self.matrix.gains - self._prices[self.matrix.orders], 0), 0], self.matrix.starts[:-1]
        )
        ranked = np.argsort(-earnings * (np.diff(self.matrix.starts) > 0), kind="stable")
        floor = float(earnings[ranked[self.most - 1]]) * (1 - 1e-9) if len(ranked) >= self.most else 0.0
        found = self.candidates.above(self._prices, floor)
        entering = found.ids[: self._size // 3]
        if len(found.ids) > len(entering):  # the very best are much alike, so add the best of each width
            entering = np.r_[
                entering[: self._size // 6],
                self.candidates.above(self._prices, floor, sample=True).ids[: self._size // 3],
            ]
        if found.complete:
            top = np.r_[found.earnings, np.full(self.most, floor)][: self.most]
            if (bound := float(self._prices.sum() + top.sum())) < self._priced_bound:
                self._priced_bound = bound
                self._best_prices = self._prices.copy()
                self._threshold = top[-1]
                self.bound = min(self.bound, bound)
        self._set_core(self.core[usage > 0.01], entering, self.core[ranked[: self._size]])

    def close_gap(self, clock: Clock) -> bool:
        """Solves exactly over the designs that the bound cannot rule out. False if time ran out."""
        gap = self._priced_bound * (1 + 1e-9) - self.reached
        found = self.candidates.above(self._best_prices, self._threshold - gap)
        ids = np.unique(np.r_[self.chosen, found.ids])
        gains = self.candidates.gains(ids)
        if not found.complete or gains.shape[0] < len(ids) or gains.nnz > MOST_EXACT_ENTRIES:
            return True
        # A design that earns more than the gap above the first one left out is in every better plan.
        left_out = found.earnings[self.most] if len(found.ids) > self.most else max(self._threshold - gap, 0.0)
        certain = np.isin(ids, found.ids[found.earnings > left_out + gap])
        secured = gains[certain].max(0).toarray().ravel() if certain.any() else np.zeros(gains.shape[1])
        rest = gains[~certain]
        rest.data = np.maximum(rest.data - secured[rest.indices], 0)
        rest.eliminate_zeros()
        model = covering_model(rest, self.most - int(certain.sum()))
        for variable, start in zip(model.stocked.values(), np.isin(ids[~certain], self.chosen), strict=True):
            variable.value = int(start)
        solved = Matrix(model).solve(clock.left)
        if solved.objective is not None:
            picked = np.r_[ids[certain], ids[~certain][values_of(model.stocked) > 0.5]]
            self._set_core(picked, self.core)
            self._improve_from(picked)
        self.bound = min(self.bound, max(self.reached, secured.sum() + solved.bound))
        return solved.optimal

    def _set_core(self, *parts: Ints) -> None:
        ids = np.concatenate([self.chosen, *parts])
        ids = ids[np.sort(np.unique(ids, return_index=True)[1])]
        gains = self.candidates.gains(ids)
        self.core, self.matrix = ids[: gains.shape[0]], Gains.of(gains)

    def _improve_from(self, start: Ints) -> None:
        assert self.matrix is not None
        chosen = np.isin(self.core, start)
        earned = improve(self.matrix, chosen, self.most)
        if earned.sum() > self.reached:
            self.chosen, self.earned = self.core[chosen], earned
