"""Searches the priorities of both builders for the shortest plan of known work."""

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import compiled, kernel
from .builders import FAILED, Progress, Scratch, Site, one_by_one, side_by_side

RESTART_EVERY = 1500


@compiled
def shortest(
    site: Site, now: Progress, tails: Floats, hint: Floats, tries: int, target: int, seed: int, best_plan: Floats
) -> int:
    """Writes the best plan into `best_plan` from `now.first` on, and returns its length. Stops early at `target`.

    `tails` are the periods that must follow each activity, and `hint` is a priority that worked before.
    """
    np.random.seed(seed)
    plan = np.zeros_like(best_plan)
    free = site.capacity.copy()
    ends = np.zeros(len(tails), np.int64)
    scratch = Scratch(now.left.copy(), now.running.copy(), ends.copy(), ends.copy())
    open_ones = np.flatnonzero(now.left > 1e-9)
    periods = now.left / site.most_share
    rigid = (site.least_share[open_ones] >= site.most_share[open_ones] - 1e-12).all() and not site.interruptible[
        open_ones
    ].any()
    step = max(periods[open_ones].mean(), 1.0) if len(open_ones) else 1.0
    best = np.inf
    dirty = now.first
    priority, serial, score = tails.copy(), False, np.inf
    for attempt in range(tries):
        trial = priority.copy()
        trial_serial = serial
        age = attempt % RESTART_EVERY
        if age < 3:
            trial_serial, score = age > 0, np.inf if age == 0 else score
            trial = (
                hint.copy()
                if attempt == 2
                else tails + trial_serial * periods + (attempt > 2) * step * np.random.standard_normal(len(tails))
            )
        elif len(open_ones):
            trial_serial = rigid or (serial != (np.random.random() < 0.05))
            trial += (int(trial_serial) - int(serial)) * periods
            for _ in range(1 + np.random.randint(3)):
                trial[open_ones[np.random.randint(len(open_ones))]] += (
                    step * np.random.standard_normal() * (0.3 + 2 * np.random.random())
                )
        length = _build(site, now, trial, trial_serial, dirty, plan, free, ends, scratch)
        dirty = len(free) if length == FAILED else length
        if length == FAILED:
            continue
        # Between plans of one length, the better has less left for its last period and ends its activities sooner.
        last = (plan[:, length - 1] / site.most_share).sum() if length > now.first else 0.0
        trial_score = length + 0.4 * last / (1 + last) + 0.5 * ends.mean() / max(length, 1)
        if trial_score <= score - (0.25 if rigid else 0.03) * np.log(np.random.random()):
            priority, serial, score = trial, trial_serial, trial_score
        if trial_score < best:
            best_plan[:, now.first : len(free) if best == np.inf else int(best)] = 0.0
            best, best_plan[:, now.first : length] = trial_score, plan[:, now.first : length]
        if int(best) <= target:
            break
    return FAILED if best == np.inf else int(best)


@kernel
def _build(
    site: Site,
    now: Progress,
    priority: Floats,
    serial: bool,
    dirty: int,
    plan: Floats,
    free: Floats,
    ends: Ints,
    scratch: Scratch,
) -> int:
    """Wipes the last try, which reached up to period `dirty`, and builds anew."""
    for activity in range(len(plan)):
        for period in range(now.first, dirty):
            plan[activity, period] = 0.0
    for period in range(now.first, dirty):
        for resource in range(free.shape[1]):
            free[period, resource] = site.capacity[period, resource]
    if serial:
        return one_by_one(site, now, priority, plan, free, ends, scratch)
    return side_by_side(site, now, priority, plan, free, ends, scratch)
