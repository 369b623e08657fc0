"""When a design serves an order, for choosing designs and for sizing their lots."""

import pandas as pd


def reward_per_unit(pairs: pd.DataFrame, width_penalty: float, weight_penalty: float) -> pd.Series:
    """Returns the reward for rows of an order and a design. It is 0 where the design lies outside the order's ranges.

    A penalty counts from the order's greatest size or, if it is below 0, from its least.
    """
    reward, serves = pairs["value"], pd.Series(True, pairs.index)
    for size, penalty in {"width": width_penalty, "weight": weight_penalty}.items():
        serves &= pairs[size].between(pairs[f"{size}_min"], pairs[f"{size}_max"])
        reward = reward - penalty * (pairs[f"{size}_{'min' if penalty < 0 else 'max'}"] - pairs[size])
    return reward * serves
