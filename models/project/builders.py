"""Two ways to turn priorities into a plan. Each completes `plan` from period `first` on, and returns its length."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..compiled import compiled

NOTHING, SLICES = 1e-9, 6
FAILED = 10**6


class Site(NamedTuple):
    """Activities are in an order in which predecessors come first."""

    first_link: Ints
    predecessor: Ints
    most_share: Floats
    least_share: Floats
    interruptible: Flags
    needs: Floats
    capacity: Floats  # [period, resource]


class Progress(NamedTuple):
    first: int
    left: Floats  # work still to do
    running: Flags  # those that may not pause, and were worked in the period before `first`


@compiled
def one_by_one(site: Site, now: Progress, priority: Floats, plan: Floats, free: Floats, ends: Ints) -> int:
    """The serial scheme: each activity in turn takes all it can, as early as it can.

    It fails only for lack of periods.
    """
    count = len(priority)
    placed = now.left <= NOTHING
    ends[:] = now.first
    for activity in np.flatnonzero(now.running):  # keep them going, whoever else comes first
        _place(site, activity, now.left[activity], now.first, site.least_share[activity], False, plan, free)
    for _ in range(count - placed.sum()):
        chosen, start = -1, 0
        for activity in range(count):
            if not placed[activity] and (chosen < 0 or priority[activity] > priority[chosen]):
                ready, earliest = True, now.first
                for before in site.predecessor[site.first_link[activity] : site.first_link[activity + 1]]:
                    ready, earliest = ready and placed[before], max(earliest, ends[before])
                if ready:
                    chosen, start = activity, earliest
        if now.running[chosen]:
            _take_back(site, chosen, now.first, len(free), plan, free)
        unbroken = not (site.interruptible[chosen] or now.running[chosen])
        ends[chosen], placed[chosen] = (
            _place(site, chosen, now.left[chosen], start, site.most_share[chosen], unbroken, plan, free),
            True,
        )
        if ends[chosen] == FAILED:
            return FAILED
    return ends.max()


@compiled
def side_by_side(site: Site, now: Progress, priority: Floats, plan: Floats, free: Floats, ends: Ints) -> int:
    """The level scheme: each period is handed out in slices, always to the activity with most still ahead of it."""
    left, running, count = now.left.copy(), now.running.copy(), len(priority)
    ends[:] = np.where(left > NOTHING, FAILED, now.first)
    ready = np.empty(count, np.int64)
    for period in range(now.first, len(free)):
        if ends.max() < FAILED:
            return ends.max()
        waiting = 0
        for activity in range(count):
            able = left[activity] > NOTHING
            for link in range(site.first_link[activity], site.first_link[activity + 1] if able else 0):
                able = able and ends[site.predecessor[link]] <= period
            if able:
                ready[waiting], waiting = activity, waiting + 1
                if running[activity] and not _give(site, activity, period, 0.0, left, plan, free):
                    return FAILED
        open_count = waiting
        while open_count:
            best = _most_ahead(site, ready[:open_count], priority, left)
            if not _give(
                site,
                ready[best],
                period,
                site.most_share[ready[best]] / (SLICES if open_count > 1 else 1),
                left,
                plan,
                free,
            ):
                open_count -= 1
                ready[best], ready[open_count] = ready[open_count], ready[best]
        for activity in ready[:waiting]:
            running[activity] = plan[activity, period] > 0 and not site.interruptible[activity]
            ends[activity] = period + 1 if left[activity] <= NOTHING else FAILED
    return ends.max()


@compiled
def _most_ahead(site: Site, ready: Ints, priority: Floats, left: Floats) -> int:
    best, most = 0, -np.inf
    for at in range(len(ready)):
        ahead = priority[ready[at]] + left[ready[at]] / site.most_share[ready[at]]
        if ahead > most:
            best, most = at, ahead
    return best


@compiled
def _room(site: Site, activity: int, period: int, free: Floats) -> float:
    room = np.inf
    for resource in range(free.shape[1]):
        if site.needs[activity, resource] > 0:
            room = min(room, free[period, resource] / site.needs[activity, resource])
    return room


@compiled
def _book(site: Site, activity: int, period: int, share: float, plan: Floats, free: Floats) -> None:
    plan[activity, period] += share
    for resource in range(free.shape[1]):
        free[period, resource] -= share * site.needs[activity, resource]


@compiled
def _give(site: Site, activity: int, period: int, wanted: float, left: Floats, plan: Floats, free: Floats) -> bool:
    least = min(site.least_share[activity], left[activity]) if plan[activity, period] == 0 else 0.0
    share = min(
        max(wanted, least),
        left[activity],
        site.most_share[activity] - plan[activity, period],
        _room(site, activity, period, free),
    )
    if share <= NOTHING or share < least - NOTHING:
        return False
    _book(site, activity, period, share, plan, free)
    left[activity] -= share
    return True


@compiled
def _take_back(site: Site, activity: int, first: int, end: int, plan: Floats, free: Floats) -> None:
    for period in range(first, end):
        if plan[activity, period] > 0:
            _book(site, activity, period, -plan[activity, period], plan, free)


@compiled
def _place(
    site: Site, activity: int, work: float, start: int, most: float, unbroken: bool, plan: Floats, free: Floats
) -> int:
    left = work
    for period in range(start, len(free)):
        share = min(most, left, _room(site, activity, period, free))
        if share > NOTHING and share >= min(site.least_share[activity], left) - NOTHING:
            _book(site, activity, period, share, plan, free)
            left -= share
            if left <= NOTHING:
                return period + 1
        elif unbroken and left < work:
            _take_back(site, activity, start, period, plan, free)
            left = work
    return FAILED
