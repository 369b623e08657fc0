"""Each order's chance of being on time, its dates and, where it is in doubt, why."""

import numpy as np
import pandas as pd

from ...interface.order_status import FINISHED_LATE, SAFE, order_status
from ...interface.outcome import ResultTable
from ...interface.phrases import amount, counted
from ..plant.names import codes
from ..plant.plant import Plant
from .figures import units_short
from .flow import Flow
from .judged import Simulated
from .past_orders import NOTHING, PastOrders
from .promises import with_promised_dates
from .ready_dates import DATES, ReadyDates, ready_dates
from .reasons.orders import reasons

DATE_NOTES = {
    "likely_ready": "Ready by this day in half of all months. If it is blank, date_note says why.",
    "safe_promise": "Ready by this day in 9 months of 10. If it is blank, date_note says why.",
    "finished_on": "The day on which it is complete in a typical month. After midnight, that is the next day.",
}
NOTES = {
    "on_time_probability": "The chance that the whole order is ready on its due day. If that is past, it is 0 or 1.",
    "expected_short": "Units missing on that day, on average. The rest could go out as a part delivery.",
    "promised": "The date that the plan stands by. It stays from one replan to the next, as long as it can be kept.",
    "broken_promise": "The date that the last plan promised, if it can no longer be kept.",
    **DATE_NOTES,
}


def deliveries(plan: Simulated, flow: Flow, dates: ReadyDates | None = None) -> pd.DataFrame:
    """Returns the sheet Deliveries. A product's orders are filled in the order of the plant's table."""
    plant, orders, ready = plan.plant, plan.plant.orders, (dates or ready_dates(plan)).orders
    product = codes(orders["product"], plant.products)
    up_to = orders.groupby("product")["quantity"].cumsum().to_numpy(float)
    slack, missing = NOTHING * np.maximum(up_to, 1), units_short(plant, plan.months.net)
    # An order that is built ahead in full may be finished after the period, and still be on time.
    goes_on = ready["on_time_probability"].notna().to_numpy()
    chance = np.where(goes_on, ready["on_time_probability"], (missing <= slack).mean(0))
    keeps = plant.shelf_life.stock_until[product] >= plant.day_of(orders["due"])
    in_stock = (plant.stock[product] >= up_to - slack) & keeps & (chance >= SAFE)
    overdue = (orders["due"] < plant.days[0]).to_numpy() & ~in_stock
    why = reasons(plan, flow, (missing > slack) & ((chance < SAFE) | overdue), overdue)
    for at in np.flatnonzero(orders["wanted_on"] > orders["due"]).tolist():
        order = orders.iloc[at]
        part = f"{amount(order['quantity'])} of its {amount(order['ordered'])} units"
        part = "all of it" if order["quantity"] == order["ordered"] else part
        ahead = "is begun in it" if goes_on[at] else f"{part} must be ready by {order['due']:%d %b}"
        unfinished = f"It may be unfinished on {order['due']:%d %b}. " if goes_on[at] and why[at] else ""
        why[at] = f"It is due after this plan, and {ahead}. {unfinished}{why[at]}".strip()
    sheet = _as_ordered(orders.assign(due=orders["wanted_on"])).assign(
        status=pd.array(list(map(order_status, chance, in_stock, plant.plannable[product], overdue)), dtype="str"),
        on_time_probability=chance,
        expected_short=np.where(goes_on, ready["expected_short"], missing.mean(0)),
        **{name: ready[name] for name in DATES},
        reason=pd.array(why, dtype="str"),
    )
    sheet = _with_the_past(sheet, PastOrders.of(plant))
    sheet = sheet.join(ready["date_note"]) if (ready["date_note"] != "").any() else sheet
    return with_promised_dates(plan, sheet) if plant.orders["promised"].notna().any() else sheet


def _with_the_past(sheet: pd.DataFrame, past: PastOrders) -> pd.DataFrame:
    """Returns Deliveries with what has become of the orders that were due already.

    An order that was late on its day stays late, whatever has been made since.
    """
    is_finished = (sheet["status"] == "in stock") & past.finished_on.notna()
    was_late = is_finished & (past.short > 0)
    sheet.loc[was_late | (past.is_past & (sheet["status"] != "in stock")), "on_time_probability"] = 0.0
    sheet["expected_short"] = np.where(past.short > 0, past.short, sheet["expected_short"])
    for name in DATES:
        sheet[name] = sheet[name].mask(is_finished, past.finished_on)
    sheet.loc[was_late, "status"] = FINISHED_LATE
    for row, due, finished in sheet.loc[was_late, ["due", "finished_on"]].itertuples():
        sheet.loc[row, "reason"] = f"It was finished on {finished:%d %b}, {counted((finished - due).days, 'day')} late."
    return sheet


def later_orders(plant: Plant, dates: ReadyDates) -> ResultTable | None:
    """Returns the sheet Later orders: the open orders that are due after the period. None if there is none."""
    soon, beyond, last = plant.later.orders, plant.later.beyond, plant.days[-1]
    if soon.empty and beyond.empty:
        return None
    not_made = "No machine is known to make it, so no plan has a date for it."
    too_far = "It is due after the look_ahead_days, so it is not planned yet. Raise them in Settings to get its dates."
    looked_at = plant.later.days.max() if len(plant.later.days) else last
    notes = pd.Series(np.where(beyond["due"] <= looked_at, not_made, too_far), dtype="str")
    frame = _as_ordered(pd.concat([soon, beyond])).join(
        pd.concat([dates.later, notes.to_frame("date_note")], ignore_index=True)[
            ["on_time_probability", *DATES, "date_note"]
        ]
    )
    about = (
        f"The open orders that are due after {last:%d %b %Y}. The dates hold if this plan's work is finished first, and"
        " these orders then follow by due date in regular shifts. New orders and forecast sales are not in them"
        + (
            f", nor is the work for the {counted(len(beyond), 'order')} here that no plan covers yet"
            if len(beyond)
            else ""
        )
    )
    return ResultTable(frame.sort_values("due", kind="stable", ignore_index=True), f"{about}.", DATE_NOTES)


def _as_ordered(orders: pd.DataFrame) -> pd.DataFrame:
    """Returns the columns that come from Demand. An order number or a customer is there only if any is given."""
    named = [name for name in ("order", "customer") if orders[name].notna().any()]
    return orders[[*named, "product", "due", "quantity"]].reset_index(drop=True)
