"""Each order's chance of being on time and, where that is in doubt, why."""

import numpy as np
import pandas as pd

from ...interface.order_status import SAFE, order_status
from ...interface.phrases import amount
from ..plant.names import codes
from .figures import units_short
from .flow import Flow
from .judged import Simulated
from .reasons import Reasons

NOTHING = 1e-6  # of an order


def deliveries(plan: Simulated, flow: Flow) -> pd.DataFrame:
    """The sheet Deliveries. A product's orders are filled in the order of the plant's table."""
    plant, orders, months = plan.plant, plan.plant.orders, plan.months
    product = codes(orders["product"], plant.products)
    up_to = orders.groupby("product")["quantity"].cumsum().to_numpy()
    reasons, missing = Reasons(plan, flow), units_short(plant, months.net)
    rows = []
    dates = [*plant.days, pd.NaT]
    for p in np.unique(product):
        supply = months.net[:, p] + plant.demand[p].cumsum()
        for at in np.flatnonzero(product == p).tolist():
            slack = NOTHING * max(up_to[at], 1)
            chance = float((missing[:, at] <= slack).mean())
            in_stock = plant.stock[p] >= up_to[at] - slack and chance >= SAFE
            ready = np.searchsorted((supply >= up_to[at] - slack).mean(0), [0.5, 0.9])
            overdue = orders["due"].iloc[at] < plant.days[0] and not in_stock
            short = float(missing[:, at].mean() / max(1 - chance, 1e-9))
            reason = reasons.of(at, short, overdue) if chance < SAFE or overdue else ""
            if (order := orders.iloc[at])["wanted_on"] > order["due"]:
                part = f"{amount(order['quantity'])} of its {amount(order['ordered'])} units"
                reason = (
                    f"It is due after this plan, and {part} must be ready by {order['due']:%d %b}. {reason}".strip()
                )
            status = order_status(chance, in_stock, bool(plant.plannable[p]), overdue)
            rows.append((at, status, chance, float(missing[:, at].mean()), dates[ready[0]], dates[ready[1]], reason))
    columns = ["at", "status", "on_time_probability", "expected_short", "likely_ready", "safe_promise", "reason"]
    judged = pd.DataFrame(rows, columns=columns).set_index("at").sort_index()
    named = ["order"] if orders["order"].notna().any() else []
    given = orders.assign(due=orders["wanted_on"])[[*named, "product", "due", "quantity"]]
    return pd.concat([given.reset_index(drop=True), judged.reset_index(drop=True)], axis=1)
