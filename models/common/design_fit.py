"""When a design serves an order, for choosing designs and for sizing their lots."""

import pandas as pd


def reward_per_unit(pairs: pd.DataFrame, width_penalty: float, weight_penalty: float) -> pd.Series:
    """For rows of an order and a design; 0 where the design lies outside the order's ranges."""
    narrower, lighter = pairs["width_max"] - pairs["width"], pairs["weight_max"] - pairs["weight"]
    serves = (
        (narrower >= 0)
        & (lighter >= 0)
        & (pairs["width"] >= pairs["width_min"])
        & (pairs["weight"] >= pairs["weight_min"])
    )
    return (pairs["value"] - width_penalty * narrower - weight_penalty * lighter) * serves
