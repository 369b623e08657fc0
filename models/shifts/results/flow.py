"""Each order's way through the plant in the typical month, and the work in progress that this leaves."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...interface.outcome import Chart, ResultTable, Series
from ...interface.phrases import listed
from ...numerics.arrays import Floats
from ..netting import net_off
from ..plant.names import codes
from .judged import Simulated

BUSY = 0.8  # of its regular hours, before a machine is called a bottleneck


class Stage(NamedTuple):
    """What an order needs of one item: the units between two of its counts. Times are the timeline's."""

    product: int
    low: float
    high: float
    start: float
    end: float  # infinite if the count is not reached
    parts_done: float  # when the stages before it ended
    machines: list[str]


class Flow:
    def __init__(self, plan: Simulated) -> None:
        self.plant, self._needs, self._runs = plan.plant, defaultdict(list), {}
        netted = net_off(plan.problem)
        self._used = netted.used
        for need in netted.needs:
            self._needs[need.product].append(need)
        runs = plan.typical[~plan.typical["changeover"]]
        self._starts, self._ends, self._made, self._machines = (
            runs[name].to_numpy() for name in ("start", "end", "quantity", "machine")
        )
        for product, rows in runs.groupby(self.plant.route_product[runs["route"]]).indices.items():
            start, end = self._starts[rows], self._ends[rows]
            times = np.unique(np.r_[start, end])
            self._runs[product] = (
                rows,
                times,
                np.clip((times[:, None] - start) / (end - start), 0, 1) @ self._made[rows],
            )
        self._product = codes(self.plant.orders["product"], self.plant.products)
        self.stages = [self._of_order(order) for order in range(len(self._product))]

    def _of_order(self, order: int) -> list[Stage]:
        """The order's stages, parts before their users. An item that stock covers has no stage."""
        plant, product = self.plant, self._product[order]
        high, ratio = plant.order_counts[order], plant.parts.ratio[product]
        if plant.parts.is_part[product]:
            high += self._used[product, plant.day_of(plant.orders["due"][order : order + 1])[0]]
        return self._stages(
            int(plant.parts.lead[product]), (high - plant.orders["quantity"].iloc[order]) / ratio, high / ratio
        )

    def _stages(self, product: int, low: float, high: float) -> list[Stage]:
        low = max(low, 0.0)
        if high <= low + 1e-6:
            return []
        before = []
        for need in self._needs[product]:
            before += self._stages(need.part, need.at(high) - need.quantity * (high - low), need.at(high))
        rows, times, counts = self._runs.get(product, (np.zeros(0, int), np.zeros(1), np.zeros(1)))
        start, end = (_time_of(count, times, counts) for count in (low + 1e-5 * (high - low), high * (1 - 1e-7)))
        rows = rows[(self._ends[rows] > start) & (self._starts[rows] < end)]
        done = max((stage.end for stage in before), default=0.0)
        return [*before, Stage(product, low, high, start, end, done, list(dict.fromkeys(self._machines[rows])))]


def _time_of(count: float, times: Floats, counts: Floats) -> float:
    at = int(np.searchsorted(counts, count))
    return (
        np.inf
        if at == len(counts)
        else float(np.interp(count, counts[max(at - 1, 0) : at + 1], times[max(at - 1, 0) : at + 1]))
    )


def order_flow(plan: Simulated, flow: Flow) -> ResultTable:
    """The sheet Order flow: where and when each order's operations run in a typical month."""
    plant, rows = plan.plant, []
    for at, (order, product, due) in enumerate(plant.orders[["order", "product", "wanted_on"]].itertuples(index=False)):
        rows += [
            (
                order,
                product,
                due,
                plant.products[own.product],
                own.high - own.low,
                ", ".join(own.machines),
                own.start,
                own.end,
            )
            for own in flow.stages[at]
        ]
    frame = pd.DataFrame(rows, columns=["order", "ordered", "due", "product", "quantity", "machines", "start", "end"])
    frame = frame.assign(**{name: plant.timeline.as_moments(frame[name].to_numpy(float)) for name in ("start", "end")})
    notes = {
        "ordered": "The order's product. The column product names what is made for it at this stage.",
        "quantity": "Good units, with the allowance for later scrap, and without what is in stock or in progress.",
        "end": "Blank: not in this period.",
    }
    frame = frame if frame["order"].notna().any() else frame.drop(columns="order")
    return ResultTable(
        frame, "Each order's operations and components, where and when a typical month runs them.", notes
    )


def work_in_progress(plan: Simulated) -> pd.DataFrame:
    """Date, product (an item), and its expected stock at the end of that day, with an 80% interval."""
    plant, parts = plan.plant, np.flatnonzero(plan.plant.parts.is_part)
    frames = []
    for part in parts:
        stock = np.maximum(plan.months.net[:, part], 0)
        low, high = np.quantile(stock, [0.1, 0.9], axis=0)
        frames.append(
            pd.DataFrame(
                {
                    "date": plant.days,
                    "product": plant.products[part],
                    "expected": stock.mean(0),
                    "low": low,
                    "high": high,
                }
            )
        )
    frame = pd.concat(frames)
    return frame[frame["expected"] >= 0.5].sort_values("date", kind="stable", ignore_index=True)


def work_in_progress_chart(plan: Simulated) -> Chart:
    """The parts that wait, day by day."""
    plant = plan.plant
    total = np.zeros(plan.months.net.shape[::2])
    for part in np.flatnonzero(plant.parts.is_part):
        total += np.maximum(plan.months.net[:, part], 0)
    low, middle, high = np.quantile(total, [0.1, 0.5, 0.9], axis=0)
    caption = (
        "Parts that wait for their next operation or assembly, at the end of each day. The band holds 8 times in 10."
    )
    return Chart(
        "Work in progress", caption, list(plant.days), "", "Units", [Series("Waiting", middle, "line", low, high)]
    )


def bottleneck(plan: Simulated) -> Iterator[str]:
    """The machine with the most work, changeovers and overtime included, for its regular hours."""
    plant = plan.plant
    load = plan.by_machine(plan.typical, "hours") / np.maximum(plant.regular.sum((1, 2)), 1e-9)
    busiest = int(load.argmax())
    own = plan.typical[plan.typical["machine"] == plant.machines[busiest]]
    work = listed(own.groupby("product")["hours"].sum().sort_values(ascending=False, kind="stable").index[:2])
    alike = [name for name, share in zip(plant.machines, load, strict=True) if BUSY <= share >= load[busiest] - 0.1]
    others = [name for name in alike if name != plant.machines[busiest]]
    if len(own):
        role = "The bottleneck" if alike else "No machine is full over the whole period. The busiest"
        yield (
            f"{role} is {plant.machines[busiest]}, with work for {load[busiest]:.0%} of its regular hours, mostly"
            f" {work}." + f" Close behind: {listed(others, 4)}." * bool(others)
        )
