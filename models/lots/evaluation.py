"""Judges lots on draws that the solver never saw, beside lots sized on averages."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..interface.steps import Priced, Samples, Tables
from ..numerics.arrays import Floats
from ..options import Options
from ..uncertainty.scenarios import Stream, draws_within, generator, with_interval
from .checker import broken_rules
from .foresight import with_foresight
from .problem import Draws, Policy, Problem
from .recourse import simulate
from .settling import lacking_service
from .solving import Result, on_averages, policy_from, solving_draws

MOST_DRAWS, FEWEST_DRAWS, JUDGED_CELLS, FORESIGHT_DRAWS = 20_000, 500, 5_000_000, 4000


@dataclass(frozen=True)
class Evaluation:
    problem: Problem
    summary: dict[str, Any]
    lots: pd.DataFrame
    orders: pd.DataFrame
    lacking_service: Floats  # by order type, and then of the whole


def sample(problem: Problem, options: Options) -> Samples:
    """Returns the draws to judge on, from a stream of their own, and any that the solver is given."""
    size = max(len(problem.reward), len(problem.type_of_order))
    count = draws_within(JUDGED_CELLS, size, FEWEST_DRAWS, MOST_DRAWS)
    return Samples(solving_draws(problem, options), problem.draw(generator(options.seed, Stream.JUDGING), count))


def evaluate(problem: Problem, result: Result, samples: Samples, options: Options) -> Evaluation:
    """Judges the plan and its alternatives."""
    draws, plain = samples.judging, on_averages(problem, options)
    policy = policy_from(problem, result.lots, result.order_policy)
    profits, short = simulate(problem, policy, draws)
    plain_policy = policy_from(problem, plain.lots, plain.order_policy)
    plain_profits, plain_short = simulate(problem, plain_policy, draws)
    foreseen = with_foresight(
        problem, draws[:FORESIGHT_DRAWS], (policy.lots > 0) | (problem.max_designs >= len(policy.lots))
    )
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        **with_interval("expected_profit", profits),
        "profit_range": np.quantile(profits, [0.1, 0.9]).tolist(),
        **with_interval("vss", profits - plain_profits),
        **with_interval("evpi", foreseen - profits[:FORESIGHT_DRAWS]),
        **_service(policy, draws, short),
        "service_level_on_averages": _service(plain_policy, draws, plain_short)["service_level"],
        "method": problem.method,
        "draws": len(draws),
    }
    lots = result.lots.assign(
        lot_on_averages=plain.lots["lot"],
        stock=problem.designs["stock"],
        good_share=[share.mean for share in problem.yields],
        cost=policy.lots * problem.column("unit_cost") + (policy.lots > 0) * problem.column("fixed_cost"),
    )
    return Evaluation(
        problem,
        summary,
        lots,
        _orders(problem, result, policy, draws, short),
        lacking_service(problem, policy, draws, short),
    )


def price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    """Prices any plan's decision tables, and lists the rules that they break."""
    lots, promises = decisions["Lots"], decisions["Order policy"]
    policy = policy_from(problem, lots, promises)
    profits, short = simulate(problem, policy, samples.judging)
    breaches = broken_rules(problem, lots, promises)
    figures = _service(policy, samples.judging, short)
    note = "Unknown designs and orders are left out; the rest is priced as written."
    return Priced("expected_profit", profits, breaches, figures, higher_is_better=True, note=note)


def _service(policy: Policy, draws: Draws, short: Floats) -> dict[str, float]:
    promised = draws.demand.mean(0) @ policy.from_stock
    return {
        "service_level": float(1 - short.mean(0).sum() / promised) if promised else 1.0,
        "from_stock_share": float(promised / (draws.demand.mean(0).sum() or 1)),
        "units_ordered": float(policy.lots.sum()),
    }


def _orders(problem: Problem, result: Result, policy: Policy, draws: Draws, short: Floats) -> pd.DataFrame:
    demand = draws.demand.mean(0)
    promised = np.where(policy.from_stock > 0, 1.0, np.nan)
    service_level = promised * (1 - short.mean(0) / np.maximum(demand, 1e-12))
    in_full = promised * (1 - (short > 1e-9 * demand).sum(0) / np.maximum((draws.demand > 0).sum(0), 1))
    shared = np.bincount(problem.type_of_order) > 1  # such a type's chance says nothing of one order in it
    in_full[shared] = np.nan
    return result.order_policy.assign(
        service_level=service_level[problem.type_of_order], in_full_probability=in_full[problem.type_of_order]
    )
