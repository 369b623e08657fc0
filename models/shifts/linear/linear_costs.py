"""What the allocation and the exact model share: counts, material and the cost of a month. `last` ends the periods."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.core as pyo

from ...numerics.arrays import Floats, Ints
from ...numerics.solver import total
from ..cost import sales_steps, stock_target_steps, weight_of
from ..plant.materials import UNLIMITED
from ..plant.plant import Plant


def add_counts(model: Any, plant: Plant, last: Ints, output: Mapping[tuple[int, int], list], usage: Floats) -> None:
    """Adds each product's counts, with the rules for parts and materials.

    `made` is each product's count at the end of a period. `output` has the terms of each product and period. `usage` is
    what each product starts for a good unit.
    """
    model.made = pyo.Var(list(np.ndindex(len(plant.products), len(last))), bounds=(0, None))
    for (product, period), made in model.made.items():
        before = [(1, model.made[product, period - 1])] if period else []
        its_output = [
            (plant.parts.ratio[product] * rate, work)
            for rate, work in output.get((plant.parts.lead[product], period), [])
        ]
        model.balances.add((total([*before, *its_output, (-1, made)]), 0))
    _materials(model, plant, last, usage)
    _parts(model, plant, last, usage)


def add_costs(model: Any, plant: Plant, last: Ints, wages: list, other_costs: list) -> None:
    """Adds the objective: lateness, unmet orders, holding and wages over budget, with the other terms."""
    model.excess = pyo.VarList(bounds=(0, None))
    costs = [*_lateness(model, plant, last), *_holding(model, plant, last), *_overspend(model, plant, wages)]
    model.cost = pyo.Objective(expr=total([*costs, *other_costs]))


def _parts(model: Any, plant: Plant, last: Ints, usage: Floats) -> None:
    """Adds the balance of each part.

    `left` is each count less what other products have used of it. No more is used than is there.
    """
    model.left = {cell: [(1.0, made)] for cell, made in model.made.items()}
    for product, part, quantity in plant.parts.links.tolist():
        for period in range(len(last)):
            model.left[part, period].append((-quantity * usage[product], model.made[product, period]))
    there = np.maximum(plant.stock[:, None] + plant.receipts.cumsum(1), 0)
    for part in np.flatnonzero(plant.parts.is_part).tolist():
        for period, day in enumerate(last):
            model.limits.add((-there[part, day], total(model.left[part, period]), None))


def _materials(model: Any, plant: Plant, last: Ints, usage: Floats) -> None:
    """Adds the rule that no more of a material is used than has arrived."""
    arrived, users = plant.materials.arrivals.cumsum(1), defaultdict(list)
    for product in range(len(plant.products)):
        for material, quantity in plant.materials.of(product):
            users[material].append(
                (quantity * (usage[product] if material < len(plant.materials.names) else 1), product)
            )
    for material, its_users in users.items():
        for period, day in enumerate(last):
            used = total((quantity, model.made[product, period]) for quantity, product in its_users)
            if arrived[material, day] < UNLIMITED / 2:
                model.limits.add((None, used, arrived[material, day]))


def _lateness(model: Any, plant: Plant, last: Ints) -> list:
    """Returns the terms of the cost of lateness.

    Inside a period, only what is not even made by its end counts as late.
    """
    weights = defaultdict(float)
    backlog, for_stock = plant.least_backlog_costs, (stock_target_steps(plant), sales_steps(plant, np.array([0.5])))
    for steps, weight in ((backlog, backlog["weight"]), *((steps, weight_of(steps)) for steps in for_stock)):
        cells = zip(
            steps["product"].tolist(),
            np.searchsorted(last, steps["day"]).tolist(),
            steps["level"].tolist(),
            strict=True,
        )
        for cell, each in zip(cells, weight.tolist(), strict=True):
            weights[cell] += each
    return [
        (weight, _excess(model, [(-each, made) for each, made in model.left[product, period]], -level))
        for (product, period, level), weight in weights.items()
        if weight > 0
    ]


def _holding(model: Any, plant: Plant, last: Ints) -> list:
    """Charges for holding on a period's last day, and on its other days for what was made before the period."""
    terms = []
    for product in np.flatnonzero(plant.costs.holding).tolist():
        for day in range(len(plant.days)):
            period = int(np.searchsorted(last, day, "right")) - 1
            made = [(1, model.made[product, period])] if period >= 0 else []
            made += model.left[product, int(np.searchsorted(last, day))][1:]
            terms.append(
                (
                    plant.costs.holding[product],
                    _excess(model, made, (plant.required + plant.expected_sales)[product, day]),
                )
            )
    return terms


def _overspend(model: Any, plant: Plant, wages: list) -> list:
    costs = plant.costs
    if costs.budget is None:
        return []
    return [
        (extra, _excess(model, wages, costs.budget + above - costs.wages_paid))
        for above, extra in zip(costs.overspend.above, costs.overspend.extra, strict=True)
    ]


def _excess(model: Any, terms: list, threshold: float) -> Any:
    """Returns a variable for the amount by which the sum passes the threshold."""
    excess = model.excess.add()
    model.limits.add((None, total([*terms, (-1, excess)]), threshold))
    return excess
