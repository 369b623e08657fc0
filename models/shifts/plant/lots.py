"""How large a product's lots must be, and what is kept beyond the orders."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...numerics.arrays import Flags, Floats


@dataclass(frozen=True)
class LotRules:
    """All per product."""

    least: Floats  # min_lot, as a whole multiple
    multiple: Floats  # 0: any size
    safety_stock: Floats
    begun: Floats  # when replanning: the rest of a lot that is under way

    @classmethod
    def of(cls, by_product: pd.DataFrame) -> "LotRules":
        least, multiple, safety = by_product[["min_lot", "lot_multiple", "safety_stock"]].fillna(0.0).to_numpy(float).T
        return cls(in_multiples(np.maximum(least, multiple), multiple), multiple, safety, np.zeros(len(least)))

    @property
    def sized(self) -> Flags:
        """Whether the product has a min_lot or a lot_multiple."""
        return self.least > 0

    def rounded_up(self, counts: Floats) -> Floats:
        """The least that whole lots come to, for counts [product, any]."""
        least, multiple, begun = (values[:, None] for values in (self.least, self.multiple, self.begun))
        more = in_multiples(np.maximum(counts - begun, least * (begun == 0)), multiple)
        return np.where(counts > 0, begun + np.maximum(more, 0), 0.0)

    def rounded_down(self, counts: Floats) -> Floats:
        """The most that whole lots come to within these counts, [product, any]."""
        least, multiple, begun = (values[:, None] for values in (self.least, self.multiple, self.begun))
        whole = np.maximum(begun - in_multiples(begun - counts, multiple), np.minimum(begun, counts))
        return np.where(whole >= least * (begun == 0) * (1 - 1e-9), whole, 0.0)


def in_multiples(amounts: Floats, multiple: Floats) -> Floats:
    """Rounded up. A multiple of 0 leaves them as they are."""
    step = np.where(multiple > 0, multiple, 1.0)
    return np.where(multiple > 0, np.ceil(amounts / step - 1e-9) * step, amounts)
