"""The plant's rules in the simpler form that a calendar of fixed hours can keep, and what it must refuse."""

import math
from collections.abc import Iterator

import numpy as np

from ...arrays import Ints
from ...phrases import listed
from ...remarks import Remark
from ...steps import Settings, Tables
from ..plant.names import NONE
from ..plant.plant import Plant

CURE = "Leave execution blank to get a run list, which plans it"


def changeover_hours(plant: Plant) -> float:
    """One length for all changeovers."""
    return float(plant.changeovers.hours.max(initial=0))


def min_run_hours(plant: Plant) -> int:
    return max(1, math.ceil(plant.limits.min_run_hours))


def max_products(plant: Plant) -> int:
    return int(plant.limits.max_products_per_shift.min())


def max_machines(plant: Plant) -> Ints:
    """A tool that only one product uses is a limit on that product's machines."""
    most, with_tool = plant.limits.max_machines.copy(), plant.tools.of_route != NONE
    np.minimum.at(most, plant.route_product[with_tool], plant.tools.copies[plant.tools.of_route[with_tool]])
    return most


def refusals(plant: Plant, tables: Tables, settings: Settings) -> Iterator[Remark]:
    """Whatever the calendar's search would have to ignore."""
    uses = np.unique(np.c_[plant.tools.of_route, plant.route_product][plant.tools.of_route != NONE], axis=0)
    shared = [plant.tools.names[tool] for tool in np.flatnonzero(np.bincount(uses[:, 0]) > 1)]
    beyond = {
        f"tools that products share ({listed(shared, 4)})": shared,
        "the Changeovers sheet": len(tables["Changeovers"]),
        "tool_change_hours": settings["tool_change_hours"] not in (None, settings["changeover_hours"] or 0),
        "the Bill of materials": plant.materials.names,
        "Receipts of ordered products": plant.receipts.any(),
    }
    if found := [what for what, there in beyond.items() if there]:
        yield Remark("Settings", f"a calendar of fixed hours cannot plan {listed(found)}", CURE, (), "execution", True)
