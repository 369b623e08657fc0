"""A sheet of raw cells, whatever file it came from."""

from dataclasses import dataclass, field
from typing import Any

Merge = tuple[tuple[int, int], tuple[int, int]]  # first and last (row, column), from 0


@dataclass(eq=False)
class Sheet:
    """Row 0 is the sheet's row 1. A blank cell is "". A cell that only looks blank is a `Bad`."""

    label: str
    rows: list[list[Any]] = field(repr=False)
    merges: list[Merge] = field(default_factory=list, repr=False)
    dates_from_1904: bool = False
    separator: str | None = None  # of a CSV file
    header_row: int | None = None  # once it is found


def is_blank(cell: Any) -> bool:
    """Returns whether a raw cell is empty. The readers give such a cell as text."""
    return isinstance(cell, str) and not cell.strip()
