"""The steps of `releases`, and its plan in a planner's words."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..options import Clock, Options
from ..outcome import Chart, Figure, Gantt, Outcome, ResultTable, Series, amount, between
from ..remarks import counted
from ..scenarios import Stream, generator, with_interval
from ..steps import Priced, Samples, Steps, Tables
from .checker import broken_rules
from .evaluation import Judge
from .line import finishes, landscape
from .problem import Problem, prepare
from .solving import Result, solve
from .synthetic import example

MOST_DRAWS, JUDGED_CELLS, AT_RISK = 50_000, 20_000_000, 0.5


def _sample(problem: Problem, options: Options) -> Samples:
    count = 1 if problem.is_certain else min(MOST_DRAWS, JUDGED_CELLS // (len(problem.jobs) * len(problem.stations)))
    return Samples(None, problem.draw(generator(options.seed, Stream.JUDGING), count))


def _outcome(problem: Problem, result: Result, samples: Samples, options: Options) -> Outcome:
    judge = Judge(problem, samples.judging, options, Clock(max(options.time_limit / 2, 10)))
    costs, finished, on_means = (
        judge.costs(result.times),
        finishes(judge.times, result.times),
        judge.on_means(problem, result.times),
    )
    foresight, curve, changes = (
        judge.foresight_saves(result.times),
        judge.trade_off(result.times),
        judge.sensitivity(result.times),
    )
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        **with_interval("expected_cost", costs),
        **with_interval("gain_over_means", judge.costs(on_means) - costs),
        "gain_over_lead_times": curve.loc[curve["policy"] == "fixed lead time", "cost"].min() - costs.mean(),
        "gap": result.gap,
        "jensen_bound": landscape(problem, problem.mean_times()).mean(on_means) if judge.clock.left else None,
        **(
            with_interval("foresight_bound", costs.mean() - foresight)
            if foresight is not None
            else {"foresight_bound": None}
        ),
        "expected_late_jobs": float((finished > problem.due + 1e-6).sum(1).mean()),
        "solving_draws": result.draws,
        "draws": len(costs),
    }
    jobs = _jobs(problem, result, finished)
    notes = {
        "setting": "The multiple of your tardiness costs; or the lead time.",
        "tardiness": "Per job.",
        "cycle_time": "Per job, from release until it is both done and due.",
    }
    return Outcome(
        title="Job releases",
        summary=summary,
        headlines=list(_headlines(problem, jobs, summary, changes)),
        figures=list(_figures(summary)),
        tables={
            "Releases": ResultTable(
                jobs,
                "When to release each job, and its chance of being late.",
                {"safe_finish": "Done by then 9 times in 10."},
            ),
            "Trade-off": ResultTable(
                curve, "Lateness against time in the plant, for other costs and for simpler rules.", notes
            ),
            "Sensitivity": ResultTable(
                changes,
                "What small changes would save.",
                {
                    "saving": "Below 0, a later due date only lengthens the wait to ship.",
                    "by_finite_difference": "The same, by making the change and playing the plan again.",
                },
            ),
        },
        watch={
            "Jobs likely to be late": (
                jobs[jobs["late_probability"] > AT_RISK].nlargest(len(jobs), "expected_tardiness")[
                    ["job", "late_probability", "expected_tardiness", "reason"]
                ]
            )
        },
        charts=[_curve(curve), _timeline(problem, result, finished)],
    )


def _price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    given = (
        decisions["Releases"]
        .set_index("job")["release"]
        .map(problem.axis.offset)
        .astype(float)
        .reindex(problem.jobs)
        .to_numpy()
    )
    releases, times = (
        np.where(problem.in_line, 0.0, np.fmax(given, problem.earliest)),
        samples.judging.work + samples.judging.repairs,
    )
    figures = {"expected_late_jobs": float((finishes(times, releases) > problem.due + 1e-6).sum(1).mean())}
    note = "Jobs keep their sequence, and none is released before it can be."
    return Priced(
        "expected_cost",
        landscape(problem, times).cost(releases, 0.0)[0],
        broken_rules(problem, decisions["Releases"]),
        figures,
        note=note,
    )


def _jobs(problem: Problem, result: Result, finished: np.ndarray) -> pd.DataFrame:
    late, mean = (finished > problem.due + 1e-6).mean(0), problem.mean_times()
    soonest, bottleneck = finishes(mean, problem.earliest)[0], problem.stations[int(mean[0].sum(0).argmax())]
    alone = problem.earliest + mean[0].sum(1)
    reasons = np.select(
        [late <= 0.1, alone > problem.due, soonest > problem.due],
        [
            "",
            "Its own work takes past its due time.",
            f"The jobs ahead of it keep the line busy past its due time; the slowest station is {bottleneck}.",
        ],
        "Releasing it earlier would cost more in holding than it saves in lateness.",
    )
    shown = problem.axis.on_the_clock if problem.axis.start else np.asarray
    return result.releases.assign(
        late_probability=late,
        due=shown(problem.due),
        expected_finish=shown(finished.mean(0)),
        safe_finish=shown(np.quantile(finished, 0.9, axis=0)),
        expected_tardiness=np.maximum(finished - problem.due, 0).mean(0),
        reason=reasons,
    )


def _headlines(problem: Problem, jobs: pd.DataFrame, summary: dict[str, Any], changes: pd.DataFrame) -> Iterator[str]:
    yield f"Release the {counted(int((~problem.in_line).sum()), 'waiting job')} at the times on the Releases sheet."
    yield (
        f"Expect {amount(round(summary['expected_late_jobs'], 1))} of {counted(len(jobs), 'job')} to be late. For"
        " fewer, raise tardiness_cost: the Trade-off sheet shows the price."
    )
    for best in (
        changes[changes["change"].str.contains("%") & (changes["saving"] > 0)].nlargest(1, "saving").to_dict("records")
    ):
        yield f"The best place to improve is station {best['of']}: {best['change']} saves {amount(best['saving'])}."


def _figures(summary: dict[str, Any]) -> Iterator[Figure]:
    tested = (
        ""
        if summary["gap"] is None
        else f" Within {max(summary['gap'], 1e-4):.2%} of the best possible, with 95% confidence."
    )
    yield Figure(
        "Expected cost",
        amount(summary["expected_cost"]),
        f"95% interval {between(*summary['expected_cost_interval'])}.{tested}",
    )
    yield Figure(
        "Saved against averages",
        amount(summary["gain_over_means"]),
        f"Against releases planned on mean times; 95% interval {between(*summary['gain_over_means_interval'])}.",
    )
    yield Figure(
        "Saved against lead times",
        amount(summary["gain_over_lead_times"]),
        "Against the best of the fixed lead times on the Trade-off sheet.",
    )
    if summary["foresight_bound"] is not None:
        yield Figure(
            "Cost with foresight",
            amount(summary["foresight_bound"]),
            "If every time and failure were known ahead. No plan can do better on average.",
        )


def _curve(curve: pd.DataFrame) -> Chart:
    series = [
        Series(str(policy).capitalize(), own["tardiness"].to_numpy(), x=own["cycle_time"].to_numpy())
        for policy, own in curve.groupby("policy", sort=False)
    ]
    plan = curve[(curve["policy"] == "optimised") & (curve["setting"] == 1)]
    series.append(Series("This plan", plan["tardiness"].to_numpy(), "points", x=plan["cycle_time"].to_numpy()))
    return Chart(
        "Lateness against cycle time",
        "Per job. Lower and further left is better.",
        curve["cycle_time"].to_list(),
        "Cycle time",
        "Tardiness",
        series,
    )


def _timeline(problem: Problem, result: Result, finished: np.ndarray) -> Gantt:
    bars = pd.DataFrame(
        {
            "label": problem.jobs,
            "start": result.times,
            "end": finished.mean(0),
            "likely_end": np.quantile(finished, 0.9, axis=0),
            "group": problem.due,
        }
    )
    return Gantt(
        "Time in the line",
        "From release to the expected finish; the pale part holds 9 cases of 10.",
        "Time from now",
        bars,
    )


STEPS = Steps(prepare=prepare, sample=_sample, solve=solve, evaluate=_outcome, price=_price, example=example)
