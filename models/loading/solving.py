"""Problem in, checked loading out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..interface.breaches import refuse_if_broken
from ..numerics.arrays import Floats
from ..numerics.clock import Clock, status_of
from ..numerics.solver import exportable
from ..options import Options
from ..uncertainty.scenarios import Stream, generator
from .checker import broken_rules
from .methods import Optimiser
from .model import loading_model
from .problem import Problem
from .quoting import Quote, quotes
from .scenarios import Scenarios, mean_scenario, objective, planning_scenarios

TIME_SHARE, QUOTING_SHARE, AVERAGES_SHARE, AVERAGES_EFFORT = 0.85, 0.25, 0.25, 0.5
MOST_SCENARIO_CELLS = 20_000_000


@dataclass(frozen=True)
class Result:
    """A checked loading, with the plan on averages and the quotes."""

    loading: pd.DataFrame  # order, package, period, share
    sample_cost: float  # expected cost and declined revenue, on the planning scenarios
    bound: float  # on that
    status: str
    seconds: float
    plan: Floats
    on_averages: Floats
    quotes: dict[int, Quote]  # by order; one that is missing ran out of time


def solve(problem: Problem, options: Options | None = None, draws: Scenarios | None = None) -> Result:
    """Starts from the plan on averages, so that it is never worse on the scenarios that it plans for."""
    options = options or Options()
    scenarios = draws or solving_scenarios(problem, options)
    whole = Clock(TIME_SHARE * options.time_limit)
    clock = Clock(whole.left * (1 - QUOTING_SHARE * problem.optional.any()))
    until_proved = problem.method == "exact"
    on_averages = Optimiser(problem, mean_scenario(problem), Clock(AVERAGES_SHARE * clock.left))
    plain, _ = on_averages.best(AVERAGES_EFFORT, until_proved=until_proved)
    options.progress(0.25)
    optimiser = Optimiser(problem, scenarios, clock)
    best, bound = optimiser.best(1, plain.dates, until_proved)
    proved = scenarios.exact and bound >= optimiser.master.cutoff_for(best.value)
    cut_short = not clock.left
    value, chosen = min(
        ((objective(problem, scenarios, loaded.plan), loaded) for loaded in (best, plain)), key=lambda pair: pair[0]
    )
    cost = scenarios.expected_cost(problem, chosen.plan) + problem.declined_revenue(chosen.plan)
    bound -= value - cost  # without the penalty, it holds for the plans whose penalty is no higher
    loading = as_table(problem, chosen.plan)
    refuse_if_broken(broken_rules(problem, loading))
    options.progress(0.8)
    quoted = quotes(problem, chosen.dates, scenarios, whole)
    return Result(
        loading=loading,
        sample_cost=cost,
        bound=float(min(max(bound, 0.0), cost)),
        status=status_of(proved, cut_short or not whole.left),
        seconds=whole.spent,
        plan=chosen.plan,
        on_averages=chosen.plan if scenarios.exact and len(scenarios.chances) == 1 else plain.plan,
        quotes=quoted,
    )


def reference_model(problem: Problem, options: Options | None = None) -> Any:
    """Returns the MIP with a row for every resource, period and scenario, as a Pyomo model."""
    return exportable(loading_model(problem, solving_scenarios(problem, options or Options())))


def solving_scenarios(problem: Problem, options: Options) -> Scenarios:
    """Returns the scenarios that the solver plans for, fixed by the seed."""
    most = MOST_SCENARIO_CELLS // max(problem.capacity.mean.size, len(problem.factors))
    count = options.scenarios and min(options.scenarios, most)
    return planning_scenarios(problem, generator(options.seed, Stream.SOLVING), count)


def as_table(problem: Problem, plan: Floats) -> pd.DataFrame:
    """Returns the plan as it is published: a row for each share, with periods from 1."""
    by_row = np.argsort(problem.network.rows)
    place, period = np.nonzero(plan[by_row])
    return (
        problem.packages.iloc[by_row[place]]
        .assign(period=period + 1, share=plan[by_row[place], period])
        .reset_index(drop=True)
    )
