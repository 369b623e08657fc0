"""What a planner should hear about the forecasts: how they have held, and where they part from the log."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...interface.phrases import amount, counted, listed
from ...interface.remarks import Remark
from ...numerics.arrays import Floats
from ..plant.names import codes
from ..plant.plant import Plant
from ..problem import Problem, forecast_up_time
from .calibration import DRAWS, of_the_plan

LAST_SHIFTS = 3
NOTABLE_STEP = 0.06  # in the share of hours run
FEWEST_SHIFTS, SIGNIFICANCE = 10, 0.05
FEWEST_OUTCOMES = 10
NEWS_WEEKS = 13  # an older change is how the machine is
LATELY, FEWEST_RECENT = pd.Timedelta(weeks=4), 5
FAR, STANDARD_ERRORS = 0.15, 3.0


def track_record(problem: Problem) -> dict[str, Any]:
    """Returns, for the summary, how often the replayed 80% intervals held. None if there was nothing to replay."""
    found = {}
    for name, record in {"output": problem.rates.record, "up_time": problem.up_time.record}.items():
        found |= {f"{name}_forecasts_replayed": record.outcomes}
        found |= {f"{name}_intervals_held": float(record.held) if record.outcomes else None}
    return found


def track_record_headlines(problem: Problem) -> Iterator[str]:
    """Yields how often the intervals held when they were replayed on this plant's log."""
    records = {"output forecast": problem.rates.record, "up-time forecast": problem.up_time.record}
    held = [
        f"{record.held:.0%} of {counted(record.outcomes, name)}" for name, record in records.items() if record.outcomes
    ]
    if held:
        weeks = counted(max(record.weeks for record in records.values()), "week")
        few = max(record.outcomes for record in records.values()) < FEWEST_OUTCOMES
        yield f"Replayed on this plant's last {weeks}, the 80% intervals held {listed(held)}." + (
            " That is too few to judge the chances by." if few else ""
        )


def far_from_the_log(problem: Problem) -> list[Remark]:
    """Forecasts that differ much from the mean of the log's last weeks, by more than its noise."""
    plant = problem.plant
    if plant.certain or plant.history.entries.empty:
        return []
    recent = plant.history.between(plant.history.entries["date"].max() - LATELY, plant.days[-1])
    shifts, runs = of_the_plan(plant, recent.shifts), of_the_plan(plant, recent.runs)
    mean = problem.up_time.mean[codes(shifts["machine"], plant.machines), shifts["duty"]]
    up = _far(shifts["machine"], shifts["share"], mean, pd.Series(1.0, shifts.index))
    runs = runs.merge(pd.DataFrame(plant.route_names(np.arange(len(problem.rate)))).reset_index(names="route"))
    if timed := problem.rates.timed:  # a shift's count of pieces or batches says little of their hours
        runs = runs[~timed.routes[runs["route"]]]
    where, mean = runs["product"] + " on " + runs["machine"], problem.rate[runs["route"], runs["duty"]]
    named = [f"the up-time of {name} ({ours:.0%} against {seen:.0%})" for name, ours, seen in up]
    named += [
        f"the rate of {name} ({amount(ours)} against {amount(seen)})"
        for name, ours, seen in _far(where, runs["quantity"] / runs["hours"], mean, runs["hours"])
    ]
    cause = f"the forecast is far from the mean of the last four weeks for {listed(named, 4)}"
    cure = "If those weeks are how it will stay, set memory_months to 0.5 in Settings"
    return [Remark("Shift log", cause, cure)] if named else []


def _far(names: pd.Series, seen: pd.Series, forecast: Floats, weight: pd.Series) -> list[tuple[str, float, float]]:
    rows = pd.DataFrame({"seen": seen * weight, "ours": forecast * weight, "weight": weight, "count": 1})
    sums = rows.groupby(names).sum()
    ours, mean = sums["ours"] / sums["weight"], sums["seen"] / sums["weight"]
    error = np.sqrt(((weight * (seen - names.map(mean).astype(float))) ** 2).groupby(names).sum()) / sums["weight"]
    far = (sums["count"] >= FEWEST_RECENT) & ((ours - mean).abs() > np.maximum(FAR * ours, STANDARD_ERRORS * error))
    return [(str(name), ours[name], mean[name]) for name in sums.index[far]]


def poor_fit_last_month(plant: Plant, rng: np.random.Generator) -> list[Remark]:
    """Makes the paper's check (section 3.1): a Kolmogorov-Smirnov test of last month's up-times against their forecast.

    It is made per machine and per crew, with simulated critical values, since up-times are discrete and the forecast
    uncertain. Together the tests raise a false alarm once in twenty months at most.
    """
    shifts = of_the_plan(plant, plant.history.shifts)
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


def stopped_at_the_end(problem: Problem) -> list[Remark]:
    """Returns machines whose log ends in a stop, and that Downtime does not keep out of the plan's first day."""
    plant, stops = problem.plant, problem.up_time.long_stops
    last = plant.history.shifts.groupby("machine").tail(LAST_SHIFTS).groupby("machine")["share"]
    down = np.isin(plant.machines, last.max().index[(last.max() == 0) & (last.size() == LAST_SHIFTS)])
    may_go_on = np.zeros(len(down), bool) if stops is None else stops.down_for > 0
    says = {
        "allows for the stop going on, as the log's others did": may_go_on,
        "counts on work there from the first shift": down & plant.open_at_the_start & ~may_go_on,
    }
    cure = "If you know when it is back, list it under Downtime until then, or log its next shift"
    return [
        Remark(
            "Shift log",
            f"the log ends with {listed(np.array(plant.machines)[flags])} standing still; the plan {how}",
            cure,
        )
        for how, flags in says.items()
        if flags.any()
    ]


def changed_machines(problem: Problem) -> pd.DataFrame:
    """Returns machines whose up-time or speed has, almost surely, stepped to a new level in the log's last weeks."""
    plant, rows = problem.plant, []
    last = plant.history.entries["date"].max()
    kinds = {"up-time": (problem.up_time.memory, _step_in_up_time), "speed": (problem.rates.memory, _step_in_speed)}
    for what, (memory, step) in kinds.items():
        for machine in np.flatnonzero(memory.changed_weeks_ago <= NEWS_WEEKS):
            since = last - pd.Timedelta(weeks=memory.changed_weeks_ago[machine], days=6)
            if detail := step(plant, plant.machines[machine], since):
                rows.append((plant.machines[machine], what, since, detail))
    return pd.DataFrame(rows, columns=["machine", "change_in", "since", "detail"])


def _step_in_up_time(plant: Plant, machine: str, since: pd.Timestamp) -> str:
    shifts = plant.history.shifts[plant.history.shifts["machine"] == machine]
    before, after = (shifts["share"][(shifts["date"] >= since) == later].mean() for later in (False, True))
    return f"ran {before:.0%} of its hours before, and {after:.0%} since" if abs(after - before) > NOTABLE_STEP else ""


def _step_in_speed(plant: Plant, machine: str, since: pd.Timestamp) -> str:
    """Returns words about a change in the machine's speed, or an empty text.

    Each run since then is set against what the machine did on the same product before.
    """
    runs = plant.history.runs[plant.history.runs["machine"] == machine]
    before, after = (
        runs[runs["date"] < since].groupby("product")[["quantity", "hours"]].sum(),
        runs[runs["date"] >= since],
    )
    usual_hours = (
        after["quantity"] * after["product"].map(before["hours"] / before["quantity"]).astype(float)
    ).dropna()
    hours = after["hours"][usual_hours.index].sum()
    step = usual_hours.sum() / hours - 1 if hours else 0.0
    if not np.isfinite(step) or abs(step) < 0.01:
        return ""
    return f"runs {abs(step):.0%} {'faster' if step > 0 else 'slower'} than before, on the same products"
