"""When units are back from a wait, or from a supplier."""

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats, Ints
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.plant import Plant

DAYS_AROUND = 400  # before and after the period, for which workdays are known


def end_of_wait(leaves: float, hours: float, outside_days: float, lead_days: float, workdays: Ints) -> float:
    """Returns when a wait ends.

    The hours are on the clock. After workdays or calendar days outside, the units are back as a day begins.
    """
    ends = leaves + hours
    if outside_days + lead_days <= 0:
        return ends
    day = int(np.floor((ends - 1e-6) / DAY_HOURS))
    if outside_days > 0:
        last = np.searchsorted(workdays, day + 1) + max(int(outside_days + 0.5), 1) - 1
        day = workdays[min(last, len(workdays) - 1)] + 1
    if lead_days > 0:
        day += max(int(lead_days + 0.5), 1)
    return DAY_HOURS * day


def workdays_of(plant: Plant) -> Ints:
    """Returns them in order. Outside the period, they are the weekdays that have a regular shift."""
    days, pattern = np.arange(-DAYS_AROUND, len(plant.days) + DAYS_AROUND), plant.calendar.pattern
    weekday = (plant.days[0] + pd.to_timedelta(days, unit="D")).day_of_week
    is_workday = np.array(weekday.isin(pattern["weekday"][~pattern["overtime"]]))
    is_workday[DAYS_AROUND:-DAYS_AROUND] = plant.workday
    return np.r_[days[is_workday], days[-1] + 1]


def arrival(plant: Plant, route: Ints, leaves: Floats, factor: Floats | float = 1.0) -> Floats:
    """Returns when units that leave these routes' machines are back, in the timeline's hours. NaN stays NaN."""
    process, workdays = plant.process, workdays_of(plant)
    lengths = (factor * length[route] for length in (process.wait_hours, process.outside_days, process.lead_days))
    known = np.isfinite(leaves)
    each = np.vectorize(end_of_wait, [float], excluded={"workdays"})
    ends = each(np.where(known, leaves, 0.0), *lengths, workdays=workdays)
    return np.where(known, ends, leaves)
