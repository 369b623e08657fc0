"""What is on hand when the plan starts. For a replan: the opening stock and the output so far, less what went out."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from ...interface.phrases import amount, listed
from ...interface.remarks import Remark, about_rows
from ...interface.steps import Settings, Tables
from .calendar.period import Period
from .closed_orders import CANCELLED, SHIPPED, STOCK_COUNT, balanced, closed_orders
from .questions import COLUMNS, QUESTIONS, stock_is_todays, stock_question

SURPLUS = 1.02  # output beyond all that is listed must have been for orders that are not
LOG_ROUNDING, MOST_ROUNDED = 1e-4, 0.01  # as a share of the logged output, and in units
TO_BE_SURE = "To say so yourself, set open_orders_only in Settings"
CARRIED_OVER = "Stock carried over"


@dataclass(frozen=True)
class Books:
    """What a plan publishes about its opening stock, for the planner and for the next plan."""

    questions: pd.DataFrame
    closed_orders: pd.DataFrame | None = None  # if the period is under way
    carried_over: pd.DataFrame | None = None  # from the period before


@dataclass(frozen=True)
class Stock:
    """By product."""

    on_hand: pd.Series
    shipped: pd.Series  # in this period, as far as it came out of the opening stock and the logged output
    is_todays: bool  # the stock on Products, so that the log adds nothing to it
    books: Books


class _Reading(NamedTuple):
    """How the stock on Products is taken."""

    is_todays: bool
    remarks: list[Remark]
    is_guessed: bool = False


def stock_at_start(
    tables: Tables,
    settings: Settings,
    period: Period,
    done: pd.DataFrame,
    earlier: Tables,
    made_here: set[str],
    is_carried_over: bool = False,
) -> tuple[Stock, list[Remark]]:
    """Returns the stock with which the plan begins, with remarks.

    `done` holds the period's log entries so far, and `earlier` the tables of its published plan. If the stock
    `is_carried_over` from the period before, it is known to be the opening stock.
    """
    done = pd.concat([done, used_up(tables["Bill of materials"], done, made_here)])
    made = done.groupby("product")["quantity"].sum()
    given = tables["Products"].set_index("product")["stock"].dropna()
    names = made.index.union(given.index)
    made, given = (values.reindex(names, fill_value=0.0) for values in (made, given))
    owed = tables["Products"][tables["Products"]["stock"] < 0]
    cause = f"the stock of {listed(owed['product'])} is below 0, so that much is owed on the first day"
    remarks = about_rows("Products", owed, "stock", cause, "If it is only a booking error, enter 0", False)
    if period.as_of is None and not (is_carried_over and earlier):
        return Stock(given, 0 * given, False, Books(stock_question(None))), remarks
    answer, asked = stock_is_todays(tables), earlier.get(QUESTIONS, pd.DataFrame()).reindex(columns=COLUMNS)
    asked = asked[asked["about"] == "stock"]
    if len(asked) and settings["open_orders_only"] is None:
        settings = {**settings, "open_orders_only": answer}
    account = closed_orders(tables["Demand"], period, earlier, given + made)
    if settings["open_orders_only"] is False:
        account = account[account["outcome"] != STOCK_COUNT]
    shipped = _shipped(tables, period, account, "Deliveries" in earlier).reindex(names, fill_value=0.0)
    has_changed = not is_carried_over and stock_has_changed(given, done, earlier)
    if settings["open_orders_only"] is not None:
        reading = _Reading(settings["open_orders_only"] and period.as_of is not None, [])
    elif has_changed and ((shipped > 0).any() or account["due"].notna().any()):
        cause = "orders and stock have both changed since the published plan, so the stock is taken to be today's"
        reading = _Reading(True, [Remark("Products", cause, TO_BE_SURE)], is_guessed=True)
    elif has_changed:
        cause = "the stock has changed, but no order has gone out, so it is taken to be the period's opening stock"
        reading = _Reading(False, ([Remark("Products", cause, TO_BE_SURE)] if made.any() else []), bool(made.any()))
    elif shipped.any() or "Deliveries" in earlier or is_carried_over:
        reading = _Reading(False, _about_what_went_out(shipped))
    else:
        reading = _reading_of_a_first_plan(tables, settings, period, made)
    if reading.is_guessed and answer is not None:
        reading = _Reading(answer, [])
    shipped = made if reading.is_todays else shipped.clip(upper=(given + made).clip(lower=0))
    # Parts that were used though none were booked as there are not owed to anyone.
    shipped = shipped.mask(made < 0, shipped.clip(upper=given + made - given.clip(upper=0)))
    if reading.is_guessed or settings["open_orders_only"] is not None:
        about_stock = stock_question(reading.is_todays if reading.is_guessed else None)
    else:
        about_stock = asked
    # Once the stock has been counted, it no longer matters what became of the orders before that.
    account = account.assign(assumed=account["assumed"] & (not reading.is_todays))
    about_orders = _order_questions(account[account["assumed"]])
    questions = pd.concat([about_stock, about_orders], ignore_index=True).astype({"due": "datetime64[s]"})
    books = Books(questions, balanced(account, shipped, STOCK_COUNT if reading.is_todays else SHIPPED))
    on_hand = given + made - shipped
    # A log's rounded quantities may add up to a hair under an order, and no machine should be set up for that.
    on_hand = on_hand.mask(
        (on_hand - on_hand.round()).abs() < (LOG_ROUNDING * made).clip(upper=MOST_ROUNDED), on_hand.round()
    )
    stock = Stock(on_hand, shipped, reading.is_todays, books)
    return stock, [*remarks, *reading.remarks, *_about_cancelled_orders(about_orders)]


def _order_questions(orders: pd.DataFrame) -> pd.DataFrame:
    questions = [
        f"{amount(quantity)} of {product}{'' if pd.isna(order) else f' on order {order}'}, due {due:%d %b}, have left"
        " Demand. Were they shipped or cancelled?"
        for order, product, due, quantity in orders[["order", "product", "due", "quantity"]].to_numpy()
    ]
    return orders.assign(about="order", question=questions, assumed=orders["outcome"]).reindex(columns=COLUMNS)


def _about_what_went_out(shipped: pd.Series) -> list[Remark]:
    names = listed(shipped.index[shipped > 0])
    cause = f"{amount(shipped.sum())} units of {names} have gone out, and count as shipped from stock"
    cure = "If they were cancelled, keep their rows with that status. If stock is today's, set open_orders_only"
    return [Remark("Demand", cause, cure)] if names else []


def _about_cancelled_orders(questions: pd.DataFrame) -> list[Remark]:
    cancelled = questions[questions["assumed"] == CANCELLED]
    cause = (
        f"{amount(cancelled['quantity'].sum())} units of {listed(cancelled['product'].unique())} have left it long"
        " before they were due, and there were too few to ship them, so they count as cancelled"
    )
    return (
        [Remark("Demand", cause, "If they were shipped, keep their rows with the status delivered")]
        if len(cancelled)
        else []
    )


def used_up(bill: pd.DataFrame, done: pd.DataFrame, made_here: set[str]) -> pd.DataFrame:
    """Returns the parts that these log entries took, as entries of their own with quantities below 0."""
    made = bill.loc[bill["component"].isin(made_here), ["product", "component", "quantity"]]
    both = done.merge(made, on="product", suffixes=("", "_each"))
    taken = (both["quantity"] + both["scrap"].fillna(0.0)) * both["quantity_each"]
    return pd.DataFrame({"product": both["component"], "quantity": -taken, "ends": both["ends"]})


def _shipped(tables: Tables, period: Period, account: pd.DataFrame, has_plan: bool) -> pd.Series:
    """Returns, for each product, the most that the account, the column delivered or Order history shows to have gone
    out.
    """
    demand, history = tables["Demand"], tables["Order history"]
    is_recent = demand["due"] >= period.first
    delivered = demand[is_recent & (demand["open"] == 0) if has_plan else is_recent | (demand["open"] > 0)]
    sold = history[history["date"].between(period.first, period.days[0], inclusive="left")]
    sources = {"shipped": account, "delivered": delivered, "quantity": sold}
    return pd.concat([rows.groupby("product")[name].sum() for name, rows in sources.items()]).groupby(level=0).max()


def _reading_of_a_first_plan(tables: Tables, settings: Settings, period: Period, made: pd.Series) -> _Reading:
    """Returns whether the stock already includes the period's logged output, with remarks.

    With no published plan to compare, only Demand can show whether the logged output is still there.
    """
    demand, made = tables["Demand"], made.clip(lower=0)
    since = f"the {amount(made.sum())} units logged since {period.first:%d %b}"
    if not made.any() or (demand["due"] < period.days[0]).any():
        return _Reading(False, [])
    rules = tables["Products"].set_index("product")[["min_lot", "lot_multiple", "safety_stock"]].sum(axis=1)
    wanted = demand.groupby("product")["open"].sum()
    is_surplus = made.reindex(wanted.index) > SURPLUS * (wanted + rules.reindex(wanted.index, fill_value=0.0))
    # Where nobody may read the warning, it is safer to count on no goods that may have gone.
    if is_surplus.any() or settings["follow_the_log"]:
        cause = f"Demand seems to hold open orders only, so {since} count as shipped, and the stock as today's"
        return _Reading(True, [Remark("Demand", cause, TO_BE_SURE)], is_guessed=True)
    cause = f"no order is due before as_of, so {since} count as stock for the later ones"
    cure = "If they have been shipped, set open_orders_only to yes in Settings"
    return _Reading(False, [Remark("Demand", cause, cure)], is_guessed=True)


def stock_has_changed(given: pd.Series, done: pd.DataFrame, earlier: Tables) -> bool:
    """Returns whether the stock on Products is not that from which the published plan started."""
    totals = earlier.get("Product totals", pd.DataFrame())
    if "counted_from" not in totals:
        return False
    totals = totals.set_index("product")
    before = done[done["ends"] <= pd.Timestamp(totals["counted_from"].iloc[0])].groupby("product")["quantity"].sum()
    then = totals["opening_stock"] + totals["shipped"] - before.reindex(totals.index, fill_value=0.0)
    return bool(
        ((given.reindex(totals.index, fill_value=0.0) - then).abs() > 1e-3 * then.abs() + 2 * MOST_ROUNDED).any()
    )
