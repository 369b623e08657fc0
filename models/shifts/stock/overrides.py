"""The planner's overrides of the demand forecast, and what past promotions and holidays teach."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...forecasts.demand.buckets import Buckets
from ...forecasts.demand.forecast import DemandForecast
from ...interface.remarks import Remark, about_rows, unknown_names
from ...numerics.arrays import Flags, Floats

SHEET = "Forecast overrides"
NEIGHBOURS = 8  # the nearest ordinary weeks, whose mean is what an event's week would have had
PRIOR_WEEKS = 1.0  # of the event, at the factor of all products, against a product's own


@dataclass(frozen=True)
class Overrides:
    rows: pd.DataFrame
    products: list[str]

    @classmethod
    def of(cls, sheet: pd.DataFrame, products: list[str]) -> "Overrides":
        return cls(sheet.assign(until=sheet["until"].fillna(sheet["from"])), products)

    def without_events(self, past: Buckets) -> Buckets:
        """Returns the history with no weight on the weeks of events. A product keeps them if it has no others."""
        weight = past.weight * (past.share_of(self._cells(self.rows.dropna(subset="event"), past.dates)) == 0)
        return replace(past, weight=np.where(weight.any(1, keepdims=True), weight, past.weight))

    def applied_to(
        self, forecast: DemandForecast, past: Buckets, days: pd.DatetimeIndex
    ) -> tuple[DemandForecast, list[Remark]]:
        """Returns the forecast with the overrides, and remarks about them.

        Factors multiply each other. A quantity then sets the total of its days, and a later row goes over an earlier.
        """
        rows = self.rows[(self.rows["until"] >= days[0]) & (self.rows["from"] <= days[-1])]
        factor, unlearned = np.ones((len(self.products), len(days))), []
        for row in rows.index[rows["quantity"].isna()]:
            given = rows["factor"][row]
            if (by_product := self._learned(rows["event"][row], past) if pd.isna(given) else given) is None:
                unlearned.append(row)
            else:
                factor *= np.where(self._cells(rows.loc[[row]], days), np.reshape(by_product, (-1, 1)), 1.0)
        totals = rows.dropna(subset="quantity")
        is_unforecast = pd.Index(self.products).isin(totals["product"]) & ~forecast.expected.any(1)
        forecast = forecast.with_a_level_for(is_unforecast)
        factor[is_unforecast], expected, is_void = 0.0, forecast.expected, []
        for row in totals.index:
            cells = self._cells(totals.loc[[row]], days)
            share_ahead = cells.sum() / ((totals["until"][row] - totals["from"][row]).days + 1)
            if usual := expected[cells].sum():
                factor[cells] = totals["quantity"][row] * share_ahead / usual
            elif totals["quantity"][row]:
                is_void.append(row)
        return replace(forecast, day_factor=factor), list(self._remarks(unlearned, is_void))

    def _cells(self, rows: pd.DataFrame, days: pd.DatetimeIndex) -> Flags:
        """Returns whether any of the rows covers a cell, as [product, day]."""
        cells, products = np.zeros((len(self.products), len(days)), bool), pd.Index(self.products)
        for product, first, last in rows[["product", "from", "until"]].itertuples(index=False):
            cells[slice(None) if pd.isna(product) else products == product, days.slice_indexer(first, last)] = True
        return cells

    def _learned(self, event: str, past: Buckets) -> Floats | None:
        """Returns each product's factor in the event's past days, or None if the history holds none of them."""
        share = past.share_of(self._cells(self.rows[self.rows["event"] == event], past.dates)) * (past.weight > 0)
        ordinary = self.without_events(past).weight > 0
        gain, seen = np.zeros((2, len(self.products)))
        for product, bucket in np.argwhere(share > 0):
            others = np.flatnonzero(ordinary[product])
            nearest = others[np.argsort(np.abs(others - bucket), kind="stable")[:NEIGHBOURS]]
            if usual := past.totals[product, nearest].mean():
                gain[product] += past.totals[product, bucket] / usual - 1
                seen[product] += share[product, bucket]
        if not seen.any():
            return None
        return np.maximum(1 + (gain + PRIOR_WEEKS * gain.sum() / seen.sum()) / (seen + PRIOR_WEEKS), 0)

    def _remarks(self, unlearned: list[int], is_void: list[int]) -> Iterator[Remark]:
        cause = "no past days of this event are marked within the Order history, so the row changes nothing"
        yield from about_rows(
            SHEET, self.rows.loc[unlearned], "event", cause, "Give a factor, or mark its past days", False
        )
        cause = "the product is never ordered on these weekdays, so the quantity is left out"
        yield from about_rows(
            SHEET, self.rows.loc[is_void], "from", cause, "Give a whole week, or put it on Demand", False
        )
        yield from unknown_names(SHEET, self.rows["product"], self.products, "Order history", blocking=False)
