import subprocess
import sys
import time

import numba

from hedgeplan.models import compiled  # noqa: F401
from hedgeplan.models.clock import Clock

HELPED = """
import sys, pandas, psutil
from hedgeplan.data_contracts.expectations import Expectation, failing_rows, loading_ahead

frame = pandas.DataFrame({"a": [1, None, 7]}, [10, 11, 12])
suite = [
    Expectation("ExpectColumnValuesToBeBetween", {"column": "a", "max_value": 5}),
    Expectation("ExpectColumnValuesToNotBeNull", {"column": "a"}),
]
with loading_ahead():
    print(failing_rows(frame, suite), "great_expectations" in sys.modules)
    psutil.Process().children()[0].kill()
    print(failing_rows(frame, suite), "great_expectations" in sys.modules)
print(psutil.Process().children())
"""


def test_a_helper_process_checks_the_tables_and_can_be_lost():
    printed = subprocess.run([sys.executable, "-c", HELPED], capture_output=True, text=True, check=True).stdout
    assert printed.splitlines() == ["[[12], [11]] False", "[[12], [11]] True", "[]"]


def test_compiling_does_not_use_up_the_time_limit():
    clock, began = Clock(60), time.perf_counter()
    assert numba.njit(lambda n: sum([k * k for k in range(n)]))(4) == 14
    assert clock.spent < (time.perf_counter() - began) / 2
