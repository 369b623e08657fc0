"""The products that are made to stock, and the stock that each is to have.

Counts are running totals over the period, on top of the firm orders.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats, Ints
from ..plant.costs import Costs
from ..plant.names import codes
from .outlook import Outlook
from .service import cheapest_factors, factors_for, service_reached

DRAWS, MOST_CELLS, FEWEST_DRAWS = 1000, 8_000_000, 100
HIGHEST_LEVEL = 0.999  # no stock is enough for every order that could come
GROWTH = 0.7  # safety stock grows by this power of the sales' error, which needs the least stock for a fill rate
HARDLY_EVER = 0.1  # of the share that may be late
CYCLE_DAYS = 4  # between lots, until a list shows otherwise


@dataclass(frozen=True)
class Stocking:
    """Arrays are per row, which is one of `products`."""

    outlook: Outlook  # of these products alone
    products: Ints  # the plant's
    service_level: Floats
    least: Floats  # the safety stock that the user asks for
    cover_days: int
    sales: Floats  # draws of what is ordered on top of the firm orders, [draw, row, day of the outlook]
    factor: Floats  # the safety stock, in standard deviations of the period's sales
    built_ahead: Floats | float = 0.0

    @classmethod
    def of(
        cls, outlook: Outlook, products: list[str], levels: pd.Series, least: Floats, costs: Costs, cover_days: int
    ) -> "Stocking":
        """Returns the rules for the products that are made to stock.

        `levels` has the service level of each product that is made to stock, or NaN for the cheapest.
        """
        of_stock, at = (
            outlook.only(codes(levels.index.to_series(), outlook.products)),
            codes(levels.index.to_series(), products),
        )
        count = int(np.clip(MOST_CELLS // of_stock.firm.size, FEWEST_DRAWS, DRAWS))
        sales = of_stock.draw(np.random.default_rng(0), count).cumsum(-1)
        level = np.fmin(levels.to_numpy(float), HIGHEST_LEVEL)
        stocking = cls(of_stock, at, level, least[at], cover_days, sales, np.zeros(len(at)))
        day = (
            np.minimum(np.arange(of_stock.period_days) // CYCLE_DAYS * CYCLE_DAYS + CYCLE_DAYS, of_stock.period_days)
            - 1
        )

        def supply(factor: Floats) -> Floats:
            return stocking.counts(factor)[:, day]

        if levels.isna().any():
            in_the_period, firm = sales[..., : of_stock.period_days], of_stock.firm[:, : of_stock.period_days]
            prices = costs.holding[at], costs.lateness.extra[at, 0], costs.unmet[at]
            cheapest = service_reached(supply(cheapest_factors(supply, in_the_period, *prices)), in_the_period, firm)
            level = np.where(levels.isna(), np.minimum(cheapest, HIGHEST_LEVEL).round(3), level)
        return replace(stocking, service_level=level, factor=stocking.factors_for(supply, level))

    @property
    def days(self) -> int:
        return self.outlook.period_days

    @property
    def expected(self) -> Floats:
        """[row, day of the outlook]"""
        return self._moments[0]

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        return self.sales.mean(0, float), self.sales.std(0, float)

    def counts(self, factor: Floats) -> Floats:
        """Returns, as [row, day of the outlook], the expected sales, and the safety stock on top."""
        mean, sd = self._moments
        sd = sd**GROWTH * sd[:, [self.days - 1]] ** (1 - GROWTH)
        safety = np.where(
            self.least[:, None] > 0, np.maximum(factor[:, None] * sd, self.least[:, None]), factor[:, None] * sd
        )
        return np.maximum.accumulate(np.maximum(mean + np.minimum(safety, self._most[:, None]), 0), axis=1)

    @cached_property
    def _most(self) -> Floats:
        """The safety stock beyond which more would hardly ever be sold."""
        ranked = np.sort(self.sales[..., self.days - 1], axis=0)
        rank = np.ceil((len(ranked) - 1) * (1 - (1 - self.service_level) * HARDLY_EVER)).astype(int)
        return np.maximum(ranked[rank, np.arange(len(rank))] - self.expected[:, self.days - 1], self.least)

    @property
    def daily(self) -> Floats:
        """[row, day]: what must be there by each day, for the service level."""
        return self._rounded(self.counts(self.factor)[:, : self.days])

    @property
    def closing(self) -> Floats:
        """What must be there by the last day, for the days after it too."""
        end = self.days + self.cover_days
        safety = np.maximum(self.daily[:, -1] - self.expected[:, self.days - 1], 0)
        after = self.outlook.firm[:, self.days : end].sum(1) + self.built_ahead
        return self._rounded((self.expected[:, end - 1] + safety + after)[:, None])[:, 0]

    def factors_for(self, supply: Callable[[Floats], Floats], level: Floats) -> Floats:
        """Returns the safety factors at which each row reaches its `level`, if they give this `supply` beyond firm
        orders.
        """
        return factors_for(supply, self.sales[..., : self.days], self.outlook.firm[:, : self.days], level)

    def _rounded(self, counts: Floats) -> Floats:
        return np.where(self.outlook.whole_units[:, None], np.ceil(counts - 0.05), counts.round(6)) + 0.0
