"""Which promised dates a replan keeps, and which it has to give up."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...interface.order_status import FINISHED_LATE
from ...interface.phrases import counted
from ..plant.plant import Plant
from ..plant.promises import date_to_promise
from .judged import Simulated
from .ready_dates import chance_of_being_ready_on

STILL_KEPT = 0.75  # a chance. It is well under that of a new promise, so that dates do not move with every replan
MOST_NAMED = 5


def with_promised_dates(plan: Simulated, deliveries: pd.DataFrame) -> pd.DataFrame:
    """Adds `promised` and `broken_promise`. The rows are in the order of the plant's table."""
    before = plan.plant.orders["promised"].reset_index(drop=True)
    chance = chance_of_being_ready_on(plan, before)
    is_kept = pd.Series(np.where(np.isnan(chance), deliveries["likely_ready"] <= before, chance >= STILL_KEPT))
    is_kept |= deliveries["status"] == "in stock"
    promised = before.where(is_kept).fillna(date_to_promise(deliveries["due"], deliveries["safe_promise"]))
    return deliveries.assign(promised=promised, broken_promise=before.mask(is_kept))


def broken_promises(plant: Plant, deliveries: pd.DataFrame) -> Iterator[str]:
    """Yields a headline that names the orders whose customers should be told. Those that are finished are left out."""
    if "broken_promise" not in deliveries:
        return
    broken = plant.operations.own_orders.under_real_names(deliveries).dropna(subset="broken_promise")
    broken = broken[broken["status"] != FINISHED_LATE].sort_values("broken_promise", kind="stable")
    sentences = []
    for order in broken.head(MOST_NAMED).to_dict("records"):
        name = order["product"] if pd.isna(order.get("order")) else f"{order['order']} ({order['product']})"
        instead = (
            "no date is safe now" if pd.isna(order["promised"]) else f"promise {order['promised']:%a %d %b} instead"
        )
        sentences.append(f"{name} was promised for {order['broken_promise']:%a %d %b}; {instead}.")
    if sentences:
        more = " Deliveries has the others." if len(broken) > MOST_NAMED else ""
        yield f"{counted(len(broken), 'promised date')} can no longer be kept. {' '.join(sentences)}{more}"
