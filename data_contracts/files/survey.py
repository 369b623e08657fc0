"""A scan of a sheet's raw file, for the error cells that calamine reads as blank and for sizes too large to load."""

from dataclasses import dataclass, field

from ..cells.base import Bad
from .sheet import Merge

UNCALCULATED = Bad(
    "the formula has never been calculated", "Open the workbook in Excel, recalculate and save it", shows="=…"
)
ERROR_CODES = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}


@dataclass
class Survey:
    """What the scan of one sheet found. `merges` is filled only for formats whose merges calamine does not give."""

    looks_blank: dict[tuple[int, int], Bad] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    rows: int = 0  # up to the last filled cell
    columns: int = 0
    dates_from_1904: bool = False

    def reaches(self, row: int, column: int) -> None:
        """Extends the size to include this cell."""
        self.rows = max(self.rows, row + 1)
        self.columns = max(self.columns, column + 1)


def error_value(text: str) -> Bad:
    """Stands for a cell that holds one of Excel's errors."""
    return Bad(
        f'the cell holds the error "{text}"' if text else "the cell holds an error",
        "Mend the formula, or type the value",
        shows=text or "#ERROR",
    )
