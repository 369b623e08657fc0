"""Orders, the designs stocked today, and how many there may be."""

from dataclasses import dataclass

import pandas as pd

DESIGN_COLUMNS = ["design", "grade", "quality", "width", "weight"]


@dataclass(frozen=True)
class Problem:
    """Either `matches` says what serves each order, or the orders' ranges do."""

    orders: pd.DataFrame
    matches: pd.DataFrame | None
    current: pd.DataFrame
    max_designs: int
    width_penalty: float = 0.0
    weight_penalty: float = 0.0
    coverage_target: float | None = None  # with it, max_designs is only a limit

    @property
    def kept(self) -> pd.DataFrame:
        """The current designs that must stay."""
        return self.current[self.current["keep"].astype(bool)]
