"""How the last published forecast fared, and what has changed since."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...interface.outcome import ResultTable
from ...interface.phrases import amount, listed
from ..history.log import SHIFT, History
from ..problem import Problem

COLUMNS = ["month", "machine", "crew", "forecast", "low", "high", "actual", "within_range"]
NOTABLE_CHANGE = 0.05


def last_forecast(problem: Problem) -> tuple[dict[str, ResultTable], list[str]]:
    """Returns a table and its headlines, if an earlier plan is at hand."""
    earlier = problem.plant.earlier
    if any(name not in earlier or earlier[name].empty for name in ("Up-time", "Schedule", "Forecasts", "Deliveries")):
        return {}, []
    dates = pd.to_datetime(earlier["Schedule"]["date"])
    since = problem.plant.history.between(dates.min(), dates.max() + pd.Timedelta(days=1))
    table = _against_the_log(problem, since, f"{dates.min():%Y-%m}")
    runs = since.runs.merge(earlier["Forecasts"], on=["product", *_keys(earlier["Forecasts"])])
    pace = (
        f"; output per running hour was {runs['quantity'].sum() / (runs['hours'] * runs['rate']).sum():.0%} of the"
        " forecast"
        if len(runs)
        else ""
    )
    if table.empty:  # the last plan's month has not been logged, so its own verdict still stands
        table = earlier.get("Last forecast", table)
    if table.empty:
        return {}, list(_changes(problem))
    verdict = (
        f"The forecast for {table['month'].iloc[0]}: {table['within_range'].sum()} of {len(table)} up-times fell inside"
        f" their range (8 in 10 should, over a whole month){pace}."
    )
    about = "An earlier plan's running hours per shift, beside what happened."
    table = problem.plant.calendar.stations.parted(table)
    return {"Last forecast": ResultTable(table, about)}, [verdict, *_changes(problem)]


def _against_the_log(problem: Problem, since: History, month: str) -> pd.DataFrame:
    table = problem.plant.earlier["Up-time"].rename(columns={"up_hours": "forecast"})
    shifts, keys = since.shifts.join(since.entries.groupby(SHIFT)["length"].first(), on=SHIFT), _keys(table)
    actual = shifts.groupby(keys)["share"].mean() * shifts.groupby(keys)["length"].max()
    table = table.join(actual.rename("actual"), on=keys, how="inner").reset_index(drop=True)
    table = table.assign(month=month, within_range=table["actual"].between(table["low"], table["high"]))
    return table[[*COLUMNS, *keys[2:]]]


def _keys(table: pd.DataFrame) -> list[str]:
    return [name for name in ("machine", "crew", "shift") if name in table]


def _changes(problem: Problem) -> Iterator[str]:
    plant = problem.plant
    before = plant.earlier["Up-time"].groupby("machine")["up_hours"].mean().to_dict()
    now = zip(
        plant.machines,
        np.average(plant.usual_hours * problem.up_time.mean, 1, plant.available.any(2) + 1e-9),
        strict=True,
    )
    changes = [
        f"{name} from {before[name]:.1f} to {hours:.1f} running hours a shift"
        for name, hours in now
        if abs(hours - before.get(name, hours)) > NOTABLE_CHANGE * hours
    ]
    ordered = sum(plant.earlier["Deliveries"]["quantity"])
    if abs(plant.demand.sum() - ordered) > NOTABLE_CHANGE * ordered:
        changes.append(f"demand from {amount(ordered)} to {amount(plant.demand.sum())} units")
    if changes:
        yield f"Changed since the last plan: {listed(changes)}."
