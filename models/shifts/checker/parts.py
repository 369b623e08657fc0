"""Whether the parts that a run list uses are made, and are there in time."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..problem import Problem
from .plant_calendar import ends_of_shifts

SLACK = 1e-4  # hours, or a share of a quantity
Found = Iterator[tuple[str, str]]


def parts_are_there(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """No run uses a part before the end of the shift that made it."""
    plant, parts, runs = problem.plant, problem.plant.parts, defaultdict(list)
    ends = ends_of_shifts(problem)
    for one in (one for one in month if not one.changeover):
        runs[plant.route_product[one.route]].append((one.start, one.end, ends[one.slot], one.quantity))
    for part, users in _users(problem).items():
        _, _, handed_on, made = np.reshape(runs[parts.lead[part]], (-1, 4)).T
        taken = [(start, end, each * quantity) for user, each in users for start, end, _, quantity in runs[user]]
        start, end, used = np.reshape(taken, (-1, 3)).T
        for moment in np.unique(np.r_[handed_on, end]):
            there = max(plant.stock[part], 0) + plant.receipts[part, : int(moment // 24) + 1].sum()
            there += parts.ratio[part] * made[handed_on < moment - SLACK].sum()
            if used @ np.clip((moment - 2 * SLACK - start) / (end - start), 0, 1) > there * (1 + SLACK) + 1e-5:
                yield "parts", f"more of {plant.products[part]} is used than earlier shifts have made"
                break


def parts_are_listed(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Each part's targets cover those of its users, with the usual scrap. Not checked with pins or frozen days."""
    plant, parts = problem.plant, problem.plant.parts
    highest = table.groupby("product")["target"].max().reindex(plant.products, fill_value=0.0).to_numpy()
    for part, users in _users(problem).items() if plant.pinned.empty and not plant.frozen_days else ():
        there = max(plant.stock[part], 0) + plant.receipts[part].sum() + parts.ratio[part] * highest[parts.lead[part]]
        needed = sum(each * highest[user] for user, each in users)
        if needed > there * (1 + SLACK) + 1e-5:
            yield "parts", f"the list uses {needed:g} of {plant.products[part]}, and provides {there:g}"


def may_lack_something(problem: Problem, product: int) -> bool:
    """Whether material or a machine may be missing, at its own or any earlier stage."""
    plant, lead = problem.plant, problem.plant.parts.lead[product]
    own = bool(plant.materials.of(lead)) or not plant.has_machine[lead]
    return own or any(may_lack_something(problem, part) for part, _ in plant.parts.of_product(lead))


def _users(problem: Problem) -> dict[int, list[tuple[int, float]]]:
    users = defaultdict(list)
    for product, part, quantity in problem.plant.parts.links.tolist():
        users[part].append((product, quantity * (1 + problem.scrap.mean[product])))
    return users
