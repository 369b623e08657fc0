"""Appointment times in a planner's words and pictures."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..interface.outcome import Chart, Figure, Gantt, Outcome, ResultTable, Series, gantt_bars
from ..interface.phrases import amount, chance, counted, interval, out_of_time
from .evaluation import Evaluation


def present(judged: Evaluation) -> Outcome:
    """Returns the judged plan as headlines, figures, tables and charts."""
    return Outcome(
        title="Appointment times",
        summary=judged.summary,
        headlines=[*_headlines(judged), *out_of_time(judged.summary["status"], "better times")],
        figures=list(_figures(judged)),
        tables=_tables(judged),
        charts=[_timeline(judged), _against_simpler_rules(judged.alternatives)],
    )


def _headlines(judged: Evaluation) -> Iterator[str]:
    times, lists, axis = judged.times, judged.lists, judged.problem.axis
    reordered = ", in its new order" if any((np.diff(order) < 0).any() for order in judged.result.orders) else ""
    yield f"Give the {counted(len(times), 'appointment')} the times on the Appointment times sheet{reordered}."
    unit = f" {axis.unit}" if axis.start else ""  # without a clock the unit is the user's own
    worst = times.nlargest(1, "expected_wait").to_dict("records")[0]
    yield (
        f"The average wait is {amount(times['expected_wait'].mean())}{unit}. The longest is for appointment"
        f" {worst['appointment']}: {amount(worst['expected_wait'])}, and over {amount(worst['long_wait'])} one time in"
        " ten."
    )
    for day in lists[lists["overtime_probability"] > 0].nlargest(1, "overtime_probability").to_dict("records"):
        which = "The day" if len(lists) == 1 else f"{day['list']} is the likeliest to run over: it"
        yield (
            f"{which} should last {amount(day['expected_end'])}{unit}, and the chance of overtime is"
            f" {chance(day['overtime_probability'])}."
        )


def _figures(judged: Evaluation) -> Iterator[Figure]:
    summary = judged.summary
    meaning = f"Waiting, idle time and overtime; {interval(summary, 'expected_cost')}."
    yield Figure("Expected cost", amount(summary["expected_cost"]), meaning)
    meaning = f"Against allowing each its average; {interval(summary, 'gain_over_mean_spacing')}."
    yield Figure("Saved against mean spacing", amount(summary["gain_over_mean_spacing"]), meaning)
    sure = "Guaranteed" if summary["bound_kind"] == "guaranteed" else "With about 95% confidence"
    scope = ", for this order" if judged.problem.resequence else ""
    yield Figure("No times can cost less than", amount(summary["bound"]), f"{sure}{scope}.")


def _tables(judged: Evaluation) -> dict[str, ResultTable]:
    time_notes = {
        "start": "Counted from the start of the list.",
        "allowance": "Until the next appointment; for the last, its mean duration.",
        "long_wait": "Passed 1 time in 10.",
    }
    rule_notes = {
        "method": (
            "Mean spacing allows each its average. Bailey's rule does too, but books two at the start. Separation and"
            " sequential Jensen size each allowance on its own, by the costs of waiting and idling."
        )
    }
    return {
        "Appointment times": ResultTable(
            judged.times, "The time to give each appointment, and the wait to expect.", time_notes
        ),
        "Alternatives": ResultTable(
            judged.alternatives,
            "Simpler rules on the same days, in the order as listed. Times are totals over all lists.",
            rule_notes,
        ),
        "Lists": ResultTable(judged.lists, "When each list will end.", {"safe_end": "Done by then on 9 days of 10."}),
    }


def _timeline(judged: Evaluation) -> Gantt:
    times = judged.times
    group = times.get("list", pd.Series("", times.index)).fillna("")
    ends = times["start"] + times["expected_wait"] + times["mean_duration"]
    bars = gantt_bars((group + " " + times["appointment"]).str.strip(), times["start"], ends, judged.safe_ends, group)
    caption = "From each appointment time to its expected end; the pale part holds 9 days of 10."
    return Gantt("The day", caption, judged.problem.axis.label("from the start"), bars)


def _against_simpler_rules(alternatives: pd.DataFrame) -> Chart:
    series = [Series("Cost", alternatives["cost"].to_numpy(), "bar")]
    methods = alternatives["method"].to_list()
    return Chart("This plan against simpler rules", "Expected cost on the same days.", methods, "", "Cost", series)
