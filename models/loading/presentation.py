"""A loading in a planner's words and pictures."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ..load_charts import load_charts
from ..outcome import Figure, Gantt, Outcome, ResultTable, gantt_bars
from ..phrases import amount, chance, counted, interval, listed, proof
from .evaluation import Evaluation

RISKY, MOST_OFFERS, MOST_BARS = 0.1, 8, 45


def present(judged: Evaluation) -> Outcome:
    load = judged.load
    risky = load[load["overload_probability"] >= RISKY].nlargest(len(load), "overload_probability")
    caption = "Expected hours in each period; a heavy load is passed 1 time in 10."
    return Outcome(
        title="Resource loading",
        summary=judged.summary,
        headlines=[_work(judged.orders), *_offers(judged.orders), *_extra_hours(load, risky)],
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


def _offers(orders: pd.DataFrame) -> Iterator[str]:
    offers = orders.dropna(subset="revenue") if "revenue" in orders else orders[:0]
    for order in offers.head(MOST_OFFERS).to_dict("records"):
        advice = f"{'Accept' if order['accepted'] else 'Decline'} {order['order']}"
        if pd.notna(order["added_cost"]):
            advice += f": it earns {amount(order['revenue'])} and adds {amount(order['added_cost'])} to the cost"
        if pd.isna(order["earliest_quote"]):
            yield f"{advice}. No safe date to quote was found."
        else:
            yield f"{advice}. The earliest safe quote is period {order['earliest_quote']:g}."


def _extra_hours(load: pd.DataFrame, risky: pd.DataFrame) -> Iterator[str]:
    extra = load.groupby("resource")["expected_extra_hours"].sum()
    if extra.sum() < 0.05:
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
        "earliest_quote": (
            "The first due date at which it pays, and adds at most 10 points to the chance of an overload."
        ),
    }
    return {
        "Loading": ResultTable(judged.result.loading, "The share of each package to do in each period."),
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
