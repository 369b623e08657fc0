"""A project plan in a planner's words and pictures."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..common.load_charts import load_charts
from ..common.networks import periods_needed
from ..interface.outcome import Chart, Figure, Gantt, Outcome, ResultTable, Series, gantt_bars
from ..interface.phrases import amount, counted, interval, listed, out_of_time
from ..interface.remarks import Remark
from .evaluation import Evaluation
from .problem import reveal_period, starts
from .solving import as_table

MOST_REVISION_ROWS = 20_000
FULL, CHAIN_ENDS = 0.99, 7
NOT_EXACT = Remark(
    "Settings",
    "the project is too large for the exact method, so the default one made this plan",
    "Clear the setting, or ask for fewer scenarios",
    column="project_method",
)


def present(judged: Evaluation) -> Outcome:
    """Returns the judged plan as headlines, figures, tables and charts."""
    load = load_charts(judged.load, "hours", "The baseline's hours in each period.")
    uncertain = bool(judged.problem.uncertain.any())
    chances = [_finish_chances(judged.finish_chances)] if uncertain else []
    return Outcome(
        title="Project plan",
        summary=judged.summary,
        headlines=[
            *_what_to_promise(judged),
            _why_so_long(judged),
            *out_of_time(judged.summary["status"], "a shorter plan"),
        ],
        figures=list(_figures(judged.summary, uncertain)),
        tables=_tables(judged),
        charts=[_timeline(judged.dates, uncertain), *chances, *load],
        remarks=([NOT_EXACT] if judged.result.too_large_for_exact else []),
    )


def _what_to_promise(judged: Evaluation) -> Iterator[str]:
    problem, summary, baseline = judged.problem, judged.summary, judged.result.plan.baseline
    periods, length = problem.capacity.periods, summary["baseline_makespan"]
    if not problem.uncertain.any():
        ending = f" It ends on {periods.last_days([length])[0]:%a %d %b %Y}." if periods.start else ""
        yield f"The project takes {counted(length, 'period')}, by the Baseline sheet.{ending}"
        return
    yield (
        f"Promise {periods.name(summary['safe_makespan'])}: it holds 9 times in 10. The baseline ends in period"
        f" {summary['baseline_makespan']}, and the real project in {amount(summary['expected_makespan'])} on average."
    )
    period = reveal_period(problem, baseline)
    first = _labels(problem.table).to_numpy()[problem.network.rows][problem.uncertain & (starts(baseline) == period)]
    yield (
        f"Follow the baseline until {listed(first)} can start, in period {period + 1}. Plan again each time the real"
        " work of an activity becomes known."
    )


def _why_so_long(judged: Evaluation) -> str:
    problem, load = judged.problem, judged.load
    chain, length = problem.network.longest_chain(periods_needed(np.ones(len(problem.factors)), problem.most_share))
    names = _labels(problem.table).to_numpy()[problem.network.rows[chain]]
    names = (
        names
        if len(names) <= 2 * CHAIN_ENDS + 1
        else [*names[:CHAIN_ENDS], f"{len(names) - 2 * CHAIN_ENDS} more", *names[-CHAIN_ENDS:]]
    )
    sentence = f"The longest chain takes {counted(length, 'period')}: {' → '.join(names)}."
    if waits := problem.network.starts_from[chain[0]]:
        sentence += f" It cannot begin before period {waits + 1}."
    full = load["resource"][(load["hours"] >= FULL * load["capacity"]) & (load["hours"] > 0)].value_counts()
    if len(full) and length < judged.summary["baseline_makespan"]:
        sentence += f" The rest is lack of capacity: {full.index[0]} is full in {counted(full.iloc[0], 'period')}."
    return sentence


def _figures(summary: dict[str, Any], uncertain: bool) -> Iterator[Figure]:
    low, high = summary["expected_makespan_interval"]
    precision = f"; {interval(summary, 'expected_makespan')}" if low < high else ""
    knowledge = ", with each activity's work known only when it starts" if uncertain else ""
    meaning = f"In periods{knowledge}{precision}."
    yield Figure("Expected length", amount(summary["expected_makespan"]), meaning)
    if not uncertain:
        yield Figure("No plan is shorter than", amount(summary["bound"]), "Periods, by precedence and capacity.")
        return
    meaning = "On the Scenarios sheet, if all work were known once the first uncertain activity starts."
    yield Figure("With early knowledge", amount(summary["model_makespan"]), meaning)
    sure = "" if low == high else ", with 95% confidence"
    yield Figure(
        "No plan can average under", amount(summary["bound"]), f"Periods, even with all work known ahead{sure}."
    )
    meaning = (
        "Periods, against a baseline planned on mean work (VSS). In the scenario where it matters most:"
        f" {summary['worst_case_gain']}."
    )
    yield Figure("Saved against averages", amount(summary["vss"]), meaning)


def _tables(judged: Evaluation) -> dict[str, ResultTable]:
    date_notes = {"start": "Its first period in the baseline.", "safe_end": "Done by then 9 times in 10."}
    return {
        "Baseline": ResultTable(
            judged.problem.capacity.periods.dated(judged.result.baseline, {"date": "period"}, {}),
            "The share of each activity's planned work to do in each period. Work that is done does not count.",
        ),
        "Activity dates": ResultTable(
            judged.dates, "When each activity and milestone is planned, and when it will really end.", date_notes
        ),
        "Finish chances": ResultTable(
            judged.finish_chances, "The chance that the project is done by the end of each period."
        ),
        "Project load": ResultTable(judged.load, "The baseline's hours on each resource."),
        "Scenarios": _scenarios(judged),
        "Revisions": _revisions(judged),
    }


def _scenarios(judged: Evaluation) -> ResultTable:
    names = judged.problem.activities
    uncertain = np.flatnonzero(judged.problem.uncertain)
    plan = judged.result.plan
    columns = {
        "scenario": np.arange(len(plan.revisions)) + 1,
        "probability": plan.scenarios.chances,
        "makespan": plan.makespans,
        "makespan_on_averages": judged.result.on_averages.makespans,
        "work": ["; ".join(f"{names[at]} × {work[at]:.2f}" for at in uncertain) for work in plan.scenarios.factors],
    }
    notes = {
        "makespan": "The project's length, in periods.",
        "makespan_on_averages": "The same from a baseline planned on mean work.",
        "work": "Real work over planned work.",
    }
    return ResultTable(pd.DataFrame(columns), "The amounts of work that the plan was made for.", notes)


def _revisions(judged: Evaluation) -> ResultTable:
    plan = judged.result.plan
    most_shown = max(MOST_REVISION_ROWS // len(judged.result.baseline), 1)
    shown = sorted(np.argsort(-plan.scenarios.chances, kind="stable")[:most_shown])
    rows = pd.concat({at + 1: as_table(judged.problem, plan.revisions[at]) for at in shown}, names=["scenario"])
    about = "The plan for each scenario, or for the likeliest if there are many. Filter it by scenario."
    return ResultTable(rows.reset_index("scenario").reset_index(drop=True), about)


def _timeline(dates: pd.DataFrame, uncertain: bool) -> Gantt:
    worked = dates[(dates["min_duration"] > 0) & (dates["end"] > 0)].sort_values("start", kind="stable")
    bars = gantt_bars(_labels(worked), worked["start"] - 1, worked["end"], worked["safe_end"])
    caption = "The pale part shows how far each activity may run, 9 times in 10."
    return Gantt("The baseline", caption if uncertain else "When each activity is worked on.", "End of period", bars)


def _labels(rows: pd.DataFrame) -> pd.Series:
    return (rows["activity"] + " " + rows.get("name", "")).fillna(rows["activity"]).str.strip()


def _finish_chances(chances: pd.DataFrame) -> Chart:
    series = [Series("Done", chances["probability"].to_numpy(), "bar")]
    periods = chances["period"].to_list()
    return Chart("Chance of finishing", "By the end of each period.", periods, "Period", "Chance", series, percent=True)
