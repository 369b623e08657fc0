"""What one more hour on each machine would save."""

import numpy as np
import pandas as pd

from ..arrays import Floats
from .play import Months, play
from .problem import Draws, Problem
from .runs import Runs

DRAWS = 400


def worth_of_an_hour(problem: Problem, runs: Runs, months: Months, draws: Draws) -> pd.DataFrame:
    """Per machine: the saving from one more scheduled hour, with the product and day that would gain most.

    The use is picked from where backlog lies in the later draws, and the saving then played on the first ones.
    """
    plant = problem.plant
    gain = _gain_per_unit(problem, months.net[DRAWS:] if len(months.net) > DRAWS else months.net)
    before, rows = months.cost[:DRAWS].mean(), []
    running = np.zeros((len(plant.products), len(plant.days), len(plant.crews)), int)
    np.add.at(running, (plant.route_product[runs.route], runs.day, runs.crew), 1)
    runs_here = np.zeros((len(plant.route_product), *running.shape[1:]), bool)
    runs_here[runs.route, runs.day, runs.crew] = True
    has_a_tool = runs_here | (running < plant.limits.max_machines[:, None, None])[plant.route_product]
    is_open = (plant.available * plant.workday > 0).transpose(0, 2, 1)[plant.route_machine]
    score = (
        gain[plant.route_product, :, None] * problem.pace[:, None] * has_a_tool * is_open * np.where(runs_here, 1, 0.99)
    )
    for machine, name in enumerate(plant.machines):
        mine = score * (plant.route_machine == machine)[:, None, None]
        if not mine.any():
            rows.append((name, 0.0, None, pd.NaT))
            continue
        route, day, crew = np.unravel_index(mine.argmax(), mine.shape)
        longer = Runs.sorted(
            plant, *(np.r_[part, extra] for part, extra in zip(runs, (day, crew, route, 1.0), strict=True))
        )
        saving = max(0.0, before - play(problem, longer, draws[:DRAWS]).cost.mean())
        rows.append(
            (
                name,
                saving,
                *((plant.products[plant.route_product[route]], plant.days[day]) if saving else (None, pd.NaT)),
            )
        )
    return pd.DataFrame(rows, columns=["machine", "worth_of_an_hour", "best_for_product", "best_on"])


def _gain_per_unit(problem: Problem, net: Floats) -> Floats:
    """[product, day]: the penalties that one more unit would avoid, up to the weekend that would have made it
    anyway.
    """
    plant, costs = problem.plant, problem.plant.costs
    short = (net < -1e-6).mean(0)
    daily = short * costs.lateness.extra[:, :1]
    daily[:, -1] += short[:, -1] * costs.unmet
    for day in reversed(range(len(plant.days) - 1)):
        daily[:, day] += daily[:, day + 1] * (short[:, day + 1] if plant.overtime_day[day + 1] else 1)
    return daily
