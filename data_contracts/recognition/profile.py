"""A sheet's columns as they look: each one's header, and some of its values."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from statistics import median
from typing import Any

from ..cells.base import Conventions, shown
from ..cells.dates import looks_like_a_date, parse_dates
from ..cells.names import identity
from ..cells.numbers import parse_number, parse_numbers
from ..files.sheet import Sheet, is_blank
from ..layout.exports import as_key
from ..naming import split_unit

ROWS_SEARCHED, ROWS_SAMPLED, MOST_COLUMNS, CELLS_TESTED = 30, 300, 200, 40
MOSTLY, SAMPLES = 0.6, 3


@dataclass(frozen=True, eq=False)
class Profile:
    """One column: its place `at` on the sheet, its header and a sample of its cells."""

    at: int
    header: str
    cells: list[Any]  # of rows spread over the sheet, with their blanks
    sheet: Sheet
    first_row: int  # of its data

    @cached_property
    def whole(self) -> list[Any]:
        """All its cells."""
        return [row[self.at] if self.at < len(row) else "" for row in self.sheet.rows[self.first_row :]]

    @cached_property
    def names(self) -> frozenset[str]:
        """All its values, as names are compared."""
        return frozenset(identity(as_key(cell)) for cell in set(self.whole) if not is_blank(cell))

    @cached_property
    def days(self) -> list[dt.date]:
        """The dates among its sampled cells and its last ones, in order."""
        cells = [cell for cell in dict.fromkeys([*self.distinct, *self.whole[-CELLS_TESTED:]]) if not is_blank(cell)]
        return sorted(day for day in parse_dates(cells, Conventions()) if isinstance(day, dt.date))

    @cached_property
    def typical(self) -> float:
        """The median size of its sampled numbers that are not 0; or 0, if it has none."""
        numbers = [
            abs(number)
            for number in parse_numbers(self.some, Conventions(decimal_mark="."))
            if isinstance(number, float)
        ]
        return median([number for number in numbers if number] or [0.0])

    @cached_property
    def distinct(self) -> list[Any]:
        return [cell for cell in dict.fromkeys(self.cells) if not is_blank(cell)]

    @property
    def samples(self) -> str:
        """A few of its values, as a question shows them."""
        return ", ".join(map(shown, self.distinct[:SAMPLES]))

    @property
    def bare(self) -> str:
        """The header without its unit."""
        return split_unit(self.header)[0]

    @property
    def unit(self) -> str:
        return split_unit(self.header)[1]

    @cached_property
    def holds_dates(self) -> bool:
        return self._mostly(lambda cell: not _is_number(cell) and looks_like_a_date(cell))

    @cached_property
    def holds_numbers(self) -> bool:
        return self._mostly(_is_number)

    @cached_property
    def holds_times(self) -> bool:
        return self._mostly(lambda cell: isinstance(cell, dt.datetime | dt.time) or ":" in str(cell))

    @cached_property
    def some(self) -> list[Any]:
        """A sample of the filled cells. Repeats stay, so that one bad cell weighs little among few distinct values."""
        filled = [cell for cell in self.cells if not is_blank(cell)]
        return filled[:: max(len(filled) // CELLS_TESTED, 1)]

    def _mostly(self, test: Any) -> bool:
        cells = self.some
        return bool(cells) and sum(map(test, cells)) >= MOSTLY * len(cells)


def profiles(sheet: Sheet, header_row: int | None = None) -> list[Profile]:
    """Unless it is known, the header is the first of the rows with the most words."""
    filled = list(islice((at for at, row in enumerate(sheet.rows) if not all(map(is_blank, row))), ROWS_SEARCHED))
    if not filled:
        return []
    top = (
        max(filled, key=lambda at: sum(map(_is_word, sheet.rows[at][:MOST_COLUMNS])))
        if header_row is None
        else header_row
    )
    rows = sheet.rows[top + 1 :: max(len(sheet.rows) // ROWS_SAMPLED, 1)]
    return [
        Profile(at, text.strip(), [row[at] if at < len(row) else "" for row in rows], sheet, top + 1)
        for at, text in enumerate(sheet.rows[top][:MOST_COLUMNS])
        if _is_word(text)
    ]


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell)) and not looks_like_a_date(cell)


def _is_number(cell: Any) -> bool:
    return any(isinstance(parse_number(cell, mark), float) for mark in ".,")
