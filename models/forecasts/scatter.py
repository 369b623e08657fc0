"""Random factors on expected times, for jobs, set-ups and waits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Scatter:
    """Lognormal factors with mean 1. Things that share the level of a cause, such as a work centre, err together."""

    level: Ints  # [cause, thing]
    sd: Floats  # on the log scale, [cause, thing]

    @classmethod
    def of(cls, *causes: tuple[ArrayLike, ArrayLike]) -> "Scatter":
        """Returns the scatter that these causes give together.

        Each cause gives a label for every thing, and one sd or an sd for every thing.
        """
        level = np.array([pd.factorize(np.asarray(labels))[0] for labels, _ in causes])
        return cls(level, np.array([np.broadcast_to(sd, level.shape[1]) for _, sd in causes], float))

    @property
    def log_variance(self) -> Floats:
        return (self.sd**2).sum(0)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Returns the factors as [draw, thing]."""
        logs = np.tile(-self.log_variance / 2, (count, 1))
        for level, sd in zip(self.level, self.sd, strict=True):
            if sd.any():
                logs += rng.standard_normal((count, level.max() + 1))[:, level] * sd
        return np.exp(logs)
