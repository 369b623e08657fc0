"""Each order's way through the plant in the typical month, and the work in progress that this leaves."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...interface.outcome import Chart, ResultTable, Series
from ..mrp.netting import net_off
from ..plant.names import codes, named
from .judged import Simulated
from .progress import NOT_MADE, Arrivals, Progress, progress_by_item

MOST_ORDERS_NAMED = 4


class Stage(NamedTuple):
    """What an order needs of one item: the units between two of its counts. Times are the timeline's."""

    product: int
    low: float
    high: float
    start: float
    end: float  # after any wait; infinite if the count is not reached
    parts_done: float  # when the stages before it ended
    machines: list[str]


class Flow:
    """`stages` holds each order's stages, parts before their users. An item that stock covers has no stage."""

    def __init__(self, plan: Simulated) -> None:
        plant, netted, self._needs = plan.plant, net_off(plan.problem), defaultdict(list)
        for need in netted.needs:
            self._needs[need.product].append(need)
        self._plant, self._progress, self.arrivals = plant, progress_by_item(plan), Arrivals(plan)
        product, day = codes(plant.orders["product"], plant.products), plant.day_of(plant.orders["due"])
        high, ratio = plant.order_counts + netted.used[product, day], plant.parts.ratio[product]
        low = high - plant.orders["quantity"].to_numpy(float)
        self.stages = list(
            map(self._stages, plant.parts.lead[product].tolist(), (low / ratio).tolist(), (high / ratio).tolist())
        )
        self._spans: dict[int, list[tuple[int, float, float]]] = defaultdict(list)
        for order, stages in enumerate(self.stages):
            for stage in stages:
                self._spans[stage.product].append((order, stage.low, stage.high))

    def progress_of(self, item: int) -> Progress:
        """Returns how the item's count rises in the typical month."""
        return self._progress.get(item, NOT_MADE)

    def spans_of(self, item: int) -> list[tuple[int, float, float]]:
        """Returns each order that needs units of the item, with the counts between which they lie."""
        return self._spans.get(item, [])

    def orders_between(self, item: int, low: float, high: float) -> list[int]:
        """Returns the orders that get any of the item's units between these counts."""
        low, high = low + 1e-6 * high, high * (1 - 1e-6)
        return [order for order, first, last in self.spans_of(item) if last > low and first < high]

    def _stages(self, product: int, low: float, high: float) -> list[Stage]:
        low = max(low, 0.0)
        if high <= low + 1e-6:
            return []
        before = []
        for need in self._needs.get(product, ()):
            before += self._stages(need.part, need.at(high) - need.quantity * (high - low), need.at(high))
        plant, progress = self._plant, self.progress_of(product)
        shares = progress.shares(low, high)
        ends = [self.arrivals.of(share.route, share.end) for share in shares] if progress.reaches(high) else []
        machines = [plant.machines[plant.route_machine[share.route]] for share in shares]
        start, done = shares[0].start if shares else np.inf, max((stage.end for stage in before), default=0.0)
        return [*before, Stage(product, low, high, start, max(ends, default=np.inf), done, machines)]


def order_flow(plan: Simulated, flow: Flow) -> ResultTable:
    """Returns the sheet Order flow: where and when each order's operations run in a typical month."""
    plant, rows = plan.plant, []
    for at, (order, product, due) in enumerate(plant.orders[["order", "product", "wanted_on"]].itertuples(index=False)):
        rows += [
            (
                order,
                product,
                due,
                plant.products[stage.product],
                stage.high - stage.low,
                ", ".join(stage.machines),
                stage.start,
                stage.end,
            )
            for stage in flow.stages[at]
        ]
    frame = pd.DataFrame(rows, columns=["order", "ordered", "due", "product", "quantity", "machines", "start", "end"])
    frame = frame.assign(**{name: plant.timeline.as_moments(frame[name].to_numpy(float)) for name in ("start", "end")})
    notes = {
        "ordered": "The order's product. The column product names what is made for it at this stage.",
        "quantity": "Good units, with the allowance for later scrap, and without what is in stock or in progress.",
        "end": "After any wait. Blank: not in this period.",
    }
    frame = frame if frame["order"].notna().any() else frame.drop(columns="order")
    return ResultTable(
        frame, "Each order's operations and components, where and when a typical month runs them.", notes
    )


def work_in_progress(plan: Simulated) -> pd.DataFrame:
    """Returns date, product (an item), and its expected stock at the end of that day, with an 80% interval."""
    plant, parts = plan.plant, np.flatnonzero(plan.plant.parts.is_part)
    stock = np.maximum(plan.net_in_short(len(parts)).take(parts, 1), 0)
    low, high = np.quantile(stock, [0.1, 0.9], axis=0)
    frame = pd.DataFrame(
        {
            "date": np.tile(plant.days, len(parts)),
            "product": named(np.repeat(parts, len(plant.days)), plant.products),
            "expected": stock.mean(0).ravel(),
            "low": low.ravel(),
            "high": high.ravel(),
        }
    )
    return frame[frame["expected"] >= 0.5].sort_values("date", kind="stable", ignore_index=True)


def work_in_progress_chart(plan: Simulated) -> Chart:
    """Returns the parts that wait, day by day."""
    plant = plan.plant
    parts = np.flatnonzero(plant.parts.is_part)
    total = np.maximum(plan.net_in_short(len(parts)).take(parts, 1), 0).sum(1)
    low, middle, high = np.quantile(total, [0.1, 0.5, 0.9], axis=0)
    caption = (
        "Parts that wait for their next operation or assembly, at the end of each day. The band holds 8 times in 10."
    )
    return Chart(
        "Work in progress", caption, list(plant.days), "", "Units", [Series("Waiting", middle, "line", low, high)]
    )
