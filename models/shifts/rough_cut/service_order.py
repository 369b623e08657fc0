"""In which order a product's output fills its orders, where they differ in what lateness costs."""

from dataclasses import replace

import numpy as np

from ...interface.remarks import Remark
from ...numerics.arrays import Floats, Ints
from ...numerics.compiled import compiled, inlined
from ...numerics.records import Record, Records, records
from ..linear.allocation import allocation_size, typical_allocation
from ..mrp.netting import net_off
from ..plant.names import codes
from ..plant.plant import Plant
from ..problem import Problem
from .allowance import Allowance
from .loads import Loads

CAUTION = 0.95  # of the expected pace
MOST_COMPARISONS = 100_000_000  # of two orders on one day, in the whole plant
ESTIMATED = Remark(
    "Demand",
    "the exact model of the output is too large for time_limit, so the machines' loads decide where a costlier order"
    " is filled before an earlier one",
    "Raise time_limit, or plan a shorter period",
)


def in_order_of_service(problem: Problem, allowance: Allowance) -> Plant:
    """Sorts the orders by due date.

    A costlier order goes before an earlier one if that saves cost, at the output to be expected.
    """
    plant = problem.plant
    products = plant.orders["product"][plant.has_own_costs[codes(plant.orders["product"], plant.products)]]
    if products.is_unique:
        return plant
    cautious = problem.on_averages(0.0 if plant.certain else 1 - CAUTION)
    if (made := _allocated_counts(cautious, allowance)) is None:
        plant, made = plant.with_remark(ESTIMATED), Loads.of(cautious, net_off(cautious).due).expected_counts()
    supply, product = (
        made + plant.stock[:, None] + plant.receipts.cumsum(1),
        codes(plant.orders["product"], plant.products),
    )
    rows = np.flatnonzero(problem.plant.has_own_costs[product])
    rows = rows[np.argsort(product[rows], kind="stable")]
    quantity, late, unmet = plant.orders[["quantity", "late_cost", "unmet_cost"]].to_numpy(float)[rows].T
    day = plant.day_of(plant.orders["due"])[rows]
    orders = records(len(rows), product=product[rows], day=day, quantity=quantity, late=late, unmet=unmet)
    turn, reach = np.arange(len(product)), MOST_COMPARISONS // (len(rows) * len(plant.days))
    turn[rows] = rows[_cheapest_order(orders, np.ascontiguousarray(supply), reach)]
    return replace(plant, orders=plant.orders.iloc[turn])


def _allocated_counts(problem: Problem, allowance: Allowance) -> Floats | None:
    """Returns, as [product, day], the output so far, by the linear model.

    None if that is too large, or not solved in time.
    """
    plant = problem.plant
    last = np.flatnonzero(np.r_[plant.demand[plant.has_own_costs].any(0)[:-1], True])
    if not allowance.admits(allocation_size(plant, last)):
        return None
    if (found := typical_allocation(problem, last, allowance.clock.left)) is None:
        return None
    hours = plant.timeline.open_hours().cumsum() + 1e-9 * np.arange(len(plant.days))
    return np.array([np.interp(hours, np.r_[0, hours[last]], np.r_[0, made]) for made in found.made])


@compiled
def _cheapest_order(orders: Records, supply: Floats, reach: int) -> Ints:
    """Returns the places of the `orders`, which are sorted by product, in their order of service.

    Each order in turn moves ahead of a cheaper one of its product, to where the cost is lowest. It passes at most
    `reach` others.
    """
    turn, first, so_far = np.arange(len(orders)), 0, 0.0
    for moved in range(len(orders)):
        order = orders[moved]
        if order.product != orders[first].product:
            first, so_far = moved, 0.0
        there, ahead = supply[order.product], so_far
        cost, others_lose, best_place = _cost_of(order, ahead, there), 0.0, moved
        lowest = cost
        for place in range(moved - 1, max(first, moved - reach) - 1, -1):
            if cost == 0:
                break
            passed = orders[turn[place]]
            ahead -= passed.quantity
            others_lose += _cost_of(passed, ahead + order.quantity, there) - _cost_of(passed, ahead, there)
            cost = _cost_of(order, ahead, there)
            if passed.late < order.late and cost + others_lose < lowest - 1e-6 * (lowest + order.late + order.unmet):
                lowest, best_place = cost + others_lose, place
        for place in range(moved, best_place, -1):
            turn[place] = turn[place - 1]
        turn[best_place], so_far = moved, so_far + order.quantity
    return turn


@inlined
def _cost_of(order: Record, ahead: float, supply: Floats) -> float:
    """Returns what the order's lateness costs, if so many units are served `ahead` of it."""
    short, unit_days = 0.0, 0.0
    for day in range(order.day, len(supply)):
        short = min(max(ahead + order.quantity - supply[day], 0.0), order.quantity)
        unit_days += short
    return order.late * unit_days + order.unmet * short
