"""Problem in, checked baseline and revisions out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..interface.breaches import refuse_if_broken
from ..numerics.arrays import Floats
from ..numerics.clock import status_of
from ..numerics.solver import exportable
from ..options import Options
from ..uncertainty.scenarios import Stream, generator
from .checker import broken_rules, departs_early
from .model import two_stage_model
from .planner import Planner
from .problem import Problem, Scenarios, makespan, reveal_period
from .search import Plan, Search, exactly

MOST_SCENARIOS, SAMPLED_SCENARIOS = 125, 40


@dataclass(frozen=True)
class Result:
    """A checked baseline, with its revisions and the plan on averages."""

    baseline: pd.DataFrame  # activity, period, share
    model_makespan: float  # expected, if all work is revealed when the first uncertain activity starts
    bound: float  # on that, for these scenarios
    status: str
    seconds: float
    plan: Plan
    on_averages: Plan  # from the baseline that mean work would give
    too_large_for_exact: bool = False  # the exact method was asked for, but not run


def solve(problem: Problem, options: Options | None = None, draws: Scenarios | None = None) -> Result:
    """Returns the best plan found.

    The search always has a valid plan, and on small networks HiGHS then closes its gaps.
    """
    options = options or Options()
    scenarios = draws or solving_scenarios(problem, options)
    planner = Planner(problem, options.seed)
    search = Search(planner, scenarios, options.time_limit)
    options.progress(0.4)
    best, on_averages = search.best_and_on_averages()
    bound, too_large = search.bound, False
    if problem.method == "exact" and best.expected > bound + 1e-9:
        if found := exactly(search, best):
            best, bound = found
        else:
            too_large = True
    baseline = as_table(problem, best.baseline)
    _check(problem, baseline, best)
    return Result(
        baseline=baseline,
        model_makespan=best.expected,
        bound=min(bound, best.expected),
        status=status_of(scenarios.complete and best.expected <= bound + 1e-6, search.cut_short),
        seconds=search.clock.spent,
        plan=best,
        on_averages=on_averages,
        too_large_for_exact=too_large,
    )


def reference_model(problem: Problem, options: Options | None = None) -> Any:
    """Returns the two-stage MIP as a Pyomo model.

    Each scenario gets a few periods more than a quick plan of it takes.
    """
    scenarios = solving_scenarios(problem, options or Options())
    planner = Planner(problem, 0)
    planned = makespan(planner.plan(np.ones(len(problem.factors)), 100))
    return exportable(
        two_stage_model(
            problem, scenarios, [max(makespan(planner.plan(work, 100)), planned) + 2 for work in scenarios.factors]
        )
    )


def solving_scenarios(problem: Problem, options: Options) -> Scenarios:
    """Returns the scenarios that the solver plans for, fixed by the seed."""
    rng = generator(options.seed, Stream.SOLVING)
    scenarios = problem.scenarios(rng, min(options.scenarios or MOST_SCENARIOS, 2000))
    return (
        scenarios if scenarios.complete or options.scenarios else problem.draw(rng, SAMPLED_SCENARIOS, stratified=True)
    )


def as_table(problem: Problem, plan: Floats) -> pd.DataFrame:
    """Returns the plan as it is published: a row for each share, with periods from 1."""
    period, activity = np.nonzero(plan.T)
    return pd.DataFrame(
        {"activity": pd.Index(problem.activities)[activity], "period": period + 1, "share": plan[activity, period]}
    )


def _check(problem: Problem, baseline: pd.DataFrame, plan: Plan) -> None:
    refuse_if_broken(broken_rules(problem, baseline))
    known_from = reveal_period(problem, plan.baseline) + 1
    for shares, work in zip(plan.revisions, plan.scenarios.factors, strict=True):
        revision = as_table(problem, shares)
        refuse_if_broken(broken_rules(problem, revision, dict(zip(problem.activities, work, strict=True)), known_from))
        refuse_if_broken(departs_early(problem, baseline, revision))
