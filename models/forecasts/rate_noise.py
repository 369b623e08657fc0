"""How far one run's rate strays from its cell's mean, relative to that mean."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, softmax

from ..numerics.arrays import Flags, Floats, Ints
from .pooling import group_means
from .spells import Spells, fit_spells

TYPICAL_SD, TYPICAL_WEIGHT = 0.2, 2.0  # all that is known before the first two runs of one cell
SHORT_RUN_POWERS = (0.0, 0.25, 0.5, 0.75, 1.0)
FEWEST_RUNS = 4
PRIOR_RUNS = np.geomspace(4, 512, 8)
SHORTEST_RUN = 1 / 8  # of a shift. A briefer row is mostly bookkeeping, and counts only for its length


class Runs(NamedTuple):
    """Past or planned runs, as arrays."""

    product: Ints
    machine: Ints
    route: Ints
    cell: Ints  # of product, machine and crew
    weeks_ago: Ints
    rate: Floats
    length: Floats  # in shifts

    def only(self, chosen: Flags, weeks_earlier: int = 0) -> "Runs":
        """Returns the chosen runs, with their ages counted from `weeks_earlier` weeks ago."""
        runs = Runs(*(values[chosen] for values in self))
        return runs._replace(weeks_ago=runs.weeks_ago - weeks_earlier)


@dataclass(frozen=True)
class RateNoise:
    """A run lasting a share s of a shift has variance (sd × its machine's factor)² / s**short_run_power."""

    sd: Floats  # per product
    degrees_of_freedom: Floats  # per product
    short_run_power: float
    machine_factor: Floats
    spells: Spells = field(default_factory=Spells)

    def draw_sd(self, rng: np.random.Generator, count: int) -> Floats:
        """Returns one sd per draw and product.

        Normal noise of this size is Student-t overall (Popova and Morton, (4)).
        """
        freedom = self.degrees_of_freedom
        return self.sd * np.sqrt(freedom / rng.chisquare(freedom, (count, len(self.sd))))

    def draw(self, rng: np.random.Generator, count: int, machine: Ints, week: Ints, length: Floats) -> Floats:
        """Returns how far runs stray, in their product's sds, [draw, run]."""
        size = self.machine_factor.astype(np.float32)[machine]
        size = size / np.maximum(length, SHORTEST_RUN) ** (self.short_run_power / 2)
        return self.spells.noise(rng, count, machine, week) * size

    def shift_sd(self, product: Ints, machine: Ints) -> Floats:
        """Returns the relative sd of a run that lasts a whole shift."""
        return self.sd[product] * self.machine_factor[machine]

    def precision(self, runs: Runs) -> Floats:
        """Returns one over each run's relative variance."""
        return _weight(runs, self.short_run_power) / np.maximum(self.shift_sd(runs.product, runs.machine), 0.005) ** 2


def speed(noise: Floats, noise_sd: Floats) -> Floats:
    """Returns a slot's rate over the month's.

    It is cut at ±100%: no rate is negative or doubled, and the mean is kept.
    """
    return 1 + np.minimum(np.maximum(noise * noise_sd, -1.0), 1.0)


def fit_rate_noise(runs: Runs, shape: tuple[int, int]) -> RateNoise:
    """Fits the noise for `shape` products and machines.

    Each machine's variance leans on the plant's, and each product's on those.
    """
    # Brief rows are left out, except on a machine that has little else.
    brief = runs.length < SHORTEST_RUN
    runs = runs.only(~brief | (group_means(runs.machine, brief) > 1 / 3))
    # A route's thin cells are taken together, since their crews differ far less than their runs do.
    thin = np.bincount(runs.cell)[runs.cell] < FEWEST_RUNS
    runs = runs._replace(cell=np.where(thin, runs.cell.max(initial=0) + 1 + runs.route, runs.cell))
    runs = runs.only((np.bincount(runs.cell)[runs.cell] > 1) & (group_means(runs.cell, runs.rate) > 0))
    power = max(SHORT_RUN_POWERS, key=lambda power: _log_likelihood(runs, power))
    residual, freedom = _residuals_and_freedom(runs, power)
    plant = ((residual**2).sum() + TYPICAL_WEIGHT * TYPICAL_SD**2) / (freedom.sum() + TYPICAL_WEIGHT)
    factor = np.sqrt(_variances(runs.machine, residual, freedom, plant, shape[1])[0] / plant)
    residual = residual / factor[runs.machine]
    variance, evidence = _variances(runs.product, residual, freedom, plant, shape[0])
    spells = fit_spells(runs.machine, runs.cell, runs.weeks_ago, residual / np.sqrt(variance[runs.product]))
    return RateNoise(np.sqrt(variance), evidence, power, factor, spells)


def _variances(group: Ints, residual: Floats, freedom: Floats, plant: float, groups: int) -> tuple[Floats, Floats]:
    """Returns the variance of each group, and their degrees of freedom."""
    squares, freedom = np.bincount(group, residual**2, groups), np.bincount(group, freedom, groups)
    prior_runs = min(_prior_runs(squares, freedom, plant), freedom.sum() + PRIOR_RUNS[0])
    return (squares + prior_runs * plant) / (freedom + prior_runs), freedom + prior_runs


def _weight(runs: Runs, power: float) -> Floats:
    return np.maximum(runs.length, SHORTEST_RUN) ** power * np.minimum(runs.length / SHORTEST_RUN, 1)


def _residuals_and_freedom(runs: Runs, power: float) -> tuple[Floats, Floats]:
    weight = _weight(runs, power)
    scale = group_means(runs.cell, runs.rate, runs.length)  # the same for every power
    residual = np.sqrt(weight) * (runs.rate - group_means(runs.cell, runs.rate, weight)) / scale
    return residual, 1 - weight / np.bincount(runs.cell, weight)[runs.cell]


def _log_likelihood(runs: Runs, power: float) -> float:
    """Returns the restricted likelihood, with the cells' means and the common variance profiled out."""
    residual, freedom = _residuals_and_freedom(runs, power)
    weight = _weight(runs, power)
    per_cell = np.bincount(runs.cell, weight)
    fit = freedom.sum() * np.log((residual**2).sum() + TYPICAL_WEIGHT * TYPICAL_SD**2)
    return (np.log(weight).sum() - np.log(per_cell[per_cell > 0]).sum() - fit) / 2


def _prior_runs(squares: Floats, freedom: Floats, plant: float) -> float:
    """Returns how alike the groups' variances are, as the number of runs that the plant's variance is worth."""
    squares, freedom, prior = squares[freedom > 0.5], freedom[freedom > 0.5], PRIOR_RUNS[:, None]
    terms = prior * np.log(prior * plant) - (prior + freedom) * np.log(prior * plant + squares)
    return float(np.exp(softmax((terms / 2 - betaln(prior / 2, freedom / 2)).sum(1)) @ np.log(PRIOR_RUNS)))
