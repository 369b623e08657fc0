"""Whether the parts that a run list uses are made, and are there in time."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..problem import Problem
from .counts import begun, finished, grouped, runs_by_product
from .moves import arrivals
from .plant_calendar import ends_of_shifts

SLACK = 1e-4  # hours, or a share of a quantity
Found = Iterator[tuple[str, str]]


def parts_are_there(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that no run uses a part before it is finished, has been moved on, and has had its wait."""
    plant, parts, runs = problem.plant, problem.plant.parts, runs_by_product(problem, month)
    ends, mornings = ends_of_shifts(problem), 24.0 * np.arange(len(plant.days))
    targets = {name: targets.to_numpy(float) for name, targets in table.groupby("product")["target"]}
    for part, users in _users(problem).items():
        lead = parts.lead[part]
        arriving, made = arrivals(problem, runs[lead], targets.get(plant.products[lead], np.zeros(0)), ends)
        # Parts are scarcest just before more arrive.
        moments = np.r_[np.unique(np.r_[arriving, mornings[plant.receipts[part] > 0]]) - 2 * SLACK, np.inf]
        order = np.argsort(arriving)
        made = np.r_[0, made[order].cumsum()][np.searchsorted(arriving[order], moments)] * (1 + 2 * SLACK)
        there = parts.ratio[part] * (np.floor(made + SLACK) if plant.process.whole[lead] else made)
        there += max(plant.stock[part], 0) + np.r_[0, plant.receipts[part].cumsum()][np.searchsorted(mornings, moments)]
        used = sum(each * begun(problem, runs[user]).by(moments) for user, each in users)
        if np.any(used > there * (1 + SLACK) + 1e-5):
            yield "parts", f"more of {plant.products[part]} is used than has reached the next operation"


def tanks_are_held(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that a tank begins nothing until its last batch and all older units are used, or until no more of them
    will be.
    """
    plant, parts = problem.plant, problem.plant.parts
    if not plant.process.holds_batch.any():
        return
    runs, users = runs_by_product(problem, month), _users(problem)
    # What another machine makes as a flow may reach the next operation after a later batch, so it is not older.
    made = {part: finished(problem, [one for one in runs[part] if one.batch >= 0]) for part in users}
    taken = {
        part: [(each, begun(problem, runs[user])) for user, each in its_users] for part, its_users in users.items()
    }
    for machine, activities in grouped(month, plant.route_machine).items():
        for batch, following in pairwise(activities if plant.process.holds_batch[machine] else ()):
            part = plant.route_product[batch.route]
            if batch.batch < 0 or batch.quantity == 0 or part not in users or parts.follows[part] or following.fixed:
                continue
            used, in_all = np.sum(
                [each * curve.by([following.start + SLACK, np.inf]) for each, curve in taken[part]], 0
            )
            older = max(plant.stock[part], 0) + made[part].by(batch.end - SLACK)
            left = older + batch.quantity - used - plant.demand[part].sum()
            may_be_waste = following.day > min(plant.shelf_life.days[part], plant.shelf_life.stock_until[part])
            if min(left, in_all - used) > SLACK * (older + batch.quantity) and not may_be_waste:
                yield "holds_batch", f"{batch.machine} goes on before it is emptied of {batch.product}"


def parts_are_listed(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that each part's targets cover those of its users, with the usual scrap.

    Not checked with pins or frozen days.
    """
    plant, parts = problem.plant, problem.plant.parts
    highest = table.groupby("product")["target"].max().reindex(plant.products, fill_value=0.0).to_numpy()
    for part, users in _users(problem).items() if plant.pinned.empty and not plant.frozen_days else ():
        there = max(plant.stock[part], 0) + plant.receipts[part].sum() + parts.ratio[part] * highest[parts.lead[part]]
        needed = sum(each * highest[user] for user, each in users)
        if needed > there * (1 + SLACK) + 1e-5:
            yield "parts", f"the list uses {needed:g} of {plant.products[part]}, and provides {there:g}"


def may_lack_something(problem: Problem, product: int) -> bool:
    """Returns whether material or a machine may be missing, at its own or any earlier stage."""
    plant, lead = problem.plant, problem.plant.parts.lead[product]
    is_limited = bool(plant.materials.of(lead)) or not plant.has_machine[lead]
    return is_limited or any(may_lack_something(problem, part) for part, _ in plant.parts.of_product(lead))


def _users(problem: Problem) -> dict[int, list[tuple[int, float]]]:
    users = defaultdict(list)
    for product, part, quantity in problem.plant.parts.links.tolist():
        users[part].append((product, quantity * (1 + problem.scrap.mean[product])))
    return users
