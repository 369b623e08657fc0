"""Where to cut the month into periods, for the linear models. Each function gives the periods' last days."""

import numpy as np

from ...numerics.arrays import Flags, Ints
from .plant import Plant


def weeks(plant: Plant) -> Ints:
    """Returns weeks that are cut on the days when most is due."""
    value = plant.urgency @ plant.demand
    return cut_after(plant, value > 0.05 * value.sum())


def cut_after(plant: Plant, days: Flags) -> Ints:
    """Cuts after these days, and also where workdays begin or end."""
    return np.flatnonzero(days | np.r_[np.diff(plant.workday), True])
