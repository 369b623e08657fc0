"""Problem in, checked loading out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..options import Clock, Options, status_of
from ..remarks import refuse_if_broken
from ..scenarios import Stream, generator
from .annealing import annealed
from .branching import dived, prove
from .checker import broken_rules
from .coarse import CoarseMaster
from .master import Dates, Loaded, Master
from .model import loading_model, windows
from .problem import Problem
from .scenarios import Scenarios, on_means, planning_scenarios
from .searching import improve, rounded

EXACT_UP_TO, EXACT_WORK = 700, 2.5e6  # package-periods; and those × solves, for the method auto
SOLVES, DIVE_STEPS, RELAXED_ROUNDS, MEANS_SHARE, MEANS_EFFORT = 300, 40, 15, 0.25, 0.5


@dataclass(frozen=True)
class Result:
    loading: pd.DataFrame  # order, package, period, share
    plan: Floats
    dates: Dates
    value: float  # expected cost and declined revenue, on the planning scenarios
    bound: float  # on that
    on_means: Floats
    status: str
    seconds: float


def solve(problem: Problem, options: Options | None = None, draws: Scenarios | None = None) -> Result:
    """Starts from the plan on means, so that it is never worse on the scenarios that it plans for."""
    options = options or Options()
    clock = Clock(0.85 * options.time_limit)
    plain, _ = optimise(master_for(problem, on_means(problem), Clock(MEANS_SHARE * clock.left)), MEANS_EFFORT)
    options.progress(0.25)
    master = master_for(problem, draws or solving_scenarios(problem, options), clock)
    best, bound = optimise(master, 1, plain.dates)
    plan = min(best.plan, plain.plan, key=lambda own: value_of(master, own))
    loading, value = as_table(problem, plan), value_of(master, plan)
    refuse_if_broken(broken_rules(problem, loading))
    status = status_of(master.scenarios.exact and bound >= master.good_enough(best.value), not clock.left)
    return Result(
        loading,
        plan,
        best.dates if plan is best.plan else plain.dates,
        value,
        min(max(bound, 0.0), value),
        plain.plan,
        status,
        clock.spent,
    )


def reference_model(problem: Problem, options: Options | None = None) -> Any:
    """The MIP with a row for every resource, period and scenario, as a Pyomo model."""
    return loading_model(problem, solving_scenarios(problem, options or Options()))


def solving_scenarios(problem: Problem, options: Options) -> Scenarios:
    count = options.scenarios and min(
        options.scenarios, 20_000_000 // max(problem.capacity.mean.size, len(problem.factors))
    )
    return planning_scenarios(problem, generator(options.seed, Stream.SOLVING), count)


def optimise(master: Master, effort: float, *starts: Dates) -> tuple[Loaded, float]:
    """The best loading found, and a lower bound."""
    if isinstance(master, CoarseMaster):
        return _by_annealing(master, effort, starts)
    relaxed, best = master.relaxed(RELAXED_ROUNDS), None
    given = [master.mended(start.ends, start.accepted, backwards=True) for start in starts]
    for dates in [dived(master, DIVE_STEPS), *given, *rounded(master, relaxed.plan, relaxed.accepted)]:
        best = (
            master.load(dates, best.value if best else np.inf, rounds=8) if best is None or master.clock.left else None
        ) or best
    assert best is not None
    if relaxed.bound >= master.good_enough(best.value):
        return best, relaxed.bound
    best = improve(master, best, round(effort * SOLVES))
    if not goes_exact(master.problem):
        return best, relaxed.bound
    unlimited = master.problem.method == "exact" and effort >= MEANS_EFFORT
    return prove(master, best, relaxed.bound, np.inf if unlimited else effort * EXACT_WORK / _cells(master.problem))


def goes_exact(problem: Problem) -> bool:
    return problem.method == "exact" or (problem.method == "auto" and _cells(problem) <= EXACT_UP_TO)


def master_for(problem: Problem, scenarios: Scenarios, clock: Clock) -> Master:
    large = problem.method != "exact" and _cells(problem) > EXACT_UP_TO * (1 if problem.method == "auto" else 3)
    return (CoarseMaster if large else Master)(problem, scenarios, clock)


def _by_annealing(master: Master, effort: float, starts: tuple[Dates, ...]) -> tuple[Loaded, float]:
    """Orders are declined or taken at given dates, and the dates are then searched again."""
    accepted = starts[0].accepted if starts else master.may
    best = master.load(annealed(master, accepted, effort), rounds=RELAXED_ROUNDS)
    assert best is not None
    best = improve(master, best, round(effort * SOLVES)) if (master.may & ~master.must).any() else best
    if (best.dates.accepted != accepted).any():
        best = master.load(annealed(master, best.dates.accepted, effort), best.value, RELAXED_ROUNDS) or best
    return best, master.relaxed(RELAXED_ROUNDS).bound if starts and master.clock.left else 0.0


def _cells(problem: Problem) -> int:
    return sum(map(len, windows(problem)))


def value_of(master: Master, plan: Floats) -> float:
    return float(
        master.scenarios.chances @ master.scenarios.costs(master.problem, plan)
    ) + master.problem.declined_revenue(plan)


def as_table(problem: Problem, plan: Floats) -> pd.DataFrame:
    by_row = np.argsort(problem.network.rows)
    place, period = np.nonzero(plan[by_row])
    return (
        problem.packages.iloc[by_row[place]]
        .assign(period=period + 1, share=plan[by_row[place], period])
        .reset_index(drop=True)
    )
