"""Restates the tables in terms of what is planned: items, which are a product after one of its operations."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import pandas as pd

from ..interface.remarks import Remark, about_rows, any_blocking
from ..interface.steps import Tables
from .history.joint_products import read_joint_products
from .history.operations import read_operations, rows_off_the_route
from .plant.operations import Operations, item_name
from .plant.parts import Structure

FOR_ALL_OPERATIONS = ["family", "max_machines"]


def as_items(tables: Tables) -> tuple[Tables, Structure, list[Remark]]:
    """Under `product` the tables then name items. The bill also links each operation to the one before."""
    bill, in_progress = tables["Bill of materials"], tables["Work in progress"]
    operations, log, routings, remarks = read_operations(tables["Shift log"], tables["Routings"], in_progress)
    remarks += _cycles(bill)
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
    remarks += rows_off_the_route("Bill of materials", bill[user.isna()], operations, blocking=True)
    links = operations.links.set_axis(pd.RangeIndex(-len(operations.links), 0))
    bill = pd.concat([bill.assign(product=user), links])
    waiting = operations.items_in(in_progress).where(in_progress["product"].isin(operations.steps["product"]))
    remarks += _work_off_the_route(in_progress[waiting.isna()], operations)
    restated = {
        "Shift log": log,
        "Routings": routings,
        "Bill of materials": bill,
        "Products": _products(tables["Products"], operations, in_progress["quantity"].groupby(waiting).sum()),
        **{name: operations.joined(tables[name]) for name in ("Pinned", "Schedule", "Run list") if name in tables},
    }
    remarks += _routes_given_twice(routings.dropna(subset="machine"))
    if any_blocking(remarks):
        return tables, Structure(operations, pd.DataFrame(), log[:0]), remarks
    joined, joint, doubts = read_joint_products({**tables, **restated}, operations)
    return joined, Structure(operations, joint, log[log["product"].isin(joint["item"])]), remarks + doubts


def _products(sheet: pd.DataFrame, operations: Operations, in_progress: pd.Series) -> pd.DataFrame:
    """Work in progress is its item's stock. A tool on this sheet is that of the first operation."""
    if not operations.several and in_progress.empty:
        return sheet
    steps = operations.steps
    shared = steps.merge(sheet[["product", *FOR_ALL_OPERATIONS]], how="left").assign(product=steps["item"])
    new = shared[~shared["product"].isin(sheet["product"])].drop(columns=["item", "operation"])
    items = pd.concat([sheet, new.set_axis(pd.RangeIndex(-len(new), 0))])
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
    """Rows for one route that differ only in how the operation is written: 10, 010 or blank."""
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
