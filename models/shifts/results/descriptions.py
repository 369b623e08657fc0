"""The descriptions on Products, for the sheets that crews and buyers read."""

import pandas as pd

from ..plant.plant import Plant


def with_descriptions(plant: Plant, table: pd.DataFrame) -> pd.DataFrame:
    """Returns the table with a last column description, if any of its products has one."""
    text = table["product"].map(plant.product_details["description"]).astype("str")
    return table.assign(description=text) if text.notna().any() else table
