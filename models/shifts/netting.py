"""What must be made of each item: its orders and what other items use of it, less stock, in whole lots."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Flags, Floats
from .plant.lots import in_multiples
from .problem import Problem

ROUNDING = 1e-9  # of the sums that a count is the difference of: what is left of them in binary is no need


class Need(NamedTuple):
    """To reach a count up to `counts[k]`, the `product` needs `offsets[k] + quantity × count` of the item `part`."""

    product: int
    part: int
    quantity: float
    counts: Floats
    offsets: Floats
    rounding: float  # 1 if the part's counts are rounded up to whole units, for scrap

    def at(self, count: float) -> float:
        segment = min(int(np.searchsorted(self.counts, count * (1 - 1e-9))), len(self.counts) - 1)
        return self.offsets[segment] + self.quantity * count


@dataclass(frozen=True)
class Netted:
    """Running totals [product, day], beyond what is given. A part is due on the day of the order that it is for."""

    due: Floats
    wanted: Floats  # to keep the safety stock as well
    total: Floats  # per product
    least: Floats  # per product: the smallest lot
    used: Floats  # by other items, for their `due`
    needs: list[Need]


def net_off(
    problem: Problem, settled: Floats | float = 0.0, under_way: Flags | bool = False, most: Floats | float = np.inf
) -> Netted:
    """`settled` is the output that is decided already, and `most` a limit on each total."""
    plant, lots, parts = problem.plant, problem.plant.lots, problem.plant.parts
    given = np.zeros_like(plant.required) + settled
    planned, use = (plant.has_machine & (plant.urgency > 0))[:, None], parts.use(problem.scrap.safe_usage)
    least = in_multiples(np.maximum(plant.limits.min_run_hours * problem.fastest_pace, lots.least), lots.multiple)
    whole = (problem.scrap.mean[parts.links["product"]] > 0) & (parts.links["quantity"] % 1 == 0)
    in_units = np.isin(np.arange(len(least)), parts.links["part"][whole])[:, None]

    turnover = plant.demand.cumsum(1) + np.abs(plant.stock)[:, None]

    def still_to_make(used: Floats, spare: Floats | float) -> Floats:
        counts = np.maximum(
            plant.required + plant.for_stock + used + spare, np.where(plant.counts_due > 0, plant.counts_due + used, 0)
        )
        counts = np.where(counts > ROUNDING * (turnover + used), counts, 0)
        counts = np.where(in_units, np.ceil(counts - 1e-9), counts)
        left = lots.rounded_up(parts.for_the_leads(counts)) - given
        return np.minimum(
            np.maximum.accumulate(np.where(left > 1e-9 * given, left, 0), axis=1) * planned, np.reshape(most, (-1, 1))
        )

    due = wanted = np.zeros_like(given)
    total, safety = np.zeros(len(given)), lots.safety_stock[:, None]
    for _ in range(parts.stages_after.max(initial=0) + 1):  # each round settles one more level of the bill
        due, wanted = still_to_make(use @ (due + given), 0.0), still_to_make(use @ (wanted + given), safety)
        in_all = np.where(np.arange(given.shape[1]) == given.shape[1] - 1, (use @ (total + given[:, -1]))[:, None], 0)
        total = np.maximum(still_to_make(in_all, safety)[:, -1], wanted[:, -1])
        # Less than the shortest run is rounded up to it at the first operation, unless it is the rest of a run.
        rounds_up = (total > 0) & ~np.asarray(under_way) & (parts.stages_before == 0)
        total = np.minimum(np.where(rounds_up, np.maximum(total, least), total), most)
    return Netted(
        due, wanted, total, least, use @ (due + given), list(_needs(problem, due, total, given, in_units[:, 0]))
    )


def _needs(problem: Problem, due: Floats, total: Floats, given: Floats, in_units: Flags) -> Iterator[Need]:
    """A part goes to its users by due date. Each reckons with all others that are due by the same day."""
    plant, parts, usage = problem.plant, problem.plant.parts, problem.scrap.safe_usage
    counts, settled = np.c_[due, total], np.c_[given, given[:, -1]]
    gross = (plant.required + plant.for_stock)[:, [*range(due.shape[1]), -1]] + parts.use(usage) @ (counts + settled)
    rises = np.diff(counts, prepend=0) > 0
    for product, part, quantity in parts.links.tolist():
        lead, per_unit = int(parts.lead[part]), quantity * usage[product] / parts.ratio[part]
        steps = rises[product].nonzero()[0]
        offsets = gross[part] / parts.ratio[part] - given[lead, -1] - per_unit * counts[product]
        if len(steps):
            yield Need(product, lead, per_unit, counts[product, steps], offsets[steps], float(in_units[part]))
