"""Scrap for each good unit: gamma-Poisson per product, widened by how much scrap comes in bursts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from ..numerics.arrays import Floats

PRIOR_RUNS = 2.0  # of its usual size, that the plant's scrap is worth to a product
COVERED = 0.98  # the chance that what is allowed for covers an operation's scrap


@dataclass(frozen=True)
class Scrap:
    """Per product, over the period."""

    mean: Floats
    variance: Floats

    @classmethod
    def none(cls, products: int) -> "Scrap":
        return cls(np.zeros(products), np.zeros(products))

    @cached_property
    def safe_usage(self) -> Floats:
        """The units to provide for each good one."""
        shape, scale = self._gamma()
        return 1 + np.where(self.variance > 0, np.maximum(scale * gammaincinv(shape, COVERED), self.mean), self.mean)

    def draw_usage(self, rng: np.random.Generator, count: int) -> Floats:
        """Returns the units started for each good one, [draw, product]."""
        if not self.variance.any():
            return np.tile(1 + self.mean, (count, 1))
        shape, scale = self._gamma()
        return 1 + np.where(self.variance > 0, scale * rng.standard_gamma(shape, (count, len(shape))), self.mean)

    def without_spread(self) -> "Scrap":
        """Returns the same means, taken as certain."""
        return replace(self, variance=0 * self.variance)

    def _gamma(self) -> tuple[Floats, Floats]:
        scale = np.maximum(self.variance, 1e-30) / np.maximum(self.mean, 1e-30)
        return np.clip(self.mean / scale, 1e-9, 1e9), scale


def fit_scrap(runs: pd.DataFrame, planned: Floats) -> Scrap:
    """Returns the forecast of each product's scrap.

    `runs` has product (an index), quantity and scrap. `planned` is about how many of each will be made.
    """
    runs = runs.dropna(subset="scrap")
    if not (runs["scrap"].any() and runs["quantity"].any()):
        return Scrap.none(len(planned))
    product, size = runs["product"].to_numpy(), max(runs["product"].max() + 1, len(planned))
    good, bad, count = (np.bincount(product, weights, size) for weights in (runs["quantity"], runs["scrap"], None))
    # Each product counts by its runs, so that one made by the million does not dominate.
    usual = np.average((bad / np.maximum(good, 1e-9))[good > 0].clip(max=1), weights=count[good > 0])
    seen = good + PRIOR_RUNS * np.where(
        good > 0, good / np.maximum(count, 1), np.median((good / np.maximum(count, 1))[good > 0])
    )
    mean = (bad + usual * (seen - good)) / seen
    expected = mean[product] * runs["quantity"].to_numpy()
    squares, total = (np.bincount(product, part, size) for part in ((runs["scrap"] - expected) ** 2, expected))
    typical = np.median((squares / np.maximum(total, 1e-9))[bad > 0])
    bursts = (squares + typical) / (total + 1)
    variance = (bursts * mean)[: len(planned)] * (1 / seen[: len(planned)] + 1 / np.maximum(planned, 1))
    return Scrap(mean[: len(planned)], variance)
