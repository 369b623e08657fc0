"""The compiled loop: try a move, price it, and keep it or take it back."""

import math

from ....numerics.arrays import Ints
from ....numerics.compiled import inlined, kernel
from .data import EMPTY, SearchData
from .estimate import budget_penalty, price_product
from .moves import propose
from .rules import settle
from .state import (
    BUDGET_PENALTY,
    CHANGEOVERS,
    HOURS,
    MOVED,
    OVERTIME_PRICE,
    OVERTIME_WAGES,
    PENALTY,
    PRODUCTS_TOUCHED,
    RAGGEDNESS,
    ROUTE,
    SLOTS_EDITED,
    WAGES,
    MovePrices,
    State,
    UndoLog,
    begin_move,
    edit,
    touch,
    uniform,
)


@kernel
def walk(
    data: SearchData, state: State, undo_log: UndoLog, tuning: MovePrices, imposed: Ints, most_rise: float, moves: int
) -> int:
    """Puts in each `imposed` shift (machine, slot, then its places) that the rules allow and that adds no more than
    `most_rise` to the cost.

    Then try random moves. A machine of EMPTY imposes nothing but has every product priced afresh. Returns how many
    changes were kept.
    """
    kept = 0
    for move in range(len(imposed) + moves):
        begin_move(undo_log)
        if move < len(imposed):
            _impose(data, state, undo_log, imposed, move)
        else:
            propose(data, state, undo_log)
        allowance = most_rise if move < len(imposed) else -tuning.temperature * math.log(1 - uniform(state))
        if settle(data, state, undo_log) and _try(data, state, undo_log, tuning, allowance):
            kept += 1
        else:
            _restore_slots(state, undo_log)
    return kept


@inlined
def _impose(data: SearchData, state: State, undo_log: UndoLog, imposed: Ints, row: int) -> None:
    machine, slot = imposed[row, 0], imposed[row, 1]
    if machine == EMPTY:
        for product in range(len(state.accounts)):
            touch(data, state, undo_log, product)
        return
    edit(state, undo_log, machine, slot)
    for place in range(state.grid.shape[2]):
        for part in range(2):
            state.grid[machine, slot, place, part] = imposed[row, 2 + 2 * place + part]


@inlined
def _try(data: SearchData, state: State, undo_log: UndoLog, tuning: MovePrices, allowance: float) -> bool:
    """Keeps the move's totals if it raises the cost by no more than `allowance`."""
    rise, wages, enough_tools = _book_runs(data, state, undo_log, 1)
    for entry in range(undo_log.counters[SLOTS_EDITED]):
        machine, slot = undo_log.edited[entry, 0], undo_log.edited[entry, 1]
        rise += tuning.changeover_price * (state.marks[machine, slot, CHANGEOVERS] - undo_log.marks[entry, CHANGEOVERS])
        rise += tuning.raggedness_price * (state.marks[machine, slot, RAGGEDNESS] - undo_log.marks[entry, RAGGEDNESS])
        rise += data.prices.move * (state.marks[machine, slot, MOVED] - undo_log.marks[entry, MOVED])
    if enough_tools:
        for entry in range(undo_log.counters[PRODUCTS_TOUCHED]):
            product = undo_log.touched[entry]
            rise += price_product(data, state, tuning, product)
            rise += state.accounts[product, PENALTY] - undo_log.accounts[product, PENALTY]
            rise += state.accounts[product, OVERTIME_PRICE] - undo_log.accounts[product, OVERTIME_PRICE]
            wages += state.accounts[product, OVERTIME_WAGES] - undo_log.accounts[product, OVERTIME_WAGES]
        penalty = budget_penalty(data, state.totals[WAGES] + wages)
        if rise + penalty - state.totals[BUDGET_PENALTY] <= allowance:
            state.totals[WAGES] += wages
            state.totals[BUDGET_PENALTY] = penalty
            return True
    _book_runs(data, state, undo_log, -1)
    _restore_products(data, state, undo_log)
    return False


@inlined
def _book_runs(data: SearchData, state: State, undo_log: UndoLog, sign: int) -> tuple[float, float, bool]:
    """Enters the edited runs in the products' output or, with sign -1, takes them out again.

    Returns the change in the price of hours and in wages, and whether every product has tools enough.
    """
    shop, output, price, wages, enough_tools = data.shop, data.output, 0.0, 0.0, True
    for is_new in range(2):  # old runs go first, so that tools are counted at their final number
        for entry in range(undo_log.counters[SLOTS_EDITED]):
            machine, slot = undo_log.edited[entry, 0], undo_log.edited[entry, 1]
            day, crew, weight = shop.day[slot], shop.crew[slot], sign if is_new else -sign
            for place in range(state.grid.shape[2]):
                route, hours = undo_log.grid[entry, place, ROUTE], undo_log.grid[entry, place, HOURS]
                new_route = state.grid[machine, slot, place, ROUTE]
                new_hours = state.grid[machine, slot, place, HOURS]
                if route == new_route and hours == new_hours:
                    continue
                if is_new:
                    route, hours = new_route, new_hours
                if route != EMPTY:
                    product = shop.route_product[route]
                    touch(data, state, undo_log, product)
                    state.output[product, day, 0] += weight * hours * output.pace[route, crew]
                    state.output[product, day, 1] += weight * output.variance[route, crew, hours]
                    state.route_output[route] += weight * hours * output.pace[route, crew]
                    state.machines_on[product, slot] += weight
                    enough_tools &= state.machines_on[product, slot] <= shop.max_machines[product]
                    price += weight * hours * output.hour_price[route, crew]
                    wages += weight * hours * output.wage[route, crew]
    return price, wages, enough_tools


@inlined
def _restore_products(data: SearchData, state: State, undo_log: UndoLog) -> None:
    shop = data.shop
    for entry in range(undo_log.counters[PRODUCTS_TOUCHED]):
        product = undo_log.touched[entry]
        for line in range(3):
            state.accounts[product, line] = undo_log.accounts[product, line]
        for route in range(shop.first_route[product], shop.first_route[product + 1]):
            for weekend in range(state.reserved.shape[1]):
                change = undo_log.route_load[route, weekend] - state.route_load[route, weekend]
                state.machine_load[shop.route_machine[route], weekend] += change
                state.route_load[route, weekend] = undo_log.route_load[route, weekend]
                state.reserved[route, weekend] = undo_log.reserved[route, weekend]


@inlined
def _restore_slots(state: State, undo_log: UndoLog) -> None:
    for entry in range(undo_log.counters[SLOTS_EDITED]):
        machine, slot = undo_log.edited[entry, 0], undo_log.edited[entry, 1]
        for place in range(state.grid.shape[2]):
            for part in range(2):
                state.grid[machine, slot, place, part] = undo_log.grid[entry, place, part]
        for mark in range(3):
            state.marks[machine, slot, mark] = undo_log.marks[entry, mark]
