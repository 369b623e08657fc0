"""Each order's chance of being on time and, where that is in doubt, why."""

import numpy as np
import pandas as pd

from ...arrays import Floats
from ..plant.names import codes
from ..plant.plant import Plant
from .judged import Simulated
from .reasons import Reasons

SAFE, LIKELY_LATE = 0.9, 0.5  # chances of being on time
IN_DOUBT = ["unplanned", "likely late", "overdue", "at risk"]
NOTHING = 1e-6  # of an order


def deliveries(plan: Simulated) -> pd.DataFrame:
    """A product's orders are filled in order of due date, then of row."""
    plant, orders, months = plan.plant, plan.plant.orders, plan.months
    product, day = codes(orders["product"], plant.products), plant.day_of(orders["due"])
    up_to, to_make = orders.groupby("product")["quantity"].cumsum().to_numpy(), counts_to_make(plant)
    reasons = Reasons(plan)
    rows = []
    dates = [*plant.days, pd.NaT]
    for p in np.unique(product):
        supply = months.net[:, p] + plant.demand[p].cumsum()
        for at in np.flatnonzero(product == p):
            slack = NOTHING * max(up_to[at], 1)
            missing = np.clip(up_to[at] - supply[:, day[at]], 0, orders["quantity"].iloc[at])
            chance = float((missing <= slack).mean())
            in_stock = plant.stock[p] >= up_to[at] - slack
            ready = np.searchsorted((supply >= up_to[at] - slack).mean(0), [0.5, 0.9])
            overdue = orders["due"].iloc[at] < plant.days[0] and not in_stock
            short = float(missing.mean() / max(1 - chance, 1e-9))
            reason = reasons.of(p, day[at], to_make[at], short, overdue) if chance < SAFE or overdue else ""
            status = _status(chance, in_stock, bool(plant.plannable[p]), overdue)
            rows.append((at, status, chance, float(missing.mean()), dates[ready[0]], dates[ready[1]], reason))
    columns = ["at", "status", "on_time_probability", "expected_short", "likely_ready", "safe_promise", "reason"]
    judged = pd.DataFrame(rows, columns=columns).set_index("at").sort_index()
    named = ["order"] if orders["order"].notna().any() else []
    return pd.concat(
        [orders[[*named, "product", "due", "quantity"]].reset_index(drop=True), judged.reset_index(drop=True)], axis=1
    )


def counts_to_make(plant: Plant) -> Floats:
    """Per order: the product's count, since the plan began, at which it is filled on its due day."""
    orders = plant.orders
    product, day = codes(orders["product"], plant.products), plant.day_of(orders["due"])
    there = plant.stock[product] + plant.receipts.cumsum(1)[product, day]
    return orders.groupby("product")["quantity"].cumsum().to_numpy() - there


def _status(chance: float, in_stock: bool, plannable: bool, overdue: bool) -> str:
    if in_stock:
        return "in stock"
    if not plannable:
        return "unplanned"
    if overdue:
        return "overdue"
    return "on time" if chance >= SAFE else "at risk" if chance >= LIKELY_LATE else "likely late"
