"""Each product's level and trend: Kalman filters of several kinds, weighed by how well each has predicted it.

They range from a constant mean to a level that moves fast, with and without a trend. What suits the plant's other
products is the prior, so a short history borrows from them.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import softmax

from ...numerics.arrays import Floats

# Variances for one week, over that of its noise.
LEVEL_STEPS = (0.0, 0.003, 0.02, 0.1, 0.5)
FIRST_SLOPES = (0.0, 0.001, 0.03)
SLOPE_STEP, DAMPING = 0.001, 0.998  # the step is over the first slope's variance
TREND_PRIOR, PRIOR_PRODUCTS = (0.7, 0.2, 0.1), 5.0
MEMORY_WEEKS = 26.0  # of the noise
TYPICAL_CV, PRIOR_BUCKETS = 0.5, 2.0
NOISY = 0.1  # the relative variance of a bucket, above which those steps shrink in proportion
UNKNOWN = 1e4


@dataclass(frozen=True)
class Levels:
    """At the last bucket. Arrays are per product, and variances in squared units."""

    mean: Floats  # [product, bucket ahead]
    variance: Floats  # of that mean
    noise: Floats
    noise_buckets: Floats  # that its estimate rests on
    errors: Floats  # of past buckets' forecasts, in their standard deviations; NaN where there was none


def fit_levels(totals: Floats, weight: Floats, season: Floats, weeks: float, ahead: Floats) -> Levels:
    """Forecasts the level so many buckets `ahead`, without the season.

    `totals` are [product, bucket] and include the `season`. `weeks` is the length of a bucket.
    """
    step, slope_prior = np.array(list(product(LEVEL_STEPS, FIRST_SLOPES))).T[:, :, None] * [[[weeks**2]], [[weeks**3]]]
    # The steps are relative to the noise, so they are scaled down for noisy products, whose levels move no faster.
    slower = np.minimum(NOISY / _relative_noise(totals / season, weight), 1)
    step, slope_prior = step * slower, slope_prior * slower
    shape, damping = (len(step), len(totals)), DAMPING**weeks
    level, slope, cross = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    of_level, of_slope = np.full(shape, UNKNOWN), np.zeros(shape) + slope_prior
    innovations, spreads = np.zeros((2, totals.shape[1], *shape), np.float32)
    for at in range(totals.shape[1]):
        begun = of_level < UNKNOWN / 2
        level, slope = level + slope * begun, slope * damping
        of_level = of_level + begun * (2 * cross + of_slope + step)
        cross = begun * damping * (cross + of_slope)
        of_slope = np.where(begun, damping**2 * of_slope + SLOPE_STEP * weeks * slope_prior, slope_prior)
        precision = weight[:, at]
        gain, innovation = precision / (1 + precision * of_level), totals[:, at] / season[:, at] - level
        innovations[at], spreads[at] = (
            innovation * np.sqrt(gain) * begun,
            (1 + precision * of_level) * begun * (precision > 0),
        )
        level, slope = level + gain * of_level * innovation, slope + gain * cross * innovation
        of_slope, cross, of_level = (
            of_slope - gain * cross**2,
            cross * (1 - gain * of_level),
            of_level / (1 + precision * of_level),
        )

    seen = spreads[:, 0] > 0
    scale = _local_scale(totals / season, weight, weeks)
    errors = innovations / scale.T[:, None]
    chance = _chances(errors, spreads, seen)
    recent = seen * np.exp(-weeks * np.arange(len(seen))[::-1, None] / MEMORY_WEEKS)
    squares, count = np.einsum("tmp,tp->mp", errors**2, recent), recent.sum(0)
    noise = _pooled_noise(squares, count, chance, (totals > 0).sum(1) / np.maximum((weight > 0).sum(1), 1))

    reach = ((1 - damping**ahead) / (1 - damping))[:, None, None]
    means = np.maximum(level + reach * slope, np.maximum(level, 0) / 2)
    level_variance = np.minimum(of_level, 1) + 2 * reach * cross + reach**2 * of_slope + ahead[:, None, None] * step
    mean = (chance * means).sum(1)
    variance = (chance * (level_variance * noise * scale[:, -1] ** 2 + (means - mean[:, None]) ** 2)).sum(1)
    typical = np.sqrt((chance * noise).sum(0))
    errors = np.where(seen, (chance * errors).sum(1) / np.maximum(typical, 1e-9), np.nan)
    return Levels(mean.T, variance.T, (typical * scale[:, -1]) ** 2, count + PRIOR_BUCKETS, errors.T)


def _relative_noise(totals: Floats, weight: Floats) -> Floats:
    """Returns a first estimate of the variance over the squared mean, from neighbouring buckets."""
    both = weight[:, 1:] * weight[:, :-1]
    changes, sizes = ((both * values**2).sum(1) for values in (np.diff(totals), totals[:, 1:] + totals[:, :-1]))
    share = changes / np.maximum(sizes, 1e-300)
    return np.maximum(2 * share / np.maximum(1 - share, 0.02), 1e-9)


def _local_scale(totals: Floats, weight: Floats, weeks: float) -> Floats:
    """Returns the size of a product around each bucket, to which its noise is in proportion."""
    at = np.arange(totals.shape[1]) * weeks
    near = np.exp(-np.abs(at[:, None] - at) / (MEMORY_WEEKS / 3)) + 0.02
    scale = (totals * weight) @ near / np.maximum(weight @ near, 1e-9)
    return np.where(scale > 0, scale, 1.0)


def _chances(errors: Floats, spreads: Floats, seen: Floats) -> Floats:
    """Returns the chance of each filter, as [filter, product], by the likelihood with the noise profiled out."""
    misfit = seen.sum(0) * np.log((errors**2).sum(0) + 1e-9) + np.log(np.where(spreads > 0, spreads, 1)).sum(0)
    first = np.tile(TREND_PRIOR, len(LEVEL_STEPS))[:, None] / len(LEVEL_STEPS)
    chance = softmax(np.log(first) - misfit / 2, axis=0)
    for _ in range(3):
        prior = chance.sum(1, keepdims=True) + PRIOR_PRODUCTS * first
        chance = softmax(np.log(prior) - misfit / 2, axis=0)
    return chance


def _pooled_noise(squares: Floats, count: Floats, chance: Floats, ordered: Floats) -> Floats:
    """Returns the relative variance as [filter, product].

    It leans on the plant's typical one, and on how rare the orders are.
    """
    measured, known = (chance * squares).sum(0) / np.maximum(count, 1e-9), count >= 3
    typical = np.median(measured[known]) if known.any() else TYPICAL_CV**2
    prior = typical + 1 / ordered.clip(0.01, 1) - 1
    # A long, steady history overrules the others altogether.
    borrowed = PRIOR_BUCKETS * np.minimum(np.sqrt(measured / np.maximum(prior, 1e-12)) + np.exp(-count / 3), 1)
    return (squares + borrowed * prior) / (count + borrowed)
