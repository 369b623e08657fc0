"""Rows under a header that are not data: the header again, totals and notes."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..cells.dates import looks_like_a_date
from ..cells.kinds import DATE, MOMENT
from ..cells.numbers import parse_number
from ..declaration import Table
from ..files.sheet import Sheet, is_blank
from ..findings import CellRef, Finding
from .header import WORDS_FOR_SUMMARY, WORDS_FOR_TOTAL, Header

BARE_TOTAL = re.compile(rf"\W*{WORDS_FOR_TOTAL}\W*", re.IGNORECASE)
TOTAL = re.compile(rf"\W*{WORDS_FOR_SUMMARY}\b.{{0,30}}|.{{1,40}} (sub)?total\W*", re.IGNORECASE)
NOTE = re.compile(
    r"\s*(notes?\b|source\b|\*|# |.{1,40}:( |$)|(\S+\s+){3}\S|end of|page \d|\(?\d+ (rows|records))", re.IGNORECASE
)
LAST_ROWS = 10  # where a total with no label is looked for


@dataclass
class NonDataRows:
    """Finds such rows in one table of a sheet."""

    sheet: Sheet
    table: Table
    header: Header
    cells: dict[int, list[Any]]  # by sheet column, from the row under the header
    filled: dict[int, NDArray[np.bool_]]

    def drop_from(self, keep: NDArray[np.bool_]) -> list[Finding]:
        """Clears them in `keep`. Totals and notes are named in a warning, in case one was meant as data."""
        essential = [at for name, at in self.header.columns.items() if self._is_essential(name)]
        complete = np.logical_and.reduce([keep, *(self.filled[at] for at in essential)])
        lead, titles = min(self.cells), self.sheet.rows[self.header.row]
        labels = {
            cell
            for cell in set(self.cells[lead])
            if isinstance(cell, str) and (TOTAL.fullmatch(cell) or NOTE.match(cell))
        }
        labels.update(titles[lead : lead + 1])
        suspects = keep & (~complete | np.array([cell in labels for cell in self.cells[lead]], bool))
        last_sound = np.flatnonzero(keep & ~suspects).max(initial=-1)
        skipped = []
        for record in map(int, np.flatnonzero(suspects)):
            row = self.sheet.rows[self.header.row + 1 + record]
            whole = bool(complete[record])
            if all(row[at : at + 1] == titles[at : at + 1] for at in self.cells):
                keep[record] = False
            elif self._is_total(row, record, whole, keep) or self._is_note(record, whole, keep, record > last_sound):
                keep[record] = False
                skipped.append(CellRef(self.sheet, self.header.row + 1 + record, None))
        cause = "taken for totals or notes, and skipped"
        cure = "If one is data, fill in all its columns"
        return [Finding(self.sheet.label, cause, cure, blocking=False, cell_refs=skipped)] if skipped else []

    def _is_essential(self, name: str) -> bool:
        column = self.table[name]
        return (column.required and not column.may_be_blank) or any(name in names for names in self.table.either)

    def _is_total(self, row: list[Any], record: int, complete: bool, keep: NDArray[np.bool_]) -> bool:
        names = {at for name, at in self.header.columns.items() if self.table[name].kind.is_name}
        label = next(
            (
                at
                for at, cell in enumerate(row[: max(self.cells) + 1])
                if isinstance(cell, str) and TOTAL.fullmatch(cell)
            ),
            None,
        )
        if label is None:
            given = [at for at in self.cells if self.filled[at][record]]
            near_the_end = keep[record:].sum() <= LAST_ROWS if not names & set(given) else False
            return bool(near_the_end) and all(self._is_sum(at, record, keep) for at in given)
        dates = [at for name, at in self.header.columns.items() if self.table[name].kind in (DATE, MOMENT)]
        if any(looks_like_a_date(self.cells[at][record]) for at in dates):
            return not complete and BARE_TOTAL.fullmatch(row[label]) is not None
        # A product may be called Total Care; a whole row is a total only if the word stands alone.
        return not complete or label not in names or BARE_TOTAL.fullmatch(row[label]) is not None

    def _is_sum(self, at: int, record: int, keep: NDArray[np.bool_]) -> bool:
        for mark in ".,":
            *above, last = (parse_number(self.cells[at][row], mark) for row in [*np.flatnonzero(keep[:record]), record])
            total = sum(number for number in above if isinstance(number, float))
            if len(above) > 1 and isinstance(last, float) and math.isclose(total, last, rel_tol=1e-6):
                return True
        return False

    def _is_note(self, record: int, complete: bool, keep: NDArray[np.bool_], below_the_data: bool) -> bool:
        given = [self.cells[at][record] for at in self.cells if self.filled[at][record]]
        first, set_apart = given[0], record > 0 and not keep[record - 1]
        if not isinstance(first, str) or looks_like_a_date(first) or is_blank(first):
            return False
        if complete:  # in a table of lone names, only a sentence below a gap is a note
            return below_the_data and set_apart and len(given) == 1 and NOTE.match(first) is not None
        if len(given) > 1:
            return (
                below_the_data
                and set_apart
                and (first.rstrip().endswith(":") or (NOTE.match(first) is not None and _all_words(given)))
            )
        return NOTE.match(first) is not None or (below_the_data and set_apart and _all_words(given))


def _all_words(cells: list[Any]) -> bool:
    return all(isinstance(cell, str) and not isinstance(parse_number(cell, "."), float) for cell in cells)
