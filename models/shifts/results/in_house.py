"""What the results need to tell the plant's own machines from suppliers."""

import numpy as np
import pandas as pd

from ...numerics.arrays import Flags
from ..plant.plant import Plant


def in_house(plant: Plant, activities: pd.DataFrame) -> Flags:
    """Returns, for each row of a table of routes, whether it is in house.

    A supplier is planned as a machine, but has no hours to count.
    """
    return ~plant.process.is_supplier[plant.route_machine[activities["route"]]]


def own_machines(plant: Plant) -> list[str]:
    """Returns all that are no suppliers."""
    return [plant.machines[at] for at in np.flatnonzero(~plant.process.is_supplier)]


def without_suppliers(plant: Plant, table: pd.DataFrame) -> pd.DataFrame:
    """Removes the suppliers from a table that names machines."""
    suppliers = [plant.machines[at] for at in np.flatnonzero(plant.process.is_supplier)]
    return table[~table["machine"].isin(suppliers)].reset_index(drop=True) if suppliers else table
