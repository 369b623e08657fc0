"""The Lagrangian bound (Denton, A.1): each order has a price, and the designs that earn most above it are chosen."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.compiled import compiled
from .interchange import Gains


class StepParams(NamedTuple):
    """`memory` is the weight of earlier subgradients. The step shrinks after `patience` iterations without gain."""

    iterations: int
    memory: float
    patience: int
    least_step: float


# Far from the bound the core changes much between rounds, and a long memory would only lag behind it.
COARSE, FINE = StepParams(100, 0.9, 12, 0.01), StepParams(300, 0.99, 30, 0.05)


@compiled
def descend(
    matrix: Gains, prices: Floats, most: int, reached: float, step: float, params: StepParams
) -> tuple[float, float, Floats]:
    """Descends by the volume algorithm (Barahona and Anbil), which averages subgradients.

    `prices` become the best found. Returns their bound on this matrix, the step to go on with, and how often each
    design was chosen.
    """
    designs, orders = len(matrix.starts) - 1, len(prices)
    scale = np.zeros(orders)  # large orders take large steps
    for entry in range(len(matrix.orders)):
        scale[matrix.orders[entry]] = max(scale[matrix.orders[entry]], matrix.gains[entry])
    trial = prices.copy()
    direction = np.zeros(orders)
    usage = np.zeros(designs)
    earnings = np.zeros(designs)
    lowest, stalled, step = np.inf, 0, max(step, params.least_step)
    for iteration in range(params.iterations):
        for design in range(designs):
            earnings[design] = _earned(
                matrix.gains[matrix.starts[design] : matrix.starts[design + 1]],
                matrix.orders[matrix.starts[design] :],
                trial,
            )
        threshold = np.partition(earnings, max(designs - most, 0))[max(designs - most, 0)]
        chosen = np.concatenate((np.flatnonzero(earnings > threshold), np.flatnonzero(earnings == threshold)))[:most]
        bound = trial.sum() + earnings[chosen].sum()
        weight = max(1 - params.memory, 1 / (iteration + 1))
        usage *= 1 - weight
        for order in range(orders):
            direction[order] = (1 - weight) * direction[order] - weight
        for design in chosen:
            usage[design] += weight
            for entry in range(matrix.starts[design], matrix.starts[design + 1]):
                if matrix.gains[entry] > trial[matrix.orders[entry]]:
                    direction[matrix.orders[entry]] += weight
        if bound < lowest:
            lowest, stalled, step = bound, 0, min(step * 1.1, 2.0)
            prices[:] = trial
        else:
            stalled += 1
            step *= 0.66 if stalled % params.patience == 0 else 1.0
        length = 0.0
        for order in range(orders):
            if prices[order] > 0 or direction[order] > 0:
                length += scale[order] * direction[order] ** 2
        if lowest <= reached * (1 + 1e-9) or length == 0:
            break
        for order in range(orders):
            moved = prices[order] + step * (lowest - reached) / length * scale[order] * direction[order]
            trial[order] = min(max(moved, 0.0), max(scale[order], prices[order]))
    return lowest, step, usage


@compiled
def _earned(gains: Floats, orders: Ints, prices: Floats) -> float:
    """Keeps four sums at once, since each addition would otherwise wait for the last."""
    a = b = c = d = 0.0
    whole = len(gains) - len(gains) % 4
    for entry in range(0, whole, 4):
        a += max(gains[entry] - prices[orders[entry]], 0.0)
        b += max(gains[entry + 1] - prices[orders[entry + 1]], 0.0)
        c += max(gains[entry + 2] - prices[orders[entry + 2]], 0.0)
        d += max(gains[entry + 3] - prices[orders[entry + 3]], 0.0)
    for entry in range(whole, len(gains)):
        a += max(gains[entry] - prices[orders[entry]], 0.0)
    return a + b + c + d
