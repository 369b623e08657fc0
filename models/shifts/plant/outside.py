"""Work that a supplier does. The supplier is planned as a machine that takes the parts at once, and then has a wait."""

import numpy as np
import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows
from ...interface.steps import Tables
from .operations import Operations
from .parts import Parts

OUTSIDE = "Outside"  # the supplier that no sheet names
KITTING = "Kitting"  # where a phantom that has stock or orders of its own is put together, in no time and with no wait
SUPPLIER_LOG, SUPPLIER_SHIFTS = "Log of suppliers", "Shifts of suppliers"  # among the restated tables
FEWEST_UNITS_SENT, HOURS_FOR_ALL = 1000.0, 0.1
AWAY_HOURS = 20  # a row of the log that lasts this long shows a stay at a supplier, and no run


def with_suppliers(tables: Tables, lead_days: pd.Series, operations: Operations) -> tuple[Tables, list[Remark]]:
    """Routings gets `is_supplier`, and a row for each item in `lead_days`. The tables name items already.

    Rows of the log and of Shifts that are about suppliers move to tables of their own.
    """
    routings, log, shifts = tables["Routings"], tables["Shift log"], tables["Shifts"]
    is_supplier, stays = _at_suppliers(routings, log)
    remarks = _not_for_suppliers(routings[is_supplier])
    unrouted = pd.DataFrame({"product": pd.array(list(lead_days.index), dtype="str"), "lead_days": lead_days.array})
    routings = routings.assign(is_supplier=is_supplier, lead_days=np.nan)
    if len(unrouted):
        rows = unrouted.assign(is_supplier=True, allowed=True).set_axis(pd.RangeIndex(-len(unrouted), 0))
        routings = pd.concat([routings, rows]).astype(routings.dtypes)
    outside = routings["is_supplier"].to_numpy()
    ours = {*routings["machine"][~outside].dropna(), *log["machine"][~stays].unique()}
    stated = operations.products_of(routings["product"]).map(tables["Products"].set_index("product")["supplier"])
    name = routings["machine"].mask(routings["machine"].isin(ours)).fillna(stated.astype("str")).fillna(OUTSIDE)
    name = name.mask(routings[["outside_days", "lead_days"]].isna().all(axis=1), KITTING)
    while name.isin(ours).any():
        name = name.mask(name.isin(ours), name + " (outside)")
    blank = {column: routings[column].mask(outside) for column in ("rate", "tool", "skill", "setup_hours")}
    routings = routings.assign(machine=routings["machine"].mask(outside, name), **blank)
    suppliers, away = routings[outside], log[stays]
    usual = away["product"].map(suppliers.groupby("product")["machine"].first()).astype("str")
    theirs = shifts["machine"].isin(suppliers["machine"])
    restated = {
        "Routings": routings,
        "Shift log": log[~stays],
        SUPPLIER_LOG: away.assign(machine=away["machine"].where(away["machine"].isin(suppliers["machine"]), usual)),
        "Shifts": shifts[~theirs],
        SUPPLIER_SHIFTS: shifts[theirs],
    }
    return {**tables, **restated}, remarks


def _at_suppliers(routings: pd.DataFrame, log: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Returns which rows of Routings, and which of the log, are at a supplier.

    A machine is our own if Routings gives it a rate, or the log mostly shows runs on it.
    """
    is_outside = routings["outside_days"].notna()
    if not is_outside.any():
        return is_outside.to_numpy(), np.zeros(len(log), bool)
    made = log[log["quantity"] > 0]
    hours = made["up_hours"].fillna((made["end"] - made["start"]).dt.total_seconds() / 3600)
    is_run = hours.between(0, AWAY_HOURS, inclusive="neither") | (hours.isna() & (hours.isna().mean() > 0.5))
    share = is_run.groupby(made["machine"]).mean()
    ours = {*routings["machine"][routings["rate"].notna()].dropna(), *share.index[share > 0.5]}
    is_supplier = is_outside & ~routings["machine"].isin(ours)
    only_outside = set(routings["product"][is_supplier]) - set(routings["product"][~is_supplier])
    stays = log["machine"].isin(routings["machine"][is_supplier]) | log["product"].isin(only_outside)
    return is_supplier.to_numpy(), stays.to_numpy()


def _not_for_suppliers(rows: pd.DataFrame) -> list[Remark]:
    given = {
        "rate": rows["rate"].notna(),
        "setup_hours": rows["setup_hours"] > 0,
        **{column: rows[column].notna() for column in ("tool", "skill")},
    }
    cure = "If one of our machines works on the parts before they leave, give the row both a machine and a rate"
    return [
        remark
        for column, there in given.items()
        for cause in [f"the operation is done at a supplier, so its {column} does nothing"]
        for remark in about_rows("Routings", rows[there], column, cause, cure, False)
    ]


def items_coming_back(away: pd.DataFrame, routings: pd.DataFrame, operations: Operations) -> pd.Series:
    """Returns the item of each row of Work in progress that has a back_on. It is blank if the row cannot be placed.

    The row may name the outside operation or the one before it, or none if the route has only one outside operation.
    """
    outside = routings["product"][routings["is_supplier"] | routings["outside_days"].notna()].drop_duplicates()
    named = operations.items_in(away).where(away["operation"].notna())
    following = named.map(operations.links.set_index("component")["product"]).astype("str")
    only = outside.set_axis(operations.products_of(outside))
    only = away["product"].map(only[~only.index.duplicated(keep=False)]).astype("str").where(away["operation"].isna())
    return named.mask(~named.isin(outside) & following.isin(outside), following).fillna(only)


def with_parts_that_are_back(
    tables: Tables, first: pd.Timestamp, counted_on: pd.Timestamp
) -> tuple[Tables, list[Remark]]:
    """Returns the tables with returned parts in stock, and remarks about them.

    Work in progress that was due back before the `first` day to plan is stock, and no longer a receipt. The stock was
    `counted_on` the period's first day.
    """
    receipts, products = tables["Receipts"], tables["Products"]
    is_back = receipts["in_progress"] & (receipts["date"] < first)
    if not is_back.any():
        return tables, []
    back = receipts[is_back].groupby("product")["quantity"].sum()
    new = back.index.difference(pd.Index(products["product"]))
    rows = pd.DataFrame({"product": new}, pd.RangeIndex(len(new)) + min([0, *products.index]) - len(new))
    products = pd.concat([products, rows]) if len(new) else products
    stock = products["stock"].add(products["product"].map(back).astype(float), fill_value=0)
    sheet = tables["Work in progress"]
    overdue = sheet[sheet["back_on"] < counted_on]
    cause = f"{listed(overdue['product'].unique())} was due back before the plan starts, so it counts as there"
    remarks = about_rows("Work in progress", overdue, "back_on", cause, "If it is still away, correct the date", False)
    return {**tables, "Receipts": receipts[~is_back], "Products": products.assign(stock=stock)}, remarks


def standards_of(routings: pd.DataFrame, orders: pd.DataFrame, products: list[str], parts: Parts) -> pd.DataFrame:
    """Returns the rows of Routings that have a machine and a rate.

    For models that know only rates, a supplier gets one at which it takes all that is ordered in no time to speak of.
    """
    if routings["is_supplier"].any():
        ordered = orders.groupby("product")["quantity"].sum().reindex(products, fill_value=0.0).to_numpy(float)
        needed = pd.Series(parts.in_all(np.ones(len(products))) @ ordered, products)
        rate = routings["product"].map(needed).astype(float).fillna(0.0).clip(lower=FEWEST_UNITS_SENT) / HOURS_FOR_ALL
        routings = routings.assign(rate=routings["rate"].mask(routings["is_supplier"], rate))
    return routings.dropna(subset=["machine", "rate"])
