"""The workbook that a refused input gets: its problems, and the offending rows with each bad cell marked."""

import datetime as dt
import io
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import PatternFill

from ...data_contracts.cells.base import Bad
from ...data_contracts.files.sheet import Sheet
from ...data_contracts.findings import CellRef, Finding, column_letters
from ...data_contracts.writing.spreadsheet import (
    UNWRITABLE,
    WRAPPED,
    add_sheet,
    fit_height,
    new_workbook,
    put,
    put_header,
    set_widths,
)
from .folder import write_whole

FILLS = {True: PatternFill("solid", fgColor="F8CBCB"), False: PatternFill("solid", fgColor="FFF0B8")}
MOST_ROWS, MOST_COLUMNS, MOST_SHEETS = 1000, 40, 30
WIDTHS = [10, 36, 62, 56]


def write_problems(findings: Sequence[Finding], path: Path) -> None:
    """Writes a sheet that lists the problems, and one for each input sheet that has any."""
    book = new_workbook()
    sheet = add_sheet(book, "Problems")
    sheet.page_setup.orientation = "landscape"
    put_header(sheet, ["kind", "where", "cause", "cure"])
    set_widths(sheet, WIDTHS)
    marks: dict[Sheet, dict[int, list[tuple[CellRef, Finding]]]] = defaultdict(lambda: defaultdict(list))
    for row, finding in enumerate(findings, 2):
        for at, text in enumerate(
            ["error" if finding.blocking else "warning", finding.where, finding.cause, finding.cure], 1
        ):
            put(sheet, row, at, text, alignment=WRAPPED)
        sheet.cell(row, 1).fill = FILLS[finding.blocking]
        fit_height(sheet, row, WIDTHS)
        for cell_ref in finding.cell_refs[:MOST_ROWS]:
            marks[cell_ref.sheet][cell_ref.row].append((cell_ref, finding))
    for source, rows in list(marks.items())[:MOST_SHEETS]:
        _offending_rows(book, source, dict(sorted(list(rows.items())[:MOST_ROWS])))
    data = io.BytesIO()
    book.save(data)
    write_whole(path, data.getvalue())


def _offending_rows(book: Workbook, source: Sheet, rows: dict[int, list[tuple[CellRef, Finding]]]) -> None:
    sheet = add_sheet(book, f"In {source.label}")
    sheet.page_setup.orientation = "landscape"
    marked = {cell_ref.column for marks in rows.values() for cell_ref, _ in marks if cell_ref.column is not None}
    columns = sorted({*range(min(max(len(source.rows[row]) for row in rows), MOST_COLUMNS)), *marked})
    titles = source.rows[source.header_row] if source.header_row is not None else []
    put_header(
        sheet,
        ["row", *(f"{column_letters(at)}: {value_at(titles, at)}".rstrip(": ") for at in columns), "what is wrong"],
    )
    widths = [7, *[16] * len(columns), 80]
    set_widths(sheet, widths)
    for line, (row, marks) in enumerate(rows.items(), 2):
        for at, value in enumerate([row + 1, *(value_at(source.rows[row], at) for at in columns)], 1):
            put(sheet, line, at, value, alignment=WRAPPED)
        put(
            sheet,
            line,
            len(columns) + 2,
            "\n".join(dict.fromkeys(finding.explanation for _, finding in marks)),
            alignment=WRAPPED,
        )
        fit_height(sheet, line, widths)
        for cell_ref, finding in reversed(marks):  # errors come first, and are painted last
            cell = sheet.cell(line, 1 if cell_ref.column is None else columns.index(cell_ref.column) + 2)
            cell.fill = FILLS[finding.blocking]
            cell.comment = Comment(UNWRITABLE.sub("", finding.explanation), "Hedgeplan", height=110, width=320)


def value_at(row: list[Any], at: int) -> Any:
    """Returns a cell of the input as it can be shown."""
    value = row[at] if at < len(row) else ""
    return value.shows if isinstance(value, Bad) else str(value) if isinstance(value, dt.timedelta) else value
