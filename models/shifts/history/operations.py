"""Each product's route: from Routings, or else from the operations that the log shows."""

from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows
from ...interface.steps import Tables
from ..plant.operations import Operations, is_number, labels_of
from ..plant.questions import answers_about
from .serial_machines import operations_by_machine

RARE = 0.1  # of what passed the operations before and after it
STEP = ["product", "operation"]
TO_CORRECT = "If that is wrong, paste the plan's Routings sheet into your workbook, and correct it"


def read_operations(tables: Tables, needed: set[str]) -> tuple[Operations, Tables, pd.DataFrame, list[Remark]]:
    """Returns the operations, the tables with those that the quantities show, and the questions about those.

    `needed` are the products that may be made.
    """
    log, routings, in_progress = tables["Shift log"], tables["Routings"], tables["Work in progress"]
    log, routings = (table.assign(operation=labels_of(table["operation"])) for table in (log, routings))
    stated = {product: _in_order(labels) for product, labels in _labels_by_product(routings).items()}
    labelled = log["product"].isin([*stated, *log.dropna(subset=STEP)["product"].unique()])
    guessed, remarks, questions = operations_by_machine(log[~labelled], routings, answers_about(tables, "route"))
    log["operation"] = log["operation"].fillna(guessed)
    of_machine = dict(zip(log["machine"][guessed.index], guessed, strict=True))
    is_guessed = routings["product"].isin(log["product"][guessed.index])
    routings["operation"] = routings["operation"].mask(is_guessed, routings["machine"].map(of_machine).astype("str"))
    unstated = log[~log["product"].isin(stated)].dropna(subset=STEP)
    logged, doubts = _logged_routes(unstated, in_progress.assign(operation=labels_of(in_progress["operation"])))
    pairs = pd.concat([routings, unstated[unstated["quantity"] > 0]])[[*STEP, "machine"]].dropna()
    to_tell = needed - set(log["product"][guessed.index].unique())
    serial = [name for name, labels in logged.items() if len(labels) > 1 and name in to_tell]
    cause = (
        f"the log shows successive operations for {listed(serial, 5)}, so every unit is planned through each of them"
    )
    doubts += [Remark("Shift log", cause, TO_CORRECT, column="operation")] if serial else []
    restated = {**tables, "Shift log": log, "Routings": routings}
    return Operations.of(stated | logged, pairs, list(logged)), restated, questions, remarks + doubts


def _labels_by_product(table: pd.DataFrame) -> dict[str, list[str]]:
    """Returns each product's operations, as they first come in the table."""
    labels: dict[str, list[str]] = {}
    for product, label in table[STEP].dropna().drop_duplicates().sort_values("product", kind="stable").to_numpy():
        labels.setdefault(product, []).append(label)
    return labels


def _in_order(labels: list[str]) -> list[str]:
    """Returns the operations' labels in their order of work. Numbers rise; names stay as they come."""
    return sorted(labels, key=float) if all(map(is_number, labels)) else labels


def _logged_routes(log: pd.DataFrame, in_progress: pd.DataFrame) -> tuple[dict[str, list[str]], list[Remark]]:
    """Returns the route that the log shows for each product, with remarks.

    An operation that next to nothing passed, such as rework, is not on the route.
    """
    if log.empty:
        return {}, []
    log = log.assign(turn=np.argsort(np.lexsort((log.index, log["start"].fillna(log["date"])))))
    routes, rare, guessed = {}, [], []
    output, has_stock = log.groupby(STEP)["quantity"].sum().to_dict(), set(map(tuple, in_progress[STEP].to_numpy()))
    earlier = _operations_before(log)
    for product, labels in _labels_by_product(log.sort_values("turn")).items():
        labels, is_sure = _sequence(labels, [earlier.get((product, label)) for label in labels])
        made = np.array([output[product, label] for label in labels])
        around = np.minimum(np.maximum.accumulate(made), np.maximum.accumulate(made[::-1])[::-1])
        kept = ((made > 0) & (made >= RARE * around)) | [(product, label) in has_stock for label in labels]
        routes[product] = list(compress(labels, kept)) or labels
        rare += [f"{label} of {product}" for label in compress(labels, made) if label not in routes[product]]
        guessed += [] if is_sure else [f"{product}: {', '.join(routes[product])}"]
    cause = f"next to nothing passed operation {listed(rare)}, so the plan leaves it out"
    remarks = [Remark("Shift log", cause, TO_CORRECT, column="operation")] if rare else []
    cause = f"no order shows which operation comes first, so they are taken as first logged ({listed(guessed, 4)})"
    return routes, remarks + ([Remark("Shift log", cause, TO_CORRECT, column="operation")] if guessed else [])


def _operations_before(log: pd.DataFrame) -> dict[Any, int]:
    """Returns, by product and operation, how many others mostly begin before it, in the orders that show both."""
    began = log.groupby(["order", *STEP], as_index=False).agg({"turn": "min"})
    pairs = began.merge(began, on=["order", "product"], suffixes=("", "_other")).query("operation != operation_other")
    later = pairs.assign(later=pairs["turn"] > pairs["turn_other"]).groupby([*STEP, "operation_other"])["later"].mean()
    return (later > 0.5).astype(int).groupby(STEP).sum().to_dict()


def _sequence(labels: list[str], before: list[int | None]) -> tuple[list[str], bool]:
    """Returns one product's operations in order, and whether more than their first dates says so.

    The `labels` are as first logged, and `before` counts for each the operations that orders pass earlier.
    """
    if len(labels) == 1 or all(map(is_number, labels)):
        return _in_order(labels), True
    return [labels[at] for at in np.argsort(np.array(before, float), kind="stable")], None not in before


def rows_off_the_route(table: str, rows: pd.DataFrame, operations: Operations, blocking: bool) -> list[Remark]:
    """Returns remarks about the rows that `Operations.items_in` could not place."""
    routes = operations.steps[operations.steps["product"].isin(rows["product"])].groupby("product")["operation"]
    known = listed((f"{product} has {', '.join(operations)}" for product, operations in routes), 3)
    effect = "" if blocking else ", so these rows count only for up-time"
    cause = f"the operation is blank or not on the product's route ({known}){effect}"
    return about_rows(table, rows, "operation", cause, "Correct it, or add the operation to Routings", blocking)
