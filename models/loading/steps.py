"""The steps of `loading`: judging a plan, and saying it in a planner's words."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..capacity import load_charts
from ..options import Options
from ..outcome import Figure, Gantt, Outcome, ResultTable, amount, between, chance, proof
from ..remarks import counted, listed
from ..scenarios import Stream, generator, with_interval
from ..steps import Priced, Samples, Steps, Tables
from .checker import broken_rules
from .problem import Problem, prepare
from .quoting import quotes
from .scenarios import Scenarios, exact_cost, sampled
from .solving import Result, solve, solving_scenarios
from .synthetic import example

MOST_DRAWS, JUDGED_CELLS, RISKY = 20_000, 5_000_000, 0.1


def _sample(problem: Problem, options: Options) -> Samples:
    count = min(MOST_DRAWS, max(JUDGED_CELLS // max(problem.capacity.mean.size, len(problem.factors)), 200))
    return Samples(
        solving_scenarios(problem, options), sampled(problem, generator(options.seed, Stream.JUDGING), count)
    )


def _costs(problem: Problem, draws: Scenarios, *plans: Floats) -> list[Floats]:
    """Each plan's exact expectation if all have one; else its cost in each draw."""
    exact = [exact_cost(problem, plan) for plan in plans]
    return [draws.costs(problem, plan) for plan in plans] if None in exact else [np.array([cost]) for cost in exact]


def _outcome(problem: Problem, result: Result, samples: Samples, options: Options) -> Outcome:
    draws, declined = samples.judging, problem.declined_revenue(result.plan)
    costs, on_means = _costs(problem, draws, result.plan, result.on_means)
    load, orders = _load(problem, result.plan, draws), _orders(problem, result, samples.solving, options)
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        **with_interval("expected_cost", costs),
        "exact": len(costs) == 1,
        "bound": max(result.bound - declined, 0.0),
        "gap": (result.value - result.bound) / max(result.value, 1e-9),
        **with_interval("vss", on_means + problem.declined_revenue(result.on_means) - costs - declined),
        "tardiness_cost": problem.tardiness_cost(result.plan),
        "declined_revenue": declined,
        "expected_extra_hours": float(load["expected_extra_hours"].sum()),
    }
    risky = load[load["overload_probability"] >= RISKY].nlargest(len(load), "overload_probability")
    load_notes = {
        "high_load": "Passed 1 time in 10.",
        "overload_probability": "The chance of needing more than the extra hours on offer.",
    }
    order_notes = {
        "added_cost": "The expected cost with the order, less that without it.",
        "earliest_quote": (
            "The first due date at which it pays, and adds at most 10 points to the chance of an overload."
        ),
    }
    return Outcome(
        title="Resource loading",
        summary=summary,
        headlines=list(_headlines(orders, load, risky)),
        figures=list(_figures(summary)),
        tables={
            "Loading": ResultTable(result.loading, "The share of each package to do in each period."),
            "Order dates": ResultTable(orders, "Which orders to take, and when each ends.", order_notes),
            "Resource load": ResultTable(load, "Hours on each resource in each period.", load_notes),
        },
        watch={"Overloads": risky[["resource", "period", "expected_load", "overload_probability"]]},
        charts=[
            *_gantt(problem, result.loading),
            *load_charts(load, "expected_load", "Expected hours in each period; a heavy load is passed 1 time in 10."),
        ],
    )


def _price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    table = decisions["Loading"]
    package = pd.MultiIndex.from_frame(problem.packages).get_indexer(
        pd.MultiIndex.from_frame(table[["order", "package"]])
    )
    plan, period = (
        np.zeros((len(problem.factors), problem.periods)),
        np.minimum(table["period"].to_numpy(int), problem.periods) - 1,
    )
    np.add.at(plan, (package[package >= 0], period[package >= 0]), table["share"].to_numpy(float)[package >= 0])
    figures = {"tardiness_cost": problem.tardiness_cost(plan), "declined_revenue": problem.declined_revenue(plan)}
    costs = samples.judging.costs(problem, plan) + figures["declined_revenue"]
    note = f"It is priced as written, with any work after period {problem.periods} in that period."
    return Priced("cost_with_declined_revenue", costs, broken_rules(problem, table), figures, note=note)


def _load(problem: Problem, plan: Floats, draws: Scenarios) -> pd.DataFrame:
    capacity, loads = problem.capacity, draws.loads(problem, plan)
    excess = loads - draws.capacity
    columns = {
        "capacity": capacity.mean,
        "expected_load": problem.needs.T * [factor.mean for factor in problem.factors] @ plan,
        "high_load": np.quantile(loads, 0.9, axis=0),
        "expected_extra_hours": np.maximum(excess, 0).mean(0),
        "extra_probability": (excess > 1e-6).mean(0),
        "overload_probability": (excess > capacity.extra_hours + 1e-6).mean(0),
    }
    grid = pd.MultiIndex.from_product(
        [capacity.resources, range(1, problem.periods + 1)], names=["resource", "period"]
    ).to_frame(index=False)
    table = grid.assign(**{name: values.ravel() for name, values in columns.items()})
    return table[table["period"] <= max(problem.ends(plan).max(), 1)]


def _orders(problem: Problem, result: Result, scenarios: Scenarios, options: Options) -> pd.DataFrame:
    ends, found = problem.ends(result.plan), quotes(problem, result, scenarios, options.time_limit / 3)
    table = (
        problem.orders[["order", "due"]]
        .reset_index(drop=True)
        .assign(accepted=ends > 0, end=np.where(ends > 0, ends, np.nan), periods_late=np.maximum(ends - problem.due, 0))
    )
    if problem.optional.any():
        table["revenue"] = problem.orders["revenue"].to_numpy()
        table = table.join(pd.DataFrame.from_dict(found, "index", float, ["added_cost", "earliest_quote"]))
    return table.assign(reason=[_reason(problem, result.plan, order, end) for order, end in enumerate(ends)])


def _reason(problem: Problem, plan: Floats, order: int, end: int) -> str:
    if 0 < end <= problem.due[order]:
        return ""
    if problem.soonest[order] > problem.due[order] and (
        end == problem.soonest[order] or problem.deadlines[order] < problem.soonest[order]
    ):
        return f"Its own chain of packages takes until period {problem.soonest[order]}."
    window = slice(int(problem.orders["release"].iloc[order]) - 1, problem.due[order])
    own = problem.needs[problem.order_of == order].sum(0)
    others = problem.needs.T @ (plan * (problem.order_of != order)[:, None])[:, window].sum(1)
    scarcest = problem.capacity.resources[
        int(((others + own) / np.maximum(problem.capacity.mean[:, window].sum(1), 1e-9) * (own > 0)).argmax())
    ]
    return (
        f"{scarcest} is short of hours before it is due, and extra hours would cost more than"
        f" {'being late' if end else 'it earns'}."
    )


def _headlines(orders: pd.DataFrame, load: pd.DataFrame, risky: pd.DataFrame) -> Iterator[str]:
    late = orders[orders["periods_late"] > 0]
    lateness = listed(
        f"{order} by {counted(periods, 'period')}"
        for order, periods in zip(late["order"], late["periods_late"], strict=True)
    )
    yield f"Work {counted(int(orders['accepted'].sum()), 'order')} as on the Loading sheet. " + (
        f"Late: {lateness}." if len(late) else "None is late."
    )
    for order in orders[orders.get("revenue", pd.Series(np.nan, orders.index)).notna()].head(8).to_dict("records"):
        cost = (
            ""
            if pd.isna(order["added_cost"])
            else f": it earns {amount(order['revenue'])} and adds {amount(order['added_cost'])} to the cost"
        )
        quote = (
            " No safe date to quote was found."
            if pd.isna(order["earliest_quote"])
            else f" The earliest safe quote is period {order['earliest_quote']:g}."
        )
        yield f"{'Accept' if order['accepted'] else 'Decline'} {order['order']}{cost}.{quote}"
    extra = load.groupby("resource")["expected_extra_hours"].sum()
    yield (
        f"Expect {amount(extra.sum())} extra hours, most of them on {extra.idxmax()}."
        if extra.sum() >= 0.05
        else "No extra hours should be needed."
    )
    for worst in risky.head(1).to_dict("records"):
        yield (
            f"Even the extra hours may not do: the chance is {chance(worst['overload_probability'])} for"
            f" {worst['resource']} in period {worst['period']}."
        )


def _figures(summary: dict[str, Any]) -> Iterator[Figure]:
    precision = (
        "Computed exactly." if summary["exact"] else f"95% interval {between(*summary['expected_cost_interval'])}."
    )
    gap = proof(summary["status"], summary["gap"])
    yield Figure(
        "Expected cost",
        amount(summary["expected_cost"]),
        f"Extra hours and lateness. {precision} On the scenarios planned for: {gap[0].lower()}{gap[1:]}",
    )
    yield Figure("Saved against averages", amount(summary["vss"]), "Against the plan for mean work and capacity (VSS).")


def _gantt(problem: Problem, loading: pd.DataFrame) -> list[Gantt]:
    spans = loading.groupby(["order", "package"], sort=False)["period"].agg(["min", "max"]).reset_index()
    if len(spans) > 45:
        spans = spans.groupby("order", sort=False).agg({"min": "min", "max": "max"}).reset_index().assign(package="")
    bars = pd.DataFrame(
        {
            "label": (spans["order"] + " " + spans["package"]).str.strip(),
            "start": spans["min"] - 1,
            "end": spans["max"],
            "likely_end": spans["max"],
            "group": spans["order"],
        }
    )
    return (
        [Gantt("The loading", "From each first period of work to its last.", "End of period", bars)]
        if len(bars)
        else []
    )


STEPS = Steps(prepare=prepare, sample=_sample, solve=solve, evaluate=_outcome, price=_price, example=example)
