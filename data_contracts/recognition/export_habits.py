"""What ERP exports say in columns that are not ours, or by leaving cells blank. Each reading of it gets a warning."""

import numpy as np
import pandas as pd

from ..cells.base import shown
from ..cells.words import YES_NO
from ..declaration import Table
from ..layout.body import Body
from ..layout.exports import as_key
from . import vocabulary
from .profile import Profile
from .words import CLEAR, EXACTLY, fit

MAY_BE_CANCELLED = ("Shift log", "Demand", "Order history", "Receipts", "Bill of materials", "Routings", "Works orders")
MARKS = {word for word, means_yes in YES_NO.items() if means_yes} | {"l", "si", "sí", "sì", "sim", "-1"}
NO_MARKS = {"", *YES_NO} - MARKS
OF_A_WHOLE_ORDER = ("order", "due", "date", "status", "customer", "priority")
TO_IGNORE = "If that is wrong, give the column a row on Columns with the column ignore"


def with_habits_read(table: Table, body: Body, unread: list[Profile]) -> tuple[Body, list[Profile]]:
    """Returns the rows as they are meant, and the columns that are still left alone."""
    used: list[Profile] = []
    if table.name in ("Demand", "Receipts") and not body.in_header:
        _fill_down_within_orders(body)
    if table.name in MAY_BE_CANCELLED:
        body, used = _without_cancelled_rows(body, unread, keeps_rows=table.name == "Demand")
    if table.name == "Demand" and not body.in_header:
        body = _with_totals_once(body, unread)
    if table.name == "Shift log":
        body = _without_reversed_rows(body)
    if table.name == "Products":
        used = _name_the_warehouses(body, unread)
    return body, [column for column in unread if column not in used]


def keys_of(body: Body, *columns: str | Profile) -> pd.DataFrame:
    """Returns these columns' cells as they are compared, by our name or their header. A missing one is blank."""
    keys = {}
    for column in columns:
        is_ours = isinstance(column, str)
        cells = body.cells.get(column, [""] * len(body.rows)) if is_ours else body.cells_at(column.at)
        key_of = {cell: as_key(cell) for cell in set(cells)}
        keys[column if is_ours else f"their {column.at}"] = [key_of[cell] for cell in cells]
    return pd.DataFrame(keys, dtype=object)


def _without_cancelled_rows(body: Body, unread: list[Profile], keeps_rows: bool) -> tuple[Body, list[Profile]]:
    """Returns the rows that are not cancelled, and the columns that showed this.

    An order `keeps_rows` with the status cancelled, so that a replan need not ask what became of it.
    """
    cancelled, used = np.zeros(len(body.rows), bool), []
    for column in unread:
        is_mark = fit(column.header, vocabulary.CANCELLATION_MARKS) >= EXACTLY and column.names <= MARKS | NO_MARKS
        if is_mark or fit(column.header, vocabulary.CANCELLATION_CODES) >= EXACTLY:
            cells = keys_of(body, column).iloc[:, 0]
            marked = ~(cells.isin(NO_MARKS) | cells.str.fullmatch("[0.-]+")).to_numpy(bool)
            cause = f"{shown(column.header)} marks the row as cancelled or reversed, so it does not count"
            body.warn(np.flatnonzero(marked), column.at, cause, TO_IGNORE)
            cancelled, used = cancelled | marked, [*used, column]
    if cancelled.any() and keeps_rows:
        statuses = body.cells.get("status", [""] * len(cancelled))
        body.cells["status"] = [
            "cancelled" if gone else status for status, gone in zip(statuses, cancelled, strict=True)
        ]
    elif cancelled.any():
        body = body.only(~cancelled, f"{cancelled.sum():,} rows are cancelled")
    return body, used


def _without_reversed_rows(body: Body) -> Body:
    """Returns the rows without reversals, and without the rows that they reverse.

    A quantity below 0 takes back an equal one of its product and machine, in the same shift or for the same order.
    """
    cells = body.cells.get("quantity", [])
    if not any(as_key(cell).strip("-") != as_key(cell) for cell in set(cells)):
        return body
    rows = keys_of(body, "quantity", "machine", "product", "order", "operation", "date", "crew")
    is_reversal = rows["quantity"].str.strip("-") != rows["quantity"]
    rows["quantity"], gone = rows["quantity"].str.strip("-"), set()
    bookings = rows[~is_reversal].groupby(["quantity", "machine", "product", "order", "operation"]).groups
    for at, (*booking, date, crew) in zip(rows.index[is_reversal], rows[is_reversal].to_numpy(), strict=True):
        alike = [booked for booked in bookings.get(tuple(booking), ()) if booked not in gone]
        same_shift = [booked for booked in alike if (rows["date"][booked], rows["crew"][booked]) == (date, crew)]
        if originals := same_shift or (alike if rows["order"][at] else []):
            gone |= {at, min(originals, key=lambda booked: (booked > at, abs(booked - at)))}
    cause = "a quantity below 0 reverses an equal booking, so neither row counts"
    body.warn(sorted(gone), body.columns["quantity"], cause, "If the first row is true, delete the reversal")
    return body.only(~rows.index.isin(gone), f"{len(gone):,} rows reverse one another") if gone else body


def _fill_down_within_orders(body: Body) -> None:
    """Copies an order's details from its first line to its other lines.

    Odoo and others give what holds for a whole order on its first line only.
    """
    rows = keys_of(body, *(name for name in OF_A_WHOLE_ORDER if name in body.columns))
    date = "due" if "due" in rows else "date"
    if "order" not in rows or date not in rows or rows.empty or not rows["order"][0]:
        return
    number = rows["order"].mask(rows["order"] == "").ffill()
    is_later = number == number.shift()
    once = [name for name in rows.columns if (rows[name][is_later] == "").all()]
    given = [name for name in once if name in (date, "status") and (rows[name][~is_later] != "").all()]
    if not (is_later.any() and given):
        return
    # Rows with dates of their own that only follow the last order may be a forecast, which belongs to no order.
    is_nested = any("/" in str(text) for text in body.header.texts) or date in given
    if not (is_nested or "order" not in once or (is_later & (number != number.iloc[-1])).any()):
        return
    first_line = rows.index.to_series().mask(is_later).ffill().astype(int).tolist()
    for name in once:
        body.cells[name] = [body.cells[name][at] for at in first_line]
    cause = f"only an order's first line gives its {' and '.join(given)}, so its later lines get the same"
    body.warn(rows.index[is_later], body.columns[given[0]], cause, "If a line differs, fill it in")


def _with_totals_once(body: Body, unread: list[Profile]) -> Body:
    at = body.columns.get("quantity")
    if at is None or not fit(str(body.header.texts[at]), vocabulary.TOTALS):
        return body
    line = [column for column in unread if fit(column.header, vocabulary.ORDER_LINE) >= EXACTLY]
    rows = keys_of(body, "order", "product", "quantity", *line)
    is_repeat = rows.duplicated()
    cure = "Export each schedule line's own quantity, WMENG or BMENG, and choose that"
    header = shown(body.header.texts[at])
    if "order" not in body.columns:
        cause = f"{header} is the total of an order line's schedule lines, and these rows may repeat one"
        body.warn(rows.index[is_repeat], at, cause, cure)
        return body
    cause = f"{header} is the total of an order line's schedule lines, so it counts once, on the date of the first"
    body.warn(rows.index[is_repeat], at, cause, cure)
    return body.only(~is_repeat.to_numpy(), f"{is_repeat.sum():,} rows repeat a total") if is_repeat.any() else body


def _name_the_warehouses(body: Body, unread: list[Profile]) -> list[Profile]:
    """Fills in each stock row's warehouse, and returns the columns that were used for it.

    Where a product has several rows, all columns that say where stock lies become its warehouse.
    """
    places = [
        column
        for column in unread
        if fit(column.header, vocabulary.PLACES) >= CLEAR and not (column.holds_dates or fit(column.header, "size"))
    ]
    if not places or keys_of(body, "product")["product"].is_unique:
        return []
    parts = [
        *([body.cells["warehouse"]] if "warehouse" in body.cells else []),
        *(body.cells_at(place.at) for place in places),
    ]
    body.cells["warehouse"] = [
        " / ".join(shown(cell)[1:-1] for cell in cells if as_key(cell)) for cells in zip(*parts, strict=True)
    ]
    return places
