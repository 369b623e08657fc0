"""Sets each product's safety stock from a list that has been simulated.

A list makes lots, and starts them early against stops. So it serves better than its daily targets alone would, by
an amount that only the list itself shows.
"""

from collections.abc import Callable

import numpy as np

from ...interface.steps import Tables
from ...numerics.arrays import Floats
from .service import service_reached
from .stocking import Stocking

NEAR = 0.004  # a factor stays if moving it would change the service by less than this
MADE_UP = 0.6  # of what the level allows to be late: how far later days make up for a shortage of capacity or stock
LOT_DAYS = 2  # by which a lot runs ahead of the day, typically


def supply_at(stocking: Stocking, net: Floats, there: Floats) -> Callable[[Floats], Floats]:
    """How the supply `net`, [draw, row, day], would move with the safety factors.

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


def corrected_factors(stocking: Stocking, net: Floats, there: Floats) -> Floats | None:
    """Better safety factors. None if every product is as near its level as a safety stock can bring it."""
    net, level = net[np.arange(len(stocking.sales)) % len(net)].astype(np.float32), stocking.service_level
    as_it_goes = supply_at(stocking, net, there)
    as_planned = supply_at(stocking, np.maximum(net, stocking.daily.astype(np.float32)), there)
    factor = np.minimum(
        stocking.factors_for(as_it_goes, level), stocking.factors_for(as_planned, level + MADE_UP * (1 - level))
    )
    sales, firm = stocking.sales[..., : stocking.days], stocking.outlook.firm[:, : stocking.days]
    before, after = (service_reached(supply, sales, firm) for supply in (net, as_it_goes(factor)))
    moves = np.abs(after - before) > np.minimum(NEAR, (1 - level) / 5)
    return np.where(moves, factor, stocking.factor) if moves.any() else None


def published_factors(stocking: Stocking | None, earlier: Tables) -> Floats | None:
    """The last plan's factors, if it has them all. New ones would move lines for no reason that a user sees."""
    if stocking is None or "safety_factor" not in earlier.get("Service", ()):
        return None
    factors = earlier["Service"].set_index("product")["safety_factor"].reindex(stocking.outlook.products)
    return None if factors.isna().any() else factors.to_numpy(float)
