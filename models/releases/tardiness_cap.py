"""Keeps the expected tardiness under a cap, by a price on top of every tardiness cost; equation (3.4)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..interface.phrases import amount
from ..interface.remarks import NoPlanError
from ..numerics.arrays import Floats
from .line import finishes
from .problem import Problem

PRICE_STEP, MOST_STEPS, HALVINGS = 4.0, 12, 8


def tardiness(problem: Problem, times: Floats, releases: Floats) -> float:
    """Returns the mean, over the draws of the `times`, of all jobs' tardiness together."""
    return float(np.maximum(finishes(times, releases) - problem.due, 0).sum(1).mean())


def within_the_cap(
    problem: Problem, sample: Floats, best: Floats, best_for: Callable[[Problem, Floats], Floats]
) -> Floats:
    """Returns the cheapest releases that keep to the cap on this sample. `best` are the cheapest of all.

    `best_for` solves a problem from a start. Raises NoPlanError if no releases keep to the cap.
    """
    assert problem.max_tardiness is not None
    cap, soonest = problem.max_tardiness + problem.slack.sum(), np.maximum.accumulate(problem.earliest)

    def is_within(releases: Floats) -> bool:
        return tardiness(problem, sample, releases) <= cap

    if is_within(best):
        return best
    if not is_within(soonest):
        least = amount(tardiness(problem, sample, soonest))
        raise NoPlanError(
            f"even if every job is released at once, the expected tardiness is {least}. Raise max_tardiness"
        )
    too_late, in_time, low, high = best, soonest, 0.0, np.inf
    price = max(problem.holding_cost.mean(), problem.tardiness_cost.mean(), 1e-9)
    for _ in range(MOST_STEPS + HALVINGS):
        releases = best_for(replace(problem, tardiness_cost=problem.tardiness_cost + price), too_late)
        if is_within(releases):
            in_time, high = releases, price
        else:
            too_late, low = releases, price
        if high - low < 0.02 * high < np.inf:
            break
        price = PRICE_STEP * price if np.isinf(high) else (low + high) / 2
    # Cost and tardiness are both convex, so the cheapest plan lies on the way from the one to the other.
    for _ in range(4 * HALVINGS):
        middle = (too_late + in_time) / 2
        too_late, in_time = (too_late, middle) if is_within(middle) else (middle, in_time)
    return in_time
