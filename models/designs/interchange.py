"""Greedy construction and fast interchange (Whitaker; Resende and Werneck) on a sparse matrix of gains."""

from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Flags, Floats, Ints
from ..numerics.compiled import compiled

NONE = -1


class Gains(NamedTuple):
    """The matrix both ways: the orders of each design, and the designs of each order."""

    starts: Ints
    orders: Ints
    gains: Floats
    order_starts: Ints
    designs: Ints
    order_gains: Floats

    @classmethod
    def of(cls, matrix: Any) -> "Gains":
        both = [
            (part.indptr.astype(np.int64), part.indices.astype(np.uint32), part.data)
            for part in (matrix, matrix.tocsc())
        ]
        return cls(*both[0], *both[1])


@compiled
def improve(matrix: Gains, chosen: Flags, most: int) -> Floats:
    """Adds the best design until there are `most`, then swaps while that pays. Returns each order's gain."""
    orders, designs = len(matrix.order_starts) - 1, len(chosen)
    best = np.zeros(orders)
    second = np.zeros(orders)
    best_design = np.full(orders, NONE)
    loss = np.zeros(designs)
    for design in np.flatnonzero(chosen):
        _reassign(matrix, design, chosen, best, second, best_design, loss)
    least = 1e-10 * matrix.gains.max() if len(matrix.gains) else 0.0

    upper_gain = np.where(chosen, 0.0, np.inf)  # gains only fall as designs are added, so a stale one is an upper limit
    for design in np.flatnonzero(~chosen):
        upper_gain[design] = _added(matrix, design, best)
    count = chosen.sum()
    while count < most and designs and upper_gain.max() > least:
        design = upper_gain.argmax()
        was, upper_gain[design] = upper_gain[design], _added(matrix, design, best)
        if upper_gain[design] >= was:
            chosen[design], upper_gain[design], count = True, 0.0, count + 1
            _reassign(matrix, design, chosen, best, second, best_design, loss)

    regained, design, unchanged = np.zeros(designs), 0, 0
    cheapest = _cheapest(chosen, loss)
    while cheapest != NONE and unchanged < designs:
        design, unchanged = (design + 1) % designs, unchanged + 1
        if chosen[design]:
            continue
        entries = range(matrix.starts[design], matrix.starts[design + 1])
        out = cheapest
        for entry in entries:
            order = matrix.orders[entry]
            if best_design[order] != NONE and matrix.gains[entry] > second[order]:
                regained[best_design[order]] += min(matrix.gains[entry], best[order]) - second[order]
                if loss[best_design[order]] - regained[best_design[order]] < loss[out] - regained[out]:
                    out = best_design[order]
        profit = _added(matrix, design, best) - loss[out] + regained[out]
        for entry in entries:
            regained[best_design[matrix.orders[entry]]] = 0.0
        if profit > least * 100:
            chosen[design], chosen[out] = True, False
            for changed in (design, out):
                _reassign(matrix, changed, chosen, best, second, best_design, loss)
            cheapest, unchanged = _cheapest(chosen, loss), 0
    return best


@compiled
def _added(matrix: Gains, design: int, best: Floats) -> float:
    added = 0.0
    for entry in range(matrix.starts[design], matrix.starts[design + 1]):
        added += max(matrix.gains[entry] - best[matrix.orders[entry]], 0.0)
    return added


@compiled
def _cheapest(chosen: Flags, loss: Floats) -> int:
    cheapest = NONE
    for design in range(len(chosen)):
        if chosen[design] and (cheapest == NONE or loss[design] < loss[cheapest]):
            cheapest = design
    return cheapest


@compiled
def _reassign(
    matrix: Gains, design: int, chosen: Flags, best: Floats, second: Floats, best_design: Ints, loss: Floats
) -> None:
    """Finds anew the best two designs of this design's orders, and what dropping each design would lose."""
    for order in matrix.orders[matrix.starts[design] : matrix.starts[design + 1]]:
        if best_design[order] != NONE:
            loss[best_design[order]] -= best[order] - second[order]
        best[order], second[order], best_design[order] = 0.0, 0.0, NONE
        for entry in range(matrix.order_starts[order], matrix.order_starts[order + 1]):
            if chosen[matrix.designs[entry]]:
                gain = matrix.order_gains[entry]
                if gain > best[order]:
                    best[order], second[order], best_design[order] = gain, best[order], matrix.designs[entry]
                else:
                    second[order] = max(second[order], gain)
        if best_design[order] != NONE:
            loss[best_design[order]] += best[order] - second[order]
