"""A loading in a planner's words and pictures."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..common.load_charts import load_charts
from ..interface.outcome import Figure, Gantt, Outcome, ResultTable, gantt_bars
from ..interface.phrases import amount, chance, counted, interval, listed, out_of_time, proof
from .evaluation import Evaluation
from .scenarios import overload_at_mean

RISKY, MOST_OFFERS, MOST_BARS = 0.1, 8, 45


def present(judged: Evaluation) -> Outcome:
    """Returns the judged plan as headlines, figures, tables and charts."""
    load = judged.load
    risky = load[load["overload_probability"] >= RISKY].nlargest(len(load), "overload_probability")
    caption = "Expected hours in each period; a heavy load is passed 1 time in 10."
    return Outcome(
        title="Resource loading",
        summary=judged.summary,
        headlines=[
            _work(judged.orders),
            *_offers(judged),
            *_extra_hours(load, risky),
            *_limits_that_bind(judged),
            *out_of_time(judged.summary["status"], "a cheaper plan"),
        ],
        figures=list(_figures(judged.summary)),
        tables=_tables(judged),
        watch={"Overloads": risky[["resource", "period", "expected_load", "overload_probability"]]},
        charts=[*_timeline(judged.result.loading), *load_charts(load, "expected_load", caption)],
    )


def _work(orders: pd.DataFrame) -> str:
    late = orders[orders["periods_late"] > 0]
    delays = [f"{row['order']} by {counted(row['periods_late'], 'period')}" for row in late.to_dict("records")]
    verdict = f"Late: {listed(delays)}." if delays else "None is late."
    return f"Work {counted(int(orders['accepted'].sum()), 'order')} as on the Loading sheet. {verdict}"


def _offers(judged: Evaluation) -> Iterator[str]:
    orders, problem, periods = judged.orders, judged.problem, judged.problem.capacity.periods
    for at, order in list(orders[problem.optional].iterrows())[:MOST_OFFERS]:
        advice = f"{'Accept' if order['accepted'] else 'Decline'} {order['order']}"
        if pd.notna(order["added_cost"]):
            advice += f": it earns {amount(order['revenue'])} and adds {amount(order['added_cost'])} to the cost"
        if at not in judged.result.quotes:
            yield f"{advice}. Time ran out before its quote was computed; raise time_limit."
        elif pd.isna(order["earliest_quote"]):
            yield f"{advice}. No safe date to quote was found up to {periods.name(problem.latest[at])}."
        else:
            yield f"{advice}. The earliest safe quote is {periods.name(order['earliest_quote'])}."


def _limits_that_bind(judged: Evaluation) -> Iterator[str]:
    problem, plan = judged.problem, judged.result.plan
    if (beyond := overload_at_mean(problem, plan)).sum() > 1e-4 * problem.usual_hours.min():
        cost = float((beyond * (problem.capacity.extra_cost + problem.overload_cost)).sum())
        yield (
            f"The plan counts on {amount(beyond.sum())} hours that are not on offer, most of them on"
            f" {problem.capacity.resources[int(beyond.sum(1).argmax())]}. They are priced at {amount(cost)}, by an"
            f" overload_factor of {problem.overload_factor:g}. Find the hours, raise that factor, or allow later dates."
        )
    held = (problem.ends(plan) == problem.latest) & (problem.max_delay > 0) & problem.orders["tardiness_cost"].notna()
    if held.any() and judged.summary["expected_cost"] > 0:
        yield f"No later end was tried for {listed(problem.orders['order'][held])}. A higher max_delay may cost less."


def _extra_hours(load: pd.DataFrame, risky: pd.DataFrame) -> Iterator[str]:
    extra = load.groupby("resource")["expected_extra_hours"].sum()
    if extra.sum() <= 1e-4 * load["expected_load"].max():
        yield "No extra hours should be needed."
    else:
        yield f"Expect {amount(extra.sum())} extra hours, most of them on {extra.idxmax()}."
    for worst in risky.head(1).to_dict("records"):
        yield (
            f"Even the extra hours may not do: the chance is {chance(worst['overload_probability'])} for"
            f" {worst['resource']} in period {worst['period']}."
        )


def _figures(summary: dict[str, Any]) -> Iterator[Figure]:
    precision = "computed exactly" if summary["exact"] else interval(summary, "expected_cost")
    gap = proof(summary["status"], summary["gap"])
    meaning = f"Extra hours and lateness; {precision}. On the scenarios planned for, {gap[0].lower()}{gap[1:]}"
    yield Figure("Expected cost", amount(summary["expected_cost"]), meaning)
    yield Figure("Saved against averages", amount(summary["vss"]), "Against the plan for mean work and capacity (VSS).")


def _tables(judged: Evaluation) -> dict[str, ResultTable]:
    load_notes = {
        "high_load": "Passed 1 time in 10.",
        "extra_probability": "The chance of needing any extra hours.",
        "overload_probability": "The chance of needing more than the extra hours on offer.",
    }
    order_notes = {
        "added_cost": "The expected cost with the order, less that without it.",
        "earliest_quote": ("The first due date found at which it pays, and adds to an overload at most 1 time in 10."),
    }
    return {
        "Loading": ResultTable(
            judged.problem.capacity.periods.dated(judged.result.loading, {"date": "period"}, {}),
            "The share of each package to do in each period. Work that is done does not count.",
        ),
        "Order dates": ResultTable(judged.orders, "Which orders to take, and when each ends.", order_notes),
        "Resource load": ResultTable(judged.load, "Hours on each resource in each period.", load_notes),
    }


def _timeline(loading: pd.DataFrame) -> list[Gantt]:
    if loading.empty:
        return []
    labels = loading["order"] + " " + loading["package"]
    by_label = loading.groupby(labels if labels.nunique() <= MOST_BARS else loading["order"], sort=False)
    first, last = by_label["period"].min(), by_label["period"].max()
    bars = gantt_bars(first.index, first - 1, last, last, by_label["order"].first())
    return [Gantt("The loading", "From each first period of work to its last.", "End of period", bars)]
