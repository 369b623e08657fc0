"""What is on hand when the plan starts. For a replan: the opening stock and the output so far, less what went out."""

from dataclasses import dataclass

import pandas as pd

from ...interface.phrases import amount, listed
from ...interface.remarks import Remark, about_rows
from ...interface.steps import Settings, Tables
from .calendar.period import Period

SURPLUS = 1.02  # output beyond all that is listed must have been for orders that are not
TO_BE_SURE = "To say so yourself, set open_orders_only in Settings"


@dataclass(frozen=True)
class Stock:
    """By product."""

    on_hand: pd.Series
    shipped: pd.Series  # in this period, as far as it came out of the opening stock and the logged output
    is_todays: bool  # the stock on Products, so that the log adds nothing to it


def stock_at_start(
    tables: Tables, settings: Settings, period: Period, done: pd.DataFrame, earlier: Tables, made_here: set[str]
) -> tuple[Stock, list[Remark]]:
    """`done` holds the period's log entries so far, and `earlier` the tables of its published plan."""
    done = pd.concat([done, used_up(tables["Bill of materials"], done, made_here)])
    made = done.groupby("product")["quantity"].sum()
    given = tables["Products"].set_index("product")["stock"].dropna()
    names = made.index.union(given.index)
    made, given = (values.reindex(names, fill_value=0.0) for values in (made, given))
    owed = tables["Products"][tables["Products"]["stock"] < 0]
    cause = f"the stock of {listed(owed['product'])} is below 0, so that much is owed on the first day"
    remarks = about_rows("Products", owed, "stock", cause, "If it is only a booking error, enter 0", False)
    if period.as_of is None:
        return Stock(given, 0 * given, False), remarks
    todays, shipped = settings["open_orders_only"], _shipped(tables["Demand"], period, earlier).reindex(names).fillna(0)
    history = tables["Order history"]
    sold = history[history["date"].between(period.first, period.days[0], inclusive="left")]
    shipped = shipped.combine(sold.groupby("product")["quantity"].sum().reindex(names, fill_value=0.0), max)
    if todays is None:
        todays, why = _is_stock_todays(tables, period, given, done, shipped, earlier)
        remarks += why
    shipped = made if todays else shipped.clip(upper=(given + made).clip(lower=0))
    # Parts that were used though none were booked as there are not owed to anyone.
    shipped = shipped.mask(made < 0, shipped.clip(upper=given + made - given.clip(upper=0)))
    return Stock(given + made - shipped, shipped, todays), remarks


def used_up(bill: pd.DataFrame, done: pd.DataFrame, made_here: set[str]) -> pd.DataFrame:
    """The parts that these log entries took, as entries of their own with quantities below 0."""
    made = bill.loc[bill["component"].isin(made_here), ["product", "component", "quantity"]]
    both = done.merge(made, on="product", suffixes=("", "_each"))
    taken = (both["quantity"] + both["scrap"].fillna(0.0)) * both["quantity_each"]
    return pd.DataFrame({"product": both["component"], "quantity": -taken, "ends": both["ends"]})


def _shipped(demand: pd.DataFrame, period: Period, earlier: Tables) -> pd.Series:
    """By how much the published plan's orders have shrunk since. With no such plan, what Demand calls delivered."""
    if "Deliveries" not in earlier:
        recent = demand[(demand["due"] >= period.first) | (demand["open"] > 0)]
        return recent.groupby("product")["delivered"].sum()
    before = earlier["Deliveries"].reindex(columns=["order", "product", "due", "quantity"])
    before = before.astype({"order": "str", "product": "str", "due": "datetime64[s]", "quantity": float})
    numbered = before["order"].notna().all() and demand["order"].notna().all()
    key = ["product", "order" if numbered else "due"]
    not_shipped = (demand["quantity"] - demand["delivered"]).mask(demand["status"] == "delivered", 0.0)
    now = demand.assign(quantity=not_shipped.combine(demand["open"], max).clip(lower=0)).groupby(key)["quantity"].sum()
    shrunk = before.groupby(key)["quantity"].sum()
    shrunk = (shrunk - now.reindex(shrunk.index, fill_value=0.0)).clip(lower=0)
    totals = earlier["Product totals"].set_index("product")
    so_far = shrunk.groupby("product").sum().add(totals.get("shipped", 0.0), fill_value=0.0)
    closed = demand[(demand["open"] == 0) & (demand["due"] >= period.first)].groupby("product")["delivered"].sum()
    return pd.concat([so_far, closed]).groupby(level=0).max()


def _is_stock_todays(
    tables: Tables, period: Period, given: pd.Series, done: pd.DataFrame, shipped: pd.Series, earlier: Tables
) -> tuple[bool, list[Remark]]:
    demand, made = tables["Demand"], done.groupby("product")["quantity"].sum().clip(lower=0)
    since = f"the {amount(made.sum())} units logged since {period.first:%d %b}"
    if shipped.any() and _stock_has_changed(given, done, earlier):
        cause = "orders and stock have both changed since the published plan, so the stock is taken to be today's"
        return True, [Remark("Products", cause, TO_BE_SURE)]
    if shipped.any():
        names = listed(shipped.index[shipped > 0])
        cause = f"{amount(shipped.sum())} units of {names} have gone out, and count as shipped from stock"
        cure = "If they were cancelled, keep their rows with that status. If stock is today's, set open_orders_only"
        return False, [Remark("Demand", cause, cure)]
    if not made.any() or (demand["due"] < period.days[0]).any() or "Deliveries" in earlier:
        return False, []
    rules = tables["Products"].set_index("product")[["min_lot", "lot_multiple", "safety_stock"]].sum(axis=1)
    wanted = demand.groupby("product")["open"].sum()
    if (made.reindex(wanted.index) > SURPLUS * (wanted + rules.reindex(wanted.index, fill_value=0.0))).any():
        cause = f"Demand seems to hold open orders only, so {since} count as shipped, and the stock as today's"
        return True, [Remark("Demand", cause, TO_BE_SURE)]
    cause = f"no order is due before as_of, so {since} count as stock for the later ones"
    return False, [Remark("Demand", cause, "If they have been shipped, set open_orders_only to yes in Settings")]


def _stock_has_changed(given: pd.Series, done: pd.DataFrame, earlier: Tables) -> bool:
    """Whether the stock on Products is not that from which the published plan started."""
    totals = earlier.get("Product totals", pd.DataFrame())
    if "counted_from" not in totals:
        return False
    totals = totals.set_index("product")
    before = done[done["ends"] <= pd.Timestamp(totals["counted_from"].iloc[0])].groupby("product")["quantity"].sum()
    then = totals["opening_stock"] + totals["shipped"] - before.reindex(totals.index, fill_value=0.0)
    return bool(((given.reindex(totals.index, fill_value=0.0) - then).abs() > 1e-3 * then.abs() + 1e-6).any())
