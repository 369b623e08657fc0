"""How large a product's lots may be, and what is kept beyond the orders."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...interface.phrases import amount, listed
from ...interface.remarks import Remark, about_rows
from ...numerics.arrays import Flags, Floats
from .parts import Parts

MOST_MULTIPLES = 100  # of a joint run's largest lot_multiple, among which one that suits all its products is sought


@dataclass(frozen=True)
class LotRules:
    """All per product."""

    least: Floats  # min_lot, as a whole multiple
    multiple: Floats  # 0: any size
    safety_stock: Floats
    begun: Floats  # when replanning: the rest of a lot that is under way
    most: Floats  # max_lot, as a whole multiple; infinite if there is none

    @classmethod
    def of(cls, by_product: pd.DataFrame) -> "LotRules":
        least, multiple, safety = by_product[["min_lot", "lot_multiple", "safety_stock"]].fillna(0.0).to_numpy(float).T
        most = by_product.reindex(columns=["max_lot"])["max_lot"].to_numpy(float, na_value=np.inf)
        least = in_multiples(np.maximum(least, multiple), multiple)
        return cls(least, multiple, safety, np.zeros(len(least)), -in_multiples(-most, multiple))

    @property
    def sized(self) -> Flags:
        """Whether the product has a min_lot or a lot_multiple."""
        return self.least > 0

    def rounded_up(self, counts: Floats) -> Floats:
        """Returns the least that whole lots come to, for counts [product, any]."""
        least, multiple, begun, most = (
            values[:, None] for values in (self.least, self.multiple, self.begun, self.most)
        )
        more = in_multiples(np.maximum(counts - begun, least * (begun == 0)), multiple)
        return np.where(counts > 0, begun + lots_for(np.maximum(more, 0), least, most), 0.0)

    def rounded_down(self, counts: Floats) -> Floats:
        """Returns the most that whole lots come to within these counts, [product, any]."""
        least, multiple, begun, most = (
            values[:, None] for values in (self.least, self.multiple, self.begun, self.most)
        )
        more = lots_within(np.maximum(-in_multiples(begun - counts, multiple), 0), least, most)
        whole = np.minimum(begun, counts) + more
        return np.where(whole >= least * (begun == 0) * (1 - 1e-9), whole, 0.0)


def lots_of_joint_runs(
    lots: LotRules, parts: Parts, products: list[str], sheet: pd.DataFrame
) -> tuple[LotRules, list[Remark]]:
    """Returns the rules with which a run's lots keep the lot sizes of all its products, through their ratios.

    `sheet` is Products. Where no lot of a sensible size keeps every lot_multiple, the largest holds, with a warning.
    """
    least, multiple, remarks = parts.for_the_leads(lots.least), lots.multiple.copy(), []
    for lead in np.unique(parts.lead[parts.follows & (lots.multiple > 0)]).tolist():
        members = np.flatnonzero((parts.lead == lead) & (lots.multiple > 0))
        steps = lots.multiple[members] / parts.ratio[members]
        sizes = steps.max() * np.arange(1, MOST_MULTIPLES + 1)
        suits_all = (np.abs(sizes[:, None] / steps - np.round(sizes[:, None] / steps)) < 1e-7).all(1)
        multiple[lead] = sizes[suits_all.argmax()]
        if not suits_all.any():
            names = [products[member] for member in members]
            cause = (
                f"{listed(names)} come out of one run, in the ratio"
                f" {' to '.join(f'{ratio:.4g}' for ratio in parts.ratio[members])}. No lot of up to {amount(sizes[-1])}"
                f" {products[lead]} keeps every lot_multiple, so only that of {names[steps.argmax()]} is kept"
            )
            cure = "Give multiples that are in this ratio, or give only one"
            remarks += about_rows("Products", sheet[sheet["product"].isin(names)], "lot_multiple", cause, cure, False)
    least = in_multiples(least, multiple)
    most = np.full(len(least), np.inf)
    np.minimum.at(most, parts.lead, lots.most / parts.ratio)
    most = -in_multiples(-most, multiple)
    for lead in np.unique(parts.lead[parts.follows & (least > most * (1 + 1e-9))[parts.lead]]).tolist():
        names = [products[member] for member in np.flatnonzero(parts.lead == lead)]
        cause = f"{listed(names)} come out of one run, and no lot keeps the min_lot, lot_multiple and max_lot of all"
        cure = "Give the lot sizes for only one of them"
        remarks += about_rows("Products", sheet[sheet["product"].isin(names)], "max_lot", cause, cure)
    least, multiple, most = (sizes[parts.lead] * parts.ratio for sizes in (least, multiple, most))
    return replace(lots, least=least, multiple=multiple, most=most), remarks


def lots_for(amounts: Floats, least: Floats, most: Floats) -> Floats:
    """Returns the amounts, raised where the number of lots that `most` calls for would leave one under `least`."""
    return np.maximum(amounts, np.ceil(amounts / most - 1e-9) * least)


def lots_within(amounts: Floats, least: Floats, most: Floats) -> Floats:
    """Returns the amounts, lowered where the number of lots that `most` calls for would leave one under `least`."""
    lots = np.ceil(amounts / most - 1e-9)
    return np.where(lots * least > amounts * (1 + 1e-9), (lots - 1) * np.minimum(most, amounts), amounts)


def cut_into_lots(units: float, least: float, most: float) -> list[float]:
    """Returns the fewest lots, with the full ones first. None is under `least`, if the units allow that."""
    sizes, count = [], math.ceil(units / most - 1e-9)
    least = least if count * least <= units * (1 + 1e-9) else 0.0
    for to_come in range(count - 1, 0, -1):
        sizes.append(min(most, units - to_come * least))
        units -= sizes[-1]
    return [*sizes, units]


def in_multiples(amounts: Floats, multiple: Floats) -> Floats:
    """Returns the counts, rounded up to their multiples. A multiple of 0 leaves them as they are."""
    step = np.where(multiple > 0, multiple, 1.0)
    return np.where(multiple > 0, np.ceil(amounts / step - 1e-9) * step, amounts)
