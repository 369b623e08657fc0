"""The expected cost of one product's schedule under the overtime rule, in closed form.

Net stock is carried as a mix of two normals: the months in which the last overtime was needed, which end at or under
its target, and those in which it was not. One normal would put weight below a target that overtime always restores.
"""

import math

import numpy as np
from scipy.special import ndtr

from ....numerics.compiled import inlined
from .data import EMPTY, SearchData
from .state import EARLY, OVERTIME_PRICE, OVERTIME_WAGES, PENALTY, RESERVE, TARGET, MovePrices, State

REACH, STEPS_PER_SD = 4.5, 128
_Z = np.arange(-REACH * STEPS_PER_SD, REACH * STEPS_PER_SD + 2) / STEPS_PER_SD
TAILS = np.column_stack([ndtr(_Z), np.exp(-(_Z**2) / 2) / math.sqrt(2 * math.pi) + _Z * ndtr(_Z)])

Part = tuple[float, float, float, float]  # weight, mean, variance, covariance with the product's shared error


@inlined
def short_of(level: float, mean: float, variance: float) -> tuple[float, float]:
    """Returns the chance that a normal variable is under `level`, and the expected amount by which."""
    gap = level - mean
    if gap * gap >= REACH * REACH * variance:
        return (1.0, gap) if gap > 0 else (0.0, 0.0)
    sd = math.sqrt(variance)
    position = (gap / sd + REACH) * STEPS_PER_SD
    row = int(position)
    beyond = position - row
    chance = TAILS[row, 0] + beyond * (TAILS[row + 1, 0] - TAILS[row, 0])
    return chance, sd * (TAILS[row, 1] + beyond * (TAILS[row + 1, 1] - TAILS[row, 1]))


@inlined
def budget_penalty(data: SearchData, wages: float) -> float:
    """Returns the expected penalty for passing the budget, with wages taken as normal."""
    prices, penalty = data.prices, 0.0
    for step in range(len(prices.budget_at)):
        penalty += prices.budget_extra[step] * short_of(wages, prices.budget_at[step], prices.wages_sd**2)[1]
    return penalty


@inlined
def price_product(data: SearchData, state: State, tuning: MovePrices, product: int) -> float:
    """Updates the product's account and overtime loads. Returns the change in the cost of crowded weekends."""
    orders, weekends = data.orders, data.weekends
    topped_up: Part = (1.0, orders.stock[product], 0.0, 0.0)
    over_target: Part = (0.0, 0.0, 0.0, 0.0)
    penalty, backlog, crowding = 0.0, 0.0, 0.0
    _look_ahead(data, state, product)
    shared = _shared_error(data, state, product)
    state.accounts[product, OVERTIME_WAGES], state.accounts[product, OVERTIME_PRICE] = 0.0, 0.0
    for day in range(orders.demand.shape[1]):
        made = state.output[product, day, 0]
        due = orders.demand[product, day]
        weekend = weekends.of_day[day]
        variance = tuning.caution * max(state.output[product, day, 1], 0.0)
        topped_up = _after_day(topped_up, made, variance, due, shared)
        over_target = _after_day(over_target, made, variance, due, shared)
        within_reach = 0.0
        if weekend != EMPTY:
            first, last = weekends.first[weekend], weekends.last[weekend]
            within_reach = state.outlook[weekend, RESERVE] * (day - first + 1) / (last - first + 1)
        if due > 0 or backlog > 1e-4:
            shortfall = _backlog(topped_up, over_target, -within_reach)
            backlog = shortfall if due > 0 else min(backlog, shortfall)  # with nothing due it cannot grow
            penalty += orders.late_extra[product, 0] * backlog
            for step in range(1, orders.late_above.shape[1]):
                beyond = _backlog(topped_up, over_target, -within_reach - orders.late_above[product, step])
                penalty += orders.late_extra[product, step] * min(beyond, backlog)
        if weekend != EMPTY and day == weekends.last[weekend]:
            target, reserve = state.outlook[weekend, TARGET], state.outlook[weekend, RESERVE]
            topped_up, over_target, chance, units = _after_overtime(topped_up, over_target, target, reserve)
            crowding += _book_overtime(data, state, tuning, product, weekend, chance, units)
            early = orders.early_price[product] * min(state.outlook[weekend, EARLY], units)
            # Overtime means a changeover there and one back; unpriced, small orders would all be left to it.
            changing = 2 * tuning.changeover_price * chance if units > 1e-6 else 0.0
            state.accounts[product, OVERTIME_PRICE] += early + changing
        penalty += orders.holding[product] * max(
            topped_up[0] * topped_up[1] + over_target[0] * over_target[1] + backlog, 0.0
        )
    state.accounts[product, PENALTY] = penalty + orders.unmet[product] * backlog
    return crowding


@inlined
def _shared_error(data: SearchData, state: State, product: int) -> float:
    """Returns the relative variance of the forecast error that all of a product's runs share.

    It does not average out over the month, and is largest on a machine that never made the product.
    """
    made, exposure = 1e-9, 0.0
    for route in range(data.shop.first_route[product], data.shop.first_route[product + 1]):
        made += abs(state.route_output[route])
        exposure += state.route_output[route] ** 2 * data.orders.route_error[route]
    return data.orders.product_error[product] + exposure / made**2


@inlined
def _after_day(part: Part, made: float, variance: float, due: float, shared: float) -> Part:
    weight, mean, spread, covariance = part
    return (
        weight,
        mean + made - due,
        spread + variance + made * (2 * covariance + made * shared),
        covariance + made * shared,
    )


@inlined
def _backlog(topped_up: Part, over_target: Part, level: float) -> float:
    return (
        topped_up[0] * short_of(level, topped_up[1], topped_up[2])[1]
        + over_target[0] * short_of(level, over_target[1], over_target[2])[1]
    )


@inlined
def _look_ahead(data: SearchData, state: State, product: int) -> None:
    """Works out each weekend's reserve and stock target, as `overtime.py` will set them. Later weekends come first."""
    weekends, demand, left_over = data.weekends, data.orders.demand, -math.inf
    for weekend in range(len(weekends.last) - 1, -1, -1):
        gap, until_next = 0.0, 0.0
        for day in range(weekends.last[weekend] + 1, weekends.covers_until[weekend]):
            gap += demand[product, day] - state.output[product, day, 0]
            until_next = max(until_next, gap)
        target = max(until_next, gap + left_over)
        reserve = _overtime_reserve(data, state, product, weekend)
        state.outlook[weekend, RESERVE], state.outlook[weekend, TARGET] = reserve, target
        state.outlook[weekend, EARLY] = target - until_next
        left_over = target - reserve
        for day in range(weekends.first[weekend], weekends.last[weekend] + 1):
            left_over += demand[product, day]


@inlined
def _overtime_reserve(data: SearchData, state: State, product: int, weekend: int) -> float:
    """Returns the most that this weekend's overtime can make."""
    hours, units = 1e-12, 0.0
    for route in range(data.shop.first_route[product], data.shop.first_route[product + 1]):
        hours += state.reserved[route, weekend]
        units += state.reserved[route, weekend] * data.weekends.pace[route]
    return units * min(1.0, data.weekends.tool_hours[product, weekend] / hours)


@inlined
def _split(part: Part, target: float, reserve: float) -> tuple[float, float, float, float, float, float, float]:
    """Returns weighted moments around the target after overtime: chance, mean and square under it, then over it, then
    covariance.
    """
    weight, mean, variance, covariance = part
    chance, short = short_of(target, mean, variance)
    left_chance, left_short = short_of(target - reserve, mean, variance)
    gap = target - mean
    left_square = (gap - reserve) * left_short + variance * left_chance
    over, over_square = short - gap, gap * gap + variance - gap * short - variance * chance
    return (
        weight * chance,
        -weight * left_short,
        weight * left_square,
        weight * (1 - chance),
        weight * over,
        weight * over_square,
        weight * covariance / max(variance, 1e-12),
    )


@inlined
def _after_overtime(
    topped_up: Part, over_target: Part, target: float, reserve: float
) -> tuple[Part, Part, float, float]:
    """Returns the new mix, the chance that overtime is worked, and what it is expected to make."""
    a, b = _split(topped_up, target, reserve), _split(over_target, target, reserve)
    slope = a[6] + b[6]
    new_topped_up = _from_moments(a[0] + b[0], a[1] + b[1], a[2] + b[2], target, slope)
    new_over_target = _from_moments(a[3] + b[3], a[4] + b[4], a[5] + b[5], target, slope)
    before = topped_up[0] * topped_up[1] + over_target[0] * over_target[1]
    return new_topped_up, new_over_target, new_topped_up[0], max(target + a[1] + b[1] + a[4] + b[4] - before, 0.0)


@inlined
def _from_moments(weight: float, first: float, second: float, target: float, slope: float) -> Part:
    if weight < 1e-9:
        return 0.0, target, 0.0, 0.0
    variance = max(second / weight - (first / weight) ** 2, 0.0)
    return weight, target + first / weight, variance, slope * variance


@inlined
def _book_overtime(
    data: SearchData, state: State, tuning: MovePrices, product: int, weekend: int, chance: float, units: float
) -> float:
    """Spreads the expected overtime over the routes by their reservations."""
    shop, weekends = data.shop, data.weekends
    reserved, reserved_units, crowding = 1e-12, 1e-12, 0.0
    for route in range(shop.first_route[product], shop.first_route[product + 1]):
        reserved += state.reserved[route, weekend]
        reserved_units += state.reserved[route, weekend] * weekends.pace[route]
    used, lost = units / reserved_units, chance * weekends.start_loss / reserved
    for route in range(shop.first_route[product], shop.first_route[product + 1]):
        state.accounts[product, OVERTIME_WAGES] += used * state.reserved[route, weekend] * weekends.wage[route]
        state.accounts[product, OVERTIME_PRICE] += used * state.reserved[route, weekend] * weekends.price[route]
        change = (used + lost) * state.reserved[route, weekend] - state.route_load[route, weekend]
        if change != 0:
            machine = shop.route_machine[route]
            hours, load = weekends.hours[machine, weekend], state.machine_load[machine, weekend]
            crowding += _crowding(load + change, hours, tuning) - _crowding(load, hours, tuning)
            state.route_load[route, weekend] += change
            state.machine_load[machine, weekend] += change
    return data.prices.typical_hour * crowding


@inlined
def _crowding(load: float, hours: float, tuning: MovePrices) -> float:
    """Returns the crowding, in hours of late output.

    It rises steeply, and one more hour costs one at `weekend_full`.
    """
    ramp = 0.3 * hours
    excess = load - tuning.weekend_full * hours + ramp
    return 0.0 if excess <= 0 or ramp <= 0 else ramp / 6 * (excess / ramp) ** 6
