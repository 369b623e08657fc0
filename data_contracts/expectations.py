"""Runs expectations in Great Expectations.

The library takes seconds to import. A command therefore has a second process import it, while the first reads the
input and loads the planners.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from threading import Lock
from typing import Any, NamedTuple

_ONE_AT_A_TIME = Lock()  # there is one context in a process, and one pipe to the helper
_helpers: list[subprocess.Popen] = []


class Expectation(NamedTuple):
    kind: str  # its class in Great Expectations
    arguments: dict[str, Any]


def failing_rows(frame: Any, expectations: list[Expectation]) -> list[list[int]]:
    """For each expectation, the index labels of the data frame's rows that fail it."""
    with _ONE_AT_A_TIME:
        for helper in _helpers:
            assert helper.stdin and helper.stdout
            with suppress(OSError, EOFError, pickle.UnpicklingError):  # without the helper, the work is done here
                pickle.dump((frame, list(map(tuple, expectations))), helper.stdin)
                helper.stdin.flush()
                return pickle.load(helper.stdout)
        return _validated(frame, expectations)


@contextmanager
def loading_ahead() -> Iterator[None]:
    """The helper stops when its standard input closes, however this process ends."""
    if "great_expectations" in sys.modules:
        yield
        return
    command = [sys.executable, "-P", "-m", __name__]
    helper = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    _helpers.append(helper)
    try:
        yield
    finally:
        _helpers.remove(helper)
        helper.kill()
        with suppress(OSError), helper:  # closes the pipes, and waits
            pass


def _validated(frame: Any, expectations: list[Any]) -> list[list[int]]:
    gx, whole_frame = _great_expectations()
    suite = gx.ExpectationSuite("table")
    for number, (kind, arguments) in enumerate(expectations):
        suite.add_expectation(getattr(gx.expectations, kind)(**arguments, meta={"number": number}))
    rows: list[list[int]] = [[] for _ in expectations]
    for result in whole_frame.get_batch({"dataframe": frame}).validate(suite, result_format="COMPLETE").results:
        if not result.success:
            if "unexpected_index_list" not in result.result:
                raise RuntimeError(f"Great Expectations could not check a table: {result.exception_info}")
            rows[result.expectation_config.meta["number"]] = result.result["unexpected_index_list"]
    return rows


@cache
def _great_expectations() -> tuple[Any, Any]:
    """The library, and a batch definition for any data frame."""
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


def _help() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    gc.disable()  # importing makes millions of objects, and no garbage
    _great_expectations()
    gc.freeze()
    gc.enable()
    with suppress(EOFError):
        while True:
            answers.write(pickle.dumps(_validated(*pickle.load(sys.stdin.buffer))))
            answers.flush()


if __name__ == "__main__":
    _help()
