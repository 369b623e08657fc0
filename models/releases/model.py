"""The same problem as an LP in Pyomo: (3.2) on a sample, and the two bounds of section 5."""

from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from ..numerics.arrays import Floats
from ..numerics.clock import Clock
from ..numerics.solver import Matrix, constraints, new_model, solved_again, total, values_of
from .problem import Problem


def linear_model(problem: Problem, times: Floats) -> Any:
    """Returns the releases as a linear program over these draws of the times."""
    model, (draws, jobs, stations) = new_model("releases"), times.shape
    model.release = pyo.Var(
        range(jobs), bounds=lambda _, job: (problem.earliest[job], 0 if problem.in_line[job] else None)
    )
    model.done = pyo.Var(range(draws * jobs * stations), bounds=(0, None))
    model.shipped = pyo.Var(range(draws * jobs), bounds=lambda _, at: (problem.due[at % jobs], None))
    release = list(model.release.values())
    done, shipped = _as_array(model.done, times.shape), _as_array(model.shipped, (draws, jobs))
    model.sequence, model.after_last_station, model.after_last_job, model.finished = (constraints() for _ in range(4))
    for first, second in pairwise(release):
        model.sequence.add((0, total([(1, second), (-1, first)]), None))
    for (draw, job, station), time in np.ndenumerate(times):
        now = done[draw, job, station]
        before = done[draw, job, station - 1] if station else release[job]
        model.after_last_station.add((float(time), total([(1, now), (-1, before)]), None))
        if job:
            model.after_last_job.add((float(time), total([(1, now), (-1, done[draw, job - 1, station])]), None))
        if station == stations - 1:
            model.finished.add((0, total([(1, shipped[draw, job]), (-1, now)]), None))
    late = np.tile(problem.tardiness_cost + problem.holding_cost, draws) / draws
    terms = [
        *zip(late, shipped.flat, strict=True),
        *zip(-problem.holding_cost, release, strict=True),
    ]
    model.cost = pyo.Objective(expr=total(terms) - float(problem.tardiness_cost @ problem.due))
    return model


def exact_releases(problem: Problem, times: Floats, time_limit: float) -> Floats | None:
    """Returns the LP's best releases for these draws; None if time ran out."""
    model = linear_model(problem, times)
    return values_of(model.release) if Matrix(model).solve(time_limit).optimal else None


def releases_with_foresight(problem: Problem, times: Floats, clock: Clock) -> Floats | None:
    """Returns the best releases for each draw alone, [draw, job]; equation (5.6). None if time ran out.

    Draws differ only in the limits of rows, so one LP is solved again for each.
    """
    model = linear_model(problem, times[:1])
    matrix, plans = Matrix(model), []
    highs, columns = matrix.relaxation(), matrix.columns(model.release)
    rows = np.r_[matrix.rows(model.after_last_station), matrix.rows(model.after_last_job)]
    for draw in times:
        highs.changeRowsBounds(len(rows), rows, np.r_[draw.ravel(), draw[1:].ravel()], np.full(len(rows), np.inf))
        if not solved_again(highs, clock.left):
            return None
        plans.append(np.take(highs.getSolution().col_value, columns))
    return np.array(plans)


def _as_array(variables: Any, shape: tuple[int, ...]) -> Any:
    array = np.empty(len(variables), object)
    for at, variable in enumerate(variables.values()):
        array[at] = variable
    return array.reshape(shape)
