"""Random streams, and estimates from draws."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.special import stdtrit

from ..numerics.arrays import Floats


class Stream(IntEnum):
    """One stream per purpose, so that no plan is judged on draws that shaped it."""

    SOLVING = 1
    JUDGING = 2
    BOUNDING = 3
    SEARCHING = 4
    TESTING_FIT = 5
    REPLAYING = 6
    CHOOSING = 7


def generator(seed: int, stream: Stream, *branch: int) -> np.random.Generator:
    """Returns random numbers of their own for each stream and branch, so that judging never sees the solver's draws."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, *branch)))


@dataclass(frozen=True)
class Estimate:
    """A mean with its 95% confidence interval."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, samples: Floats) -> "Estimate":
        mean, margin = float(np.mean(samples)), _margin(samples, 0.975)
        return cls(mean, mean - margin, mean + margin)

    @property
    def interval(self) -> list[float]:
        return [self.low, self.high]

    def verdict(self, higher_is_better: bool) -> str:
        """Returns the verdict on the difference between two plans."""
        if self.low <= 0 <= self.high:
            return "no clear difference"
        return "better" if (self.mean > 0) == higher_is_better else "worse"


def lower_confidence_limit(samples: Floats) -> float:
    """Returns a lower confidence limit on the mean. The true mean is above this with 95% confidence."""
    return float(np.mean(samples)) - _margin(samples, 0.95)


def _margin(samples: Floats, level: float) -> float:
    count = len(samples)
    return float(stdtrit(count - 1, level) * np.std(samples, ddof=1) / np.sqrt(count)) if count > 1 else 0.0


def with_interval(name: str, samples: Floats) -> dict[str, float | list[float]]:
    """Returns the summary entries for a figure measured on draws."""
    estimate = Estimate.of(samples)
    return {name: estimate.mean, f"{name}_interval": estimate.interval}


def draws_within(cells: int, size: int, fewest: int, most: int) -> int:
    """Returns as many draws of this size as fit in so many array cells."""
    return min(max(cells // size, fewest), most)
