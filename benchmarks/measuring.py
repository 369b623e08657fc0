"""Clocks, and fresh processes whose peak memory is their own."""

import gc
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from typing import Any

import psutil

from hedgeplan.flows import load_problem
from hedgeplan.models.numerics.solver import Matrix, Solved
from hedgeplan.models.options import Options

Rows = Iterator[dict[str, Any]]
BASELINE_LIMIT = 30


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    gc.collect()  # or this would pay for the last model
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def solved(planner: str, tables: Any, scenarios: int | None = None, **settings: Any) -> tuple[Any, float]:
    """The fast path, without the time that it takes to load compiled code."""
    problem = load_problem(tables, planner, settings)
    solve = import_module(f"hedgeplan.models.{planner}").solve
    if planner != "shifts":  # whose own clock starts after loading
        solve(problem, Options(time_limit=0.2, scenarios=2))
    result, seconds = timed(lambda: solve(problem, Options(scenarios=scenarios)))
    return result, result.seconds if planner == "shifts" else seconds


def extensive(planner: str, tables: Any, scenarios: int | None = None, **settings: Any) -> tuple[Solved, float]:
    """Build the Pyomo model, and solve it with HiGHS."""
    problem = load_problem(tables, planner, settings)
    build = import_module(f"hedgeplan.models.{planner}").reference_model
    return timed(lambda: Matrix(build(problem, Options(scenarios=scenarios))).solve(BASELINE_LIMIT))


def alone(work: Callable[..., Any], *arguments: Any, **named: Any) -> tuple[Any, int]:
    """The result, and the peak megabytes of a process that did only this."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, arguments, named).result()


def _with_peak(work: Callable[..., Any], arguments: tuple, named: dict) -> tuple[Any, int]:
    result = work(*arguments, **named)
    if sys.platform == "win32":
        return result, psutil.Process().memory_info().peak_wset >> 20
    if sys.platform == "linux":  # ru_maxrss would carry the parent's peak over
        with open("/proc/self/status") as status:  # noqa: PTH123
            return result, next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) >> 10
    return result, import_module("resource").getrusage(0).ru_maxrss >> 20
