"""The descriptions on Products, for the sheets that crews and buyers read."""

import pandas as pd

from ..plant.plant import Plant


def with_descriptions(plant: Plant, table: pd.DataFrame) -> pd.DataFrame:
    """With a column description beside the product, if any of the table's products has one."""
    text = table["product"].map(plant.product_details["description"]).astype("str")
    if text.notna().any():
        table = table.copy()
        table.insert(list(table.columns).index("product") + 1, "description", text)
    return table
