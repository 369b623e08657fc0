"""Weighs the demand forecast against plain means of the last weeks, by how each would have done in the last months."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from ...numerics.arrays import Floats
from .buckets import MONTH, WEEK, Buckets

SIMPLE_WEEKS = (8, 26)
MONTHS_REPLAYED, MOST_PRODUCTS, FEWEST_BUCKETS = 6, 100, 6
PRIOR_MONTHS = 2.0  # the forecast is trusted as if it had been right in so many more

Forecaster = Callable[[Buckets, Floats], tuple[Floats, Floats]]


def recent_means(past: Buckets, season: Floats, weight: Floats, otherwise: Floats) -> Floats:
    """Returns, as [product, mean], the level over each of the last SIMPLE_WEEKS, without the season."""
    count, means = past.totals.shape[1], []
    for weeks in SIMPLE_WEEKS:
        last = slice(max(count - round(weeks * WEEK / past.days), 0), count)
        total, seen = ((values[:, last] * weight[:, last]).sum(1) for values in (past.totals, season))
        means.append(np.where(seen > 0, total / np.maximum(seen, 1e-12), otherwise))
    return np.array(means).T


def weights_of_simple_means(past: Buckets, forecast: Forecaster) -> Floats:
    """Returns a weight for each of SIMPLE_WEEKS. They add up to 1 at most, and the rest is the forecast's own."""
    step, count = round(MONTH / past.days), past.totals.shape[1]
    some = np.unique(np.linspace(0, len(past.totals) - 1, MOST_PRODUCTS).astype(int))
    totals, weight = past.totals[some], past.weight[some]
    errors, differences = [], []
    for end in range(count - step, FEWEST_BUCKETS - 1, -step)[:MONTHS_REPLAYED]:
        known = replace(past, totals=totals[:, :end], weight=weight[:, :end])
        ours, simple = forecast(known, np.arange(1.0, step + 1))
        actual = totals[:, end : end + step].sum(1)
        size = np.maximum(ours, simple.max(1))
        counts = (weight[:, end : end + step] > 0).all(1) & (size > 0)
        errors.append(np.clip((actual - ours)[counts] / size[counts], -1, 1))
        differences.append((simple - ours[:, None])[counts] / size[counts, None])
    if not sum(map(len, errors)):
        return np.zeros(len(SIMPLE_WEEKS))
    error, difference = np.concatenate(errors), np.concatenate(differences)
    # Each weight is also taken to be near 0, within 1/2, which decides when the forecasts hardly differ.
    prior = np.sqrt(PRIOR_MONTHS * (difference**2).sum(0) / len(errors) + 4 * np.mean(error**2) + 1e-12)
    weights = nnls(np.vstack([difference, np.diag(prior)]), np.r_[error, np.zeros(len(prior))])[0]
    return weights / max(weights.sum(), 1.0)
