"""How a table is declared. One declaration drives reading, checking, the template and the reference page."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .cells.base import Kind

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Column:
    """A column of a table, or a setting.

    Blanks become `default`; `default_is` describes one that the planner works out.
    """

    name: str
    kind: Kind
    about: str
    required: bool = False
    default: Any = None
    default_is: str | None = None
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    synonyms: tuple[str, ...] = ()
    last_resorts: tuple[str, ...] = ()  # names that count only if the sheet has no better one; the earlier first
    names_a: str | None = None  # the thing that its names stand for, if not the column's own name
    refers_to: str | None = None  # a table that must list each of its names
    may_be_blank: bool = False  # the column is required, but its cells are not
    if_words: str | None = None  # the column that a synonym's header stands for, if most cells under it are words
    alone_means: str | None = None  # the column that it stands for, if the sheet lacks that one
    # A sheet from before this column existed may use its name for something else. If most cells do not fit, it is left
    # alone.
    added_later: bool = False
    may_be_absent: bool = False  # it is required, but the table's rules can do without it in a simple case
    unit: str | None = None  # of a time whose kind is not HOURS: time_unit, hours, days, workdays or work hours
    usually_at_most: float | None = None  # hours; a column that is mostly above this may be in minutes

    @property
    def domain(self) -> str:
        return self.names_a or self.name

    @property
    def range_text(self) -> str:
        limits = {"at least": self.at_least, "above": self.above, "at most": self.at_most}
        return " and ".join(f"{words} {limit:g}" for words, limit in limits.items() if limit is not None)


@dataclass(frozen=True)
class Doubt:
    """Rows that a rule objects to. In history they are set aside; elsewhere they stop the plan."""

    rows: Sequence[int] | pd.Index
    columns: tuple[str, ...]
    cause: str
    cure: str
    only_warn: bool = False
    only_the_cell: bool = False  # history keeps the row, with this cell blank and `is_blanked` set
    leaves_out: bool = False  # with `only_warn`: the rows do not count


# Beside the settings, a rule finds `other_tables` (as they were parsed) and its table's `header_of` and `sheet_of`.
Rule = Callable[[pd.DataFrame, Settings], Iterable[Doubt]]
Measure = Callable[[pd.DataFrame, Settings], pd.Series]  # a number for each row


@dataclass(frozen=True)
class Limit:
    """A rule that Great Expectations checks: `value` may not pass `at_most` by more than `tolerance`.

    Both may depend on other rows and tables, as a group's sum does. A row with no value passes.
    """

    column: str  # whose cells are named
    value: Measure
    at_most: Measure
    tolerance: float
    cause: str  # with {limit}, for the highest limit that was passed
    cure: str
    only_the_cell: bool = False  # as for a Doubt


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    about: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()  # one row per value of these
    synonyms: tuple[str, ...] = ()
    stand_in: str | None = None  # another table's name, which this one may go by if its columns say so
    is_history: bool = False
    either: tuple[tuple[str, ...], ...] = ()  # sets of columns, one of which must be there
    wide: tuple[str, str] | None = None  # (date column, value column), if it may have a column per date
    across: tuple[str, str] | None = None  # (name column, value column), if it may have a column per name
    repeats: str = "keep"  # what identical rows mean: "keep", "warn" or "drop"
    derive: Callable[[pd.DataFrame, Settings], pd.DataFrame] | None = None
    period: Callable[[pd.DataFrame, Settings], pd.Series] | None = None  # the day that each row belongs to
    corrected_by: str | None = None  # a later drop replaces history only for the names that it has in this column
    ranges: tuple[tuple[str, str], ...] = ()  # pairs of columns, of which the first may not pass the second
    rules: tuple[Rule | Limit, ...] = ()  # in order; each sees only the rows that those before it have left
    add_up: Callable[[pd.DataFrame], pd.DataFrame] | None = None  # after the rules, it makes one row of several
    # For comparing a drop with the history: columns of numbers, each with the column in whose groups they have a
    # usual level; and a column whose regular names should all appear.
    watched: tuple[tuple[str, str], ...] = ()
    regulars: str | None = None
    # A workbook from before this table existed may have a sheet of its name. Without our columns it is left alone.
    added_later: bool = False

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


Present = Mapping[str, set[str]]  # the columns found, by table; under "Settings", the settings given


@dataclass(frozen=True, eq=False)
class Contract:
    """A planner's input.

    `needs` gives the tables it cannot do without, or nothing if the input does not call for it.
    """

    planner: str
    about: str
    tables: tuple[Table, ...]
    settings: tuple[Column, ...]
    needs: Callable[[Present], tuple[str, ...]]
    defined_by: str
    settings_agree: Callable[[Settings], Iterable[tuple[str, str, str]]] = lambda _: ()  # setting, cause, cure
    decisions: tuple[Table, ...] = ()  # the sheets of its plan that can be edited and scored
    template: tuple[str, ...] | None = None  # the tables of its blank workbook, if not all
    builds_on: Mapping[str, str] = field(default_factory=dict)  # if it needs this table, that planner runs first
    # Those of `decisions` that each hold a whole plan, so that the others may be missing; if not just the first.
    whole_plans: tuple[Table, ...] = ()
    alternatives: tuple[str, ...] = ()  # tables of which one will do, so that `needs` must know which are empty

    @property
    def deciding_sheets(self) -> tuple[Table, ...]:
        """A workbook with one of these holds a plan of this planner."""
        return self.whole_plans or self.decisions[:1]


def when_present(defining: str, *others: str) -> Callable[[Present], tuple[str, ...]]:
    """Returns a planner's `needs`: these tables, if the input has the defining one."""
    return lambda present: (defining, *others) if defining in present else ()
