"""The random choices from which plants are made up."""

from typing import Any

import numpy as np
import pandas as pd


class Dice:
    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def between(self, low: int, high: int) -> int:
        return int(self.rng.integers(low, high + 1))

    def one_of(self, *choices: Any) -> Any:
        return choices[self.between(0, len(choices) - 1)]

    def for_some(self, probability: float, values: Any) -> pd.Series:
        """Returns a column that is blank in most plants, and in half the rows of the others."""
        return pd.Series(values).where((self.rng.random(len(values)) < 0.5) & self.chance(probability))
