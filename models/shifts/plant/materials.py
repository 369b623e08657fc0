"""Bought components: what each product uses, and when they are there."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows
from ...interface.steps import Tables
from ...numerics.arrays import Floats
from ...numerics.records import Groups, records
from .calendar.period import Period, daily_totals
from .names import codes, in_natural_order

UNLIMITED = 1e15


@dataclass(frozen=True)
class Materials:
    """The bought components, followed by one artificial material for each product that has earliest starts.

    A unit of the product uses one unit of that, and it arrives as the orders may start. So the rules for material hold
    those orders back too.
    """

    names: list[str]  # of the bought ones
    needs: Groups  # per product: material, quantity (per unit)
    arrivals: Floats  # [material, day]; the first day's hold the stock
    on_order: Floats  # the same for the bought ones, without what is still to be bought
    buying: pd.DataFrame  # by name: lead_days, min_lot, lot_multiple, safety_stock

    def of(self, product: int) -> list[tuple[int, float]]:
        """Each material that the product uses, with the quantity for one unit."""
        return self.needs.rows[self.needs.first[product] : self.needs.first[product + 1]].tolist()

    def enough_for(self) -> Floats:
        """[product, day]: the units that there would be material for, if no other product took any."""
        units = np.full((len(self.needs.first) - 1, self.arrivals.shape[1]), np.inf)
        product, rows = np.repeat(np.arange(len(units)), np.diff(self.needs.first)), self.needs.rows
        np.minimum.at(units, product, self.arrivals.cumsum(1)[rows["material"]] / rows["quantity"][:, None])
        return units

    def with_earliest_starts(self, allowed: Floats) -> "Materials":
        """`allowed` are the counts that each product may reach by each day."""
        held = np.flatnonzero(allowed[:, 0] < UNLIMITED)
        rows = records(len(held), material=len(self.arrivals) + np.arange(len(held)), quantity=1.0)
        users = np.r_[np.repeat(np.arange(len(allowed)), np.diff(self.needs.first)), held]
        needs = Groups.of(users, len(allowed), np.concatenate([self.needs.rows, rows], dtype=rows.dtype))
        return replace(self, needs=needs, arrivals=np.vstack([self.arrivals, np.diff(allowed[held], prepend=0)]))


def read_materials(
    tables: Tables, products: list[str], made_here: set[str], period: Period, done: pd.DataFrame, stock_is_todays: bool
) -> tuple[Materials, list[Remark]]:
    """The bought components of these products. `done` are the period's log entries, which used some of the stock."""
    days, done = period.days, done[:0] if stock_is_todays else done
    whole_bill = tables["Bill of materials"]
    bill = whole_bill[whole_bill["product"].isin(products) & (whole_bill["quantity"] > 0)]
    bought = bill[~bill["component"].isin(made_here)]
    names = in_natural_order(bought["component"])
    rows = records(len(bought), material=codes(bought["component"], names), quantity=bought["quantity"].to_numpy(float))
    arrivals = daily_totals(tables["Receipts"], "date", names, days)
    stock = tables["Products"].set_index("product")["stock"].reindex(names).fillna(0.0)
    made = (
        whole_bill["product"].map(done[["quantity", "scrap"]].sum(axis=1).groupby(done["product"]).sum()).astype(float)
    )
    used = (made * whole_bill["quantity"]).groupby(whole_bill["component"]).sum().reindex(names).fillna(0.0)
    arrivals[:, 0] += (stock - used).to_numpy()
    # What is sold as it is goes to those orders first.
    left = (
        arrivals - daily_totals(tables["Demand"].assign(quantity=tables["Demand"]["open"]), "due", names, days)
    ).cumsum(1)
    arrivals = np.diff(np.maximum(np.minimum.accumulate(left[:, ::-1], axis=1)[:, ::-1], 0), prepend=0)
    buying = (
        tables["Products"].set_index("product").reindex(names)[["lead_days", "min_lot", "lot_multiple", "safety_stock"]]
    )
    can_be_bought = np.ceil(buying["lead_days"].to_numpy(float, na_value=np.nan))[:, None] == np.arange(len(days))
    needs = Groups.of(codes(bought["product"], products), len(products), rows)
    materials = Materials(names, needs, arrivals + UNLIMITED * can_be_bought, arrivals, buying)
    counted_on = days[0] if stock_is_todays else period.first
    return materials, [*_never_there(bought, materials, period), *_odd_receipts(tables, counted_on, made_here)]


def _never_there(bought: pd.DataFrame, materials: Materials, period: Period) -> Iterator[Remark]:
    missing = bought[materials.arrivals.sum(1)[codes(bought["component"], materials.names)] == 0]
    has_lead_days = missing["component"].map(materials.buying["lead_days"]).notna()
    too_late, missing = missing[has_lead_days], missing[~has_lead_days]
    cause = (
        f"there is no stock or receipt in time for {listed(too_late['component'].unique())}, whose lead_days reach past"
        f" {period.last:%d %b %Y}, so {listed(too_late['product'].unique())} cannot be made: shown as unplanned"
    )
    cure = "Give its stock on Products or what is already ordered on Receipts, or plan a longer period"
    yield from about_rows("Bill of materials", too_late, "component", cause, cure, False)
    cause = (
        f"there is no stock, receipt or routing for {listed(missing['component'].unique())}, so"
        f" {listed(missing['product'].unique())} cannot be made: shown as unplanned"
    )
    cure = (
        "Give its stock or lead_days on Products, or its deliveries on Receipts. If it never runs out, delete the row"
    )
    yield from about_rows("Bill of materials", missing, "component", cause, cure, False)


def _odd_receipts(tables: Tables, counted_on: pd.Timestamp, made_here: set[str]) -> Iterator[Remark]:
    receipts = tables["Receipts"]
    known = {*tables["Bill of materials"]["component"], *tables["Demand"]["product"], *made_here}
    unknown = receipts[~receipts["product"].isin(known)]
    cause = f"nothing uses or orders {listed(unknown['product'].unique())}, so the receipt does nothing"
    yield from about_rows("Receipts", unknown, "product", cause, "Correct the name, or add it to a bill", False)
    past = receipts[receipts["date"] < counted_on]
    cause = "due before the plan starts, so it counts as there on the first day, on top of the stock"
    yield from about_rows("Receipts", past, "date", cause, "Delete it if the stock includes it", False)
