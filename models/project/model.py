"""The paper's model (1)-(22) in Pyomo, with execution and certainty masks."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from ..common.networks import periods_needed
from ..numerics.arrays import Floats, Ints
from ..numerics.solver import ONE_BUILD_AT_A_TIME, Matrix, blocks, constraints, new_model, total
from .network import FF, SOME_WORK, SS
from .problem import Problem, Scenarios


def two_stage_model(problem: Problem, scenarios: Scenarios, horizons: Ints) -> Any:
    """Returns the baseline, and a revision for each scenario that equals it while the certainty mask is up.

    Unlike the printed (17)-(18), that mask drops when the first uncertain activity starts.
    """
    model, longest = new_model("project"), int(max(horizons))
    model.baseline, model.revision = blocks(), blocks(range(len(horizons)))
    _add_plan(model.baseline, problem, np.ones(len(problem.factors)), longest)
    model.certain = pyo.Var(range(longest), bounds=(0, 1))
    model.mask = constraints()
    model.no_foresight = constraints()
    model.ends = constraints()
    for period, certain in model.certain.items():
        begun = [
            (1, worked)
            for (activity, t), worked in model.baseline.worked.items()
            if t <= period and problem.uncertain[activity]
        ]
        model.mask.add((1, total([(1, certain), *begun]), None))
    model.makespan = pyo.Var(range(len(horizons)), within=pyo.NonNegativeIntegers)
    for scenario, revision in model.revision.items():
        _add_plan(revision, problem, scenarios.factors[scenario], int(horizons[scenario]))
        for activity, period in sorted({*model.baseline.share, *revision.share}):  # (20)-(22)
            both = [
                (sign, plan.share[activity, period])
                for sign, plan in ((1, revision), (-1, model.baseline))
                if (activity, period) in plan.share
            ]
            for way in (1, -1):
                most = problem.most_share[activity]
                model.no_foresight.add(
                    (None, total([*((way * sign, share) for sign, share in both), (most, model.certain[period])]), most)
                )
        for activity in range(len(problem.factors)):  # (2): an open mask has been open from the start
            masks = [(period, mask) for (a, period), mask in revision.open.items() if a == activity]
            model.ends.add(
                (masks[0][0], total([(1, model.makespan[scenario]), *((-1, mask) for _, mask in masks)]), None)
            )
    model.expected_makespan = pyo.Objective(expr=total(zip(scenarios.chances, model.makespan.values(), strict=True)))
    return model


def plan_within(
    problem: Problem, work: Floats, periods: int, time_limit: float, so_far: Floats | None = None, first: int = 0
) -> tuple[Floats | None, bool]:
    """Returns a plan of at most `periods` that keeps `so_far` before `first`, or None; and whether that answer is
    proved.
    """
    with ONE_BUILD_AT_A_TIME:
        model = new_model("one scenario")
        _add_plan(model, problem, work, periods)
        if so_far is not None:
            if any(
                (activity, period) not in model.share for activity, period in np.argwhere(so_far[:, :first]).tolist()
            ):
                return None, True
            for (activity, period), share in model.share.items():
                if period < first:
                    share.bounds = so_far[activity, period], so_far[activity, period]
        model.nothing = pyo.Objective(expr=0.0)
        matrix = Matrix(model)
    solved = matrix.solve(time_limit, mip_feasibility_tolerance=1e-8)
    return (None, solved.infeasible) if solved.objective is None else (shares_of(model, len(work), periods), True)


def shares_of(block: Any, activities: int, periods: int) -> Floats:
    """Returns the solved model's plan, [activity, period]."""
    plan = np.zeros((activities, periods))
    for cell, share in block.share.items():
        plan[cell] = (share.value or 0.0) * round(block.worked[cell].value or 0.0)
    return np.where(plan > 1e-8, plan, 0.0)


def _add_plan(block: Any, problem: Problem, work: Floats, horizon: int) -> None:
    """Adds one plan's variables and rules. `open` is the paper's execution mask z, and `worked` is its η."""
    periods = periods_needed(work, problem.most_share)
    first, _ = problem.network.earliest(periods)
    end = horizon - problem.network.tails(periods)
    windows = [range(a, max(b, a + 1)) for a, b in zip(first.tolist(), end.tolist(), strict=True)]
    cells = [(activity, period) for activity, window in enumerate(windows) for period in window]
    block.share = pyo.Var(cells, bounds=(0, None))
    block.open = pyo.Var(cells, within=pyo.Binary)
    block.worked = pyo.Var(cells, within=pyo.Binary)
    _all_the_work(block, work, windows)
    _shares_within_limits(block, problem, windows, periods)
    _precedence(block, problem, windows, periods)
    _fixed_dates(block, problem, windows)
    _capacity(block, problem, cells)


def _all_the_work(block: Any, work: Floats, windows: list[range]) -> None:
    """Adds the rule that each activity's shares add up to its work; equations (3) and (10)."""
    block.all_the_work = constraints()
    for activity, window in enumerate(windows):
        block.all_the_work.add((total((1, block.share[activity, period]) for period in window), work[activity]))


def _shares_within_limits(block: Any, problem: Problem, windows: list[range], periods: Ints) -> None:
    """Adds the rule that a share lies between the least and the most, and an unbroken activity goes on; equations
    (4)-(7).

    The least share does not hold in the activity's last period.
    """
    block.limits, closed = constraints(), problem.closed
    for (activity, period), share in block.share.items():
        worked = block.worked[activity, period]
        mask = block.open[activity, period]
        least = problem.least_share[activity]
        mask.setlb(int(period < windows[activity].start + periods[activity]))
        block.limits.add((None, total([(1, share), (-problem.most_share[activity], worked)]), 0))
        block.limits.add((None, total([(1, worked), (-1, mask)]), 0))
        if period + 1 in windows[activity]:
            later = block.open[activity, period + 1]
            block.limits.add((None, total([(1, later), (-1, mask)]), 0))
            block.limits.add((0, total([(1, share), (-least, worked), (least, mask), (-least, later)]), None))
            resumes = next(
                (t for t in range(period + 1, windows[activity].stop) if t >= len(closed) or not closed[t]), None
            )
            if not problem.interruptible[activity] and resumes is not None:
                goes_on = [(1, worked), (1, block.open[activity, resumes]), (-1, block.worked[activity, resumes])]
                block.limits.add((None, total(goes_on), 1))


def _precedence(block: Any, problem: Problem, windows: list[range], periods: Ints) -> None:
    """Adds the rule that each link holds with its lag; equation (8), extended to SS and FF.

    To tighten the model, an FS successor also stays open for its own duration afterwards.
    """
    block.precedence = constraints()

    def worked(activity: int, first: int, end: int) -> list[tuple[int, Any]]:
        return [(-1, block.worked[activity, period]) for period in windows[activity] if first <= period < end]

    for before, after, kind, lag in problem.network.links:
        for period in windows[after] if kind == SS else ():
            begun = worked(before, 0, period - lag + 1)
            block.precedence.add((None, total([(1, block.worked[after, period]), *begun]), 0))
        for period in windows[before] if kind != SS else ():
            mask = (1, block.open[before, period])
            if kind == FF:
                block.precedence.add((None, total([mask, *worked(after, period + lag, windows[after].stop)]), 0))
                continue
            if period + lag in windows[after]:
                block.precedence.add((None, total([(1, block.worked[after, period + lag]), mask]), 1))
            if (later := period + lag + int(periods[after])) in windows[after]:
                block.precedence.add((None, total([mask, (-1, block.open[after, later])]), 0))


def _fixed_dates(block: Any, problem: Problem, windows: list[range]) -> None:
    """Adds the rule that what is under way goes on at once.

    An activity whose end must wait keeps some work for its last period.
    """
    block.dates, network = constraints(), problem.network
    for activity in np.flatnonzero(problem.under_way).tolist():
        block.worked[activity, windows[activity].start].setlb(int(not problem.closed[0]))
    held = {link.after for link in network.links if link.kind == FF} | set(np.flatnonzero(network.ends_from).tolist())
    for activity in sorted(held):
        for period in windows[activity]:
            some_work = [(1, block.share[activity, period]), (-SOME_WORK, block.worked[activity, period])]
            block.dates.add((0, total(some_work), None))
        late = [
            (int(period + 1 >= network.ends_from[activity]), block.worked[activity, period])
            for period in windows[activity]
        ]
        block.dates.add((1, total(late), None))


def _capacity(block: Any, problem: Problem, cells: list[tuple[int, int]]) -> None:
    """Adds the rule that the hours used of each resource fit in each period; equations (9) and (15)."""
    loads: dict[tuple[int, int], list] = {}
    unit = np.maximum(problem.capacity.mean.max(1), 1e-300)  # so that HiGHS's tolerance means the same at any scale
    for activity, period in cells:
        for resource in np.flatnonzero(problem.needs[activity]).tolist():
            loads.setdefault((resource, period), []).append(
                (problem.needs[activity, resource] / unit[resource], block.share[activity, period])
            )
    block.capacity, hours = constraints(), problem.capacity.mean
    for (resource, period), terms in loads.items():
        block.capacity.add((None, total(terms), hours[resource, min(period, hours.shape[1] - 1)] / unit[resource]))
