"""What makes a row of Products doubtful, and how the rows of several warehouses become one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...cells.base import shown
from ...declaration import Doubt, Settings

# These may differ from one warehouse to another. The other columns describe the product itself.
BY_WAREHOUSE = ["warehouse", "stock", "safety_stock", "expires", "description", "supplier", "price"]
MOST_NAMED = 4


def over_all_warehouses(products: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each product. A safety stock that all its rows repeat is the product's, and counts once."""
    if products["product"].is_unique:
        return products
    rows = products.groupby("product", sort=False)
    safety = rows["safety_stock"].sum(min_count=1).mask(rows["safety_stock"].nunique() == 1, rows["safety_stock"].max())
    whole = rows.first().assign(
        stock=rows["stock"].sum(min_count=1), safety_stock=safety, expires=rows["expires"].min()
    )
    return whole.reset_index().set_axis(products.index[~products["product"].duplicated()]).astype(products.dtypes)


def _warehouses_agree(products: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    several = products[products["product"].duplicated(keep=False)]
    rows = several.groupby("product")
    for column in several.columns.difference([*BY_WAREHOUSE, "product"]) if len(several) else ():
        cause = f"one product has a different {column} in different warehouses"
        cure = "Give it in one row, or keep one warehouse on Columns"
        yield Doubt(several.index[rows[column].transform("nunique") > 1], (column,), cause, cure)
    added = several[several["stock"].notna() & (rows["stock"].transform("count") > 1)]
    places = added["warehouse"].dropna().unique()
    named = ", ".join(map(shown, places[:MOST_NAMED])) + (" and others" if len(places) > MOST_NAMED else "")
    cure = "If some of it cannot be used, skip that place on Columns"
    yield Doubt(added.index, ("stock",), f"each product's stock is added up over {named}", cure, only_warn=True)
    cause = "the product's stock expires on different days, and all of it is taken to expire on the first"
    cure = "Leave out the oldest lots if they will not be used"
    yield Doubt(several.index[rows["expires"].transform("nunique") > 1], ("expires",), cause, cure, only_warn=True)


def _some_lot_fits(products: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    least, multiple, most = products["min_lot"], products["lot_multiple"], products["max_lot"] * (1 + 1e-9)
    for column in ("min_lot", "lot_multiple"):
        cause = f"{column} is more than max_lot, so no lot can be made"
        yield Doubt(products.index[products[column] > most], (column, "max_lot"), cause, "Correct one of them")
    step = multiple.where((multiple > 0) & (multiple <= most) & (least <= most))
    yield Doubt(
        products.index[step * np.ceil(least / step - 1e-9) > most],
        ("min_lot", "lot_multiple", "max_lot"),
        "no multiple of lot_multiple lies between min_lot and max_lot, so no lot can be made",
        "Lower min_lot, or raise max_lot",
    )


def _largest_lot_is_made_here(products: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    sheets = [settings["other_tables"].get(name) for name in ("Routings", "Shift log", "Bill of materials")]
    made = {name for sheet in sheets if sheet is not None for name in sheet["product"]}
    bought = products["max_lot"].notna() & products["lead_days"].notna() & ~products["product"].isin(made)
    cause = "the product is bought, and max_lot does not limit a purchase"
    yield Doubt(products.index[bought], ("max_lot",), cause, "Divide larger purchases yourself", only_warn=True)


RULES = (_warehouses_agree, _some_lot_fits, _largest_lot_is_made_here)
