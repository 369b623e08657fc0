"""The rows under a header that hold data, as one list of raw cells per column."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..cells.base import Bad, Conventions, shown
from ..declaration import Table
from ..files.sheet import Sheet, is_blank
from ..findings import CellRef, Finding
from .header import Header
from .non_data_rows import NOTE, TOTAL, NonDataRows

MERGED_NUMBER = Bad("one number is merged over several rows", "Unmerge it, and give each row its own")
SPLIT_CELL = "the row has more cells than the header; a separator inside a value may have split it"


@dataclass(eq=False)
class Body:
    """The data rows of one table on one sheet, as raw cells."""

    sheet: Sheet
    header: Header
    rows: NDArray[np.int64]  # the sheet row of each record
    cells: dict[str, list[Any]]
    columns: dict[str, Any]  # the sheet column of each name: one for all records or, in a wide table, one each
    findings: list[Finding] = field(default_factory=list)
    in_header: str | None = None  # the column of a wide table whose cells are the header's
    conventions: Conventions = field(default_factory=Conventions)
    notes: list[str] = field(default_factory=list)  # what was done with it, for the user to read
    unread: list[str] = field(default_factory=list)  # the headers of columns that are left alone
    drop_number: int = 0  # counts the drops that hold this table
    corrects_by_name: bool = False  # it replaces the earlier history only of the names that it has

    def cell_ref(self, record: int, name: str | None) -> CellRef:
        """Returns where this record has the column `name`, or its whole row if the sheet has no such column."""
        column = self.columns.get(name or "")
        row = self.header.row if name is not None and name == self.in_header else int(self.rows[record])
        return CellRef(self.sheet, row, int(column[record]) if isinstance(column, np.ndarray) else column)

    def cells_at(self, at: int) -> list[Any]:
        """Returns each record's cell in this sheet column, whether the column is ours or not."""
        return [row[at] if at < len(row) else "" for row in map(self.sheet.rows.__getitem__, self.rows.tolist())]

    def only(self, kept: NDArray[np.bool_], note: str) -> "Body":
        """Returns it with these records alone. The note tells the user of the others."""
        return replace(
            self,
            rows=self.rows[kept],
            cells={name: list(compress(cells, kept.tolist())) for name, cells in self.cells.items()},
            columns={name: at[kept] if isinstance(at, np.ndarray) else at for name, at in self.columns.items()},
            notes=[*self.notes, note],
        )

    def warn(self, records: Iterable[int], at: int | None, cause: str, cure: str) -> None:
        """Adds a warning about these records' cells in a sheet column."""
        if cell_refs := [CellRef(self.sheet, row, at) for row in dict.fromkeys(self.rows[list(records)].tolist())]:
            self.findings.append(Finding(self.sheet.label, cause, cure, False, cell_refs))


def read_body(sheet: Sheet, table: Table, header: Header) -> Body:
    """Returns the table's cells under its header, without totals and notes."""
    first = header.row + 1
    places = [*header.columns.values(), *header.wide_columns]
    below = sheet.rows[first:]
    cells = {at: [row[at] if at < len(row) else "" for row in below] for at in places}
    filled = {at: _filled(column) for at, column in cells.items()}
    keep = np.logical_or.reduce(list(filled.values()))
    findings = _rows_with_nothing_of_ours(sheet, header, keep) + _split_cells(sheet, header, keep)
    findings += NonDataRows(sheet, table, header, cells, filled).drop_from(keep)
    _fill_merged(sheet, header, cells)
    records = np.flatnonzero(keep)
    if header.wide_columns:
        return _unpivoted(
            sheet, table, header, cells, _wide_cells(table, header, cells, filled) & keep[:, None], findings
        )
    named = {
        name: cells[at] if keep.all() else [cells[at][record] for record in records]
        for name, at in header.columns.items()
    }
    return Body(sheet, header, records + first, named, dict(header.columns), findings)


def _filled(column: list[Any]) -> NDArray[np.bool_]:
    blanks = {cell for cell in set(column) if is_blank(cell)}
    return np.array([cell not in blanks for cell in column], bool) if blanks else np.ones(len(column), bool)


def _rows_with_nothing_of_ours(sheet: Sheet, header: Header, keep: NDArray[np.bool_]) -> list[Finding]:
    """Warns of rows among the data that are filled only in the table's other columns."""
    others, first = [at for at in range(len(header.texts)) if header.is_unread(at)], header.row + 1
    rows = (first + np.flatnonzero(~keep[: np.flatnonzero(keep).max(initial=0)])).tolist() if others else []
    cell_refs = [
        CellRef(sheet, row, None)
        for row in rows
        if any(at < len(sheet.rows[row]) and not is_blank(sheet.rows[row][at]) for at in others)
    ]
    cause, cure = "the row is blank in every column that is read, and is skipped", "If it is data, fill those in"
    return [Finding(sheet.label, cause, cure, False, cell_refs)] if cell_refs else []


def _split_cells(sheet: Sheet, header: Header, keep: NDArray[np.bool_]) -> list[Finding]:
    if sheet.separator is None:
        return []
    width, first = len(sheet.rows[header.row]), header.row + 1
    long = [
        first + at
        for at, row in enumerate(sheet.rows[first:])
        if len(row) > width and not all(map(is_blank, row[width:]))
    ]
    cell_refs = [
        CellRef(sheet, row, None)
        for row in long
        if sum(not is_blank(cell) for cell in sheet.rows[row]) > 1 and not NOTE.match(sheet.rows[row][0])
    ]
    keep[[cell_ref.row - first for cell_ref in cell_refs]] = False
    cure = "Put that value in double quotes, or give the extra column a header"
    return [Finding(sheet.label, SPLIT_CELL, cure, cell_refs=cell_refs)] if cell_refs else []


def _fill_merged(sheet: Sheet, header: Header, cells: dict[int, list[Any]]) -> None:
    """Copies the value of each merged range into its rows.

    A name or date merged down holds for every row. A number could mean each row or all together.
    """
    amounts = {at for name, at in header.columns.items() if name in ("quantity", "up_hours", "hours")} | set(
        header.wide_columns
    )
    for (top, left), (bottom, _) in sheet.merges:
        first, end = top - header.row - 1, bottom - header.row
        if left in cells and 0 <= first < len(cells[left]) and bottom > top and not is_blank(cells[left][first]):
            span = len(cells[left][first:end])
            cells[left][first:end] = [MERGED_NUMBER if left in amounts else cells[left][first]] * span


def _wide_cells(
    table: Table, header: Header, cells: dict[int, list[Any]], filled: dict[int, NDArray[np.bool_]]
) -> NDArray[np.bool_]:
    """Returns which cells become records, [row, wide column].

    A long history is mostly zeros. Those are dropped, except the first of each row and column, which keep its date and
    its product known.
    """
    chosen = np.array([filled[at] for at in header.wide_columns]).T
    if table.is_history and chosen.size:
        firsts = chosen & ((chosen.cumsum(0) == 1) | (chosen.cumsum(1) == 1))
        chosen &= np.array([[cell not in (0, "0") for cell in cells[at]] for at in header.wide_columns]).T | firsts
    return chosen


def _unpivoted(
    sheet: Sheet,
    table: Table,
    header: Header,
    cells: dict[int, list[Any]],
    chosen: NDArray[np.bool_],
    findings: list[Finding],
) -> Body:
    """Returns one record for each chosen cell under a date or a name."""
    (rows, turn), (in_header, value) = np.nonzero(chosen), header.wide
    columns, records = np.array(header.wide_columns)[turn], rows.tolist()
    named = {name: [cells[at][record] for record in records] for name, at in header.columns.items()}
    named[in_header] = [header.texts[at] for at in columns.tolist()]
    named[value] = [cells[at][record] for record, at in zip(records, columns.tolist(), strict=True)]
    findings += _non_dates_among_the_dates(sheet, header, cells) if header.wide == table.wide else []
    places = header.columns | dict.fromkeys(header.wide, columns)
    return Body(sheet, header, rows + header.row + 1, named, places, findings, in_header)


def _non_dates_among_the_dates(sheet: Sheet, header: Header, cells: dict[int, list[Any]]) -> Iterator[Finding]:
    first, last = header.wide_columns[0], header.wide_columns[-1]
    for at in range(max(first - 1, 0), min(last + 2, len(header.texts))):
        text = header.texts[at]
        between = first < at < last or re.search(r"\d|due|backlog|late", str(text), re.IGNORECASE)
        if at not in cells and between and not is_blank(text) and not TOTAL.fullmatch(str(text)):
            cause = f"{shown(text)} stands among the due dates but is no date"
            cure = "Give it a whole date, or move it away from the dates"
            yield Finding(sheet.label, cause, cure, cell_refs=[CellRef(sheet, header.row, at)])
