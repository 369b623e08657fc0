"""Which items are made and moved in whole pieces: those all of whose quantities are whole numbers."""

from typing import Any

import numpy as np
import pandas as pd

from ...interface.steps import Tables
from ...numerics.arrays import Flags, Floats
from .lots import LotRules
from .parts import Parts

QUANTITIES = {
    "Order history": ["quantity"],
    "Receipts": ["quantity"],
    "Products": ["min_lot", "lot_multiple", "max_lot", "safety_stock"],
    "Routings": ["batch_size", "transfer"],
}


def whole_items(
    tables: Tables, orders: pd.DataFrame, products: list[str], parts: Parts, lots: LotRules, stock: Floats
) -> pd.Series:
    """Returns, for each item, whether it is made in whole pieces.

    A part is whole only if all its users are, and each takes a whole number of it.
    """
    counted = [(orders["product"], orders["quantity"])]
    for sheet, columns in QUANTITIES.items():
        counted += [(tables[sheet]["product"], pd.to_numeric(tables[sheet][name], errors="coerce")) for name in columns]
    broken = [name for names, quantities in counted for name in names[_is_broken(quantities)].unique()]
    whole = ~pd.Index(products).isin(broken) & ~_is_broken(stock)
    links = parts.links
    whole &= ~_is_broken(parts.ratio) & ~_is_broken(lots.multiple)
    for _ in range(parts.stages_after.max(initial=0) + 1):
        whole[links["part"][~whole[links["product"]] | _is_broken(links["quantity"])]] = False
        whole &= whole[parts.lead]
    return pd.Series(whole, products)


def _is_broken(quantities: Any) -> Flags:
    values = np.asarray(quantities, float)
    return np.abs(values - np.round(values)) > 1e-9 * np.maximum(np.abs(values), 1)
