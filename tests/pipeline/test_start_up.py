import subprocess
import sys
import threading
import time
from unittest.mock import patch

import numba
import pytest
from helpers import errors, steady_plant, table

from hedgeplan.data_contracts.checks import suites
from hedgeplan.data_contracts.start_up.second_process import hand_over, second_process, wait_until_idle
from hedgeplan.models.numerics import compiled  # noqa: F401
from hedgeplan.models.numerics.clock import Clock

HELPED = """
import sys, pandas, psutil
from hedgeplan.data_contracts.checks.expectations import Expectation, failing_rows
from hedgeplan.data_contracts.start_up.second_process import second_process

frame = pandas.DataFrame({"a": [1, None, 7]}, [10, 11, 12])
suite = [
    Expectation("ExpectColumnValuesToBeBetween", {"column": "a", "max_value": 5}),
    Expectation("ExpectColumnValuesToNotBeNull", {"column": "a"}),
]
with second_process():
    print(failing_rows(frame, suite), "great_expectations" in sys.modules)
    psutil.Process().children()[0].kill()
    print(failing_rows(frame, suite), "great_expectations" in sys.modules)
print(psutil.Process().children())
"""


@pytest.mark.thorough
def test_a_second_process_checks_the_tables_and_can_be_lost():
    assert _printed(HELPED) == ["[[12], [11]] False", "[[12], [11]] True", "[]"]


def test_every_table_is_handed_over_before_the_first_answer_is_awaited():
    calls, start = [], suites.start_checking

    def watched(*asked):
        calls.append("start")
        return lambda: calls.append("wait") or start(*asked)()

    plant = steady_plant(("P", 5, None), Products=table("product stock", ("P", 1), ("P", 2)))
    with patch.object(suites, "start_checking", watched):
        refusal = errors(plant)
    assert calls == 3 * ["start"] + 3 * ["wait"]
    assert "quantity is blank" in refusal
    assert "listed more than once" in refusal


def test_the_second_process_is_idle_only_after_calls_that_came_meanwhile(tmp_path):
    with second_process():
        hand_over(time.sleep, 0.5)
        late = threading.Timer(0.05, lambda: [hand_over(time.sleep, 0.3), hand_over((tmp_path / "done").touch)])
        late.start()
        wait_until_idle()
        assert (tmp_path / "done").exists()
        hand_over(time.sleep, 600)
        hand_over(time.sleep, 600)
    wait_until_idle()  # calls that were cut off or dropped hold nobody up


def test_a_deferred_library_loads_when_it_is_used():
    program = """
import inspect, sys
from hedgeplan.data_contracts.start_up.quick_imports import import_quickly

import_quickly()
import pyomo.environ, scipy.optimize, scipy.stats
inspect.stack()
print("scipy.stats._qmc" in sys.modules)
from scipy.integrate import quad
import scipy.spatial.distance
print(scipy.stats.norm.cdf(0), round(quad(abs, 0, 2)[0]), scipy.spatial.distance.euclidean([0, 0], [3, 4]))
print("scipy.stats._qmc" in sys.modules)
"""
    assert _printed(program) == ["False", "0.5 2 5.0", "True"]


@pytest.mark.thorough
def test_a_plan_draws_its_report_without_loading_the_slow_libraries_itself(tmp_path):
    program = """
import contextlib, io, sys
from hedgeplan.cli import main

for sys.argv[1:] in (["example", "project", "p.xlsx"], ["plan", "p.xlsx", "--untracked", "--out", "out"]):
    with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())):
        main()
print({"great_expectations", "matplotlib", "prefect", "pyomo.environ", "scipy.stats._qmc"} & set(sys.modules))
"""
    assert _printed(program, tmp_path) == ["set()"]
    assert "<svg" in (tmp_path / "out" / "report.html").read_text("utf-8")


def _printed(program, folder=None):
    ran = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True, cwd=folder)
    return ran.stdout.splitlines()


def test_compiling_does_not_use_up_the_time_limit():
    clock, began = Clock(60), time.perf_counter()
    assert numba.njit(lambda n: sum([k * k for k in range(n)]))(4) == 14
    assert clock.spent < (time.perf_counter() - began) / 2
