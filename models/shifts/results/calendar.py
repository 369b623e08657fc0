"""The calendar that the plan went by, as rows for the input sheets; and where the operators go."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...interface.outcome import ResultTable
from ...interface.phrases import amount, counted, listed
from ..plant.calendar import pattern, roster
from ..plant.names import NONE, named
from ..plant.plant import Plant
from .in_house import without_suppliers

HOW_TO_STAFF = (
    "A free operator takes the first of the shift's machines that stands with work to do, and stays until its line"
    " or the shift ends."
)


def calendar_tables(plant: Plant) -> dict[str, ResultTable | None]:
    """Returns Shifts, Roster and Staffing, as the plan went by them."""
    calendar, paste = plant.calendar, "To change them, paste these rows into a sheet of this name in your workbook."
    shifts = ResultTable(
        pattern.as_sheet(without_suppliers(plant, calendar.pattern)), f"The shifts that the plan counts on. {paste}"
    )
    crews = (
        ResultTable(roster.as_sheet(without_suppliers(plant, calendar.roster)), f"The crews' rota. {paste}")
        if len(calendar.roster)
        else None
    )
    return {"Shifts": shifts, "Roster": crews, "Staffing": _staffing(plant) if plant.timeline.is_pooled else None}


def calendar_headlines(plant: Plant) -> Iterator[str]:
    """Says so if operators are too few for all machines."""
    slots = plant.timeline.slots[plant.timeline.slots["pool"] != NONE]
    if len(slots):
        first = slots[slots["pool"] == slots["pool"][slots["start"].argmin()]]
        shifts = listed(plant.duties["shift"].iloc[np.unique(slots["duty"])].unique())
        operators, machines = plant.timeline.operators[first["pool"][0]], len(set(first["machine"]))
        yield (
            f"Operators are short in {shifts}: at first {amount(operators)} for {counted(machines, 'machine')}."
            " Staffing says where they go."
        )


def _staffing(plant: Plant) -> ResultTable:
    slots = np.sort(plant.timeline.slots[plant.timeline.slots["pool"] != NONE], order=["pool", "rank"])
    rows = pd.DataFrame(
        {
            "date": plant.days[slots["day"]],
            **{name: named(slots["duty"], list(plant.duties[name])) for name in ("shift", "crew")},
            "overtime": np.where(slots["overtime"], "yes", "no"),
            "operators": plant.timeline.operators[slots["pool"]],
            "machines": named(slots["machine"], plant.machines),
            "start": slots["start"],
        }
    ).groupby(slots["pool"])
    frame = rows.first().assign(machines=rows["machines"].unique().map(", ".join))
    frame = frame.sort_values("start", kind="stable").drop(columns="start").reset_index(drop=True)
    return ResultTable(frame, f"Shifts with too few operators. {HOW_TO_STAFF}", {"machines": "The most urgent first."})
