"""Partial pooling: each cell's value is a sum of shared effects, whose sizes are learned from the data.

A Gaussian mixed model. A cell with much data keeps its own mean; a thin or unseen one falls back on the effects that
it shares with others, and is as uncertain as those leave it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.optimize import minimize

from ..numerics.arrays import Floats, Ints
from .equations import BLOCK, Equations, Factor

SIZE_PRIOR_LOG_SD = 1.0  # how far an effect's size may stray from the typical one before the data must insist
MOST_EXACT, SAMPLES = 1000, 400


@dataclass(frozen=True)
class Effect:
    """`level` labels the observed cells and then the wanted ones; -1 where the effect does not apply."""

    level: Ints
    typical_sd: float
    learned: bool = True


@dataclass(frozen=True)
class Pool:
    """The mixed model: observed cells with their `values` and `precision`, and the cells to forecast."""

    observed: Any  # sparse: which levels make up each observed cell
    wanted: Any  # the same for the cells to forecast
    effects: Sequence[Effect]
    effect_of_level: Ints
    sizes: Floats
    values: Floats
    precision: Floats

    @classmethod
    def of(cls, effects: Sequence[Effect], values: Floats, precision: Floats) -> "Pool":
        """Returns the pool with each effect at its typical size."""
        blocks = [_indicators(effect.level) for effect in effects]
        design: Any = sp.hstack(blocks, format="csr")
        owner = np.repeat(np.arange(len(effects)), [block.shape[1] for block in blocks])
        sizes = np.array([effect.typical_sd for effect in effects])
        return cls(design[: len(values)], design[len(values) :], effects, owner, sizes, values, precision)

    def of_cells(self, observed: Ints, wanted: Ints, precision: Floats) -> "Pool":
        """Returns the pool for some of the cells.

        Of this pool's observed cells, some are observed and some wanted. Levels that none has are left out.
        """
        design = self.observed[np.r_[observed, wanted]]
        used = np.unique(design.indices)
        design, count = design[:, used], len(observed)
        levels = self.effect_of_level[used]
        return Pool(design[:count], design[count:], self.effects, levels, self.sizes, np.zeros(count), precision)

    def with_learned_sizes(self) -> "Pool":
        """Returns the effects' standard deviations at the mode of their marginal posterior."""
        learned = np.array([effect.learned for effect in self.effects])
        typical = np.array([effect.typical_sd for effect in self.effects])
        equations, evidence = self._equations(), self._evidence()

        def sizes(log_ratio: Floats) -> Floats:
            chosen = typical.copy()
            chosen[learned] *= np.exp(log_ratio)
            return chosen

        def deviance(log_ratio: Floats) -> float:
            prior = sizes(log_ratio)[self.effect_of_level] ** -2.0
            factor = equations.factorised(prior)
            log_determinant = factor.log_determinant - np.log(prior).sum()
            effects = factor.solve(evidence)
            misfit = self.precision @ (self.values - self.observed @ effects) ** 2 + prior @ effects**2
            return log_determinant + misfit + log_ratio @ log_ratio / SIZE_PRIOR_LOG_SD**2

        start = np.zeros(learned.sum())
        settings = {"maxiter": 25, "ftol": 1e-5, "eps": 1e-4}
        best = minimize(deviance, start, method="L-BFGS-B", bounds=[(-5, 3)] * len(start), options=settings)
        return replace(self, sizes=sizes(best.x))

    def means(self) -> tuple[Floats, Floats]:
        """Returns the posterior means of the observed cells and of the wanted ones."""
        effects = self._factor().solve(self._evidence())
        return self.observed @ effects, self.wanted @ effects

    def observed_effects(self) -> list[Floats]:
        """Returns each effect's part in the posterior mean of every observed cell."""
        levels = self._factor().solve(self._evidence())
        return [self.observed @ (levels * (self.effect_of_level == effect)) for effect in range(len(self.effects))]

    def fitter(self) -> Callable[[Floats], Floats]:
        """Returns the observed cells' posterior means for any values, with one factorisation."""
        factor = self._factor()
        return lambda values: self.observed @ factor.solve(self.observed.T @ (self.precision * values))

    def variances(self) -> Floats:
        """Returns the variances of the wanted cells.

        Exact ones take a solve each, so for very many they are sampled.
        """
        if self.wanted.shape[0] > MOST_EXACT:
            return (self.errors(np.random.default_rng(0), SAMPLES) ** 2).mean(0)
        factor, variances = self._factor(), np.zeros(self.wanted.shape[0])
        for first in range(0, len(variances), BLOCK):
            block = self.wanted[first : first + BLOCK].T.toarray()
            variances[first : first + BLOCK] = (block * factor.solve(block)).sum(0)
        return variances

    def errors(self, rng: np.random.Generator, count: int) -> Floats:
        """Returns joint posterior draws of the wanted cells around their means, as [draw, cell]."""
        return self._factor().draw(rng, count, self.wanted)

    def _equations(self) -> Equations:
        return Equations(self.observed.T @ sp.diags_array(self.precision) @ self.observed)

    def _evidence(self) -> Floats:
        return self.observed.T @ (self.precision * self.values)

    def _factor(self) -> Factor:
        return self._equations().factorised(self.sizes[self.effect_of_level] ** -2.0)


def group_means(group: Ints, values: Floats, weights: Floats | None = None) -> Floats:
    """Returns, for each value, the mean of its group."""
    total = np.bincount(group, values if weights is None else weights * values)
    return total[group] / np.maximum(np.bincount(group, weights)[group], 1e-300)


def _indicators(level: Ints) -> Any:
    rows = np.flatnonzero(level >= 0)
    columns, names = pd.factorize(level[rows])
    return sp.csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(level), len(names)))
