"""What the rounds of a backtest show."""

from collections.abc import Sequence
from itertools import combinations

import pandas as pd

from ...interface.outcome import Chart, Figure, Outcome, ResultTable, Series
from ...interface.phrases import amount, between, counted, listed
from ...uncertainty.scenarios import Estimate
from ..results.calibration import describe_coverage, forecast_scores
from .rounds import METHODS, SUPERVISOR, Replayed

ENOUGH_MONTHS = 3  # for intervals over months
OTHER_FORECASTS = {"empirical": "the empirical distribution", "last month's mean": "last month's mean"}


def summarise(replayed: Sequence[Replayed]) -> Outcome:
    """Returns the rounds as one outcome to publish."""
    scores = pd.concat([part.scores for part in replayed], ignore_index=True)
    checks = pd.concat(
        [part.calibration for part in replayed if len(part.calibration)] or [replayed[0].calibration], ignore_index=True
    )
    months = list(scores["month"].unique())
    unit = ["month"] if len(months) >= ENOUGH_MONTHS else ["month", "repeat"]
    costs = scores.pivot_table("cost", unit, "method")
    methods = (
        scores.groupby("method", sort=False)[["cost", "fill_rate", "overtime_hours", "scheduled_hours"]]
        .mean()
        .reset_index()
    )
    compared = [*combinations(METHODS[::-1], 2), (METHODS[-1], SUPERVISOR)]
    pairs, coverage = pd.DataFrame([_compare(costs, *pair) for pair in compared]), forecast_scores(checks)
    by_month = scores.pivot_table("cost", "month", "method")
    series = [Series(method, by_month[method].to_list(), "bar") for method in [*METHODS, SUPERVISOR]]
    return Outcome(
        title=f"Backtest of {listed(months)}",
        summary={
            "months": months,
            "best_method": _cheapest(methods),
            "intervals_over": unit[-1],
        },
        headlines=_headlines(methods, pairs, checks, months, any(part.demand_is_output for part in replayed)),
        figures=[
            Figure(
                f"Cost, {row['method']}",
                amount(row["cost"]),
                f"{row['fill_rate']:.1%} of units on time, {amount(row['overtime_hours'])} h of overtime.",
            )
            for row in methods.to_dict("records")
        ],
        tables={
            "Methods": ResultTable(methods, "Each way of planning, averaged over the months."),
            "Comparisons": ResultTable(
                pairs, "What each method saved against each other one, with paired 95% intervals."
            ),
            "Months": ResultTable(scores, "Every replay."),
            "Calibration": ResultTable(
                coverage,
                "How many outcomes fell inside their 80% interval; honest forecasts get near 80%.",
                {
                    "bias": "All forecasts over all outcomes, less 1. Above 0, too much was promised.",
                    "crps": (
                        "The mean error, allowing for the forecast's spread, over the mean outcome. Lower is better."
                    ),
                    "crps_over_empirical": "Under 1, it beats the log's plain frequencies.",
                },
            ),
            "Forecast checks": ResultTable(
                checks,
                "Each forecast beside what happened.",
                {
                    "inside_interval": "A fraction: the outcome ties with an end of the interval.",
                    "crps": "The continuous ranked probability score, in the outcome's unit. Lower is better.",
                },
            ),
        },
        charts=[
            Chart("Cost of each method", "Played against what each month really did.", months, "", "Cost", list(series))
        ],
    )


def _cheapest(methods: pd.DataFrame) -> str:
    return methods[methods["method"] != SUPERVISOR].sort_values("cost", kind="stable")["method"].iloc[0]


def _compare(costs: pd.DataFrame, method: str, other: str) -> dict:
    saving = Estimate.of((costs[other] - costs[method]).to_numpy())
    return {
        "method": method,
        "against": other,
        "saving": saving.mean,
        "low": saving.low,
        "high": saving.high,
        "verdict": saving.verdict(higher_is_better=True),
    }


def _headlines(
    methods: pd.DataFrame, pairs: pd.DataFrame, checks: pd.DataFrame, months: list[str], demand_is_output: bool
) -> list[str]:
    lines = [
        f"Over {counted(len(months), 'month')}, planning on the {_cheapest(methods)} cost least. Hedgeplan uses the"
        f" {METHODS[-1]}.",
        "Empirical methods take the log as it stands; Bayesian ones pool thin history and let the old fade. A point"
        " method plans on averages, and a distribution on their spread too.",
    ]
    for row in pairs[pairs["method"] == METHODS[-1]].to_dict("records"):
        outcome = f"saved {amount(row['saving'])}" if row["saving"] >= 0 else f"cost {amount(-row['saving'])} more"
        lines.append(
            f"Against the {row['against']}: {row['verdict']}. It {outcome} a month (95% interval of the saving"
            f" {between(row['low'], row['high'])})."
        )
    held = [
        f"{describe_coverage(table)} of {what}"
        for what, table in checks[checks["method"] == "Bayesian"].groupby("forecast_of")
    ]
    lines.append(f"Hedgeplan's 80% intervals held {listed(held)}.")
    scores = forecast_scores(checks).set_index(["forecast_of", "method"])
    for what in checks["forecast_of"].unique():
        of_the_kind, crps = scores.loc[what], scores.loc[what]["crps"]
        others = listed(f"{crps[name]:.1%} for {label}" for name, label in OTHER_FORECASTS.items())
        lines.append(
            f"Its forecasts of {what} were {of_the_kind['bias']['Bayesian']:+.1%} off in all. Their typical"
            " error (CRPS) was"
            f" {crps['Bayesian']:.1%}, against {others}."
        )
    if len(months) < ENOUGH_MONTHS:
        lines.append(
            "With so few months, the intervals come from repeats of the same months. They do not say how other months"
            " would go."
        )
    if demand_is_output:
        lines.append("Where Demand has no orders for a month, what each week made is taken as its demand.")
    return lines
