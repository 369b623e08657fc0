"""The steps of `lots`: judging a plan, and saying it in a planner's words."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..options import Options
from ..outcome import Chart, Figure, Outcome, ResultTable, Series, amount, between, percent
from ..remarks import counted
from ..scenarios import Stream, generator, with_interval
from ..steps import Priced, Samples, Steps, Tables
from .checker import broken_rules
from .foresight import with_foresight
from .prepare import forecast, prepare
from .problem import Draws, Policy, Problem
from .recourse import play
from .solving import Result, on_averages, policy_from, solve, solving_draws
from .synthetic import example

MOST_DRAWS, FEWEST_DRAWS, JUDGED_CELLS, FORESIGHT_DRAWS = 20_000, 500, 5_000_000, 4000
POOR_SERVICE, MOST_BARS = 0.9, 30


def _sample(problem: Problem, options: Options) -> Samples:
    size = max(len(problem.reward), len(problem.type_of_order))
    count = int(np.clip(JUDGED_CELLS // size, FEWEST_DRAWS, MOST_DRAWS))
    return Samples(solving_draws(problem, options), problem.draw(generator(options.seed, Stream.JUDGING), count))


def _outcome(problem: Problem, result: Result, samples: Samples, options: Options) -> Outcome:
    draws, plain = samples.judging, on_averages(problem, options)
    policy = policy_from(problem, result.lots, result.order_policy)
    profits, short = play(problem, policy, draws)
    free_choice = problem.max_designs >= len(problem.designs) and not problem.column("fixed_cost").any()
    first = Draws(draws.demand[:FORESIGHT_DRAWS], draws.yields[:FORESIGHT_DRAWS])
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        **with_interval("expected_profit", profits),
        "profit_range": np.quantile(profits, [0.1, 0.9]).tolist(),
        **with_interval("vss", profits - play(problem, policy_from(problem, plain.lots, plain.order_policy), draws)[0]),
        **with_interval(
            "evpi", with_foresight(problem, first, (policy.lots > 0) | free_choice) - profits[: len(first)]
        ),
        **_figures(policy, draws, short),
        "method": problem.method,
        "draws": len(draws),
    }
    tables = _tables(problem, result, plain, policy, draws, short)
    orders = tables["Order policy"].frame
    poor = orders[(orders["service_level"] < POOR_SERVICE) & (len(orders) == len(problem.shortage_cost))].sort_values(
        "service_level"
    )
    return Outcome(
        title="Lots to order",
        summary=summary,
        headlines=[*_headlines(result, plain, summary), *problem.assumptions],
        figures=list(_explained(summary, free_choice)),
        tables=tables,
        watch={"Orders often short": poor[["order", "service_level", "in_full_probability"]]},
        charts=_charts(tables["Lots"].frame),
        remarks=problem.remarks,
    )


def _price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    lots, promises = decisions["Lots"], decisions["Order policy"]
    policy = policy_from(problem, lots, promises)
    profits, short = play(problem, policy, samples.judging)
    figures, note = (
        _figures(policy, samples.judging, short),
        "Unknown designs and orders are left out; the rest is priced as written.",
    )
    return Priced(
        "expected_profit", profits, broken_rules(problem, lots, promises), figures, higher_is_better=True, note=note
    )


def _figures(policy: Policy, draws: Draws, short: Floats) -> dict[str, float]:
    promised = draws.demand.mean(0) @ policy.from_stock
    return {
        "service_level": float(1 - short.mean(0).sum() / promised) if promised else 1.0,
        "from_stock_share": float(promised / max(draws.demand.mean(0).sum(), 1e-12)),
        "units_ordered": float(policy.lots.sum()),
    }


def _tables(
    problem: Problem, result: Result, plain: Result, policy: Policy, draws: Draws, short: Floats
) -> dict[str, ResultTable]:
    mean_yield = np.array([own.mean for own in problem.yields])
    lots = result.lots.assign(
        lot_on_averages=plain.lots["lot"],
        stock=problem.designs["stock"],
        good_share=mean_yield,
        cost=policy.lots * problem.column("unit_cost") + (policy.lots > 0) * problem.column("fixed_cost"),
    )
    demand, promised = draws.demand.mean(0), np.where(policy.from_stock > 0, 1.0, np.nan)
    by_type = {
        "service_level": promised * (1 - short.mean(0) / np.maximum(demand, 1e-12)),
        "in_full_probability": (
            promised * (1 - (short > 1e-9 * demand).sum(0) / np.maximum((draws.demand > 0).sum(0), 1))
        ),
    }
    orders = result.order_policy.assign(**{name: values[problem.type_of_order] for name, values in by_type.items()})
    lot_notes = {
        "lot": "Units to order or cast.",
        "lot_on_averages": "If demand and yield were sure to be average.",
        "good_share": "The expected yield.",
    }
    order_notes = {
        "from_stock": "With no, it is made to order.",
        "service_level": (
            "The share of its demand that stock meets, on average. Orders that the same designs serve share one figure."
        ),
        "in_full_probability": "The chance that none of it is short, when it comes.",
    }
    return {
        "Lots": ResultTable(lots, "How much of each design to order, beside what averages would say.", lot_notes),
        "Order policy": ResultTable(
            orders, "Which orders to promise from stock, and how well they will be served.", order_notes
        ),
    }


def _headlines(result: Result, plain: Result, summary: dict[str, Any]) -> Iterator[str]:
    ordered, on_means = result.lots["lot"].sum(), plain.lots["lot"].sum()
    if not result.order_policy["from_stock"].any() and not ordered:
        yield "Order nothing: at these costs and risks no lot pays for itself, so every order is best made to order."
        return
    versus = f"; averages would say {amount(on_means)}" if amount(on_means) != amount(ordered) else ""
    yield (
        f"Order {amount(ordered)} units of {counted((result.lots['lot'] > 0).sum(), 'design')}, as on the Lots"
        f" sheet{versus}."
    )
    yield (
        f"Promise {percent(summary['from_stock_share'])} of demand from stock. Stock should meet"
        f" {percent(summary['service_level'])} of that."
    )
    if result.status == "time_limit":
        yield "The time limit cut the search short; a higher time_limit may find better lots."


def _explained(summary: dict[str, Any], free_choice: bool) -> Iterator[Figure]:
    spread = (
        f"8 periods of 10 earn {between(*summary['profit_range'])}; 95% interval of the mean"
        f" {between(*summary['expected_profit_interval'])}."
    )
    yield Figure("Expected profit", amount(summary["expected_profit"]), spread)
    yield Figure(
        "Gain over averages",
        amount(summary["vss"]),
        "What allowing for uncertainty earns over lots sized on averages (VSS); 95% interval"
        f" {between(*summary['vss_interval'])}.",
    )
    scope = "" if free_choice else ", for the same designs"
    yield Figure(
        "Worth of knowing ahead",
        amount(summary["evpi"]),
        f"The most that perfect notice of demand and yield could add{scope} (EVPI). No forecast is worth more.",
    )


def _charts(lots: pd.DataFrame) -> list:
    shown = lots[(lots["lot"] > 0) | (lots["lot_on_averages"] > 0)].nlargest(MOST_BARS, "lot")
    series = [
        Series("This plan", shown["lot"].to_numpy(), "bar"),
        Series("On averages", shown["lot_on_averages"].to_numpy(), "bar"),
    ]
    caption = "A lot lies above its average need where running short costs more than being left over."
    return (
        [Chart("Lots beside the lots on averages", caption, shown["design"].to_list(), "", "Units", series)]
        if len(shown)
        else []
    )


STEPS = Steps(
    prepare=prepare, forecast=forecast, sample=_sample, solve=solve, evaluate=_outcome, price=_price, example=example
)
