"""How short a plan of known work could be at best.

An activity's head is the periods that must pass before it starts, and its tail those that must follow its end. Work
with at least a given head and tail has to fit between the two, on each resource.
"""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.compiled import compiled
from .network import FS, Network

MOST_ACTIVITIES_FOR_HEADS = 300  # the work grows with the cube
UNRELATED = -1


def quick_bound(network: Network, periods: Ints, hours: Floats, capacity: Floats, first: int) -> int:
    """Heads and tails by the critical path. `hours` is [activity, resource], and `capacity` [resource, period]."""
    heads, ends = replace(network, starts_from=np.maximum(network.starts_from, first)).earliest(periods)
    fitted = _done_by(np.arange(len(periods)), periods, heads, network.tails(periods), hours, _offered(capacity))
    return max(fitted, int(ends.max()))


def thorough_bound(network: Network, periods: Ints, hours: Floats, capacity: Floats) -> int:
    """Heads and tails that allow for capacity too: all that comes before an activity must fit before it."""
    by_the_links = quick_bound(network, periods, hours, capacity, 0)
    if len(periods) > MOST_ACTIVITIES_FOR_HEADS or not hours.any():
        return by_the_links
    between = np.full((len(periods), len(periods)), UNRELATED)  # the periods from one's end to another's start
    for before, after, _, lag in (link for link in network.links if link.kind == FS and link.lag >= 0):
        through = np.where(between[before] == UNRELATED, UNRELATED, between[before] + periods[before] + lag)
        through[before] = lag
        between[after] = np.maximum(between[after], through)
    offered = _offered(capacity)
    heads = _heads(between, periods, hours, offered)
    # Tails are the heads of the project run backwards, which may meet the best periods anywhere.
    peak = np.broadcast_to(capacity.max(1, keepdims=True), capacity.shape)
    tails = _heads(between.T[::-1, ::-1].copy(), periods[::-1].copy(), hours[::-1].copy(), _offered(peak))[::-1].copy()
    return max(by_the_links, _done_by(np.arange(len(periods)), periods, heads, tails, hours, offered))


def _offered(capacity: Floats) -> Floats:
    """Returns the hours before each period."""
    return np.ascontiguousarray(np.column_stack([np.zeros(len(capacity)), capacity.cumsum(1)]))


def _heads(between: Ints, periods: Ints, hours: Floats, offered: Floats) -> Ints:
    heads = np.zeros(len(periods), np.int64)
    for activity, tails in enumerate(between):
        heads[activity] = _done_by(np.flatnonzero(tails != UNRELATED), periods, heads, tails, hours, offered)
    return heads


@compiled
def _done_by(members: Ints, periods: Ints, heads: Ints, tails: Ints, hours: Floats, offered: Floats) -> int:
    """Returns the soonest that these activities and their tails can be over."""
    latest_first = members[np.argsort(-heads[members])]
    bound = 0
    for activity in members:
        bound = max(bound, heads[activity] + periods[activity] + tails[activity])
    for tail in np.unique(tails[members]):
        for resource in range(len(offered)):
            before, needed = offered[resource], 0.0
            for activity in latest_first:
                if tails[activity] >= tail and hours[activity, resource] > 1e-9 * before[-1] / len(before):
                    needed += hours[activity, resource] * (1 - 1e-7)
                    total = before[min(heads[activity], len(before) - 1)] + needed
                    if total > before[min(bound - tail, len(before) - 1)]:
                        bound = max(bound, np.searchsorted(before, total) + tail)
    return bound
