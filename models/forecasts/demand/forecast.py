"""What may be ordered of each product, week by week and day by day."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy.special import betaln, gammaincinv, ndtr

from ...numerics.arrays import Flags, Floats, Ints
from .buckets import WEEK, Buckets
from .levels import MEMORY_WEEKS, fit_levels
from .season import seasonal_index

ENDS_PER_WEEK = 0.004  # the chance that a product is discontinued
SURELY_ENDED = 0.05
OUT_OF_SEASON = 0.3  # of its usual index
PATTERN_WEEKS = 26
LEVELS = ndtr(np.linspace(-4, 4, 161))  # at which the distributions are tabulated
PRIOR_WEEKS = 10.0  # against a product's link to the others
SMALLEST_SHAPE = 0.15
CELLS_AT_ONCE = 500_000  # of the draws, to bound memory


@dataclass(frozen=True)
class DemandForecast:
    """A bucket's total is its uncertain mean times a noise factor. All arrays but the last three are per product."""

    mean: Floats  # [product, bucket], if it is still sold
    level_variance: Floats  # relative, [product, bucket]
    alive: Floats  # the chance that it is
    ordered: Floats  # the chance of any order in a bucket
    size_variance: Floats  # relative, of a bucket that has one
    shared: Floats  # its correlation with the plant's ups and downs
    patterns: Floats  # past weeks' shares of each weekday, to draw from: [product, week, weekday]
    is_new: Flags
    is_seasonal: Flags
    bucket_of_day: Ints
    weekday: Ints
    share_of_day: Floats  # of its bucket, over a seventh

    def only(self, products: Ints) -> "DemandForecast":
        """The forecast of these products alone."""
        return replace(self, **{own.name: getattr(self, own.name)[products] for own in fields(self)[:-3]})

    def first_days(self, count: int) -> "DemandForecast":
        """The forecast cut off after `count` days."""
        buckets = self.bucket_of_day[count - 1] + 1
        by_day = {own.name: getattr(self, own.name)[:count] for own in fields(self)[-3:]}
        return replace(self, mean=self.mean[:, :buckets], level_variance=self.level_variance[:, :buckets], **by_day)

    @property
    def expected(self) -> Floats:
        """[product, day]"""
        by_day = self.patterns.mean(1)[:, self.weekday] * self.share_of_day
        return self.alive[:, None] * self.mean[:, self.bucket_of_day] * by_day

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """[draw, product, day]"""
        products, buckets = self.mean.shape
        common = rng.standard_normal((2, count, 1, buckets), np.float32)
        own, shared = rng.standard_normal((2, count, products, buckets), np.float32), self.shared[:, None]
        steps, noise_draw = (shared * common + np.sqrt(1 - shared**2) * own).astype(np.float32)
        variance = np.maximum.accumulate(np.log1p(self.level_variance), axis=1)
        level = np.exp((steps * np.sqrt(np.diff(variance, prepend=0))).cumsum(-1) - variance / 2)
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
        drawn *= self.share_of_day.astype(np.float32)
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
    season = seasonal_index(past, ahead)
    # A bucket out of season, or at its edge, says little of the level or of whether the product is still sold.
    in_season = np.minimum(season[:, :count] / np.quantile(season[:, :count], 0.6, axis=1, keepdims=True), 1)
    weight = past.weight * np.clip(in_season / OUT_OF_SEASON - 1, 0, 1)
    alive, ordered = _still_sold(past, (weight > 0) * in_season**4)
    levels = fit_levels(past.totals, weight, season[:, :count], weeks, ahead)
    mean = np.maximum(levels.mean, 0) * (alive > 0)[:, None]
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
        bucket_of_day=bucket,
        weekday=days.day_of_week.to_numpy(),
        share_of_day=np.full(len(days), 1 / weeks),
    )


def _still_sold(past: Buckets, weight: Floats) -> tuple[Floats, Floats]:
    """The chance that each product is still sold, given when it was last ordered; and its share of ordered buckets."""
    ordered = past.totals > 0
    silent = ~np.maximum.accumulate(ordered[:, ::-1], axis=1)[:, ::-1]
    recent = weight * np.exp(-np.arange(weight.shape[1])[::-1] * past.days / WEEK / (2 * MEMORY_WEEKS))
    with_order, without = ((recent * own * ~silent).sum(1) for own in (ordered, ~ordered))
    # Beta-geometric: the chance of a silence this long from a product that is still sold.
    silence = (weight * silent).sum(1)
    chance = np.exp(betaln(with_order + 0.5, without + 0.5 + silence) - betaln(with_order + 0.5, without + 0.5))
    alive = chance / (
        chance + ENDS_PER_WEEK * past.days / WEEK * np.minimum(silence, 1 + without / (with_order + 0.5)) + 1e-300
    )
    share = ((recent * ordered).sum(1) + 0.02) / (recent.sum(1) + 0.02)
    return np.where((alive > SURELY_ENDED) & ordered.any(1), alive, 0.0), np.clip(share, 0.005, 1)


def _size_variance(past: Buckets) -> Floats:
    """Relative, of the buckets that have an order."""
    ordered = past.weight * (past.totals > 0)
    count, total, squares = ((ordered * past.totals**power).sum(1) for power in range(3))
    return (count * (count * squares / np.maximum(total**2, 1e-300) - 1).clip(0) + 0.25) / np.maximum(count, 1)


def _factor_loadings(errors: Floats) -> Floats:
    """Each product's loading on one common factor: from how its errors went with the mean of the others'."""
    seen = np.isfinite(errors)
    errors = np.clip(np.nan_to_num(errors), -3, 3)
    others = (errors.sum(0) - errors) / np.maximum(seen.sum(0) - seen, 1)
    together = (errors * others).sum(1) / (seen.sum(1) + 1e-9)
    usual = max(np.average(together, weights=seen.sum(1) + 1e-9), 0.0)
    own = (seen.sum(1) * together + PRIOR_WEEKS * usual) / (seen.sum(1) + PRIOR_WEEKS)
    return np.clip(own / np.sqrt(usual + 0.01), -0.95, 0.95)


def _patterns(past: Buckets) -> Floats:
    """Its own last whole weeks that had an order. Where those are few, the plant's weekdays make up the rest."""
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
    own = shares[products, latest_first[products, turn % np.maximum(count, 1)]]
    pool = shares[usable] if usable.any() else np.full((1, 7), 1 / 7)
    borrowed = pool[np.linspace(0, len(pool) - 1, PATTERN_WEEKS).astype(int)]
    return np.where((turn < PATTERN_WEEKS * np.minimum(count / 4, 1))[..., None], own, borrowed).astype(np.float32)
