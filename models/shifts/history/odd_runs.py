"""Runs that say nothing of a rate: a failed trial on another machine, and a quantity that is far out of line."""

import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows

ROUTE = ["product", "machine"]
FAILED = 1 / 3  # of the product's rate elsewhere
FEWEST_SHIFTS_ELSEWHERE = 3
WILD, WILD_SPREADS, FEWEST_RUNS, RARE = 2.5, 8, 6, 0.02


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


def with_wild_runs(entries: pd.DataFrame) -> tuple[pd.DataFrame, list[Remark]]:
    """Adds `wild`: a rate of several times its route's usual one, on a route that is otherwise steady.

    Where that is common, output is booked in lumps, and these runs make up for the empty ones.
    """
    ran = entries[entries["hours"] > 0]
    runs = ran.groupby("run").agg({**dict.fromkeys([*ROUTE, "length"], "first"), "hours": "sum", "quantity": "sum"})
    route, rate = runs.groupby(ROUTE).ngroup(), runs["quantity"] / runs["hours"].clip(lower=runs["length"] / 8)
    usual = rate.groupby(route).transform("median")
    spread = 1.48 * (rate - usual).abs().groupby(route).transform("median")
    wild = (rate > WILD * usual) & (rate > usual + WILD_SPREADS * spread) & (usual > 0)
    wild &= rate.groupby(route).transform("size") >= FEWEST_RUNS
    odd = (wild | (runs["quantity"] == 0)).groupby(runs["machine"])
    wild &= (odd.transform("mean") <= RARE) | (odd.transform("sum") == 1)
    entries = entries.assign(wild=entries["run"].isin(runs.index[wild]))
    rows = entries[entries["wild"]].drop_duplicates("row").set_index("row")
    cause = "far more was made than this product's other runs show to be possible, so the forecast of its rate skips it"
    return entries, about_rows("Shift log", rows, "quantity", cause, "Correct the quantity or the hours", False)
