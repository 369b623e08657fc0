"""Learns a distribution for each group from its past values, leaning on all groups where its own are few."""

import numpy as np
import pandas as pd

from ..distributions import Distribution

BORROWED_VALUES = 3  # the other groups together count as this many of a group's own
ENOUGH_VALUES, ENOUGH_TO_BE_FIXED = 10, 4
SHAPE_LEVELS = (np.arange(100) + 0.5) / 100
TYPICAL_SHAPE = Distribution("lognormal", (1.0, 0.3))  # when history shows no spread to borrow


def pooled_empirical(values: pd.Series, groups: pd.Series, wanted: list[str]) -> list[Distribution]:
    """Each draw repeats a past value, so all-or-nothing outcomes and values above 1 keep their shape."""
    past = values.to_numpy(float)
    own = [(groups == name).to_numpy() for name in wanted]
    return [Distribution.discrete(past, mine + np.full(len(past), BORROWED_VALUES / len(past))) for mine in own]


def pooled_durations(values: pd.Series, groups: pd.Series) -> dict[str, Distribution]:
    """A group keeps its own mean and values; a thin one adds the others' shape, scaled to it and widened for doubt."""
    by_group = values.groupby(groups)
    mean, count = by_group.transform("mean"), by_group.transform("size")
    telling = (count >= 3) & (by_group.transform("std") > 0)
    ratios = 1 + (values / mean - 1)[telling] * np.sqrt(count / (count - 1))[telling]
    shape = np.quantile(ratios, SHAPE_LEVELS) if len(ratios) >= ENOUGH_VALUES else TYPICAL_SHAPE.quantile(SHAPE_LEVELS)
    learned = {}
    for name, own in by_group:
        if len(own) >= ENOUGH_TO_BE_FIXED and own.nunique() == 1:
            learned[str(name)] = Distribution.constant(float(own.iloc[0]))
            continue
        widened = np.maximum(shape, 0.01) ** np.sqrt(1 + 1 / len(own))
        borrowed = own.mean() * widened / widened.mean()
        learned[str(name)] = Distribution.discrete(
            np.r_[own, borrowed], np.r_[np.ones(len(own)), np.full(len(shape), ENOUGH_VALUES / len(shape))]
        )
    return learned
