"""The yearly season, as far as each year's ups and downs come again in the others."""

import numpy as np

from ...numerics.arrays import Floats
from .buckets import Buckets

FEWEST_YEARS = 1.3
WIDTHS = (1 / 12, 1 / 52, 1 / 150)  # in years: of the broad shape, of peaks on top of it, and of single weeks
STANDARD_ERRORS = 2.5  # a pattern that repeats less clearly than this is left out
LEAST_INDEX = 0.05
FEWEST_TO_POOL, LEAST_DIFFERENCE = 4, 0.1  # products; and how much their slopes differ at the least


def seasonal_index(past: Buckets, ahead: Floats) -> Floats:
    """Returns, as [product, bucket], for the past buckets, and then for those so many buckets `ahead` of the last.

    Each is predicted from other years alone, so that the errors left over are honest ones.
    """
    count, weight = past.totals.shape[1], past.weight
    if count < FEWEST_YEARS * past.per_year:
        return np.ones((len(weight), count + len(ahead)))
    year = np.r_[np.arange(count), count - 1 + ahead] / past.per_year
    trend = _yearly_level(past)
    weight = weight * (trend > 0)
    swing = past.totals / np.where(trend > 0, trend, np.inf) - 1
    apart = year[:, None] - year[:count]
    kernels = [np.exp(-(((apart - apart.round()) / width) ** 2) / 2) * (np.abs(apart) > 0.5) for width in WIDTHS]
    of_each_product = [(swing * weight) @ kernel.T / (weight @ kernel.T + 0.05) for kernel in kernels]
    # Steady products show the plant's season best.
    influence = weight / (0.1 + (weight * swing**2).sum(1, keepdims=True) / np.maximum(weight.sum(1, keepdims=True), 1))
    others = ((influence * swing).sum(0) - influence * swing) / np.maximum(influence.sum(0) - influence, 1e-9)
    shared = others @ kernels[1].T / ((weight.sum(0) > 0) @ kernels[1].T + 0.05)
    index, repeated = np.zeros(shared.shape), weight * (weight @ kernels[1][:count].T > 0.2)
    for pattern in (shared, *of_each_product):
        slope, scores = _slopes(pattern - index, swing - index[:, :count], repeated, past.per_year)
        index += _if_clear(*_pooled(slope, scores) if pattern is shared else (slope, _variance(scores))) * (
            pattern - index
        )
    return np.maximum(1 + index, LEAST_INDEX)


def _yearly_level(past: Buckets) -> Floats:
    """Returns the mean over a year around each bucket. At the ends it goes on along the slope between whole years."""
    count, span = past.totals.shape[1], round(past.per_year)
    first = np.clip(np.arange(count) - span // 2, 0, count - span)
    sums = [np.pad(values.cumsum(1), ((0, 0), (1, 0))) for values in (past.totals * past.weight, past.weight)]
    total, weight = (running_sum[:, first + span] - running_sum[:, first] for running_sum in sums)
    level = total / np.maximum(weight, 1e-9)
    beyond, reach = np.arange(count) - span // 2 - first, min(span, count - span)
    early, late = level[:, span // 2 + reach] - level[:, 0], level[:, -1] - level[:, count - span + span // 2 - reach]
    slope = np.where(beyond < 0, early[:, None], late[:, None]) / reach
    return np.maximum(level + slope * beyond, level / 2)


def _slopes(pattern: Floats, seen: Floats, weight: Floats, per_year: float) -> tuple[Floats, Floats]:
    """Returns how much of the pattern shows in what was seen, per product; and each month's part in its error."""
    pattern = pattern[:, : seen.shape[1]]
    squares = (weight * pattern**2).sum(1, keepdims=True) + 1e-12
    slope = (weight * pattern * seen).sum(1, keepdims=True) / squares
    # Errors are added up by month, since those of neighbouring weeks go together.
    starts = np.arange(0, seen.shape[1], max(round(per_year / 12), 1))
    return slope, np.add.reduceat(weight * pattern * (seen - slope * pattern), starts, axis=1) / squares


def _variance(scores: Floats) -> Floats:
    """Returns the variance of the sum of these scores. Each pair of years is compared twice, once each way."""
    return 2 * (scores**2).sum(-1, keepdims=True)


def _pooled(slope: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """Draws each product's slope towards the plant's, as far as the products differ only by chance.

    Returns the slopes and their variances. Errors that products share do not average out.
    """
    variance = _variance(scores)
    is_known = variance[:, 0] > 0
    if is_known.sum() < FEWEST_TO_POOL:
        return slope, variance
    between = max(slope[is_known].var(ddof=1) - np.median(variance[is_known]), LEAST_DIFFERENCE**2)
    share = is_known[:, None] / (variance + between)
    share, kept = share / share.sum(), np.where(is_known[:, None], between / (between + variance), 0.0)
    of_the_mean = _variance((share * scores).sum(0)) + between / is_known.sum()
    return kept * slope + (1 - kept) * (share * slope).sum(), kept * variance + (1 - kept) ** 2 * of_the_mean


def _if_clear(slope: Floats, variance: Floats) -> Floats:
    """Returns the slope, shrunk by its doubt, from 0 to 1."""
    return np.clip(slope * np.maximum(1 - STANDARD_ERRORS**2 * variance / np.maximum(slope**2, 1e-12), 0) ** 0.5, 0, 1)
