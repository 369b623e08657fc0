"""Each table's Great Expectations suite, made from its declaration."""

from collections.abc import Iterator, Mapping

import pandas as pd

from ..cells.base import shown
from ..cells.kinds import DATE, NAMES
from ..declaration import Column, Doubt, Table
from ..naming import did_you_mean
from .expectations import Expectation, failing_rows

MOST_GROUPS_NAMED = 50
FILLED, IN_RANGE = "ExpectColumnValuesToNotBeNull", "ExpectColumnValuesToBeBetween"
LISTED, UNIQUE = "ExpectColumnValuesToBeInSet", "ExpectColumnValuesToBeUnique"
IN_ORDER = "ExpectColumnPairValuesAToBeGreaterThanB"


def unmet_expectations(table: Table, frame: pd.DataFrame, references: Mapping[str, list[str]]) -> list[Doubt]:
    """`references` gives, for a column that refers to another table, the names that are there."""
    suite = list(_suite(table, frame, references))
    if frame.empty or not suite:
        return []
    if table.key:
        frame = frame.assign(key=frame.groupby(list(table.key), dropna=False).ngroup())
    arguments = [argument for expectation in suite for argument in expectation.arguments.items()]
    checked = list(dict.fromkeys(value for name, value in arguments if name.startswith("column")))
    doubts = [
        doubt
        for expectation, rows in zip(suite, failing_rows(frame[checked], suite), strict=True)
        if rows
        for doubt in _explain(table, frame.loc[rows], expectation)
    ]
    for column in (table[name] for name in references if table[name].kind is NAMES):
        doubts += _unknown_in_lists(column, frame[column.name], references[column.name])
    return sorted(doubts, key=lambda doubt: (doubt.rows[0], doubt.columns))


def _unknown_in_lists(column: Column, lists: pd.Series, known: list[str]) -> Iterator[Doubt]:
    """For a column with several names in a cell, each of which is checked as a row of its own."""
    names = lists.dropna().explode().dropna()
    if len(names):
        suite = [Expectation(LISTED, {"column": "name", "value_set": known})]
        (failing,) = failing_rows(pd.DataFrame({"name": names.to_numpy()}), suite)
        yield from _unknown_names(column, names.iloc[failing], known)


def _unknown_names(column: Column, names: pd.Series, known: list[str]) -> Iterator[Doubt]:
    for name, rows in list(names.groupby(names, sort=False))[:MOST_GROUPS_NAMED]:
        cure = did_you_mean(str(name), known[:5000], f"Add it to {column.refers_to}, or correct the name")
        yield Doubt(rows.index, (column.name,), f"{column.refers_to} has no {column.domain} {shown(name)}", cure)


def _suite(table: Table, frame: pd.DataFrame, references: Mapping[str, list[str]]) -> Iterator[Expectation]:
    for column in table.columns:
        own = {"column": column.name}
        if column.required and not column.may_be_blank:
            yield Expectation(FILLED, own)
        if column.range_text:
            least, strictly = (column.at_least, False) if column.above is None else (column.above, True)
            yield Expectation(IN_RANGE, own | {"min_value": least, "strict_min": strictly, "max_value": column.at_most})
        if column.name in references and column.kind is not NAMES:
            yield Expectation(LISTED, own | {"value_set": references[column.name]})
    for low, high in table.ranges:
        if (frame[low].notna() & frame[high].notna()).any():
            pair = {"column_A": high, "column_B": low, "or_equal": True, "ignore_row_if": "either_value_is_missing"}
            yield Expectation(IN_ORDER, pair)
    if table.key:
        yield Expectation(UNIQUE, {"column": "key"})


def _explain(table: Table, failed: pd.DataFrame, expectation: Expectation) -> Iterator[Doubt]:
    kind, name = expectation.kind, expectation.arguments.get("column", "")
    if kind == IN_ORDER:
        low, high = (expectation.arguments[f"column_{side}"] for side in "BA")
        cause = f"{high} is before {low}" if table[low].kind is DATE else f"{low} is above {high}"
        yield Doubt(failed.index, (low, high), cause, "Swap or correct them")
    elif kind == UNIQUE:
        for _, rows in list(failed.groupby("key", sort=False))[:MOST_GROUPS_NAMED]:
            key = ", ".join(f"{part} {shown(value)}" for part, value in rows[list(table.key)].iloc[0].dropna().items())
            differing = tuple(column.name for column in table.columns if rows[column.name].nunique(dropna=False) > 1)
            yield Doubt(
                rows.index,
                differing[:1],
                f"{key} is listed more than once, with different values",
                "Keep one of the rows",
            )
    elif kind == LISTED:
        yield from _unknown_names(table[name], failed[name], expectation.arguments["value_set"])
    elif kind == FILLED:
        yield Doubt(failed.index, (name,), f"{name} is blank", "Fill it in, or delete the row")
    else:
        example = failed[name].iloc[0]
        cause = f"{name} is {'negative' if failed[name].max() < 0 else 'out of range'} ({example:g})"
        yield Doubt(failed.index, (name,), cause, f"Enter a value {table[name].range_text}")
