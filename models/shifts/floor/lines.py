"""What crews are told to do, as the simulator takes it."""

from typing import Any

import numpy as np
import pandas as pd

from ...numerics.arrays import Ints
from ...numerics.records import Records, records
from ..plant.names import NONE
from ..plant.plant import Plant

NEVER = 10**6  # in place of a day


def lines(machine: Ints, route: Ints, **given: Any) -> Records:
    """Returns lines for these routes. A machine's lines stand in the order given. Times are the timeline's."""
    blank = {
        "target": np.inf,  # the product's count, on all machines, at which the line is done
        "not_before": 0.0,
        "overtime_from": NEVER,
        "until": np.inf,  # it is dropped at this time, done or not
        "wage_limit": np.inf,  # it does not start once the month's wages have reached this
        "fixed": False,  # it has the machine from not_before on. With no route, it keeps the machine idle
        "pinned": False,  # once begun, it keeps the machine through overtime in which it may not run
        "run_from": 0.0,  # a changeover that ends earlier is followed by a wait
        "set_up_before": False,  # its changeover is made before the plan starts
        "standby": False,  # it is there in case another machine falls behind. Crews follow it like any other
    }
    fields = {name: np.asarray(given.get(name, value), type(value)) for name, value in blank.items()}
    return records(len(route), machine=np.asarray(machine, int), route=np.asarray(route, int), **fields)


def no_lines() -> Records:
    """Returns an empty list."""
    return lines([], [])


def joined(*parts: Records) -> Records:
    """Returns the lines of all parts, in order."""
    return np.concatenate(parts, dtype=parts[0].dtype)


def listed_lines(plant: Plant, table: pd.DataFrame) -> Records:
    """Returns the lines of a Run list table, which must be in running order.

    Rows of unknown routes are left out; the checker reports them.
    """
    table = table[plant.routes_in(table) != NONE]
    route, allowed = plant.routes_in(table), table["overtime_from"].notna().to_numpy()
    overtime_from = np.full(len(table), NEVER)
    overtime_from[allowed] = plant.day_of(pd.to_datetime(table["overtime_from"][allowed]))
    return lines(
        plant.route_machine[route],
        route,
        target=table["target"],
        not_before=np.maximum(np.nan_to_num(plant.timeline.as_hours(table["not_before"])), 0),
        overtime_from=overtime_from,
        standby=table.get("standby", False),
    )
