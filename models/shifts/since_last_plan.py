"""How the last published forecast fared, and what has changed since."""

from typing import Any

import pandas as pd

from ..outcome import ResultTable
from ..remarks import listed
from .problem import Problem

COLUMNS = ["machine", "crew", "forecast", "low", "high", "actual", "within_range", "new_forecast"]
NOTABLE_CHANGE = 0.05


def last_forecast(problem: Problem) -> tuple[dict[str, ResultTable], list[str]]:
    """A table and its headlines; nothing unless the log has grown past the last plan's start."""
    plant, earlier = problem.plant, problem.plant.earlier
    if not {"Up-time", "Schedule", "Forecasts"} <= set(earlier) or earlier["Schedule"].empty:
        return {}, []
    dates = pd.to_datetime(earlier["Schedule"]["date"])
    since, hours = plant.history.between(dates.min(), dates.max() + pd.Timedelta(days=1)), plant.limits.shift_hours
    now: Any = pd.DataFrame(
        hours * problem.up_time.mean, pd.Index(plant.machines, name="machine"), pd.Index(plant.crews, name="crew")
    ).stack()
    table = earlier["Up-time"].rename(columns={"up_hours": "forecast"})
    table = table.join(
        (hours * since.shifts.groupby(["machine", "crew"])["share"].mean()).rename("actual"),
        on=["machine", "crew"],
        how="inner",
    )
    if table.empty:
        return {}, []
    table = table.join(pd.Series(now, name="new_forecast"), on=["machine", "crew"]).assign(
        within_range=table["actual"].between(table["low"], table["high"])
    )
    runs = since.runs.merge(earlier["Forecasts"], on=["product", "machine", "crew"])
    pace = (
        f"; output per running hour was {runs['quantity'].sum() / (runs['hours'] * runs['rate']).sum():.0%} of the"
        " forecast"
        if len(runs)
        else ""
    )
    inside = (
        f"{table['within_range'].sum()} of {len(table)} up-times fell inside their range (8 in 10 should, over a whole"
        " month)"
    )
    by_machine = table.groupby("machine")[["forecast", "new_forecast"]].mean()
    moved = by_machine[(by_machine["new_forecast"] / by_machine["forecast"] - 1).abs() > NOTABLE_CHANGE]
    changes = listed(f"{machine} from {before:.1f} to {after:.1f}" for machine, before, after in moved.itertuples())
    headlines = [
        f"The last forecast, for {dates.min():%B}: {inside}{pace}.",
        (
            f"Changed since, in running hours per shift: {changes}."
            if changes
            else f"No machine's forecast up-time has changed by over {NOTABLE_CHANGE:.0%} since."
        ),
    ]
    return {
        "Last forecast": ResultTable(
            table[COLUMNS].reset_index(drop=True), "The last plan's running hours per shift, beside what happened."
        )
    }, headlines
