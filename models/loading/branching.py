"""Branch and bound on the period in which each package ends. On the paper's class it is far quicker than a MIP."""

import heapq
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ..numerics.arrays import Flags, Floats, Ints
from .master import Basis, Dates, Loaded, Master, Relaxed

EPSILON, CUT_TWICE_EVERY, LEAF_ROUNDS = 1e-7, 8, 30


@dataclass(frozen=True)
class _Node:
    """Each package ends from `soonest` to `latest`; some orders must be taken, and only some may."""

    soonest: Ints
    latest: Ints
    must: Flags
    may: Flags


@dataclass(frozen=True)
class _Branch:
    """An open node, with its parent's bound and basis, and the split that made it."""

    bound: float
    node: _Node
    basis: Basis | None = None
    split: tuple[int, int, int] | None = None  # package, period and side
    conflict: float = 0.0


class _PseudoCosts:
    """How far each split has raised the bound, per unit of conflict. Untried ones take their package's mean."""

    def __init__(self, packages: int, periods: int) -> None:
        self._gains, self._tries = np.zeros((2, packages, periods, 2))

    def learn(self, branch: _Branch, bound: float) -> None:
        if branch.split:
            self._gains[branch.split] += max(bound - branch.bound, 0) / branch.conflict
            self._tries[branch.split] += 1

    def weights(self) -> Floats:
        overall = self._gains.sum() / max(self._tries.sum(), 1) or 1.0
        by_package = (self._gains.sum(1, keepdims=True) + overall) / (self._tries.sum(1, keepdims=True) + 1)
        return np.sqrt(((self._gains + by_package) / (self._tries + 1)).prod(2))


def prove(master: Master, best: Loaded, bound: float, solves: float) -> tuple[Loaded, float]:
    """Runs branch and bound for at most `solves` LP solves. Returns the best loading and a lower bound.

    It plunges into the likelier child, then takes up the node with the lowest bound. Cuts hold in every node.
    """
    numbers, last_solve = count(), master.solves + solves
    pseudo_costs = _PseudoCosts(len(master.tails), master.problem.periods)
    waiting = [(bound, next(numbers), _Branch(bound, _root(master)))]
    plunge, lowest_closed = None, np.inf
    while (waiting or plunge) and master.clock.left and master.solves < last_solve:
        branch = plunge or heapq.heappop(waiting)[2]
        if branch.basis and not plunge and branch.bound < master.cutoff_for(best.value):
            master.resume_from(branch.basis)
        best, lower, children = _explored(master, branch, best, pseudo_costs)
        plunge = children[0] if children else None
        for child in children[1:]:
            heapq.heappush(waiting, (lower, next(numbers), child))
        if not children:
            lowest_closed = min(lowest_closed, lower)
    still_open = [entry[0] for entry in waiting[:1]] + ([plunge.bound] if plunge else [])
    return best, min(lowest_closed, best.value, *still_open)


def _explored(
    master: Master, branch: _Branch, best: Loaded, pseudo_costs: _PseudoCosts
) -> tuple[Loaded, float, list[_Branch]]:
    """Returns the best loading so far, the node's bound and its children. What looks like a leaf gets all its cuts."""
    node = branch.node
    lower = branch.bound
    cutoff = master.cutoff_for(best.value)
    if lower >= cutoff:
        return best, lower, []
    for rounds in (1 + (master.solves % CUT_TWICE_EVERY == 0), LEAF_ROUNDS):
        relaxed = master.within(node.soonest, node.latest, node.must, node.may, rounds, cutoff)
        lower = max(lower, relaxed.bound)
        if rounds != LEAF_ROUNDS:
            pseudo_costs.learn(branch, min(lower, cutoff))
        if lower >= cutoff:
            break
        if children := _children(master, _Branch(lower, node, master.basis()), relaxed, pseudo_costs.weights()):
            return best, lower, children
        if rounds == LEAF_ROUNDS:
            best = master.load(_dates(master, relaxed), best.value) or best
    return best, lower, []


def dive(master: Master, steps: int) -> Dates:
    """Returns starting dates, from splitting the worst conflict of every order at once until none is left."""
    node, orders = _root(master), master.problem.order_of
    while True:
        relaxed = master.within(node.soonest, node.latest, node.must, node.may, 2)
        steps -= 1
        if (node.may & ~node.must).any():
            node = replace(node, must=relaxed.accepted > 0.5, may=relaxed.accepted > 0.5)
            continue
        conflict, ends_by = _conflicts(master, node, relaxed)
        if conflict.max() <= EPSILON or steps <= 0 or not master.clock.left:
            return _dates(master, relaxed)
        for order in np.unique(orders[conflict.max(1) > EPSILON]):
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


def _children(master: Master, parent: _Branch, relaxed: Relaxed, weights: Floats) -> list[_Branch]:
    """Returns the children, the likelier first. There are none if the relaxed plan can be run as it is."""
    node = parent.node
    conflict, ends_by = _conflicts(master, node, relaxed)
    package, period = divmod(int((conflict * weights).argmax()), conflict.shape[1])
    fractionality = np.minimum(relaxed.accepted, 1 - relaxed.accepted)
    if max(fractionality.max(), conflict.max()) <= EPSILON:
        return []
    order = fractionality.argmax() if fractionality.max() > EPSILON else master.problem.order_of[package]
    if not node.must[order]:
        this = np.arange(len(fractionality)) == order
        taken = replace(node, must=node.must | this)
        declined = replace(node, may=node.may & ~this)
        nodes = (taken, declined) if relaxed.accepted[order] > 0.5 else (declined, taken)
        return [replace(parent, node=child) for child in nodes]
    return [
        replace(
            parent,
            node=_split(master, node, package, period, side),
            split=(package, period, int(side)),
            conflict=conflict[package, period],
        )
        for side in (ends_by[package, period], not ends_by[package, period])
    ]


def _conflicts(master: Master, node: _Node, relaxed: Relaxed) -> tuple[Floats, Flags]:
    """Scores the splits, by package and period, and says whether the package should rather end before that period.

    A conflict is work from that period on while a successor has begun, or while the order's lateness is not paid for.
    """
    problem = master.problem
    plan = relaxed.plan
    periods = np.arange(master.problem.periods)
    size = problem.needs @ problem.capacity.extra_cost.mean(1)
    unit = max(size.mean() / 100, 1e-3 * problem.stakes.min())
    size = 1 + size / unit
    to_do = plan[:, ::-1].cumsum(1)[:, ::-1] * size[:, None]
    begun = np.zeros_like(plan)
    before, after = np.array(problem.network.links, np.int64).reshape(-1, 2).T
    np.add.at(begun, before, plan.cumsum(1)[after] * size[after, None])
    unpaid = (1 - relaxed.open) * (periods >= problem.due[problem.order_of, None]) * (master.tails == 0)[:, None]
    begun += unpaid * master.tardiness[problem.order_of, None] / unit
    free = (periods >= node.soonest[:, None]) & (periods < node.latest[:, None])
    return np.sqrt(to_do * np.maximum(begun, 0)) * free * (np.minimum(to_do, begun) > EPSILON), to_do <= begun


def _split(master: Master, node: _Node, package: int, period: int, ends_by: bool) -> _Node:
    soonest = node.soonest.copy()
    latest = node.latest.copy()
    problem = master.problem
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
    return master.repaired(
        ((relaxed.plan > EPSILON) * np.arange(1, relaxed.plan.shape[1] + 1)).max(1),
        relaxed.accepted > 0.5,
        backwards=True,
    )
