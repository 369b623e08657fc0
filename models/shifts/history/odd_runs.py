"""Runs that say nothing of a rate: a failed trial on another machine, and a quantity that is far out of line."""

import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows

ROUTE = ["product", "machine"]
FAILED = 1 / 3  # of the product's rate elsewhere
FEWEST_SHIFTS_ELSEWHERE = 3
OUTLIER_FACTOR, OUTLIER_SDS, FEWEST_RUNS, RARE = 2.5, 8, 6, 0.02


def with_failed_trials(entries: pd.DataFrame, routings: pd.DataFrame) -> tuple[pd.DataFrame, list[Remark]]:
    """Adds `trial`: a route with one brief run, far slower than the product's others. None on Routings is a trial."""
    ran = entries.assign(machine=entries["centre"], shifts=entries["hours"] / entries["length"])
    by_route = ran[ran["hours"] > 0].groupby(ROUTE)[["shifts", "hours", "quantity"]].sum()
    others = by_route.groupby("product").transform("sum") - by_route
    slow = by_route["quantity"] / by_route["hours"] < FAILED * others["quantity"] / others["hours"]
    brief = (by_route["shifts"] <= 1 + 1e-6) & (others["shifts"] >= FEWEST_SHIFTS_ELSEWHERE)
    failed = by_route[slow & brief & ~by_route.index.isin(pd.MultiIndex.from_frame(routings[ROUTE]))]
    named = listed((f"{product} on {machine}" for product, machine in failed.index[failed["quantity"] > 0]), 4)
    cause = f"one brief run went far slower than on other machines, so it is taken as a failed trial: {named}"
    remarks = [Remark("Shift log", cause, "To plan with that machine, add it to Routings")] if named else []
    return entries.assign(trial=pd.MultiIndex.from_frame(ran[ROUTE]).isin(failed.index)), remarks


def with_outliers(entries: pd.DataFrame, doubted: pd.Index) -> tuple[pd.DataFrame, list[Remark]]:
    """Adds `outlier`: a rate of several times its route's usual one, on a route that is otherwise steady.

    Where such runs are common they are kept: output is booked in lumps there, and they make up for the empty runs.
    The log's `doubted` rows are outliers too, and have had their warning.
    """
    ran = entries[entries["hours"] > 0]
    runs = ran.groupby("run").agg({**dict.fromkeys([*ROUTE, "length"], "first"), "hours": "sum", "quantity": "sum"})
    route, rate = runs.groupby(ROUTE).ngroup(), runs["quantity"] / runs["hours"].clip(lower=runs["length"] / 8)
    usual = rate.groupby(route).transform("median")
    spread = 1.48 * (rate - usual).abs().groupby(route).transform("median")
    outlier = (rate > OUTLIER_FACTOR * usual) & (rate > usual + OUTLIER_SDS * spread) & (usual > 0)
    outlier &= rate.groupby(route).transform("size") >= FEWEST_RUNS
    odd = (outlier | (runs["quantity"] == 0)).groupby(runs["machine"])
    outlier &= (odd.transform("mean") <= RARE) | (odd.transform("sum") == 1)
    is_doubted = entries["row"].isin(doubted)
    entries = entries.assign(outlier=entries["run"].isin(runs.index[outlier]) | is_doubted)
    rows = entries[entries["outlier"] & ~is_doubted].drop_duplicates("row").set_index("row")
    cause = "far more was made than this product's other runs show to be possible, so the forecast of its rate skips it"
    return entries, about_rows("Shift log", rows, "quantity", cause, "Correct the quantity or the hours", False)
