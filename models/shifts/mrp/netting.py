"""What must be made of each item: its orders and what other items use of it, less stock, in whole lots.

Counts are gross: they make up for what is planned to get too old.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Flags, Floats
from ...numerics.records import Records
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.lots import in_multiples
from ..plant.plant import Plant
from ..problem import Problem

ROUNDING = 1e-9  # of the sums that a count is the difference of: what is left of them in binary is no need


class Need(NamedTuple):
    """To reach a count up to `counts[k]`, the `product` needs `offsets[k] + quantity × count` of the item `part`."""

    product: int
    part: int
    quantity: float
    counts: Floats
    offsets: Floats
    rounding: float  # 1 if the part's counts are rounded up to whole units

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
    used: Floats  # by other items, for their `due`; and what is thrown away before that is due
    needs: list[Need]


def net_off(
    problem: Problem, settled: Floats | float = 0.0, under_way: Flags | bool = False, most: Floats | float = np.inf
) -> Netted:
    """Returns what must still be made of each product, and by when.

    `settled` is the output that is decided already, and `most` a limit on each total.
    """
    plant, lots, parts = problem.plant, problem.plant.lots, problem.plant.parts
    given = np.zeros_like(plant.required) + settled
    planned, use = (plant.has_machine & (plant.urgency > 0))[:, None], parts.use(problem.scrap.safe_usage)
    least, in_units = smallest_lots(problem), in_whole_units(problem)
    turnover = plant.demand.cumsum(1) + np.abs(plant.stock)[:, None]

    def with_waste(used: Floats, spare: Floats | float) -> Floats:
        return used + plant.shelf_life.waste * (plant.demand.cumsum(1) + plant.for_stock + used + spare > 0)

    def still_to_make(used: Floats, spare: Floats | float) -> Floats:
        used = with_waste(used, spare)
        counts = np.maximum(
            plant.required + plant.for_stock + used + spare, np.where(plant.counts_due > 0, plant.counts_due + used, 0)
        )
        counts = np.where(counts > ROUNDING * (turnover + used), counts, 0)
        left = _in_fresh_lots(plant, in_whole_lots(plant, counts, in_units)) - given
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
    used = with_waste(use @ (due + given), 0.0)
    return Netted(due, wanted, total, least, used, list(_needs(problem, due, total, given, in_units)))


def output_of_pins(problem: Problem, pins: Records) -> Floats:
    """Returns what these pinned lines are expected to make, [product, day]."""
    plant, output = problem.plant, np.zeros_like(problem.plant.demand)
    day = np.minimum(pins["run_from"] // DAY_HOURS, len(plant.days) - 1).astype(int)
    units = (pins["until"] - pins["run_from"]) * problem.route_pace[pins["route"]]
    np.add.at(output, (plant.route_product[pins["route"]], day), units)
    return output


def shortest_runs(problem: Problem) -> Floats:
    """Returns each route's smallest lot, by min_lot and min_run_hours. A supplier has no shortest run."""
    plant = problem.plant
    product, hours = plant.route_product, plant.limits.min_run_hours * ~plant.process.is_supplier[plant.route_machine]
    units = np.maximum(hours * problem.route_pace, plant.lots.least[product])
    return in_multiples(
        np.where(plant.process.whole[product], np.ceil(units - 1e-9), units), plant.lots.multiple[product]
    )


def smallest_lots(problem: Problem) -> Floats:
    """Returns each product's smallest lot, on whichever machine it is made."""
    least = problem.plant.lots.least.copy()
    np.maximum.at(least, problem.plant.route_product, shortest_runs(problem))
    return least


def in_whole_units(problem: Problem) -> Flags:
    """Returns whether each product's counts are whole: its pieces are, or it is a part with an allowance for scrap."""
    plant, links = problem.plant, problem.plant.parts.links
    scrapped = (problem.scrap.mean[links["product"]] > 0) & (links["quantity"] % 1 == 0)
    return plant.process.whole | np.isin(np.arange(len(plant.products)), links["part"][scrapped])


def in_whole_lots(plant: Plant, counts: Floats, in_units: Flags) -> Floats:
    """Returns the counts of the leads, in whole pieces and lots, that give each product these counts."""
    counts = plant.parts.for_the_leads(np.where(in_units[:, None], np.ceil(counts - 1e-9), counts))
    counts = plant.lots.rounded_up(np.where(plant.process.whole[:, None], np.ceil(counts - 1e-9), counts))
    return np.where(plant.process.whole[:, None], np.ceil(counts - 1e-9), counts)


def _in_fresh_lots(plant: Plant, counts: Floats) -> Floats:
    """Returns the counts, each raised to the end of its lot where the shelf life has decided the lots."""
    for product, ends in plant.shelf_life.lot_ends.items():
        at = np.minimum(np.searchsorted(ends, counts[product] * (1 - 1e-9)), len(ends) - 1)
        counts[product] = np.maximum(counts[product], ends[at])
    return counts


def _needs(problem: Problem, due: Floats, total: Floats, given: Floats, in_units: Flags) -> Iterator[Need]:
    """Yields what each user needs of a part.

    A part goes to its users by due date. Each reckons with all others that are due by the same day.
    """
    plant, parts, usage = problem.plant, problem.plant.parts, problem.scrap.safe_usage
    counts, settled = np.c_[due, total], np.c_[given, given[:, -1]]
    needed = plant.required + plant.for_stock + plant.shelf_life.waste
    gross = needed[:, [*range(due.shape[1]), -1]] + parts.use(usage) @ (counts + settled)
    rises = np.diff(counts, prepend=0) > 0
    for product, part, quantity in parts.links.tolist():
        lead, per_unit = int(parts.lead[part]), quantity * usage[product] / parts.ratio[part]
        steps = rises[product].nonzero()[0]
        offsets = gross[part] / parts.ratio[part] - given[lead, -1] - per_unit * counts[product]
        if len(steps):
            yield Need(product, lead, per_unit, counts[product, steps], offsets[steps], float(in_units[part]))
