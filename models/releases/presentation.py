"""Job releases in a planner's words and pictures."""

from collections.abc import Iterator
from typing import Any

from ..interface.outcome import Chart, Figure, Gantt, Outcome, ResultTable, Series, gantt_bars
from ..interface.phrases import amount, counted, interval, out_of_time
from .evaluation import Evaluation
from .what_ifs import FASTER, QUICKER_REPAIRS

LIKELY = 0.5
CHANGES = {FASTER: "it 1% faster", QUICKER_REPAIRS: "its repairs 1% quicker"}


def present(judged: Evaluation) -> Outcome:
    """Returns the judged plan as headlines, figures, tables and charts."""
    late = judged.jobs[judged.jobs["late_probability"] > LIKELY].sort_values("expected_tardiness", ascending=False)
    return Outcome(
        title="Job releases",
        summary=judged.summary,
        headlines=[*_headlines(judged), *out_of_time(judged.summary["status"], "better times")],
        figures=list(_figures(judged.summary)),
        tables=_tables(judged),
        watch={"Jobs likely to be late": late[["job", "late_probability", "expected_tardiness", "reason"]]},
        charts=[_curve(judged), _timeline(judged)],
    )


def _headlines(judged: Evaluation) -> Iterator[str]:
    waiting = int((~judged.problem.in_line).sum())
    changes = judged.sensitivity
    yield f"Release the {counted(waiting, 'waiting job')} at the times on the Releases sheet."
    yield (
        f"Expect {amount(round(judged.summary['expected_late_jobs'], 1))} of {counted(len(judged.jobs), 'job')} to be"
        " late. For fewer, raise tardiness_cost: the Trade-off sheet shows the price."
    )
    if (cap := judged.problem.max_tardiness) is not None:
        yield (
            f"All jobs together should be late by {amount(judged.summary['expected_tardiness'])} on average, on fresh"
            f" draws. max_tardiness allows {amount(cap)}."
        )
    at_stations = changes[changes["change"].isin(CHANGES) & (changes["saving"] > 0)]
    for best in at_stations.nlargest(1, "saving").to_dict("records"):
        yield (
            f"The best place to improve is station {best['of']}. Making {CHANGES[best['change']]} saves"
            f" {amount(best['saving'])}."
        )


def _figures(summary: dict[str, Any]) -> Iterator[Figure]:
    meaning = f"Lateness and time in the plant; {interval(summary, 'expected_cost')}."
    if summary["gap"] is not None:
        meaning += f" Within {max(summary['gap'], 1e-4):.2%} of the best possible, with 95% confidence."
    yield Figure("Expected cost", amount(summary["expected_cost"]), meaning)
    meaning = f"Against releases planned on mean times; {interval(summary, 'gain_over_averages')}."
    yield Figure("Saved against averages", amount(summary["gain_over_averages"]), meaning)
    meaning = "Against the best of the fixed lead times on the Trade-off sheet."
    yield Figure("Saved against lead times", amount(summary["gain_over_lead_times"]), meaning)
    if summary["foresight_bound"] is not None:
        meaning = (
            "If every time and failure were known ahead, which no plan can beat;"
            f" {interval(summary, 'foresight_bound')}."
        )
        yield Figure("Cost with foresight", amount(summary["foresight_bound"]), meaning)


def _tables(judged: Evaluation) -> dict[str, ResultTable]:
    job_notes = {"safe_finish": "Done by then 9 times in 10."}
    curve_notes = {
        "setting": "The multiple of your tardiness costs; or the lead time.",
        "tardiness": "Per job.",
        "cycle_time": "Per job, from release until it is both done and due.",
    }
    change_notes = {
        "saving": "For a due date, with the releases as they are. Below 0, it only lengthens the wait to ship.",
        "by_finite_difference": "The same, by making the change and playing, or with fixed times planning, again.",
    }
    return {
        "Releases": ResultTable(judged.jobs, "When to release each job, and its chance of being late.", job_notes),
        "Trade-off": ResultTable(
            judged.trade_off, "Lateness against time in the plant, for other costs and for simpler rules.", curve_notes
        ),
        "Sensitivity": ResultTable(judged.sensitivity, "What small changes would save.", change_notes),
    }


def _curve(judged: Evaluation) -> Chart:
    curve = judged.trade_off
    series = [
        Series(str(policy).capitalize(), points["tardiness"].to_numpy(), x=points["cycle_time"].to_numpy())
        for policy, points in curve.groupby("policy", sort=False)
    ]
    plan = curve[(curve["policy"] == "optimised") & (curve["setting"] == 1)]
    series.append(Series("This plan", plan["tardiness"].to_numpy(), "points", x=plan["cycle_time"].to_numpy()))
    caption, axis = "Per job. Lower and further left is better.", judged.problem.axis
    labels = axis.label("in the plant"), axis.label("late")
    return Chart("Lateness against cycle time", caption, curve["cycle_time"].to_list(), *labels, series)


def _timeline(judged: Evaluation) -> Gantt:
    problem = judged.problem
    bars = gantt_bars(problem.jobs, judged.result.times, judged.expected_finishes, judged.safe_finishes, problem.due)
    caption = "From release to the expected finish; the pale part holds 9 cases of 10."
    return Gantt("Time in the line", caption, problem.axis.label("from now"), bars)
