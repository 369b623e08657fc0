"""Judges a baseline by following it on fresh draws."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..options import Options
from ..scenarios import Stream, draws_within, generator, with_interval
from ..steps import Priced, Samples, Tables
from .checker import broken_rules
from .following import ends_when_followed
from .planner import FEWEST_TRIES, Planner
from .problem import Problem, Scenarios, makespan, starts
from .solving import MOST_SCENARIOS, Result, solving_scenarios

MOST_DRAWS, FEWEST_DRAWS, MOST_REPLANS, FEW_OUTCOMES = 300, 60, 1500, 10


@dataclass(frozen=True)
class Evaluation:
    problem: Problem
    result: Result
    summary: dict[str, Any]
    dates: pd.DataFrame
    finish_chances: pd.DataFrame
    load: pd.DataFrame


def sample(problem: Problem, options: Options) -> Samples:
    """A few discrete outcomes are all played, and their mean is exact. Otherwise the draws are fresh."""
    rng = generator(options.seed, Stream.JUDGING)
    counts = [len(factor.outcomes[0]) if factor.outcomes else math.inf for factor in problem.factors]
    if max(counts) <= FEW_OUTCOMES and math.prod(counts) <= MOST_SCENARIOS:
        judging = problem.scenarios(rng, MOST_SCENARIOS)
    else:
        replans = max(int(problem.uncertain.sum()), 1)
        judging = problem.draw(rng, draws_within(MOST_REPLANS, replans, FEWEST_DRAWS, MOST_DRAWS))
    return Samples(solving_scenarios(problem, options), judging)


def evaluate(problem: Problem, result: Result, samples: Samples, options: Options) -> Evaluation:
    draws, plan, plain = samples.judging, result.plan, result.on_averages
    planner = Planner(problem, options.seed)
    ends = ends_when_followed(planner, plan.baseline, draws)
    lengths = ends.max(1)
    plain_ends = ends if plain.baseline is plan.baseline else ends_when_followed(planner, plain.baseline, draws)
    saved = plain.makespans - plan.makespans
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        **_mean("expected_makespan", lengths, draws),
        "baseline_makespan": makespan(plan.baseline),
        "safe_makespan": _safe(lengths, draws),
        "model_makespan": result.model_makespan,
        "bound": result.bound,
        **_mean("vss", plain_ends.max(1) - lengths, draws),
        "model_vss": float(plan.scenarios.chances @ saved),
        "worst_case_gain": int(saved.max()),
        "scenarios": len(saved),
        "draws": len(lengths),
    }
    periods = np.arange(lengths.min(), lengths.max() + 1)
    done = np.minimum((lengths <= periods[:, None]) @ draws.chances, 1)
    capacity = problem.capacity
    return Evaluation(
        problem=problem,
        result=result,
        summary=summary,
        dates=_dates(problem, plan.baseline, ends, draws),
        finish_chances=pd.DataFrame({"period": periods, "probability": done}),
        load=capacity.table(makespan(plan.baseline), hours=problem.needs.T @ plan.baseline, capacity=capacity.mean),
    )


def price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    table, draws = decisions["Baseline"], samples.judging
    planner, breaches = Planner(problem, 0), broken_rules(problem, table)
    activity = pd.Index(problem.activities).get_indexer(pd.Index(table["activity"]))
    period, known = table["period"].to_numpy(int), activity >= 0
    plan = np.zeros((len(problem.factors), period.max(initial=1)))
    plan[activity[known], period[known] - 1] = table["share"].to_numpy()[known]
    if breaches:
        first = int(min(table["period"][list(breach.rows)].min() if breach.rows else 1 for breach in breaches)) - 1
        plan = planner.plan(np.ones(len(plan)), FEWEST_TRIES, plan, first)
    lengths = ends_when_followed(planner, plan, draws).max(1)
    outcomes = draws.chances @ lengths if draws.complete else lengths
    note = "It is followed up to its first breach, and mended from there."
    return Priced("expected_makespan", outcomes, breaches, {"baseline_makespan": makespan(plan)}, note=note)


def _mean(name: str, values: Ints, draws: Scenarios) -> dict[str, Any]:
    return with_interval(name, np.array([draws.chances @ values]) if draws.complete else values)


def _safe(values: Ints, draws: Scenarios) -> int:
    return int(np.quantile(values, 0.9 - 1e-9, weights=draws.chances, method="inverted_cdf"))


def _dates(problem: Problem, baseline: Floats, ends: Ints, draws: Scenarios) -> pd.DataFrame:
    """A milestone is reached when its predecessors end."""
    table = problem.table
    planned = baseline.shape[1] - (baseline[:, ::-1] > 0).argmax(1)
    known = dict(zip(problem.activities, np.vstack([planned, ends]).T, strict=True))
    before = dict(zip(table["activity"], table["predecessors"], strict=True))
    begins = dict(zip(problem.activities, starts(baseline) + 1, strict=True))

    def ending(name: str) -> Ints:
        if name not in known:
            known[name] = np.max(
                [np.zeros(len(ends) + 1, int), *map(ending, before[name] if isinstance(before[name], tuple) else ())],
                axis=0,
            )
        return known[name]

    rows = [
        (begins.get(name, own[0]), own[0], draws.chances @ own[1:], _safe(own[1:], draws))
        for name in table["activity"]
        for own in [ending(name)]
    ]
    return table[["activity", "min_duration"]].join(
        pd.DataFrame(rows, table.index, ["start", "end", "expected_end", "safe_end"])
    )
