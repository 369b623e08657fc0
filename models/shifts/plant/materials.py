"""Bought components: what each product uses, and when they are there."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows
from ...interface.steps import Tables
from ...numerics.arrays import Floats, Ints
from ...numerics.records import Groups, records
from .calendar.period import Period, daily_totals
from .names import codes, in_natural_order
from .stock import Stock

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
    on_order: Floats  # the same for the bought ones, without what is still to be bought, and less their own orders
    sold: Floats  # those orders, [material, day]
    stock: Floats  # of the bought ones, when the plan starts
    buying: pd.DataFrame  # by name: lead_days, min_lot, lot_multiple, safety_stock

    @cached_property
    def user(self) -> Ints:
        """Per row of `needs`: the product."""
        return np.repeat(np.arange(len(self.needs.first) - 1), np.diff(self.needs.first))

    @cached_property
    def bought_from(self) -> Ints:
        """Per bought material: the first day on which a purchase can be there; one past the period if none can."""
        return _first_delivery(self.buying, self.arrivals.shape[1])

    def supply(self, material: int) -> Floats:
        """Returns, for each day, the stock and the receipts so far of a bought material."""
        return (self.on_order[material] + self.sold[material]).cumsum()

    def of(self, product: int) -> list[tuple[int, float]]:
        """Returns each material that the product uses, with the quantity for one unit."""
        return self.needs.rows[self.needs.first[product] : self.needs.first[product + 1]].tolist()

    def enough_for(self) -> Floats:
        """Returns, as [product, day], the units that there would be material for, if no other product took any."""
        units = np.full((len(self.needs.first) - 1, self.arrivals.shape[1]), np.inf)
        rows = self.needs.rows
        np.minimum.at(units, self.user, self.arrivals.cumsum(1)[rows["material"]] / rows["quantity"][:, None])
        return units

    def with_earliest_starts(self, allowed: Floats) -> "Materials":
        """Returns the materials, with one more for each product that may not start early.

        `allowed` are the counts that each product may reach by each day.
        """
        held = np.flatnonzero(allowed[:, 0] < UNLIMITED)
        rows = records(len(held), material=len(self.arrivals) + np.arange(len(held)), quantity=1.0)
        users = np.r_[self.user, held]
        needs = Groups.of(users, len(allowed), np.concatenate([self.needs.rows, rows], dtype=rows.dtype))
        return replace(self, needs=needs, arrivals=np.vstack([self.arrivals, np.diff(allowed[held], prepend=0)]))


def read_materials(
    tables: Tables,
    orders: pd.DataFrame,
    products: list[str],
    made_here: set[str],
    period: Period,
    done: pd.DataFrame,
    stock: Stock,
    resells: bool,
) -> tuple[Materials, list[Remark]]:
    """Returns the bought components of these products and, if the plan `resells`, those that are among them.

    `done` are the period's log entries, which used some of the stock. A component that is also ordered keeps all its
    arrivals here, until the rough cut shares them out.
    """
    days, done = period.days, done[:0] if stock.is_todays else done
    whole_bill = tables["Bill of materials"]
    all_bought = whole_bill[~whole_bill["component"].isin(made_here) & (whole_bill["quantity"] > 0)]
    bought = all_bought[all_bought["product"].isin(products)]
    resold = all_bought[all_bought["component"].isin(products) & resells]
    names = in_natural_order([*bought["component"].unique(), *resold["component"].unique()])
    rows = records(len(bought), material=codes(bought["component"], names), quantity=bought["quantity"].to_numpy(float))
    supply = daily_totals(tables["Receipts"], "date", names, days)
    made = (
        whole_bill["product"].map(done[["quantity", "scrap"]].sum(axis=1).groupby(done["product"]).sum()).astype(float)
    )
    used = (made * whole_bill["quantity"]).groupby(whole_bill["component"]).sum().reindex(names).fillna(0.0)
    on_hand = stock.on_hand.reindex(names, fill_value=0.0).to_numpy(float)
    supply[:, 0] += on_hand - used.to_numpy(float)
    # More may have been used than was booked as there, and that is not owed to anyone.
    owed = np.minimum(on_hand, 0) * pd.Index(names).isin(products)
    supply = np.diff(np.maximum(supply.cumsum(1), owed[:, None]), prepend=0)
    sold = daily_totals(orders, "due", names, days)
    buying = (
        tables["Products"].set_index("product").reindex(names)[["lead_days", "min_lot", "lot_multiple", "safety_stock"]]
    )
    purchases = UNLIMITED * (_first_delivery(buying, len(days))[:, None] == np.arange(len(days)))
    arrivals = np.diff(np.maximum(supply.cumsum(1), 0), prepend=0) + purchases
    needs = Groups.of(codes(bought["product"], products), len(products), rows)
    materials = Materials(
        names, needs, arrivals, supply - sold, sold, np.maximum(on_hand - used.to_numpy(float), 0), buying
    )
    counted_on = days[0] if stock.is_todays else period.first
    return materials, [*_never_there(bought, materials, period), *_odd_receipts(tables, counted_on, made_here)]


def less_later_sales(
    receipts: pd.DataFrame, orders: pd.DataFrame, materials: Materials, period: Period
) -> pd.DataFrame:
    """Returns the receipts, and the bought components' own orders after the period as receipts below 0."""
    sold = orders[orders["product"].isin(materials.names) & (orders["due"] > period.last)]
    going_out = pd.DataFrame({"product": sold["product"], "date": sold["due"], "quantity": -sold["quantity"]})
    return pd.concat([receipts, going_out], ignore_index=True) if len(sold) else receipts


def _first_delivery(buying: pd.DataFrame, days: int) -> Ints:
    return np.fmin(np.ceil(buying["lead_days"].to_numpy(float, na_value=np.nan)), days).astype(int)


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
    receipts = tables["Receipts"][~tables["Receipts"]["in_progress"]]
    known = {*tables["Bill of materials"]["component"], *tables["Demand"]["product"], *made_here}
    unknown = receipts[~receipts["product"].isin(known)]
    cause = f"nothing uses or orders {listed(unknown['product'].unique())}, so the receipt does nothing"
    yield from about_rows("Receipts", unknown, "product", cause, "Correct the name, or add it to a bill", False)
    past = receipts[receipts["date"] < counted_on]
    cause = "due before the plan starts, so it counts as there on the first day, on top of the stock"
    yield from about_rows("Receipts", past, "date", cause, "Delete it if the stock includes it", False)
