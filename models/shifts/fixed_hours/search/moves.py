"""The random changes that the search tries. A move may leave a slot unrunnable; `rules.settle` mends or refuses it."""

from typing import NamedTuple

from ....numerics.compiled import inlined
from .data import EMPTY, SearchData
from .state import HOURS, ROUTE, State, UndoLog, below, edit, hours_in, runs_in, touch, uniform

NEARBY = 15  # slots: about a week


class Odds(NamedTuple):
    """The chance of each move, as running totals, and then of each choice within a move."""

    up_to_reserve_overtime: float = 0.04
    up_to_restore_published: float = 0.06
    up_to_insert_run: float = 0.18
    up_to_other_product: float = 0.36
    up_to_shift_hours: float = 0.52
    up_to_swap_products: float = 0.66
    up_to_swap_slots: float = 0.74
    up_to_trade_hours: float = 0.80
    up_to_reverse_runs: float = 0.84
    up_to_other_machine: float = 0.94
    up_to_reorder_stretch: float = 0.985
    nearby_slot: float = 0.8
    neighbours_route: float = 0.4
    replace_the_shift: float = 0.2
    take_idle_hours: float = 0.4
    give_one_hour: float = 0.6
    give_to_another_run: float = 0.85  # otherwise the hours become idle
    same_slot: float = 0.3  # on the other machine
    stretch_of_one_slot: float = 0.25
    stretch_of_whole_runs: float = 0.7
    only_reserve: float = 0.4  # the product's other machines lose their hours on that weekend


ODDS = Odds()


@inlined
def propose(data: SearchData, state: State, undo_log: UndoLog) -> None:
    """Makes one random move on the grid."""
    machine = below(state, state.grid.shape[0])
    slot = below(state, state.grid.shape[1])
    if data.shop.choices[machine] == 0:
        return
    draw = uniform(state)
    if draw < ODDS.up_to_reserve_overtime:
        _reserve_overtime(data, state, undo_log, machine)
        return
    edit(state, undo_log, machine, slot)
    count = runs_in(state, machine, slot)
    place = below(state, count)
    if draw < ODDS.up_to_restore_published and data.prices.move > 0:
        _restore_published(data, state, machine, slot)
    elif count == 0 or draw < ODDS.up_to_insert_run:
        _insert_run(data, state, machine, slot, count)
    elif draw < ODDS.up_to_other_product:
        state.grid[machine, slot, place, ROUTE] = _some_route(data, state, machine, slot)
    elif draw < ODDS.up_to_shift_hours:
        _shift_hours(data, state, machine, slot, place, count)
    elif draw < ODDS.up_to_swap_products:
        _swap_products(state, undo_log, machine, slot, place)
    elif draw < ODDS.up_to_swap_slots:
        _swap_slots(state, undo_log, machine, slot, _slot_near(state, slot))
    elif draw < ODDS.up_to_trade_hours:
        _trade_hours(state, undo_log, machine, slot, place)
    elif draw < ODDS.up_to_reverse_runs:
        _reverse_runs(state, machine, slot)
    elif draw < ODDS.up_to_other_machine:
        _move_to_other_machine(data, state, undo_log, machine, slot, place)
    elif draw < ODDS.up_to_reorder_stretch:
        _reorder_stretch(state, undo_log, machine, slot)
    else:
        _swap_stretches(data, state, undo_log, machine, slot, place)


@inlined
def _slot_near(state: State, slot: int) -> int:
    reach = NEARBY if uniform(state) < ODDS.nearby_slot else state.grid.shape[1]
    first = max(0, slot - reach)
    end = min(state.grid.shape[1], slot + reach + 1)
    return first + below(state, end - first)


@inlined
def _some_route(data: SearchData, state: State, machine: int, slot: int) -> int:
    """Returns a route at random. It is often a neighbouring shift's, so that runs grow."""
    if uniform(state) < ODDS.neighbours_route:
        neighbour = min(max(slot - 1 + 2 * below(state, 2), 0), state.grid.shape[1] - 1)
        route = state.grid[machine, neighbour, below(state, runs_in(state, machine, neighbour)), ROUTE]
        if route != EMPTY:
            return route
    return data.shop.routes_on[machine, below(state, data.shop.choices[machine])]


@inlined
def _insert_run(data: SearchData, state: State, machine: int, slot: int, count: int) -> None:
    """Adds a run, or puts one in place of the whole shift. Longer runs make room when the slot is settled."""
    grid = state.grid
    capacity = int(data.shop.capacity[machine, slot])
    shortest = data.shop.min_run
    route = _some_route(data, state, machine, slot)
    if count == grid.shape[2] or uniform(state) < ODDS.replace_the_shift:
        for place in range(count):
            grid[machine, slot, place, HOURS] = 0
        count = 0
    free = capacity - hours_in(state, machine, slot)
    hours = (
        free
        if free >= shortest and uniform(state) < 0.5
        else shortest + below(state, capacity - shortest * (count + 1) + 1)
    )
    if count and hours > free:
        grid[machine, slot, below(state, count), HOURS] -= hours - free
    grid[machine, slot, count, ROUTE], grid[machine, slot, count, HOURS] = route, hours
    if uniform(state) < 0.5:
        _reverse_runs(state, machine, slot)


@inlined
def _shift_hours(data: SearchData, state: State, machine: int, slot: int, place: int, count: int) -> None:
    """Hands hours from one run to another or to idleness, or takes idle ones."""
    grid, hours = state.grid, state.grid[machine, slot, place, HOURS]
    free = int(data.shop.capacity[machine, slot]) - hours_in(state, machine, slot)
    if free > 0 and uniform(state) < ODDS.take_idle_hours:
        grid[machine, slot, place, HOURS] += 1 + below(state, free)
        return
    given = 1 if uniform(state) < ODDS.give_one_hour else 1 + below(state, hours)
    given = hours if hours - given < data.shop.min_run else given
    grid[machine, slot, place, HOURS] -= given
    if count > 1 and uniform(state) < ODDS.give_to_another_run:
        grid[machine, slot, (place + 1 + below(state, count - 1)) % count, HOURS] += given


@inlined
def _swap_products(state: State, undo_log: UndoLog, machine: int, slot: int, place: int) -> None:
    grid, other = state.grid, _slot_near(state, slot)
    edit(state, undo_log, machine, other)
    there = below(state, runs_in(state, machine, other))
    route = grid[machine, other, there, ROUTE]
    grid[machine, other, there, ROUTE] = grid[machine, slot, place, ROUTE]
    grid[machine, slot, place, ROUTE] = route
    if route == EMPTY:
        grid[machine, other, there, HOURS] = grid[machine, slot, place, HOURS]


@inlined
def _trade_hours(state: State, undo_log: UndoLog, machine: int, slot: int, place: int) -> None:
    """Moves hours of a product to another of its shifts nearby, and the neighbouring runs' hours the other way."""
    grid = state.grid
    other = _slot_near(state, slot)
    route = state.grid[machine, slot, place, ROUTE]
    hours = 1 + below(state, grid[machine, slot, place, HOURS])
    for offset in range(min(NEARBY, grid.shape[1])):
        there = (other + offset) % grid.shape[1]
        for found in range(grid.shape[2]):
            if there != slot and grid[machine, there, found, ROUTE] == route:
                edit(state, undo_log, machine, there)
                _give(state, machine, slot, place, -hours)
                _give(state, machine, there, found, hours)
                return


@inlined
def _give(state: State, machine: int, slot: int, place: int, hours: int) -> None:
    count = runs_in(state, machine, slot)
    state.grid[machine, slot, place, HOURS] += hours
    if count > 1:
        state.grid[machine, slot, (place + 1) % count, HOURS] -= hours


@inlined
def _swap_slots(state: State, undo_log: UndoLog, machine: int, slot: int, other: int) -> None:
    grid = state.grid
    edit(state, undo_log, machine, slot)
    edit(state, undo_log, machine, other)
    for place in range(grid.shape[2]):
        for part in range(2):
            here = grid[machine, slot, place, part]
            grid[machine, slot, place, part] = grid[machine, other, place, part]
            grid[machine, other, place, part] = here


@inlined
def _reverse_runs(state: State, machine: int, slot: int) -> None:
    grid, count = state.grid, runs_in(state, machine, slot)
    for place in range(count // 2):
        for part in range(2):
            early, late = grid[machine, slot, place, part], grid[machine, slot, count - 1 - place, part]
            grid[machine, slot, place, part], grid[machine, slot, count - 1 - place, part] = late, early


@inlined
def _other_route(data: SearchData, state: State, route: int) -> int:
    product = data.shop.route_product[route]
    first = data.shop.first_route[product]
    count = data.shop.first_route[product + 1] - data.shop.first_route[product]
    return first + (route - first + 1 + below(state, count - 1)) % count


@inlined
def _move_to_other_machine(
    data: SearchData, state: State, undo_log: UndoLog, machine: int, slot: int, place: int
) -> None:
    """Moves a run to another machine.

    The run that it displaces comes here if it can; else something else fills the gap.
    """
    shop, grid = data.shop, state.grid
    route = _other_route(data, state, grid[machine, slot, place, ROUTE])
    host = shop.route_machine[route]
    other = slot if uniform(state) < ODDS.same_slot else _slot_near(state, slot)
    edit(state, undo_log, host, other)
    there = below(state, runs_in(state, host, other))
    displaced = grid[host, other, there, ROUTE]
    grid[host, other, there, ROUTE] = route
    if displaced == EMPTY:
        grid[host, other, there, HOURS] = grid[machine, slot, place, HOURS]
        grid[machine, slot, place, ROUTE] = EMPTY
    else:
        returning = shop.route_of[shop.route_product[displaced], machine]
        grid[machine, slot, place, ROUTE] = returning if returning != EMPTY else _some_route(data, state, machine, slot)


@inlined
def _end_of_run(state: State, machine: int, slot: int, step: int) -> int:
    """Returns the last slot, going this way, that opens with the same product."""
    route = state.grid[machine, slot, 0, ROUTE]
    while 0 <= slot + step < state.grid.shape[1] and state.grid[machine, slot + step, 0, ROUTE] == route:
        slot += step
    return slot


@inlined
def _stretch(state: State, machine: int, slot: int) -> tuple[int, int]:
    first = slot
    last = slot if uniform(state) < ODDS.stretch_of_one_slot else _slot_near(state, slot)
    first, last = min(first, last), max(first, last)
    if uniform(state) < ODDS.stretch_of_whole_runs:
        return _end_of_run(state, machine, first, -1), _end_of_run(state, machine, last, 1)
    return first, last


@inlined
def _reorder_stretch(state: State, undo_log: UndoLog, machine: int, slot: int) -> None:
    """Reverses a stretch of shifts, or carries its first or last run to the other end."""
    first, last = _stretch(state, machine, slot)
    draw = below(state, 3)
    cut = (
        last
        if draw == 0
        else _end_of_run(state, machine, first, 1)
        if draw == 1
        else _end_of_run(state, machine, last, -1) - 1
    )
    # Reversing the two parts and then the whole exchanges the parts.
    for turn in range(0 if first <= cut < last else 2, 3):
        low = cut + 1 if turn == 1 else first
        high = cut if turn == 0 else last
        for step in range((high - low) // 2 + 1):
            _swap_slots(state, undo_log, machine, low + step, high - step)
        for turned in range(low, high + 1):
            _reverse_runs(state, machine, turned)


@inlined
def _swap_stretches(data: SearchData, state: State, undo_log: UndoLog, machine: int, slot: int, place: int) -> None:
    """Has two machines exchange their work over a stretch, in the shifts where each can make the other's."""
    shop, grid = data.shop, state.grid
    host = shop.route_machine[_other_route(data, state, grid[machine, slot, place, ROUTE])]
    first, last = _stretch(state, machine, slot)
    for shared in range(first, last + 1):
        if _can_run_on(data, state, machine, shared, host) and _can_run_on(data, state, host, shared, machine):
            edit(state, undo_log, machine, shared)
            edit(state, undo_log, host, shared)
            for at in range(grid.shape[2]):
                route, hours = grid[machine, shared, at, ROUTE], grid[machine, shared, at, HOURS]
                grid[machine, shared, at, ROUTE] = _same_product_on(data, grid[host, shared, at, ROUTE], machine)
                grid[machine, shared, at, HOURS] = grid[host, shared, at, HOURS]
                grid[host, shared, at, ROUTE] = _same_product_on(data, route, host)
                grid[host, shared, at, HOURS] = hours


@inlined
def _same_product_on(data: SearchData, route: int, machine: int) -> int:
    return EMPTY if route == EMPTY else data.shop.route_of[data.shop.route_product[route], machine]


@inlined
def _can_run_on(data: SearchData, state: State, machine: int, slot: int, host: int) -> bool:
    possible = True
    for place in range(runs_in(state, machine, slot)):
        possible &= _same_product_on(data, state.grid[machine, slot, place, ROUTE], host) != EMPTY
    return possible


@inlined
def _restore_published(data: SearchData, state: State, machine: int, slot: int) -> None:
    for place in range(state.grid.shape[2]):
        for part in range(2):
            state.grid[machine, slot, place, part] = data.shop.published[machine, slot, place, part]


@inlined
def _reserve_overtime(data: SearchData, state: State, undo_log: UndoLog, machine: int) -> None:
    """Changes the overtime that a product may count on from this machine.

    At times the product then counts on no other.
    """
    shop = data.shop
    if state.reserved.shape[1] == 0:
        return
    route = shop.routes_on[machine, below(state, shop.choices[machine])]
    weekend = below(state, state.reserved.shape[1])
    product, draw = shop.route_product[route], uniform(state)
    touch(data, state, undo_log, product)
    if uniform(state) < ODDS.only_reserve:
        for other in range(shop.first_route[product], shop.first_route[product + 1]):
            state.reserved[other, weekend] = 0.0
    state.reserved[route, weekend] = data.weekends.hours[machine, weekend] * min(max(1.6 * draw - 0.3, 0.0), 1.0)
