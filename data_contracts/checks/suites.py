"""Each table's Great Expectations suite, made from its declaration."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from ..cells.base import shown
from ..cells.kinds import DATE, NAMES
from ..declaration import Column, Doubt, Limit, Settings, Table
from ..naming import did_you_mean
from .expectations import Expectation, failing_rows

FEW_GROUPS = 5  # up to so many unknown names, or keys that are repeated, each get a message of their own
FILLED, IN_RANGE = "ExpectColumnValuesToNotBeNull", "ExpectColumnValuesToBeBetween"
LISTED, UNIQUE = "ExpectColumnValuesToBeInSet", "ExpectColumnValuesToBeUnique"
IN_ORDER = "ExpectColumnPairValuesAToBeGreaterThanB"
NO_REPEATS = Expectation(UNIQUE, {"column": "whole_row"})


@dataclass(frozen=True)
class SuiteResult:
    table: Table
    frame: pd.DataFrame
    references: Mapping[str, list[str]]
    failures: list[tuple[Expectation, list[int]]]  # with the rows that fail it

    @property
    def identical_rows(self) -> list[int]:
        """Those that equal another in every column that we read. They are left to the table's `repeats`."""
        return [row for expectation, rows in self.failures if expectation == NO_REPEATS for row in rows]

    def doubts(self, copies: pd.Index) -> list[Doubt]:
        """Returns the doubts that the other failures raise.

        `copies` are rows that have been set aside, and need no second message.
        """
        table, kept = self.table, self.frame.drop(copies) if len(copies) else self.frame
        doubts = []
        for expectation, rows in self.failures:
            if expectation != NO_REPEATS and len(left := pd.Index(rows).difference(copies)):
                doubts += _explain(table, kept.loc[left], expectation)
        for column in (table[name] for name in self.references if table[name].kind is NAMES):
            doubts += _unknown_in_lists(column, kept[column.name], self.references[column.name])
        return sorted(doubts, key=lambda doubt: (doubt.rows[0], doubt.columns))


def run_suite(table: Table, frame: pd.DataFrame, references: Mapping[str, list[str]]) -> SuiteResult:
    """Checks the table's rows with Great Expectations.

    `references` has the known names of each column that refers to a table.
    """
    suite = list(_suite(table, frame, references))
    if frame.empty or not suite:
        return SuiteResult(table, frame, references, [])
    # Numbering the distinct rows is over twice as fast as ExpectCompoundColumnsToBeUnique on their columns.
    if table.key:
        frame = frame.assign(key=_numbered(frame, table.key))
    elif NO_REPEATS in suite:
        frame = frame.assign(whole_row=_numbered(frame, frame.columns))
    arguments = [argument for expectation in suite for argument in expectation.arguments.items()]
    checked = list(dict.fromkeys(value for name, value in arguments if name.startswith("column")))
    failing = zip(suite, failing_rows(frame[checked], suite), strict=True)
    return SuiteResult(table, frame, references, [(expectation, rows) for expectation, rows in failing if rows])


def over_the_limit(limit: Limit, frame: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    """Yields a doubt about the rows that pass the limit.

    It is checked apart from the table's suite, since a row that is set aside must not count in a sum.
    """
    value = limit.value(frame, settings)
    if value.notna().any():
        at_most = limit.at_most(frame, settings)
        pair = pd.DataFrame({"value": value, "allowed": at_most + limit.tolerance})
        (rows,) = failing_rows(pair, [_in_order("value", "allowed")])
        if rows:
            yield Doubt(
                rows,
                (limit.column,),
                limit.cause.format(limit=at_most.loc[rows].max()),
                limit.cure,
                only_the_cell=limit.only_the_cell,
            )


def _numbered(frame: pd.DataFrame, columns: Iterable[str]) -> pd.Series:
    """Returns a number for each row. Rows that agree in these columns get the same number."""
    filled = [name for name in columns if frame[name].notna().any()]
    return frame.groupby(filled, dropna=False, sort=False).ngroup() if filled else pd.Series(0, frame.index)


def _in_order(low: str, high: str) -> Expectation:
    pair = {"column_A": high, "column_B": low, "or_equal": True, "ignore_row_if": "either_value_is_missing"}
    return Expectation(IN_ORDER, pair)


def _unknown_in_lists(column: Column, lists: pd.Series, known: list[str]) -> Iterator[Doubt]:
    """Checks a column with several names in a cell. Each name is checked as a row of its own."""
    names = lists.dropna().explode().dropna()
    if len(names):
        suite = [Expectation(LISTED, {"column": "name", "value_set": known})]
        (failing,) = failing_rows(pd.DataFrame({"name": names.to_numpy()}), suite)
        yield from _unknown_names(column, names.iloc[failing], known)


def _unknown_names(column: Column, names: pd.Series, known: list[str]) -> Iterator[Doubt]:
    if (count := names.nunique()) > FEW_GROUPS:
        cause = f"{column.refers_to} lacks {count:,} of these names, such as {shown(names.iloc[0])}"
        cure = f"Add them to {column.refers_to}, or write them as it does: it has {shown(known[0])}"
        yield Doubt(names.index.unique(), (column.name,), cause, cure)
        return
    for name, rows in names.groupby(names, sort=False):
        cure = did_you_mean(str(name), known[:5000], f"Add it to {column.refers_to}, or correct the name")
        yield Doubt(rows.index, (column.name,), f"{column.refers_to} has no {column.domain} {shown(name)}", cure)


def _suite(table: Table, frame: pd.DataFrame, references: Mapping[str, list[str]]) -> Iterator[Expectation]:
    """Yields the table's expectations.

    Each expectation takes about 10 ms, so those with nothing to check are left out.
    """
    for column in table.columns:
        about = {"column": column.name}
        if column.required and not column.may_be_blank:
            yield Expectation(FILLED, about)
        # A column that may also hold a word checks its range as it is parsed.
        if column.range_text and frame[column.name].dtype != object and frame[column.name].notna().any():
            least, strictly = (column.at_least, False) if column.above is None else (column.above, True)
            yield Expectation(
                IN_RANGE, about | {"min_value": least, "strict_min": strictly, "max_value": column.at_most}
            )
        if column.name in references and column.kind is not NAMES:
            yield Expectation(LISTED, about | {"value_set": references[column.name]})
    for low, high in table.ranges:
        if (frame[low].notna() & frame[high].notna()).any():
            yield _in_order(low, high)
    if table.key:
        yield Expectation(UNIQUE, {"column": "key"})
    elif table.repeats != "keep" and len(frame) > 1:
        yield NO_REPEATS


def _explain(table: Table, failed: pd.DataFrame, expectation: Expectation) -> Iterator[Doubt]:
    kind, name = expectation.kind, expectation.arguments.get("column", "")
    if kind == IN_ORDER:
        low, high = (expectation.arguments[f"column_{side}"] for side in "BA")
        cause = f"{high} is before {low}" if table[low].kind is DATE else f"{low} is above {high}"
        yield Doubt(failed.index, (low, high), cause, "Swap or correct them")
    elif kind == UNIQUE:
        many = failed["key"].nunique() > FEW_GROUPS
        for rows in [failed] if many else (rows for _, rows in failed.groupby("key", sort=False)):
            first = rows[rows["key"] == rows["key"].iloc[0]]
            key = ", ".join(f"{part} {shown(value)}" for part, value in first[list(table.key)].iloc[0].dropna().items())
            differing = tuple(column.name for column in table.columns if first[column.name].nunique(dropna=False) > 1)
            cause = f"{key} is listed more than once, with different values"
            cause += f", and so are {rows['key'].nunique() - 1:,} others" if many else ""
            cure = "Keep one of the rows, or filter them on Columns" if many else "Keep one of the rows"
            if table.add_up and differing[:1] == ("stock",):
                cure = f"If the stock lies in several places, name them in a column warehouse. {cure} otherwise"
            yield Doubt(rows.index, differing[:1], cause, cure)
    elif kind == LISTED:
        yield from _unknown_names(table[name], failed[name], expectation.arguments["value_set"])
    elif kind == FILLED:
        yield Doubt(failed.index, (name,), f"{name} is blank", "Fill it in, or delete the row")
    else:
        example = failed[name].iloc[0]
        cause = f"{name} is {'negative' if failed[name].max() < 0 else 'out of range'} ({example:g})"
        yield Doubt(failed.index, (name,), cause, f"Enter a value {table[name].range_text}")
