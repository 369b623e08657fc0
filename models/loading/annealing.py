"""Dates for large order books: work moves in small pieces, priced by the mean and spread of each period's load."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..compiled import compiled, for_kernels, inlined, on_all_cores
from .master import Dates, Master

PIECES = 4  # of a package's work, in a period at full speed
STEPS, MOVES_PER_PACKAGE, MOST_MOVES = 30, 3000, 2_000_000  # moves per step
HOT, COLD = (3.0, 0.8), 0.02  # one search starts from each heat


class _Shop(NamedTuple):
    packages: Ints  # those of accepted orders
    linked: Flags  # [before, after]
    members: Ints  # [order, place], padded with -1
    order_of: Ints
    soonest: Ints  # each package's first possible period
    deadline: Ints
    due: Ints
    tardiness: Floats
    piece_hours: Floats  # [package, resource]
    spread: Floats  # of a package's work, relative to its mean
    prices: Floats  # [resource, period, (extra cost, extra hours, overload cost)]


class _State(NamedTuple):
    pieces: Ints  # [package, period]
    first: Ints
    last: Ints
    cells: Floats  # [resource, period, (mean excess, variance, cost)]


def annealed(master: Master, accepted: Flags, effort: float) -> Dates:
    problem, scenarios = master.problem, master.scenarios
    mean, hours = scenarios.chances @ scenarios.factors, scenarios.capacity
    spread = np.sqrt(scenarios.chances @ (scenarios.factors - mean) ** 2) / np.maximum(mean, 1e-9)
    members = np.full((len(accepted), np.bincount(problem.order_of).max()), -1)
    for order, row in enumerate(members):
        own = np.flatnonzero(problem.order_of == order)
        row[: len(own)] = own
    linked = np.zeros((len(mean), len(mean)), bool)
    linked[*np.array(problem.network.links, np.int64).reshape(-1, 2).T] = True
    piece_hours = problem.needs * (mean / problem.durations / PIECES)[:, None]
    prices = np.stack([problem.capacity.extra_cost, problem.capacity.extra_hours, problem.overload_cost], axis=2)
    packages = np.flatnonzero(accepted[problem.order_of])
    shop = for_kernels(
        _Shop(
            packages=packages,
            linked=linked,
            members=members,
            order_of=problem.order_of,
            soonest=problem.earliest_starts,
            deadline=master.deadlines,
            due=problem.due,
            tardiness=problem.tardiness,
            piece_hours=piece_hours,
            spread=spread,
            prices=prices,
        )
    )
    moves = round(effort * min(MOVES_PER_PACKAGE * len(packages), MOST_MOVES))
    scale = (piece_hours @ prices[:, :, 0].mean(1)).mean() + 1e-9

    def search(hot: float) -> tuple[float, Ints]:
        cells = np.stack([-hours.mean(0), hours.var(0), 0 * hours[0]], axis=2)
        state = for_kernels(
            _State(
                np.zeros((len(mean), problem.periods), np.int64),
                shop.soonest,
                shop.soonest + problem.durations - 1,
                cells,
            )
        )
        _lay_out(shop, state)
        for step, heat in enumerate(np.geomspace(hot, COLD, STEPS)):
            _anneal(shop, state, moves if master.clock.left else 0, heat * scale, step)
        ends = np.zeros(len(accepted), np.int64)
        np.maximum.at(ends, problem.order_of[packages], state.last[packages] + 1)
        return state.cells[:, :, 2].sum() + np.maximum(ends - problem.due, 0) @ problem.tardiness, state.last + 1

    return master.mended(min(on_all_cores(search, HOT), key=lambda found: found[0])[1], accepted)


@compiled
def _lay_out(shop: _Shop, state: _State) -> None:
    for package in shop.packages:
        for period in range(state.first[package], state.last[package] + 1):
            _put(shop, state, package, period, PIECES)


@compiled
def _anneal(shop: _Shop, state: _State, moves: int, heat: float, seed: int) -> None:
    np.random.seed(seed)
    moving = np.empty(shop.members.shape[1], np.int64)
    for move in range(moves):
        package = shop.packages[int(np.random.random() * len(shop.packages))]
        order = shop.order_of[package]
        allowed = -heat * np.log(1 - np.random.random())
        allowed += _tardiness(shop, state, order)
        if move % 24:
            _move_pieces(shop, state, package, allowed, np.random.random(), np.random.random(), np.random.random())
            continue
        # All that starts before the package, or all that starts from it on, or the whole order, shifts by a period.
        count = 0
        part = np.random.randint(3)
        step = 2 * np.random.randint(2) - 1
        for other in shop.members[order]:
            if other >= 0 and (part == 2 or (state.first[other] >= state.first[package]) == (part == 1)):
                moving[count], count = other, count + 1
        _shift(shop, state, order, moving[:count], step, allowed)


@inlined
def _move_pieces(
    shop: _Shop, state: _State, package: int, allowed: float, where_from: float, where_to: float, how_many: float
) -> None:
    first, last = state.first[package], state.last[package]
    low, high = _window(shop, state, package)
    low, high = max(low, first - 3), min(high, last + 4)
    source = first + int(where_from * (last + 1 - first))
    target = low + int(where_to * (high - low))
    most = min(state.pieces[package, source], PIECES - state.pieces[package, target])
    if most == 0 or source == target:
        return
    count = 1 + int(how_many * most)
    change = _put(shop, state, package, source, -count) + _put(shop, state, package, target, count)
    state.first[package] = min(first, target)
    state.last[package] = max(last, target)
    while state.pieces[package, state.first[package]] == 0:
        state.first[package] += 1
    while state.pieces[package, state.last[package]] == 0:
        state.last[package] -= 1
    if change + _tardiness(shop, state, shop.order_of[package]) > allowed:
        _put(shop, state, package, target, -count)
        _put(shop, state, package, source, count)
        state.first[package], state.last[package] = first, last


@inlined
def _shift(shop: _Shop, state: _State, order: int, packages: Ints, step: int, allowed: float) -> None:
    _slide_dates(state, packages, step)
    fits = True
    for package in packages:
        low, high = _window(shop, state, package)
        fits = fits and low <= state.first[package] and state.last[package] < high
    if fits and _slide_work(shop, state, packages, step) + _tardiness(shop, state, order) <= allowed:
        return
    _slide_dates(state, packages, -step)
    if fits:
        _slide_work(shop, state, packages, -step)


@inlined
def _slide_dates(state: _State, packages: Ints, step: int) -> None:
    for package in packages:
        state.first[package] += step
        state.last[package] += step


@inlined
def _slide_work(shop: _Shop, state: _State, packages: Ints, step: int) -> float:
    """The work follows dates that have already moved."""
    change = 0.0
    for package in packages:
        front, back = (
            (state.last[package], state.first[package]) if step > 0 else (state.first[package], state.last[package])
        )
        for period in range(front, back - step, -step):
            change += _put(
                shop, state, package, period, state.pieces[package, period - step] - state.pieces[package, period]
            )
        change += _put(shop, state, package, back - step, -state.pieces[package, back - step])
    return change


@inlined
def _window(shop: _Shop, state: _State, package: int) -> tuple[int, int]:
    order = shop.order_of[package]
    low, high = shop.soonest[package], shop.deadline[order]
    for other in shop.members[order]:
        if other >= 0 and shop.linked[other, package]:
            low = max(low, state.last[other] + 1)
        elif other >= 0 and shop.linked[package, other]:
            high = min(high, state.first[other])
    return low, high


@inlined
def _tardiness(shop: _Shop, state: _State, order: int) -> float:
    late = 0
    for package in shop.members[order]:
        if package >= 0:
            late = max(late, state.last[package] + 1 - shop.due[order])
    return late * shop.tardiness[order]


@inlined
def _put(shop: _Shop, state: _State, package: int, period: int, count: int) -> float:
    """Adds pieces, or takes them away. Returns the change in cost."""
    before, change, cells = state.pieces[package, period], 0.0, state.cells
    state.pieces[package, period] += count
    for resource in range(len(cells)):
        hours = shop.piece_hours[package, resource]
        if hours > 0:
            cells[resource, period, 0] += count * hours
            cells[resource, period, 1] += (shop.spread[package] * hours) ** 2 * count * (2 * before + count)
            mean = cells[resource, period, 0]
            sd = np.sqrt(max(cells[resource, period, 1], 0.0))
            cost = shop.prices[resource, period, 0] * _above(mean, sd) + shop.prices[resource, period, 2] * _above(
                mean - shop.prices[resource, period, 1], sd
            )
            change += cost - cells[resource, period, 2]
            cells[resource, period, 2] = cost
    return change


@inlined
def _above(mean: float, sd: float) -> float:
    """A parabola that is close to the normal distribution's expected excess over 0."""
    return max(mean, 0.0) if abs(mean) >= 1.6 * sd else (mean + 1.6 * sd) ** 2 / (6.4 * sd)
