"""How long products keep, and how old their stock is when the plan starts."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...interface.phrases import amount, listed
from ...interface.remarks import Remark, about_rows
from ...interface.steps import Tables
from ...numerics.arrays import Flags, Floats, Ints
from .calendar.timeline import DAY_HOURS
from .materials import UNLIMITED
from .names import codes
from .shelf import Shelf
from .stock import Stock, used_up

if TYPE_CHECKING:
    from .plant import Plant

SHORT_WAIT = 0.5  # days; a wait up to this long costs no day of life


@dataclass(frozen=True)
class ShelfLife:
    """Per product; infinite for one that keeps. The oldest units are used first."""

    days: Floats  # a unit that is booked or received on day d can be used until the end of day d + days
    stock_until: Floats  # the last day on which the stock on hand can be used
    spoiled: Floats  # the part of that stock that is too old before the first day
    # Per bought material:
    bought_days: Floats
    bought_until: Floats  # for its stock; below 0 if that has expired
    rows: dict[str, int] = field(default_factory=dict)  # of Products, by name
    # What the rough cut plans:
    waste: Floats | float = 0.0  # that must be made up for by each day, [product, day]
    lot_ends: dict[int, Floats] = field(default_factory=dict)  # by product with a least lot: 0 and each lot's count
    fresh_counts: Floats | float = (
        UNLIMITED  # the most that can be made by each day and be used in time, [product, day]
    )

    @classmethod
    def unlimited(cls, products: int, bought: int = 0) -> "ShelfLife":
        days, stock_until = np.full((2, products), np.inf)
        return cls(days, stock_until, np.zeros(products), np.full(bought, np.inf), np.full(bought, np.inf))

    @property
    def perishes(self) -> Flags:
        """Per product: whether any of it can get too old."""
        return np.isfinite(self.days) | np.isfinite(self.stock_until)

    def first_days(self, product: Ints, count: Floats) -> Ints:
        """Returns the first day on which each of these counts may be reached, if it is to be fresh when it is used."""
        if np.isscalar(self.fresh_counts):
            return np.zeros(len(product), int)
        return (np.asarray(self.fresh_counts)[product] < count[:, None] * (1 - 1e-9)).sum(1)

    def expired_material(self, plant: "Plant") -> Floats:
        """Returns how much of each bought material's stock and receipts is too old on each day, [material, day]."""
        materials, days = plant.materials, np.arange(len(plant.days))
        expired = np.zeros((len(materials.names), len(days)))
        for component in np.flatnonzero(np.isfinite(self.bought_until)).tolist():
            there = np.maximum(materials.on_order[component].cumsum(), 0)
            received_by = days - 1 - min(self.bought_days[component], len(days))
            expired[component] = np.where(received_by >= 0, there[np.maximum(received_by, 0).astype(int)], 0.0)
            expired[component] = np.maximum(
                expired[component], min(materials.stock[component], there[0]) * (days > self.bought_until[component])
            )
        return expired


def with_shelf_life(plant: "Plant", tables: Tables, stock: Stock) -> tuple["Plant", list[Remark]]:
    """Returns the plant with the shelf lives of its products and its bought components."""
    sheet, names = tables["Products"], [*plant.products, *plant.materials.names]
    sheet = sheet[sheet["product"].isin(names) & (sheet["shelf_life_days"].notna() | sheet["expires"].notna())]
    if sheet.empty or plant.fixed_hours:
        return replace(plant, shelf_life=ShelfLife.unlimited(len(plant.products), len(plant.materials.names))), []
    is_resold = sheet["product"].isin(plant.products) & sheet["product"].isin(plant.materials.names)
    cause = (
        f"{listed(sheet['product'][is_resold])} is bought both to be used and to be sold as it is, and the plan takes"
        " no account of how long such a product keeps"
    )
    cure = "Give what is sold a name, stock and receipts of its own"
    remarks = about_rows("Products", sheet[is_resold], "shelf_life_days", cause, cure, False)
    sheet, count = sheet[~is_resold], len(plant.products)
    stated = sheet.set_index("product").reindex(names)
    life = np.floor(stated["shelf_life_days"].to_numpy(float, na_value=np.inf) + 1e-9)
    counted_on = 0 if stock.is_todays else (plant.period.first - plant.days[0]).days
    expires = (stated["expires"] - plant.days[0]).dt.days.to_numpy(float, na_value=np.nan)
    # No stock is fresher than what is made on the first day.
    until = np.where(np.isnan(expires), counted_on + life, np.minimum(expires, life))
    waits = np.zeros(count)
    np.maximum.at(waits, plant.route_product, plant.process.wait_hours / DAY_HOURS)
    waits = waits[plant.parts.lead]
    days = np.maximum(life[:count] - np.ceil(waits - SHORT_WAIT - 1e-9), 0)
    spoiled, stock_until = np.zeros(count), until[:count].copy()
    for product in np.flatnonzero(np.isfinite(stock_until)).tolist():
        shelf = _shelf_at_the_start(plant, tables, stock, product, until[product], life[product])
        spoiled[product], stock_until[product] = shelf.wasted, _first_expiry_that_matters(plant, product, shelf)
    stock_until = np.where(np.isfinite(until[:count]), np.clip(stock_until, 0, life[:count]), np.inf)
    rows = dict(zip(sheet["product"], sheet.index, strict=True))
    shelf_life = ShelfLife(days, stock_until, spoiled, life[count:], until[count:], rows)
    remarks += [
        *_about_the_stock(plant, sheet, spoiled, plant.days[0] + pd.Timedelta(days=counted_on)),
        *_waits_too_long(plant, tables, sheet, stated["shelf_life_days"][:count].clip(lower=SHORT_WAIT) < waits),
    ]
    return replace(plant, shelf_life=shelf_life), remarks


def _shelf_at_the_start(plant: "Plant", tables: Tables, stock: Stock, product: int, until: float, life: float) -> Shelf:
    """Returns the stock on hand by age. A replan goes through what has come in and gone out since the period began."""
    name, shelf, first = plant.products[product], Shelf(), plant.days[0]
    if plant.period.as_of is None or stock.is_todays:
        shelf.put(max(plant.stock[product], 0.0), until)
        shelf.throw_away_before(0)
        return shelf
    log = plant.history.entries
    log = log[log["date"].between(plant.period.first, first)].assign(ends=log["date"])
    made, used = log[log["product"] == name], used_up(tables["Bill of materials"], log, {name})
    overdue = plant.orders[(plant.orders["product"] == name) & (plant.orders["due"] < first)]
    gone = _shipments(plant, tables, name, plant.shipped[product])

    def by_day(dates: pd.Series, units: pd.Series) -> pd.Series:
        return pd.Series(units.to_numpy(float)).groupby((dates - first).dt.days.to_numpy(int)).sum()

    came = by_day(made["date"], made["quantity"])
    went = pd.concat([by_day(used["ends"], -used["quantity"]), by_day(gone["due"], gone["quantity"])])
    owed = by_day(overdue["due"], overdue["quantity"])
    shelf.put(max(plant.stock[product] - came.sum() + went.sum(), 0.0), until)
    wanted, short = pd.concat([went, owed]).groupby(level=0).sum(), 0.0
    for day in sorted({*came.index, *wanted.index}):
        shelf.throw_away_before(day)
        shelf.put(came.get(day, 0.0), day + life)
        short = shelf.take(short + wanted.get(day, 0.0), day)
    shelf.throw_away_before(0)
    # What has gone out was not thrown away, whatever its age.
    shelf.wasted = min(shelf.wasted, max(plant.stock[product], 0.0))
    return shelf


def _shipments(plant: "Plant", tables: Tables, name: str, shipped: float) -> pd.DataFrame:
    """Returns the due dates and quantities of what has been shipped. What no sheet dates went out last."""
    demand, history = tables["Demand"], tables["Order history"]
    published = plant.earlier.get("Deliveries", demand[:0]).reindex(columns=["product", "due", "quantity"])
    published = published.assign(due=pd.to_datetime(published["due"]))
    sources = [demand.assign(quantity=demand["delivered"]), history.assign(due=history["date"]), published]
    sources = [
        orders[(orders["product"] == name) & orders["due"].between(plant.period.first, plant.days[0])]
        for orders in sources
    ]
    known = max(sources, key=lambda orders: min(orders["quantity"].sum(), shipped)).sort_values("due")
    so_far = np.r_[np.clip(known["quantity"].to_numpy(float).clip(0).cumsum(), 0, max(shipped, 0)), max(shipped, 0)]
    return pd.DataFrame({"due": [*known["due"], plant.days[0]], "quantity": np.diff(so_far, prepend=0)})


def _first_expiry_that_matters(plant: "Plant", product: int, shelf: Shelf) -> float:
    """Returns one day for stock of several ages: the last of the oldest units that no order takes in time."""
    orders = plant.orders[(plant.orders["product"] == plant.products[product]) & (plant.orders["due"] >= plant.days[0])]
    day, on_hand, until = plant.day_of(orders["due"]), 0.0, 0.0
    for lot in shelf.lots:
        on_hand, until = on_hand + lot.left, lot.until
        if on_hand > orders["quantity"][day <= until].sum() * (1 + 1e-9):
            break
    return until


def _about_the_stock(
    plant: "Plant", sheet: pd.DataFrame, spoiled: Floats, counted_on: pd.Timestamp
) -> Iterator[Remark]:
    in_stock = sheet[sheet["stock"] > 0]
    undated = in_stock[in_stock["expires"].isna()]
    cause = f"the stock of {listed(undated['product'])} has no date, so it is taken as fresh on {counted_on:%d %b %Y}"
    cure = "Under expires, give the last day on which it can be used"
    yield from about_rows("Products", undated, "stock", cause, cure, False)
    too_late = in_stock[(in_stock["expires"] - plant.days[0]).dt.days > in_stock["shelf_life_days"]]
    cause = f"the stock of {listed(too_late['product'])} would keep longer than its shelf life, which holds instead"
    yield from about_rows("Products", too_late, "expires", cause, "Correct expires or shelf_life_days", False)
    old = pd.Series(spoiled, plant.products)[spoiled > 1e-6]
    units = listed(f"{amount(units)} {name}" for name, units in old.items())
    cause = f"stock that is too old when the plan starts fills no order: {units}"
    cure = "If it can still be used, give today's stock and a later date under expires"
    yield from about_rows("Products", sheet[sheet["product"].isin(old.index)], "stock", cause, cure, False)


def _waits_too_long(plant: "Plant", tables: Tables, sheet: pd.DataFrame, too_long: pd.Series) -> Iterator[Remark]:
    routings = tables["Routings"]
    for row in sheet[sheet["product"].isin(too_long.index[too_long])].to_records():
        lead = plant.products[plant.parts.lead[codes([row["product"]], plant.products)[0]]]
        with_waits = routings[(routings["product"] == lead) & (routings["wait_hours"] > 0)]
        cause = (
            f"{row['product']} waits {with_waits['wait_hours'].max():g} h after its last operation and keeps"
            f" {DAY_HOURS * row['shelf_life_days']:g} h, so it is too old before it can be used"
        )
        cure = "Correct one of them. If its life begins when the wait ends, add the wait to shelf_life_days"
        yield Remark("Products", cause, cure, (int(row[0]),), "shelf_life_days", True)
        yield from about_rows("Routings", with_waits, "wait_hours", cause, cure)
