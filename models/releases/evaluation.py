"""Judges release times on draws that the solver never saw."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..interface.steps import Priced, Samples, Tables
from ..numerics.arrays import Floats
from ..numerics.clock import Clock
from ..options import Options
from ..uncertainty.scenarios import Stream, draws_within, generator, with_interval
from .checker import broken_rules
from .line import cost_function, finishes
from .problem import Problem
from .solving import Result
from .what_ifs import WhatIfs

MOST_DRAWS, JUDGED_CELLS = 30_000, 20_000_000
RARELY_LATE = 0.1


@dataclass(frozen=True)
class Evaluation:
    problem: Problem
    result: Result
    summary: dict[str, Any]
    expected_finishes: Floats  # counted from 0, as are the next
    safe_finishes: Floats
    jobs: pd.DataFrame
    trade_off: pd.DataFrame
    sensitivity: pd.DataFrame


def sample(problem: Problem, options: Options) -> Samples:
    """Returns the draws to judge on, from a stream of their own, and any that the solver is given."""
    operations = len(problem.jobs) * len(problem.stations)
    count = 1 if problem.is_certain else draws_within(JUDGED_CELLS, operations, 2, MOST_DRAWS)
    return Samples(None, problem.draw(generator(options.seed, Stream.JUDGING), count))


def evaluate(problem: Problem, result: Result, samples: Samples, options: Options) -> Evaluation:
    """Judges the plan and its alternatives."""
    what_ifs = WhatIfs(problem, samples.judging, options, Clock(max(options.time_limit / 2, 10)))
    costs = what_ifs.costs(result.times)
    finished = finishes(what_ifs.times, result.times)
    on_averages = what_ifs.on_averages(problem, result.times)
    jensen_bound = cost_function(problem, problem.mean_times).mean(on_averages) if what_ifs.clock.left else None
    foresight = what_ifs.with_foresight(costs)
    curve = what_ifs.trade_off(result.times, on_averages)
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        **with_interval("expected_cost", costs),
        **with_interval("gain_over_averages", what_ifs.costs(on_averages) - costs),
        "gain_over_lead_times": curve.loc[curve["policy"] == "fixed lead time", "cost"].min() - costs.mean(),
        "gap": result.gap,
        "jensen_bound": jensen_bound,
        "foresight_bound": None,
        **(
            {}
            if foresight is None
            else {"foresight_bound": foresight.mean, "foresight_bound_interval": foresight.interval}
        ),
        "expected_late_jobs": _late_jobs(problem, finished),
        "expected_tardiness": float(np.maximum(finished - problem.due, 0).sum(1).mean()),
        "scenarios": result.draws,
        "draws": len(costs),
    }
    expected, safe = finished.mean(0), np.quantile(finished, 0.9, axis=0)
    late = (finished > problem.due + problem.slack).mean(0)
    jobs = result.releases.assign(
        late_probability=late,
        due=problem.axis.as_published(problem.due),
        expected_finish=problem.axis.as_published(expected),
        safe_finish=problem.axis.as_published(safe),
        expected_tardiness=np.maximum(finished - problem.due, 0).mean(0),
        reason=_reasons(problem, late),
    )
    return Evaluation(
        problem, result, summary, expected, safe, jobs, curve, what_ifs.sensitivity(result.times, finished)
    )


def price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    """Prices any plan's decision tables, and lists the rules that they break."""
    table = decisions["Releases"]
    given = table.set_index("job")["release"].map(problem.axis.offset).astype(float).reindex(problem.jobs)
    releases = np.where(problem.in_line, 0.0, np.fmax(given.to_numpy(), problem.earliest))
    times = samples.judging.work + samples.judging.repairs
    costs, _ = cost_function(problem, times).cost(releases, 0.0)
    figures = {"expected_late_jobs": _late_jobs(problem, finishes(times, releases))}
    note = "Jobs keep their sequence, and none is released before it can be."
    return Priced("expected_cost", costs, broken_rules(problem, table), figures, note=note)


def _late_jobs(problem: Problem, finished: Floats) -> float:
    return float((finished > problem.due + problem.slack).sum(1).mean())


def _reasons(problem: Problem, late: Floats) -> np.ndarray:
    mean = problem.mean_times
    bottleneck = problem.stations[int(mean[0].sum(0).argmax())]
    alone = problem.earliest + mean[0].sum(1)
    soonest = finishes(mean, problem.earliest)[0]
    return np.select(
        [late <= RARELY_LATE, alone > problem.due + problem.slack, soonest > problem.due + problem.slack],
        [
            "",
            "Its own work takes past its due time.",
            f"The jobs ahead of it keep the line busy past its due time; the slowest station is {bottleneck}.",
        ],
        "Releasing it earlier would cost more in holding than it saves in lateness.",
    )
