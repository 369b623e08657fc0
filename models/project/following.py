"""Follows a baseline as a project manager would: an activity's real work is known only once it has started."""

from typing import NamedTuple

import numpy as np

from ..interface.remarks import NoPlanError
from ..numerics.arrays import Flags, Floats, Ints
from ..numerics.compiled import compiled, seed_kernels
from ..numerics.threads import on_all_cores
from .annealing import Workspace, shortest
from .builders import EPSILON, FAILED, ProjectData
from .network import FF, SOME_WORK
from .planner import FEWEST_TRIES, OUT_OF_PERIODS, Planner
from .problem import Problem, Scenarios, makespan

WORK, MOST_TRIES, PIECES = 1.5e9, 600, 8  # work: activities × periods × tries, over all draws and replans
FEWEST_DRAWS, MOST_DRAWS = 60, 10_000


class Followed(NamedTuple):
    """[draw, activity]: the periods before each activity's first, and up to its last."""

    starts: Ints
    ends: Ints


def affordable_draws(problem: Problem, length: int) -> int:
    """Returns how many draws to judge on. A 90% promise needs thousands, so each replan's tries are cut first."""
    return int(np.clip(WORK / _work_of_a_try(problem, length) / (2 * FEWEST_TRIES), FEWEST_DRAWS, MOST_DRAWS))


def followed(planner: Planner, baseline: Floats, draws: Scenarios) -> Followed:
    """Returns when each activity starts and ends in each draw, if the baseline is followed and revised."""
    problem = planner.problem
    tries = WORK / _work_of_a_try(problem, makespan(baseline)) / len(draws.chances)
    tries, (plan, length) = int(np.clip(tries, FEWEST_TRIES, MOST_TRIES)), planner.on_all_periods(baseline)

    def follow(real: Floats) -> Ints:
        seed_kernels(planner.seed)
        workspace = Workspace.of(planner.data)
        return _follow(
            planner.data, plan, length, problem.uncertain, problem.mean_factors, real.copy(), tries, workspace
        )

    spans = np.concatenate(on_all_cores(follow, np.array_split(draws.factors, min(PIECES, len(draws.chances)))))
    if spans.max() == FAILED:
        raise NoPlanError(OUT_OF_PERIODS)
    return Followed(spans[..., 0], spans[..., 1])


def _work_of_a_try(problem: Problem, length: int) -> float:
    """Returns the effort of one try in each replan of one draw.

    Handing out hours costs about a hundred empty periods.
    """
    replans = np.clip(problem.uncertain.sum(), 1, length)
    return len(problem.factors) * (length + 100 + 200 * problem.needs.any()) * replans


@compiled
def _follow(
    data: ProjectData,
    baseline: Floats,
    planned: int,
    uncertain: Flags,
    mean: Floats,
    reals: Floats,
    tries: int,
    workspace: Workspace,
) -> Ints:
    spans = np.zeros((len(reals), len(mean), 2), np.int64)
    plan, no_bonus, length = baseline.copy(), np.zeros(len(mean)), planned
    for draw in range(len(reals)):
        for activity in range(len(mean)):
            for period in range(max(length, planned)):
                plan[activity, period] = baseline[activity, period]
        unknown, work, length, period = uncertain.copy(), mean.copy(), planned, 0
        while unknown.any() and period < length:
            revealed = False
            for activity in range(len(mean)):
                if unknown[activity] and plan[activity, period] > 0:
                    unknown[activity], work[activity], revealed = False, reals[draw, activity], True
                    if plan[activity, period] >= work[activity] - EPSILON:
                        held_back = SOME_WORK * _end_must_wait(data, plan, activity, period, length)
                        plan[activity, period] = work[activity] - held_back
            period += 1
            # The period in which it starts goes as planned; the rest is planned again, on means for what is unknown.
            length = shortest(data, work, no_bonus, period, length, tries, 0, plan, workspace) if revealed else length
            if length == FAILED:
                spans[0, 0, 0] = FAILED
                return spans
        for activity in range(len(mean)):
            for period in range(length):
                if plan[activity, period] > EPSILON:
                    if spans[draw, activity, 1] == 0:
                        spans[draw, activity, 0] = period
                    spans[draw, activity, 1] = period + 1
    return spans


@compiled
def _end_must_wait(data: ProjectData, plan: Floats, activity: int, period: int, length: int) -> bool:
    """Returns whether an FF link or a date keeps the activity from ending in this period."""
    for before in range(activity):
        for link in range(data.first_link[before], data.first_link[before + 1]):
            is_tied = data.successor[link] == activity and data.kind[link] == FF
            if is_tied and plan[before, max(period + 1 - data.lag[link], 0) : length].any():
                return True
    return data.ends_from[activity] > period + 1
