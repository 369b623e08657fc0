"""Each table's Great Expectations suite, made from its declaration."""

import os
from collections.abc import Iterator, Mapping
from functools import cache
from threading import Lock
from typing import Any

import pandas as pd

from .cells.base import shown
from .cells.kinds import NAMES
from .declaration import Column, Doubt, Table
from .naming import nearest

MOST_GROUPS_NAMED = 50
_ONE_AT_A_TIME = Lock()  # Great Expectations keeps one context for the process


def expectation_suite(table: Table, references: Mapping[str, list[str]]) -> Any:
    """`references` gives, for a column that refers to another table, the names that are there."""
    gx, _ = _great_expectations()
    expect, suite = gx.expectations, gx.ExpectationSuite(table.name)
    for column in table.columns:
        if column.required and not column.may_be_blank:
            suite.add_expectation(expect.ExpectColumnValuesToNotBeNull(column=column.name))
        if column.range_text:
            least, strictly = (column.at_least, False) if column.above is None else (column.above, True)
            suite.add_expectation(
                expect.ExpectColumnValuesToBeBetween(
                    column=column.name, min_value=least, strict_min=strictly, max_value=column.at_most
                )
            )
        if column.name in references and column.kind is not NAMES:
            suite.add_expectation(
                expect.ExpectColumnValuesToBeInSet(column=column.name, value_set=references[column.name])
            )
    if table.key:
        suite.add_expectation(expect.ExpectColumnValuesToBeUnique(column="key"))
    return suite


def unmet_expectations(table: Table, frame: pd.DataFrame, references: Mapping[str, list[str]]) -> list[Doubt]:
    if frame.empty:
        return []
    if table.key:
        frame = frame.assign(key=frame.groupby(list(table.key), dropna=False).ngroup())
    with _ONE_AT_A_TIME:
        batch = _great_expectations()[1].get_batch({"dataframe": frame})
        results = batch.validate(expectation_suite(table, references), result_format="COMPLETE").results
    doubts = [doubt for result in results if not result.success for doubt in _explain(table, frame, references, result)]
    return sorted(doubts, key=lambda doubt: (doubt.rows[0], doubt.columns))


def unknown_names(column: Column, names: pd.Series, known: list[str]) -> Iterator[Doubt]:
    for name, rows in list(names.groupby(names, sort=False))[:MOST_GROUPS_NAMED]:
        cure = (
            f"Did you mean {near}?"
            if (near := nearest(str(name), known[:5000]))
            else f"Add it to {column.refers_to}, or correct the name"
        )
        yield Doubt(rows.index, (column.name,), f"{column.refers_to} has no {column.domain} {shown(name)}", cure)


def _explain(table: Table, frame: pd.DataFrame, references: Mapping[str, list[str]], result: Any) -> Iterator[Doubt]:
    if "unexpected_index_list" not in result.result:
        raise RuntimeError(f"Great Expectations could not check {table.name}: {result.exception_info}")
    kind, name = result.expectation_config.type, result.expectation_config.kwargs["column"]
    failed = frame.loc[result.result["unexpected_index_list"]]
    if kind.endswith("unique"):
        for _, rows in list(failed.groupby("key", sort=False))[:MOST_GROUPS_NAMED]:
            key = ", ".join(f"{part} {shown(value)}" for part, value in rows[list(table.key)].iloc[0].dropna().items())
            differing = tuple(column.name for column in table.columns if rows[column.name].nunique(dropna=False) > 1)
            yield Doubt(
                rows.index,
                differing[:1],
                f"{key} is listed more than once, with different values",
                "Keep one of the rows",
            )
    elif kind.endswith("in_set"):
        yield from unknown_names(table[name], failed[name], references[name])
    elif kind.endswith("null"):
        yield Doubt(failed.index, (name,), f"{name} is blank", "Fill it in, or delete the row")
    else:
        example = failed[name].iloc[0]
        cause = f"{name} is {'negative' if failed[name].max() < 0 else 'out of range'} ({example:g})"
        yield Doubt(failed.index, (name,), cause, f"Enter a value {table[name].range_text}")


@cache
def _great_expectations() -> tuple[Any, Any]:
    """The library, imported late because it takes seconds, and a batch definition for any data frame."""
    os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
    import great_expectations as gx
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )

    quiet: Any = ProgressBarsConfig(globally=False)
    stores = InMemoryStoreBackendDefaults(init_temp_docs_sites=False)
    context = gx.get_context(
        DataContextConfig(progress_bars=quiet, analytics_enabled=False, store_backend_defaults=stores), mode="ephemeral"
    )
    return gx, context.data_sources.add_pandas("input").add_dataframe_asset(
        "table"
    ).add_batch_definition_whole_dataframe("whole")
