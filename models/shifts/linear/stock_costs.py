"""What the search pays for missing a stock target. No published figure includes it.

The true cost falls smoothly as stock rises. Here it has steps: at the firm orders, the expected sales and the target.
"""

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.records import Records, records
from ..plant.plant import Plant

UNDER_EXPECTED, UNDER_TARGET, UNDER_CLOSING = 0.4, 0.15, 0.25  # shares of the late cost
OVER_HOLDING = 12.0  # a target is worth at least this many days of holding, or the list would rather miss it
ASSUMED_HOLDING = 0.004  # of the late cost. With none, everything would be made at once
LEAST_LOT_DAYS = 3.0  # of demand, where the holding cost is assumed


def holding_costs(plant: Plant) -> Floats:
    """Per product."""
    return np.where(_is_assumed(plant), ASSUMED_HOLDING * plant.urgency, plant.costs.holding)


def least_lots(plant: Plant, days: float = LEAST_LOT_DAYS) -> Floats:
    """So many days of demand, for products whose holding cost is only assumed."""
    return _is_assumed(plant) * days * (plant.expected_sales[:, -1] + plant.demand.sum(1)) / len(plant.days)


def stock_steps(plant: Plant) -> Records:
    """As `backlog_costs` gives them, and to be added to those."""
    if plant.stocking is None:
        return plant.backlog_costs[:0]
    at, stocking = plant.stocking.products, plant.stocking
    is_last = np.arange(len(plant.days)) == len(plant.days) - 1
    late = plant.costs.lateness.extra[at, :1] + is_last * plant.costs.unmet[at, None]
    least = OVER_HOLDING * holding_costs(plant)[at, None]
    steps = [
        (0 * stocking.daily, -(UNDER_EXPECTED + UNDER_TARGET) * late * ~plant.has_own_costs[at, None]),
        (np.minimum(plant.expected_sales[at], stocking.daily), UNDER_EXPECTED * late),
        (stocking.daily, np.maximum(UNDER_TARGET * late, least)),
        (plant.for_stock[at], is_last * np.maximum(UNDER_CLOSING * plant.urgency[at, None], least)),
    ]
    level, weight = np.array(steps).swapaxes(0, 1)
    level = level + plant.required[at]
    _, row, day = cell = np.nonzero((level > 0) & (weight != 0))
    return records(len(day), unmet=False, product=at[row], day=day, level=level[cell], weight=weight[cell])


def _is_assumed(plant: Plant) -> np.ndarray:
    return plant.for_stock.any(1) & (plant.costs.holding == 0)
