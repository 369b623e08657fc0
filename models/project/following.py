"""Follows a baseline as a project manager would: an activity's real work is known only once it has started."""

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import on_all_cores
from .builders import NOTHING
from .planner import FEWEST_TRIES, Planner
from .problem import Scenarios, starts

WORK, MOST_TRIES = 3e8, 600  # work: activities² × tries, over all draws and replans


def ends_when_followed(planner: Planner, baseline: Floats, draws: Scenarios) -> Ints:
    """The period in which each activity ends, [draw, activity], from 1."""
    problem = planner.problem
    replans = len(draws.chances) * max(problem.uncertain.sum(), 1)
    tries = int(np.clip(WORK / len(problem.factors) ** 2 / replans, FEWEST_TRIES, MOST_TRIES))
    uncertain, mean = problem.uncertain, problem.mean_factors

    def follow(real: Floats) -> Ints:
        plan, unknown = baseline.copy(), uncertain.copy()
        while unknown.any():
            begins = starts(plan)
            period = int(begins[unknown].min())
            unknown &= begins > period
            # The period in which it starts goes as planned; the rest is planned again, on means for what is unknown.
            plan[:, period] = np.minimum(
                plan[:, period], np.where(uncertain & ~unknown & (begins == period), real, np.inf)
            )
            plan = planner.plan(np.where(unknown, mean, real), tries, plan, period + 1)
        return plan.shape[1] - (plan[:, ::-1] > NOTHING).argmax(1)

    return np.array(on_all_cores(follow, draws.factors))
