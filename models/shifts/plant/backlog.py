"""The cost of being late, as steps: at the end of `day`, each unit by which `product` is under `level` costs `weight`.

Levels are counts since the plan began. The steps that are `unmet` come on top, at the end of the period.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...numerics.records import Records, records
from .names import codes

if TYPE_CHECKING:
    from .plant import Plant

KEYS = ["unmet", "product", "day", "level"]


def backlog_costs(plant: "Plant", best_case: bool) -> Records:
    """A product's orders are filled in their order of service. In the `best_case`, each day's costliest come first.

    That would take goods back from a customer, so no plan can cost less; but it is convex, as linear models need.
    """
    tiers, plain, last = plant.costs.lateness, ~plant.has_own_costs, len(plant.days) - 1
    extra = tiers.extra * (plain[:, None] | (np.arange(tiers.extra.shape[1]) > 0))
    level = plant.required[:, :, None] - tiers.above[:, None]
    product, day, tier = np.nonzero((level > 0) & (extra[:, None] > 0))
    own = np.flatnonzero(plain)
    parts = [
        _steps(False, product, day, level[product, day, tier], extra[product, tier]),
        _steps(True, own, last, plant.required[own, last], plant.costs.unmet[own]),
        *_of_single_orders(plant, best_case),
    ]
    steps = pd.concat(parts).groupby(KEYS, as_index=False).agg(weight=("weight", "sum"), size=("weight", "max"))
    steps = steps[(steps["level"] > 0) & (steps["weight"].abs() > 1e-12 * steps["size"].abs())]
    return records(len(steps), **{name: steps[name].to_numpy() for name in (*KEYS, "weight")})


def _of_single_orders(plant: "Plant", best_case: bool) -> Iterator[pd.DataFrame]:
    """An order costs between the count at which it begins to be filled and that at which it is."""
    orders = plant.orders.assign(
        day=plant.day_of(plant.orders["due"]), at=codes(plant.orders["product"], plant.products)
    )
    for product in np.flatnonzero(plant.has_own_costs).tolist():
        own, owed = orders[orders["at"] == product], max(-plant.stock[product], 0.0)
        there = max(plant.stock[product], 0.0) + plant.receipts[product].cumsum()
        usual = {"late_cost": plant.costs.lateness.extra[product, 0], "unmet_cost": plant.costs.unmet[product]}
        for column, cost in usual.items():
            weight, quantity, first = np.r_[cost, own[column]], np.r_[owed, own["quantity"]], np.r_[0, own["day"]]
            turn = np.argsort(-weight, kind="stable") if best_case else np.arange(len(weight))
            due = first[turn, None] <= np.arange(len(plant.days))
            counts = (quantity[turn, None] * (due | (not best_case))).cumsum(0)
            counts = np.vstack([np.zeros_like(there), counts]) - there
            due[:, :-1] &= column == "late_cost"
            order, day = np.nonzero(due)
            for end, sign in ((order + 1, 1), (order, -1)):
                yield _steps(column == "unmet_cost", product, day, counts[end, day], sign * weight[turn][order])


def _steps(unmet: bool, *columns: object) -> pd.DataFrame:
    return pd.DataFrame(dict(zip((*KEYS, "weight"), (unmet, *columns), strict=True)))  # type: ignore[arg-type]
