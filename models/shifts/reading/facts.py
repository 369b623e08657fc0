"""What the tables were taken to say of the plant, in figures that a planner knows by heart."""

from collections.abc import Iterator

import pandas as pd

from ...interface.phrases import amount, counted, listed
from ..history.log import SHIFT
from ..plant.plant import Plant

MOST_MACHINES = 8


def facts(plant: Plant) -> Iterator[str]:
    """Yields what the tables were taken to say, for the user to check."""
    entries, orders = plant.history.entries, plant.orders
    if len(entries):
        shifts = entries.groupby(SHIFT).agg({"quantity": "sum", "hours": "sum", "per_shift": "any"})
        machines_logged = (_machine(str(name), its_shifts) for name, its_shifts in shifts.groupby("machine"))
        yield f"Logged: {listed(machines_logged, MOST_MACHINES)}."
    days, machines = int(plant.regular.any((0, 1)).sum()), int((~plant.process.is_supplier).sum())
    per_day = (plant.regular > 0).sum(1).max(1, initial=0)
    shifts_a_day = " to ".join(map(str, dict.fromkeys([per_day.min(), per_day.max()])))
    yield (
        f"To plan: {plant.period.title}, with {counted(days, 'workday')} and {counted(machines, 'machine')};"
        f" shifts a day: {shifts_a_day}, of up to {plant.limits.shift_hours:g} h."
    )
    if len(orders):
        yield (
            f"Ordered: {amount(orders['quantity'].sum())} units of {counted(orders['product'].nunique(), 'product')} in"
            f" {counted(len(orders), 'order')}, due from {orders['due'].min():%d %b} to {orders['due'].max():%d %b %Y}."
        )


def _machine(name: str, shifts: pd.DataFrame) -> str:
    hours = "" if shifts["per_shift"].all() else f" in {shifts['hours'].mean():.1f} h"
    return f"{name} ({counted(len(shifts), 'shift')}, {amount(round(shifts['quantity'].mean(), 1))} units each{hours})"
