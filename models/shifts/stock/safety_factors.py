"""The safety stocks of a replan, and how a list's supply would move with other ones."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...numerics.arrays import Floats
from ..plant.plant import Plant
from .stocking import Stocking

LOT_DAYS = 2  # by which a lot runs ahead of the day, typically


def supply_at(stocking: Stocking, net: Floats, there: Floats) -> Callable[[Floats], Floats]:
    """Returns how the supply `net`, [draw, row, day], would move with the safety factors.

    It moves only where the list keeps up with its targets, and where the stock that is `there` does not cover them.
    """
    day = np.minimum(np.arange(stocking.days) + LOT_DAYS, stocking.days - 1)
    now, keeps_up = stocking.counts(stocking.factor), net >= 0.98 * stocking.daily - 1e-6

    def supply(factor: Floats) -> Floats:
        then = stocking.counts(factor)
        more = (np.maximum(then[:, day], there) - np.maximum(now[:, day], there)).astype(np.float32)
        return np.where(
            keeps_up, np.maximum(net + more, np.maximum(there, 0)), np.minimum(net, then[:, day].astype(np.float32))
        )

    return supply


def with_published_safety_stocks(plant: Plant) -> Plant:
    """Returns the plant with the safety factors of its published plan.

    A replan keeps the last plan's factors, if that has them all. New ones would move lines for no visible reason.
    """
    stocking, service = plant.stocking, plant.earlier.get("Service")
    if plant.replan == "no" or stocking is None or service is None or "safety_factor" not in service:
        return plant
    factors = service.set_index("product")["safety_factor"].reindex(stocking.outlook.products)
    return plant if factors.isna().any() else replace(plant, stocking=replace(stocking, factor=factors.to_numpy(float)))
