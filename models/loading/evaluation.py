"""Judges a loading: exactly where that can be done, and otherwise on fresh draws."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..interface.steps import Priced, Samples, Tables
from ..numerics.arrays import Floats
from ..options import Options
from ..uncertainty.scenarios import Stream, draws_within, generator, with_interval
from .checker import broken_rules
from .problem import Problem
from .quoting import Quote
from .scenarios import Scenarios, exact_cost, overload_at_mean, sampled, with_later_periods
from .solving import Result, solving_scenarios

MOST_DRAWS, FEWEST_DRAWS, JUDGED_CELLS, SLACK = 20_000, 200, 5_000_000, 1e-6


@dataclass(frozen=True)
class Evaluation:
    problem: Problem
    result: Result
    summary: dict[str, Any]
    orders: pd.DataFrame
    load: pd.DataFrame


def sample(problem: Problem, options: Options) -> Samples:
    """Returns the draws to judge on, from a stream of their own, and any that the solver is given."""
    size = max(problem.capacity.mean.size, len(problem.factors))
    count = draws_within(JUDGED_CELLS, size, FEWEST_DRAWS, MOST_DRAWS)
    judging = sampled(problem, generator(options.seed, Stream.JUDGING), count)
    return Samples(solving_scenarios(problem, options), judging)


def evaluate(problem: Problem, result: Result, samples: Samples, options: Options) -> Evaluation:
    """Judges the plan and its alternatives."""
    declined = problem.declined_revenue(result.plan)
    costs, on_averages = _costs(problem, samples.judging, result.plan, result.on_averages)
    load = _load(problem, result.plan, samples.judging)
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        **with_interval("expected_cost", costs),
        "exact": len(costs) == 1,
        "bound": max(result.bound - declined, 0.0),
        "gap": (result.sample_cost - result.bound) / max(result.sample_cost, 1e-4 * problem.stakes.min()),
        **with_interval("vss", on_averages + problem.declined_revenue(result.on_averages) - costs - declined),
        "tardiness_cost": problem.tardiness_cost(result.plan),
        "declined_revenue": declined,
        "expected_extra_hours": float(load["expected_extra_hours"].sum()),
        "hours_beyond_capacity": float(overload_at_mean(problem, result.plan).sum()),
    }
    return Evaluation(problem, result, summary, _orders(problem, result), load)


def price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    """Prices any plan's decision tables, and lists the rules that they break."""
    table = decisions["Loading"]
    package = pd.MultiIndex.from_frame(problem.packages).get_indexer(
        pd.MultiIndex.from_frame(table[["order", "package"]])
    )
    period, draws = table["period"].to_numpy(int) - 1, samples.judging
    plan = np.zeros((len(problem.factors), max(problem.periods, period.max(initial=0) + 1)))
    np.add.at(plan, (package[package >= 0], period[package >= 0]), table["share"].to_numpy(float)[package >= 0])
    figures = {"tardiness_cost": problem.tardiness_cost(plan), "declined_revenue": problem.declined_revenue(plan)}
    breaches, later = broken_rules(problem, table), np.unique(period[period >= problem.periods])
    if len(later):
        plan = plan[:, np.r_[: problem.periods, later]]
        problem, draws = with_later_periods(problem, draws, later)
    costs = draws.costs(problem, plan) - problem.tardiness_cost(plan) + sum(figures.values())
    return Priced("cost_with_declined_revenue", costs, breaches, figures, note="It is priced as written.")


def _costs(problem: Problem, draws: Scenarios, *plans: Floats) -> list[Floats]:
    """Returns each plan's exact expectation if all have one, and else its cost in each draw."""
    exact = [exact_cost(problem, plan) for plan in plans]
    return [draws.costs(problem, plan) for plan in plans] if None in exact else [np.array([cost]) for cost in exact]


def _load(problem: Problem, plan: Floats, draws: Scenarios) -> pd.DataFrame:
    capacity, loads = problem.capacity, draws.loads(problem, plan)
    excess, slack = loads - draws.capacity, SLACK * problem.usual_hours[:, None]
    return capacity.table(
        max(problem.ends(plan).max(), 1),
        capacity=capacity.mean,
        expected_load=problem.needs.T * problem.mean_factors @ plan,
        high_load=np.quantile(loads, 0.9, axis=0),
        expected_extra_hours=np.maximum(excess, 0).mean(0),
        extra_probability=(excess > slack).mean(0),
        overload_probability=(excess > capacity.extra_hours + slack).mean(0),
    )


def _orders(problem: Problem, result: Result) -> pd.DataFrame:
    ends = problem.ends(result.plan)
    table = problem.orders[["order", "due"]].reset_index(drop=True)
    table = table.assign(
        accepted=ends > 0, end=np.where(ends > 0, ends, np.nan), periods_late=np.maximum(ends - problem.due, 0)
    )
    if problem.optional.any():
        table["revenue"] = problem.orders["revenue"].to_numpy()
        table = table.join(pd.DataFrame.from_dict(result.quotes, "index", float, list(Quote._fields)))
    table["reason"] = [_reason(problem, result.plan, order, end) for order, end in enumerate(ends)]
    return problem.capacity.periods.dated(
        table, {}, {"due_date": "due", "end_date": "end", "quote_date": "earliest_quote"}
    )


def _reason(problem: Problem, plan: Floats, order: int, end: int) -> str:
    due, soonest = problem.due[order], problem.soonest[order]
    if 0 < end <= due:
        return ""
    if soonest > due and (end == soonest or problem.deadlines[order] < soonest):
        overdue = "It is overdue already. " if due < 1 else ""
        return f"{overdue}Its own chain of packages takes until {problem.capacity.periods.name(soonest)}."
    window = slice(int(problem.orders["release"].iloc[order]) - 1, max(due, soonest))
    its_needs = problem.needs[problem.order_of == order].sum(0)
    others = problem.needs.T @ plan[:, window].sum(1, where=(problem.order_of != order)[:, None])
    pressure = (others + its_needs) / (problem.capacity.mean[:, window].sum(1) + 1e-9 * problem.usual_hours)
    scarcest = int((pressure * (its_needs > 0)).argmax())
    short = f"{problem.capacity.resources[scarcest]} is short of hours" + (" before it is due" if due > 0 else "")
    if not problem.capacity.extra_hours[scarcest, window].any():
        return f"{short}, and has no extra hours."
    return f"{short}, and more hours are not on offer or would cost more than {'being late' if end else 'it earns'}."
