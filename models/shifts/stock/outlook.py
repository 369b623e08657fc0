"""The orders still to come: the forecast, less what firm orders have used up of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...forecasts.demand.forecast import DemandForecast
from ...numerics.arrays import Floats, Ints

LONGEST_REACH = 31  # days over which a firm order uses up the forecast
USUAL, USUAL_DRAWS = 0.9, 200  # firm orders up to this quantile of what is usually booked are no surprise


@dataclass(frozen=True)
class Outlook:
    """Arrays are [product, day]. The days are the period's, and some after it."""

    products: list[str]
    days: pd.DatetimeIndex
    period_days: int
    forecast: DemandForecast
    firm: Floats
    to_come: Floats  # the share of a day's demand that is usually not yet ordered
    overridden_by: Floats  # the units that the planner's overrides add to the forecast
    whole_units: np.ndarray  # per product
    certain: bool  # every draw is the expected demand

    def only(self, rows: Ints) -> "Outlook":
        arrays = {name: getattr(self, name)[rows] for name in ("firm", "to_come", "overridden_by", "whole_units")}
        return replace(self, products=[self.products[row] for row in rows], forecast=self.forecast.only(rows), **arrays)

    @cached_property
    def in_the_period(self) -> "Outlook":
        end = self.period_days
        arrays = {name: getattr(self, name)[:, :end] for name in ("firm", "to_come", "overridden_by")}
        return replace(self, days=self.days[:end], forecast=self.forecast.first_days(end), **arrays)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Returns what is ordered on top of the firm orders, [draw, product, day].

        These use up their own week's forecast, and then that of the other weeks of their month.
        """
        drawn = np.tile(self.forecast.expected, (count, 1, 1)) if self.certain else self.forecast.draw(rng, count)
        demand = drawn.astype(np.float32) * self.to_come.astype(np.float32)
        if not self.firm.any():
            return demand
        weeks, months = self._starts
        weekly = np.add.reduceat(demand, weeks, axis=-1)
        left = weekly - self._unexpected
        first = np.searchsorted(weeks, months)
        total, open_ = (np.add.reduceat(values, first, axis=-1) for values in (left, left.clip(0)))
        share = np.repeat(total.clip(0) / np.maximum(open_, 1e-30), np.diff(first, append=len(weeks)), axis=-1)
        kept = (left.clip(0) * share / np.maximum(weekly, 1e-30)).astype(np.float32)
        return demand * np.repeat(kept, np.diff(weeks, append=len(self.days)), axis=-1)

    @cached_property
    def _starts(self) -> tuple[Ints, Ints]:
        """The first days of the weeks, and of the months. Both are cut at the period's end."""
        day, end = np.arange(len(self.days)), self.period_days
        parts = max(round(end / LONGEST_REACH), 1)
        month = np.where(day < end, day // 7 * 7 * parts // end, parts + (day - end) // LONGEST_REACH)
        months = np.flatnonzero(np.diff(month, prepend=-1))
        return np.union1d(day[::7], months), months

    @cached_property
    def _unexpected(self) -> Floats:
        """[product, week]: the firm orders beyond those that `to_come` has already allowed for."""
        firm = np.add.reduceat(self.firm, self._starts[0], axis=-1)
        if (self.to_come == 1).all():
            return firm
        booked = self.forecast.draw(np.random.default_rng(0), USUAL_DRAWS) * (1 - self.to_come)
        return np.maximum(firm - np.quantile(np.add.reduceat(booked, self._starts[0], axis=-1), USUAL, axis=0), 0)
