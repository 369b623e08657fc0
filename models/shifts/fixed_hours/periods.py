"""Where to cut the month into periods for the merged two-stage model."""

import numpy as np

from ...numerics.arrays import Ints
from ..plant.cuts import cut_after
from ..plant.plant import Plant
from .runs import Runs


def interchangeable_days(plant: Plant) -> Ints:
    """Returns the last days of periods whose days are alike in hours and pins, and have no due date before the end.

    Spreading a period's hours evenly over such days loses nothing on average, so the model stays a lower bound.
    """
    cut = plant.demand.any(0)
    cut[:-1] |= (np.diff(plant.available) != 0).any((0, 1))
    pinned = Runs.from_table(plant, plant.pinned).day
    cut[pinned] = cut[pinned - 1] = True
    return cut_after(plant, cut)


def model_size(plant: Plant, last: Ints) -> int:
    """Returns roughly how many variables one more draw adds."""
    return len(plant.route_product) * len(plant.crews) * int((~plant.workday[last]).sum()) + 2 * len(
        plant.products
    ) * len(last)
