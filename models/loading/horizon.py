"""How late an order may be planned, where the user has set no limit."""

import numpy as np

from ..numerics.arrays import Floats, Ints
from .problem import Problem

LONGEST, HEAVY, SPARE = 520, 0.9, 1


def delays_worth_modelling(problem: Problem, most_periods: int) -> Ints:
    """Returns each order's max_delay.

    It is enough to finish on regular hours after all other orders, at heavy work and low capacity, but no more than the
    delay whose lateness costs as much as doing the whole order in extra hours.
    """
    heavy = np.array([max(float(factor.quantile(np.array(HEAVY))), factor.mean) for factor in problem.factors])
    hours, base = problem.needs * heavy[:, None], np.maximum(problem.due, problem.soonest)
    capacity = problem.capacity.over(int(base.max()) + LONGEST)
    poor = {hours: min(float(hours.quantile(np.array(1 - HEAVY))), hours.mean) for hours in set(capacity.hours.flat)}
    free = np.vectorize(poor.get, [float])(capacity.hours)
    ends = np.zeros(len(base), np.int64)
    for order in np.argsort(problem.due, kind="stable"):
        ends[order] = _load(problem, order, hours, free)
    # Any order may be the one that waits for all those that share a resource with it.
    uses = np.zeros((len(ends), hours.shape[1]))
    np.add.at(uses, problem.order_of, hours > 0)
    ends = np.maximum(ends, ((uses @ uses.T > 0) * ends).max(1))
    limited = np.isfinite(problem.capacity.extra_hours)
    highest_price = (problem.capacity.extra_cost + limited * (problem.overload_cost + problem.penalty)).max(1)
    cost = np.bincount(problem.order_of, hours @ highest_price)
    # An offer is quoted for a new date, at which it is not late.
    break_even = np.where(
        problem.optional | (problem.tardiness == 0), np.inf, cost / np.maximum(problem.tardiness, 1e-300)
    )
    needed = np.minimum(np.minimum(ends + SPARE - base, np.ceil(break_even)), np.minimum(LONGEST, most_periods - base))
    return np.maximum(needed, problem.max_delay).astype(np.int64)


def _load(problem: Problem, order: int, hours: Floats, free: Floats) -> int:
    """Takes the order's hours from `free`, each package as early as it fits, and returns its end."""
    ends = {}
    for package in np.flatnonzero(problem.order_of == order).tolist():
        start = max(
            [problem.earliest_starts[package], *(ends[before] for before in problem.network.predecessors[package])]
        )
        used = np.flatnonzero((hours[package] > 0) & free[:, start:].any(1))
        room = (free[used, start:] / hours[package, used, None]).min(0, initial=1 / problem.durations[package])
        done = np.minimum(room.cumsum(), 1)
        if not len(done) or done[-1] < 1 - 1e-9:  # regular hours will never do, so waiting does not help
            ends[package] = start + int(problem.durations[package])
            continue
        free[used, start:] = np.maximum(free[used, start:] - hours[package, used, None] * np.diff(done, prepend=0), 0)
        ends[package] = start + int(np.argmax(done >= 1 - 1e-9)) + 1
    return max(ends.values())
