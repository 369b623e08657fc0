"""Settles, scenario by scenario, whether a plan one period shorter exists."""

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.clock import Clock
from ..numerics.threads import on_all_cores
from .model import plan_within
from .problem import Problem, Scenarios, makespan

AT_ONCE = 2  # fixed, so that the answers do not depend on the cores


def tighten(
    problem: Problem,
    scenarios: Scenarios,
    plans: list[Floats],
    bounds: Ints,
    clock: Clock,
    tolerance: float,
    so_far: Floats | None = None,
    first: int = 0,
    rounds: float = np.inf,
) -> None:
    """Shortens `plans` and raises `bounds` until their expected gap is within the tolerance, the likeliest first."""
    undecided = np.zeros(len(plans), bool)
    while clock.left and rounds:
        rounds -= 1
        gaps = np.array(list(map(makespan, plans))) - bounds
        weights = scenarios.chances * (gaps > 0) * ~undecided
        if scenarios.chances @ gaps <= tolerance * (scenarios.chances @ bounds) or not weights.any():
            return
        chosen = np.argsort(-weights, kind="stable")[: min(AT_ONCE, np.count_nonzero(weights))].tolist()
        answers = on_all_cores(
            lambda at: plan_within(problem, scenarios.factors[at], makespan(plans[at]) - 1, clock.left, so_far, first),
            chosen,
        )
        for at, (shorter, proved) in zip(chosen, answers, strict=True):
            if shorter is not None:
                plans[at] = shorter
            elif proved:
                no_less_work = (scenarios.factors >= scenarios.factors[at]).all(1)
                bounds[no_less_work] = np.maximum(bounds[no_less_work], makespan(plans[at]))
            else:
                undecided[at] = True
