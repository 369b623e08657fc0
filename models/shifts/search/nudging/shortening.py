"""Makes a nudged list one that crews can read, without the lines and dates that hardly ever matter."""

import math
from itertools import product

import numpy as np

from ....numerics.arrays import Floats
from ....numerics.records import Records
from ...floor.lines import NEVER, joined
from ...floor.simulate import Simulator
from ...plant.calendar.timeline import DAY_HOURS
from ...uncertainty.draws import Draws
from ..listing import next_overtime, tidied
from ..requirements import Requirements
from .timed_list import TimedList

QUARTER_HOUR = 0.25
# A helping line or a not_before goes if it matters in no more than such a share of the months, and that is cheap.
SELDOM = 0.1, 0.03, 0.0
MARGINS = 1e-3, 8.0, 24.0, math.inf  # regular hours from its not_before, after which a start was not held back
PRICE_OF_BREVITY = 0.01  # as a share of the cost


def shortened(simulator: Simulator, needs: Requirements, timed: TimedList, times: Floats, draws: Draws) -> Records:
    """Returns the shortest list for these times that costs hardly more than the whole one."""
    plant, pins, (listed, place) = timed.plant, needs.pins, timed.listed(times)
    is_free, helps = timed.is_free[place], timed.helps[place]
    listed["not_before"][is_free] = np.floor(listed["not_before"][is_free] / QUARTER_HOUR + 1e-6) * QUARTER_HOUR
    listed["overtime_from"][is_free] = next_overtime(plant, listed["overtime_from"][is_free])
    months = simulator.run(joined(listed, pins), draws, in_detail=True)
    start, end = np.moveaxis(months.line_times[:, : len(listed)], -1, 0)
    runs = np.isfinite(start).mean(0)
    after_the_hold = timed.clock.worked_by(start) - timed.clock.worked_by(listed["not_before"])
    may_use_overtime = ((end > DAY_HOURS * listed["overtime_from"]) | (np.isnan(end) & ~helps)).any(0)
    listed["overtime_from"][is_free & ~may_use_overtime] = NEVER
    highest = months.total.mean() * (1 + PRICE_OF_BREVITY)
    for seldom, margin in product(SELDOM, MARGINS):
        shorter = listed.copy()
        shorter["not_before"][is_free & ~helps & ((after_the_hold <= margin).mean(0) <= seldom)] = 0.0
        shorter = tidied(plant, needs, shorter[~helps | (runs > seldom)])
        if simulator.run(joined(shorter, pins), draws).total.mean() <= highest:
            return shorter
    return tidied(plant, needs, listed)
