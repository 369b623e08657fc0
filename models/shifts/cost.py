"""The one objective: the costs that the input states, and the prices that are assumed where it is silent.

The search, the supervisor, the lists on averages and the comparison with them are all charged by it. The summary's
`expected_cost` is its stated part alone.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..numerics.arrays import Floats
from ..numerics.compiled import inlined
from ..numerics.records import Record, Records, records
from .plant.names import NONE, codes
from .plant.plant import Plant
from .problem import Problem

# These are shares of what a typical hour's output costs when it is a day late.
OVERTIME_HOUR, OVERTIME_HOUR_WITH_BUDGET = 0.1, 0.005  # with no budget, overtime would be free
CHANGEOVER, CHANGEOVER_HOUR = 0.002, 0.02
TOOL_CHANGE = 0.25  # a setter's time and the scrap of a start, which few plants put a cost on
MOVE = 0.5  # a line that differs from the published list, unless move_cost says otherwise
OTHER_MACHINE, STOPPED_JOB = 10.0, 30.0  # times that price, for a waiting job that moves and a running one that stops
# With no risk to weigh them against, the prices only choose among lists that cost the same.
SHARE_IF_CERTAIN = 0.02

# These are shares of a unit's own late cost, for a day.
JUST_IN_TIME, JUST_IN_TIME_DAYS = 0.001, 2  # a unit that is not yet there so shortly before it is due
HOLDING = 0.004  # a unit of what is made to stock, if it has no holding_cost; else everything would be made at once
UNDER_SAFETY_STOCK = 0.04  # for the whole period, and as much again at its end; too little to call overtime for
UNDER_CLOSING_STOCK = 0.25
BROKEN_PROMISE = 1.0  # a unit that is not there on the day for which the published plan promised it
UNDER_STOCK_TARGET = 12.0  # times the holding cost, or a list would rather miss the service level

ROUNDING, PART_CRUMBS = 4e-9, 1e-6  # a count that is short by this share, or a part by so many units, is not short


@dataclass(frozen=True)
class AssumedPrices:
    """In the units of the stated costs, unless a field says otherwise."""

    overtime_hour: float
    changeover: float
    changeover_hour: float
    tool_change: float
    move: float
    just_in_time: float  # as a share of the late cost
    under_safety_stock: float  # likewise
    holding: Floats  # per product, for a unit and a day
    small_orders: Floats  # per product: the share by which its late costs are raised, to outweigh the other prices

    @classmethod
    def of(cls, problem: Problem) -> "AssumedPrices":
        plant, typical = problem.plant, problem.typical_hour
        overtime = typical * (OVERTIME_HOUR if plant.costs.budget is None else OVERTIME_HOUR_WITH_BUDGET)
        # Where changeovers cost real money, a price on each would only distort the choice.
        stated = plant.changeovers.cost[plant.changeovers.cost > 0]
        changeover = min(CHANGEOVER * typical, 1e-3 * stated.mean() if len(stated) else np.inf)
        hour, tool = CHANGEOVER_HOUR * typical, (TOOL_CHANGE * typical if plant.tools.names else 0.0)
        outweighed = _outweighed(problem, changeover + hour * plant.changeovers.hours.max(initial=0) + tool, overtime)
        share = min(SHARE_IF_CERTAIN, 1 / outweighed.max(initial=1)) if problem.is_certain else 1.0
        return cls(
            overtime_hour=share * overtime,
            changeover=share * changeover,
            changeover_hour=share * hour,
            tool_change=share * tool,
            move=MOVE * typical if plant.move_cost is None else plant.move_cost,
            just_in_time=share * JUST_IN_TIME,
            under_safety_stock=share * UNDER_SAFETY_STOCK,
            holding=assumed_holding(plant),
            small_orders=np.maximum(share * outweighed - 1, 0),
        )


def _outweighed(problem: Problem, changeover: float, overtime_hour: float) -> Floats:
    """Returns, for each product, how many times these prices come near to outweighing a late day of its smallest
    order."""
    plant = problem.plant
    smallest = np.where(plant.demand > 0, plant.demand, np.inf).min(1, initial=np.inf)
    smallest = np.minimum(smallest, np.where(plant.for_stock[:, -1] > 0, plant.for_stock[:, -1] / 8, np.inf))
    with np.errstate(divide="ignore", invalid="ignore"):
        times = np.fmax(4 * changeover / (smallest * plant.urgency), 2 * overtime_hour / problem.hour_values)
    return np.where(np.isfinite(times), times, 0.0)


def assumed_holding(plant: Plant) -> Floats:
    """Returns each product's assumed cost of a unit in stock for a day. It is 0 unless the product is made to stock."""
    return HOLDING * plant.urgency * (plant.for_stock.any(1) & (plant.costs.holding == 0))


def cost_steps(plant: Plant, prices: AssumedPrices) -> Records:
    """Returns all that depends on a count being under a level, but for the forecast sales.

    At the end of `day`, each unit by which `product` is under `level` costs `late`, `unmet` and `assumed`.
    """
    stated, holding = plant.backlog_costs, plant.costs.holding + prices.holding
    backlog = records(
        len(stated),
        **{name: stated[name] for name in ("product", "day", "level")},
        late=stated["weight"] * ~stated["unmet"],
        unmet=stated["weight"] * stated["unmet"],
        assumed=stated["weight"] * prices.small_orders[stated["product"]],
    )
    days = len(plant.days)
    soon = plant.required[:, np.minimum(np.arange(days) + JUST_IN_TIME_DAYS, days - 1)]
    just_in_time = prices.just_in_time * (1 + prices.small_orders) * plant.urgency * (holding == 0)
    safety = holding[:, None] + prices.under_safety_stock * plant.urgency[:, None] * (1 / days + _is_last_day(plant))
    safety_stock = plant.lots.safety_stock[:, None]
    assumed = [
        _assumed_steps(soon, just_in_time[:, None] * (soon > plant.required)),
        _assumed_steps(plant.required + safety_stock, safety * (safety_stock > 0)),
        stock_target_steps(plant),
        _promise_steps(plant),
    ]
    return np.concatenate([backlog, *assumed], dtype=backlog.dtype)


def stock_target_steps(plant: Plant) -> Records:
    """Returns the steps that hold what is made to stock to its service level, and to its closing stock."""
    daily = UNDER_STOCK_TARGET * (plant.costs.holding + assumed_holding(plant))[:, None]
    closing = UNDER_CLOSING_STOCK * plant.urgency[:, None] * _is_last_day(plant)
    return _assumed_steps(plant.required + plant.for_stock, (daily + closing) * (plant.for_stock > 0))


def _promise_steps(plant: Plant) -> Records:
    orders, level, weight = plant.orders, np.zeros(plant.demand.shape), np.zeros(plant.demand.shape)
    is_promised = orders["promised"].between(plant.days[0], plant.days[-1]).to_numpy()
    orders = orders[is_promised]
    cell = codes(orders["product"], plant.products), plant.day_of(orders["promised"])
    np.maximum.at(level, cell, plant.order_counts[is_promised])
    np.maximum.at(weight, cell, BROKEN_PROMISE * orders["late_cost"].to_numpy(float))
    return _assumed_steps(level, weight)


def sales_steps(plant: Plant, shares: Floats) -> Records:
    """Returns the expected cost of the forecast sales that are late, for models that do not draw them.

    The months are ranked by their sales and cut at these `shares`. Each slice gives one step, at its mean.
    """
    if plant.stocking is None:
        return stock_target_steps(plant)[:0]
    at, ranked = plant.stocking.products, np.sort(plant.stocking.sales[..., : len(plant.days)], axis=0)
    slices = np.split(ranked, (shares * len(ranked)).astype(int))
    # Firm orders come first, and their own lateness is charged already.
    sales = np.array([np.zeros(ranked.shape[1:]), *(months.mean(0) for months in slices)])
    weights = np.array([-1.0, *(len(months) / len(ranked) for months in slices)])
    level = plant.required[at] + sales
    step, row, day = np.nonzero(level > 0)
    return records(
        len(day),
        product=at[row],
        day=day,
        level=level[step, row, day],
        late=weights[step] * plant.costs.lateness.extra[at[row], 0],
        unmet=weights[step] * plant.costs.unmet[at[row]] * _is_last_day(plant)[day],
        assumed=0.0,
    )


def weight_of(steps: Records) -> Floats:
    """Returns what a unit under each step's level costs in all."""
    return steps["late"] + steps["unmet"] + steps["assumed"]


def _assumed_steps(level: Floats, weight: Floats) -> Records:
    product, day = cell = np.nonzero((level > 0) & (weight > 0))
    return records(len(day), product=product, day=day, level=level[cell], late=0.0, unmet=0.0, assumed=weight[cell])


def _is_last_day(plant: Plant) -> Floats:
    return np.arange(len(plant.days)) == len(plant.days) - 1


class Objective(NamedTuple):
    """The objective as the simulator's kernel takes it."""

    prices: Records  # a single row
    products: Records
    days: Records  # [day, product]: the count that is required, and the range of its steps with their highest level
    steps: Records
    overspend: Records  # each unit of wages over `above` costs `extra`

    @classmethod
    def of(cls, plant: Plant, prices: AssumedPrices) -> "Objective":
        costs, steps, products = plant.costs, cost_steps(plant, prices), len(plant.products)
        cell = steps["day"] * products + steps["product"]
        highest, shape = np.full(plant.required.size, -np.inf), plant.required.shape[::-1]
        np.maximum.at(highest, cell, steps["level"])
        first = np.r_[0, np.bincount(cell, minlength=len(highest)).cumsum()]
        tiers = slice(0 if costs.budget is None else None)
        above = (costs.budget or 0.0) + costs.overspend.above[tiers]
        stocked = pd.Index(plant.stocking.products if plant.stocking else [])
        return cls(
            prices=records(
                1,
                overtime_hour=float(prices.overtime_hour),
                changeover=float(prices.changeover),
                changeover_hour=float(prices.changeover_hour),
                tool_change=float(prices.tool_change),
                crumbs=PART_CRUMBS if len(plant.parts.links) else 0.0,
            ),
            products=records(
                products,
                holding=costs.holding,
                assumed_holding=prices.holding,
                late=costs.lateness.extra[:, 0],
                unmet=costs.unmet,
                sales_row=stocked.get_indexer(pd.RangeIndex(products)),
            ),
            days=records(
                shape,
                required=plant.required.T,
                highest=highest.reshape(shape),
                first_step=first[:-1].reshape(shape),
                end_step=first[1:].reshape(shape),
            ),
            steps=steps[np.argsort(cell, kind="stable")],
            overspend=records(len(above), above=above, extra=costs.overspend.extra[tiers]),
        )


@inlined
def charge_day(objective: Objective, sums: Record, product: int, day: int, count: float, sold: float) -> float:
    """Adds what the product's count costs at the end of the day. Returns its stock less backlog, before the sales."""
    today, costs, crumbs = objective.days[day, product], objective.products[product], objective.prices[0].crumbs
    for at in range(today.first_step, today.end_step if count < today.highest else 0):
        step = objective.steps[at]
        if count < step.level * (1 - ROUNDING) - crumbs:
            sums.late += step.late * (step.level - count)
            sums.unmet += step.unmet * (step.level - count)
            sums.assumed += step.assumed * (step.level - count)
    net = 0.0 if abs(count - today.required) <= ROUNDING * abs(today.required) + crumbs else count - today.required
    if costs.holding > 0 or costs.sales_row != NONE:
        left = max(net, 0.0) - sold  # firm orders come first
        sums.late += costs.late * max(-left, 0.0)
        if day == len(objective.days) - 1:
            sums.unmet += costs.unmet * max(-left, 0.0)
        sums.holding += costs.holding * max(left, 0.0)
        sums.assumed += costs.assumed_holding * max(left, 0.0)
    return net


@inlined
def cost_of_counts(sums: Record) -> float:
    """Returns all that `charge_day` has added so far."""
    return sums.late + sums.unmet + sums.holding + sums.assumed


@inlined
def add_up(objective: Objective, sums: Record) -> None:
    """Sets `budget_penalty`, `stated` and `total` for the days so far. None of them can fall later."""
    prices, sums.budget_penalty = objective.prices[0], 0.0
    for tier in range(len(objective.overspend)):
        sums.budget_penalty += objective.overspend[tier].extra * max(sums.wages - objective.overspend[tier].above, 0.0)
    sums.stated = sums.late + sums.unmet + sums.holding + sums.changeover_cost + sums.budget_penalty
    changing = prices.changeover * sums.changeovers + prices.changeover_hour * sums.changeover_hours
    changing += prices.tool_change * sums.tool_changes
    sums.total = sums.stated + sums.assumed + changing + prices.overtime_hour * sums.overtime_hours
