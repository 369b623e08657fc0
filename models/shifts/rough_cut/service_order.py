"""In which order a product's output fills its orders, where they differ in what lateness costs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...interface.remarks import Remark
from ...numerics.arrays import Floats, Ints
from ..linear.allocation import typical_allocation
from ..plant.plant import Plant
from ..problem import Problem
from .time_limit import TIME_LIMIT

CAUTION = 0.95  # of the expected pace
NOT_SOLVED = Remark(
    "Demand",
    "the expected output was too large a model to work out in time, so each product's orders are filled by due date,"
    " even where a later one costs more",
    "Plan a shorter period, or give the costlier order the earlier date",
)


def in_order_of_service(problem: Problem) -> Plant:
    """By due date; but a costlier order goes before an earlier one if that saves cost, at the output to be expected."""
    plant = problem.plant
    if not plant.has_own_costs.any():
        return plant
    last = np.flatnonzero(np.r_[plant.demand[plant.has_own_costs].any(0)[:-1], True])
    cautious = problem.on_averages(0.0 if plant.certain else 1 - CAUTION)
    found = typical_allocation(cautious, last, TIME_LIMIT)
    if found is None:
        return plant.with_remark(NOT_SOLVED)
    turn, hours = np.arange(len(plant.orders)), plant.timeline.open_hours().cumsum() + 1e-9 * np.arange(len(plant.days))
    for product in np.flatnonzero(plant.has_own_costs).tolist():
        made = np.interp(hours, np.r_[0, hours[last]], np.r_[0, found.made[product]])
        supply = made + plant.stock[product] + plant.receipts[product].cumsum()
        own = np.flatnonzero(plant.orders["product"] == plant.products[product])
        turn[own] = own[_cheapest_order(plant, plant.orders.iloc[own], supply)]
    return replace(plant, orders=plant.orders.iloc[turn])


def _cheapest_order(plant: Plant, orders: pd.DataFrame, supply: Floats) -> Ints:
    """Each order in turn moves ahead of cheaper ones, to where the cost is lowest."""
    quantity, late, unmet = orders[["quantity", "late_cost", "unmet_cost"]].to_numpy(float).T
    weight = late[:, None] * (plant.day_of(orders["due"])[:, None] <= np.arange(len(supply)))
    weight[:, -1] += unmet

    def cost(turn: list[int]) -> float:
        short = np.clip(quantity[turn].cumsum()[:, None] - supply, 0, quantity[turn, None])
        return float((short * weight[turn]).sum())

    turn: list[int] = []
    for order in range(len(orders)):
        places = [len(turn), *(at for at in reversed(range(len(turn))) if late[turn[at]] < late[order])]
        costs = np.array([cost([*turn[:at], order, *turn[at:]]) for at in places])
        turn.insert(places[int(np.argmax(costs <= costs.min() * (1 + 1e-6) + 1e-6 * weight.max()))], order)
    return np.array(turn)
