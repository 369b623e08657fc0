"""Makes the ERP's files from a published plan, and writes each of them whole."""

import datetime as dt
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from ...data_contracts.findings import InputError
from ...data_contracts.writing.csv_text import as_csv, kept_as_text
from ..publishing.folder import write_whole
from .layout import DECIMAL_MARKS, Layout

Row = Mapping[str, Any]
Tables = Mapping[str, Sequence[Row]]  # as plan.json holds them

FILES = {"Works orders.csv": "works_orders", "Purchases.csv": "purchases", "Promised dates.csv": "promised_dates"}
DAYS = {"release_by", "order_by", "needed_by", "arrives_on", "due", "promised"}
MOMENTS = {"expected_start", "expected_end"}


def write_exports(tables: Tables, layout: Layout, folder: Path) -> list[Path]:
    """Returns the files. One with no rows is written too, so that no row of an earlier plan stays behind."""
    contents = {folder / name: exported(tables, layout, name) for name in FILES}
    for path, content in contents.items():
        write_whole(path, content)
    return list(contents)


def exported(tables: Tables, layout: Layout, name: str) -> bytes:
    """Returns the file of this name. Raises InputError if the layout's encoding cannot spell it."""
    headers = layout.headers(FILES[name])
    rows = [
        [_as_cell(column, row.get(column), layout) for column in headers] for row in _rows(tables, FILES[name], headers)
    ]
    text = as_csv([map(kept_as_text, headers.values()), *rows], layout.separator)
    try:
        return text.encode(layout.encoding)
    except UnicodeEncodeError as error:
        cause = f'{layout.encoding} cannot spell "{text[error.start : error.end]}"'
        raise InputError.at(name, cause, 'Set encoding to "utf-8" under [export]') from error


def _rows(tables: Tables, file: str, columns: Mapping[str, str]) -> Sequence[Row]:
    if file == "purchases":
        return tables.get("Purchases", ())
    if file == "promised_dates":  # plans of earlier versions have no promised date, but they have its parts
        return [
            {"promised": order.get("safe_promise") and max(order["due"], order["safe_promise"]), **order}
            for order in tables.get("Deliveries", ())
        ]
    rows = tables.get("Works orders", ())
    if columns.keys() & {"operation", "machine"}:
        return rows
    return [
        _whole(list(operations)) for _, operations in groupby(rows, lambda row: (row["works_order"], row["product"]))
    ]


def _whole(rows: list[Row]) -> Row:
    """Returns one row for a works order: from its first start to its last end, with the units that it finishes."""
    last = [row for row in rows if row.get("operation") == rows[-1].get("operation")]
    starts, ends = (
        [row[name] for row in operations] for name, operations in (("expected_start", rows), ("expected_end", last))
    )
    whole = {
        "expected_start": min(filter(None, starts), default=None),
        "expected_end": max(ends) if all(ends) else None,
    }
    return {**rows[0], **whole, "quantity": sum(row["quantity"] for row in last)}


def _as_cell(column: str, value: Any, layout: Layout) -> str:
    if value is None:
        return ""
    if column in DAYS | MOMENTS:
        time = " %H:%M" if column in MOMENTS and layout.times else ""
        return dt.datetime.fromisoformat(value).strftime(layout.date_pattern + time)
    if isinstance(value, str):
        return kept_as_text(value)
    return f"{value:.6f}".rstrip("0").rstrip(".").replace(".", DECIMAL_MARKS[layout.decimal_mark])
