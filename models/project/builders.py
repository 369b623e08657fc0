"""Two ways to turn priorities into a plan. Each completes `plan` from period `first` on, and returns its length."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Flags, Floats, Ints
from ..numerics.compiled import inlined
from .network import FF, SS

NOTHING, SLICES = 1e-9, 6
FAILED = 10**6


class ProjectData(NamedTuple):
    """Activities are in an order in which predecessors come first."""

    first_link: Ints
    successor: Ints
    kind: Ints
    lag: Ints
    starts_from: Ints
    ends_from: Ints
    is_plain: bool
    under_way: Flags
    closed: Flags  # by period
    fastest: Floats  # each activity's largest share, if it had the resources to itself
    most_share: Floats
    least_share: Floats
    interruptible: Flags
    needs: Floats
    capacity: Floats  # [period, resource]


class Progress(NamedTuple):
    first: int
    left: Floats  # work still to do
    running: Flags  # those that may not pause, and have begun
    began: Ints  # the first period of those that have, and -1 for the others
    ended: Ints  # the period after the last that was worked


class BuilderState(NamedTuple):
    """Room for a builder's own bookkeeping, one entry per activity."""

    left: Floats
    running: Flags
    waiting_for: Ints  # the predecessors that are not done yet
    ready: Ints  # a list of those with none
    ends_from: Ints


@inlined
def one_by_one(
    data: ProjectData, now: Progress, priority: Floats, plan: Floats, free: Floats, ends: Ints, own: BuilderState
) -> int:
    """The serial scheme: each activity in turn takes all it can, as early as it can.

    It fails only for lack of periods.
    """
    ready, length = _begin(data, now, ends, own), now.first
    for activity in range(len(priority)):
        if now.running[activity]:  # keep it going, whoever else comes first
            _place(data, activity, now.left[activity], now.first, data.least_share[activity], False, plan, free)
    while ready:
        best = 0
        for at in range(1, ready):
            if priority[own.ready[at]] > priority[own.ready[best]]:
                best = at
        chosen = own.ready[best]
        if now.running[chosen]:
            _take_back(data, chosen, now.first, len(free), plan, free)
        unbroken = not (data.interruptible[chosen] or now.running[chosen])
        # Until an activity is placed, its entry in `ends` is the last of its predecessors'.
        periods = int(np.ceil(now.left[chosen] / data.most_share[chosen] - 1e-7))
        start = max(ends[chosen], own.ends_from[chosen] - periods)
        end = _place(data, chosen, now.left[chosen], start, data.most_share[chosen], unbroken, plan, free)
        if end == FAILED:
            return FAILED
        while plan[chosen, start] == 0 and start < end:
            start += 1
        ready = _finish(data, now, best, start, end, ready, ends, own)
        length = max(length, end)
    return length


@inlined
def side_by_side(
    data: ProjectData, now: Progress, priority: Floats, plan: Floats, free: Floats, ends: Ints, own: BuilderState
) -> int:
    """The level scheme: each period is handed out in slices, always to the activity with most still ahead of it.

    It does not know an end before it comes, so it is for plain links only.
    """
    ready = _begin(data, now, ends, own)
    for period in range(now.first, len(free)):
        if not ready:
            return period
        for at in range(ready):
            must_go_on = own.running[own.ready[at]]
            if (
                must_go_on
                and not _give(data, own.ready[at], period, 0.0, own.left, plan, free)
                and not data.closed[period]
            ):
                return FAILED
        hungry = ready
        while hungry:
            best = _most_ahead(data, own, hungry, priority)
            activity = own.ready[best]
            share = data.most_share[activity] / (SLICES if hungry > 1 else 1)
            if period < ends[activity] or not _give(data, activity, period, share, own.left, plan, free):
                hungry -= 1
                own.ready[best], own.ready[hungry] = own.ready[hungry], activity
        for at in range(ready - 1, -1, -1):
            activity = own.ready[at]
            own.running[activity] |= plan[activity, period] > 0 and not data.interruptible[activity]
            if own.left[activity] <= NOTHING:
                ready = _finish(data, now, at, period, period + 1, ready, ends, own)
    return FAILED if ready else len(free)


@inlined
def _begin(data: ProjectData, now: Progress, ends: Ints, own: BuilderState) -> int:
    """Returns how many activities are ready."""
    ready = 0
    for activity in range(len(ends)):
        ends[activity], own.waiting_for[activity] = max(now.first, data.starts_from[activity]), 0
        own.left[activity], own.running[activity] = now.left[activity], now.running[activity]
        own.ends_from[activity] = data.ends_from[activity]
    for activity in range(len(ends)):
        for link in range(data.first_link[activity], data.first_link[activity + 1]):
            if now.left[activity] > NOTHING:
                own.waiting_for[data.successor[link]] += 1
            else:
                _pass_on(data, now, link, now.began[activity], now.ended[activity], ends, own)
        if now.left[activity] > NOTHING and own.waiting_for[activity] == 0:
            own.ready[ready] = activity
            ready += 1
    return ready


@inlined
def _finish(
    data: ProjectData, now: Progress, at: int, start: int, end: int, ready: int, ends: Ints, own: BuilderState
) -> int:
    """Takes an activity off the list of the ready, and adds those that waited only for it. Returns their number."""
    activity = own.ready[at]
    ends[activity] = end
    ready -= 1
    own.ready[at] = own.ready[ready]
    for link in range(data.first_link[activity], data.first_link[activity + 1]):
        after = data.successor[link]
        own.waiting_for[after] -= 1
        _pass_on(data, now, link, start if now.began[activity] < 0 else now.began[activity], end, ends, own)
        if own.waiting_for[after] == 0 and own.left[after] > NOTHING:
            own.ready[ready] = after
            ready += 1
    return ready


@inlined
def _pass_on(data: ProjectData, now: Progress, link: int, start: int, end: int, ends: Ints, own: BuilderState) -> None:
    after, moment = data.successor[link], (start if data.kind[link] == SS else end) + data.lag[link]
    if data.kind[link] == FF:
        own.ends_from[after] = max(own.ends_from[after], moment)
    elif now.began[after] < 0:
        ends[after] = max(ends[after], moment)


@inlined
def _most_ahead(data: ProjectData, own: BuilderState, among: int, priority: Floats) -> int:
    best, most = 0, -np.inf
    for at in range(among):
        activity = own.ready[at]
        ahead = priority[activity] + own.left[activity] / data.most_share[activity]
        if ahead > most:
            best, most = at, ahead
    return best


@inlined
def _room(data: ProjectData, activity: int, period: int, free: Floats) -> float:
    room = np.inf
    for resource in range(free.shape[1]):
        if data.needs[activity, resource] > 0:
            room = min(room, free[period, resource] / data.needs[activity, resource])
    return room


@inlined
def _book(data: ProjectData, activity: int, period: int, share: float, plan: Floats, free: Floats) -> None:
    plan[activity, period] += share
    for resource in range(free.shape[1]):
        free[period, resource] -= share * data.needs[activity, resource]


@inlined
def _give(
    data: ProjectData, activity: int, period: int, wanted: float, left: Floats, plan: Floats, free: Floats
) -> bool:
    least = min(data.least_share[activity], left[activity]) if plan[activity, period] == 0 else 0.0
    share = min(
        max(wanted, least),
        left[activity],
        data.most_share[activity] - plan[activity, period],
        _room(data, activity, period, free),
    )
    if share <= NOTHING or share < least - NOTHING:
        return False
    _book(data, activity, period, share, plan, free)
    left[activity] -= share
    return True


@inlined
def _take_back(data: ProjectData, activity: int, first: int, end: int, plan: Floats, free: Floats) -> None:
    for period in range(first, end):
        if plan[activity, period] > 0:
            _book(data, activity, period, -plan[activity, period], plan, free)


@inlined
def _place(
    data: ProjectData, activity: int, work: float, start: int, most: float, unbroken: bool, plan: Floats, free: Floats
) -> int:
    left = work
    for period in range(start, len(free)):
        share = min(most, left, _room(data, activity, period, free))
        if share > NOTHING and share >= min(data.least_share[activity], left) - NOTHING:
            _book(data, activity, period, share, plan, free)
            left -= share
            if left <= NOTHING:
                return period + 1
        elif unbroken and left < work and not data.closed[period]:
            _take_back(data, activity, start, period, plan, free)
            left = work
    return FAILED
