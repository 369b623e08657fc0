"""Finds the cells of a plan that were changed, but from which no plan is read."""

import datetime as dt
import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..data_contracts.declaration import Contract
from ..data_contracts.files.sheet import Sheet, is_blank
from ..data_contracts.files.sources import Source, open_source
from ..data_contracts.findings import CellRef, Finding, InputError
from ..data_contracts.writing.spreadsheet import plain
from ..models.interface.phrases import listed
from ..models.interface.steps import Tables
from .publishing.plan_json import jsonable

MOST_ROWS_SEARCHED = 200


def unpriced_edits(edited: Source, contract: Contract, published: Tables) -> Iterator[Finding]:
    """Yields one finding for each sheet. Rows may have been sorted, added or deleted."""
    read = {table.name: {column.name for column in table.columns} for table in contract.decisions}
    for source_sheet in open_source(edited).source_sheets:
        if (frame := published.get(source_sheet.sheet_name or "")) is None or frame.empty:
            continue
        try:
            sheet = source_sheet.read()
        except InputError:
            continue
        cell_refs, lost = _changes(sheet, frame, read.get(source_sheet.sheet_name or ""))
        if cell_refs or lost:
            names = listed(dict.fromkeys(sheet.rows[0][cell_ref.column or 0] for cell_ref in cell_refs))
            cause = f"{names} was changed" if cell_refs else "rows were deleted"
            sheets = listed(table.name for table in contract.decisions if table.name in published)
            cure = f"It is a result, so the change is not priced. Change the deciding columns of {sheets} instead"
            yield Finding(sheet.label, cause, cure, False, cell_refs)


def _changes(sheet: Sheet, frame: pd.DataFrame, deciding: set[str] | None) -> tuple[list[CellRef], bool]:
    """Returns the changed cells, and whether a sheet of results has lost rows."""
    columns = {name: at for at, name in reversed(list(enumerate(sheet.rows[0] if sheet.rows else []))) if name in frame}
    results = [at for at, name in enumerate(columns) if name not in (deciding or ())]
    before = [tuple(map(_comparable, row)) for row in frame[list(columns)].itertuples(index=False)]
    known, cell_refs, searched = {tuple(row[at] for at in results) for row in before}, [], 0
    rows = {number: cells for number, cells in enumerate(sheet.rows) if number and not all(map(is_blank, cells))}
    for number, cells in rows.items() if results else ():
        row = [_comparable(cells[at]) if at < len(cells) else "" for at in columns.values()]
        if tuple(row[at] for at in results) in known or searched == MOST_ROWS_SEARCHED:
            continue
        nearest, searched = max(before, key=lambda other, row=row: sum(map(_same, row, other))), searched + 1
        changed = [at for at in results if not _same(row[at], nearest[at]) and (row[at] != "" or not deciding)]
        cell_refs += [CellRef(sheet, number, list(columns.values())[at]) for at in changed]
    return cell_refs, not deciding and len(rows) < len(frame)


def _comparable(cell: Any) -> Any:
    """Returns the cell in the form in which cells are compared.

    A cell, a value of plan.json and a value of a result table all come out alike.
    """
    value = plain(cell)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return float(f"{value:.7g}")
    if isinstance(value, str) and value[:2].isdigit() and value[13:14] == ":" and value[10:11] == "T":
        try:
            value = dt.datetime.fromisoformat(value)
        except ValueError:
            return value
    if isinstance(value, dt.datetime):
        value = pd.Timestamp(value).round("s")
    return "" if value is None else " ".join(str(jsonable(value)).split())


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-5, abs_tol=1e-12)
    return one == other
