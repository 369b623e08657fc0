"""Judges a baseline by following it on fresh draws."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..interface.steps import Priced, Samples, Tables
from ..numerics.arrays import Floats, Ints
from ..options import Options
from ..uncertainty.scenarios import Estimate, Stream, generator, with_interval
from .checker import broken_rules
from .following import Followed, affordable_draws, followed
from .network import reached
from .planner import FEWEST_TRIES, Planner
from .problem import Problem, Scenarios, ends, makespan, starts
from .solving import MOST_SCENARIOS, Result, solving_scenarios

FEW_OUTCOMES, BOUNDED_ACTIVITIES, FEWEST_BOUNDED = 10, 3000, 20
SAFE, CONFIDENCE = 0.9, 0.9


@dataclass(frozen=True)
class Evaluation:
    problem: Problem
    result: Result
    summary: dict[str, Any]
    dates: pd.DataFrame
    finish_chances: pd.DataFrame
    load: pd.DataFrame


def sample(problem: Problem, options: Options) -> Samples:
    """Returns the draws to judge on: every outcome if they are few and discrete, so that the mean is exact; else fresh
    ones.
    """
    rng = generator(options.seed, Stream.JUDGING)
    counts = [len(factor.outcomes[0]) if factor.outcomes else math.inf for factor in problem.factors]
    if max(counts) <= FEW_OUTCOMES and math.prod(counts) <= MOST_SCENARIOS:
        judging = problem.scenarios(rng, MOST_SCENARIOS)
    else:
        length = makespan(Planner(problem, 0).plan(problem.mean_factors, FEWEST_TRIES))
        judging = problem.draw(rng, affordable_draws(problem, length))
    return Samples(solving_scenarios(problem, options), judging)


def evaluate(problem: Problem, result: Result, samples: Samples, options: Options) -> Evaluation:
    """Judges the plan and its alternatives."""
    draws, plan, plain = samples.judging, result.plan, result.on_averages
    planner = Planner(problem, options.seed)
    real = followed(planner, plan.baseline, draws)
    lengths = real.ends.max(1)
    plain_ends = real.ends if plain.baseline is plan.baseline else followed(planner, plain.baseline, draws).ends
    periods, safe = problem.capacity.periods, _safe(lengths, draws)
    saved = plain.makespans - plan.makespans
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        **_mean("expected_makespan", lengths, draws),
        "baseline_makespan": makespan(plan.baseline),
        "safe_makespan": safe,
        **({"safe_date": periods.last_days([safe])[0]} if periods.start else {}),
        "model_makespan": result.model_makespan,
        "bound": _bound(planner, result, lengths, draws),
        "model_bound": result.bound,
        **_mean("vss", plain_ends.max(1) - lengths, draws),
        "model_vss": float(plan.scenarios.chances @ saved),
        "worst_case_gain": int(saved.max()),
        "scenarios": len(saved),
        "draws": len(lengths),
    }
    span = np.arange(lengths.min(), lengths.max() + 1)
    chances = pd.DataFrame({"period": span, "probability": np.minimum((lengths <= span[:, None]) @ draws.chances, 1)})
    capacity = problem.capacity
    return Evaluation(
        problem=problem,
        result=result,
        summary=summary,
        dates=_dates(problem, plan.baseline, real, draws),
        finish_chances=periods.dated(chances, {}, {"date": "period"}),
        load=capacity.table(makespan(plan.baseline), hours=problem.needs.T @ plan.baseline, capacity=capacity.mean),
    )


def price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    """Prices any plan's decision tables, and lists the rules that they break."""
    table, draws = decisions["Baseline"], samples.judging
    planner, breaches = Planner(problem, 0), broken_rules(problem, table)
    activity = pd.Index(problem.activities).get_indexer(pd.Index(table["activity"]))
    period, known = table["period"].to_numpy(int), activity >= 0
    plan = np.zeros((len(problem.factors), period.max(initial=1)))
    plan[activity[known], period[known] - 1] = table["share"].to_numpy()[known]
    if breaches:
        first = int(min(table["period"][list(breach.rows)].min() if breach.rows else 1 for breach in breaches)) - 1
        plan = planner.plan(np.ones(len(plan)), FEWEST_TRIES, plan, first)
    lengths = followed(planner, plan, draws).ends.max(1)
    outcomes = draws.chances @ lengths if draws.complete else lengths
    note = "It is followed up to its first breach, and mended from there."
    return Priced("expected_makespan", outcomes, breaches, {"baseline_makespan": makespan(plan)}, note=note)


def _mean(name: str, values: Ints, draws: Scenarios) -> dict[str, Any]:
    return with_interval(name, np.array([draws.chances @ values]) if draws.complete else values)


def _safe(values: Ints, draws: Scenarios) -> int:
    """Returns a value that holds 9 times in 10. It allows for sampling error: the fewer the draws, the later it is."""
    margin = 0 if draws.complete else ndtri(CONFIDENCE) * math.sqrt(SAFE * (1 - SAFE) / len(values))
    return int(np.quantile(values, SAFE + margin - 1e-9, weights=draws.chances, method="inverted_cdf"))


def _bound(planner: Planner, result: Result, lengths: Ints, draws: Scenarios) -> float:
    """Returns a bound on the expected length of any plan.

    The solver's own bound serves only if its scenarios are all the outcomes.
    """
    problem = planner.problem
    # An overrun can force a pause that the solver's proofs rule out.
    uneven = np.ptp(problem.capacity.mean[:, ~problem.closed], axis=1).any() or not problem.network.is_plain
    may_pause = uneven and problem.uncertain.any() and not problem.interruptible.all()
    if draws.complete and result.plan.scenarios.complete and not may_pause:
        return result.bound
    if draws.complete:
        return float(draws.chances @ [planner.bound(work) for work in draws.factors])
    some = draws.factors[: max(BOUNDED_ACTIVITIES // draws.factors.shape[1], FEWEST_BOUNDED)]
    above = Estimate.of(lengths[: len(some)] - np.array([planner.bound(work) for work in some]))
    return max(Estimate.of(lengths).low - above.high, 0.0)


def _dates(problem: Problem, baseline: Floats, real: Followed, draws: Scenarios) -> pd.DataFrame:
    """Returns the dates of all rows of the project.

    A milestone is reached when its links allow, and a summary spans what is under it. What is done ends in 0.
    """
    table, network, rows = problem.table, problem.network, []
    begins = np.vstack([starts(baseline), real.starts])
    finishes = np.vstack([ends(baseline), real.ends])
    for moment, members in zip(network.ends_of_rows, network.members, strict=True):
        reached_at = reached(moment, begins, finishes)
        rows.append(
            (
                begins[0, members].min() + 1 if members else reached_at[0],
                reached_at[0],
                draws.chances @ reached_at[1:],
                _safe(reached_at[1:], draws),
            )
        )
    given = table[["activity", *(["name"] if table["name"].notna().any() else []), "min_duration"]]
    dates = given.join(pd.DataFrame(rows, table.index, ["start", "end", "expected_end", "safe_end"]))
    return problem.capacity.periods.dated(dates, {"start_date": "start"}, {"end_date": "end", "safe_date": "safe_end"})
