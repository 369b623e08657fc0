"""Dates for large order books. Each order in turn gets its cheapest plan, given the others.

It pays a blend of what it really adds and of a running price for the hours. The price makes it leave room for others;
its share falls as the search goes on. A period's load is priced by its mean and spread.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Flags, Floats, Ints
from ..numerics.compiled import for_kernels, inlined, kernel, on_all_cores, seed_kernels
from .master import Dates, Master
from .pricing import Book, Workspace, book_of, cheapest_plan

PIECES = 8  # of a package's work, in a period at full speed
# A book of more packages than FULL_SIZE gets fewer sweeps, and one of fewer gets more runs.
STEPS, SWEEPS, FULL_SIZE, RUNS, MOST_RUNS = 12, 1200, 300, 4, 12
FIRMNESS = 0.5, 30  # the penalty grows with the search; at its full size from the start, no order could move
OWN_SHARE, PRICE_STEP, NEAR, FAR = (0.1, 0.8), 0.02, 2, 10


class _Shop(NamedTuple):
    uses: Ints  # each package's resources, and then -1
    soonest: Ints
    latest: Ints
    piece_hours: Floats  # [package, resource]
    spread: Floats  # of a package's work, relative to its mean
    costs: Floats  # [resource, period, (extra cost, extra hours, overload cost, deterrent)]
    nudge: Floats  # by resource: the hours over which the slope of a cost is taken
    steepest: Floats  # by resource: the most that the penalty adds to a running price


class _State(NamedTuple):
    pieces: Ints  # [package, period]
    first: Ints
    ends: Ints
    taken: Flags
    lateness: Floats  # what each order loses by being late or declined
    cells: Floats  # [resource, period, (mean excess, variance, cost, running price)]
    prices: Floats  # [package, period × piece]
    plan: Floats


def by_best_responses(master: Master, start: Dates, hour_prices: Floats, effort: float) -> list[Dates]:
    """The best dates of each run."""
    problem, scenarios, shop = master.problem, master.scenarios, _shop(master)
    sweeps = max(round(effort * SWEEPS * min(FULL_SIZE / len(start.ends), 1) / STEPS), 1)
    runs, hours = int(np.clip(2 * round(RUNS * FULL_SIZE / len(start.ends) / 2), RUNS, MOST_RUNS)), scenarios.capacity
    mean = np.tensordot(scenarios.chances, hours, 1) if len(hours) > 1 else hours[0]

    def run(number: int) -> tuple[float, Dates]:
        book, room = book_of(master, PIECES)
        state = _State(
            pieces=np.zeros((len(start.ends), problem.periods), np.int64),
            first=start.ends - problem.durations,
            ends=start.ends,
            taken=start.accepted,
            lateness=np.zeros(len(start.accepted)),
            cells=np.stack([-mean, hours.var(0), 0 * mean, hour_prices], axis=2),
            prices=np.zeros((len(start.ends), PIECES * problem.periods)),
            plan=np.zeros((len(start.ends), problem.periods)),
        )
        state, best, least = for_kernels(state), Dates(start.ends.copy(), start.accepted.copy()), np.inf
        _lay_out(shop, state, book)
        seed_kernels(number)
        own, shares = for_kernels(shop), np.geomspace(OWN_SHARE[0], 1 if number % 2 else OWN_SHARE[1], STEPS)
        for own_share, firmness in zip(shares, np.geomspace(*FIRMNESS, STEPS), strict=True):
            own.costs[..., 3] = np.minimum(shop.costs[..., 3], firmness * shop.steepest[:, None])
            least = np.inf if shop.costs[..., 3].any() else least
            for _ in range(sweeps):
                if master.clock.left and (cost := _sweep(own, state, book, room, own_share)) < least:
                    best, least = Dates(state.ends.copy(), state.taken.copy()), cost
        return least, master.mended(best.ends, best.accepted)

    return [dates for _, dates in sorted(on_all_cores(run, range(runs)), key=lambda found: found[0])]


def _shop(master: Master) -> _Shop:
    problem, scenarios, capacity = master.problem, master.scenarios, master.problem.capacity
    mean, used = scenarios.chances @ scenarios.factors, problem.needs > 0
    uses = np.argsort(~used, axis=1, kind="stable")
    shop = _Shop(
        uses=np.column_stack([np.where(np.take_along_axis(used, uses, 1), uses, -1), np.full(len(mean), -1)]),
        soonest=problem.earliest_starts,
        latest=master.deadlines[problem.order_of] - master.tails,
        piece_hours=problem.needs * (mean / problem.durations / PIECES)[:, None],
        spread=np.sqrt(scenarios.chances @ (scenarios.factors - mean) ** 2) / np.maximum(mean, 1e-9),
        costs=np.stack([capacity.extra_cost, capacity.extra_hours, problem.overload_cost, problem.penalty], axis=2),
        nudge=problem.usual_hours / 16,
        steepest=3
        * max(problem.tardiness.mean(), problem.orders["revenue"].fillna(0.0).mean() / 5)
        / problem.usual_hours,
    )
    return for_kernels(shop)


@kernel
def _lay_out(shop: _Shop, state: _State, book: Book) -> None:
    for order in range(len(book.due)):
        for package in book.members[book.first_member[order] : book.first_member[order + 1]]:
            for period in range(state.first[package], state.ends[package] * state.taken[order]):
                _put(shop, state, package, period, PIECES)
    _move_prices(shop, state, 0.0)


@kernel
def _sweep(shop: _Shop, state: _State, book: Book, room: Workspace, own_share: float) -> float:
    """Returns the cost after it."""
    count = len(book.due)
    first, step = np.random.randint(count), 1 if np.random.random() < 0.5 else count - 1
    for turn in range(count):
        order = (first + step * turn) % count
        if book.revenue[order] >= 0:
            _respond(shop, state, book, room, order, own_share)
    cost = _move_prices(shop, state, PRICE_STEP)
    for order in range(count):
        cost += state.lateness[order]
    return cost


@kernel
def _respond(shop: _Shop, state: _State, book: Book, room: Workspace, order: int, own_share: float) -> None:
    members = book.members[book.first_member[order] : book.first_member[order + 1]]
    reach = FAR if np.random.random() < 0.1 else NEAR
    for package in members:
        for period in range(state.first[package], state.ends[package]):
            _put(shop, state, package, period, -state.pieces[package, period])
        book.soonest[package] = max(shop.soonest[package], state.first[package] - reach)
        book.latest[package] = min(shop.latest[package], state.ends[package] + reach)
    for package in members:
        for period in range(book.soonest[package], book.latest[package]):
            _price_pieces(shop, state, package, period, own_share, PIECES * book.durations[package])
    state.taken[order] = (
        cheapest_plan(book, order, state.prices, room, state.plan, state.lateness) <= book.revenue[order]
    )
    if not state.taken[order]:
        state.lateness[order] = book.revenue[order]
    for package in members:
        state.first[package] = book.latest[package]
        for period in range(book.soonest[package], book.latest[package]):
            if state.plan[package, period] > 0:
                _put(shop, state, package, period, int(state.plan[package, period]) * state.taken[order])
                state.first[package], state.ends[package] = min(state.first[package], period), period + 1


@inlined
def _price_pieces(shop: _Shop, state: _State, package: int, period: int, own_share: float, pieces: int) -> None:
    """Each as if all the package's pieces cost as much. A little noise breaks ties."""
    running, hours, added = 0.0, 0.0, 0.0
    for resource in shop.uses[package]:
        if resource < 0:
            break
        running += shop.piece_hours[package, resource] * state.cells[resource, period, 3]
        hours += shop.piece_hours[package, resource] * shop.costs[resource, period, 0]
    luck = np.random.random()
    for piece in range(PIECES):
        added = max(added, _put(shop, state, package, period, 1))
        price = (1 - own_share) * running + own_share * added + 1e-5 * hours * (piece + luck)
        state.prices[package, PIECES * period + piece] = pieces * price
    _put(shop, state, package, period, -PIECES)


@inlined
def _move_prices(shop: _Shop, state: _State, step: float) -> float:
    """Towards what one more hour costs. Returns the cost of all hours."""
    cells, whole = state.cells, 0.0
    for resource in range(len(cells)):
        for period in range(cells.shape[1]):
            nudge = shop.nudge[resource]
            slope = (_cost(shop, state, resource, period, nudge) - _cost(shop, state, resource, period, -nudge)) / (
                2 * nudge
            )
            slope = min(
                slope, shop.costs[resource, period, 0] + shop.costs[resource, period, 2] + shop.steepest[resource]
            )
            cells[resource, period, 3] += step * (slope - cells[resource, period, 3])
            cells[resource, period, 2] = _cost(shop, state, resource, period, 0.0)
            whole += cells[resource, period, 2]
    return whole


@inlined
def _put(shop: _Shop, state: _State, package: int, period: int, count: int) -> float:
    """Adds pieces, or takes them away. Returns the change in cost."""
    before, change, cells = state.pieces[package, period], 0.0, state.cells
    state.pieces[package, period] += count
    for at in range(shop.uses.shape[1] if count else 0):
        resource = shop.uses[package, at]
        if resource < 0:
            break
        hours = shop.piece_hours[package, resource]
        cells[resource, period, 0] += count * hours
        cells[resource, period, 1] += (shop.spread[package] * hours) ** 2 * count * (2 * before + count)
        cost = _cost(shop, state, resource, period, 0.0)
        change += cost - cells[resource, period, 2]
        cells[resource, period, 2] = cost
    return change


@inlined
def _cost(shop: _Shop, state: _State, resource: int, period: int, more: float) -> float:
    mean, sd = state.cells[resource, period, 0] + more, np.sqrt(max(state.cells[resource, period, 1], 0.0))
    beyond = mean - shop.costs[resource, period, 1]
    cost = shop.costs[resource, period, 0] * _above(mean, sd) + shop.costs[resource, period, 2] * _above(beyond, sd)
    return cost + shop.costs[resource, period, 3] * max(beyond, 0.0)


@inlined
def _above(mean: float, sd: float) -> float:
    """A parabola that is close to the normal distribution's expected excess over 0."""
    return max(mean, 0.0) if abs(mean) >= 1.6 * sd else (mean + 1.6 * sd) ** 2 / (6.4 * sd)
