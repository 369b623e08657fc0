"""Judges a schedule on draws that the solver never saw."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..options import Options
from ..remarks import Remark
from ..scenarios import Stream, draws_within, generator, with_interval
from ..steps import Priced, Samples, Tables
from .alternatives import plans_on_averages
from .bound import lower_bound
from .calibration import poor_fit_last_month
from .checker import broken_rules
from .deliveries import deliveries, fill_rate
from .machine_worth import worth_of_an_hour
from .play import Months, play
from .problem import Draws, Problem
from .runs import Runs
from .solving import Result, solving_draws

MOST_DRAWS, FEWEST_DRAWS, JUDGED_CELLS = 4000, 500, 20_000_000


@dataclass(frozen=True)
class Evaluation:
    problem: Problem
    runs: Runs
    draws: Draws
    months: Months
    summary: dict[str, Any]
    deliveries: pd.DataFrame
    worth: pd.DataFrame
    remarks: list[Remark]


def sample(problem: Problem, options: Options) -> Samples:
    plant = problem.plant
    size = max(plant.demand.size, plant.available.size, problem.rate.size)
    count = draws_within(JUDGED_CELLS, size, FEWEST_DRAWS, MOST_DRAWS)
    return Samples(solving_draws(problem, options), problem.draw(generator(options.seed, Stream.JUDGING), count))


def evaluate(problem: Problem, result: Result, samples: Samples, options: Options) -> Evaluation:
    draws = samples.judging
    runs = Runs.from_table(problem.plant, result.schedule)
    months = play(problem, runs, draws, keep_paths=True)
    summary = {
        "status": result.status,
        "seconds": result.seconds,
        **with_interval("expected_cost", months.cost),
        "cost_range": np.quantile(months.cost, [0.1, 0.9]).tolist(),
        **_figures(problem, runs, months),
        "wages_range": np.quantile(months.wages, [0.1, 0.9]).tolist(),
        **{f"expected_{name}_cost": float(getattr(months, name).mean()) for name in ("late", "unmet", "holding")},
        "expected_budget_penalty": float(months.budget_penalty.mean()),
        "bound": lower_bound(problem, options.seed, options.time_limit / 2),
        **_gains(problem, months, draws, options),
        "month": f"{problem.plant.days[0]:%Y-%m}",
        "draws": len(draws),
    }
    options.progress(0.8)
    return Evaluation(
        problem=problem,
        runs=runs,
        draws=draws,
        months=months,
        summary=summary,
        deliveries=deliveries(problem, runs, months),
        worth=worth_of_an_hour(problem, runs, months, draws),
        remarks=poor_fit_last_month(problem.plant, generator(options.seed, Stream.TESTING_FIT)),
    )


def price(problem: Problem, decisions: Tables, samples: Samples) -> Priced:
    plant, schedule = problem.plant, decisions["Schedule"]
    runs = Runs.from_table(plant, schedule[schedule["date"].isin(plant.days[plant.workday])])
    # An overfull shift does not get its extra hours: its runs share what it has.
    shift = plant.route_machine[runs.route], runs.crew, runs.day
    booked = np.zeros_like(plant.available)
    changing = np.zeros_like(plant.available)
    np.add.at(booked, shift, runs.hours)
    breaches = broken_rules(plant, schedule)
    if any(breach.rule == "shift hours" for breach in breaches):
        np.add.at(changing, shift, plant.limits.changeover_hours * runs.changes_product(plant))
    runs = runs._replace(
        hours=runs.hours * np.clip((plant.available - changing)[shift] / np.maximum(booked[shift], 1e-9), 0, 1)
    )
    months = play(problem, runs, samples.judging, keep_paths=True)
    note = (
        "Runs on days off or unknown routes make nothing, and an overfull shift is cut to its hours; other breaches are"
        " priced as written."
    )
    return Priced("expected_cost", months.cost, breaches, _figures(problem, runs, months), note=note)


def _figures(problem: Problem, runs: Runs, months: Months) -> dict[str, float]:
    plant, costs = problem.plant, problem.plant.costs
    over = 0.0 if costs.budget is None else (months.wages > costs.budget * (1 + costs.budget_tolerance)).mean()
    return {
        "fill_rate": fill_rate(plant.demand, months.net),
        "expected_wages": float(months.wages.mean()),
        "expected_overtime_hours": float(months.overtime.sum((1, 2), dtype=float).mean()),
        "over_budget_probability": float(over),
        "scheduled_hours": float(runs.hours.sum()),
        "changeovers": int(runs.changes_product(plant).sum()),
    }


def _gains(problem: Problem, months: Months, draws: Draws, options: Options) -> dict[str, Any]:
    """All plans get the same overtime rule and the same luck. A search cut short would flatter us, and gives none."""
    *alternatives, finished = plans_on_averages(problem, options)
    gains: dict[str, Any] = {}
    for name, runs in zip(("averages", "padded_averages"), alternatives, strict=True):
        gain = with_interval(f"gain_over_{name}", play(problem, runs, draws).cost - months.cost)
        gains |= gain if finished else dict.fromkeys(gain)
    return gains
