"""Dates for large order books. Each order in turn gets its cheapest plan, given the others.

An order pays a blend of its marginal cost and a running price for each hour. The price makes it leave hours for the
other orders, and its weight falls as the search goes on. A period's cost is estimated from the mean and variance of its
load.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Flags, Floats, Ints
from ..numerics.compiled import for_kernels, inlined, kernel, seed_kernels
from ..numerics.threads import on_all_cores
from .master import Dates, Master
from .pricing import Book, Workspace, book_of, cheapest_plan

PIECES = 8  # of a package's work, in a period at full speed
# A book of more packages than FULL_SIZE gets fewer sweeps, and one of fewer gets more runs.
STEPS, SWEEPS, FULL_SIZE, RUNS, MOST_RUNS = 12, 1200, 300, 4, 12
PENALTY_RAMP = 0.5, 30  # the penalty grows with the search; at its full size from the start, no order could move
MARGINAL_WEIGHT = 0.1, 0.8  # of the marginal cost against the running price, first and last; every other run ends at 1
PRICE_STEP = 0.02  # the part of the way to the marginal cost that a running price moves in a sweep
NEAR, FAR = 2, 10  # the periods by which a package may move in one turn: usually, and now and then
FAR_CHANCE = 0.1
EXTRA_COST, EXTRA_HOURS, OVERLOAD_COST, PENALTY = range(4)
MEAN, VARIANCE, COST, PRICE = range(4)  # of the load less the capacity; its expected cost; an hour's running price


class _SearchData(NamedTuple):
    uses: Ints  # each package's resources, and then -1
    soonest: Ints
    latest: Ints
    piece_hours: Floats  # [package, resource]
    spread: Floats  # of a package's work, relative to its mean
    costs: Floats  # [resource, period, EXTRA_COST to PENALTY]
    slope_hours: Floats  # by resource: the hours over which the slope of a cost is taken
    penalty_cap: Floats  # by resource: the most that the penalty adds to a running price


class _State(NamedTuple):
    pieces: Ints  # [package, period]
    first: Ints
    ends: Ints
    taken: Flags
    lateness: Floats  # what each order loses by being late or declined
    cells: Floats  # [resource, period, MEAN to PRICE]
    prices: Floats  # [package, period × piece]
    plan: Floats


def by_best_responses(master: Master, start: Dates, hour_prices: Floats, effort: float) -> list[Dates]:
    """Returns the best dates of each run, the cheapest first."""
    data = _search_data(master)
    sweeps = max(round(effort * SWEEPS * min(FULL_SIZE / len(start.ends), 1) / STEPS), 1)
    runs = int(np.clip(2 * round(RUNS * FULL_SIZE / len(start.ends) / 2), RUNS, MOST_RUNS))

    def run(number: int) -> tuple[float, Dates]:
        book, workspace = book_of(master, PIECES)
        state = _empty_state(master, start, hour_prices)
        best, least = Dates(start.ends.copy(), start.accepted.copy()), np.inf
        _load_start(data, state, book)
        seed_kernels(number)
        ramped = for_kernels(data)  # a copy, whose penalty rises
        weights = np.geomspace(MARGINAL_WEIGHT[0], 1 if number % 2 else MARGINAL_WEIGHT[1], STEPS)
        for marginal_weight, ramp in zip(weights, np.geomspace(*PENALTY_RAMP, STEPS), strict=True):
            ramped.costs[..., PENALTY] = np.minimum(data.costs[..., PENALTY], ramp * data.penalty_cap[:, None])
            # Costs under different penalties cannot be compared.
            least = np.inf if data.costs[..., PENALTY].any() else least
            for _ in range(sweeps):
                if master.clock.left and (cost := _sweep(ramped, state, book, workspace, marginal_weight)) < least:
                    best, least = Dates(state.ends.copy(), state.taken.copy()), cost
        return least, master.repaired(best.ends, best.accepted)

    return [dates for _, dates in sorted(on_all_cores(run, range(runs)), key=lambda found: found[0])]


def _search_data(master: Master) -> _SearchData:
    problem, scenarios, capacity = master.problem, master.scenarios, master.problem.capacity
    mean, used = scenarios.chances @ scenarios.factors, problem.needs > 0
    uses = np.argsort(~used, axis=1, kind="stable")
    data = _SearchData(
        uses=np.column_stack([np.where(np.take_along_axis(used, uses, 1), uses, -1), np.full(len(mean), -1)]),
        soonest=problem.earliest_starts,
        latest=master.deadlines[problem.order_of] - master.tails,
        piece_hours=problem.needs * (mean / problem.durations / PIECES)[:, None],
        spread=np.sqrt(scenarios.chances @ (scenarios.factors - mean) ** 2) / np.maximum(mean, 1e-9),
        costs=np.stack([capacity.extra_cost, capacity.extra_hours, problem.overload_cost, problem.penalty], axis=2),
        slope_hours=problem.usual_hours / 16,
        penalty_cap=3
        * max(problem.tardiness.mean(), problem.orders["revenue"].fillna(0.0).mean() / 5)
        / problem.usual_hours,
    )
    return for_kernels(data)


def _empty_state(master: Master, start: Dates, hour_prices: Floats) -> _State:
    """Returns a state with the dates of `start`, and no work placed yet."""
    problem, chances, hours = master.problem, master.scenarios.chances, master.scenarios.capacity
    chances = chances if len(hours) > 1 else np.ones(1)  # certain capacity is stored once for all scenarios
    mean = np.tensordot(chances, hours, 1)
    variance = np.tensordot(chances, (hours - mean) ** 2, 1)
    state = _State(
        pieces=np.zeros((len(start.ends), problem.periods), np.int64),
        first=start.ends - problem.durations,
        ends=start.ends,
        taken=start.accepted,
        lateness=np.zeros(len(start.accepted)),
        cells=np.stack([-mean, variance, 0 * mean, hour_prices], axis=2),
        prices=np.zeros((len(start.ends), PIECES * problem.periods)),
        plan=np.zeros((len(start.ends), problem.periods)),
    )
    return for_kernels(state)


@kernel
def _load_start(data: _SearchData, state: _State, book: Book) -> None:
    """Works each accepted package at full speed up to its end."""
    for order in range(len(book.due)):
        for package in book.members[book.first_member[order] : book.first_member[order + 1]]:
            for period in range(state.first[package], state.ends[package] * state.taken[order]):
                _add_pieces(data, state, package, period, PIECES)
    _update_prices(data, state, 0.0)


@kernel
def _sweep(data: _SearchData, state: _State, book: Book, workspace: Workspace, marginal_weight: float) -> float:
    """Replans every order once, and returns the total cost after that."""
    count = len(book.due)
    first, step = np.random.randint(count), 1 if np.random.random() < 0.5 else count - 1
    for turn in range(count):
        order = (first + step * turn) % count
        if book.revenue[order] >= 0:
            _replan_order(data, state, book, workspace, order, marginal_weight)
    cost = _update_prices(data, state, PRICE_STEP)
    for order in range(count):
        cost += state.lateness[order]
    return cost


@kernel
def _replan_order(
    data: _SearchData, state: _State, book: Book, workspace: Workspace, order: int, marginal_weight: float
) -> None:
    """Takes the order's work out, and puts its cheapest plan near the old dates in, or declines it."""
    members = book.members[book.first_member[order] : book.first_member[order + 1]]
    reach = FAR if np.random.random() < FAR_CHANCE else NEAR
    for package in members:
        for period in range(state.first[package], state.ends[package]):
            _add_pieces(data, state, package, period, -state.pieces[package, period])
        book.soonest[package] = max(data.soonest[package], state.first[package] - reach)
        book.latest[package] = min(data.latest[package], state.ends[package] + reach)
    for package in members:
        for period in range(book.soonest[package], book.latest[package]):
            _price_pieces(data, state, package, period, marginal_weight, PIECES * book.durations[package])
    state.taken[order] = (
        cheapest_plan(book, order, state.prices, workspace, state.plan, state.lateness) <= book.revenue[order]
    )
    if not state.taken[order]:
        state.lateness[order] = book.revenue[order]
    for package in members:
        state.first[package] = book.latest[package]
        for period in range(book.soonest[package], book.latest[package]):
            if state.plan[package, period] > 0:
                _add_pieces(data, state, package, period, int(state.plan[package, period]) * state.taken[order])
                state.first[package], state.ends[package] = min(state.first[package], period), period + 1


@inlined
def _price_pieces(
    data: _SearchData, state: _State, package: int, period: int, marginal_weight: float, pieces: int
) -> None:
    """Prices each further piece in this period, times `pieces`, since `cheapest_plan` takes their mean.

    A little noise breaks ties.
    """
    running, hours, added = 0.0, 0.0, 0.0
    for resource in data.uses[package]:
        if resource < 0:
            break
        running += data.piece_hours[package, resource] * state.cells[resource, period, PRICE]
        hours += data.piece_hours[package, resource] * data.costs[resource, period, EXTRA_COST]
    noise = np.random.random()
    for piece in range(PIECES):
        added = max(added, _add_pieces(data, state, package, period, 1))
        price = (1 - marginal_weight) * running + marginal_weight * added + 1e-5 * hours * (piece + noise)
        state.prices[package, PIECES * period + piece] = pieces * price
    _add_pieces(data, state, package, period, -PIECES)


@inlined
def _update_prices(data: _SearchData, state: _State, step: float) -> float:
    """Moves each running price towards the cost of one more hour. Returns the cost of all resources and periods."""
    cells, whole = state.cells, 0.0
    for resource in range(len(cells)):
        for period in range(cells.shape[1]):
            hours = data.slope_hours[resource]
            rise = _cost(data, state, resource, period, hours) - _cost(data, state, resource, period, -hours)
            highest = data.costs[resource, period, EXTRA_COST] + data.costs[resource, period, OVERLOAD_COST]
            slope = min(rise / (2 * hours), highest + data.penalty_cap[resource])
            cells[resource, period, PRICE] += step * (slope - cells[resource, period, PRICE])
            cells[resource, period, COST] = _cost(data, state, resource, period, 0.0)
            whole += cells[resource, period, COST]
    return whole


@inlined
def _add_pieces(data: _SearchData, state: _State, package: int, period: int, count: int) -> float:
    """Adds pieces, or takes them away. Returns the change in cost."""
    before, change, cells = state.pieces[package, period], 0.0, state.cells
    state.pieces[package, period] += count
    for at in range(data.uses.shape[1] if count else 0):
        resource = data.uses[package, at]
        if resource < 0:
            break
        hours = data.piece_hours[package, resource]
        cells[resource, period, MEAN] += count * hours
        cells[resource, period, VARIANCE] += (data.spread[package] * hours) ** 2 * count * (2 * before + count)
        cost = _cost(data, state, resource, period, 0.0)
        change += cost - cells[resource, period, COST]
        cells[resource, period, COST] = cost
    return change


@inlined
def _cost(data: _SearchData, state: _State, resource: int, period: int, more: float) -> float:
    """Returns the expected cost of a resource's period, with `more` hours of load."""
    mean, sd = state.cells[resource, period, MEAN] + more, np.sqrt(max(state.cells[resource, period, VARIANCE], 0.0))
    beyond = mean - data.costs[resource, period, EXTRA_HOURS]
    cost = data.costs[resource, period, EXTRA_COST] * _expected_excess(mean, sd)
    cost += data.costs[resource, period, OVERLOAD_COST] * _expected_excess(beyond, sd)
    return cost + data.costs[resource, period, PENALTY] * max(beyond, 0.0)


@inlined
def _expected_excess(mean: float, sd: float) -> float:
    """Returns the expected excess over 0 of a uniform distribution on mean ± 1.6 sd, which is close to a normal
    one's."""
    return max(mean, 0.0) if abs(mean) >= 1.6 * sd else (mean + 1.6 * sd) ** 2 / (6.4 * sd)
