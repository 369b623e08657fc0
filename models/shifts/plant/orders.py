"""The open orders, and what it costs when each is late."""

import numpy as np
import pandas as pd

from ...interface.phrases import amount, listed
from ...interface.remarks import Remark, about_rows
from ...numerics.arrays import Floats
from .calendar.period import daily_totals
from .costs import UNMET_FACTOR, Costs
from .lots import LotRules
from .materials import UNLIMITED
from .names import codes
from .operations import Operations

COLUMNS = ["order", "product", "due", "quantity", "late_cost", "weight", "earliest", "customer", "works_order"]


def open_orders(demand: pd.DataFrame) -> tuple[pd.DataFrame, list[Remark]]:
    """Returns what is still to deliver, after returns; by due date."""
    orders = demand.assign(quantity=demand["open"], weight=demand["weight"].fillna(1.0))[COLUMNS]
    returns, orders = orders[orders["quantity"] < 0], orders[orders["quantity"] > 0].sort_values("due", kind="stable")
    orders, left_over = _less_returns(orders, returns)
    cause = f"a quantity below 0 is a return: {amount(-returns['quantity'].sum())} units come off the orders"
    cure = "If the goods cannot be used again, or are in the stock already, delete the row"
    remarks = about_rows(
        "Demand", returns, "quantity", f"{cause} of {listed(returns['product'].unique())}", cure, False
    )
    unused = returns[left_over > 1e-9]
    cause = "more is returned than is on order, and the rest counts for nothing"
    remarks += about_rows("Demand", unused, "quantity", cause, "Add it to the stock on Products", False)
    return orders[orders["quantity"] > 1e-9], remarks


def _less_returns(orders: pd.DataFrame, returns: pd.DataFrame) -> tuple[pd.DataFrame, Floats]:
    """Returns the orders that remain, and what is left of each return.

    A return comes off the order of its number, then off those due next, then off earlier ones.
    """
    quantity, left_over = orders["quantity"].to_numpy(float, copy=True), -returns["quantity"].to_numpy(float)
    rows_of, due, number = orders.groupby("product").indices, orders["due"].to_numpy(), orders["order"].to_numpy()
    for at, (product, returned_on, order) in enumerate(returns[["product", "due", "order"]].itertuples(index=False)):
        rows = np.asarray(rows_of.get(product, []), int)
        days = (due[rows] - returned_on.to_datetime64()) // np.timedelta64(1, "D")
        rows = rows[np.lexsort((np.abs(days), days < 0, number[rows] != order))]
        taken = np.diff(np.minimum(quantity[rows].cumsum(), left_over[at]), prepend=0)
        quantity[rows] -= taken
        left_over[at] -= taken.sum()
    return orders.assign(quantity=quantity), left_over


def with_costs(orders: pd.DataFrame, costs: Costs, products: list[str]) -> pd.DataFrame:
    """Returns the orders with their costs, by due date. On one date, the costliest comes first.

    Each has its late_cost and unmet_cost per unit. `ordered` and `wanted_on` keep the quantity and the date, for an
    order of which a part is built ahead.
    """
    product = codes(orders["product"], products)
    late, unmet = (pd.Series(usual[product], orders.index) for usual in (costs.lateness.extra[:, 0], costs.unmet))
    late_cost = orders["late_cost"].fillna(orders["weight"] * late)
    factor = late_cost / late.where(late > 0)
    scaled = (unmet * factor).fillna((orders["weight"] * unmet).clip(lower=UNMET_FACTOR * late_cost))
    differs = (late_cost != late) | ~np.isclose(scaled, unmet)
    orders = orders.assign(
        late_cost=late_cost, unmet_cost=scaled, own_costs=differs, ordered=orders["quantity"], wanted_on=orders["due"]
    )
    return orders.iloc[np.lexsort((-factor.fillna(1 + late_cost), orders["due"]))]


def counts_allowed(
    orders: pd.DataFrame,
    products: list[str],
    stock: Floats,
    lots: LotRules,
    operations: Operations,
    days: pd.DatetimeIndex,
) -> Floats:
    """Returns counts as [product, day]. No more is made than the orders that may start call for, in whole lots.

    That holds for the product's first operation too, less its work in progress.
    """
    free = daily_totals(orders.assign(earliest=orders["earliest"].fillna(days[0])), "earliest", products, days).cumsum(
        1
    )
    whole = orders.groupby("product")["quantity"].sum().reindex(products, fill_value=0.0).to_numpy(float)[:, None]
    allowed = np.where(free >= whole * (1 - 1e-12), UNLIMITED, lots.rounded_up(free - stock[:, None]))
    steps = operations.steps[operations.steps["item"] != operations.steps["product"]]
    steps = steps[steps["product"].isin(products)]
    item, last = codes(steps["item"], products), codes(steps["product"], products)
    in_progress, is_first = np.bincount(last, stock[item], len(products)), ~steps["product"].duplicated().to_numpy()
    first, last = item[is_first], last[is_first]
    to_begin = np.maximum(allowed[last] - in_progress[last, None], 0)
    allowed[first] = np.where(allowed[last] < UNLIMITED, to_begin, UNLIMITED)
    return allowed
