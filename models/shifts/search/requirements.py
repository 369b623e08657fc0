"""What the search must plan of each product: its orders less stock, pinned runs and frozen days, in whole lots."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Flags, Floats, Ints
from ...numerics.records import Records
from ..cost import assumed_holding
from ..floor.fixed_runs import pinned_lines
from ..mrp.netting import Need, Netted, net_off, output_of_pins
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.costs import UNMET_FACTOR
from ..plant.lots import in_multiples
from ..plant.materials import UNLIMITED
from ..plant.names import codes
from ..plant.plant import Plant
from ..problem import Problem
from ..replanning.frozen import Frozen, frozen_part

LEAST_LOT_DAYS = 3.0  # of demand, for what is made to stock with no holding_cost
# Ranks a claim on material by its due day, the days left from then, and what a late day costs per unit of material.
Priority = Callable[[int, int, float], tuple[float, float]]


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
    most_lines: Ints  # per product: the machines that may share a lot

    @property
    def in_whole_units(self) -> Flags:
        """Per product: whether all that is due of it is whole numbers, so that its targets should be too."""
        counts = self.due + self.pinned * (self.due > 0)
        return (np.abs(counts - counts.round()) < 1e-9).all(1)

    def steps(self, product: int) -> tuple[Floats, Floats]:
        """Returns the counts at which an order is filled or material runs out, and the day by which each is due."""
        due = self.due[product]
        counts = np.unique(np.minimum(np.r_[due, self.supply[product], self.orders[product]], self.total[product]))
        counts = counts[counts > 1e-9 * self.total[product]]
        days = np.searchsorted(due, np.minimum(counts, due[-1]) * (1 - 1e-12))
        return counts, np.where(due[-1] > 0, days, len(due) - 1)


def ways_to_share_material(problem: Problem) -> list[Requirements]:
    """Returns the requirements with scarce material given by due date, and by each other priority that differs."""
    ways = [requirements(problem)]
    needs = problem.plant.materials.needs.rows
    is_shared = len(np.unique(needs["material"])) < len(needs)
    for priority in (_dearest_day_first, _dearest_month_first) if is_shared else ():
        way = requirements(problem, priority)
        if not any(np.allclose(way.supply, known.supply) for known in ways):
            ways.append(way)
    return ways


def _earliest_first(day: int, days_left: int, worth: float) -> tuple[float, float]:
    return day, -worth


def _dearest_day_first(day: int, days_left: int, worth: float) -> tuple[float, float]:
    return -worth, day


def _dearest_month_first(day: int, days_left: int, worth: float) -> tuple[float, float]:
    return -worth * (days_left + UNMET_FACTOR), day


def requirements(problem: Problem, priority: Priority = _earliest_first) -> Requirements:
    """Returns what the list must make by when, after stock, pins and frozen days, and within the material."""
    plant, lots = problem.plant, problem.plant.lots
    pins = pinned_lines(plant, plant.pinned)
    frozen = frozen_part(problem, pins)
    later = pins[pins["run_from"] >= DAY_HOURS * plant.frozen_days]
    pinned = (frozen.output + output_of_pins(problem, later)).cumsum(1)
    under_way = (lots.begun > 0) | frozen.output.any(1) | (lots.sized & (pinned[:, -1] > 0))
    netted = net_off(problem, pinned, under_way)
    supply = _share_of_material(problem, netted, frozen.output.sum(1), priority)
    # What is due may always be made, even if a safety stock will then get too old.
    fresh = np.maximum(plant.shelf_life.fresh_counts - pinned[:, -1:], netted.due)
    supply = np.where(fresh[:, :1] < UNLIMITED / 2, np.minimum(supply, fresh), supply)
    limited = np.isfinite(supply[:, 0])
    supply[limited] = _in_whole_lots(plant, np.where(limited[:, None], supply, 0), pinned)[limited]
    most = supply[:, -1]
    if len(plant.parts.links):
        # What lacks a part is not made, and then its other parts are not either.
        most = _within_the_parts(plant, netted, most, pinned)
        netted = net_off(problem, pinned, under_way, most)
    # What can be made first need not wait until there is enough for the shortest run.
    least = np.minimum(_least(problem, netted), np.where(supply > 0, supply, np.inf).min(1))
    least = np.maximum(least, lots.least)
    product = codes(plant.orders["product"], plant.products)
    orders = [
        plant.order_counts[product == at] - pinned[at, -1] if has_own_costs else np.zeros(0)
        for at, has_own_costs in enumerate(plant.has_own_costs & ~lots.sized)
    ]
    total = np.minimum(netted.total, most)
    sharing = _most_lines(problem, netted.due)
    return Requirements(
        pins,
        frozen,
        pinned,
        netted.due,
        netted.wanted,
        supply,
        least,
        total,
        orders,
        netted.used,
        netted.needs,
        sharing,
    )


def _most_lines(problem: Problem, due: Floats) -> Ints:
    """Returns the most machines that may share one lot of each product.

    A lot with a least size stays on one machine, unless the product needs more than half of one.
    """
    plant, one_machine = problem.plant, np.zeros_like(due)
    output = problem.route_pace[:, None] * plant.regular.sum(1).cumsum(1)[plant.route_machine]
    np.maximum.at(one_machine, plant.route_product, output)
    alone = plant.lots.sized & (due <= one_machine / 2).all(1)
    return np.minimum(np.where(alone, 1, plant.limits.max_machines), np.diff(plant.first_route))


def _least(problem: Problem, netted: Netted) -> Floats:
    """Returns each product's smallest lot.

    A running job is not cut down to a few minutes, which would stop it in all but name, and for free.
    """
    plant, going_on = problem.plant, np.zeros(len(netted.total))
    route = plant.running["route"]
    in_a_shift = plant.limits.shift_hours * problem.route_pace[route] * (plant.move_cost != 0)
    np.maximum.at(going_on, plant.route_product[route], np.minimum(plant.running["target"], in_a_shift))
    daily = (plant.expected_sales[:, -1] + plant.demand.sum(1)) / len(plant.days)
    for_stock = LEAST_LOT_DAYS * daily * (assumed_holding(plant) > 0) * (plant.shelf_life.days >= len(plant.days))
    least = np.maximum(for_stock, np.minimum(going_on, netted.total) * ~plant.lots.sized)
    least = np.minimum(np.where(plant.process.whole, np.ceil(least), least), plant.lots.most)
    return in_multiples(np.maximum(netted.least, least), plant.lots.multiple)


def _in_whole_lots(plant: Plant, counts: Floats, pinned: Floats) -> Floats:
    counts = counts + pinned[:, -1:]
    counts = plant.lots.rounded_down(np.where(plant.process.whole[:, None], np.floor(counts + 1e-6), counts))
    return np.maximum(counts - pinned[:, -1:], 0)


def _within_the_parts(plant: Plant, netted: Netted, most: Floats, pinned: Floats) -> Floats:
    """Returns, for each product, the highest count that its material, and the parts that can be had, are enough for."""
    most = np.where(plant.has_machine, most, 0.0)
    for need in sorted(netted.needs, key=lambda need: plant.parts.stages_before[need.product]):
        reached = (most[need.part] - need.offsets) / need.quantity
        if len(short := np.flatnonzero(reached < need.counts * (1 - 1e-9))):
            counts = np.full((len(most), 1), max(reached[short[0]], np.r_[0, need.counts][short[0]]))
            most[need.product] = min(most[need.product], _in_whole_lots(plant, counts, pinned)[need.product, 0])
    return most


def _share_of_material(problem: Problem, netted: Netted, made: Floats, priority: Priority) -> Floats:
    """Returns the count that each product's share is enough for, [product, day]. No share is less than a whole lot.

    What is `made` in the frozen days has taken its own.
    """
    plant, due, total, usage = problem.plant, netted.due, netted.total, problem.scrap.safe_usage
    supply, days = np.full(due.shape, np.inf), len(plant.days)
    bought = len(plant.materials.names)

    def needs_of(product: int) -> list[tuple[int, float]]:
        return [
            (material, each * (usage[product] if material < bought else 1))
            for material, each in plant.materials.of(product)
        ]

    users = np.flatnonzero(np.diff(plant.materials.needs.first)).tolist()
    supply[users] = 0.0
    left = plant.materials.arrivals.cumsum(1)
    for product in users:
        for material, quantity in needs_of(product):
            left[material] -= made[product] * quantity
    claims = []
    for product in users:
        new, unrounded = np.diff(due[product], prepend=0), plant.required[product] + netted.used[product]
        worth = plant.urgency[product] / sum(quantity for _, quantity in plant.materials.of(product))
        for day in np.flatnonzero(new).tolist():
            # A lot's surplus takes material too, and fills no order.
            useful = 1 - np.clip((due[product, day] - unrounded[-1] - plant.for_stock[product, -1]) / new[day], 0, 1)
            useful = useful if plant.lots.sized[product] and not plant.parts.follows.any() else 1.0
            claims.append((priority(day, days - day, worth * useful), product, new[day]))
    on_top = [(product, total[product] - due[product, -1]) for product in users if due[product, -1] < total[product]]
    for product, units in [*(claim[1:] for claim in sorted(claims)), *on_top]:
        needs = needs_of(product)
        granted = np.clip(np.min([left[material] / quantity for material, quantity in needs], axis=0), 0, units)
        granted = np.minimum.accumulate(granted[::-1])[::-1]
        if supply[product, -1] + granted[-1] < min(plant.lots.least[product], total[product]) * (1 - 1e-9):
            continue
        supply[product] += granted
        for material, quantity in needs:
            left[material] -= granted * quantity
    return supply
