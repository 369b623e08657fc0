"""Forecasts on synthetic plants, whose true behaviour is known."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from hedgeplan.flows import load_problem
from hedgeplan.models.forecasts.rates_fit import as_runs, fit_rates
from hedgeplan.models.forecasts.scores import inside_interval
from hedgeplan.models.shifts.history.log import History
from hedgeplan.models.shifts.problem import forecast, forecast_empirically
from hedgeplan.models.shifts.results.calibration import calibration
from hedgeplan.models.shifts.synthetic import SyntheticPlant

from .measuring import Rows, timed


def forecasts() -> Rows:
    """The share of the next month's outcomes inside the 80% intervals, on 40 plants of 14 products and 6 machines."""
    checks = []
    for seed in range(100, 140):
        plant = SyntheticPlant(seed, products=14)
        checks.append(
            calibration(load_problem(plant.tables(), "shifts"), _future(plant, 1), np.random.default_rng(seed))
        )
    for name, inside in pd.concat(checks).groupby("forecast_of")["inside_interval"]:
        yield {"Forecast of": name, "Outcomes": len(inside), "Inside": f"{inside.mean():.1%}"}


def step_change() -> Rows:
    """One machine loses 26% of its up-time within four months of log. The mean absolute error of its forecast, in
    running hours per shift, against the next twelve months; on ten plants."""
    for weeks in (1, 2, 4, 8):
        errors = []
        for seed in range(10):
            plant = SyntheticPlant(seed, products=14, worn_weeks=weeks)
            problem, later = load_problem(plant.tables(), "shifts"), _future(plant, 12).shifts
            worn = plant.worn_machine
            truth = later["share"][later["machine"] == problem.plant.machines[worn]].mean()
            beliefs = problem, forecast_empirically(problem.plant)
            errors.append([8 * abs(belief.up_time.mean[worn].mean() - truth) for belief in beliefs])
        ours, average = np.mean(errors, axis=0)
        yield {"Weeks since the change": weeks, "Forecast": f"{ours:.2f}", "All-history average": f"{average:.2f}"}


def declining_rates() -> Rows:
    """Synthetic wells with daily rates, noise that lasts for days, and outages of about two weeks. Each row has twelve
    fields of five wells, with 200 to 730 days of log. An outcome is a well's output in its running days of the next
    month."""
    for kind in ("steady decline", "slowing decline", "decline that wanders", "decline with workovers", "no decline"):
        inside, ratio = np.hstack([_next_month_of_wells(kind, seed) for seed in range(12)])
        yield {
            "Rates": kind,
            "Inside 80%": f"{inside.mean():.0%}",
            "Bias": f"{ratio.mean() - 1:+.1%}",
            "Mean error": f"{np.abs(ratio - 1).mean():.1%}",
        }


def _next_month_of_wells(kind: str, seed: int) -> np.ndarray:
    rng, day, end = np.random.default_rng(seed), np.arange(760), (730, 400, 200)[seed % 3]
    cells, shape = {"product": 0, "crew": 0, "standard": np.nan}, (5, len(day))
    fall = rng.uniform(0.0005, 0.003, (5, 1)) * day
    level = {
        "steady decline": -fall,
        "slowing decline": -np.log1p(4 * fall) / 1.5,
        "decline that wanders": rng.normal(0, 0.005, shape).cumsum(1) - fall,
        "decline with workovers": (rng.normal(0.1, 0.15, shape) * (rng.random(shape) < 0.005)).cumsum(1) - fall,
        "no decline": 0 * fall,
    }[kind]
    rate = rng.uniform(300, 3000, (5, 1)) * np.exp(level + lfilter([1], [1, -0.5], rng.normal(0, 0.04, shape)))
    back_on = np.maximum.accumulate((day + rng.lognormal(2.3, 0.9, shape)) * (rng.random(shape) < 0.008), axis=1)
    well, when = np.nonzero(back_on <= day)
    runs = pd.DataFrame(
        cells | {"machine": well, "rate": rate[well, when], "length": 1.0, "weeks_ago": np.abs(end - 0.5 - when) // 7}
    )
    past, later = runs[when < end].astype({"weeks_ago": int}), runs[(when >= end) & (when < end + 30)]
    rates = fit_rates(past, pd.DataFrame(cells | {"machine": range(5)}), (1, 5), None)
    coming = as_runs(later)._replace(cell=later["machine"].to_numpy())
    drawn, actual = rates.draw_output(rng, 500, coming), np.bincount(coming.route, coming.rate)
    return np.array([inside_interval(drawn, actual), drawn.mean(0) / actual])


def forecast_growth() -> Rows:
    """Seconds to forecast 48 products on 8 machines from four months of log, with its replay; and then from ten times
    the log."""
    sizes = {"as it is": (48, 8, 4), "ten times the plant": (480, 80, 4), "ten times the months": (48, 8, 40)}
    seconds = []
    for name, (products, machines, months) in sizes.items():
        plant = load_problem(SyntheticPlant(0, products, machines, log_months=months).tables(), "shifts").plant
        seconds.append(timed(partial(forecast, plant))[1])
        yield {"Log": name, "Seconds": f"{seconds[-1]:.2f}", "Ratio": f"{seconds[-1] / seconds[0]:.1f}"}


def _future(plant: SyntheticPlant, months: int) -> History:
    first = pd.Timestamp(plant.month)
    log = plant.log(first, first + pd.DateOffset(months=months))
    return load_problem(plant.tables() | {"Shift log": log}, "shifts").plant.history


STUDIES = [forecasts, step_change, declining_rates, forecast_growth]
