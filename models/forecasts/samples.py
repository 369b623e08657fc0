"""Learns a distribution for each group from its past values, leaning on all groups where its own are few."""

import numpy as np
import pandas as pd

from ..distributions import Distribution

BORROWED_VALUES = 3  # the other groups together count as this many of a group's own


def pooled_empirical(values: pd.Series, groups: pd.Series, wanted: list[str]) -> list[Distribution]:
    """Each draw repeats a past value, so all-or-nothing outcomes and values above 1 keep their shape."""
    past, own = values.to_numpy(float), [(groups == name).to_numpy() for name in wanted]
    return [Distribution.discrete(past, mine + np.full(len(past), BORROWED_VALUES / len(past))) for mine in own]
