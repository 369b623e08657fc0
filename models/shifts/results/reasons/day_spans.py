"""Days as a sentence gives them."""

import numpy as np
import pandas as pd

from ....interface.phrases import listed
from ....numerics.arrays import Flags

MOST_SPANS_NAMED = 3


def on_days(days: pd.DatetimeIndex, chosen: Flags, begun_by: int) -> str:
    """Returns the stretches of chosen days that have begun by that day: `on 02 Mar and from 08 Mar to 10 Mar`."""
    first, end = np.flatnonzero(np.diff(np.r_[0, chosen, 0])).reshape(-1, 2).T
    spans = (
        f"on {days[start]:%d %b}" if stop == start + 1 else f"from {days[start]:%d %b} to {days[stop - 1]:%d %b}"
        for start, stop in zip(first.tolist(), end.tolist(), strict=True)
        if start <= begun_by
    )
    return listed(spans, MOST_SPANS_NAMED)
