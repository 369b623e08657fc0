"""What to buy of the components that have a lead time and by when, and which open receipts should move."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ...interface.outcome import ResultTable
from ...interface.phrases import counted, listed
from ...numerics.arrays import Floats
from ..plant.calendar.period import DAY, daily_totals
from ..plant.lots import LotRules
from ..plant.parts import Parts
from ..plant.plant import Plant
from .descriptions import with_descriptions
from .judged import Simulated

IN_TIME = 0.95  # the chance that a delivery is there before the list reaches it
DRAWS, WEEK = 500, 7
COLUMNS = ["product", "quantity", "needed_by", "order_by"]
ORDER, EXPEDITE, DEFER = "order", "expedite", "defer"
NOTES = {
    "quantity": "About a week's need, beyond its stock and Receipts, in the lots that Products gives for it.",
    "needed_by": (
        f"The list needs it no earlier, {IN_TIME:.0%} of the time. After the period, it goes by the forecast. To"
        " expedite: an order that needs it is due on this day. Blank: not in this plan."
    ),
    "action": "order: a new purchase. expedite: an open receipt comes too late. defer: it is a week or more early.",
    "arrives_on": "The open receipt's date, as Receipts has it.",
}


class Purchase(NamedTuple):
    product: str
    quantity: float
    needed_by: pd.Timestamp
    order_by: pd.Timestamp | None
    action: str
    arrives_on: pd.Timestamp | None = None


def purchases(plan: Simulated) -> ResultTable | None:
    """Returns a row for each week's need that must be ordered within the period, and for each receipt that should
    move."""
    plant, materials = plan.plant, plan.plant.materials
    lead = materials.buying["lead_days"].to_numpy(float, na_value=np.nan)
    receipts = plant.later.receipts[plant.later.receipts["product"].isin(materials.names)]
    if np.isnan(lead).all() and receipts.empty:
        return None
    days = pd.date_range(plant.days[0], periods=len(plant.days) + int(np.nan_to_num(lead).max()), unit="s")
    there = daily_totals(receipts[receipts["date"] > plant.days[-1]], "date", materials.names, days)
    there[:, : len(plant.days)] += materials.on_order
    per_unit, rules = _per_unit(plan), LotRules.of(materials.buying)
    used, expired = _usage(plan, per_unit, days), plant.shelf_life.expired_material(plant)
    wasted = np.maximum.accumulate(np.maximum(expired - np.c_[0 * used[:, :1], used][:, : len(plant.days)], 0), axis=1)
    wasted = np.pad(wasted, ((0, 0), (0, len(days) - len(plant.days))), "edge")
    short = used + wasted - there.cumsum(1) + rules.safety_stock[:, None]
    # Parts that are there already have had their material, as far as anything uses them.
    wanted = np.where(plant.parts.is_part[:, None], plant.required, np.maximum(plant.required, 0))
    for_orders = per_unit @ wanted - there.cumsum(1)[:, : len(plant.days)]
    rows = [*_new_orders(plant, short, lead, rules, days), *_receipts_to_move(plant, receipts, short, for_orders, days)]
    if np.isnan(lead).all() and not rows:
        return None
    dates = dict.fromkeys(["needed_by", "order_by", "arrives_on"], "datetime64[s]")
    frame = pd.DataFrame(rows, columns=Purchase._fields).astype(
        {"product": "str", "quantity": float, "action": "str"} | dates
    )
    details = plant.product_details.reindex(frame["product"]).set_axis(frame.index)
    more = pd.DataFrame({"supplier": details["supplier"], "value": details["price"] * frame["quantity"]})
    last = frame[["action", *(["arrives_on"] if frame["arrives_on"].notna().any() else [])]]
    frame = with_descriptions(plant, frame[COLUMNS].join(more.dropna(axis="columns", how="all"))).join(last)
    by = [name for name in ("supplier", "order_by", "needed_by") if name in frame]
    about = "What to buy and when to order it, and the open receipts to ask for sooner or later; by supplier."
    return ResultTable(frame.sort_values(by, kind="stable", ignore_index=True), about, NOTES)


def purchase_headlines(table: ResultTable | None) -> Iterator[str]:
    """Names what must be ordered first, and what holds orders up."""
    if table is None:
        return
    if len(frame := table.frame[table.frame["action"] == ORDER]):
        first = frame[frame["order_by"] == frame["order_by"].min()]
        yield (
            f"The plan counts on {counted(len(frame), 'purchase')}. Order {listed(first['product'], 5)} by"
            f" {first['order_by'].iloc[0]:%a %d %B}; Purchases has them all."
        )
    if len(late := table.frame["product"][table.frame["action"] == EXPEDITE].unique()):
        yield f"Ask for {listed(late, 5)} sooner: orders need it before it is to arrive. Purchases has the dates."


def _new_orders(
    plant: Plant, short: Floats, lead: Floats, rules: LotRules, days: pd.DatetimeIndex
) -> Iterator[Purchase]:
    for material in np.flatnonzero(~np.isnan(lead)).tolist():
        lacking, wait, bought = np.maximum.accumulate(short[material]), int(lead[material]), 0.0
        covered_days = int(min(WEEK, plant.shelf_life.bought_days[material] + 1))
        for day in range(wait, len(plant.days) + wait):
            if lacking[day] > bought * (1 + 1e-6) + 1e-6:
                need = np.full((len(lead), 1), lacking[day : day + covered_days].max() - bought)
                quantity = _rounded_up(rules.rounded_up(need)[material, 0], rules.multiple[material])
                yield Purchase(plant.materials.names[material], quantity, days[day], days[day] - wait * DAY, ORDER)
                bought += quantity


def _receipts_to_move(
    plant: Plant, receipts: pd.DataFrame, short: Floats, for_orders: Floats, days: pd.DatetimeIndex
) -> Iterator[Purchase]:
    """Yields the receipts to expedite or to defer.

    `short` is what the list lacks with all receipts, and `for_orders` what the orders lack on their due days. A receipt
    is needed when the need passes the stock and the receipts before it.
    """
    receipts = receipts[(receipts["quantity"] > 0) & (receipts["date"] > days[0])].sort_values("date", kind="stable")
    for product, its_receipts in receipts.groupby("product", sort=False):
        material = plant.materials.names.index(str(product))
        arrivals = (days.to_numpy()[None] >= its_receipts["date"].to_numpy()[:, None]) * its_receipts[
            "quantity"
        ].to_numpy(float)[:, None]
        before = its_receipts["quantity"].cumsum().shift(fill_value=0.0)
        for date, quantity, earlier in zip(its_receipts["date"], its_receipts["quantity"], before, strict=True):
            spare = earlier - arrivals.sum(0) + 1e-6 * quantity
            for_list = days[short[material] > spare].min()
            on_time = days[: len(plant.days)][for_orders[material] > spare[: len(plant.days)]].min()
            if on_time < date and on_time < days[0] + DAY * int(plant.materials.bought_from[material]):
                yield Purchase(str(product), quantity, on_time, None, EXPEDITE, date)
            elif date + WEEK * DAY <= (days[-1] if pd.isna(for_list) else for_list):
                yield Purchase(str(product), quantity, for_list, None, DEFER, date)


def _rounded_up(quantity: float, multiple: float) -> float:
    step = 10.0 ** min(np.floor(np.log10(quantity)) - 2, 0) if quantity < 10 else 1.0
    return quantity if multiple else round(float(np.ceil(quantity / step - 1e-6) * step), 9)


def _with_parts(parts: Parts, per_unit: Floats, usage: Floats) -> Floats:
    """Returns, as [material, product], what a unit takes itself, and through its parts on all levels."""
    if parts.follows.any():  # what comes out of one run shares its material, which is no plain sum
        return per_unit @ parts.in_all(usage)
    in_all, use = per_unit, parts.use(usage)
    for _ in range(parts.stages_after.max(initial=0)):
        in_all = per_unit + in_all @ use
    return in_all


def _per_unit(plan: Simulated) -> sp.csr_array:
    """Returns what a unit takes, as [material, product].

    A product's net count lacks what others have used of it, so parts are counted in.
    """
    plant, usage, count = plan.plant, plan.problem.scrap.safe_usage, len(plan.plant.materials.names)
    needs, per_unit = plant.materials.needs, np.zeros((count, len(plant.products)))
    user, bought = np.repeat(np.arange(len(plant.products)), np.diff(needs.first)), needs.rows["material"] < count
    np.add.at(per_unit, (needs.rows["material"][bought], user[bought]), (needs.rows["quantity"] * usage[user])[bought])
    return sp.csr_array(_with_parts(plant.parts, per_unit, usage))


def _usage(plan: Simulated, per_unit: sp.csr_array, days: pd.DatetimeIndex) -> Floats:
    """Returns running totals as [material, day]: of the list in a fast month, and then of what is expected to be
    sold."""
    plant = plan.plant
    nets = plan.net_in_short(len(plant.products))[:DRAWS]
    used = np.quantile([per_unit @ (net + plant.required) for net in nets], IN_TIME, axis=0)
    after = days[len(plant.days) :]
    later = daily_totals(plant.later.orders, "due", plant.products, after) if len(after) else plant.demand[:, :0]
    if stocking := plant.stocking:
        first = stocking.days + stocking.cover_days
        sold = np.diff(stocking.expected, prepend=0) + stocking.outlook.firm
        later[stocking.products] = sold[:, first : first + len(after)]
    return np.c_[used, used[:, -1:] + per_unit @ later.cumsum(1)]
