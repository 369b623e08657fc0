"""Fits an annealing search into the time limit."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from .clock import Clock
from .threads import on_all_cores


def cool_within(clock: Clock, chains: Sequence[Any], steps: int, work: int, progress: Callable[[float], None]) -> bool:
    """Calls each chain's `cool(share_done, work)` step by step. True if all of the work was done.

    Short of time, every remaining step gets less, so that the search still ends cool.
    """
    in_full, done, finished = work // steps, 0, True
    for step in range(steps):
        # The first steps are not typical, so the pace is trusted only once a fifth of the time has gone.
        affordable = done / clock.spent * clock.left / (steps - step) if clock.spent > 0.25 * clock.left else math.inf
        count = int(min(in_full, affordable))
        if count or step == steps - 1:
            on_all_cores(lambda chain: chain.cool(step / (steps - 1), count), chains)  # noqa: B023
        done, finished = done + count, finished and count == in_full
        progress((step + 1) / steps)
    return finished
