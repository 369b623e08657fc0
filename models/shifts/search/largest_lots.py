"""Cuts the lots of a list that pass their product's max_lot into lines in a row."""

import math

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.records import Records
from ..plant.lots import cut_into_lots, lots_for, lots_within
from ..plant.plant import Plant


def within_largest_lots(plant: Plant, listed: Records, settled: Floats) -> Records:
    """Returns the lines with no lot over max_lot. Targets up to each product's `settled` count stay as they are."""
    product, lots = plant.route_product[listed["route"]], plant.lots
    targets = [[target] for target in listed["target"].tolist()]
    for item in np.unique(product[np.isfinite(lots.most[product])]).tolist():
        rows = np.flatnonzero(product == item)
        counts = np.unique(listed["target"][rows])
        is_free = counts > max(settled[item], lots.begun[item]) * (1 + 1e-9)
        low = max([lots.begun[item], *counts[~is_free]])
        most = max(math.floor(lots.most[item] + 1e-9), 1) if plant.process.whole[item] else lots.most[item]
        last_cuts = [low]
        for count in counts[is_free].tolist():
            mine = rows[listed["target"][rows] == count]
            high = _next_that_can_be_cut(low, count, counts[-1], lots.least[item], most)
            if high > low * (1 + 1e-9):
                size = _in_full_batches(plant, int(listed["route"][mine[0]]), most) if high - low > most else most
                last_cuts = [*(low + np.cumsum(cut_into_lots(high - low, lots.least[item], size))[:-1]).round(9), high]
            for row in mine.tolist():
                targets[row] = last_cuts
            low = high
    cut = np.repeat(listed, [len(of_a_line) for of_a_line in targets])
    cut["target"] = [target for of_a_line in targets for target in of_a_line]
    return cut


def _next_that_can_be_cut(low: float, count: float, total: float, least: float, most: float) -> float:
    """Returns the first count from this one on that whole lots can reach from `low`, and go on from to the total."""
    sizes, count = (np.asarray(least), np.asarray(most)), max(count, low)
    while count < total * (1 - 1e-9):
        reached = low + float(lots_for(np.asarray(count - low), *sizes))
        reached = total - float(lots_within(np.asarray(max(total - reached, 0.0)), *sizes))
        if reached <= count * (1 + 1e-9):
            return count
        count = reached
    return total


def _in_full_batches(plant: Plant, route: int, most: float) -> float:
    """Returns the largest lot that leaves no batch part empty, unless min_lot or lot_multiple has a say."""
    size = plant.process.batch_size[route]
    is_free = 0 < size <= most and not plant.lots.sized[plant.route_product[route]]
    return size * math.floor(most / size + 1e-9) if is_free and size % 1 == 0 else most
