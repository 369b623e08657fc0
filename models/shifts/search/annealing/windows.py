"""When each machine can work on each day, as the search sees it: one stretch of the clock, evenly filled."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ....numerics.arrays import Floats
from ....numerics.records import Records, records
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.plant import Plant

NO_OVERTIME, ALL_OVERTIME, SOME_OVERTIME = range(3)
FEWEST_HOURS = 1e-6


class Windows(NamedTuple):
    """`table` is [machine, day, whether the line may have overtime]. `opens` and `closes` are shares of the day."""

    table: Records
    weights: sp.csr_array  # [slot, sample]: each window's hours from the slots, per whole day of its length


def windows(plant: Plant, pins: Records) -> Windows:
    """Returns the hours without those of pins and frozen days, and without shifts whose operators are needed elsewhere
    first.
    """
    slots, free = plant.timeline.slots, _free_hours(plant, pins)
    closes = slots["end"] / DAY_HOURS - slots["day"]
    parts = pd.DataFrame({name: slots[name] for name in ("machine", "day", "overtime")})
    parts = parts.assign(slot=np.arange(len(slots)), hours=free, opens=closes - free / DAY_HOURS, closes=closes)
    parts = parts.assign(pay=free * slots["wage"], extra=free * slots["overtime"])[free > FEWEST_HOURS]
    parts["extra_pay"] = parts["pay"] * parts["overtime"]
    has_overtime = parts.groupby(["machine", "day"])["overtime"].transform("any")
    parts = pd.concat([parts[~parts["overtime"]].assign(layer=0), parts[has_overtime].assign(layer=1)])
    groups = parts.groupby(["machine", "day", "layer"])
    found = groups.agg(
        {"opens": "min", "closes": "max", **dict.fromkeys(["hours", "pay", "extra", "extra_pay"], "sum")}
    )
    closes = np.minimum(found["closes"], 1.0)
    opens = np.minimum(found["opens"], closes - 1e-3)
    regular = found["hours"] - found["extra"]
    table = records(
        (len(plant.machines), len(plant.days), 2),
        **dict.fromkeys(["opens", "closes", "hours", "wage", "overtime_wage"], 0.0),
        overtime=NO_OVERTIME,
        sample=0,
    )
    fields = {
        "opens": opens,
        "closes": closes,
        "hours": found["hours"] / (closes - opens),
        "wage": (found["pay"] - found["extra_pay"]) / np.maximum(regular, FEWEST_HOURS),
        "overtime_wage": found["extra_pay"] / np.maximum(found["extra"], FEWEST_HOURS),
        "overtime": np.select(
            [found["extra"] == 0, regular < FEWEST_HOURS], [NO_OVERTIME, ALL_OVERTIME], SOME_OVERTIME
        ),
        "sample": np.arange(len(found)),
    }
    cell = tuple(found.index.get_level_values(level).to_numpy(int) for level in range(3))
    for name, values in fields.items():
        table[name][cell] = values
    plain = table["hours"][..., 1] == 0
    table[plain, 1] = table[plain, 0]
    sample = groups.ngroup().to_numpy()
    weights = parts["hours"].to_numpy() / (closes - opens).to_numpy()[sample]
    return Windows(table, sp.csr_array((weights, (parts["slot"], sample)), (len(slots), max(len(found), 1))))


def _free_hours(plant: Plant, pins: Records) -> Floats:
    """Returns the hours of each slot that pins and frozen days leave to the list."""
    slots = plant.timeline.slots
    hours = plant.timeline.hours * slots["manned"] * (slots["day"] >= plant.frozen_days)
    for pin in pins:
        overlap = np.minimum(slots["end"], pin["until"]) - np.maximum(slots["start"], pin["not_before"])
        hours = hours - np.maximum(overlap, 0) * (slots["machine"] == pin["machine"]) * ~slots["overtime"]
    return np.maximum(hours, 0)
