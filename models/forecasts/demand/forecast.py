"""What may be ordered of each product, week by week and day by day."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaln, gammaincinv, ndtr

from ...numerics.arrays import Flags, Floats, Ints
from .buckets import WEEK, Buckets
from .levels import MEMORY_WEEKS, TYPICAL_CV, Levels, fit_levels
from .replay import recent_means, weights_of_simple_means
from .season import seasonal_index

ENDS_PER_WEEK = 0.004  # the chance that a product is discontinued
SURELY_ENDED = 0.05
OUT_OF_SEASON = 0.3  # of its usual index
PATTERN_WEEKS = 26
LEVELS = ndtr(np.linspace(-4, 4, 161))  # at which the distributions are tabulated
PRIOR_WEEKS = 10.0  # against a product's link to the others
SMALLEST_SHAPE = 0.15
CELLS_AT_ONCE = 500_000  # of the draws, to bound memory
GUESSED_LEVEL_CV = 0.3
FEWEST_FOR_A_MARKET = 3  # products
BY_DAY = "bucket_of_day", "weekday", "share_of_day", "day_factor"
BY_BUCKET = "mean", "level_variance", "market_variance"
OF_THE_PLANT = "bucket_of_day", "weekday", "share_of_day", "market_variance", "simple_weights"


@dataclass(frozen=True)
class DemandForecast:
    """A bucket's total is its uncertain mean times a noise factor. Arrays are per product, but for OF_THE_PLANT."""

    mean: Floats  # [product, bucket], if it is still sold
    level_variance: Floats  # relative, [product, bucket]
    alive: Floats  # the chance that it is
    ordered: Floats  # the chance of any order in a bucket
    size_variance: Floats  # relative, of a bucket that has one
    shared: Floats  # its correlation with the plant's ups and downs
    patterns: Floats  # past weeks' shares of each weekday, to draw from: [product, week, weekday]
    is_new: Flags
    is_seasonal: Flags
    day_factor: Floats  # [product, day]: by which the planner's overrides change it
    bucket_of_day: Ints
    weekday: Ints
    share_of_day: Floats  # of its bucket, over a seventh
    market_variance: Floats  # relative, per bucket: of the drift from now on that all products share
    simple_weights: Floats  # that the plain means of the last weeks have in the levels

    def only(self, products: Ints) -> "DemandForecast":
        """Returns the forecast of these products alone."""
        names = [field.name for field in fields(self) if field.name not in OF_THE_PLANT]
        return replace(self, **{name: getattr(self, name)[products] for name in names})

    def first_days(self, count: int) -> "DemandForecast":
        """Returns the forecast cut off after `count` days."""
        ends = dict.fromkeys(BY_DAY, count) | dict.fromkeys(BY_BUCKET, self.bucket_of_day[count - 1] + 1)
        return replace(self, **{name: getattr(self, name)[..., :end] for name, end in ends.items()})

    def with_a_level_for(self, products: Flags) -> "DemandForecast":
        """Gives these products, which have no forecast, one of a unit in each bucket, with the doubt of a guess."""
        guessed = {
            "mean": 1.0,
            "level_variance": GUESSED_LEVEL_CV**2,
            "alive": 1.0,
            "ordered": 1.0,
            "size_variance": TYPICAL_CV**2,
        }
        return replace(
            self, **{name: np.where(products, value, getattr(self, name).T).T for name, value in guessed.items()}
        )

    @property
    def expected(self) -> Floats:
        """[product, day]"""
        by_day = self.patterns.mean(1)[:, self.weekday] * self.share_of_day * self.day_factor
        return self.alive[:, None] * self.mean[:, self.bucket_of_day] * by_day

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Returns orders as [draw, product, day]."""
        products, buckets = self.mean.shape
        common = rng.standard_normal((2, count, 1, buckets), np.float32)
        individual, shared = rng.standard_normal((2, count, products, buckets), np.float32), self.shared[:, None]
        steps, noise_draw = (shared * common + np.sqrt(1 - shared**2) * individual).astype(np.float32)
        market = np.log1p(self.market_variance)
        apart = np.maximum.accumulate(np.maximum(np.log1p(self.level_variance) - market, 0), axis=1)
        level = _random_walk(steps, apart) * _random_walk(rng.standard_normal((count, 1, buckets)), market)
        alive = rng.random((count, products, 1)) < self.alive[:, None]
        totals = (self.mean * level * alive * self._noise_factor(noise_draw)).astype(np.float32)
        week = rng.integers(self.patterns.shape[1], size=(count, products, buckets))
        week += self.patterns.shape[1] * np.arange(products)[:, None]
        patterns, day = self.patterns.reshape(-1, 7).astype(np.float32), 7 * self.bucket_of_day + self.weekday
        drawn = np.empty((count, products, len(day)), np.float32)
        step = max(CELLS_AT_ONCE // max(products * len(day), 1), 1)
        for some in (slice(first, first + step) for first in range(0, count, step)):
            by_weekday = totals[some, :, :, None] * patterns.take(week[some], axis=0)
            drawn[some] = by_weekday.reshape(len(by_weekday), products, 7 * buckets).take(day, axis=-1)
        drawn *= (self.share_of_day * self.day_factor).astype(np.float32)
        return drawn

    def _noise_factor(self, normal: Floats) -> Floats:
        """Turns standard normals into factors with mean 1: 0 for no order, or else a gamma variate."""
        shape = np.clip(1 / np.maximum(self.size_variance, 1e-9), SMALLEST_SHAPE, 1e8)[:, None]
        table = gammaincinv(shape, np.maximum(1 - (1 - LEVELS) / self.ordered[:, None], 0))
        table /= table @ np.diff(ndtr(np.r_[-np.inf, np.linspace(-3.975, 3.975, 160), np.inf]))[:, None]
        return table[np.arange(len(table))[:, None], np.clip(np.rint(20 * normal) + 80, 0, 160).astype(np.intp)]


def forecast_demand(past: Buckets, days: pd.DatetimeIndex) -> DemandForecast:
    """Fits the history, and forecasts these `days`. Weeks count from the first of them."""
    weekly = past.days == WEEK
    bucket = np.arange(len(days)) // 7 if weekly else pd.factorize(days.to_period("M"))[0]
    first = days[np.flatnonzero(np.diff(bucket, prepend=-1))]
    starts = first if weekly else first.to_period("M").start_time
    ahead = np.maximum((starts - past.end).days.to_numpy() / past.days + 1, 0.5)
    count, weeks = past.totals.shape[1], past.days / WEEK
    season, weight, alive, ordered, levels = fit = _fit(past, ahead)
    simple_weights = weights_of_simple_means(past, _for_the_replay)
    shift = (recent_means(past, season, weight, levels.mean[:, 0]) - levels.mean[:, :1]) @ simple_weights
    mean = np.maximum(levels.mean + shift[:, None], 0) * (alive > 0)[:, None]
    size = np.maximum(mean, 1e-12)
    # The noise is only estimated, which widens it as in Student's t.
    noise = levels.noise / size[:, 0] ** 2 * (1 + 1.5 / levels.noise_buckets)
    # The noise of a rare product is mostly whether it is ordered, and says little of its orders' sizes.
    rare, own_sizes = 1 - ordered, _size_variance(past)
    return DemandForecast(
        mean=mean * season[:, count:],
        level_variance=np.minimum(levels.variance / size**2, 4.0),
        alive=alive,
        ordered=ordered,
        size_variance=rare * own_sizes
        + (1 - rare) * np.maximum((1 + noise) * ordered - 1, np.minimum(noise, own_sizes) / 2),
        shared=_factor_loadings(levels.errors),
        patterns=_patterns(past),
        is_new=(past.weight > 0).argmax(1) > (past.weight.sum(0) > 0).argmax(),
        is_seasonal=np.ptp(season, axis=1) > 0.2,
        day_factor=np.ones((len(mean), len(days))),
        market_variance=_market_variance(past, fit, ahead),
        simple_weights=simple_weights,
        bucket_of_day=bucket,
        weekday=days.day_of_week.to_numpy(),
        share_of_day=np.full(len(days), 1 / weeks),
    )


class _Fit(NamedTuple):
    season: Floats  # [product, bucket], past and ahead
    weight: Floats  # of each past bucket
    alive: Floats
    ordered: Floats
    levels: Levels


def _fit(past: Buckets, ahead: Floats) -> _Fit:
    count, season = past.totals.shape[1], seasonal_index(past, ahead)
    # A bucket out of season, or at its edge, says little of the level or of whether the product is still sold.
    in_season = np.minimum(season[:, :count] / np.quantile(season[:, :count], 0.6, axis=1, keepdims=True), 1)
    weight = past.weight * np.clip(in_season / OUT_OF_SEASON - 1, 0, 1)
    alive, ordered = _still_sold(past, (weight > 0) * in_season**4)
    levels = fit_levels(past.totals, weight, season[:, :count], past.days / WEEK, ahead)
    return _Fit(season, weight, alive, ordered, levels)


def _for_the_replay(past: Buckets, ahead: Floats) -> tuple[Floats, Floats]:
    """Returns the forecast totals over the buckets `ahead`, and those by the simple means [product, mean]."""
    season, weight, alive, _, levels = _fit(past, ahead)
    to_come, level = alive[:, None] * season[:, -len(ahead) :], np.maximum(levels.mean, 0)
    return (level * to_come).sum(1), recent_means(past, season, weight, level[:, 0]) * to_come.sum(1, keepdims=True)


def _market_variance(past: Buckets, fit: _Fit, ahead: Floats) -> Floats:
    """Returns the variance of the common drift, for each bucket ahead.

    A drift that all products share is lost in the noise of each, and shows only in their mean.
    """
    count = past.totals.shape[1]
    level = past.totals / fit.season[:, :count]
    usual = (level * fit.weight).sum(1, keepdims=True) / np.maximum(fit.weight.sum(1, keepdims=True), 1e-9)
    relative = level / np.maximum(usual, 1e-12)
    steadiness = 1 / (0.1 + (np.diff(relative) ** 2).sum(1, keepdims=True) / count)
    weight = fit.weight * steadiness * (fit.alive > 0)[:, None]
    if weight.any(1).sum() < FEWEST_FOR_A_MARKET:
        return np.zeros(len(ahead))
    market = (relative * weight).sum(0, keepdims=True) / np.maximum(weight.sum(0), 1e-12)
    levels = fit_levels(market, 1.0 * weight.any(0, keepdims=True), np.ones_like(market), past.days / WEEK, ahead)
    growth = (levels.variance[0] - levels.variance[0, 0]) / max(levels.mean[0, 0], 1e-6) ** 2
    return np.maximum.accumulate(np.clip(growth, 0, 1))


def _random_walk(steps: Floats, variance: Floats) -> Floats:
    """Turns standard normal steps into factors with mean 1, whose logarithms have this rising variance."""
    return np.exp((steps * np.sqrt(np.diff(variance, prepend=0))).cumsum(-1) - variance / 2)


def _still_sold(past: Buckets, weight: Floats) -> tuple[Floats, Floats]:
    """Returns the chance that each product is still sold, given when it was last ordered; and its share of ordered
    buckets.
    """
    ordered = past.totals > 0
    silent = ~np.maximum.accumulate(ordered[:, ::-1], axis=1)[:, ::-1]
    recent = weight * np.exp(-np.arange(weight.shape[1])[::-1] * past.days / WEEK / (2 * MEMORY_WEEKS))
    with_order, without = ((recent * flags * ~silent).sum(1) for flags in (ordered, ~ordered))
    # Beta-geometric: the chance of a silence this long from a product that is still sold.
    silence = (weight * silent).sum(1)
    chance = np.exp(betaln(with_order + 0.5, without + 0.5 + silence) - betaln(with_order + 0.5, without + 0.5))
    alive = chance / (
        chance + ENDS_PER_WEEK * past.days / WEEK * np.minimum(silence, 1 + without / (with_order + 0.5)) + 1e-300
    )
    share = ((recent * ordered).sum(1) + 0.02) / (recent.sum(1) + 0.02)
    return np.where((alive > SURELY_ENDED) & ordered.any(1), alive, 0.0), np.clip(share, 0.005, 1)


def _size_variance(past: Buckets) -> Floats:
    """Returns the relative variance of the buckets that have an order."""
    ordered = past.weight * (past.totals > 0)
    count, total, squares = ((ordered * past.totals**power).sum(1) for power in range(3))
    return (count * (count * squares / np.maximum(total**2, 1e-300) - 1).clip(0) + 0.25) / np.maximum(count, 1)


def _factor_loadings(errors: Floats) -> Floats:
    """Returns each product's loading on one common factor: from how its errors went with the mean of the others'."""
    seen = np.isfinite(errors)
    errors = np.clip(np.nan_to_num(errors), -3, 3)
    others = (errors.sum(0) - errors) / np.maximum(seen.sum(0) - seen, 1)
    together = (errors * others).sum(1) / (seen.sum(1) + 1e-9)
    usual = max(np.average(together, weights=seen.sum(1) + 1e-9), 0.0)
    loading = (seen.sum(1) * together + PRIOR_WEEKS * usual) / (seen.sum(1) + PRIOR_WEEKS)
    return np.clip(loading / np.sqrt(usual + 0.01), -0.95, 0.95)


def _patterns(past: Buckets) -> Floats:
    """Returns the product's last whole weeks that had an order.

    Where those are few, the plant's weekdays make up the rest.
    """
    if past.days != WEEK:
        return past.daily / 7
    totals, products = past.daily.sum(-1), np.arange(len(past.daily))[:, None]
    usable = (totals > 0) & (past.weight >= np.minimum(past.weight.max(1, keepdims=True), 0.999))
    shares, count = (
        past.daily / np.maximum(totals, 1e-300)[..., None],
        np.minimum(usable.sum(1), PATTERN_WEEKS)[:, None],
    )
    latest_first = totals.shape[1] - 1 - np.argsort(~usable[:, ::-1], axis=1, kind="stable")
    turn = np.arange(PATTERN_WEEKS)
    its_weeks = shares[products, latest_first[products, turn % np.maximum(count, 1)]]
    pool = shares[usable] if usable.any() else np.full((1, 7), 1 / 7)
    borrowed = pool[np.linspace(0, len(pool) - 1, PATTERN_WEEKS).astype(int)]
    return np.where((turn < PATTERN_WEEKS * np.minimum(count / 4, 1))[..., None], its_weeks, borrowed).astype(
        np.float32
    )
