"""The orders that have left Demand since the period's first plan, and whether each took stock with it.

Each plan publishes this account and the next goes on from it. So an order that comes back gets its stock back.
"""

import pandas as pd

from ...interface.steps import Tables
from .calendar.period import DAY, Period

CLOSED_ORDERS = "Closed orders"
SHIPPED, CANCELLED, STOCK_COUNT = "shipped", "cancelled", "stock count"
COLUMNS = {"order": "str", "product": "str", "due": "datetime64[s]", "quantity": float}
COLUMNS |= {"outcome": "str", "shipped": float, "assumed": bool}
SOON = (
    7 * DAY
)  # an order that vanishes so shortly before it is due may have gone out with output that is not logged yet
ROUNDING = 1e-6


def closed_orders(demand: pd.DataFrame, period: Period, earlier: Tables, available: pd.Series) -> pd.DataFrame:
    """Returns the account. `available` is each product's opening stock and output so far.

    An order that is due soon was shipped, as far as there were goods. A later one was shipped only if there were goods
    for all of it and for the orders ahead of it. Otherwise it cannot have gone out, and is taken as cancelled.
    """
    account = _earlier_account(earlier)
    sums, before = account[account["due"].isna()], account.dropna(subset="due")
    if "Deliveries" not in earlier:
        return sums
    gone = _gone(demand, _typed(earlier["Deliveries"]), before, period.days[0])
    totals = earlier["Product totals"]
    logged_until = (
        pd.Timestamp(totals["counted_from"].iloc[0]).normalize() if "counted_from" in totals else period.first
    )
    left = available.sub(sums.groupby("product")["shipped"].sum(), fill_value=0.0).to_dict()
    still_open, rows = dict(list(demand[demand["open"] > 0].groupby("product"))), []
    for order in gone.sort_values("due", kind="stable").to_dict("records"):
        goods, quantity = max(left.get(order["product"], 0.0), 0.0), order["quantity"]
        is_as_before = abs(order["quantity_before"] - quantity) <= ROUNDING * quantity
        is_stated = order["is_stated"] or (is_as_before and not order["assumed"])
        if is_as_before and not order["is_stated"]:
            outcome = order["outcome"]
        elif is_stated or order["due"] < period.days[0] + SOON:
            outcome = SHIPPED
        else:
            others = still_open.get(order["product"], demand[:0])
            outcome = SHIPPED if goods >= quantity + others["open"][others["due"] < order["due"]].sum() else CANCELLED
        # What is made after the log has passed an order's day did not go out with it.
        is_settled = is_as_before and outcome == order["outcome"] and order["due"] < logged_until
        shipped = min(order["shipped"] if is_settled else quantity * (outcome == SHIPPED), goods)
        left[order["product"]] = goods - shipped
        is_plain = order["due"] < period.days[0] and shipped >= quantity * (1 - ROUNDING)
        rows.append(order | {"outcome": outcome, "shipped": shipped, "assumed": not (is_stated or is_plain)})
    return pd.concat([_typed(pd.DataFrame(rows)), sums], ignore_index=True)


def balanced(account: pd.DataFrame, shipped: pd.Series, outcome: str) -> pd.DataFrame:
    """Returns the account with a row for each product whose orders do not add up to what counts as `shipped`."""
    rest = shipped.sub(account.groupby("product")["shipped"].sum(), fill_value=0.0)
    rest = rest[rest.abs() > ROUNDING].rename_axis("product").rename("shipped").reset_index().assign(outcome=outcome)
    sums = pd.concat([account[account["due"].isna()], _typed(rest)])
    sums = sums.groupby(["product", "outcome"], as_index=False)[["shipped"]].sum()
    return pd.concat([account.dropna(subset="due"), _typed(sums)], ignore_index=True)


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    table = table.reindex(columns=list(COLUMNS))
    return table.assign(assumed=table["assumed"].eq(True)).astype(COLUMNS)


def _earlier_account(earlier: Tables) -> pd.DataFrame:
    """Returns the last plan's account of closed orders.

    Plans that were stored before they had the account say only how much of each product had been shipped.
    """
    if CLOSED_ORDERS in earlier:
        return _typed(earlier[CLOSED_ORDERS])
    totals = _typed(earlier.get("Product totals", pd.DataFrame()))
    return totals[totals["shipped"].abs() > 0].assign(outcome=SHIPPED)


def _gone(demand: pd.DataFrame, published: pd.DataFrame, before: pd.DataFrame, today: pd.Timestamp) -> pd.DataFrame:
    """Returns what Demand lacks of the orders that are known, with what the account has said of each so far."""
    known = pd.concat([published, before])
    is_numbered = known["order"].notna().all() and demand["order"].notna().all()
    key = ["product", "order" if is_numbered else "due"]
    demand = demand.astype({name: COLUMNS[name] for name in ("order", "product", "due")})
    not_shipped = (demand["quantity"] - demand["delivered"]).mask(demand["status"] == "delivered", 0.0)
    demand = demand.assign(quantity=not_shipped.clip(lower=demand["open"]).clip(lower=0))
    now = demand.groupby(key)[["quantity", "delivered"]].sum()
    gone = known.groupby(key).agg({"quantity": "sum", "due" if is_numbered else "order": "first"})
    gone["quantity"] -= now["quantity"].reindex(gone.index, fill_value=0.0)
    gone["is_stated"] = now["delivered"].reindex(gone.index, fill_value=0.0) > 0
    said = before.drop_duplicates(key).set_index(key)[["quantity", "outcome", "shipped", "assumed"]]
    gone = gone[gone["quantity"] > ROUNDING].join(said.rename(columns={"quantity": "quantity_before"})).reset_index()
    if is_numbered:
        return gone
    # With no numbers to go by, an order that is not yet due and whose quantity has a new date has only been moved.
    new = now[~now.index.isin(known.set_index(key).index)].reset_index()
    may_move = gone[(gone["due"] >= today) & ~gone["is_stated"] & gone["quantity_before"].isna()]
    may_move, new = (rows.assign(turn=rows.groupby(["product", "quantity"]).cumcount()) for rows in (may_move, new))
    alike = ["product", "quantity", "turn"]
    return gone.drop(may_move.index[may_move.set_index(alike).index.isin(new.set_index(alike).index)])
