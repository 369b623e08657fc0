"""How well forecasts held against shifts that they had not seen."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...forecasts.rate_noise import SHORTEST_RUN
from ...forecasts.scores import crps, inside_interval
from ...phrases import counted, listed
from ...remarks import Remark
from ..history.log import History
from ..plant.calendar.calendar import duty_of
from ..plant.names import NONE, codes
from ..plant.plant import Plant
from ..problem import Problem, forecast_up_time
from ..simulation.draws import speed

DRAWS = 1000
LAST_SHIFTS = 3
NOTABLE_STEP = 0.06  # in the share of hours run
FEWEST_SHIFTS, SIGNIFICANCE = 10, 0.05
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
    """80% intervals beside what came: each crew's up-hours on each machine, and each product's output in its hours."""
    return pd.DataFrame([*_up_hours(problem, later, rng), *_output(problem, later, rng)], columns=CALIBRATION_COLUMNS)


def poor_fit_last_month(plant: Plant, rng: np.random.Generator) -> list[Remark]:
    """The paper's check (section 3.1): Kolmogorov-Smirnov, of last month's up-times against the forecast for them.

    It is made per machine and per crew, with simulated critical values, since up-times are discrete and the forecast
    uncertain. Together the tests raise a false alarm once in twenty months at most.
    """
    shifts = _of_the_plan(plant, plant.history.shifts)
    if plant.certain or shifts.empty:
        return []
    end = shifts["date"].max() + pd.Timedelta(days=1)
    start = end - pd.DateOffset(months=1)
    last = shifts[shifts["date"] >= start]
    if len(shifts) - len(last) < FEWEST_SHIFTS * len(plant.crews):
        return []
    up_time = forecast_up_time(plant, replace(plant.history, shifts=shifts).between(None, start))
    machine, duty = codes(last["machine"], plant.machines), last["duty"].to_numpy()
    groups = {name: machine == m for m, name in enumerate(plant.machines)} | {
        f"crew {name}": (last["crew"] == name).to_numpy() for name in plant.crews
    }
    groups = {name: chosen for name, chosen in groups.items() if chosen.sum() >= FEWEST_SHIFTS}
    turn = last.groupby(["machine", "duty"]).cumcount().to_numpy()
    steps = len(up_time.shares) - 1
    draws = min(max(DRAWS, 60 * len(groups)), 4 * DRAWS)
    simulated = (
        (up_time.draw(rng, draws, turn.max(initial=0) + 1)[:, machine, duty, turn] * steps).round().astype(np.int8)
    )
    observed = np.floor(
        last["share"].to_numpy() * steps + rng.random(len(last))
    )  # split between bins, as in the forecast

    def fails(chosen: Floats) -> bool:
        below = np.stack(
            [(np.vstack([observed[chosen], simulated[:, chosen]]) <= step).mean(1) for step in range(steps)], 1
        )
        distance = np.abs(below - below[1:].mean(0)).max(1)
        return bool((distance[1:] >= distance[0] - 1e-12).mean() < SIGNIFICANCE / len(groups))

    failed = [name for name, chosen in groups.items() if fails(chosen)]
    cause = f"since {start:%d %b %Y} the up-time of {listed(failed)} does not fit the forecast from the months before"
    return (
        [Remark("Shift log", cause, "Find out what changed; the new forecast already allows for it")] if failed else []
    )


def stopped_at_the_end(plant: Plant) -> list[Remark]:
    """The plan takes every machine to be in working order when it starts, unless Downtime says otherwise."""
    last = plant.history.shifts.groupby("machine").tail(LAST_SHIFTS).groupby("machine")["share"]
    down = last.max().index[(last.max() == 0) & (last.size() == LAST_SHIFTS)]
    first_day = plant.available[:, :, plant.available.any((0, 1)).argmax()].any(1)
    names = [name for name, is_open in zip(plant.machines, first_day, strict=True) if is_open and name in down]
    cause = f"the log ends with {listed(names)} standing still; the plan counts on work there from the first shift"
    return [Remark("Shift log", cause, "If a machine is still out, list it under Downtime")] if names else []


def changed_machines(problem: Problem) -> pd.DataFrame:
    """Machines whose up-time or speed has, almost surely, stepped to a new level."""
    plant, rows = problem.plant, []
    last = plant.history.entries["date"].max()
    for what, memory in {"up-time": problem.up_time.memory, "speed": problem.rates.memory}.items():
        for machine in np.flatnonzero(~np.isnan(memory.changed_weeks_ago)):
            since = last - pd.Timedelta(weeks=memory.changed_weeks_ago[machine], days=6)
            shifts = plant.history.shifts[plant.history.shifts["machine"] == plant.machines[machine]]
            before, after = (shifts["share"][(shifts["date"] >= since) == later].mean() for later in (False, True))
            detail = (
                f"ran {before:.0%} of its hours before, and {after:.0%} since"
                if what == "up-time"
                else "its rates have shifted"
            )
            if what == "speed" or abs(after - before) > NOTABLE_STEP:
                rows.append((plant.machines[machine], what, since, detail))
    return pd.DataFrame(rows, columns=["machine", "change_in", "since", "detail"])


def describe_coverage(table: pd.DataFrame) -> str:
    return f"{table['inside_interval'].mean():.0%} of {counted(len(table), 'forecast')}"


def _of_the_plan(plant: Plant, logged: pd.DataFrame) -> pd.DataFrame:
    """The rows whose crew and shift the plan has too, with their duty."""
    logged = logged.assign(duty=duty_of(logged, plant.duties))
    return logged[logged["duty"] != NONE]


def _row(what: str, machine: str, other: str, simulated: Floats, actual: float) -> tuple:
    low, high = np.quantile(simulated, [0.1, 0.9])
    scores = (float(score(simulated[:, None], np.array([actual]))[0]) for score in (inside_interval, crps))
    return what, machine, other, float(simulated.mean()), float(low), float(high), actual, *scores


def _up_hours(problem: Problem, later: History, rng: np.random.Generator) -> list[tuple]:
    plant, hours = problem.plant, problem.plant.limits.shift_hours
    shifts = _of_the_plan(plant, later.shifts[later.shifts["machine"].isin(plant.machines)])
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
    plant, draws, rows = problem.plant, problem.draw(rng, DRAWS), []
    made = dict(list(_of_the_plan(plant, later.runs).groupby(["product", "machine"])))
    for route, (product, machine) in enumerate(zip(plant.route_product, plant.route_machine, strict=True)):
        runs = made.get((plant.products[product], plant.machines[machine]))
        if runs is not None:
            hours = runs["hours"].to_numpy()
            sd = draws.noise_sd[:, product, None] / np.maximum(hours / plant.limits.shift_hours, SHORTEST_RUN) ** (
                problem.rates.noise.short_run_power / 2
            )
            output = (draws.rate[:, route, runs["duty"]] * speed(rng.standard_normal(sd.shape), sd)) @ hours
            rows.append(
                _row("output", plant.machines[machine], plant.products[product], output, float(runs["quantity"].sum()))
            )
    return rows
