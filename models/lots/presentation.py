"""Lots in a planner's words and pictures."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..interface.outcome import Chart, Figure, Outcome, ResultTable, Series
from ..interface.phrases import amount, between, counted, interval, listed, out_of_time, percent
from .evaluation import Evaluation

POOR_SERVICE, SAMPLING_ERROR, MOST_BARS = 0.9, 0.01, 30


def present(judged: Evaluation) -> Outcome:
    """Returns the judged plan as headlines, figures, tables and charts."""
    return Outcome(
        title="Lots to order",
        summary=judged.summary,
        headlines=[*_headlines(judged), *_targets(judged), *judged.problem.assumptions],
        figures=list(_figures(judged)),
        tables=_tables(judged),
        watch={"Orders often short": _often_short(judged)},
        charts=list(_charts(judged.lots)),
        remarks=judged.problem.remarks,
    )


def _headlines(judged: Evaluation) -> Iterator[str]:
    lots, summary = judged.lots, judged.summary
    if not judged.orders["from_stock"].any() and not lots["lot"].any():
        yield "Order nothing: at these costs and risks no lot pays for itself, so every order is best made to order."
        return
    ordered = amount(lots["lot"].sum())
    on_averages = amount(lots["lot_on_averages"].sum())
    versus = f"; averages would say {on_averages}" if on_averages != ordered else ""
    yield f"Order {ordered} units of {counted((lots['lot'] > 0).sum(), 'design')}, as on the Lots sheet{versus}."
    yield (
        f"Promise {percent(summary['from_stock_share'])} of demand from stock. Stock should meet"
        f" {percent(summary['service_level'])} of that."
    )
    yield from out_of_time(summary["status"], "better lots")


def _targets(judged: Evaluation) -> Iterator[str]:
    """Yields headlines about the service levels.

    The lots meet a target on the solver's draws, so fresh ones may fall a little either side.
    """
    problem, lacking = judged.problem, judged.lacking_service
    if not problem.has_targets:
        return
    levels = np.r_[problem.type_service_levels + np.zeros(len(lacking) - 1), problem.service_level]
    names = [*problem.type_of_order.drop_duplicates().sort_values().index, "all demand"]
    missed = [
        f"{names[at]} ({levels[at] - lacking[at]:.1%} for {levels[at]:.1%})"
        for at in np.flatnonzero(lacking > SAMPLING_ERROR)
    ]
    if missed:
        yield f"Short of the service level: {listed(missed)}. Check max_lot, max_designs, the yields and Matches."
    else:
        yield "The service levels are met, to within a point."


def _figures(judged: Evaluation) -> Iterator[Figure]:
    summary = judged.summary
    meaning = f"On average; {interval(summary, 'expected_profit')}."
    meaning += f" 8 periods of 10 earn {between(*summary['profit_range'])}."
    yield Figure("Expected profit", amount(summary["expected_profit"]), meaning)
    meaning = f"What allowing for uncertainty earns over lots sized on averages (VSS); {interval(summary, 'vss')}."
    if judged.problem.has_targets:
        meaning += f" Those would meet {percent(summary['service_level_on_averages'])} of what they promise."
    yield Figure("Gain over averages", amount(summary["vss"]), meaning)
    scope = "" if judged.problem.max_designs >= len(judged.lots) else ", for the same designs"
    meaning = f"The most that perfect notice of demand and yield could add{scope} (EVPI); {interval(summary, 'evpi')}."
    yield Figure("Worth of knowing ahead", amount(summary["evpi"]), meaning)


def _tables(judged: Evaluation) -> dict[str, ResultTable]:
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
        "in_full_probability": (
            "The chance that none of it is short, when it comes. Blank if it shares its designs with like orders."
        ),
    }
    return {
        "Lots": ResultTable(
            judged.lots, "How much of each design to order, beside what averages would say.", lot_notes
        ),
        "Order policy": ResultTable(
            judged.orders, "Which orders to promise from stock, and how well they will be served.", order_notes
        ),
    }


def _often_short(judged: Evaluation) -> pd.DataFrame:
    """Returns the orders that are often served short. None are named where orders share a type, and so one figure."""
    orders = judged.orders
    poor = (orders["service_level"] < POOR_SERVICE) & judged.problem.type_of_order.is_unique
    return orders.loc[poor, ["order", "service_level", "in_full_probability"]].sort_values("service_level")


def _charts(lots: pd.DataFrame) -> Iterator[Chart]:
    shown = lots[(lots["lot"] > 0) | (lots["lot_on_averages"] > 0)].nlargest(MOST_BARS, "lot")
    series = [
        Series("This plan", shown["lot"].to_numpy(), "bar"),
        Series("On averages", shown["lot_on_averages"].to_numpy(), "bar"),
    ]
    caption = "A lot lies above its average need where running short costs more than being left over."
    if len(shown):
        yield Chart("Lots beside the lots on averages", caption, shown["design"].to_list(), "", "Units", series)
