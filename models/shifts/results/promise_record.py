"""Keeps score of the chances and safe dates that plans have given, against what the log then showed."""

from typing import Any

import numpy as np
import pandas as pd

from ...interface.outcome import ResultTable
from ..plant.names import codes
from ..plant.plant import Plant

RECORD = "Promise record"
ORDER = ["order", "product", "due", "turn"]  # turn tells apart the orders that are alike in all else
DAYS = "due", "promised_on", "safe_promise", "counted_from", "made_on"
COLUMNS = [*ORDER, "promised_on", "on_time_probability", "safe_promise", "to_make", "counted_from", "made_on"]
KEPT = pd.DateOffset(years=1)
CHANCES = {"under 40%": 0.4, "40% to 60%": 0.6, "60% to 80%": 0.8, "80% to 95%": 0.95, "95% or more": np.inf}
NOTES = {
    "promised_on": "The first day of the first plan that gave it a chance. That chance and safe date are scored.",
    "to_make": "It is complete when the log shows so many units of its product from counted_from on.",
    "on_time": "Blank until the log reaches its due date.",
}


def promise_record(plant: Plant, deliveries: pd.DataFrame) -> ResultTable | None:
    """Returns the last plan's record with this plan's new orders, and with what the log shows by now.

    An order that has left Demand before the log shows it complete is dropped, since it may have been cancelled.
    """
    log, today = plant.history.entries, plant.days[0]
    if log.empty:
        return None
    now = _promises_of(plant, deliveries)
    earlier = _typed(plant.earlier.get(RECORD, pd.DataFrame()).reindex(columns=COLUMNS))
    earlier = earlier[earlier["promised_on"].between(today - KEPT, today, "left")]
    earlier = earlier.assign(made_on=earlier["made_on"].fillna(_days_made(earlier, log)))
    # An order that is still short now counts from this plan, in which other orders may have gone before it.
    earlier = earlier.merge(now[[*ORDER, "to_make", "counted_from"]], "left", ORDER, suffixes=("", "_now"))
    is_short = earlier["to_make_now"] > 0
    for name in ("to_make", "counted_from"):
        earlier[name] = earlier[name].mask(is_short, earlier[f"{name}_now"])
    earlier["made_on"] = earlier["made_on"].mask(is_short)
    new = now[(now["to_make"] > 0) & (now["due"] >= today)]
    record = pd.concat([earlier[is_short | earlier["made_on"].notna()][COLUMNS], new]).drop_duplicates(
        ORDER, ignore_index=True
    )
    for name, day in {"on_time": record["due"], "safe_date_held": record["safe_promise"]}.items():
        record[name] = (record["made_on"] <= day).astype(object).where(day <= log["date"].max(), None)
    return ResultTable(
        record, "The chances and safe dates of the last year's plans, beside what the log then showed.", NOTES
    )


def promise_score(record: pd.DataFrame) -> dict[str, Any] | None:
    """Returns the record in sums. Only orders whose date has passed count, or the early ones would flatter it."""
    due, dated = record.dropna(subset="on_time"), record.dropna(subset="safe_date_held")
    if due.empty:
        return None

    def sums(orders: pd.DataFrame) -> dict[str, Any]:
        expected = round(float(orders["on_time_probability"].sum()), 1)
        return {"orders": len(orders), "expected_on_time": expected, "on_time": int(orders["on_time"].sum())}

    groups = due.groupby(np.searchsorted(list(CHANCES.values()), due["on_time_probability"], "right"))
    by_chance = [{"chance": list(CHANCES)[int(str(at))], **sums(orders)} for at, orders in groups]
    return sums(due) | {
        "safe_dates": len(dated),
        "safe_dates_held": int(dated["safe_date_held"].sum()),
        "by_chance": by_chance,
    }


def _promises_of(plant: Plant, deliveries: pd.DataFrame) -> pd.DataFrame:
    """Returns the promises that this plan makes.

    The log does not list what comes out of another product's run, so such orders are left out.
    """
    orders = plant.orders.reset_index(drop=True)
    rows = orders[["order", "product"]].assign(
        due=orders["wanted_on"],
        turn=orders.groupby(["order", "product", "wanted_on"], dropna=False).cumcount(),
        promised_on=plant.days[0],
        on_time_probability=deliveries["on_time_probability"],
        safe_promise=deliveries["safe_promise"],
        to_make=np.maximum(plant.order_counts, 0).round(4),
        counted_from=plant.begins,
    )
    product = codes(orders["product"], plant.products)
    is_logged = plant.has_machine[product] & ~plant.parts.follows[product] & (orders["wanted_on"] == orders["due"])
    return _typed(rows[is_logged].reindex(columns=COLUMNS))


def _typed(rows: pd.DataFrame) -> pd.DataFrame:
    days = {name: pd.to_datetime(rows[name], format="ISO8601").dt.as_unit("s") for name in DAYS}
    return rows.assign(**days).astype(
        {"order": "str", "product": "str", "turn": int, "to_make": float, "on_time_probability": float}
    )


def _days_made(record: pd.DataFrame, log: pd.DataFrame) -> pd.Series:
    """Returns the day of the shift in which each order's count was reached, or NaT."""
    found, waiting = pd.Series(pd.NaT, record.index, "datetime64[s]"), record[record["made_on"].isna()]
    rows_of = dict(list(log[log["ends"] > waiting["counted_from"].min()].sort_values("ends").groupby("product")))
    for (product, since), orders in waiting[waiting["product"].isin(rows_of)].groupby(["product", "counted_from"]):
        rows = rows_of[product][rows_of[product]["ends"] > since]
        reached = np.searchsorted(rows["quantity"].cumsum().cummax(), orders["to_make"] * (1 - 1e-6))
        found[orders.index] = np.append(rows["date"].to_numpy("datetime64[s]"), np.datetime64("NaT", "s"))[reached]
    return found
