"""Uncertain quantities. Negative draws become 0."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri

from ..numerics.arrays import Floats

_REACH, _STEPS_PER_SD = 6, 200
_GRID = (np.arange(20_000) + 0.5) / 20_000


@dataclass(frozen=True)
class Distribution:
    """A family of the workbook's notation. `discrete` lists its values and then their chances."""

    family: str
    parameters: tuple[float, ...]

    @classmethod
    def of(cls, notation: Any, default: float) -> "Distribution":
        """Returns the distribution of a cell's (family, parameters), or the constant `default` if the cell is blank."""
        return cls(*notation) if isinstance(notation, tuple) else cls.constant(float(default))

    @classmethod
    def constant(cls, value: float) -> "Distribution":
        return cls("constant", (value,))

    @classmethod
    def discrete(cls, values: Floats, weights: Floats) -> "Distribution":
        """Returns the distribution of these values. Equal values are merged, and the weights scaled to add up to 1."""
        distinct, place = np.unique(values, return_inverse=True)
        return cls("discrete", (*distinct.tolist(), *(np.bincount(place, weights) / np.sum(weights)).tolist()))

    @cached_property
    def outcomes(self) -> tuple[Floats, Floats] | None:
        """Its rising values and their chances, if it has only so many."""
        first = self.parameters[0]
        if self.family == "discrete":
            values, chances = np.reshape(self.parameters, (2, -1))
        elif self.family == "bernoulli":
            values, chances = np.array([0.0, 1.0]), np.array([1 - first, first])
        elif self.family == "constant" or self._has_no_spread():
            values, chances = np.array([first]), np.ones(1)
        else:
            return None
        distinct, place = np.unique(np.maximum(values[chances > 0], 0), return_inverse=True)
        return distinct, np.bincount(place, chances[chances > 0])

    @property
    def is_certain(self) -> bool:
        return self.outcomes is not None and len(self.outcomes[0]) == 1

    @cached_property
    def mean(self) -> float:
        """With negative values counted as 0."""
        if self.outcomes:
            return float(self.outcomes[0] @ self.outcomes[1])
        if self.family == "normal":
            mean, sd = self.parameters
            return float(mean * ndtr(mean / sd) + sd * np.exp(-((mean / sd) ** 2) / 2) / np.sqrt(2 * np.pi))
        if self.family in ("uniform", "triangular"):
            return float(np.mean(self.parameters) if self.parameters[0] >= 0 else self.quantile(_GRID).mean())
        return self.parameters[0]

    @cached_property
    def sd(self) -> float:
        values, chances = self.outcomes or (self.quantile(_GRID), None)
        return float(np.sqrt(np.average((values - self.mean) ** 2, weights=chances)))

    def scaled(self, factor: float) -> "Distribution":
        """Returns the distribution of `factor` times this quantity."""
        if self.outcomes:
            return Distribution.discrete(factor * self.outcomes[0], self.outcomes[1])
        return Distribution(self.family, tuple(factor * parameter for parameter in self.parameters))

    def quantile(self, levels: Floats) -> Floats:
        """Returns the inverse distribution function, never below 0."""
        if self.outcomes:
            return self.outcomes[0][np.searchsorted(self.outcomes[1].cumsum()[:-1], levels, side="right")]
        return np.maximum(self._unclipped_quantile(np.clip(levels, 1e-12, 1 - 1e-12)), 0)

    def _unclipped_quantile(self, levels: Floats) -> Floats:
        match self.family, self.parameters:
            case "uniform", (low, high):
                return low + (high - low) * levels
            case "normal", (mean, sd):
                return mean + sd * ndtri(levels)
            case "lognormal", (mean, sd):
                variance = np.log1p((sd / mean) ** 2)
                return mean * np.exp(np.sqrt(variance) * ndtri(levels) - variance / 2)
            case "gamma", (mean, sd):
                return _gamma_quantile((mean / sd) ** 2, levels) * sd**2 / mean
            case "exponential", (mean,):
                return -mean * np.log1p(-levels)
            case "triangular", (low, mode, high):
                rising = low + np.sqrt(levels * (high - low) * (mode - low))
                return np.where(rising < mode, rising, high - np.sqrt((1 - levels) * (high - low) * (high - mode)))
        raise ValueError(f"unknown distribution {self.family}{self.parameters}")

    def _has_no_spread(self) -> bool:
        ranged = self.family in ("uniform", "triangular")
        return self.parameters[0] == self.parameters[-1] if ranged else self.parameters[-1] == 0


def _gamma_quantile(shape: float, levels: Floats) -> Floats:
    """Returns quantiles of a gamma distribution.

    Interpolated by normal score, since the exact inverse is fifty times slower.
    """
    table = _gamma_table(shape)
    position = (np.clip(ndtri(levels), -_REACH, _REACH) + _REACH) * _STEPS_PER_SD
    row = position.astype(np.intp)
    return table[row] + (position - row) * (table[row + 1] - table[row])


@lru_cache(maxsize=2048)
def _gamma_table(shape: float) -> Floats:
    return gammaincinv(shape, ndtr(np.arange(2 * _REACH * _STEPS_PER_SD + 2) / _STEPS_PER_SD - _REACH))


def levels(rng: np.random.Generator, count: int, stratified: bool) -> Floats:
    """Returns uniform numbers. Stratified ones are for solving; judging needs independent draws."""
    if not stratified:
        return rng.random(count)
    return (rng.permutation(count) + rng.random(count)) / count


def draw(distributions: list[Distribution], rng: np.random.Generator, count: int, stratified: bool = False) -> Floats:
    """Returns draws as [draw, distribution]."""
    drawn = np.empty((len(distributions), count))
    for row, distribution in zip(drawn, distributions, strict=True):
        row[:] = distribution.mean if distribution.is_certain else distribution.quantile(levels(rng, count, stratified))
    return np.ascontiguousarray(drawn.T)
