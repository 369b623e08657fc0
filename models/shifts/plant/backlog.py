"""The cost of being late, as steps: at the end of `day`, each unit by which `product` is under `level` costs `weight`.

Levels are counts since the plan began. The steps that are `unmet` come on top, at the end of the period.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats
from ...numerics.records import Records, records
from .names import codes

if TYPE_CHECKING:
    from .plant import Plant

KEYS = ["unmet", "product", "day", "level"]


def backlog_costs(plant: "Plant", best_case: bool) -> Records:
    """Returns the steps of the cost of being short.

    A product's orders are filled in their order of service. In the `best_case`, each day's costliest come first. That
    would take goods back from a customer, so no plan can cost less; but it is convex, as linear models need.
    """
    tiers, plain, last = plant.costs.lateness, ~plant.has_own_costs, len(plant.days) - 1
    extra = tiers.extra * (plain[:, None] | (np.arange(tiers.extra.shape[1]) > 0))
    level = plant.required[:, :, None] - tiers.above[:, None]
    lowest = _lowest_counts(plant)
    product, day, tier = np.nonzero((level > lowest[..., None]) & (extra[:, None] > 0))
    plain_products = np.flatnonzero(plain)
    parts = [
        _steps(False, product, day, level[product, day, tier], extra[product, tier]),
        _steps(True, plain_products, last, plant.required[plain_products, last], plant.costs.unmet[plain_products]),
        *_of_single_orders(plant, best_case),
    ]
    steps = pd.concat(parts).groupby(KEYS, as_index=False).agg(weight=("weight", "sum"), size=("weight", "max"))
    matters = steps["level"] > lowest[steps["product"].to_numpy(int), steps["day"].to_numpy(int)]
    steps = steps[matters & (steps["weight"].abs() > 1e-12 * steps["size"].abs())]
    return records(len(steps), **{name: steps[name].to_numpy() for name in (*KEYS, "weight")})


def _lowest_counts(plant: "Plant") -> Floats:
    """Returns the lowest count that each product can have on each day.

    Waste comes off a count, so that can be below 0.
    """
    there = np.maximum(plant.stock[:, None], 0) + plant.receipts.cumsum(1)
    return np.where(plant.shelf_life.perishes[:, None], -np.maximum(there, 0), 0.0)


def _of_single_orders(plant: "Plant", best_case: bool) -> Iterator[pd.DataFrame]:
    """Yields the cost steps of the orders that have costs of their own.

    An order costs between the count at which it begins to be filled and that at which it is.
    """
    with_own_costs, days = np.flatnonzero(plant.has_own_costs), np.arange(len(plant.days))
    orders = plant.orders[plant.has_own_costs[codes(plant.orders["product"], plant.products)]]
    # A stock below 0 is owed before all orders, at the product's usual cost.
    product = np.r_[with_own_costs, codes(orders["product"], plant.products)]
    quantity = np.r_[np.maximum(-plant.stock[with_own_costs], 0), orders["quantity"]]
    first_day = np.r_[0 * with_own_costs, plant.day_of(orders["due"])]
    there, lowest = np.maximum(plant.stock[:, None], 0) + plant.receipts.cumsum(1), _lowest_counts(plant)
    for column, usual in {"late_cost": plant.costs.lateness.extra[:, 0], "unmet_cost": plant.costs.unmet}.items():
        weight, charged = np.r_[usual[with_own_costs], orders[column]], days if column == "late_cost" else days[-1:]
        turn = np.lexsort((-weight * best_case, product))
        is_due = first_day[turn, None] <= charged
        ahead = pd.DataFrame(quantity[turn, None] * (is_due if best_case else 1)).groupby(product[turn])
        filled = ahead.cumsum()
        for counts, sign in ((filled, 1), (filled.groupby(product[turn]).shift(fill_value=0.0), -1)):
            level = counts.to_numpy(float) - there[product[turn, None], charged]
            row, day = np.nonzero(is_due & (level > lowest[product[turn, None], charged]))
            order = turn[row]
            yield _steps(column == "unmet_cost", product[order], charged[day], level[row, day], sign * weight[order])


def _steps(unmet: bool, *columns: object) -> pd.DataFrame:
    return pd.DataFrame(dict(zip((*KEYS, "weight"), (unmet, *columns), strict=True)))  # type: ignore[arg-type]
