"""Learns a distribution for each group from its past values, leaning on all groups where its own are few."""

import numpy as np
import pandas as pd
from scipy.special import expit

from ..numerics.arrays import Floats
from ..uncertainty.distributions import Distribution

BORROWED_VALUES = 3  # the other groups together count as this many of a group's own
ENOUGH_VALUES, ENOUGH_TO_BE_FIXED = 10, 4
SHAPE_LEVELS = (np.arange(100) + 0.5) / 100
TYPICAL_SHAPE = Distribution("lognormal", (1.0, 0.3))  # when history shows no spread to borrow
CLEARLY = 2.5  # standard errors between two groups, at which half as much is borrowed


def pooled_empirical(values: pd.Series, sizes: pd.Series, groups: pd.Series, wanted: list[str]) -> list[Distribution]:
    """Returns a distribution for each wanted group, made of past values.

    Each draw repeats a past value, so all-or-nothing outcomes and values above 1 keep their shape. A value counts by
    its size. A group borrows from each other as far as their means may be the same.
    """
    past, size = values.to_numpy(float), sizes.to_numpy(float)
    group, names = pd.factorize(groups)
    group = np.where(group < 0, len(names), group)  # rows that name no group count for all
    total = np.bincount(group, size)
    count, mean = total**2 / np.bincount(group, size**2), np.bincount(group, size * past) / total
    spreads = np.bincount(group, size * (past - mean[group]) ** 2) / total
    # Groups of one value show no spread of their own, so the spread of all counts as one more value.
    variance = (count @ spreads + np.cov(past, aweights=size, ddof=0)) / ((count - 1).sum() + 1) + 1e-18
    learned = []
    for kind in names.get_indexer(pd.Index(wanted)):
        weights = size / size.sum()
        if kind >= 0:
            alike = _alike((mean - mean[kind]) / np.sqrt(variance * (1 / count + 1 / count[kind])))
            alike[len(names) :] = 1
            # Trial lots say less than the same number of full ones.
            worth = min(count[kind], total[kind] * size.sum() / (size @ size))
            weights = BORROWED_VALUES * weights * alike[group] + (group == kind) * size / total[kind] * worth
        learned.append(Distribution.discrete(past, weights))
    return learned


def pooled_durations(values: pd.Series, groups: pd.Series, sizes: pd.Series | None = None) -> dict[str, Distribution]:
    """Returns a distribution of the duration for each group.

    A group keeps its own mean and values, which count by their size. A thin one adds the shape of those whose spread
    may be its own, scaled to it and widened for doubt.
    """
    past, (group, names) = values.to_numpy(float), pd.factorize(groups)
    size = np.ones(len(past)) if sizes is None else sizes.to_numpy(float)
    total = np.bincount(group, size)
    count, mean = total**2 / np.bincount(group, size**2), np.bincount(group, size * past) / total
    weight, freedom = size * (count / total)[group], np.maximum(count - 1, 1e-9)
    ratios = 1 + (past / np.maximum(mean, 1e-300)[group] - 1) * np.sqrt(count / freedom)[group]
    spread = np.sqrt(np.bincount(group, weight * (ratios - 1) ** 2) / count) * (mean > 0)
    has_spread = (count > 2) & (spread > 1e-9)
    logs, rising = np.log(np.maximum(spread, 1e-9)), np.argsort(ratios)
    learned = {}
    for at, name in enumerate(names):
        is_of_the_kind = group == at
        if is_of_the_kind.sum() >= ENOUGH_TO_BE_FIXED and np.ptp(past[is_of_the_kind]) == 0:
            learned[str(name)] = Distribution.constant(float(past[is_of_the_kind][0]))
            continue

        def alike(log_spread: Floats, its_freedom: Floats, at: int = at) -> Floats:
            return _alike(has_spread[at] * (log_spread - logs[at]) / np.sqrt(0.5 / its_freedom + 0.5 / freedom[at]))

        borrowed = (weight * (has_spread * alike(logs, freedom))[group])[rising]
        typical = max(ENOUGH_VALUES - borrowed.sum(), 0) * alike(np.log(TYPICAL_SHAPE.sd), np.ones(1))[0] + 1e-12
        shape = np.quantile(
            np.r_[ratios[rising], TYPICAL_SHAPE.quantile(SHAPE_LEVELS)],
            SHAPE_LEVELS,
            weights=np.r_[borrowed, np.full(len(SHAPE_LEVELS), typical / len(SHAPE_LEVELS))],
            method="inverted_cdf",
        )
        widened = np.maximum(shape, 0.01) ** np.sqrt(1 + 1 / count[at])
        learned[str(name)] = Distribution.discrete(
            np.r_[past[is_of_the_kind], mean[at] * widened / widened.mean()],
            np.r_[weight[is_of_the_kind], np.full(len(shape), ENOUGH_VALUES / len(shape))],
        )
    return learned


def _alike(standard_errors: Floats) -> Floats:
    """Returns a weight from 1 to 0, with no step.

    The odds that two groups are the same fall as their likelihood does.
    """
    return expit((CLEARLY**2 - standard_errors**2) / 2) / expit(CLEARLY**2 / 2)
