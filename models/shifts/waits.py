"""How long waits and suppliers really take, beside what Routings states."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Floats
from .plant.plant import Plant


@dataclass(frozen=True)
class Waits:
    """Factors on the stated wait_hours, outside_days and lead_days."""

    mean: Floats  # per route

    @classmethod
    def as_stated(cls, plant: Plant) -> "Waits":
        return cls(np.ones(len(plant.route_product)))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Returns a factor for each month and route."""
        return np.tile(self.mean, (count, 1))
