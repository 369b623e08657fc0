"""The same problem as an LP in Pyomo: (3.2) on a sample, and the two bounds of section 5."""

from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..arrays import Floats
from ..solver import Matrix, constraints, new_model, total, values_of
from .problem import Problem


def linear_model(problem: Problem, times: Floats, foresight: bool = False) -> Any:
    """With `foresight`, each draw has releases of its own: (5.6)."""
    model, (draws, jobs, stations) = new_model("releases"), times.shape
    plans = draws if foresight else 1
    model.release = pyo.Var(
        range(plans * jobs),
        bounds=lambda _, at: (problem.earliest[at % jobs], 0 if problem.in_line[at % jobs] else None),
    )
    model.done = pyo.Var(range(draws * jobs * stations), bounds=(0, None))
    model.shipped = pyo.Var(range(draws * jobs), bounds=lambda _, at: (problem.due[at % jobs], None))
    release, done, shipped = (
        _as_array(*pair)
        for pair in ((model.release, (plans, jobs)), (model.done, times.shape), (model.shipped, (draws, jobs)))
    )
    model.sequence, model.after_last_station, model.after_last_job, model.finished = (constraints() for _ in range(4))
    for first, second in (pair for plan in release for pair in pairwise(plan)):
        model.sequence.add((0, total([(1, second), (-1, first)]), None))
    for (draw, job, station), time in np.ndenumerate(times):
        now = done[draw, job, station]
        before = done[draw, job, station - 1] if station else release[draw % plans, job]
        model.after_last_station.add((float(time), total([(1, now), (-1, before)]), None))
        if job:
            model.after_last_job.add((float(time), total([(1, now), (-1, done[draw, job - 1, station])]), None))
        if station == stations - 1:
            model.finished.add((0, total([(1, shipped[draw, job]), (-1, now)]), None))
    late = np.tile(problem.tardiness_cost + problem.holding_cost, draws) / draws
    terms = [
        *zip(late, shipped.flat, strict=True),
        *zip(-np.tile(problem.holding_cost, plans) / plans, release.flat, strict=True),
    ]
    model.cost = pyo.Objective(expr=total(terms) - float(problem.tardiness_cost @ problem.due))
    return model


def exact_releases(problem: Problem, times: Floats, time_limit: float, foresight: bool = False) -> Floats | None:
    """[plan, job], or None if time ran out."""
    model = linear_model(problem, times, foresight)
    return values_of(model.release).reshape(-1, len(problem.jobs)) if Matrix(model).solve(time_limit).optimal else None


def _as_array(variables: Any, shape: tuple[int, ...]) -> Any:
    array = np.empty(len(variables), object)
    for at, variable in enumerate(variables.values()):
        array[at] = variable
    return array.reshape(shape)
