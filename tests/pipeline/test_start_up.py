"""What happens before the first plan."""

import time
from unittest.mock import patch

import numba

from hedgeplan.models.numerics import compiled
from hedgeplan.models.numerics.clock import Clock


def test_compiling_does_not_use_up_the_time_limit():
    clock, began = Clock(60), time.perf_counter()
    assert numba.njit(lambda n: sum([k * k for k in range(n)]))(4) == 14
    assert clock.spent < (time.perf_counter() - began) / 2


def test_with_no_folder_for_the_cache_code_is_compiled_all_the_same():
    def twice(number):
        return 2 * number

    twice.__module__ = f"{compiled.MODELS}.example"
    with (
        patch.object(compiled._Cache, "__init__", side_effect=RuntimeError("no locator available")),
        patch.object(compiled.logging, "getLogger") as logger,
    ):
        kernel = compiled.compiled(twice)
        compiled._ANNOUNCER.said = False
        assert kernel(4) == 8
    assert "NUMBA_CACHE_DIR" in logger().info.call_args_list[0][0][0]
