"""Past orders, added up into weeks; or into months, if the history has no finer dates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...numerics.arrays import Flags, Floats

WEEK, MONTH = 7.0, 365.25 / 12
FEWEST_GAP_DAYS, GAP_FACTOR = 7, 4  # a gap is this many times the plant's usual longest silence
LEAST_COVER = 0.5  # of a week, for it to be used
BY_CHANCE = 0.01


@dataclass(frozen=True)
class Buckets:
    """The order history of all products, by week or by month."""

    totals: Floats  # [product, bucket], oldest first; restated as whole buckets
    weight: Floats  # the share of each that was observed; 0 in a gap, and before the product began
    days: float  # of one bucket
    end: pd.Timestamp  # the day after the last
    daily: Floats  # [product, bucket, weekday], with Monday first; for months, an even week
    gaps: list[tuple[pd.Timestamp, pd.Timestamp]]

    @property
    def per_year(self) -> float:
        return 365.25 / self.days

    @property
    def dates(self) -> pd.DatetimeIndex:
        """All the days of the buckets."""
        count = self.totals.shape[1]
        span = pd.Timedelta(weeks=count) if self.days == WEEK else pd.DateOffset(months=count)
        return pd.date_range(self.end - span, self.end, inclusive="left")

    def share_of(self, cells: Flags) -> Floats:
        """Turns flags [product, date] into the share of each bucket's usual orders that falls on those days."""
        dates, by_weekday = self.dates, self.daily.sum((0, 1)) + 1e-9
        firsts = np.arange(0, len(dates), 7) if self.days == WEEK else np.flatnonzero(dates.day == 1)
        usual = by_weekday[dates.day_of_week]
        return (np.add.reduceat(cells * usual, firsts, axis=1) / np.add.reduceat(usual, firsts)).round(6)


def without_returns(daily: Floats) -> Floats:
    """Returns the daily orders with their returns netted off.

    A quantity below 0 comes off the latest orders before it.
    """
    if daily.min(initial=0) >= 0:
        return daily
    kept = np.minimum.accumulate(daily.cumsum(1)[:, ::-1], axis=1)[:, ::-1]
    kept = np.diff(kept, prepend=np.minimum(kept[:, :1], 0))
    return np.where(kept > 1e-9 * np.abs(daily).max(1, keepdims=True), kept, 0.0)


def in_buckets(daily: Floats, first: pd.Timestamp, listed: Flags) -> Buckets:
    """Returns the order history added up by week or by month.

    `daily` is [product, day] from the day `first`; `listed` marks the days for which the history has any row.
    """
    dates, daily = pd.date_range(first, periods=len(listed)), without_returns(daily)
    months = dates[listed].to_period("M")
    if len(months) >= 3 and months.is_unique and dates[listed].day.isin([1, 15, *range(26, 32)]).all():
        return _monthly(daily[:, listed], months)
    known, gaps = _outside_gaps(listed, dates)
    # Weekdays on which nothing is ever ordered complete the last week.
    usual = np.bincount(dates.day_of_week, daily.astype(bool).sum(0), 7)
    usual = usual / usual.sum() if usual.any() and len(dates) >= 14 else np.full(7, 1 / 7)
    after = int(np.argmax(np.roll(usual, -dates[-1].day_of_week - 1) > 0))
    pad = (-(len(dates) + after) % 7, after)
    end = dates[-1] + pd.Timedelta(days=after + 1)
    daily = np.roll(np.pad(daily, ((0, 0), pad)).reshape(len(daily), -1, 7), end.day_of_week, -1)
    cover = np.roll(np.pad(known, pad).reshape(-1, 7), end.day_of_week, -1) @ usual
    cover = np.where(cover >= min(LEAST_COVER, cover.max()), cover, 0.0)
    totals = daily.sum(-1) / np.where(cover > 0, cover, np.inf)
    return Buckets(totals, _since_launch(totals, cover), WEEK, end, daily, gaps)


def _monthly(totals: Floats, months: pd.PeriodIndex) -> Buckets:
    """Returns monthly totals as buckets. Each month is restated as one of average length."""
    every = pd.period_range(months[0], months[-1])
    whole, cover = np.zeros((len(totals), len(every))), every.isin(months).astype(float)
    whole[:, cover > 0] = totals * MONTH / months.days_in_month.to_numpy()
    gaps = [(month.start_time, month.end_time.normalize()) for month in every[cover == 0]]
    return Buckets(
        whole, _since_launch(whole, cover), MONTH, (every[-1] + 1).start_time, np.ones((len(whole), 1, 7)), gaps
    )


def _outside_gaps(listed: Flags, dates: pd.DatetimeIndex) -> tuple[Flags, list[tuple[pd.Timestamp, pd.Timestamp]]]:
    """Returns which days the history covers, and the gaps in it.

    A long stretch with no row for any product is missing from the history, or the plant was shut.
    """
    at, known, gaps = np.flatnonzero(listed), np.ones(len(listed), bool), []
    silence = np.diff(at) - 1
    usual = np.quantile(silence, 0.85, method="lower") if len(silence) else 0
    for gap in np.flatnonzero((silence >= FEWEST_GAP_DAYS) & (silence > GAP_FACTOR * usual)):
        known[at[gap] + 1 : at[gap + 1]] = False
        gaps.append((dates[at[gap] + 1], dates[at[gap + 1] - 1]))
    return known, gaps


def _since_launch(totals: Floats, cover: Floats) -> Floats:
    """Returns how much of each bucket counts for each product.

    A product is new if its silence before the first order is too long to be chance. Its first bucket is partial.
    """
    ordered, seen = totals > 0, cover > 0
    begun = np.maximum.accumulate(ordered, axis=1)
    since, before = (begun & seen).sum(1), (~begun & seen).sum(1)
    # The chance that all of its orders fall this late, if any bucket were as likely as another.
    is_new = (since / np.maximum(since + before, 1)) ** ordered.sum(1) < BY_CHANCE
    first = begun & ~np.pad(begun, ((0, 0), (1, 0)))[:, :-1] & (since > 2)[:, None]
    return cover * np.where(is_new[:, None], begun & ~first, True)
