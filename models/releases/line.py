"""The line's recursion (3.5), its cost (3.1), and their pathwise derivatives."""

import numpy as np

from ..common.pathwise import JITTER, CostFunction, has_kinks, in_pieces, typical_spread
from ..numerics.arrays import Floats
from ..numerics.compiled import compiled
from .problem import Problem

LANES = 32  # draws at a time, so that the loops vectorise: within one draw each step depends on the last


def cost_function(problem: Problem, times: Floats) -> CostFunction:
    """Returns the function that prices release times on these draws.

    `times` are [draw, job, station], repairs included.
    """

    def cost(releases: Floats, blur: float) -> tuple[Floats, Floats]:
        blurs = blur * ~problem.in_line
        return in_pieces(
            lambda piece: _costs(
                times[piece], releases, blurs, problem.due, problem.tardiness_cost, problem.holding_cost
            ),
            len(times),
            times.size,
        )

    distinct = (
        list(dict.fromkeys(time for of_a_job in problem.times for time in of_a_job if time.mean > 0))
        or problem.times[0]
    )
    scale = max(typical_spread(distinct), float(times[:200].sum(2).std(0).mean()) / 2)
    return CostFunction(cost, problem.earliest, np.where(problem.in_line, 0.0, np.inf), scale, has_kinks(distinct))


@compiled
def _costs(
    times: Floats, releases: Floats, blurs: Floats, due: Floats, tardiness: Floats, holding: Floats
) -> tuple[Floats, Floats]:
    """Returns each draw's cost, and the sum of their gradients.

    Each station tracks the job whose release began its critical path, so one pass gives the whole gradient.
    """
    draws, jobs, stations = times.shape
    costs, slopes = np.zeros(draws), -draws * holding
    free, origin = np.empty((stations, LANES)), np.zeros((stations, LANES), np.int64)
    released, now, began = np.empty(LANES), np.empty(LANES), np.empty(LANES, np.int64)
    took = np.zeros((stations, LANES))
    for first in range(0, draws, LANES):
        lanes = min(LANES, draws - first)
        free[:] = -np.inf
        for job in range(jobs):
            for lane in range(lanes):
                released[lane] = releases[job] + blurs[job] * JITTER[((first + lane) * jobs + job) % len(JITTER)]
                now[lane], began[lane] = released[lane], job
                for station in range(stations):
                    took[station, lane] = times[first + lane, job, station]
            for station in range(stations):
                for lane in range(lanes):
                    began[lane] = origin[station, lane] if free[station, lane] > now[lane] else began[lane]
                    now[lane] = max(now[lane], free[station, lane]) + took[station, lane]
                    free[station, lane], origin[station, lane] = now[lane], began[lane]
            for lane in range(lanes):
                late = max(now[lane] - due[job], 0.0)
                costs[first + lane] += tardiness[job] * late + holding[job] * (due[job] + late - released[lane])
                slopes[began[lane]] += tardiness[job] + holding[job] if late > 0 else 0.0
    return costs, slopes


@compiled
def finishes(times: Floats, releases: Floats) -> Floats:
    """Returns when each job leaves the last station, [draw, job]."""
    finished, free = np.empty(times.shape[:2]), np.empty(times.shape[2])
    for draw in range(len(times)):
        free[:] = 0.0
        for job in range(len(releases)):
            now = releases[job]
            for station in range(len(free)):
                now = free[station] = max(now, free[station]) + times[draw, job, station]
            finished[draw, job] = now
    return finished


@compiled
def cost_of_time(work: Floats, repairs: Floats, releases: Floats, due: Floats, late_cost: Floats) -> Floats:
    """Returns the derivative of the mean cost as each station's work (row 0) or repairs (row 1) are scaled."""
    draws, jobs, stations = work.shape
    done = np.zeros((jobs + 1, stations + 1))
    weight = np.zeros((jobs + 1, stations + 1))
    slopes = np.zeros((2, stations))
    done[1:, 0] = releases
    for draw in range(draws):
        for job in range(jobs):
            for at in range(stations):
                done[job + 1, at + 1] = (
                    max(done[job, at + 1], done[job + 1, at]) + work[draw, job, at] + repairs[draw, job, at]
                )
        weight[:] = 0.0
        for job in range(jobs - 1, -1, -1):
            if done[job + 1, stations] > due[job]:
                weight[job + 1, stations] += late_cost[job]
            for at in range(stations - 1, -1, -1):
                critical = weight[job + 1, at + 1]
                slopes[0, at] += critical * work[draw, job, at]
                slopes[1, at] += critical * repairs[draw, job, at]
                if done[job, at + 1] > done[job + 1, at]:
                    weight[job, at + 1] += critical
                else:
                    weight[job + 1, at] += critical
    return slopes / draws
