"""Which products are made to stock."""

from collections.abc import Iterator

import pandas as pd

from ...phrases import listed
from ...remarks import Remark, about_rows
from ...steps import Settings, Tables
from .order_history import SHEET
from .outlook import Outlook


def days_after(tables: Tables, settings: Settings) -> int:
    """How far past the period the forecast must reach: for the closing stock, building ahead and buying."""
    return settings["cover_days"] + int(max([settings["look_ahead_days"], *tables["Products"]["lead_days"].dropna()]))


def service_levels(
    outlook: Outlook | None, tables: Tables, settings: Settings, made_here: set[str]
) -> tuple[pd.Series, list[Remark]]:
    """Of the products that are made to stock."""
    products = tables["Products"]
    given = products.dropna(subset="service_level")
    strangers = given[~given["product"].isin(outlook.products if outlook else []) & (given["service_level"] > 0)]
    cause = "the product has no order history, so its service_level does nothing"
    remarks = about_rows("Products", strangers, "service_level", cause, f"Add its past orders to {SHEET}", False)
    if outlook is None:
        return pd.Series(dtype=float), remarks
    levels = given.set_index("product")["service_level"].reindex(outlook.products).fillna(settings["service_level"])
    levels = levels[(levels > 0) & outlook.forecast.expected.any(1)].astype(float)
    remarks += _not_planned(levels, made_here, settings)
    return levels[levels.index.isin(made_here) & (settings["execution"] != "hours")], remarks


def _not_planned(levels: pd.Series, made_here: set[str], settings: Settings) -> Iterator[Remark]:
    if settings["execution"] == "hours" and len(levels):
        cause = "a calendar of fixed hours makes only firm orders, so the forecast is shown but not planned"
        yield Remark(SHEET, cause, "Leave execution blank to get a run list, which makes to stock")
    elif len(others := levels.index[~levels.index.isin(made_here)]):
        cause = f"no machine is known for {listed(others, 6)}, so they are forecast but not made to stock"
        yield Remark(SHEET, cause, "Add each one's machine and rate to Routings, or give it a service_level of 0")
