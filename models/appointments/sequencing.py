"""Searches for a better order of a list."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.clock import Clock
from .problem import Session
from .queue import cost_function

DRAWS, ORDERS_TRIED, ALL_ORDERS_UP_TO = 2000, 400, 5


def better_order(session: Session, durations: Floats, starts: Floats, clock: Clock) -> Ints:
    """Tries every order of a short list.

    A longer one gets local moves from the rule that puts the predictable first.
    """
    jobs, durations, tried = len(starts), durations[:, :DRAWS], {}
    allowance = np.r_[np.diff(starts), session.means[-1]]

    def cost(order: tuple[int, ...]) -> float:
        if order not in tried:
            objective = cost_function(session.reordered(list(order)), np.ascontiguousarray(durations[list(order)]))
            tried[order] = objective.mean(
                objective.minimise(np.r_[0.0, allowance[list(order)].cumsum()[:-1]], steps=25, near=True)
            )
        return tried[order]

    spread = durations.std(1)
    urgency = np.maximum(session.waiting_cost, 1e-9)
    first = [
        tuple(np.argsort(key, kind="stable").tolist())
        for key in (np.arange(jobs), spread, spread / urgency, spread**2 / urgency)
    ]
    best = min(first, key=cost)
    while True:
        moves = permutations(range(jobs)) if jobs <= ALL_ORDERS_UP_TO else _neighbours(best)
        affordable = (order for order in moves if clock.left and len(tried) < ORDERS_TRIED)
        better = next((order for order in affordable if cost(order) < cost(best) * (1 - 1e-4)), None)
        if better is None:
            return np.array(best)
        best = better


def _neighbours(order: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """Yields the orders with one appointment moved, the short moves first."""
    for distance in range(1, len(order)):
        for at in range(len(order) - distance):
            before, middle, after = order[:at], order[at : at + distance + 1], order[at + distance + 1 :]
            yield (*before, *middle[1:], middle[0], *after)
            yield (*before, middle[-1], *middle[:-1], *after)
