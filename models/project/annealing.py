"""Simulated annealing on the priorities of both builders, for the shortest plan of known work."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Flags, Floats, Ints
from ..numerics.compiled import kernel
from .builders import EPSILON, FAILED, BuilderState, Progress, ProjectData, parallel_scheme, serial_scheme
from .network import FF, SS

RESTART_EVERY, TOP_PRIORITY = 1500, 1e6
OTHER_BUILDER = 0.05  # the chance that a try changes between the serial and the parallel builder
TAILS, HINT, PRIORITY, TRIAL = range(4)


class Workspace(NamedTuple):
    """Arrays that are reused from search to search. Each search leaves `plan` empty and `free` at full capacity."""

    plan: Floats
    free: Floats
    ends: Ints
    scratch: BuilderState
    priorities: Floats  # [TAILS to TRIAL, activity]; HINT is the old plan's order, and PRIORITY the current one
    unfinished: Ints
    left: Floats
    running: Flags
    began: Ints
    ended: Ints

    @classmethod
    def of(cls, data: ProjectData) -> "Workspace":
        def per_activity(kind: type = np.int64) -> np.ndarray:
            return np.zeros(len(data.most_share), kind)

        return cls(
            plan=np.zeros((len(data.most_share), len(data.capacity))),
            free=data.capacity.copy(),
            ends=per_activity(),
            scratch=BuilderState(
                per_activity(float), per_activity(bool), per_activity(), per_activity(), per_activity()
            ),
            priorities=np.zeros((4, len(data.most_share))),
            unfinished=per_activity(),
            left=per_activity(float),
            running=per_activity(bool),
            began=per_activity(),
            ended=per_activity(),
        )


@kernel
def shortest(
    data: ProjectData,
    work: Floats,
    bonus: Floats,
    first: int,
    length: int,
    tries: int,
    target: int,
    best_plan: Floats,
    workspace: Workspace,
) -> int:
    """Replaces `best_plan`, of this `length`, from period `first` on, and returns its new length.

    The order in which the old plan starts its activities is among the tries. It stops early at `target`.
    """
    now = _progress(data, work, first, length, best_plan, workspace)
    target = max(target, _tails(data, now, bonus, workspace))
    tails, hint, priority, trial = (
        workspace.priorities[TAILS],
        workspace.priorities[HINT],
        workspace.priorities[PRIORITY],
        workspace.priorities[TRIAL],
    )
    count, rigid, periods = 0, True, 0.0
    for activity in range(len(work)):
        hint[activity] = tails[activity] if length == 0 else hint[activity] + 1e-3 * tails[activity]
        if now.left[activity] > EPSILON:
            workspace.unfinished[count], count = activity, count + 1
            periods += now.left[activity] / data.most_share[activity]
            rigid &= (
                data.least_share[activity] >= data.most_share[activity] - 1e-12 and not data.interruptible[activity]
            )
    step, only_serial = max(periods / max(count, 1), 1.0), rigid or not data.is_plain
    best, score, serial, used_until = np.inf, np.inf, False, first
    for attempt in range(tries):
        age = attempt % RESTART_EVERY
        score = np.inf if age == 0 else score
        trial_serial = not data.is_plain or (
            age > 0 if age < 3 else only_serial or serial != (np.random.random() < OTHER_BUILDER)
        )
        for activity in range(len(work)):
            own_periods = now.left[activity] / data.most_share[activity]
            if age >= 3:
                trial[activity] = priority[activity] + (int(trial_serial) - int(serial)) * own_periods
            else:
                trial[activity] = hint[activity] if attempt == 2 else tails[activity] + trial_serial * own_periods
                trial[activity] += TOP_PRIORITY * data.under_way[activity]
                trial[activity] += step * np.random.standard_normal() if attempt > 2 else 0.0
        for _ in range(1 + np.random.randint(3) if age >= 3 and count else 0):
            activity = workspace.unfinished[np.random.randint(count)]
            trial[activity] += step * np.random.standard_normal() * (0.3 + 2 * np.random.random())
        _clear(data, first, used_until, workspace)
        found = _build(data, now, trial, trial_serial, workspace)
        used_until = len(workspace.free) if found == FAILED else found
        if found == FAILED:
            continue
        trial_score = _score(data, first, found, workspace)
        if trial_score <= score - (0.25 if rigid else 0.03) * np.log(np.random.random()):
            serial, score = trial_serial, trial_score
            for activity in range(len(work)):
                priority[activity] = trial[activity]
        if trial_score < best:
            for activity in range(len(work)):
                for period in range(first, max(length, found)):
                    best_plan[activity, period] = workspace.plan[activity, period]
            best, length = trial_score, found
        if length <= target:
            break
    _clear(data, first, used_until, workspace)
    return FAILED if best == np.inf else length


@kernel
def _progress(data: ProjectData, work: Floats, first: int, length: int, plan: Floats, workspace: Workspace) -> Progress:
    """Returns what `plan` has done before period `first`. Also notes the order of its starts as the hint."""
    for activity in range(len(work)):
        start, left = -1, work[activity]
        for period in range(length):
            if plan[activity, period] > 0:
                start = period if start < 0 else start
                if period >= first:
                    break
                left, workspace.ended[activity] = left - plan[activity, period], period + 1
        workspace.left[activity], workspace.began[activity] = max(left, 0.0), start if start < first else -1
        workspace.running[activity] = (
            workspace.began[activity] >= 0 and left > EPSILON and not data.interruptible[activity]
        )
        workspace.priorities[HINT, activity] = -start
    return Progress(first, workspace.left, workspace.running, workspace.began, workspace.ended)


@kernel
def _tails(data: ProjectData, now: Progress, bonus: Floats, workspace: Workspace) -> int:
    """Writes the periods that must follow each activity, plus its bonus. Returns a length that no plan can beat."""
    tails, periods, least = workspace.priorities[TAILS], workspace.ends, 0.0
    for activity in range(len(tails) - 1, -1, -1):
        periods[activity], tails[activity] = int(np.ceil(now.left[activity] / data.fastest[activity] - 1e-7)), 0.0
        for link in range(data.first_link[activity], data.first_link[activity + 1]):
            after, kind = data.successor[link], data.kind[link]
            rest = data.lag[link] + tails[after]
            if kind != FF:
                rest += periods[after]
            if kind == SS:
                rest -= periods[activity]
            tails[activity] = max(tails[activity], rest)
        if data.is_plain and now.left[activity] > EPSILON:
            least = max(least, now.first + periods[activity] + tails[activity])
    for activity in range(len(tails)):
        tails[activity] += bonus[activity]
    return int(least)


@kernel
def _score(data: ProjectData, first: int, length: int, workspace: Workspace) -> float:
    """Returns the plan's length, with a fraction that breaks ties.

    Between plans of one length, the better has less left for its last period and ends its activities sooner.
    """
    last, ends = 0.0, 0.0
    for activity in range(len(workspace.ends)):
        last += workspace.plan[activity, length - 1] / data.most_share[activity] if length > first else 0.0
        ends += min(workspace.ends[activity], length) / len(workspace.ends)
    return length + 0.4 * last / (1 + last) + 0.5 * ends / max(length, 1)


@kernel
def _clear(data: ProjectData, first: int, end: int, workspace: Workspace) -> None:
    for activity in range(len(workspace.plan)):
        for period in range(first, end):
            workspace.plan[activity, period] = 0.0
    for period in range(first, end):
        for resource in range(workspace.free.shape[1]):
            workspace.free[period, resource] = data.capacity[period, resource]


@kernel
def _build(data: ProjectData, now: Progress, priority: Floats, serial: bool, workspace: Workspace) -> int:
    if serial:
        return serial_scheme(data, now, priority, workspace.plan, workspace.free, workspace.ends, workspace.scratch)
    return parallel_scheme(data, now, priority, workspace.plan, workspace.free, workspace.ends, workspace.scratch)
