"""Branch and bound on the period in which each package ends. On the paper's class it is far quicker than a MIP."""

import heapq
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ..arrays import Flags, Floats, Ints
from .master import Dates, Loaded, Master, Relaxed

NOTHING, CUT_TWICE_EVERY, LEAF_ROUNDS = 1e-7, 8, 30


@dataclass(frozen=True)
class _Node:
    """Each package ends from `soonest` to `latest`; some orders must be taken, and only some may."""

    soonest: Ints
    latest: Ints
    must: Flags
    may: Flags


def prove(master: Master, best: Loaded, bound: float, solves: float) -> tuple[Loaded, float]:
    """Plunges into the likelier child, then takes up the node with the lowest bound. Cuts hold in every node."""
    numbers, closed, last_solve = count(), np.inf, master.solves + solves
    heap, plunge = [(bound, next(numbers), _root(master))], None
    while (heap or plunge) and master.clock.left and master.solves < last_solve:
        (lower, _, node), plunge, cutoff = plunge or heapq.heappop(heap), None, master.good_enough(best.value)
        for rounds in (1 + (master.solves % CUT_TWICE_EVERY == 0), LEAF_ROUNDS) if lower < cutoff else ():
            relaxed = master.within(node.soonest, node.latest, node.must, node.may, rounds, cutoff)
            lower = max(lower, relaxed.bound)
            if lower >= cutoff:
                break
            if children := _children(master, node, relaxed):
                plunge, *others = ((lower, next(numbers), child) for child in children)
                for other in others:
                    heapq.heappush(heap, other)
                break
            if rounds == LEAF_ROUNDS:
                best = master.load(_dates(master, relaxed), best.value) or best
        closed = closed if plunge else min(closed, lower)
    return best, min(closed, best.value, *(entry[0] for entry in [*heap, plunge] if entry))


def dived(master: Master, steps: int) -> Dates:
    """A plunge in every order at once, for a good start."""
    node, orders = _root(master), master.problem.order_of
    while True:
        relaxed, steps = master.within(node.soonest, node.latest, node.must, node.may, 2), steps - 1
        if (node.may & ~node.must).any():
            node = replace(node, must=relaxed.accepted > 0.5, may=relaxed.accepted > 0.5)
            continue
        conflict, ends_by = _conflicts(master, node, relaxed)
        if conflict.max() <= NOTHING or steps <= 0 or not master.clock.left:
            return _dates(master, relaxed)
        for order in np.unique(orders[conflict.max(1) > NOTHING]):
            package, period = divmod(int((conflict * (orders == order)[:, None]).argmax()), conflict.shape[1])
            node = _split(master, node, package, period, ends_by[package, period])


def _root(master: Master) -> _Node:
    problem = master.problem
    return _Node(
        problem.earliest_starts + problem.durations,
        master.deadlines[problem.order_of] - master.tails,
        master.must,
        master.may,
    )


def _children(master: Master, node: _Node, relaxed: Relaxed) -> list[_Node]:
    """The likelier first; none if the relaxed plan can be run as it is."""
    conflict, ends_by = _conflicts(master, node, relaxed)
    package, period = divmod(int(conflict.argmax()), conflict.shape[1])
    doubt = np.minimum(relaxed.accepted, 1 - relaxed.accepted)
    if max(doubt.max(), conflict.max()) <= NOTHING:
        return []
    order = doubt.argmax() if doubt.max() > NOTHING else master.problem.order_of[package]
    if node.must[order]:
        return [
            _split(master, node, package, period, side)
            for side in (ends_by[package, period], not ends_by[package, period])
        ]
    this = np.arange(len(doubt)) == order
    return [replace(node, must=node.must | this), replace(node, may=node.may & ~this)][
        :: 1 if relaxed.accepted[order] > 0.5 else -1
    ]


def _conflicts(master: Master, node: _Node, relaxed: Relaxed) -> tuple[Floats, Flags]:
    """For each package and period: how badly work from then on clashes with successors' work until then, or with the
    lateness that is paid for; and whether the package had better end before that period."""
    problem, plan, periods = master.problem, relaxed.plan, np.arange(master.problem.periods)
    size = 1 + problem.needs @ problem.capacity.extra_cost.mean(1)
    to_do, begun = plan[:, ::-1].cumsum(1)[:, ::-1] * size[:, None], np.zeros_like(plan)
    before, after = np.array(problem.network.links, np.int64).reshape(-1, 2).T
    np.add.at(begun, before, plan.cumsum(1)[after] * size[after, None])
    unpaid = (1 - relaxed.open) * (periods >= problem.due[problem.order_of, None]) * (master.tails == 0)[:, None]
    begun += unpaid * problem.tardiness[problem.order_of, None]
    free = (periods >= node.soonest[:, None]) & (periods < node.latest[:, None])
    return np.sqrt(to_do * np.maximum(begun, 0)) * free * (np.minimum(to_do, begun) > NOTHING), to_do <= begun


def _split(master: Master, node: _Node, package: int, period: int, ends_by: bool) -> _Node:
    soonest, latest, problem = node.soonest.copy(), node.latest.copy(), master.problem
    if ends_by:
        latest[package] = period
        for before, after in reversed(problem.network.links):
            latest[before] = min(latest[before], latest[after] - problem.durations[after])
    else:
        soonest[package] = period + 1
        for before, after in problem.network.links:
            soonest[after] = max(soonest[after], soonest[before] + problem.durations[after])
    return replace(node, soonest=soonest, latest=latest)


def _dates(master: Master, relaxed: Relaxed) -> Dates:
    return master.mended(
        ((relaxed.plan > NOTHING) * np.arange(1, relaxed.plan.shape[1] + 1)).max(1),
        relaxed.accepted > 0.5,
        backwards=True,
    )
