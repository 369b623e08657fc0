"""Merging cells by the thousand."""

from typing import Any

from openpyxl.worksheet.cell_range import CellRange


def merge(sheet: Any, row: int, first: int, last: int, rows: int = 1) -> None:
    """Merges a range of cells.

    openpyxl's own way compares each range with all earlier ones, and makes a cell for every place in it.
    """
    if last > first or rows > 1:
        sheet.merged_cells.ranges.add(CellRange(min_col=first, min_row=row, max_col=last, max_row=row + rows - 1))
