"""A problem with the input: where it is, its cause and its cure."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .files.sheet import Sheet

MOST_CELLS_NAMED = 20


@dataclass(frozen=True)
class CellRef:
    """A cell, or a whole row if `column` is None. Both count from 0."""

    sheet: Sheet
    row: int
    column: int | None

    @property
    def address(self) -> str:
        return f"row {self.row + 1}" if self.column is None else f"{column_letters(self.column)}{self.row + 1}"


@dataclass(frozen=True)
class Finding:
    place: str  # the sheet or file; shown when there are no cell_refs
    cause: str
    cure: str
    blocking: bool = True
    cell_refs: Sequence[CellRef] = field(default=(), repr=False)
    may_pass: bool = False  # it may be gone a moment later, as a lock on a file is

    def __str__(self) -> str:
        return f"{self.where}: {self.explanation}"

    @property
    def explanation(self) -> str:
        return f"{as_sentence(self.cause)} {as_sentence(self.cure)}"

    @property
    def where(self) -> str:
        by_sheet: dict[str, list[str]] = {}
        for cell_ref in self.cell_refs[:MOST_CELLS_NAMED]:
            by_sheet.setdefault(cell_ref.sheet.label, []).append(cell_ref.address)
        named = "; ".join(f"{sheet}, {', '.join(cells)}" for sheet, cells in by_sheet.items())
        more = len(self.cell_refs) - MOST_CELLS_NAMED
        return (named or self.place) + (f" and {more:,} more" if more > 0 else "")


@dataclass(frozen=True)
class QualityCheck:
    """How one table of a drop compares with the site's history."""

    table: str
    check: str
    passed: bool
    observed: str
    cure: str

    def as_warning(self) -> Finding:
        return Finding(self.table, self.observed, self.cure, blocking=False)

    def as_row(self) -> dict[str, Any]:
        return {"table": self.table, "check": self.check, "passed": self.passed, "observed": self.observed}


class InputError(Exception):
    """The input cannot be planned. `findings` holds every problem, warnings included."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = sorted(findings, key=lambda finding: not finding.blocking)
        self.workbook: Path | None = None  # where the problems were written out
        super().__init__("\n".join(str(finding) for finding in self.findings if finding.blocking))

    def __reduce__(self) -> tuple[Any, ...]:
        # Across processes only the text travels, not the sheets behind it.
        return InputError, ([Finding(f.where, f.cause, f.cure, f.blocking) for f in self.findings],)

    @classmethod
    def at(cls, place: str, cause: str, cure: str) -> "InputError":
        return cls([Finding(place, cause, cure)])


def unreadable(name: str, error: OSError) -> Finding:
    """Returns the error for a file that is there but cannot be read, as when another program holds it."""
    cure = "Close it in other programs, and check that you may read it"
    return Finding(name, f"the file cannot be read ({error.strerror})", cure, may_pass=True)


def as_sentence(text: str) -> str:
    """Returns the text with a full stop, unless it has one or is a question."""
    return text if text.endswith((".", "?")) else f"{text}."


def our_fault(error: object) -> str:
    """Returns what users are told of an error that their input does not explain."""
    return f"Hedgeplan failed, and the fault is ours, not your file's: {error!r}"


def column_letters(column: int) -> str:
    """Returns the column's name in Excel: 0 is A, and 26 is AA."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
