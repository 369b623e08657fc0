"""Writing cells safely and in one style, for templates and plans alike."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

font = partial(Font, name="Calibri", size=11)
NAVY, PALE = "1F3A5F", "E8EEF5"
HEADER_FONT, HEADER_FILL = font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor=NAVY)
WRAPPED = Alignment(horizontal="left", vertical="top", wrap_text=True)
UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # in xlsx, _x0041_ stands for the letter A
LONGEST_TEXT, LONGEST_SHEET_NAME, WIDEST_COLUMN = 32_767, 31, 70
AS_TEXT, LONGEST_AS_TEXT = "@", 255  # in this format a typed 007 stays 007, but longer text can show as ###
LINE_HEIGHT, TALLEST_ROW = 15, 400


def new_workbook() -> Workbook:
    """Returns a workbook that has no sheet yet."""
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "Hedgeplan"
    return book


def add_sheet(book: Workbook, name: str) -> Any:
    """Adds a sheet to the workbook, and returns it.

    Any name will do: it is cut to Excel's rules and numbered if taken.
    """
    clean = re.sub(r"[\[\]:*?/\\]", " ", UNWRITABLE.sub("", name)).strip("' ") or "Sheet"
    taken = {title.casefold() for title in book.sheetnames} | {"history"}
    endings = ("" if number == 1 else f" ({number})" for number in range(1, len(taken) + 2))
    titles = (clean[: LONGEST_SHEET_NAME - len(ending)].rstrip("' ") + ending for ending in endings)
    sheet = book.create_sheet(next(title for title in titles if title.casefold() not in taken))
    sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.page_margins.top = sheet.page_margins.bottom = 0.6
    sheet.page_margins.footer = 0.3  # clear of the last row
    sheet.oddFooter.center.text, sheet.oddFooter.center.size = "&A, page &P of &N", 8
    return sheet


def put(sheet: Any, row: int, column: int, value: Any, **style: Any) -> Any:
    """Writes the value into a cell, and returns that cell.

    Text is always stored as text, so that `=1+1` never becomes a formula.
    """
    value = plain(value)
    cell = sheet.cell(row, column)
    if isinstance(value, str):
        cell.value = LIKE_AN_ESCAPE.sub("_x005F_", UNWRITABLE.sub("\ufffd", value))[:LONGEST_TEXT]
        cell.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # nor when someone edits the cell
    else:
        cell.value = value
        if isinstance(value, dt.date):
            cell.number_format = "yyyy-mm-dd hh:mm" if isinstance(value, dt.datetime) else "yyyy-mm-dd"
        elif isinstance(value, dt.time):
            cell.number_format = "hh:mm"
    for name, setting in style.items():
        setattr(cell, name, setting)
    return cell


def plain(value: Any) -> Any:
    """Returns a Python value for a NumPy or pandas one; None for a missing one."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is pd.NaT or value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    if isinstance(value, dt.datetime):
        value = value.to_pydatetime() if isinstance(value, pd.Timestamp) else value
        return value.date() if value.time() == dt.time() else value.replace(tzinfo=None)
    return value


def put_header(sheet: Any, names: Iterable[str], row: int = 1) -> list[Any]:
    """Writes a header row that stays in view, and is repeated on each printed page."""
    cells = [put(sheet, row, column, name, font=HEADER_FONT, fill=HEADER_FILL) for column, name in enumerate(names, 1)]
    sheet.freeze_panes, sheet.print_title_rows = f"A{row + 1}", f"{row}:{row}"
    return cells


def fit_height(sheet: Any, row: int, widths: Sequence[float]) -> None:
    """Sets the height of a row of wrapped text, given the letters that fit across each cell.

    Not every program grows a row itself.
    """
    lines = [lines_of(str(sheet.cell(row, at).value or ""), width) for at, width in enumerate(widths, 1)]
    sheet.row_dimensions[row].height = min(LINE_HEIGHT * max(1, *lines) + 3, TALLEST_ROW)


def lines_of(text: str, width: float) -> int:
    """Returns the lines that the text takes at this many letters each."""
    return sum(max(math.ceil(len(line) / width), 1) for line in text.splitlines())


def set_widths(sheet: Any, widths: Sequence[float]) -> None:
    """Sets the widths, from the first column on."""
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width


def fitting_width(name: str, values: pd.Series) -> float:
    """Returns the width, in letters, for a column with this header and these values."""
    if pd.api.types.is_numeric_dtype(values):
        longest = len(f"{values.abs().max():,.0f}") + 2 if values.notna().any() else 0
    else:
        longest = max((len(str(plain(value))) for value in values.dropna().unique()[:5000]), default=0)
    return min(max(len(name) + 4, longest + 3), WIDEST_COLUMN)
