"""The small workbooks that the page adds to a drop. They are ordinary input, and can be opened in Excel."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...data_contracts.writing.spreadsheet import add_sheet, new_workbook, put, put_header, set_widths
from ..publishing.folder import write_whole

Rows = Sequence[Mapping[str, Any]]


def write_sheets(path: Path, sheets: Mapping[str, Rows]) -> None:
    """Writes a sheet for each name, whose headers are its rows' keys."""
    book, data = new_workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet, columns = add_sheet(book, name), list(dict.fromkeys(column for row in rows for column in row))
        put_header(sheet, columns)
        set_widths(sheet, [20] * len(columns))
        for line, row in enumerate(rows, 2):
            for at, column in enumerate(columns, 1):
                put(sheet, line, at, None if row.get(column) == "" else row.get(column))
    book.save(data)
    write_whole(path, data.getvalue())
