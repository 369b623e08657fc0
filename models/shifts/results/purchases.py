"""What to buy of the components that have a lead time, and by when."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ...interface.outcome import ResultTable
from ...interface.phrases import counted, listed
from ...numerics.arrays import Floats
from ..plant.calendar.period import DAY, daily_totals
from ..plant.lots import LotRules
from ..plant.parts import Parts
from .descriptions import with_descriptions
from .judged import Simulated

IN_TIME = 0.95  # the chance that a delivery is there before the list reaches it
DRAWS, WEEK = 500, 7
COLUMNS = ["product", "quantity", "needed_by", "order_by"]


def purchases(plan: Simulated) -> ResultTable | None:
    """A row for each week's need. Only what must be ordered within the period is listed."""
    plant, materials = plan.plant, plan.plant.materials
    lead = materials.buying["lead_days"].to_numpy(float, na_value=np.nan)
    if np.isnan(lead).all():
        return None
    rules, rows = LotRules.of(materials.buying), []
    days = pd.date_range(plant.days[0], periods=len(plant.days) + int(np.nanmax(lead)), unit="s")
    receipts = plant.later.receipts[plant.later.receipts["date"] > plant.days[-1]]
    there = daily_totals(receipts, "date", materials.names, days)
    there[:, : len(plant.days)] += materials.on_order
    used, expired = _usage(plan, days), plant.shelf_life.expired_material(plant)
    wasted = np.maximum.accumulate(np.maximum(expired - np.c_[0 * used[:, :1], used][:, : len(plant.days)], 0), axis=1)
    wasted = np.pad(wasted, ((0, 0), (0, len(days) - len(plant.days))), "edge")
    short = used + wasted - there.cumsum(1) + rules.safety_stock[:, None]
    for material in np.flatnonzero(~np.isnan(lead)).tolist():
        own, wait, bought = np.maximum.accumulate(short[material]), int(lead[material]), 0.0
        covered_days = int(min(WEEK, plant.shelf_life.bought_days[material] + 1))
        for day in range(wait, len(plant.days) + wait):
            if own[day] > bought * (1 + 1e-6) + 1e-6:
                need = np.full((len(lead), 1), own[day : day + covered_days].max() - bought)
                quantity = _rounded_up(rules.rounded_up(need)[material, 0], rules.multiple[material])
                rows.append((materials.names[material], quantity, days[day], days[day] - wait * DAY))
                bought += quantity
    frame = pd.DataFrame(rows, columns=COLUMNS).astype(
        {"product": "str", "quantity": float, "needed_by": "datetime64[s]", "order_by": "datetime64[s]"}
    )
    details = plant.product_details.reindex(frame["product"]).set_axis(frame.index)
    more = pd.DataFrame({"supplier": details["supplier"], "value": details["price"] * frame["quantity"]})
    frame = with_descriptions(plant, frame.join(more.dropna(axis="columns", how="all")))
    notes = {
        "quantity": "About a week's need, beyond its stock and Receipts, in the lots that Products gives for it.",
        "needed_by": (
            f"The list needs it no earlier, {IN_TIME:.0%} of the time. After the period, it goes by the forecast."
        ),
    }
    return ResultTable(
        frame.sort_values("order_by", kind="stable", ignore_index=True), "What to buy, and when to order it.", notes
    )


def purchase_headlines(table: ResultTable | None) -> Iterator[str]:
    """Names what must be ordered first."""
    if table and len(frame := table.frame):
        first = frame[frame["order_by"] == frame["order_by"].min()]
        yield (
            f"The plan counts on {counted(len(frame), 'purchase')}. Order {listed(first['product'], 5)} by"
            f" {first['order_by'].iloc[0]:%a %d %B}; Purchases has them all."
        )


def _rounded_up(quantity: float, multiple: float) -> float:
    step = 10.0 ** min(np.floor(np.log10(quantity)) - 2, 0) if quantity < 10 else 1.0
    return quantity if multiple else round(float(np.ceil(quantity / step - 1e-6) * step), 9)


def _with_parts(parts: Parts, per_unit: Floats, usage: Floats) -> Floats:
    """[material, product]: what a unit takes itself, and through its parts on all levels."""
    if parts.follows.any():  # what comes out of one run shares its material, which is no plain sum
        return per_unit @ parts.in_all(usage)
    in_all, use = per_unit, parts.use(usage)
    for _ in range(parts.stages_after.max(initial=0)):
        in_all = per_unit + in_all @ use
    return in_all


def _usage(plan: Simulated, days: pd.DatetimeIndex) -> Floats:
    """Running totals, [material, day]: of the list in a fast month, and then of what is expected to be sold."""
    plant, usage, count = plan.plant, plan.problem.scrap.safe_usage, len(plan.plant.materials.names)
    needs, per_unit = plant.materials.needs, np.zeros((count, len(plant.products)))
    user, bought = np.repeat(np.arange(len(plant.products)), np.diff(needs.first)), needs.rows["material"] < count
    np.add.at(per_unit, (needs.rows["material"][bought], user[bought]), (needs.rows["quantity"] * usage[user])[bought])
    # A product's net count lacks what others have used of it, so a unit that is left stands for its parts as well.
    per_unit = sp.csr_array(_with_parts(plant.parts, per_unit, usage))
    nets = plan.net_in_short(len(plant.products))[:DRAWS]
    used = np.quantile([per_unit @ (net + plant.required) for net in nets], IN_TIME, axis=0)
    after = days[len(plant.days) :]
    later = daily_totals(plant.later.orders, "due", plant.products, after) if len(after) else plant.demand[:, :0]
    if stocking := plant.stocking:
        first = stocking.days + stocking.cover_days
        sold = np.diff(stocking.expected, prepend=0) + stocking.outlook.firm
        later[stocking.products] = sold[:, first : first + len(after)]
    return np.c_[used, used[:, -1:] + per_unit @ later.cumsum(1)]
