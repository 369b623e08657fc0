"""The service level: the share of ordered units that are delivered on their day. What is short waits for later."""

from collections.abc import Callable

import numpy as np

from ...numerics.arrays import Floats

LOWEST_FACTOR, HIGHEST_FACTOR, HALVINGS = -1.5, 10.0, 10


def units_late(supply: Floats, sales: Floats, firm: Floats) -> Floats:
    """Returns the late units as [draw, row, day].

    `supply` and `sales` are running totals beyond the `firm` orders, which are by day.
    """
    return np.clip(sales - supply, 0, np.diff(sales, prepend=np.float32(0)) + firm.astype(np.float32))


def service_reached(supply: Floats, sales: Floats, firm: Floats) -> Floats:
    """Returns the share of each row's units that are on time."""
    ordered = sales[..., -1].mean(0) + firm.sum(1)
    return 1 - units_late(supply.astype(np.float32), sales, firm).sum(-1).mean(0) / np.maximum(ordered, 1e-30)


def factors_for(supply: Callable[[Floats], Floats], sales: Floats, firm: Floats, level: Floats) -> Floats:
    """Returns the lowest safety factors that reach each row's `level`, by bisection."""
    low, step = np.full(len(level), LOWEST_FACTOR), HIGHEST_FACTOR - LOWEST_FACTOR
    for _ in range(HALVINGS):
        step /= 2
        low += step * (service_reached(supply(low + step), sales, firm) < level)
    return low + step


def cheapest_factors(
    supply: Callable[[Floats], Floats], sales: Floats, holding: Floats, late: Floats, unmet: Floats
) -> Floats:
    """Returns the safety factors at which stock and lateness cost the least together. The prices are per row."""

    def cost(factor: Floats) -> Floats:
        left = supply(factor).astype(np.float32) - sales
        held, short = left.clip(0).mean(0, float), -left.clip(None, 0).mean(0, float)
        return holding * held.sum(1) + late * short.sum(1) + unmet * short[:, -1]

    low, step = np.full(len(holding), LOWEST_FACTOR), HIGHEST_FACTOR - LOWEST_FACTOR
    for _ in range(HALVINGS):
        step /= 2
        low += step * (cost(low + step * 1.5) < cost(low + step * 0.5))
    return low + step / 2
