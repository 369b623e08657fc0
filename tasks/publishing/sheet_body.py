"""The long part of a sheet, written straight as XML. openpyxl takes ten times as long for a cell."""

import datetime as dt
import io
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any
from weakref import WeakKeyDictionary, proxy
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.writer.excel import ExcelWriter

from ...data_contracts.writing.spreadsheet import FORMULA_SIGNS, date_format, plain, writable
from .by_value import for_each_value

COMPRESSION = 3  # of 9; higher levels take twice as long, and save little
_BODIES: WeakKeyDictionary[Any, "SheetBody"] = WeakKeyDictionary()


class SheetBody:
    """Rows that lie below all those that are written through openpyxl. `saved` puts them into the file."""

    def __init__(self, sheet: Any) -> None:
        self.heights: dict[int, float] = {}  # by row
        self.sheet: Any = proxy(sheet)
        self._rows: dict[int, dict[int, str]] = defaultdict(dict)  # each cell's XML after its address
        self._styles: dict[tuple[Any, ...], tuple[int, dict[str, Any]]] = {}
        _BODIES[sheet] = self

    def put(self, row: int, column: int, value: Any, **style: Any) -> None:
        """Writes one cell. Text is always stored as text, so that `=1+1` never becomes a formula."""
        self._rows[row][column] = self._cell(value, style)

    def put_column(self, rows: Iterable[int], column: int, values: pd.Series, **style: Any) -> None:
        """Writes the values into these rows, all in one style."""
        for row, cell in zip(rows, for_each_value(values, lambda value: self._cell(value, style)), strict=True):
            self._rows[row][column] = cell

    def added_to(self, xml: bytes) -> bytes:
        """The sheet's XML, as openpyxl wrote it, with these rows."""
        numbers = sorted({*self._rows, *self.heights})
        if not numbers:
            return xml
        columns = max([self.sheet.max_column, *map(max, self._rows.values())])
        opening, rows = ["", *(f'<c r="{get_column_letter(column + 1)}' for column in range(columns))], []
        for row in numbers:
            height = f' ht="{self.heights[row]:g}" customHeight="1"' if row in self.heights else ""
            number, cells = str(row), sorted(self._rows.get(row, {}).items())
            rows.append(f'<row r="{row}"{height}>{"".join([opening[at] + number + cell for at, cell in cells])}</row>')
        extent = f'<dimension ref="A1:{get_column_letter(columns)}{numbers[-1]}"'.encode()
        xml = re.sub(rb'<dimension ref="[^"]*"', extent, xml, count=1)
        xml = re.sub(rb"<sheetData ?/>", b"<sheetData></sheetData>", xml, count=1)
        return xml.replace(b"</sheetData>", "".join(rows).encode() + b"</sheetData>", 1)

    def _cell(self, value: Any, style: dict[str, Any]) -> str:
        if value is None or (value := plain(value)) is None or value == "":
            return f'" s="{self._style_number(style)}"/>'
        if isinstance(value, str):
            number = self._style_number({**style, "quotePrefix": True} if value.startswith(FORMULA_SIGNS) else style)
            text = escape(writable(value), {"\r": "&#13;"})
            return f'" s="{number}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
        if isinstance(value, dt.date | dt.time):
            value, style = to_excel(value), {"number_format": date_format(value), **style}
        return f'" s="{self._style_number(style)}"><v>{value:.16g}</v></c>'

    def _style_number(self, style: dict[str, Any]) -> int:
        look = *style, *map(id, style.values())
        if look not in self._styles:
            cell = Cell(self.sheet, row=1, column=1)
            for name, setting in style.items():
                setattr(cell, name, setting)
            self._styles[look] = cell.style_id, style  # holding the settings keeps their ids from being used again
        return self._styles[look][0]


def saved(book: Workbook) -> bytes:
    """The workbook's file, with the bodies of its sheets."""
    without_bodies, whole = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, ZipFile(without_bodies, "w")).save()
    bodies = {sheet.path.lstrip("/"): _BODIES[sheet] for sheet in book.worksheets if sheet in _BODIES}
    with ZipFile(without_bodies) as parts, ZipFile(whole, "w", ZIP_DEFLATED, compresslevel=COMPRESSION) as file:
        for name in parts.namelist():
            file.writestr(name, bodies[name].added_to(parts.read(name)) if name in bodies else parts.read(name))
    return whole.getvalue()
