"""Works orders and the other sheets for the floor, on plants small enough to work out by hand."""

import pandas as pd

from tests.helpers import march, settings_table, table

ONE_SHIFT = table("shift start end days", ("Day", "06:00", "14:00", "Mon-Fri"))
EXACT = {"uncertainty": "no", "month": "2027-03", "time_limit": 1}


def shop(routings, *orders, **sheets):
    """One shift from 06:00 to 14:00. `orders` are (order, product, day in March, quantity)."""
    demand = table("order product due quantity", *((*own[:2], march(own[2]), own[3]) for own in orders))
    given = {name.replace("_", " "): frame for name, frame in sheets.items()}
    return {"Routings": routings, "Demand": demand, "Shifts": ONE_SHIFT, "Settings": settings_table(**EXACT), **given}


def at(day, hour=0):
    return pd.Timestamp(2027, 3, day) + pd.Timedelta(hours=hour)


def rows(frame, columns):
    return frame[columns.split()].astype(object).where(frame.notna(), None).to_numpy().tolist()
