"""Two ways to turn priorities into a plan. Each completes `plan` from period `first` on, and returns its length."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Flags, Floats, Ints
from ..numerics.compiled import inlined
from .network import FF, SS

EPSILON, SLICES = 1e-9, 6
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
    """The state of the project at period `first`, from which on it is planned."""

    first: int
    left: Floats  # work still to do
    running: Flags  # those that may not pause, and have begun
    began: Ints  # the first period of those that have, and -1 for the others
    ended: Ints  # the period after the last that was worked


class BuilderState(NamedTuple):
    """A builder's own bookkeeping, one entry per activity."""

    left: Floats
    running: Flags
    waiting_for: Ints  # the predecessors that are not done yet
    ready: Ints  # a list of those with none
    ends_from: Ints


@inlined
def serial_scheme(
    data: ProjectData, now: Progress, priority: Floats, plan: Floats, free: Floats, ends: Ints, state: BuilderState
) -> int:
    """Builds a plan, and returns its length or FAILED.

    Each activity in turn, by priority, takes all it can as early as it can. It fails only for lack of periods.
    """
    ready, length = _begin(data, now, ends, state), now.first
    for activity in range(len(priority)):
        if now.running[activity]:  # keep it going, whoever else comes first
            _place(data, activity, now.left[activity], now.first, data.least_share[activity], False, plan, free)
    while ready:
        best = 0
        for at in range(1, ready):
            if priority[state.ready[at]] > priority[state.ready[best]]:
                best = at
        chosen = state.ready[best]
        if now.running[chosen]:
            _take_back(data, chosen, now.first, len(free), plan, free)
        unbroken = not (data.interruptible[chosen] or now.running[chosen])
        # Until an activity is placed, its entry in `ends` is the last of its predecessors'.
        periods = int(np.ceil(now.left[chosen] / data.most_share[chosen] - 1e-7))
        start = max(ends[chosen], state.ends_from[chosen] - periods)
        end = _place(data, chosen, now.left[chosen], start, data.most_share[chosen], unbroken, plan, free)
        if end == FAILED:
            return FAILED
        while plan[chosen, start] == 0 and start < end:
            start += 1
        ready = _finish(data, now, best, start, end, ready, ends, state)
        length = max(length, end)
    return length


@inlined
def parallel_scheme(
    data: ProjectData, now: Progress, priority: Floats, plan: Floats, free: Floats, ends: Ints, state: BuilderState
) -> int:
    """Builds a plan, and returns its length or FAILED.

    Each period is handed out in slices, always to the activity with the highest priority plus remaining periods. It
    does not know an end in advance, so it is only for finish-to-start links without leads.
    """
    ready = _begin(data, now, ends, state)
    for period in range(now.first, len(free)):
        if not ready:
            return period
        for at in range(ready):
            must_go_on = state.running[state.ready[at]]
            if (
                must_go_on
                and not _add_share(data, state.ready[at], period, 0.0, state.left, plan, free)
                and not data.closed[period]
            ):
                return FAILED
        competing = ready
        while competing:
            best = _most_urgent(data, state, competing, priority)
            activity = state.ready[best]
            share = data.most_share[activity] / (SLICES if competing > 1 else 1)
            if period < ends[activity] or not _add_share(data, activity, period, share, state.left, plan, free):
                competing -= 1
                state.ready[best], state.ready[competing] = state.ready[competing], activity
        for at in range(ready - 1, -1, -1):
            activity = state.ready[at]
            state.running[activity] |= plan[activity, period] > 0 and not data.interruptible[activity]
            if state.left[activity] <= EPSILON:
                ready = _finish(data, now, at, period, period + 1, ready, ends, state)
    return FAILED if ready else len(free)


@inlined
def _begin(data: ProjectData, now: Progress, ends: Ints, state: BuilderState) -> int:
    """Returns how many activities are ready."""
    ready = 0
    for activity in range(len(ends)):
        ends[activity], state.waiting_for[activity] = max(now.first, data.starts_from[activity]), 0
        state.left[activity], state.running[activity] = now.left[activity], now.running[activity]
        state.ends_from[activity] = data.ends_from[activity]
    for activity in range(len(ends)):
        for link in range(data.first_link[activity], data.first_link[activity + 1]):
            if now.left[activity] > EPSILON:
                state.waiting_for[data.successor[link]] += 1
            else:
                _apply_link(data, now, link, now.began[activity], now.ended[activity], ends, state)
        if now.left[activity] > EPSILON and state.waiting_for[activity] == 0:
            state.ready[ready] = activity
            ready += 1
    return ready


@inlined
def _finish(
    data: ProjectData, now: Progress, at: int, start: int, end: int, ready: int, ends: Ints, state: BuilderState
) -> int:
    """Takes an activity off the list of the ready, and adds those that waited only for it. Returns their number."""
    activity = state.ready[at]
    ends[activity] = end
    ready -= 1
    state.ready[at] = state.ready[ready]
    for link in range(data.first_link[activity], data.first_link[activity + 1]):
        after = data.successor[link]
        state.waiting_for[after] -= 1
        _apply_link(data, now, link, start if now.began[activity] < 0 else now.began[activity], end, ends, state)
        if state.waiting_for[after] == 0 and state.left[after] > EPSILON:
            state.ready[ready] = after
            ready += 1
    return ready


@inlined
def _apply_link(
    data: ProjectData, now: Progress, link: int, start: int, end: int, ends: Ints, state: BuilderState
) -> None:
    """Delays the successor's earliest start or end, now that the predecessor's are known."""
    after, moment = data.successor[link], (start if data.kind[link] == SS else end) + data.lag[link]
    if data.kind[link] == FF:
        state.ends_from[after] = max(state.ends_from[after], moment)
    elif now.began[after] < 0:
        ends[after] = max(ends[after], moment)


@inlined
def _most_urgent(data: ProjectData, state: BuilderState, among: int, priority: Floats) -> int:
    best, most = 0, -np.inf
    for at in range(among):
        activity = state.ready[at]
        urgency = priority[activity] + state.left[activity] / data.most_share[activity]
        if urgency > most:
            best, most = at, urgency
    return best


@inlined
def _share_that_fits(data: ProjectData, activity: int, period: int, free: Floats) -> float:
    fits = np.inf
    for resource in range(free.shape[1]):
        if data.needs[activity, resource] > 0:
            fits = min(fits, free[period, resource] / data.needs[activity, resource])
    return fits


@inlined
def _book(data: ProjectData, activity: int, period: int, share: float, plan: Floats, free: Floats) -> None:
    plan[activity, period] += share
    for resource in range(free.shape[1]):
        free[period, resource] -= share * data.needs[activity, resource]


@inlined
def _add_share(
    data: ProjectData, activity: int, period: int, wanted: float, left: Floats, plan: Floats, free: Floats
) -> bool:
    """Gives the activity `wanted` more of this period, within its limits. Returns whether it got any."""
    least = min(data.least_share[activity], left[activity]) if plan[activity, period] == 0 else 0.0
    share = min(
        max(wanted, least),
        left[activity],
        data.most_share[activity] - plan[activity, period],
        _share_that_fits(data, activity, period, free),
    )
    if share <= EPSILON or share < least - EPSILON:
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
    """Books the work from `start` on, and returns its end. An unbroken activity starts over if it meets a gap."""
    left = work
    for period in range(start, len(free)):
        share = min(most, left, _share_that_fits(data, activity, period, free))
        if share > EPSILON and share >= min(data.least_share[activity], left) - EPSILON:
            _book(data, activity, period, share, plan, free)
            left -= share
            if left <= EPSILON:
                return period + 1
        elif unbroken and left < work and not data.closed[period]:
            _take_back(data, activity, start, period, plan, free)
            left = work
    return FAILED
