"""Runs expectations in Great Expectations."""

import os
from functools import cache
from threading import Lock
from typing import Any, NamedTuple

_ONE_AT_A_TIME = Lock()  # there is one context in a process


class Expectation(NamedTuple):
    kind: str  # its class in Great Expectations
    arguments: dict[str, Any]


def failing_rows(frame: Any, expectations: list[Expectation]) -> list[list[int]]:
    """Returns the index labels of the data frame's rows that fail each expectation."""
    return [[] if met else result["unexpected_index_list"] for met, result in _results(frame, expectations, "COMPLETE")]


def verdicts(frame: Any, expectations: list[Expectation]) -> list[tuple[bool, Any]]:
    """Returns whether each expectation about a whole table or column is met, and the value that was observed."""
    return [(met, result.get("observed_value")) for met, result in _results(frame, expectations, "BASIC")]


def _results(frame: Any, expectations: list[Expectation], detail: str) -> list[tuple[bool, dict[str, Any]]]:
    """Returns the results in the order given, which Great Expectations does not keep."""
    with _ONE_AT_A_TIME:
        gx, whole_frame = _great_expectations()
        suite = gx.ExpectationSuite("table")
        for number, (kind, arguments) in enumerate(expectations):
            suite.add_expectation(getattr(gx.expectations, kind)(**arguments, meta={"number": number}))
        results = whole_frame.get_batch({"dataframe": frame}).validate(suite, result_format=detail).results
    for result in (result for result in results if not result.success and not result.result):
        raise RuntimeError(f"Great Expectations could not check a table: {result.exception_info}")
    results.sort(key=lambda result: result.expectation_config.meta["number"])
    return [(bool(result.success), result.result) for result in results]


@cache
def _great_expectations() -> tuple[Any, Any]:
    """Returns the library, and a batch definition for any data frame."""
    os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
    import great_expectations as gx
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )

    quiet: Any = ProgressBarsConfig(globally=False)
    stores = InMemoryStoreBackendDefaults(init_temp_docs_sites=False)
    config = DataContextConfig(progress_bars=quiet, analytics_enabled=False, store_backend_defaults=stores)
    asset = gx.get_context(config, mode="ephemeral").data_sources.add_pandas("input").add_dataframe_asset("table")
    return gx, asset.add_batch_definition_whole_dataframe("whole")
