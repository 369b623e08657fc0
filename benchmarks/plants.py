"""Crew schedules and forecasts on synthetic plants, whose true behaviour is known."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hedgeplan.flows import load_problem
from hedgeplan.models import shifts
from hedgeplan.models.options import Options
from hedgeplan.models.shifts.alternatives import plans_on_averages
from hedgeplan.models.shifts.calibration import calibration
from hedgeplan.models.shifts.history import History
from hedgeplan.models.shifts.overtime import overtime_rule
from hedgeplan.models.shifts.play import play
from hedgeplan.models.shifts.problem import forecast_empirically
from hedgeplan.models.shifts.runs import Runs
from hedgeplan.models.shifts.synthetic import SyntheticPlant

from .measuring import Rows


def schedules() -> Rows:
    """Cost against each plant's truth, which the planner never sees: the next three years of its log. Beside it, the
    same search on the log's averages, without and with a 15% margin. Each row adds up four plants of 35 products and 6
    machines, and all plans get the same overtime rule and the same 2,000 months. The margin is not tuned, and the
    averages miss a machine's wear, so a planner who knows the plant would do better than either."""
    for load in (0.9, 1.0, 1.1):
        plants = [SyntheticPlant(seed + round(100 * load), load=load) for seed in range(4)]
        promised, ours, plain, padded = np.sum([_costs(plant) for plant in plants], axis=0)
        yield {
            "Demand over workday capacity": load,
            "Over averages": f"{ours / plain:.2f}",
            "Over padded averages": f"{ours / padded:.2f}",
            "Promised over true cost": f"{promised / ours:.2f}",
        }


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


def _future(plant: SyntheticPlant, months: int) -> History:
    first = pd.Timestamp(plant.month)
    log = plant.log(first, first + pd.DateOffset(months=months))
    return load_problem(plant.tables() | {"Shift log": log}, "shifts").plant.history


def _costs(plant: SyntheticPlant) -> list[float]:
    """The promised cost; and the true costs of our plan and of the two on averages."""
    problem, rng = load_problem(plant.tables(), "shifts"), np.random.default_rng(plant.seed)
    ours = Runs.from_table(problem.plant, shifts.solve(problem).schedule)
    plans = [ours, *plans_on_averages(problem, Options())[:2]]
    truth = forecast_empirically(replace(problem.plant, history=_future(plant, 36)))
    months = truth.draw(rng, 2000)
    true_costs = [play(truth, runs, months, rule=overtime_rule(problem, runs)).cost.mean() for runs in plans]
    return [play(problem, ours, problem.draw(rng, 2000)).cost.mean(), *true_costs]


STUDIES = [schedules, forecasts, step_change]
