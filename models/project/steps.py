"""The steps of `project`: judging a baseline, and saying it in a planner's words."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..capacity import load_charts
from ..options import Options
from ..outcome import Chart, Figure, Gantt, Outcome, ResultTable, Series, amount, between
from ..remarks import listed
from ..scenarios import Stream, generator, with_interval
from ..steps import Priced, Samples, Steps, Tables
from .checker import broken_rules
from .following import ends_when_followed
from .planner import Planner
from .problem import Problem, Scenarios, makespan, prepare, reveal_period, starts
from .solving import MOST_SCENARIOS, Result, as_table, solve, solving_scenarios
from .synthetic import example

MOST_DRAWS, FEWEST_DRAWS, MOST_REPLANS = 300, 60, 1500
MOST_REVISION_ROWS = 20_000


def _sample(problem: Problem, options: Options) -> Samples:
    """A few discrete outcomes are all played, and their mean is exact. Otherwise the draws are fresh."""
    rng, outcomes = generator(options.seed, Stream.JUDGING), [factor.outcomes for factor in problem.factors]
    few = (
        all(own and len(own[0]) <= 10 for own in outcomes)
        and math.prod(len(own[0]) for own in outcomes if own) <= MOST_SCENARIOS
    )
    count = int(np.clip(MOST_REPLANS // max(problem.uncertain.sum(), 1), FEWEST_DRAWS, MOST_DRAWS))
    return Samples(
        solving_scenarios(problem, options), problem.scenarios(rng, MOST_SCENARIOS) if few else problem.draw(rng, count)
    )


def _outcome(problem: Problem, result: Result, samples: Samples, options: Options) -> Outcome:
    draws, planner = samples.judging, Planner(problem, options.seed)
    ends = ends_when_followed(planner, result.baseline, draws)
    lengths = ends.max(1)
    on_means = (
        lengths if result.on_means is result.baseline else ends_when_followed(planner, result.on_means, draws).max(1)
    )
    saved = result.makespans_on_means - np.array(list(map(makespan, result.revisions)))
    periods = np.arange(lengths.min(), lengths.max() + 1)
    finish = pd.DataFrame(
        {"period": periods, "probability": np.minimum((lengths <= periods[:, None]) @ draws.chances, 1)}
    )
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        **_mean("expected_makespan", lengths, draws),
        "baseline_makespan": makespan(result.baseline),
        "safe_makespan": _safe(lengths, draws),
        "model_makespan": result.model_makespan,
        "bound": result.bound,
        **_mean("vss", on_means - lengths, draws),
        "model_vss": float(result.scenarios.chances @ saved),
        "worst_case_gain": int(saved.max()),
        "scenarios": len(saved),
        "draws": len(lengths),
    }
    dates, load = _dates(problem, result.baseline, ends, draws), _load(problem, result.baseline)
    bars = dates[dates["min_duration"] > 0].sort_values("start", kind="stable")
    return Outcome(
        title="Project plan",
        summary=summary,
        headlines=list(_headlines(problem, result, summary, load)),
        figures=list(_figures(summary)),
        tables={
            "Baseline": ResultTable(
                as_table(problem, result.baseline), "The share of each activity's planned work to do in each period."
            ),
            "Activity dates": ResultTable(
                dates,
                "When each activity and milestone is planned, and when it will really end.",
                {"safe_end": "Done by then 9 times in 10."},
            ),
            "Finish chances": ResultTable(finish, "The chance that the project is done by the end of each period."),
            "Project load": ResultTable(load, "The baseline's hours on each resource."),
            **_revisions(problem, result),
        },
        charts=[
            Gantt(
                "The baseline",
                "The pale part shows how far each activity may run, 9 times in 10.",
                "End of period",
                pd.DataFrame(
                    {
                        "label": bars["activity"],
                        "start": bars["start"] - 1,
                        "end": bars["end"],
                        "likely_end": bars["safe_end"],
                        "group": 0,
                    }
                ),
            ),
            Chart(
                "Chance of finishing",
                "By the end of each period.",
                periods.tolist(),
                "Period",
                "Chance",
                [Series("Done", finish["probability"].to_numpy(), "bar")],
                percent=True,
            ),
            *load_charts(load, "hours", "The baseline's hours in each period."),
        ],
    )


def _price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    table, planner, draws = decisions["Baseline"], Planner(problem, 0), samples.judging
    breaches, activity = (
        broken_rules(problem, table),
        pd.Index(problem.activities).get_indexer(pd.Index(table["activity"])),
    )
    plan = np.zeros((len(problem.factors), int(table["period"].to_numpy().max(initial=1))))
    plan[activity[activity >= 0], table["period"].to_numpy(int)[activity >= 0] - 1] = table["share"].to_numpy()[
        activity >= 0
    ]
    if breaches:
        first = int(min(table["period"][list(breach.rows)].min() if breach.rows else 1 for breach in breaches)) - 1
        plan = planner.plan(np.ones(len(plan)), 3, plan, first)
    lengths = ends_when_followed(planner, plan, draws).max(1)
    note = "It is followed up to its first breach, and mended from there."
    return Priced(
        "expected_makespan",
        draws.chances @ lengths if draws.complete else lengths,
        breaches,
        {"baseline_makespan": makespan(plan)},
        note=note,
    )


def _mean(name: str, values: Ints, draws: Scenarios) -> dict[str, Any]:
    return with_interval(name, np.array([draws.chances @ values]) if draws.complete else values)


def _safe(values: Ints, draws: Scenarios) -> int:
    return int(np.quantile(values, 0.9 - 1e-9, weights=draws.chances, method="inverted_cdf"))


def _dates(problem: Problem, baseline: Floats, ends: Ints, draws: Scenarios) -> pd.DataFrame:
    """A milestone is reached when its predecessors end."""
    table, planned = problem.table, baseline.shape[1] - (baseline[:, ::-1] > 0).argmax(1)
    known = dict(zip(problem.activities, np.vstack([planned, ends]).T, strict=True))
    before, begins = (
        dict(zip(table["activity"], table["predecessors"], strict=True)),
        dict(zip(problem.activities, starts(baseline) + 1, strict=True)),
    )

    def ending(name: str) -> Ints:
        if name not in known:
            known[name] = np.max(
                [np.zeros(len(ends) + 1, int), *map(ending, before[name] if isinstance(before[name], tuple) else ())],
                axis=0,
            )
        return known[name]

    rows = [
        (begins.get(name, own[0]), own[0], draws.chances @ own[1:], _safe(own[1:], draws))
        for name in table["activity"]
        for own in [ending(name)]
    ]
    return table[["activity", "min_duration"]].join(
        pd.DataFrame(rows, table.index, ["start", "end", "expected_end", "safe_end"])
    )


def _load(problem: Problem, baseline: Floats) -> pd.DataFrame:
    periods = makespan(baseline)
    grid = pd.MultiIndex.from_product(
        [problem.capacity.resources, range(1, periods + 1)], names=["resource", "period"]
    ).to_frame(index=False)
    return grid.assign(
        hours=(problem.needs.T @ baseline[:, :periods]).ravel(), capacity=problem.capacity.mean[:, :periods].ravel()
    )


def _revisions(problem: Problem, result: Result) -> dict[str, ResultTable]:
    scenarios, uncertain = result.scenarios, np.flatnonzero(problem.uncertain)
    shown = np.argsort(-scenarios.chances, kind="stable")[
        : max(MOST_REVISION_ROWS // np.count_nonzero(result.baseline), 1)
    ]
    plans = pd.concat(
        {at + 1: as_table(problem, result.revisions[at]) for at in sorted(shown)}, names=["scenario"]
    ).reset_index("scenario")
    factors = [
        "; ".join(f"{problem.activities[at]} × {work[at]:.2f}" for at in uncertain) for work in scenarios.factors
    ]
    lengths = {"makespan": list(map(makespan, result.revisions)), "makespan_on_means": result.makespans_on_means}
    listing = pd.DataFrame(
        {"scenario": np.arange(len(factors)) + 1, "probability": scenarios.chances, **lengths, "work": factors}
    )
    return {
        "Scenarios": ResultTable(
            listing,
            "The amounts of work that the plan was made for.",
            {"makespan_on_means": "From a baseline planned on mean work."},
        ),
        "Revisions": ResultTable(
            plans.reset_index(drop=True), "The plan for each scenario, or for the likeliest if there are many."
        ),
    }


def _headlines(problem: Problem, result: Result, summary: dict[str, Any], load: pd.DataFrame) -> Iterator[str]:
    if not problem.uncertain.any():
        yield f"The project takes {summary['baseline_makespan']} periods, by the Baseline sheet."
    else:
        yield (
            f"Promise period {summary['safe_makespan']}: it holds 9 times in 10. The baseline ends in period"
            f" {summary['baseline_makespan']}, and the real project in {amount(summary['expected_makespan'])} on"
            " average."
        )
        period = reveal_period(problem, result.baseline)
        first = [
            name
            for name, start, unknown in zip(problem.activities, starts(result.baseline), problem.uncertain, strict=True)
            if unknown and start == period
        ]
        yield (
            f"Follow the baseline until {listed(first)} can start, in period {period + 1}. Plan again each time the"
            " real work of an activity becomes known."
        )
    network, periods = problem.network, np.round(1 / problem.most_share).astype(int)
    finishes = network.earliest_starts(periods) + periods
    chain = " → ".join(problem.activities[at] for at in network.longest_chain(finishes, int(finishes.argmax())))
    full = load["resource"][(load["hours"] >= 0.99 * load["capacity"]) & (load["hours"] > 0)].value_counts()
    scarce = (
        f" The rest is lack of capacity: {full.index[0]} is full in {full.iloc[0]} periods."
        if len(full) and finishes.max() < summary["baseline_makespan"]
        else ""
    )
    yield f"The longest chain takes {finishes.max()} periods: {chain}.{scarce}"


def _figures(summary: dict[str, Any]) -> Iterator[Figure]:
    low, high = summary["expected_makespan_interval"]
    yield Figure(
        "Expected length",
        amount(summary["expected_makespan"]),
        "In periods, with each activity's work known only when it starts."
        + f" 95% interval {between(low, high)}." * (low < high),
    )
    yield Figure(
        "With early knowledge",
        amount(summary["model_makespan"]),
        "If all work were known once the first uncertain activity starts. No plan can then average under"
        f" {amount(summary['bound'])}.",
    )
    if summary["scenarios"] > 1:
        yield Figure(
            "Saved against averages",
            amount(summary["vss"]),
            "Periods, against a baseline planned on mean work (VSS). In the scenario where it matters most:"
            f" {summary['worst_case_gain']}.",
        )


STEPS = Steps(prepare=prepare, sample=_sample, solve=solve, evaluate=_outcome, price=_price, example=example)
