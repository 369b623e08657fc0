"""The rows under a header that hold data, as one list of raw cells per column."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cells.base import Bad, Habits, shown
from .clutter import NOTE, TOTAL, Clutter
from .declaration import Table
from .files.sheet import Sheet, is_blank
from .findings import Finding, Spot
from .header import Header

MERGED_NUMBER = Bad("one number is merged over several rows", "Unmerge it, and give each row its own")
SPLIT_CELL = "the row has more cells than the header; a separator inside a value may have split it"


@dataclass(eq=False)
class Body:
    sheet: Sheet
    header: Header
    rows: NDArray[np.int64]  # the sheet row of each record
    cells: dict[str, list[Any]]
    columns: dict[str, Any]  # the sheet column of each name: one for all records or, in a wide table, one each
    findings: list[Finding] = field(default_factory=list)
    in_header: str | None = None  # the column of a wide table whose cells are the header's
    habits: Habits = field(default_factory=Habits)
    layer: int = 0  # counts the drops that hold this table

    def spot(self, record: int, name: str | None) -> Spot:
        column = self.columns.get(name or "")
        row = self.header.row if name is not None and name == self.in_header else int(self.rows[record])
        return Spot(self.sheet, row, int(column[record]) if isinstance(column, np.ndarray) else column)


def read_body(sheet: Sheet, table: Table, header: Header) -> Body:
    first = header.row + 1
    places = [*header.columns.values(), *header.date_columns]
    below = sheet.rows[first:]
    cells = {at: [row[at] if at < len(row) else "" for row in below] for at in places}
    filled = {at: _filled(column) for at, column in cells.items()}
    keep = np.logical_or.reduce(list(filled.values()))
    findings = _split_cells(sheet, header, keep)
    findings += Clutter(sheet, table, header, cells, filled).drop_from(keep)
    _fill_merged(sheet, header, cells)
    records = np.flatnonzero(keep)
    if table.wide and header.date_columns:
        return _unfolded(
            sheet,
            table.wide,
            header,
            cells,
            [(r, at) for r in records.tolist() for at in header.date_columns if filled[at][r]],
            findings,
        )
    named = {
        name: cells[at] if keep.all() else [cells[at][record] for record in records]
        for name, at in header.columns.items()
    }
    return Body(sheet, header, records + first, named, dict(header.columns), findings)


def _filled(column: list[Any]) -> NDArray[np.bool_]:
    blanks = {cell for cell in set(column) if is_blank(cell)}
    return np.array([cell not in blanks for cell in column], bool) if blanks else np.ones(len(column), bool)


def _split_cells(sheet: Sheet, header: Header, keep: NDArray[np.bool_]) -> list[Finding]:
    if sheet.separator is None:
        return []
    width, first = len(sheet.rows[header.row]), header.row + 1
    long = [
        first + at
        for at, row in enumerate(sheet.rows[first:])
        if len(row) > width and not all(map(is_blank, row[width:]))
    ]
    spots = [
        Spot(sheet, row, None)
        for row in long
        if sum(not is_blank(cell) for cell in sheet.rows[row]) > 1 and not NOTE.match(sheet.rows[row][0])
    ]
    keep[[spot.row - first for spot in spots]] = False
    cure = "Put that value in double quotes, or give the extra column a header"
    return [Finding(sheet.label, SPLIT_CELL, cure, spots=spots)] if spots else []


def _fill_merged(sheet: Sheet, header: Header, cells: dict[int, list[Any]]) -> None:
    """A name or date merged down holds for every row. A number could mean each row or all together."""
    amounts = {at for name, at in header.columns.items() if name in ("quantity", "up_hours", "hours")} | set(
        header.date_columns
    )
    for (top, left), (bottom, _) in sheet.merges:
        first, end = top - header.row - 1, bottom - header.row
        if left in cells and 0 <= first < len(cells[left]) and bottom > top and not is_blank(cells[left][first]):
            span = len(cells[left][first:end])
            cells[left][first:end] = [MERGED_NUMBER if left in amounts else cells[left][first]] * span


def _unfolded(
    sheet: Sheet,
    wide: tuple[str, str],
    header: Header,
    cells: dict[int, list[Any]],
    spots: list[tuple[int, int]],
    findings: list[Finding],
) -> Body:
    """One record for each filled cell under a date."""
    named = {name: [cells[at][record] for record, _ in spots] for name, at in header.columns.items()}
    named |= {wide[0]: [header.texts[at] for _, at in spots], wide[1]: [cells[at][record] for record, at in spots]}
    rows, columns = np.array(spots, np.int64).reshape(-1, 2).T
    for at in range(max(header.date_columns[0] - 1, 0), min(header.date_columns[-1] + 2, len(header.texts))):
        text = header.texts[at]
        between = header.date_columns[0] < at < header.date_columns[-1] or bool(
            re.search(r"\d|due|backlog|late", str(text), re.IGNORECASE)
        )
        if at not in cells and between and not is_blank(text) and not TOTAL.fullmatch(str(text)):
            cure = "Give it a whole date, or move it away from the dates"
            findings.append(
                Finding(
                    sheet.label,
                    f"{shown(text)} stands among the due dates but is no date",
                    cure,
                    spots=[Spot(sheet, header.row, at)],
                )
            )
    return Body(
        sheet, header, rows + header.row + 1, named, header.columns | dict.fromkeys(wide, columns), findings, wide[0]
    )
