"""How long waits and suppliers really take, beside what Routings states."""

from dataclasses import dataclass

import numpy as np

from ...forecasts.scatter import Scatter
from ...numerics.arrays import Floats
from ..plant.plant import Plant


@dataclass(frozen=True)
class Waits:
    """Factors on the stated wait_hours, outside_days and lead_days."""

    mean: Floats  # per route
    scatter: Scatter | None = None

    @classmethod
    def as_stated(cls, plant: Plant) -> "Waits":
        return cls(np.ones(len(plant.route_product)))

    @property
    def is_certain(self) -> bool:
        return self.scatter is None or not self.scatter.sd.any()

    def without_spread(self) -> "Waits":
        return Waits(self.mean)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Returns a factor for each month and route."""
        return np.tile(self.mean, (count, 1)) if self.scatter is None else self.mean * self.scatter.draw(rng, count)
