"""The corner designs of a set of orders, found by a sweep and never all stored.

The best design for a set of orders lies at their least width_max and least weight_max (Denton, (4.2)). There can be
millions of such corners, so the sweep returns only those that earn more than a floor at the given prices.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.compiled import compiled

# Columns of `changes`, by weight rank: steps in the earnings' level, in their slope and in the count of orders whose
# width_max is this width; and the counts of orders whose range of weights starts and ends here.
LEVEL, SLOPE, OWN_WIDTH, STARTS, ENDS = range(5)


class Ranges(NamedTuple):
    """Distinct orders, sorted by group (grade and quality) and then width_max. Weights are ranks among the group's."""

    group_start: Ints
    width_min: Floats
    width_max: Floats
    lowest_rank: Ints  # of the corner weights that the order takes
    rank: Ints  # of its own weight_max
    weights: Floats  # by group_start + rank
    quantity: Floats
    value: Floats
    width_penalty: float
    weight_penalty: float


@compiled
def sweep(orders: Ranges, prices: Floats, floor: float, best_per_width: bool, most: int) -> tuple[Floats, Ints, bool]:
    """Returns the undominated corners that earn over `floor` above the orders' prices, as earnings and (order, rank).

    Also whether that is all of them; at most `most` are returned.
    """
    earnings = np.empty(most)
    corners = np.empty((most, 2), np.int64)
    found = 0
    for group in range(len(orders.group_start) - 1):
        first, end = orders.group_start[group], orders.group_start[group + 1]
        ranks = orders.rank[first:end].max() + 1
        widest = (orders.width_max[first:end] - orders.width_min[first:end]).max()
        changes, at = np.zeros((ranks + 1, 5)), first
        while at < end:
            after, low, high = at, ranks, 0
            while after < end and orders.width_max[after] == orders.width_max[at]:
                low = min(low, orders.lowest_rank[after])
                high = max(high, orders.rank[after])
                after += 1
            _add_orders(orders, prices, first, end, at, widest, low, high, changes)
            best, chosen = floor, -1
            level, slope, at_this_width, grown = 0.0, 0.0, 0.0, False
            for rank in range(low, high + 1):
                level += changes[rank, LEVEL]
                slope += changes[rank, SLOPE]
                at_this_width += changes[rank, OWN_WIDTH]
                grown |= changes[rank, STARTS] > 0
                if changes[rank, ENDS] > 0:
                    earned = level + slope * orders.weights[first + rank]
                    if at_this_width > 0 and (grown or orders.weight_penalty > 0) and earned > best:
                        if best_per_width:
                            best, chosen = earned, rank
                        elif not _dominated(orders, first, end, at, widest, rank):
                            if found == most:
                                return earnings, corners, False
                            earnings[found], corners[found, 0], corners[found, 1] = earned, at, rank
                            found += 1
                    grown = False
            if chosen >= 0 and found < most:
                earnings[found], corners[found, 0], corners[found, 1] = best, at, chosen
                found += 1
            changes[low : high + 2] = 0
            at = after
    return earnings[:found], corners[:found], not best_per_width


@compiled
def _add_orders(
    orders: Ranges, prices: Floats, first: int, end: int, at: int, widest: float, low: int, high: int, changes: Floats
) -> None:
    """Enters each order that takes this width in `changes`."""
    width = orders.width_max[at]
    for order in range(at, end):
        if orders.width_max[order] > width + widest * (1 + 1e-9):
            break
        lowest = max(orders.lowest_rank[order], low)
        highest = min(orders.rank[order], high)
        if orders.width_min[order] > width or lowest > highest:
            continue
        own_width = orders.width_max[order] == width
        changes[lowest, OWN_WIDTH] += own_width
        changes[highest + 1, OWN_WIDTH] -= own_width
        changes[lowest, STARTS] += 1
        if highest == orders.rank[order]:
            changes[highest, ENDS] += 1
        slope = orders.quantity[order] * orders.weight_penalty
        top = (
            orders.quantity[order] * (orders.value[order] - orders.width_penalty * (orders.width_max[order] - width))
            - prices[order]
        )
        if top > 0:
            level = top - slope * orders.weights[first + orders.rank[order]]
            if slope > 0:
                lowest += np.searchsorted(orders.weights[first + lowest : first + highest + 1], -level / slope)
            changes[lowest, LEVEL] += level
            changes[lowest, SLOPE] += slope
            changes[highest + 1, LEVEL] -= level
            changes[highest + 1, SLOPE] -= slope


@compiled
def _dominated(orders: Ranges, first: int, end: int, at: int, widest: float, rank: int) -> bool:
    """Returns whether a narrower design serves all the same orders, as well, and one more."""
    if orders.width_penalty > 0:
        return False
    width, narrowest, lightest = orders.width_max[at], -np.inf, 0
    for order in range(at, end):
        if orders.width_max[order] > width + widest * (1 + 1e-9):
            break
        if orders.width_min[order] <= width and orders.lowest_rank[order] <= rank <= orders.rank[order]:
            narrowest = max(narrowest, orders.width_min[order])
            lightest = max(lightest, orders.lowest_rank[order])
    for order in range(at - 1, first - 1, -1):
        if orders.width_max[order] < narrowest:
            break
        if orders.lowest_rank[order] <= rank and orders.rank[order] >= (
            rank if orders.weight_penalty > 0 else lightest
        ):
            return True
    return False


@compiled
def served_by(orders: Ranges, corners: Ints, baseline: Floats, most: int) -> tuple[Ints, Ints, Floats]:
    """Returns what each corner adds to each order's `baseline`, as compressed rows. It stops before `most` entries."""
    starts = np.zeros(len(corners) + 1, np.int64)
    served = np.empty(most, np.int64)
    gains = np.empty(most)
    count = 0
    widest = (orders.width_max - orders.width_min).max() * (1 + 1e-9)
    for corner in range(len(corners)):
        at, rank = corners[corner, 0], corners[corner, 1]
        group = np.searchsorted(orders.group_start, at, side="right") - 1
        first, width = orders.group_start[group], orders.width_max[at]
        for order in range(at, orders.group_start[group + 1]):
            if orders.width_max[order] > width + widest:
                break
            if orders.width_min[order] <= width and orders.lowest_rank[order] <= rank <= orders.rank[order]:
                lighter = orders.weights[first + orders.rank[order]] - orders.weights[first + rank]
                lost = orders.width_penalty * (orders.width_max[order] - width) + orders.weight_penalty * lighter
                gain = orders.quantity[order] * (orders.value[order] - lost) - baseline[order]
                if gain > 1e-12 * orders.quantity[order]:
                    if count == most:
                        return starts[: corner + 1], served[: starts[corner]], gains[: starts[corner]]
                    served[count], gains[count] = order, gain
                    count += 1
        starts[corner + 1] = count
    return starts, served[:count], gains[:count]
