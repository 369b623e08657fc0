"""The stock of what is made to stock, and the service that it gives."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...interface.outcome import Chart, ResultTable, Series
from ...interface.phrases import amount, counted, listed
from ...numerics.arrays import Floats
from ...numerics.threads import on_all_cores
from ..stock.safety_factors import supply_at
from ..stock.service import service_reached, units_late
from ..stock.stocking import Stocking
from .demand import by_product_and_week, weeks_of
from .judged import Simulated
from .reasons.service import service_reasons

NOTICEABLE = 0.02  # under the service level, or half of what it allows to be late if that is less
LEVELS = (0.8, 0.85, 0.9, 0.95, 0.98, 0.99)
MOST_CHARTS = 40
FIRST_DAYS = 5


@dataclass(frozen=True)
class StockPlan:
    """Arrays are [draw, row, day] unless they say otherwise."""

    plan: Simulated
    stocking: Stocking

    @cached_property
    def supply(self) -> Floats:
        return self.plan.months.net[:, self.stocking.products].astype(np.float32)

    @cached_property
    def stock(self) -> Floats:
        """At the end of each day. Below 0, it is owed."""
        return self.supply - self.plan.draws.sales

    @property
    def firm(self) -> Floats:
        """The firm orders, [row, day]."""
        return self.plan.plant.demand[self.stocking.products]

    @cached_property
    def late(self) -> Floats:
        """Expected units, [row, day]."""
        return units_late(self.supply, self.plan.draws.sales, self.firm).mean(0, float)

    @cached_property
    def ordered(self) -> Floats:
        """Expected units, per row."""
        return self.plan.draws.sales[..., -1].mean(0, float) + self.firm.sum(1)

    @property
    def service(self) -> Floats:
        return 1 - self.late.sum(1) / np.maximum(self.ordered, 1e-30)

    @property
    def falls_short(self) -> np.ndarray:
        level = self.stocking.service_level
        return self.service < level - np.minimum(NOTICEABLE, (1 - level) / 2 + 0.002)

    def summary(self) -> dict[str, float]:
        return {
            "service_level": float(1 - self.late.sum() / max(self.ordered.sum(), 1e-30)),
            "products_short_of_service": int(self.falls_short.sum()),
            "expected_stock": float(self.stock.clip(0).mean((0, 2), float).sum()),
        }

    def tables(self) -> dict[str, ResultTable]:
        about = "The stock that each service level would need, if all products had it and capacity allowed."
        notes = {"mean_stock": "Units on hand on an average day, with this list's lots and today's opening stock."}
        return {
            "Stock plan": self._by_week(),
            "Service": self._by_product(),
            "Stock and service": ResultTable(self.curve, about, notes),
        }

    def headlines(self) -> Iterator[str]:
        names, level, short = np.array(self.stocking.outlook.products), self.stocking.service_level, self.falls_short
        asked = f"{level[0]:.1%}".replace(".0%", "%") if np.ptp(level) == 0 else "each one's service level"
        summary = self.summary()
        yield (
            f"{counted(len(names), 'product')} {'is' if len(names) == 1 else 'are'} made to stock. Expect"
            f" {summary['service_level']:.1%} of those units on time, where {asked} is asked, with"
            f" {amount(round(summary['expected_stock']))} units in stock on an average day."
        )
        worst_first = [row for row in np.argsort(self.service - level, kind="stable") if short[row]]
        if worst_first:
            each = (
                f"{names[row]} ({self.service[row]:.0%}, {counted(int(np.ceil(self._too_few[row])), 'unit')} too few)"
                for row in worst_first
            )
            yield f"Short of the service level: {listed(each, 5)}. The sheet Service says why."
        closing, wanted = (
            self.stock[..., -1].mean(0),
            self.stocking.closing - self.stocking.expected[:, self.stocking.days - 1],
        )
        if len(low := names[(closing < wanted / 2) & ~short]):
            yield f"For {listed(low, 5)} the period closes with under half the stock that the days after it need."

    def charts(self) -> list[Chart]:
        curve, plant = self.curve, self.plan.plant
        series = [Series("Mean stock", curve["mean_stock"].to_list())]
        caption = "All products made to stock, if each had that service level and capacity allowed it."
        charts = [
            Chart(
                "Stock against service",
                caption,
                list(100 * curve["service_level"]),
                "Units on time, %",
                "Units in stock",
                series,
            )
        ]
        largest = np.sort(np.lexsort((-self.ordered, ~self.falls_short))[:MOST_CHARTS])
        for row in largest.tolist():
            low, middle, high = np.quantile(self.stock[:, row], [0.1, 0.5, 0.9], axis=0).astype(float)
            series = [Series("Stock", middle, "line", low, high), Series("Safety stock", self._safety[row], "step")]
            caption = f"Below 0 it is owed. The band holds 8 times in 10. {self.service[row]:.1%} of units on time."
            charts.append(
                Chart(f"Stock of {self.stocking.outlook.products[row]}", caption, list(plant.days), "", "Units", series)
            )
        return charts

    @cached_property
    def curve(self) -> pd.DataFrame:
        stocking, sales = self.stocking, self.stocking.sales[..., : self.stocking.days]
        net = np.maximum(self.supply[np.arange(len(sales)) % len(self.supply)], stocking.daily.astype(np.float32))
        supply = supply_at(stocking, net, -self.plan.plant.required[stocking.products])

        def stock_for(level: float) -> float:
            factors = stocking.factors_for(supply, np.full(len(self.ordered), level))
            return (supply(factors) - sales).clip(0).mean((0, 2), float).sum()

        stock = on_all_cores(stock_for, LEVELS)
        return pd.DataFrame({"service_level": LEVELS, "mean_stock": np.round(stock, 2)})

    @cached_property
    def _safety(self) -> Floats:
        return np.maximum(self.stocking.daily - self.stocking.expected[:, : self.stocking.days], 0)

    @property
    def _too_few(self) -> Floats:
        return np.maximum(self.stocking.service_level - self.service, 0) * self.ordered

    def _by_week(self) -> ResultTable:
        plant, at = self.plan.plant, self.stocking.products
        first, last = weeks_of(plant.days)
        sold = self.plan.draws.sales.mean(0, float) + self.firm.cumsum(1)
        made = self.supply.mean(0, float) + plant.required[at]
        closing = self.stock[..., last]
        low, high = np.quantile(closing, [0.1, 0.9], axis=0)
        frame = by_product_and_week(
            self.stocking.outlook.products,
            plant.days,
            expected_demand=np.diff(sold[:, last], prepend=0),
            expected_output=np.diff(made[:, last], prepend=0),
            closing_stock=closing.mean(0, float),
            closing_low=low,
            closing_high=high,
            stock_out_probability=np.logical_or.reduceat(self.stock < -1e-4 * sold - 1e-6, first, axis=-1).mean(0),
            safety_stock=self._safety[:, last],
        )
        notes = {
            "expected_output": "Less what other products use of it.",
            "closing_stock": "Expected at the end of these days. Below 0, it is owed.",
            "closing_low": "It lies between closing_low and closing_high 8 times in 10.",
            "stock_out_probability": "The chance of running out on any of these days, however briefly.",
            "safety_stock": (
                "Held beyond the expected demand. It grows through the period, as the forecast's error does."
            ),
        }
        return ResultTable(frame, "Demand, output and stock of what is made to stock, by week.", notes)

    def _by_product(self) -> ResultTable:
        stocking, closing = self.stocking, self.stock[..., -1].mean(0, float)
        frame = pd.DataFrame(
            {
                "product": stocking.outlook.products,
                "service_level": stocking.service_level,
                "expected_service": self.service,
                "units_short": self._too_few.round(2),
                "mean_stock": self.stock.clip(0).mean((0, 2), float).round(2),
                "closing_stock": closing.round(2),
                "closing_target": (stocking.closing - stocking.expected[:, stocking.days - 1]).round(2),
                "reason": self._reasons(),
                "safety_factor": stocking.factor,
            }
        )
        notes = {
            "expected_service": "The share of its units that are delivered on their day.",
            "units_short": "So many more would have to be on time, to reach the service level.",
            "closing_target": "The safety stock, the demand of cover_days, and what later days lack the hours for.",
            "safety_factor": "The safety stock, in standard deviations of the period's sales.",
        }
        return ResultTable(frame, "Each product's service, beside what was asked for.", notes)

    def _reasons(self) -> list[str]:
        """Returns a reason for each row.

        A reason is empty if the product reaches its level, or if no cause is confirmed.
        """
        reasons, worst_days = [""] * len(self.stocking.products), {}
        for row in np.flatnonzero(self.falls_short).tolist():
            reasons[row], worst_day = self._reason_without_a_trial(row)
            if not reasons[row]:
                worst_days[row] = worst_day
        for row, reason in service_reasons(self.plan, self.stocking, worst_days).items():
            reasons[row] = reason
        return reasons

    def _reason_without_a_trial(self, row: int) -> tuple[str, int]:
        """Returns what the input or the stock itself shows, if anything; and the day on which supply is furthest
        behind.
        """
        plant, product, stocking = self.plan.plant, int(self.stocking.products[row]), self.stocking
        if obstacle := plant.obstacles.get(product):
            return f"It cannot be made, for lack of {obstacle.name}.", 0
        if plant.urgency[product] == 0:
            return "Its late_cost is 0, so nothing is made.", 0
        sales, firm = self.plan.draws.sales[:, [row]], self.firm[[row]]
        on_target = np.maximum(self.supply[:, [row]], stocking.daily[row])
        if service_reached(on_target, sales, firm)[0] < self.service[row] + self._too_few[row] / self.ordered[row] / 2:
            return "The search came no nearer to its level. For more stock, give it a safety_stock on Products.", 0
        behind = self.late[row] - units_late(on_target, sales, firm).mean(0)[0]
        has_begun = np.logical_or.accumulate(self.plan.months.ran[:, plant.parts.lead[product]], axis=1).mean(0) >= 0.5
        if behind[:FIRST_DAYS] @ ~has_begun[:FIRST_DAYS] > behind.sum() / 2:
            return f"Its opening stock of {amount(plant.stock[product])} runs out before its first lot is made.", 0
        return "", int(behind.argmax())


def stock_plan(plan: Simulated) -> StockPlan | None:
    """Returns the simulated stock and service. None if nothing is made to stock."""
    return StockPlan(plan, plan.plant.stocking) if plan.plant.stocking else None
