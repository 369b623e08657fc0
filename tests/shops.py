"""Job shops and batch plants that are small enough to work out by hand. Nothing in them is uncertain."""

import pandas as pd
from helpers import march, settings_table, table

ONE_SHIFT = table("shift start end days", ("Day", "06:00", "14:00", "Mon-Fri"))
TWO_SHIFTS = table(
    "shift start end days", ("Early", "06:00", "14:00", "Mon-Fri"), ("Late", "14:00", "22:00", "Mon-Fri")
)
SETTINGS = {"uncertainty": "no", "month": "2027-03", "overtime_days": "none"}


def shop(routings, *orders, **sheets):
    """One shift from 06:00 to 14:00. `orders` are (order, product, day in March, quantity)."""
    demand = table(
        "order product due quantity", *((*order_row[:2], march(order_row[2]), order_row[3]) for order_row in orders)
    )
    given = {name.replace("_", " "): frame for name, frame in sheets.items()}
    sheets = {"Routings": routings, "Demand": demand, "Shifts": ONE_SHIFT, "Settings": settings_table(**SETTINGS)}
    return sheets | given


def at(day, hour=0):
    """A moment in March 2027, whose first day is a Monday."""
    return pd.Timestamp(2027, 3, day) + pd.Timedelta(hours=hour)


def rows(frame, columns):
    chosen = frame[columns.split()]
    return chosen.astype(object).where(chosen.notna(), None).to_numpy().tolist()


def finished(tables):
    """The day on which each order is complete."""
    return dict(rows(tables["Deliveries"], "order finished_on"))
