"""How good a forecast was. `drawn` is [draw, outcome], and `actual` has a value for each outcome."""

import numpy as np

from ..numerics.arrays import Floats

LOW, HIGH = 0.1, 0.9  # the 80% interval


def inside_interval(drawn: Floats, actual: Floats) -> Floats:
    """Outcomes that tie with an end of the interval count in part, or whole-hour data would look too well covered."""
    tie = 1e-6 * np.maximum(np.abs(actual), 1)
    under, through = (drawn < actual - tie).mean(0), (drawn <= actual + tie).mean(0)
    part = (np.minimum(through, HIGH) - np.maximum(under, LOW)) / np.maximum(through - under, 1e-12)
    return np.where(through > under, part.clip(0, 1), (under >= LOW) & (under <= HIGH))


def crps(drawn: Floats, actual: Floats) -> Floats:
    """Returns the continuous ranked probability score: the mean error, less half the mean gap between two draws."""
    count = len(drawn)
    half_gap = (2 * np.arange(count) - count + 1) @ np.sort(drawn, axis=0) / count**2
    return np.abs(drawn - actual).mean(0) - half_gap
