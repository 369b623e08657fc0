"""What the search must plan of each product: its orders less stock, pinned runs and frozen days, in whole lots."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...records import Records
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.lots import in_multiples
from ..plant.names import codes
from ..plant.plant import Plant
from ..problem import Problem
from ..simulation.fixed_runs import pinned_lines
from .frozen import Frozen, frozen_part


@dataclass(frozen=True)
class Requirements:
    """All [product, day] are running totals."""

    pins: Records  # as fixed lines
    frozen: Frozen
    pinned: Floats  # the expected output of both, [product, day]
    due: Floats  # what the list must have made, [product, day]
    wanted: Floats  # and what it should have made, to keep the safety stock
    supply: Floats  # what its share of the material is enough for, [product, day]
    least: Floats  # per product: the smallest lot
    total: Floats  # per product
    orders: list[Floats]  # per product: the counts that fill its single orders, where they differ in cost

    def steps(self, product: int) -> tuple[Floats, Floats]:
        """The counts at which an order is filled or material runs out, and the day by which each is due."""
        due = self.due[product]
        counts = np.unique(np.minimum(np.r_[due, self.supply[product], self.orders[product]], self.total[product]))
        counts = counts[counts > 1e-9 * self.total[product]]
        days = np.searchsorted(due, np.minimum(counts, due[-1]) * (1 - 1e-12))
        return counts, np.where(due[-1] > 0, days, len(due) - 1)


def requirements(problem: Problem) -> Requirements:
    plant, lots = problem.plant, problem.plant.lots
    pins = pinned_lines(plant, plant.pinned)
    frozen = frozen_part(problem, pins)
    later, pinned = pins[pins["run_from"] >= DAY_HOURS * plant.frozen_days], frozen.output.copy()
    output = (later["until"] - later["run_from"]) * problem.route_pace[later["route"]]
    day = np.minimum(later["run_from"] // DAY_HOURS, len(plant.days) - 1).astype(int)
    np.add.at(pinned, (plant.route_product[later["route"]], day), output)
    pinned, planned = pinned.cumsum(1), (plant.plannable & (plant.urgency > 0))[:, None]

    def still_to_make(counts: Floats) -> Floats:
        left = lots.rounded_up(counts) - pinned
        return np.maximum.accumulate(np.where(left > 1e-9 * pinned, left, 0), axis=1) * planned

    due = still_to_make(plant.counts_due)
    wanted = still_to_make(np.maximum(plant.counts_due, plant.required + lots.safety_stock[:, None]))
    # An order smaller than the shortest run is rounded up to it, unless it is the rest of a run that is under way.
    least = in_multiples(np.maximum(plant.limits.min_run_hours * problem.fastest_pace, lots.least), lots.multiple)
    under_way = (lots.begun > 0) | frozen.output.any(1) | (lots.sized & (pinned[:, -1] > 0))
    total = np.where((wanted[:, -1] > 0) & ~under_way, np.maximum(wanted[:, -1], least), wanted[:, -1])
    supply = _share_of_material(plant, due, total, frozen.output.sum(1))
    limited = np.isfinite(supply[:, 0])
    supply[limited] = np.maximum(
        lots.rounded_down(np.where(limited[:, None], supply, 0) + pinned[:, -1:]) - pinned[:, -1:], 0
    )[limited]
    # What can be made first need not wait until there is enough for the shortest run.
    least = np.maximum(np.minimum(least, np.where(supply > 0, supply, np.inf).min(1)), lots.least)
    product = codes(plant.orders["product"], plant.products)
    orders = [
        plant.order_counts[(product == at) & own] - pinned[at, -1]
        for at, own in enumerate(plant.has_own_costs & ~lots.sized)
    ]
    return Requirements(pins, frozen, pinned, due, wanted, supply, least, np.minimum(total, supply[:, -1]), orders)


def _share_of_material(plant: Plant, due: Floats, total: Floats, made: Floats) -> Floats:
    """Material goes to the orders by due date, and on one date to those whose lateness costs most for what they use.

    What is `made` in the frozen days has taken its own.
    """
    supply = np.full(due.shape, np.inf)
    users = np.flatnonzero(np.diff(plant.materials.needs.first)).tolist()
    supply[users] = 0.0
    left = plant.materials.arrivals.cumsum(1)
    for product in users:
        for material, quantity in plant.materials.of(product):
            left[material] -= made[product] * quantity
    new = np.diff(due, prepend=0)
    worth = {p: plant.urgency[p] / sum(quantity for _, quantity in plant.materials.of(p)) for p in users}
    claims = sorted((day, -worth[p], p, new[p, day]) for p in worth for day in np.flatnonzero(new[p]).tolist())
    on_top = [(p, total[p] - due[p, -1]) for p in worth if due[p, -1] < total[p]]
    for product, units in [*(claim[2:] for claim in claims), *on_top]:
        needs = plant.materials.of(product)
        granted = np.clip(np.min([left[material] / quantity for material, quantity in needs], axis=0), 0, units)
        granted = np.minimum.accumulate(granted[::-1])[::-1]
        supply[product] += granted
        for material, quantity in needs:
            left[material] -= granted * quantity
    return supply
