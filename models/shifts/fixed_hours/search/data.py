"""Everything about a problem that the search reads but never changes, as flat arrays."""

from typing import NamedTuple

import numpy as np

from ....forecasts.rate_noise import SHORTEST_RUN
from ....numerics.arrays import Floats, Ints
from ....numerics.compiled import for_kernels
from ...plant.plant import Plant
from ...problem import Problem
from ...uncertainty.draws import Draws
from .. import limits
from ..runs import Runs

EMPTY = -1
# Prices that only break ties, as shares of what an hour's output costs when it is a day late.
HOUR_PRICE = 0.03
OVERTIME_PRICE, OVERTIME_PRICE_WITH_BUDGET = 0.4, 0.12
EARLY_OVERTIME_PRICE = 0.5  # on top, for overtime a weekend or more ahead of need, which the rule avoids
MOVE_PRICE = 0.5  # per shift changed from the published plan
RUNS_SHARING_AN_ERROR = 2  # a wrong forecast for one cell hits about this many runs before overtime can react


class Shop(NamedTuple):
    """The workday shifts in time order (slots), and what may run in them."""

    capacity: Floats  # [machine, slot]
    day: Ints
    crew: Ints
    route_product: Ints
    route_machine: Ints
    route_of: Ints  # [product, machine]
    first_route: Ints  # per product, and one past the end
    routes_on: Ints  # [machine, choice]
    choices: Ints
    mounted: Ints
    max_machines: Ints
    pinned: Ints  # [machine, slot, place, (route, hours)]
    published: Ints
    min_run: int
    changeover_hours: float


class Yield(NamedTuple):
    """What a run gives and costs."""

    pace: Floats  # [route, crew]
    variance: Floats  # [route, crew, hours]
    wage: Floats  # per scheduled hour, [route, crew]
    hour_price: Floats  # [route, crew]


class Orders(NamedTuple):
    """Each product's demand, stock and costs, and the errors of its forecast rates."""

    demand: Floats
    stock: Floats
    late_above: Floats
    late_extra: Floats
    unmet: Floats
    holding: Floats
    product_error: Floats  # relative variance that all runs of a product share
    route_error: Floats  # and those of a route, on top
    early_price: Floats  # per unit


class Weekends(NamedTuple):
    """The blocks of overtime days, and what can be made in them."""

    of_day: Ints  # EMPTY on other days
    first: Ints
    last: Ints
    covers_until: Ints
    hours: Floats  # [machine, weekend]
    tool_hours: Floats  # [product, weekend]
    pace: Floats  # per route
    wage: Floats
    price: Floats
    start_loss: float  # hours that an overtime run takes beyond its work


class Prices(NamedTuple):
    """The steps of the budget's penalty, the scale of the tie prices, and the price of a changed shift."""

    budget_at: Floats
    budget_extra: Floats
    wages_sd: float
    typical_hour: float
    move: float


class SearchData(NamedTuple):
    shop: Shop
    output: Yield
    orders: Orders
    weekends: Weekends
    prices: Prices


def search_data(problem: Problem, draws: Draws) -> SearchData:
    """Returns the problem as the annealing's kernels take it."""
    of_product, of_route, of_cell = _forecast_errors(problem, draws)
    shop = _shop(problem.plant)
    orders = _orders(problem, of_product, of_route)
    return for_kernels(SearchData(shop, _yield(problem, of_cell), orders, _weekends(problem), _prices(problem)))


def tie_prices(problem: Problem) -> tuple[Floats, Floats]:
    """Returns each route's price for a scheduled hour and for an overtime hour.

    The paper charges for neither, and so wastes both.
    """
    value = np.maximum(problem.hour_values, 1e-3 * problem.typical_hour)[problem.plant.route_product]
    return HOUR_PRICE * value, (
        OVERTIME_PRICE if problem.plant.costs.budget is None else OVERTIME_PRICE_WITH_BUDGET
    ) * value


def slots(plant: Plant) -> tuple[Ints, Ints]:
    """Returns the day and crew of each workday shift in which any machine is open."""
    day, crew = np.nonzero((plant.available.any(0) & plant.workday).T)
    return day, crew


def as_grid(plant: Plant, runs: Runs) -> Ints:
    """Returns runs as [machine, slot, place, (route, hours)]; those with no slot or place are dropped."""
    slot_of = {shift: slot for slot, shift in enumerate(zip(*slots(plant), strict=True))}
    places = max(1, min(limits.max_products(plant), int(plant.limits.shift_hours // limits.min_run_hours(plant))))
    grid = np.zeros((len(plant.machines), len(slot_of), places, 2), np.int64)
    grid[..., 0] = EMPTY
    for day, crew, route, hours in zip(*runs, strict=True):
        if (day, crew) in slot_of:
            shift = grid[plant.route_machine[route], slot_of[day, crew]]
            shift[np.flatnonzero(shift[:, 0] == EMPTY)[:1]] = route, hours
    return grid


def from_grid(plant: Plant, grid: Ints) -> Runs:
    """Returns the search's grid as runs."""
    day, crew = slots(plant)
    used = grid[..., 0] != EMPTY
    slot = np.nonzero(used)[1]
    return Runs.sorted(plant, day[slot], crew[slot], grid[used][:, 0], grid[used][:, 1])


def _shop(plant: Plant) -> Shop:
    day, crew = slots(plant)
    route_of = plant.route_of[:-1, :-1]
    published = plant.pinned if plant.published is None else plant.published.schedule
    return Shop(
        plant.available[:, crew, day],
        day,
        crew,
        plant.route_product,
        plant.route_machine,
        route_of,
        plant.first_route,
        -np.sort(-route_of.T),
        (route_of != EMPTY).sum(0),
        plant.mounted,
        limits.max_machines(plant),
        as_grid(plant, Runs.from_table(plant, plant.pinned)),
        as_grid(plant, Runs.from_table(plant, published)),
        limits.min_run_hours(plant),
        limits.changeover_hours(plant),
    )


def _forecast_errors(problem: Problem, draws: Draws) -> tuple[Floats, Floats, Floats]:
    """Returns relative variance of the forecast rates, split into the product's, the route's and the crew's part."""
    plant = problem.plant
    error = (draws.rate / np.maximum(problem.rate, 1e-12) - 1).mean(2)
    whole = np.minimum(np.expm1(problem.rates.log_variance), 1).reshape(problem.rate.shape)
    of_route = np.minimum((error**2).mean(0), whole.min(1))
    of_product = np.zeros(len(plant.products))
    for product in np.flatnonzero(plant.has_machine).tolist():
        routes = plant.routes_of(product)
        covariance = error[:, routes].T @ error[:, routes] / len(error)
        across = (covariance.sum() - covariance.trace()) / max(len(routes) * (len(routes) - 1), 1)
        of_product[product] = np.clip(across, 0, of_route[routes].min())
    return of_product, of_route - of_product[plant.route_product], whole - of_route[:, None]


def _yield(problem: Problem, own_error: Floats) -> Yield:
    plant, noise = problem.plant, problem.rates.noise
    up, up_variance = (part[plant.route_machine] for part in (problem.up_time.mean, problem.up_time.variance))
    hours = np.arange(int(plant.limits.shift_hours) + 1)
    length = np.maximum(hours * up[..., None] / plant.limits.shift_hours, SHORTEST_RUN)
    shift_sd = noise.shift_sd(plant.route_product, plant.route_machine)
    rate_variance = np.minimum(shift_sd[:, None, None] ** 2 / length**noise.short_run_power, 0.6)
    relative = (up_variance + RUNS_SHARING_AN_ERROR * own_error * up**2)[..., None] + rate_variance * (
        up**2 + up_variance
    )[..., None]
    wage = plant.costs.wage
    dearness = wage / wage.mean() if wage.any() else np.ones_like(wage)
    price = tie_prices(problem)[0][:, None] * np.maximum(dearness, 0.1)
    return Yield(problem.pace, relative * (problem.rate[..., None] * hours) ** 2, up * wage, price)


def _orders(problem: Problem, product_error: Floats, route_error: Floats) -> Orders:
    plant, costs = problem.plant, problem.plant.costs
    late, early_price = costs.lateness, EARLY_OVERTIME_PRICE * costs.urgency
    return Orders(
        plant.demand,
        plant.stock,
        late.above,
        late.extra,
        costs.unmet,
        costs.holding,
        product_error,
        route_error,
        early_price,
    )


def _weekends(problem: Problem) -> Weekends:
    plant = problem.plant
    blocks = problem.plant.overtime_blocks()
    of_day = np.full(len(plant.days), EMPTY)
    for weekend, block in enumerate(blocks):
        of_day[block] = weekend
    in_block = of_day[:, None] == np.arange(len(blocks))
    first = np.array([block.start for block in blocks], np.int64)
    return Weekends(
        of_day,
        first,
        np.array([block[-1] for block in blocks], np.int64),
        np.r_[first[1:], len(plant.days)][: len(blocks)],
        plant.available.sum(1) @ in_block,
        np.outer(limits.max_machines(plant), plant.available.max(0).sum(0) @ in_block),
        problem.pace.mean(1),
        (problem.up_time.mean * plant.costs.overtime_wage).mean(1)[plant.route_machine],
        tie_prices(problem)[1],
        limits.changeover_hours(plant) + (plant.limits.shift_hours / 2 if limits.max_products(plant) == 1 else 0.0),
    )


def _prices(problem: Problem) -> Prices:
    plant, costs = problem.plant, problem.plant.costs
    variance = ((plant.available * plant.workday) ** 2).sum(-1) * problem.up_time.variance * costs.wage**2
    steps = slice(0 if costs.budget is None else None)
    typical = problem.typical_hour
    move = 0.0 if plant.published is None else MOVE_PRICE * typical if plant.move_cost is None else plant.move_cost
    budget_at = (costs.budget or 0.0) + costs.overspend.above[steps] - costs.wages_paid
    return Prices(budget_at, costs.overspend.extra[steps], float(np.sqrt(variance.sum())), typical, float(move))
