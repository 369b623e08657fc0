"""Problem in, checked appointment times out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyomo.core as pyo

from ..common.pathwise import CostFunction
from ..interface.breaches import refuse_if_broken
from ..numerics.arrays import Floats, Ints
from ..numerics.clock import Clock, status_of
from ..numerics.solver import Matrix, exportable, new_model, values_of
from ..options import Options
from ..uncertainty.scenarios import Stream, draws_within, generator
from .checker import broken_rules
from .model import add_session
from .problem import Problem, Session
from .queue import cost_function
from .rules_of_thumb import rules_of_thumb
from .sequencing import better_order

DRAWS, FEWEST_DRAWS, CELLS, MOST_CELLS, WARM_UP_DRAWS, LP_CELLS = 50_000, 2_000, 5_000_000, 50_000_000, 2_000, 1_000


@dataclass(frozen=True)
class Result:
    """Checked times. `sample_cost` is their mean cost on the solver's own draws."""

    times: pd.DataFrame  # appointment, start and, with several, list
    orders: list[Ints]  # per list: its appointments in the order in which they are seen
    starts: list[Floats]
    sample_cost: float
    status: str
    seconds: float


def solve(problem: Problem, options: Options | None = None, draws: None = None) -> Result:
    """Plans each list on its own. It samples for itself, so `draws` is unused."""
    options = options or Options()
    clock, plans = Clock(0.9 * options.time_limit), []
    for number, session in enumerate(problem.sessions):
        plans.append(_plan(problem, session, _sample(problem, number, options), clock))
        options.progress((number + 1) / len(problem.sessions))
    orders, starts, costs = map(list, zip(*plans, strict=True))
    rows = [
        (who, start, s.name)
        for s, order, its_starts in zip(problem.sessions, orders, starts, strict=True)
        for who, start in zip(s.reordered(order).appointments, its_starts, strict=True)
    ]
    times = pd.DataFrame(rows, columns=["appointment", "start", "list"]).dropna(axis=1, how="all")
    refuse_if_broken(broken_rules(problem, times))
    return Result(times, orders, starts, sum(costs), status_of(False, not clock.left), clock.spent)


def reference_model(problem: Problem, options: Options | None = None) -> Any:
    """Returns the LP as a Pyomo model, on the draws that `solve` takes for the same `scenarios` (100 if none)."""
    model, given = new_model("appointments"), options or Options()
    model.lists = pyo.Block(range(len(problem.sessions)))
    options = Options(given.seed, scenarios=given.scenarios or 100)
    model.cost = pyo.Objective(
        expr=sum(
            add_session(model.lists[n], session, _sample(problem, n, options))
            for n, session in enumerate(problem.sessions)
        )
    )
    return exportable(model)


def _sample(problem: Problem, number: int, options: Options) -> Floats:
    session, everyone = problem.sessions[number], sum(len(session.appointments) for session in problem.sessions)
    count = min(
        options.scenarios or draws_within(CELLS, everyone, FEWEST_DRAWS, DRAWS),
        MOST_CELLS // len(session.appointments),
    )
    return session.draw(
        generator(options.seed, Stream.SOLVING, number), 1 if session.is_certain else count, stratified=True
    )


def _plan(problem: Problem, session: Session, durations: Floats, clock: Clock) -> tuple[Ints, Floats, float]:
    def in_order(order: Ints) -> tuple[Ints, Floats, float]:
        reordered = session.reordered(order)
        sample = np.ascontiguousarray(durations[order])
        objective = cost_function(reordered, sample)
        starts = _best_starts(reordered, sample, clock)
        starts = _on_slots(objective, starts, problem.round_to, clock) if problem.round_to else starts
        return order, starts, objective.mean(starts)

    plan = in_order(np.arange(len(durations)))
    if problem.resequence:
        return min(plan, in_order(better_order(session, durations, plan[1], clock)), key=lambda each: each[2])
    return plan


def _best_starts(session: Session, durations: Floats, clock: Clock) -> Floats:
    few = cost_function(session, np.ascontiguousarray(durations[:, :WARM_UP_DRAWS]))
    whole = cost_function(session, durations)
    starts = list(rules_of_thumb(session).values())
    if durations.size <= LP_CELLS and len(durations) > 1:
        model = new_model("appointments")
        model.cost = pyo.Objective(expr=add_session(model, session.made_convex(), durations))
        starts += [values_of(model.start)] if Matrix(model).solve(clock.left).optimal else []
    # Rising idle costs make the problem non-convex; the true cost is then descended from every start.
    chosen = [min(starts, key=few.mean)] if session.is_convex else starts
    best = min((few.minimise(start, clock) for start in chosen), key=few.mean)
    return whole.minimise(best, clock, near=True) if durations.shape[1] > WARM_UP_DRAWS else best


def _on_slots(objective: CostFunction, starts: Floats, slot: float, clock: Clock) -> Floats:
    """Rounds the times. Then moves one time, or all from it on, by a slot for as long as that pays."""
    slots = np.round(starts / slot)
    cost = objective.mean(slots * slot)
    improved = True
    jobs = np.arange(len(starts))
    while improved and clock.left:
        improved = False
        for move in (
            step * which for at in jobs[1:] for which in (jobs == at, jobs >= at) for step in (1, -1) if clock.left
        ):
            if (np.diff(slots + move) >= 0).all() and (trial := objective.mean((slots + move) * slot)) < cost * (
                1 - 1e-9
            ):
                slots, cost, improved = slots + move, trial, True
    return np.round(slots * slot, 9)
