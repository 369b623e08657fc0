"""How well forecasts held against shifts that they had not seen."""

import numpy as np
import pandas as pd

from ...forecasts.rate_noise import Runs
from ...forecasts.scores import crps, inside_interval
from ...interface.phrases import counted
from ...numerics.arrays import Floats
from ..history.log import History
from ..plant.calendar.calendar import duty_of
from ..plant.names import NONE
from ..plant.plant import Plant
from ..problem import Problem

DRAWS = 1000
CALIBRATION_COLUMNS = [
    "forecast_of",
    "machine",
    "crew_or_product",
    "forecast",
    "low",
    "high",
    "actual",
    "inside_interval",
    "crps",
]


def calibration(problem: Problem, later: History, rng: np.random.Generator) -> pd.DataFrame:
    """Returns 80% intervals beside what came: each crew's up-hours on each machine, and each product's output in its
    hours.
    """
    return pd.DataFrame([*_up_hours(problem, later, rng), *_output(problem, later, rng)], columns=CALIBRATION_COLUMNS)


def forecast_scores(checks: pd.DataFrame) -> pd.DataFrame:
    """Returns the scores for each method and forecast_of, from rows as `calibration` gives them."""
    groups = checks.groupby(["method", "forecast_of"])
    sums = groups[["forecast", "actual", "crps"]].sum()
    actual = sums["actual"].where(sums["actual"] > 0)
    scores = groups["inside_interval"].agg(forecasts="size", inside_share="mean")
    scores = scores.assign(bias=sums["forecast"] / actual - 1, crps=sums["crps"] / actual).reset_index()
    empirical = scores["crps"].where(scores["method"] == "empirical").groupby(scores["forecast_of"]).transform("max")
    return scores.assign(crps_over_empirical=scores["crps"] / empirical.where(empirical > 1e-9))


def describe_coverage(table: pd.DataFrame) -> str:
    """Returns how many forecasts fell inside their intervals, in words."""
    return f"{table['inside_interval'].mean():.0%} of {counted(len(table), 'forecast')}"


def of_the_plan(plant: Plant, logged: pd.DataFrame) -> pd.DataFrame:
    """Returns the rows whose crew and shift the plan has too, with their duty."""
    logged = logged.assign(duty=duty_of(logged, plant.duties))
    return logged[logged["duty"] != NONE]


def _row(what: str, machine: str, other: str, simulated: Floats, actual: float) -> tuple:
    low, high = np.quantile(simulated, [0.1, 0.9])
    scores = (float(score(simulated[:, None], np.array([actual]))[0]) for score in (inside_interval, crps))
    return what, machine, other, float(simulated.mean()), float(low), float(high), actual, *scores


def _up_hours(problem: Problem, later: History, rng: np.random.Generator) -> list[tuple]:
    plant, hours = problem.plant, problem.plant.limits.shift_hours
    shifts = of_the_plan(plant, later.shifts[later.shifts["machine"].isin(plant.machines)])
    seen = shifts.groupby(["machine", "duty"])["share"].agg(["size", "sum"]).reset_index()
    up = problem.up_time.draw(rng, DRAWS, int(seen["size"].to_numpy().max(initial=1)))
    return [
        _row(
            "up-hours",
            machine,
            ", ".join(plant.duties.iloc[duty].unique()),
            hours * up[:, plant.machines.index(machine), duty, :count].sum(1, dtype=float),
            hours * total,
        )
        for machine, duty, count, total in seen.itertuples(index=False)
    ]


def _output(problem: Problem, later: History, rng: np.random.Generator) -> list[tuple]:
    plant = problem.plant
    routes = pd.DataFrame(plant.route_names(np.arange(len(plant.route_product)))).reset_index(names="route")
    made = of_the_plan(plant, later.runs).merge(routes)
    if made.empty:
        return []
    route, hours = made["route"].to_numpy(), made["hours"].to_numpy()
    runs = Runs(
        product=plant.route_product[route],
        machine=plant.route_machine[route],
        route=route,
        cell=route * len(plant.duties) + made["duty"].to_numpy(),
        weeks_ago=(made["date"].max() - made["date"]).dt.days.to_numpy() // 7,
        rate=made["quantity"].to_numpy() / hours,
        length=hours / plant.limits.shift_hours,
    )
    drawn = plant.limits.shift_hours * problem.rates.draw_output(rng, DRAWS, runs)
    totals = made.groupby(["route", "machine", "product"])["quantity"].sum().reset_index().to_numpy().tolist()
    return [_row("output", machine, product, drawn[:, route], total) for route, machine, product, total in totals]
