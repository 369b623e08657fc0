"""A table's parsed rows, with the way back from each value to its cell."""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from ..cells.base import Bad, Conventions, shown
from ..cells.kinds import NAME, NAMES
from ..cells.names import identity
from ..cells.numbers import decimal_marks
from ..declaration import Column, Doubt, Table
from ..findings import CellRef, Finding
from ..layout.body import Body
from ..naming import squeezed
from .units import conversion, parse_with_units

FEW_KINDS = 3  # up to so many different bad values in a column each get a message of their own


@dataclass(eq=False)
class Records:
    """`frame` has every declared column. Its index counts records through the stacked `bodies`."""

    table: Table
    bodies: list[Body]
    frame: pd.DataFrame
    unreadable: list[tuple[Doubt, bool]] = field(default_factory=list)  # and whether it is ambiguous

    @property
    def columns_found(self) -> set[str]:
        """The columns that are on a sheet and hold at least one value."""
        return {name for body in self.bodies for name in body.cells if self.frame[name].notna().any()}

    def header_of(self, column: str) -> pd.Series:
        """Returns what the user calls this column in each row, squeezed. Blank on a sheet that lacks it."""
        headers = [
            squeezed(str(body.header.texts[body.header.columns[column]])) if column in body.header.columns else ""
            for body in self.bodies
        ]
        headers = [header or column * (column in body.cells) for header, body in zip(headers, self.bodies, strict=True)]
        return pd.Series(np.repeat(headers, [len(body.rows) for body in self.bodies]), dtype="str")

    def sheet_of(self, rows: pd.Index) -> pd.Series:
        """Returns a number for each of these rows, which is the same for the rows of one sheet."""
        return pd.Series(np.repeat(range(len(self.bodies)), [len(body.rows) for body in self.bodies])[rows], rows)

    @property
    def drop_numbers(self) -> np.ndarray:
        """For each row of the frame, which drop it came in."""
        return np.repeat([body.drop_number for body in self.bodies], [len(body.rows) for body in self.bodies]).astype(
            int
        )[self.frame.index]

    def locate(self, rows: Iterable[int]) -> list[tuple[Body, int]]:
        """Returns the body of each row of the frame, and its record there."""
        starts = [0, *accumulate(len(body.rows) for body in self.bodies)]
        return [(self.bodies[part := bisect_right(starts, row) - 1], row - starts[part]) for row in rows]

    def cell_refs(self, rows: Iterable[int], columns: Sequence[str]) -> list[CellRef]:
        """Returns the cells of these rows and columns; the whole row where its sheet has none of the columns."""
        return [
            body.cell_ref(record, name)
            for body, record in self.locate(rows)
            for name in [c for c in columns if c in body.columns] or [None]
        ]

    def where(self, rows: Sequence[int]) -> str:
        """Returns these rows' places, as a message cites them."""
        return self.finding(Doubt(rows, (), "", ""), False).where

    def finding(self, doubt: Doubt, blocking: bool) -> Finding:
        """Returns the doubt with its cells, as the user gets it."""
        place = self.bodies[0].sheet.label if len(self.bodies) == 1 else self.table.name
        return Finding(place, doubt.cause, doubt.cure, blocking, self.cell_refs(doubt.rows, doubt.columns))


def parse_records(table: Table, bodies: list[Body]) -> Records:
    """Parses each cell by its column's kind, and stacks the sheets."""
    frames, unreadable, start = [], [], 0
    for body in bodies:
        local = conventions_of(body, table)
        index = pd.RangeIndex(start, start + len(body.rows))
        parsed = {column.name: _parse_column(column, body, local, index) for column in table.columns}
        frames.append(pd.DataFrame({name: values for name, (values, _) in parsed.items()}))
        unreadable += [doubt for _, doubts in parsed.values() for doubt in doubts]
        start += len(body.rows)
    blank = pd.DataFrame({column.name: pd.Series(dtype=column.kind.dtype) for column in table.columns})
    return Records(table, bodies, pd.concat(frames) if frames else blank, unreadable)


def conventions_of(body: Body, table: Table) -> Conventions:
    """Returns the decimal mark: as set, else as the sheet's other numbers prove, else as its separator implies."""
    conventions = body.conventions
    numeric = [
        cells
        for name, cells in body.cells.items()
        if not table[name].kind.is_name and table[name].kind.dtype != "datetime64[s]"
    ]
    marks = (
        set().union(*(decimal_marks(set(cells[:20_000]), conventions) for cells in numeric))
        if conventions.decimal_mark is None
        else set()
    )
    implied = "." if body.sheet.separator == "," and not marks else None
    mark = conventions.decimal_mark or (marks.pop() if len(marks) == 1 else implied)
    return replace(conventions, decimal_mark=mark, dates_from_1904=body.sheet.dates_from_1904)


def unify_names(tables: Iterable[Records]) -> None:
    """Gives each name its commonest spelling, in every table."""
    columns = [(records.frame, c) for records in tables for c in records.table.columns if c.kind in (NAME, NAMES)]
    counts: dict[str, Counter[Any]] = defaultdict(Counter)
    for frame, column in columns:
        counts[column.domain].update(frame[column.name].explode().value_counts(sort=False).to_dict())
    spellings = {domain: _commonest_spellings(spellings) for domain, spellings in counts.items()}
    for frame, column in columns:
        if spellings[column.domain]:
            frame[column.name] = _respelled(frame[column.name], spellings[column.domain]).astype(column.kind.dtype)  # type: ignore


def _commonest_spellings(counts: Counter[str]) -> dict[str, str]:
    commonest = {identity(name): name for name, _ in reversed(counts.most_common())}
    return {name: commonest[identity(name)] for name in counts if commonest[identity(name)] != name}


def _respelled(names: pd.Series, spellings: dict[str, str]) -> pd.Series:
    def respell(name: Any) -> Any:
        return tuple(map(respell, name)) if isinstance(name, tuple) else spellings.get(name, name)

    return names.map(respell, na_action="ignore")


def _parse_column(
    column: Column, body: Body, conventions: Conventions, index: pd.RangeIndex
) -> tuple[pd.Series, list[tuple[Doubt, bool]]]:
    if (cells := body.cells.get(column.name)) is None:
        return _repeated(column.default, column, index), []
    distinct = dict.fromkeys(cells)
    if 0 in distinct or 1 in distinct:  # True would otherwise pass for 1
        distinct = dict.fromkeys(cells := [str(cell).upper() if isinstance(cell, bool) else cell for cell in cells])
    code_of = {cell: code for code, cell in enumerate(distinct)}
    codes = np.fromiter(map(code_of.__getitem__, cells), np.int64, len(cells))
    unit, is_stated = body.header.units.get(column.name, ("", False))
    values = parse_with_units(
        column, list(distinct), conventions, conversion(column, unit, conventions, is_stated) or (1, 1)
    )
    unfit = np.array([isinstance(value, Bad) and not value.ambiguous for value in values], bool)[codes]
    is_mostly_unfit = 2 * unfit.sum() > np.array([value is not None for value in values], bool)[codes].sum()
    if column.added_later and is_mostly_unfit and not body.header.is_chosen(column.name):
        cause = f"most cells under {column.name} are no {column.kind.label}, so the column is left alone"
        doubt = Doubt(index[unfit], (column.name,), cause, f"Correct them, or rename it. {column.about[:-1]}", True)
        return _repeated(column.default, column, index), [(doubt, False)]
    good = [None if isinstance(value, Bad) else column.default if value is None else value for value in values]
    doubts = list(_doubts(column, list(distinct), values, codes, index, is_mostly_unfit))
    return pd.Series(good, dtype=column.kind.dtype).take(codes).set_axis(index), doubts


def _repeated(value: Any, column: Column, index: pd.RangeIndex) -> pd.Series:
    return pd.Series([value], dtype=column.kind.dtype).repeat(len(index)).set_axis(index)


def _doubts(
    column: Column, cells: list[Any], values: list[Any], codes: Any, index: pd.RangeIndex, is_mostly_unfit: bool
) -> Iterator[tuple[Doubt, bool]]:
    """Yields each with whether it is ambiguous. Many bad values that have one cure are one doubt."""
    by_cure: dict[tuple[str, bool], list[int]] = defaultdict(list)
    for code, value in enumerate(values):
        if isinstance(value, Bad):
            by_cure[value.cure, value.ambiguous].append(code)
    for (cure, is_ambiguous), alike in by_cure.items():
        for group in [alike] if is_ambiguous or len(alike) > FEW_KINDS else [[code] for code in alike]:
            rows, cause = index[np.isin(codes, group)], f"{column.name}: {values[group[0]].cause}"
            if len(group) > 1:
                cause += f", and {len(rows) - 1:,} more cells are like it"
            if len(group) > 1 and not is_ambiguous:
                cause, cure = _with_their_common_cause(cause, cure, [cells[code] for code in group], is_mostly_unfit)
            yield Doubt(rows, (column.name,), cause, cure), is_ambiguous


def _with_their_common_cause(cause: str, cure: str, cells: list[Any], is_mostly_unfit: bool) -> tuple[str, str]:
    words = {
        " ".join(re.findall(r"[^\W\d_]+", cell)) if isinstance(cell, str) and re.search(r"\d", cell) else ""
        for cell in cells
    }
    if len(words) == 1 and (word := words.pop()):
        return f"{cause}: each has {shown(word)} beside its digits", f"{cure}. Excel's Replace takes it out of them all"
    if is_mostly_unfit:
        return f"{cause}, which is most of the column", f"If it holds something else, choose another on Columns. {cure}"
    return cause, cure
