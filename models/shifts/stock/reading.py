"""Which products are made to stock."""

from collections.abc import Iterator

import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows
from ...interface.shares import as_share
from ...interface.steps import Settings, Tables
from ..plant.costs import Costs
from .order_history import SHEET
from .outlook import Outlook


def days_after(tables: Tables, settings: Settings) -> int:
    """Returns how far past the period the forecast must reach: for the closing stock, building ahead and buying."""
    return settings["cover_days"] + int(max([settings["look_ahead_days"], *tables["Products"]["lead_days"].dropna()]))


def service_levels(
    outlook: Outlook | None, tables: Tables, settings: Settings, made_here: set[str]
) -> tuple[pd.Series, list[Remark]]:
    """Returns the service level of each product that is made to stock. It is NaN where the cheapest is asked for."""
    given = tables["Products"].dropna(subset="service_level")
    strangers = given[~given["product"].isin(outlook.products if outlook else []) & (given["service_level"] != 0)]
    cause = "the product has no order history, so its service_level does nothing"
    remarks = about_rows("Products", strangers, "service_level", cause, f"Add its past orders to {SHEET}", False)
    if outlook is None:
        return pd.Series(dtype=float), remarks
    asked = given.set_index("product")["service_level"].reindex(outlook.products).fillna(settings["service_level"])
    levels = pd.to_numeric(asked, errors="coerce").astype(float)
    if (levels > 1).any():
        rows = tuple(given.index[pd.to_numeric(given["service_level"], errors="coerce") > 1])
        cause, cure = "a service_level above 1 is taken as a percentage", "Write it as 95% or 0.95"
        remarks.append(Remark("Products" if rows else "Settings", cause, cure, rows, "service_level"))
    levels = as_share(levels)[(levels != 0) & outlook.forecast.expected.any(1)].astype(float)
    remarks += _not_planned(levels, made_here, settings)
    return levels[levels.index.isin(made_here) & (settings["execution"] != "hours")], remarks


def without_a_cheapest_level(levels: pd.Series, products: list[str], costs: Costs, sheet: pd.DataFrame) -> list[Remark]:
    """Returns an error if the cheapest level is asked for where stock costs nothing, or lateness has no price."""
    is_priced = pd.Series((costs.holding > 0) & costs.in_money, products)[levels.index]
    if (names := levels.index[levels.isna() & ~is_priced]).empty:
        return []
    rows = tuple(sheet.index[sheet["product"].isin(names) & sheet["service_level"].notna()])
    cause = f"the cheapest service level needs a holding_cost and a late_cost, which {listed(names, 6)} lack"
    cure = "Give both on Products, or ask for a level such as 95%"
    return [Remark("Products" if rows else "Settings", cause, cure, rows, "service_level", blocking=True)]


def without_earliest_starts(orders: list[pd.DataFrame], levels: pd.Series) -> tuple[list[pd.DataFrame], list[Remark]]:
    """Returns the orders without earliest starts for stocked products, and remarks about that.

    What is made to stock is made before its orders anyway.
    """
    held = pd.concat(orders).dropna(subset="earliest")
    held = held[held["product"].isin(levels.index)]
    cause = f"{listed(held['product'].unique())} is made to stock, so earliest does not hold it back"
    remarks = about_rows(
        "Demand", held, "earliest", cause, "To make it only to order, set its service_level to 0", False
    )
    return [
        some_orders.assign(earliest=some_orders["earliest"].mask(some_orders.index.isin(held.index)))
        for some_orders in orders
    ], remarks


def _not_planned(levels: pd.Series, made_here: set[str], settings: Settings) -> Iterator[Remark]:
    if settings["execution"] == "hours" and len(levels):
        cause = "a calendar of fixed hours makes only firm orders, so the forecast is shown but not planned"
        yield Remark(SHEET, cause, "Leave execution blank to get a run list, which makes to stock")
    elif len(others := levels.index[~levels.index.isin(made_here)]):
        cause = f"no machine is known for {listed(others, 6)}, so they are forecast but not made to stock"
        yield Remark(SHEET, cause, "Add each one's machine and rate to Routings, or give it a service_level of 0")
