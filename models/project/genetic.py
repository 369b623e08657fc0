"""The classic search for activities of fixed pace: a genetic algorithm on activity lists, with justification.

Its crossover follows Debels and Vanhoucke (2007), and the forward and backward passes Valls and others (2005).
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Ints
from ..numerics.compiled import compiled, inlined, kernel

FAILED = 10**6
# Four resources share a 64-bit word. Each has a top bit, which a subtraction clears if too little is free.
GUARDS = np.uint64(0x8000_8000_8000_8000)
KEYS_PER_PERIOD = 4  # so that ties break at random


class Direction(NamedTuple):
    """The network, or its mirror image in time."""

    order: Ints  # predecessors first
    first_link: Ints
    before: Ints
    gap: Ints  # from the predecessor's start to the activity's
    release: Ints
    urgent: Ints  # 1 for those that come first in any list


class Jobs(NamedTuple):
    """Activities with fixed durations, and their demands and the capacity packed as whole numbers."""

    forward: Direction
    backward: Direction
    durations: Ints
    demands: np.ndarray  # [word, activity]
    capacity: np.ndarray  # [word, period]


class Population(NamedTuple):
    """Each member's forward and mirrored schedule, and its length: FAILED for an empty place."""

    starts: np.ndarray  # [member, direction, activity]
    lengths: Ints


class _Workspace(NamedTuple):
    free: np.ndarray
    keys: Ints
    listed: Ints
    counts: Ints


@compiled
def breed(jobs: Jobs, population: Population, children: int, distance: float, target: int) -> None:
    """Adds children to the population, or stops at one as short as `target`. Empty places are filled at random first.

    For diversity, a child within `distance` of a member, in mean periods between their starts, can only replace such a
    member, and is dropped if one of them is shorter.
    """
    starts, lengths = population
    count, horizon = len(jobs.durations), jobs.capacity.shape[1]
    workspace = _Workspace(
        jobs.capacity.copy(),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(4 * KEYS_PER_PERIOD * horizon + 9, np.int64),
    )
    child = np.zeros((2, count), np.int32)
    step, chain = max(jobs.durations.mean(), 1.0), _chains(jobs)
    for _ in range(children):
        worst = np.argmax(lengths)
        father, backward = _tournament(lengths), 0
        if lengths[worst] == FAILED:
            noise = 0.4 * np.random.random() * chain.max()
            for job in range(count):
                workspace.keys[job] = min(int(chain.max() - chain[job] + noise * np.random.random()), 3 * horizon)
        else:
            backward = np.random.randint(2)
            _crossover(
                starts[father, backward], starts[_tournament(lengths), backward], lengths[father], step, workspace.keys
            )
        length = _justified(jobs, backward, min(lengths[father], horizon), child, workspace)
        place, nearest = worst, distance * count + 1
        for member in range(len(lengths) if lengths[worst] < FAILED and length <= lengths[worst] else 0):
            apart = _distance(starts[member, 0], child[0])
            if apart < distance * count + 1 and lengths[member] < length:
                place = -1
                break
            if apart < nearest:
                place, nearest = member, apart
        if place >= 0 and length <= lengths[place]:
            starts[place], lengths[place] = child, length
        if length <= target:
            return


@compiled
def _chains(jobs: Jobs) -> Ints:
    """Returns the time from each activity's start to the project's end, by the links alone."""
    side, mirrored = jobs.backward, np.zeros(len(jobs.durations), np.int64)
    for job in side.order:
        for link in range(side.first_link[job], side.first_link[job + 1]):
            mirrored[job] = max(mirrored[job], mirrored[side.before[link]] + side.gap[link])
    return mirrored + jobs.durations


@inlined
def _tournament(lengths: Ints) -> int:
    one, other = np.random.randint(len(lengths)), np.random.randint(len(lengths))
    return one if lengths[one] <= lengths[other] else other


@inlined
def _distance(one: Ints, other: Ints) -> int:
    total = 0
    for job in range(len(one)):
        total += abs(one[job] - other[job])
    return total


@kernel
def _crossover(father: Ints, mother: Ints, length: int, step: float, keys: Ints) -> None:
    """Takes the father's middle, with what comes before and after it in the mother's order.

    A few activities then move.
    """
    width = (0.2 + 0.6 * np.random.random()) * length
    first = np.random.random() * length - width / 2
    for job in range(len(keys)):
        part = 0 if father[job] < first else 1 if father[job] <= first + width else 2
        keys[job] = part * length + min(father[job] if part == 1 else mother[job], length - 1)
    for _ in range(np.random.randint(4)):
        job = np.random.randint(len(keys))
        keys[job] = min(max(keys[job] + int(2 * step * np.random.standard_normal()), 0), 3 * length)


@kernel
def _justified(jobs: Jobs, backward: int, length: int, child: Ints, workspace: _Workspace) -> int:
    """Schedules forwards and backwards in turn, each pass in the order of the last one's ends. Returns the length.

    It ends with a forward pass, since only that keeps to the release dates.
    """
    for direction in range(backward, 3):
        mirrored = direction % 2
        length = _serial(jobs, mirrored, length, child[mirrored], workspace)
        if length == FAILED:
            return FAILED
        for job in range(len(workspace.keys)):
            workspace.keys[job] = length - child[mirrored, job] - jobs.durations[job]
    return length


@kernel
def _serial(jobs: Jobs, mirrored: int, end: int, starts: Ints, workspace: _Workspace) -> int:
    """Builds a schedule, and returns its length or FAILED.

    Each activity in turn starts as early as it fits. Mirrored, time runs back from `end`.
    """
    side, free, horizon = jobs.backward if mirrored else jobs.forward, workspace.free, workspace.free.shape[1]
    _sort_by_keys(side, workspace)
    length = filled = 0
    for job in workspace.listed:
        start, duration = side.release[job], jobs.durations[job]
        for link in range(side.first_link[job], side.first_link[job + 1]):
            start = max(start, starts[side.before[link]] + side.gap[link])
        word = fitted = 0
        while fitted < len(free):
            demand, period, was, checked = jobs.demands[word, job], start + duration - 1, start, start
            while period >= checked:
                if period >= filled:
                    if period >= horizon:
                        return FAILED
                    filled = _fill(jobs.capacity, free, filled, min(period + 32, horizon), mirrored, end)
                if (free[word, period] - demand) & GUARDS == GUARDS:
                    period -= 1
                else:
                    checked, start = start + duration, period + 1
                    period = start + duration - 1
            fitted = fitted + 1 if start == was else 1
            word = word + 1 if word + 1 < len(free) else 0
        for word in range(len(free)):
            for period in range(start, start + duration):
                free[word, period] -= jobs.demands[word, job]
        starts[job], length = start, max(length, start + duration)
    return length


@inlined
def _fill(capacity: np.ndarray, free: np.ndarray, first: int, last: int, mirrored: int, end: int) -> int:
    for word in range(len(free)):
        for period in range(first, last):
            free[word, period] = capacity[word, abs(end - 1 - period) if mirrored else period]
    return last


@inlined
def _sort_by_keys(side: Direction, workspace: _Workspace) -> None:
    """Sorts the keys by counting, once none is below its predecessors'."""
    keys, counts, most, noise = workspace.keys, workspace.counts, 0, np.random.randint(1 << 30)
    for job in side.order:
        noise = (noise * 1103515245 + 12345) & 0x7FFFFFFF
        key = 0 if side.urgent[job] else 1 + KEYS_PER_PERIOD * keys[job] + (noise >> 16) % KEYS_PER_PERIOD
        for link in range(side.first_link[job], side.first_link[job + 1]):
            key = max(key, keys[side.before[link]])
        keys[job], most = key, max(most, key)
        counts[key + 1] += 1
    for key in range(most):
        counts[key + 1] += counts[key]
    for job in side.order:
        workspace.listed[counts[keys[job]]] = job
        counts[keys[job]] += 1
    for key in range(most + 2):
        counts[key] = 0
