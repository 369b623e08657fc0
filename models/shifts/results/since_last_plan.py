"""How the last published forecast fared, and what has changed since."""

from collections.abc import Iterator

import pandas as pd

from ...outcome import ResultTable
from ...phrases import amount, listed
from ..history.log import History
from ..problem import Problem

COLUMNS = ["month", "machine", "crew", "forecast", "low", "high", "actual", "within_range"]
NOTABLE_CHANGE = 0.05


def last_forecast(problem: Problem) -> tuple[dict[str, ResultTable], list[str]]:
    """A table and its headlines, if an earlier plan is at hand."""
    earlier = problem.plant.earlier
    if not {"Up-time", "Schedule", "Forecasts"} <= set(earlier) or earlier["Schedule"].empty:
        return {}, []
    dates = pd.to_datetime(earlier["Schedule"]["date"])
    since = problem.plant.history.between(dates.min(), dates.max() + pd.Timedelta(days=1))
    table = _against_the_log(problem, since, f"{dates.min():%Y-%m}")
    runs = since.runs.merge(earlier["Forecasts"], on=["product", "machine", "crew"])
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
    return {"Last forecast": ResultTable(table, about)}, [verdict, *_changes(problem)]


def _against_the_log(problem: Problem, since: History, month: str) -> pd.DataFrame:
    actual = problem.plant.limits.shift_hours * since.shifts.groupby(["machine", "crew"])["share"].mean()
    table = problem.plant.earlier["Up-time"].rename(columns={"up_hours": "forecast"})
    table = table.join(actual.rename("actual"), on=["machine", "crew"], how="inner").reset_index(drop=True)
    return table.assign(month=month, within_range=table["actual"].between(table["low"], table["high"]))[COLUMNS]


def _changes(problem: Problem) -> Iterator[str]:
    plant = problem.plant
    before = plant.earlier["Up-time"].groupby("machine")["up_hours"].mean().to_dict()
    now = zip(plant.machines, plant.limits.shift_hours * problem.up_time.mean.mean(1), strict=True)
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
