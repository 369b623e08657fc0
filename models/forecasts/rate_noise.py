"""How far one run's rate strays from its cell's mean, relative to that mean."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betaln, softmax

from ..arrays import Floats

TYPICAL_SD, TYPICAL_WEIGHT = 0.2, 2.0  # all that is known before the first two runs of one cell
SHORT_RUN_POWERS = (0.0, 0.25, 0.5, 0.75, 1.0)
PRIOR_RUNS = np.geomspace(4, 512, 8)
SHORTEST_RUN = 1 / 8  # of a shift. A briefer row is mostly bookkeeping, and counts only for its length


@dataclass(frozen=True)
class RateNoise:
    """A run lasting a share s of a shift has variance sd² / s**short_run_power."""

    sd: Floats  # per product
    degrees_of_freedom: Floats  # per product
    short_run_power: float

    def draw_sd(self, rng: np.random.Generator, count: int) -> Floats:
        """One sd per draw and product. Normal noise of this size is Student-t overall (Popova and Morton, (4))."""
        freedom = self.degrees_of_freedom
        return self.sd * np.sqrt(freedom / rng.chisquare(freedom, (count, len(self.sd))))

    def precision(self, runs: pd.DataFrame) -> Floats:
        return _weight(runs, self.short_run_power) / np.maximum(self.sd[runs["product"].to_numpy()], 0.005) ** 2


def fit_rate_noise(runs: pd.DataFrame, products: int) -> RateNoise:
    """`runs` has product, machine, crew, rate and length (in shifts). Each product's variance leans on the plant's."""
    runs = runs[runs["length"] >= SHORTEST_RUN]
    cell = runs.groupby(["product", "machine", "crew"])["rate"]
    runs = runs.assign(cell=cell.ngroup())[(cell.transform("size") > 1) & (cell.transform("max") > 0)]
    power = max(SHORT_RUN_POWERS, key=lambda power: _log_likelihood(runs, power))
    squares, freedom = (np.bincount(runs["product"], part, products) for part in _squares_and_freedom(runs, power))
    plant = (squares.sum() + TYPICAL_WEIGHT * TYPICAL_SD**2) / (freedom.sum() + TYPICAL_WEIGHT)
    prior_runs = min(_prior_runs(squares, freedom, plant), freedom.sum() + PRIOR_RUNS[0])
    return RateNoise(np.sqrt((squares + prior_runs * plant) / (freedom + prior_runs)), freedom + prior_runs, power)


def _weight(runs: pd.DataFrame, power: float) -> Floats:
    length = runs["length"].to_numpy()
    return np.maximum(length, SHORTEST_RUN) ** power * np.minimum(length / SHORTEST_RUN, 1)


def _squares_and_freedom(runs: pd.DataFrame, power: float) -> tuple[Floats, Floats]:
    weight = _weight(runs, power)
    cell = runs["cell"].to_numpy()
    rate = runs["rate"].to_numpy()
    share = weight / np.bincount(cell, weight)[cell]
    length = runs["length"].to_numpy()
    scale = np.bincount(cell, length * rate)[cell] / np.bincount(cell, length)[cell]  # the same for every power
    return weight * ((rate - np.bincount(cell, share * rate)[cell]) / scale) ** 2, 1 - share


def _log_likelihood(runs: pd.DataFrame, power: float) -> float:
    """Restricted likelihood, with the cells' means and the common variance profiled out."""
    squares, freedom = _squares_and_freedom(runs, power)
    weight = _weight(runs, power)
    per_cell = np.bincount(runs["cell"], weight)
    fit = freedom.sum() * np.log(squares.sum() + TYPICAL_WEIGHT * TYPICAL_SD**2)
    return (np.log(weight).sum() - np.log(per_cell[per_cell > 0]).sum() - fit) / 2


def _prior_runs(squares: Floats, freedom: Floats, plant: float) -> float:
    """How alike the products' variances are, as the number of runs that the plant's variance is worth."""
    squares, freedom = squares[freedom > 0.5], freedom[freedom > 0.5]

    def log_evidence(prior: float) -> float:
        scale = prior * plant
        terms = prior * np.log(scale) - (prior + freedom) * np.log(scale + squares)
        return (terms / 2 - betaln(prior / 2, freedom / 2)).sum()

    return float(np.exp(softmax([log_evidence(prior) for prior in PRIOR_RUNS]) @ np.log(PRIOR_RUNS)))
