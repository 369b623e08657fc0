"""A brief try of a product on another machine that went badly. It is no route, and says nothing of the rate."""

import pandas as pd

from ...phrases import listed
from ...remarks import Remark

ROUTE = ["product", "machine"]
FAILED = 1 / 3  # of the product's rate elsewhere
FEWEST_SHIFTS_ELSEWHERE = 3


def with_failed_trials(entries: pd.DataFrame, routings: pd.DataFrame) -> tuple[pd.DataFrame, list[Remark]]:
    """Adds `trial`. A route on Routings is meant, however it went."""
    ran = entries.assign(machine=entries["centre"], shifts=entries["hours"] / entries["length"])
    own = ran[ran["hours"] > 0].groupby(ROUTE)[["shifts", "hours", "quantity"]].sum()
    others = own.groupby("product").transform("sum") - own
    slow = own["quantity"] / own["hours"] < FAILED * others["quantity"] / others["hours"]
    brief = (own["shifts"] <= 1 + 1e-6) & (others["shifts"] >= FEWEST_SHIFTS_ELSEWHERE)
    failed = own[slow & brief & ~own.index.isin(pd.MultiIndex.from_frame(routings[ROUTE]))]
    named = listed((f"{product} on {machine}" for product, machine in failed.index[failed["quantity"] > 0]), 4)
    cause = f"one brief run went far slower than on other machines, so it is taken as a failed trial: {named}"
    remarks = [Remark("Shift log", cause, "To plan with that machine, add it to Routings")] * bool(named)
    return entries.assign(trial=pd.MultiIndex.from_frame(ran[ROUTE]).isin(failed.index)), remarks
