"""What the search must plan of each product: its orders less stock, pinned runs and frozen days, in whole lots."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.records import Records
from ..floor.fixed_runs import pinned_lines
from ..linear.stock_costs import least_lots
from ..netting import Need, Netted, net_off
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.lots import in_multiples
from ..plant.names import codes
from ..plant.plant import Plant
from ..problem import Problem
from ..replanning.frozen import Frozen, frozen_part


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
    used: Floats  # by other items, for what is due of those, [product, day]
    parts: list[Need]

    def steps(self, product: int) -> tuple[Floats, Floats]:
        """The counts at which an order is filled or material runs out, and the day by which each is due."""
        due = self.due[product]
        counts = np.unique(np.minimum(np.r_[due, self.supply[product], self.orders[product]], self.total[product]))
        counts = counts[counts > 1e-9 * self.total[product]]
        days = np.searchsorted(due, np.minimum(counts, due[-1]) * (1 - 1e-12))
        return counts, np.where(due[-1] > 0, days, len(due) - 1)


def requirements(problem: Problem) -> Requirements:
    """What the list must make by when, after stock, pins and frozen days, and within the material."""
    plant, lots = problem.plant, problem.plant.lots
    pins = pinned_lines(plant, plant.pinned)
    frozen = frozen_part(problem, pins)
    later, pinned = pins[pins["run_from"] >= DAY_HOURS * plant.frozen_days], frozen.output.copy()
    output = (later["until"] - later["run_from"]) * problem.route_pace[later["route"]]
    day = np.minimum(later["run_from"] // DAY_HOURS, len(plant.days) - 1).astype(int)
    np.add.at(pinned, (plant.route_product[later["route"]], day), output)
    pinned = pinned.cumsum(1)
    under_way = (lots.begun > 0) | frozen.output.any(1) | (lots.sized & (pinned[:, -1] > 0))
    netted = net_off(problem, pinned, under_way)
    supply = _share_of_material(problem, netted.due, netted.total, frozen.output.sum(1))
    limited = np.isfinite(supply[:, 0])
    supply[limited] = _in_whole_lots(plant, np.where(limited[:, None], supply, 0), pinned)[limited]
    most = supply[:, -1]
    if len(plant.parts.links):
        # What lacks a part is not made, and then its other parts are not either.
        most = _within_the_parts(plant, netted, most, pinned)
        netted = net_off(problem, pinned, under_way, most)
    # What can be made first need not wait until there is enough for the shortest run.
    least = np.maximum(np.minimum(_least(plant, netted), np.where(supply > 0, supply, np.inf).min(1)), lots.least)
    product = codes(plant.orders["product"], plant.products)
    orders = [
        plant.order_counts[(product == at) & own] - pinned[at, -1]
        for at, own in enumerate(plant.has_own_costs & ~lots.sized)
    ]
    total = np.minimum(netted.total, most)
    return Requirements(
        pins, frozen, pinned, netted.due, netted.wanted, supply, least, total, orders, netted.used, netted.needs
    )


def _least(plant: Plant, netted: Netted) -> Floats:
    return in_multiples(np.maximum(netted.least, least_lots(plant)), plant.lots.multiple)


def _in_whole_lots(plant: Plant, counts: Floats, pinned: Floats) -> Floats:
    return np.maximum(plant.lots.rounded_down(counts + pinned[:, -1:]) - pinned[:, -1:], 0)


def _within_the_parts(plant: Plant, netted: Netted, most: Floats, pinned: Floats) -> Floats:
    """Per product: the highest count that its material, and the parts that can be had, are enough for."""
    most = np.where(plant.has_machine, most, 0.0)
    for need in sorted(netted.needs, key=lambda need: plant.parts.stages_before[need.product]):
        reached = (most[need.part] - need.offsets) / need.quantity
        if len(short := np.flatnonzero(reached < need.counts * (1 - 1e-9))):
            counts = np.full((len(most), 1), max(reached[short[0]], np.r_[0, need.counts][short[0]]))
            most[need.product] = min(most[need.product], _in_whole_lots(plant, counts, pinned)[need.product, 0])
    return most


def _share_of_material(problem: Problem, due: Floats, total: Floats, made: Floats) -> Floats:
    """Material goes to the orders by due date, and on one date to those whose lateness costs most for what they use.

    What is `made` in the frozen days has taken its own.
    """
    plant, supply, usage = problem.plant, np.full(due.shape, np.inf), problem.scrap.safe_usage
    bought = len(plant.materials.names)

    def needs_of(product: int) -> list[tuple[int, float]]:
        return [(own, each * (usage[product] if own < bought else 1)) for own, each in plant.materials.of(product)]

    users = np.flatnonzero(np.diff(plant.materials.needs.first)).tolist()
    supply[users] = 0.0
    left = plant.materials.arrivals.cumsum(1)
    for product in users:
        for material, quantity in needs_of(product):
            left[material] -= made[product] * quantity
    new = np.diff(due, prepend=0)
    worth = {p: plant.urgency[p] / sum(quantity for _, quantity in plant.materials.of(p)) for p in users}
    claims = sorted((day, -worth[p], p, new[p, day]) for p in worth for day in np.flatnonzero(new[p]).tolist())
    on_top = [(p, total[p] - due[p, -1]) for p in worth if due[p, -1] < total[p]]
    for product, units in [*(claim[2:] for claim in claims), *on_top]:
        needs = needs_of(product)
        granted = np.clip(np.min([left[material] / quantity for material, quantity in needs], axis=0), 0, units)
        granted = np.minimum.accumulate(granted[::-1])[::-1]
        supply[product] += granted
        for material, quantity in needs:
            left[material] -= granted * quantity
    return supply
