"""Which days are planned, and how many hours each machine and crew has on them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from .names import codes


def month_to_plan(settings: Mapping[str, Any], last_logged: pd.Timestamp) -> pd.Period:
    chosen = settings["month"] or settings["as_of"]
    return pd.Period(chosen, "M") if chosen else last_logged.to_period("M") + 1


def days_to_plan(month: pd.Period, settings: Mapping[str, Any]) -> pd.DatetimeIndex:
    return pd.date_range(settings["as_of"] or month.start_time, month.end_time.normalize())


def daily_totals(table: pd.DataFrame, when: str, names: list[str], days: pd.DatetimeIndex) -> Floats:
    """The quantities of these products, [name, day]. A date before the plan counts as its first day."""
    own = table[table["product"].isin(names) & (table[when] <= days[-1])]
    totals = np.zeros((len(names), len(days)))
    day = np.maximum((own[when] - days[0]).dt.days.to_numpy(int), 0)
    np.add.at(totals, (codes(own["product"], names), day), own["quantity"].to_numpy(float))
    return totals


def open_hours(days: pd.DatetimeIndex, holidays: pd.DataFrame, settings: Mapping[str, Any]) -> Floats:
    """The length of each day's shifts: 0 on holidays, and on days that allow neither work nor overtime."""
    overtime_days = range(7) if settings["overtime_days"] is None else settings["overtime_days"]
    is_open = days.day_of_week.isin([*settings["workdays"], *overtime_days]) & ~days.isin(holidays["date"])
    return is_open * float(settings["shift_hours"])


def hours_down(downtime: pd.DataFrame, machines: list[str], crews: list[str], days: pd.DatetimeIndex) -> Floats:
    """[machine, crew, day]. A blank machine or crew means each of them; blank hours mean the whole shift."""
    down = np.zeros((len(machines), len(crews), len(days)))
    for stop in downtime[downtime["date"].isin(days)].to_dict("records"):
        machine = _matching(machines, stop["machine"])
        crew = _matching(crews, stop["crew"])
        down[np.outer(machine, crew), days.get_loc(stop["date"])] += 24 if pd.isna(stop["hours"]) else stop["hours"]
    return down


def _matching(names: list[str], wanted: Any) -> Floats:
    return np.array([pd.isna(wanted) or name == wanted for name in names])
