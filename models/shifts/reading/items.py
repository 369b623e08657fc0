"""Restates the tables in terms of what is planned: items, which are a product after one of its operations."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import pandas as pd

from ...interface.remarks import Remark, about_rows, any_blocking
from ...interface.steps import Tables
from ..history.joint_products import read_joint_products
from ..history.operations import read_operations, rows_off_the_route
from ..plant.bills import BILL, added_up, needed_products, without_phantoms
from ..plant.operations import Operations, item_name
from ..plant.outside import items_coming_back, with_suppliers
from ..plant.parts import Structure
from .order_items import with_own_routes, with_own_rows

FOR_ALL_OPERATIONS = ["family", "max_machines", "max_lot"]
IN_PROGRESS = "Work in progress"


def as_items(tables: Tables, published: pd.DataFrame | None = None) -> tuple[Tables, Structure, list[Remark]]:
    """Returns the tables with an item for each operation, with the structure and remarks.

    Under `product` the tables then name items. The bill also links each operation to the one before. `published` is the
    Run list that a replan stays close to.
    """
    tables, own_orders, remarks = with_own_routes(tables, published)
    operations, tables, questions, doubts = read_operations(tables, needed_products(tables))
    log = tables["Shift log"]
    operations = operations.with_own_orders(own_orders)
    failed = Structure(operations, pd.DataFrame(), log[:0], questions)
    if any_blocking(remarks := [*remarks, *doubts, *_cycles(tables[BILL])]):
        return tables, failed, remarks
    tables = with_own_rows(tables, operations)
    routed = {*tables["Routings"]["product"], *log["product"].unique(), *own_orders.orders["planned"]}
    routed |= set(tables["Products"].dropna(subset="made_with")["product"])
    bill, lead_days, about_the_bill = without_phantoms(tables, routed)
    tables, off_the_route = _with_items({**tables, BILL: bill}, operations)
    tables, about_suppliers = with_suppliers(tables, lead_days, operations)
    tables, misplaced = _with_work_in_progress(tables, operations)
    remarks += [*about_the_bill, *off_the_route, *about_suppliers, *misplaced]
    if any_blocking(remarks := [*remarks, *_routes_given_twice(tables["Routings"].dropna(subset="machine"))]):
        return tables, failed, remarks
    joined, joint, doubts = read_joint_products(tables, operations)
    log = tables["Shift log"]
    return joined, Structure(operations, joint, log[log["product"].isin(joint["item"])], questions), remarks + doubts


def _with_items(tables: Tables, operations: Operations) -> tuple[Tables, list[Remark]]:
    """Returns the tables that have operations, with items in place of products."""
    log, routings, bill, remarks = tables["Shift log"], tables["Routings"], tables[BILL], []
    if len(operations.steps):
        item = operations.items_in(log)
        strays = item.isna() & log["product"].notna()
        shown = strays & (log["quantity"] > 0) & ~(log["product"].isin(operations.from_log) & log["operation"].notna())
        remarks += rows_off_the_route("Shift log", log[shown], operations, blocking=False)
        log = log.assign(product=item.fillna(item_name(log["product"], log["operation"].fillna("unknown"))))
        remarks += rows_off_the_route("Routings", routings[operations.items_in(routings).isna()], operations, True)
        routings = operations.joined(routings)
    at_an_operation = bill["operation"].notna() & bill["product"].isin(operations.several)
    user = operations.items_in(bill).where(at_an_operation, operations.first_items(bill["product"]))
    remarks += rows_off_the_route(BILL, bill[user.isna()], operations, blocking=True)
    links = operations.links.set_axis(pd.RangeIndex(-len(operations.links), 0))
    restated = {
        "Shift log": log,
        "Routings": routings,
        BILL: pd.concat([added_up(bill.assign(product=user)), links]),
        **{name: operations.joined(tables[name]) for name in ("Pinned", "Schedule", "Run list") if name in tables},
    }
    return {**tables, **restated}, remarks


def _with_work_in_progress(tables: Tables, operations: Operations) -> tuple[Tables, list[Remark]]:
    """Returns the tables with the work in progress taken in, and remarks about it.

    Parts that are here become their item's stock, and those that are at a supplier become its receipts.
    """
    sheet = tables[IN_PROGRESS]
    here, away = sheet[sheet["back_on"].isna()], sheet[sheet["back_on"].notna()]
    waiting = operations.items_in(here).where(here["product"].isin(operations.steps["product"]))
    coming = items_coming_back(away, tables["Routings"], operations)
    remarks = _work_off_the_route(here[waiting.isna()], operations)
    cause, cure = (
        "the row does not say which of the product's operations is done outside",
        "Correct or fill in operation",
    )
    remarks += about_rows(IN_PROGRESS, away[coming.isna()], "operation", cause, cure)
    back = pd.DataFrame({"product": coming, "date": away["back_on"], "quantity": away["quantity"], "in_progress": True})
    receipts = tables["Receipts"].assign(in_progress=False)
    restated = {
        "Products": _products(tables["Products"], operations, here["quantity"].groupby(waiting).sum()),
        "Receipts": pd.concat([receipts, back.set_axis(pd.RangeIndex(-len(back), 0))]) if len(back) else receipts,
    }
    return {**tables, **restated}, remarks


def _products(sheet: pd.DataFrame, operations: Operations, in_progress: pd.Series) -> pd.DataFrame:
    """Returns the Products sheet with a row for each item.

    Work in progress is its item's stock. A tool on this sheet is that of the first operation.
    """
    if not operations.several and in_progress.empty:
        return sheet
    steps = operations.steps
    shared = steps.merge(sheet[["product", *FOR_ALL_OPERATIONS]], how="left").assign(product=steps["item"])
    new = shared[~shared["product"].isin(sheet["product"])].drop(columns=["item", "operation"])
    items = pd.concat([sheet, new.set_axis(pd.RangeIndex(-len(new), 0) + min([0, *sheet.index]))])
    tool = items["product"].map(sheet["tool"].set_axis(operations.first_items(sheet["product"]))).astype("str")
    return items.assign(
        tool=tool, stock=items["stock"].add(items["product"].map(in_progress).astype(float), fill_value=0)
    )


def _work_off_the_route(rows: pd.DataFrame, operations: Operations) -> list[Remark]:
    known = rows["product"].isin(operations.steps["product"])
    cause = "neither the log nor Routings gives this product operations, so its work in progress counts for nothing"
    cure = "Add its operations to Routings. If it is finished, give it as stock on Products"
    return [
        *rows_off_the_route("Work in progress", rows[known], operations, blocking=True),
        *about_rows("Work in progress", rows[~known], "product", cause, cure, False),
    ]


def _routes_given_twice(routings: pd.DataFrame) -> list[Remark]:
    """Finds rows for one route that differ only in how the operation is written: 10, 010 or blank."""
    twice = routings[routings.duplicated(["product", "machine"], keep=False)]
    return about_rows("Routings", twice, "operation", "these rows give one operation and machine twice", "Keep one")


def _cycles(bill: pd.DataFrame) -> list[Remark]:
    used, sorter = bill[bill["quantity"] > 0], TopologicalSorter()
    for product, component in used.sort_values("product", kind="stable")[["product", "component"]].to_numpy():
        sorter.add(product, component)
    try:
        sorter.prepare()
    except CycleError as error:
        names = error.args[1][::-1]
        on_it = pd.MultiIndex.from_frame(used[["product", "component"]]).isin(list(pairwise(names)))
        cause = f"the bill goes round in a circle: {names[0]} needs {', which needs '.join(names[1:])}"
        return about_rows("Bill of materials", used[on_it], "component", cause, "Correct or delete one of the rows")
    return []
