"""What the Columns table says of an export. All of it is compared or looked up, and none of it evaluated."""

import operator
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..cells.base import Conventions, shown
from ..cells.names import parse_name
from ..cells.numbers import parse_number
from ..declaration import Table
from ..files.sheet import is_blank
from ..findings import Finding
from ..naming import IGNORE, did_you_mean, header_key, squeezed
from ..parsing.records import Records
from ..parsing.units import STATED, conversion

KEEP, SKIP = "keep", "skip"
COMPARISON = re.compile(r"(<=|>=|<|>) ?(.+)")
OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def as_key(cell: Any) -> str:
    """Returns the text by which a cell is compared with a filter.

    Case and stray spaces do not matter, and the number 7 is the text 7.
    """
    return "" if is_blank(cell) else str(cell if isinstance(cell, str) else parse_name(cell)).strip().casefold()


@dataclass(frozen=True)
class RowFilter:
    """A keep or skip row of the Columns table."""

    keeps: bool
    header: str
    values: tuple[str, ...]

    def fits(self, cell: Any) -> bool:
        """Returns whether the cell equals one of the values, or passes one that is a comparison such as `<=0`."""
        return any(self._fits(cell, value) for value in self.values)

    @staticmethod
    def _fits(cell: Any, value: str) -> bool:
        if found := COMPARISON.fullmatch(value):
            number, limit = (parse_number(text, None) for text in (cell, found[2]))
            if isinstance(limit, float):
                return isinstance(number, float) and OPERATORS[found[1]](number, limit)
        return as_key(cell) == value


@dataclass
class Export:
    """How to read the user's sheets as one of our tables. Keys are our column names, unless noted."""

    columns: dict[str, str] = field(default_factory=dict)  # the header's key → our name
    units: dict[str, str] = field(default_factory=dict)
    constants: dict[str, Any] = field(default_factory=dict)
    translations: dict[tuple[str, str], Any] = field(default_factory=dict)  # by our column and their value
    filters: list[RowFilter] = field(default_factory=list)

    def without(self, names: Collection[str]) -> "Export":
        """Returns its columns and units, without these columns of ours."""
        columns = {theirs: ours for theirs, ours in self.columns.items() if ours not in names or ours == IGNORE}
        return Export(columns, {ours: unit for ours, unit in self.units.items() if ours not in names})

    def __or__(self, other: "Export") -> "Export":
        return Export(
            self.columns | other.columns,
            self.units | other.units,
            self.constants | other.constants,
            self.translations | other.translations,
            self.filters + other.filters,
        )


Exports = dict[str, dict[str | None, Export]]  # by our table and their sheet


def read_exports(columns: Records, tables: Mapping[str, Table]) -> tuple[Exports, list[str], list[Finding]]:
    """Returns the Columns table's exports, the sheets to ignore, and its faults. Rows not yet filled in are skipped."""
    exports: Exports = {}
    ignored, findings = [], []
    for at, row in zip(columns.frame.index, columns.frame.to_dict("records"), strict=True):
        given = {str(name): cell for name, cell in row.items() if not pd.isna(cell)}
        if squeezed(given.get("column", "")) == IGNORE and "their_column" not in given and "their_sheet" in given:
            ignored.append(given["their_sheet"])
        elif "column" in given and given.keys() & {"their_column", "value", "unit"}:
            for column, cause, cure in _add(given, tables, exports):
                findings.append(Finding("Columns", cause, cure, cell_refs=columns.cell_refs([at], [column])))
    return exports, ignored, findings


def _add(row: dict[str, Any], tables: Mapping[str, Table], exports: Exports) -> Iterator[tuple[str, str, str]]:
    """Yields the column, cause and cure of what is wrong with the row."""
    table = next((table for name, table in tables.items() if squeezed(name) == squeezed(row.get("sheet", ""))), None)
    if table is None:
        yield _unknown("sheet", row.get("sheet", ""), list(tables))
        return
    names = [*(column.name for column in table.columns), KEEP, SKIP, IGNORE]
    name = next((column for column in names if squeezed(column) == squeezed(row["column"])), None)
    if name is None:
        yield _unknown("column", row["column"], names)
        return
    export, theirs = (
        exports.setdefault(table.name, {}).setdefault(row.get("their_sheet"), Export()),
        row.get("their_column"),
    )
    values = tuple(map(as_key, cell.split(";") if isinstance(cell := row.get("their_value", ""), str) else [cell]))
    if name in (KEEP, SKIP):
        if theirs is None:
            yield "their_column", "a filter must name one of your columns", "Fill it in"
        export.filters += [RowFilter(name == KEEP, theirs, values)] if theirs else []
        return
    if theirs:
        export.columns[header_key(theirs)] = name
    if "value" in row and (theirs or "their_value" in row):
        export.translations |= {(name, value): row["value"] for value in values}
    elif "value" in row:
        export.constants[name] = row["value"]
    if "unit" in row and name != IGNORE:
        export.units[name] = unit = row["unit"].casefold()
        if conversion(table[name], unit, Conventions(), is_stated=True) is None:
            yield "unit", f"{name} cannot be given in {shown(row['unit'])}", STATED


def _unknown(column: str, name: str, known: list[str]) -> tuple[str, str, str]:
    cause = f"we have no {column} {shown(name)}" if name else f"{column} is blank"
    return column, cause, did_you_mean(name, known, f"Use one of {', '.join(known)}", 0.6)
