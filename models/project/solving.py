"""Problem in, checked baseline and revisions out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..compiled import on_all_cores
from ..options import Clock, Options, status_of
from ..remarks import refuse_if_broken
from ..scenarios import Stream, generator
from ..solver import Matrix
from .checker import broken_rules, departs_early
from .exact import shares_of, two_stage_model
from .planner import Planner
from .problem import Problem, Scenarios, makespan, reveal_period
from .proving import tighten

MOST_SCENARIOS, SAMPLED_SCENARIOS, OTHER_BASELINES = 125, 40, 6
WORK, MOST_TRIES, MOST_TRIES_IF_CERTAIN = 6e8, 1500, 150_000  # work: activities² × tries, over all scenarios
PROVABLE_CELLS, TOLERANCE, PROVING_SHARE = 1200, 0.003, 0.12  # cells: activities × periods
MOST_EXACT_CELLS, EXTRA_PERIODS = 60_000, 4


@dataclass(frozen=True)
class Result:
    baseline: Floats
    revisions: list[Floats]
    scenarios: Scenarios
    model_makespan: float  # expected, if all work is revealed when the first uncertain activity starts
    bound: float  # on that, for these scenarios
    on_means: Floats  # the baseline that mean work would give
    makespans_on_means: Ints
    status: str
    seconds: float


def solve(problem: Problem, options: Options | None = None, draws: Scenarios | None = None) -> Result:
    """A search that always has a valid plan; on small networks HiGHS then closes its gaps."""
    options = options or Options()
    scenarios, planner = draws or solving_scenarios(problem, options), Planner(problem, options.seed)
    planner.plan(problem.mean_factors, 3)  # compiles
    clock, count = Clock(0.8 * options.time_limit), len(scenarios.chances)
    tries = int(
        np.clip(
            WORK / len(problem.factors) ** 2 / (count + 4) / 4, 10, MOST_TRIES if count > 1 else MOST_TRIES_IF_CERTAIN
        )
    )

    def revise(baseline: Floats | None, tries: int) -> list[Floats]:
        first = 0 if baseline is None else reveal_period(problem, baseline)
        return on_all_cores(
            lambda work: planner.plan(work, tries if clock.left else 3, baseline, first), scenarios.factors
        )

    free, bounds = revise(None, tries), np.array([planner.bound(work) for work in scenarios.factors])
    provable = len(problem.factors) * max(map(makespan, free)) <= PROVABLE_CELLS
    proving = Clock(min(clock.left, PROVING_SHARE * options.time_limit) * provable)
    tighten(problem, scenarios, free, bounds, Clock(proving.left * 0.6), TOLERANCE / 2)
    options.progress(0.4)

    on_means = _baseline_from(planner, planner.plan(problem.mean_factors, tries) if count > 1 else free[0], tries)
    others = [
        free[at]
        for at in np.argsort(-scenarios.chances * np.array(list(map(makespan, free))), kind="stable")[:OTHER_BASELINES]
    ]
    candidates = _distinct(
        problem,
        [on_means, *(_baseline_from(planner, plan, tries) for plan in [*others, _soonest_known(planner, tries)])]
        if count > 1
        else [on_means],
    )
    baseline = (
        min(candidates, key=lambda own: _expected(scenarios, revise(own, tries // 5)))
        if len(candidates) > 1
        else on_means
    )
    revisions = _no_longer(problem, baseline, revise(baseline, tries), free)
    tighten(
        problem, scenarios, revisions, bounds.copy(), proving, TOLERANCE, baseline, reveal_period(problem, baseline)
    )
    for_means = revisions if baseline is on_means else _no_longer(problem, on_means, revise(on_means, tries), free)
    if _expected(scenarios, for_means) < _expected(scenarios, revisions):
        baseline, revisions = on_means, for_means
    bound, cut_short = float(scenarios.chances @ bounds), not clock.left or (provable and not proving.left)
    if problem.method == "exact" and _expected(scenarios, revisions) > bound + 1e-9:
        baseline, revisions, bound = _exactly(planner, scenarios, baseline, revisions, bounds, clock, tries)
    _check(problem, baseline, revisions, scenarios)
    reached = _expected(scenarios, revisions)
    status = status_of(scenarios.complete and reached <= bound + 1e-6, cut_short or not clock.left)
    return Result(
        baseline,
        revisions,
        scenarios,
        reached,
        bound,
        on_means,
        np.array(list(map(makespan, for_means))),
        status,
        clock.spent,
    )


def reference_model(problem: Problem, options: Options | None = None) -> Any:
    """The two-stage MIP as a Pyomo model. Each scenario gets a few periods more than a quick plan of it takes."""
    scenarios, planner = solving_scenarios(problem, options or Options()), Planner(problem, 0)
    planned = makespan(planner.plan(np.ones(len(problem.factors)), 100))
    return two_stage_model(
        problem, scenarios, [max(makespan(planner.plan(work, 100)), planned) + 2 for work in scenarios.factors]
    )


def solving_scenarios(problem: Problem, options: Options) -> Scenarios:
    rng = generator(options.seed, Stream.SOLVING)
    scenarios = problem.scenarios(rng, min(options.scenarios or MOST_SCENARIOS, 2000))
    return (
        scenarios if scenarios.complete or options.scenarios else problem.draw(rng, SAMPLED_SCENARIOS, stratified=True)
    )


def as_table(problem: Problem, plan: Floats) -> pd.DataFrame:
    period, activity = np.nonzero(plan.T)
    return pd.DataFrame(
        {"activity": pd.Index(problem.activities)[activity], "period": period + 1, "share": plan[activity, period]}
    )


def _expected(scenarios: Scenarios, plans: list[Floats]) -> float:
    return float(scenarios.chances @ list(map(makespan, plans)))


def _baseline_from(planner: Planner, plan: Floats, tries: int) -> Floats:
    """A baseline that is this plan for as long as nothing is known, and starts the same uncertain activity."""
    planned, first = np.ones(len(plan)), reveal_period(planner.problem, plan) + 1
    return planner.plan(planned, min(tries, MOST_TRIES), plan, first) if planner.problem.uncertain.any() else plan


def _soonest_known(planner: Planner, tries: int) -> Floats:
    """A plan that hurries towards the uncertain activities, so that revisions can begin early."""
    leads_there = planner.problem.uncertain
    for before, after in reversed(planner.problem.network.links):
        leads_there[before] |= leads_there[after]
    return planner.plan(planner.problem.mean_factors, 3, favour=1e3 * leads_there)


def _distinct(problem: Problem, baselines: list[Floats]) -> list[Floats]:
    return list(
        {plan[:, : reveal_period(problem, plan)].round(9).tobytes(): plan for plan in reversed(baselines)}.values()
    )[::-1]


def _no_longer(problem: Problem, baseline: Floats, revisions: list[Floats], free: list[Floats]) -> list[Floats]:
    """A scenario's own best plan is a revision too, if it begins as the baseline does."""
    first = reveal_period(problem, baseline)
    fits = [own.shape[1] >= first and np.allclose(own[:, :first], baseline[:, :first], atol=1e-9) for own in free]
    return [
        min(revision, own, key=makespan) if fit else revision
        for revision, own, fit in zip(revisions, free, fits, strict=True)
    ]


def _exactly(
    planner: Planner,
    scenarios: Scenarios,
    baseline: Floats,
    revisions: list[Floats],
    bounds: Ints,
    clock: Clock,
    tries: int,
) -> tuple[Floats, list[Floats], float]:
    problem, bound, reached = planner.problem, float(scenarios.chances @ bounds), _expected(scenarios, revisions)
    # No better plan can spend more than the whole gap on one scenario.
    needed = bounds + np.floor((reached - bound) / scenarios.chances + 1e-9).astype(int)
    horizons = np.minimum(needed, np.array(list(map(makespan, revisions))) + EXTRA_PERIODS)
    whole, horizons[0] = bool((horizons == needed).all()), max(horizons[0], makespan(baseline) + EXTRA_PERIODS)
    if horizons.sum() * len(problem.factors) > MOST_EXACT_CELLS:
        return baseline, revisions, bound
    model = two_stage_model(problem, scenarios, horizons)
    for length, least in zip(model.makespan.values(), bounds, strict=True):
        length.setlb(int(least))
    solved = Matrix(model).solve(clock.left, mip_feasibility_tolerance=1e-8)
    if solved.objective is not None and solved.objective < reached - 1e-9:
        baseline = _baseline_from(planner, shares_of(model.baseline, len(baseline), horizons.max()), tries)
        revisions = [shares_of(model.revision[at], len(baseline), periods) for at, periods in enumerate(horizons)]
    return baseline, revisions, max(bound, min(solved.bound, reached)) if whole else bound


def _check(problem: Problem, baseline: Floats, revisions: list[Floats], scenarios: Scenarios) -> None:
    published = as_table(problem, baseline)
    refuse_if_broken(broken_rules(problem, published))
    for revision, work in zip((as_table(problem, plan) for plan in revisions), scenarios.factors, strict=True):
        refuse_if_broken(
            broken_rules(problem, revision, dict(zip(problem.activities, work, strict=True)))
            + departs_early(problem, published, revision)
        )
