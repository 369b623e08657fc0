"""How long products keep, and what follows for when they may be made."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...interface.remarks import Remark
from ...interface.steps import Settings, Tables
from ...numerics.arrays import Floats

if TYPE_CHECKING:
    from .plant import Plant


@dataclass(frozen=True)
class ShelfLife:
    """Per product; infinite for one that keeps. The oldest units are used first."""

    days: Floats  # a unit that is booked or received on day d can be used until the end of day d + days
    stock_until: Floats  # the last day on which the stock on hand can be used

    @classmethod
    def unlimited(cls, products: int) -> "ShelfLife":
        return cls(*np.full((2, products), np.inf))


def with_shelf_life(plant: "Plant", tables: Tables, settings: Settings) -> tuple["Plant", list[Remark]]:
    """Returns the plant with its products' shelf lives."""
    return plant, []
