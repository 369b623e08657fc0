"""Each order's chance of being on time and, where that is in doubt, why."""

import numpy as np
import pandas as pd

from ...interface.order_status import SAFE, order_status
from ...interface.phrases import amount
from ...numerics.arrays import Floats, Ints
from ..plant.names import codes
from .figures import units_short
from .flow import Flow
from .judged import Simulated
from .reasons.orders import reasons

NOTHING = 1e-6  # of an order
LIKELY = 0.5
CELLS_AT_A_TIME = 2_000_000


def deliveries(plan: Simulated, flow: Flow) -> pd.DataFrame:
    """The sheet Deliveries. A product's orders are filled in the order of the plant's table."""
    plant, orders = plan.plant, plan.plant.orders
    product = codes(orders["product"], plant.products)
    up_to = orders.groupby("product")["quantity"].cumsum().to_numpy(float)
    slack, missing = NOTHING * np.maximum(up_to, 1), units_short(plant, plan.months.net)
    chance = (missing <= slack).mean(0)
    in_stock = (plant.stock[product] >= up_to - slack) & (chance >= SAFE)
    overdue = (orders["due"] < plant.days[0]).to_numpy() & ~in_stock
    ready = _chance_of_being_ready(plan, product, up_to - slack)
    why = reasons(plan, flow, missing > slack, overdue)
    for at in np.flatnonzero(orders["wanted_on"] > orders["due"]).tolist():
        order = orders.iloc[at]
        part = f"{amount(order['quantity'])} of its {amount(order['ordered'])} units"
        why[at] = f"It is due after this plan, and {part} must be ready by {order['due']:%d %b}. {why[at]}".strip()
    dates = pd.DatetimeIndex([*plant.days, pd.NaT])
    named = ["order"] if orders["order"].notna().any() else []
    given = orders.assign(due=orders["wanted_on"])[[*named, "product", "due", "quantity"]].reset_index(drop=True)
    return given.assign(
        status=pd.array(list(map(order_status, chance, in_stock, plant.plannable[product], overdue)), dtype="str"),
        on_time_probability=chance,
        expected_short=missing.mean(0),
        likely_ready=dates[_first_day_with(ready, LIKELY)],
        safe_promise=dates[_first_day_with(ready, SAFE)],
        reason=pd.array(why, dtype="str"),
    )


def _chance_of_being_ready(plan: Simulated, product: Ints, up_to: Floats) -> Floats:
    """[order, day]: the chance that the product's supply has reached the order's place in the queue."""
    net, least_net = plan.months.net, up_to[:, None] - plan.plant.demand.cumsum(1)[product]
    count, step = np.zeros(least_net.shape), max(CELLS_AT_A_TIME // max(least_net.size, 1), 1)
    for first in range(0, len(net), step):
        count += (net[first : first + step].take(product, 1) >= least_net).sum(0, np.int32)
    return count / len(net)


def _first_day_with(chances: Floats, level: float) -> Ints:
    """Per order: the first day from which its chance stays at the level, or one past the last day."""
    return np.logical_or.accumulate(chances[:, ::-1] < level, axis=1).sum(1)
