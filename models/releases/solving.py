"""Problem in, checked release times out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..common.pathwise import gap_limit
from ..interface.breaches import refuse_if_broken
from ..numerics.arrays import Floats
from ..numerics.clock import Clock, status_of
from ..numerics.solver import exportable
from ..options import Options
from ..uncertainty.scenarios import Stream, draws_within, generator
from .checker import broken_rules
from .line import cost_function
from .model import exact_releases, linear_model
from .problem import Problem
from .tardiness_cap import within_the_cap

FIRST_DRAWS, GROWTH, MOST_DRAWS, MOST_CELLS = 500, 4, 128_000, 40_000_000
GAP = 1e-3  # the test passes when the plan is this close to the optimum, with 95% confidence
LAST_ROUNDS_SHARE = 1 - 1 / GROWTH  # of the time so far; it is used to estimate the next round's
CAPPED_DRAWS = 32_000  # at least, or the cap would hold only on the sample
LP_CELLS = 2_000  # on a sample this small the cost is far from smooth, and the LP is quick


@dataclass(frozen=True)
class Result:
    """Checked release times. `sample_cost` is their mean cost on the solver's last sample, of `draws` draws."""

    releases: pd.DataFrame  # job, release
    times: Floats  # the same, counted from 0
    sample_cost: float
    draws: int
    gap: float | None  # relative; None if no test was made
    status: str
    seconds: float


def solve(problem: Problem, options: Options | None = None, draws: None = None) -> Result:
    """Returns the best releases found.

    The sample grows until the plan passes a test of optimality on a fresh one, unless `options.scenarios` fixes it.
    """
    options = options or Options()
    clock = Clock(0.9 * options.time_limit)
    most = draws_within(MOST_CELLS, len(problem.jobs) * len(problem.stations), 2, MOST_DRAWS)
    count = 1 if problem.is_certain else min(options.scenarios or FIRST_DRAWS, most)
    sample = sample_of(problem, options, count)
    times = best_on(problem, sample, lead_time_start(problem), clock)
    gap = 0.0 if problem.is_certain else np.inf
    while gap > GAP and count < most and not options.scenarios:
        larger = min(GROWTH * count, most)
        if clock.left < LAST_ROUNDS_SHARE * clock.spent * larger / count:
            break
        count = larger
        sample, candidate = sample_of(problem, options, count), times
        objective = cost_function(problem, sample)
        times = objective.minimise(candidate, clock, near=True)
        gap = gap_limit(objective, candidate, times) / max(objective.mean(times), 1e-12)
        options.progress(np.log(count) / np.log(most))
    tested = np.isfinite(gap) and clock.left > 0
    out_of_time = not clock.left or (not options.scenarios and count < most)
    if problem.max_tardiness is not None:
        if not (problem.is_certain or options.scenarios) and count < min(CAPPED_DRAWS, most):
            sample = sample_of(problem, options, count := min(CAPPED_DRAWS, most))
        capped = within_the_cap(problem, sample, times, lambda priced, start: best_on(priced, sample, start, clock))
        if capped is not times:  # the test of optimality was for the plan without the cap
            times, tested, out_of_time = capped, False, not clock.left
    releases = pd.DataFrame({"job": problem.jobs, "release": problem.axis.as_published(times)})
    refuse_if_broken(broken_rules(problem, releases))
    return Result(
        releases=releases,
        status=status_of(tested and gap <= GAP, out_of_time),
        seconds=clock.spent,
        times=times,
        sample_cost=cost_function(problem, sample).mean(times),
        draws=count,
        gap=gap if tested else None,
    )


def reference_model(problem: Problem, options: Options | None = None) -> Any:
    """Returns the LP as a Pyomo model, on the draws that `solve` takes for the same `scenarios` (100 if none)."""
    options = options or Options()
    return exportable(linear_model(problem, sample_of(problem, options, options.scenarios or 100)))


def sample_of(problem: Problem, options: Options, count: int) -> Floats:
    """Returns stratified draws of each operation's time, repairs included."""
    draws = problem.draw(generator(options.seed, Stream.SOLVING, count), count, stratified=True)
    return np.add(draws.work, draws.repairs, out=draws.work)


def best_on(problem: Problem, sample: Floats, start: Floats, clock: Clock) -> Floats:
    """Returns the best releases for this sample: by the linear program if it is small, else by the gradient."""
    small = sample.size <= LP_CELLS or len(sample) == 1
    exact = exact_releases(problem, sample, clock.left) if small else None
    if exact is None:
        return cost_function(problem, sample).minimise(start, clock)
    return np.maximum.accumulate(np.maximum(exact, problem.earliest))


def lead_time_start(problem: Problem) -> Floats:
    """Returns each job one raw process time before it is due, and no closer to the one before than the bottleneck
    allows.
    """
    mean = problem.mean_times[0].astype(float)
    paced = np.cumsum(mean.max(1)) - mean.max(1)
    times = (
        np.minimum.accumulate((problem.due - mean.sum(1) - paced)[::-1])[::-1] / 2
        + np.maximum.accumulate(problem.due - mean.sum(1) - paced) / 2
    )
    return np.maximum.accumulate(
        np.where(problem.in_line, 0.0, np.maximum(np.maximum(times, 0) + paced, problem.earliest))
    )
