"""Forecasts on synthetic plants, whose true behaviour is known."""

from functools import partial

import numpy as np
import pandas as pd

from hedgeplan.flows import load_problem
from hedgeplan.models.shifts.backtest.calibration import calibration
from hedgeplan.models.shifts.history.log import History
from hedgeplan.models.shifts.problem import forecast, forecast_empirically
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


STUDIES = [forecasts, step_change, forecast_growth]
