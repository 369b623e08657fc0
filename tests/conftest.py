import os
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=60, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

# Before Prefect is imported: tests must touch neither the user's Prefect home nor a server of theirs.
_prefect_home = tempfile.TemporaryDirectory(prefix="hedgeplan-tests-", ignore_cleanup_errors=True)
for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]
os.environ["PREFECT_HOME"] = _prefect_home.name

sys.path.append(str(Path(__file__).parents[1]))  # some tests use the plants and judges of the benchmarks

import hedgeplan.flows  # noqa: E402, F401
from hedgeplan.data_contracts.checks import expectations  # noqa: E402


def pytest_unconfigure():
    _prefect_home.cleanup()


@pytest.fixture(autouse=True, scope="session")
def _each_table_is_validated_once():
    """Many tests share a log, and Great Expectations takes a fifth of a second for each."""
    answers, ask = {}, expectations._results

    def remembered(frame, suite, detail):
        if len(frame) >= 1000:
            return ask(frame, suite, detail)
        key = frame.to_csv(), str(frame.dtypes.tolist()), repr(suite), detail
        answers[key] = answers.get(key) or ask(frame, suite, detail)
        return answers[key]

    with patch.object(expectations, "_results", remembered):
        yield


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_collection_modifyitems(items):
    """After an install, one worker compiles the kernels of shifts, while the other takes tests that need none."""

    def turn(item):
        needs_none = item.path.parent.name in ("inventory", "make_to_order", "timing") and "shift" not in item.name
        return 0 if item.get_closest_marker("compiles") else 1 if needs_none else 2

    items.sort(key=turn)
