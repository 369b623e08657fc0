"""Keeps edited slots runnable, and marks how tidy they are."""

import math

from ....numerics.arrays import Ints
from ....numerics.compiled import inlined
from .data import EMPTY, SearchData
from .state import CHANGEOVERS, HOURS, MOVED, RAGGEDNESS, ROUTE, SLOTS_EDITED, State, UndoLog, edit, hours_in, runs_in

# What makes a schedule ragged: a restart after an empty shift, a shift left part empty, and any run at all.
RESTART, PART_SHIFT, RUN = 1.0, 0.25, 0.2


@inlined
def settle(data: SearchData, state: State, undo_log: UndoLog) -> bool:
    """Tidies the edited slots and those whose changeover they affect. False if one cannot be run."""
    edited = undo_log.counters[SLOTS_EDITED]
    for entry in range(edited):
        _close_up(state, undo_log.edited[entry, 0], undo_log.edited[entry, 1])
    for entry in range(edited):
        machine, following = undo_log.edited[entry, 0], undo_log.edited[entry, 1] + 1
        while following < state.grid.shape[1] and state.grid[machine, following, 0, ROUTE] == EMPTY:
            following += 1
        if following < state.grid.shape[1]:
            edit(state, undo_log, machine, following)
    for entry in range(undo_log.counters[SLOTS_EDITED]):
        machine, slot = undo_log.edited[entry, 0], undo_log.edited[entry, 1]
        if not (_fit(data, state, machine, slot) and _keeps_pins(data, state, machine, slot)):
            return False
        if data.prices.move > 0:
            state.marks[machine, slot, MOVED] = _moved(data, state, machine, slot)
    return True


@inlined
def _close_up(state: State, machine: int, slot: int) -> None:
    """Merges runs of one product, and moves empty places to the end."""
    grid, kept = state.grid, 0
    for place in range(grid.shape[2]):
        route, hours = grid[machine, slot, place, ROUTE], grid[machine, slot, place, HOURS]
        grid[machine, slot, place, ROUTE], grid[machine, slot, place, HOURS] = EMPTY, 0
        if route != EMPTY and hours > 0:
            into = 0
            while into < kept and grid[machine, slot, into, ROUTE] != route:
                into += 1
            grid[machine, slot, into, ROUTE] = route
            grid[machine, slot, into, HOURS] += hours
            kept = max(kept, into + 1)


@inlined
def _fit(data: SearchData, state: State, machine: int, slot: int) -> bool:
    """Trims the runs to make room for their changeovers, and hands the time of a saved changeover back to them."""
    shop = data.shop
    grid = state.grid
    count = runs_in(state, machine, slot)
    earlier_changeovers = state.marks[machine, slot, CHANGEOVERS]
    state.marks[machine, slot, CHANGEOVERS], state.marks[machine, slot, RAGGEDNESS] = 0.0, 0.0
    if count == 0:
        return True
    mounted, idle = _before(data, state, machine, slot)
    opens_with_change = shop.route_product[grid[machine, slot, 0, ROUTE]] != mounted
    changeovers = count - 1 + opens_with_change
    capacity = shop.capacity[machine, slot]
    room = capacity - changeovers * shop.changeover_hours
    # A changeover belongs in its run's shift; only pins and very long ones may use empty shifts before it.
    if opens_with_change and (
        shop.pinned[machine, slot, 0, ROUTE] != EMPTY or capacity - shop.changeover_hours < shop.min_run
    ):
        room += min(idle, shop.changeover_hours)
    spare = math.floor(room + 1e-9) - hours_in(state, machine, slot)
    if spare < 0 or 0 < spare <= math.ceil((earlier_changeovers - changeovers) * shop.changeover_hours):
        grid[machine, slot, _longest(data, state, machine, slot), HOURS] += spare
        spare = 0
    restarts = slot > 0 and grid[machine, slot - 1, 0, ROUTE] == EMPTY
    state.marks[machine, slot, CHANGEOVERS] = changeovers
    part_shift = PART_SHIFT if spare > 0 else 0
    state.marks[machine, slot, RAGGEDNESS] = RESTART * restarts + part_shift + RUN * count
    shortest = grid[machine, slot, 0, HOURS]
    for place in range(1, count):
        shortest = min(shortest, grid[machine, slot, place, HOURS])
    return shortest >= shop.min_run


@inlined
def _before(data: SearchData, state: State, machine: int, slot: int) -> tuple[int, float]:
    """Returns the product that the machine ran last, and the hours of empty shifts since."""
    idle = 0.0
    for earlier in range(slot - 1, -1, -1):
        count = runs_in(state, machine, earlier)
        if count:
            return data.shop.route_product[state.grid[machine, earlier, count - 1, ROUTE]], idle
        idle += data.shop.capacity[machine, earlier]
    return data.shop.mounted[machine], math.inf


@inlined
def _longest(data: SearchData, state: State, machine: int, slot: int) -> int:
    """Returns the place of the longest run that is not pinned."""
    chosen, most = 0, 0
    for place in range(state.grid.shape[2]):
        hours = state.grid[machine, slot, place, HOURS]
        if hours > most and not _hours_of(data.shop.pinned, machine, slot, state.grid[machine, slot, place, ROUTE]):
            chosen, most = place, hours
    return chosen


@inlined
def _hours_of(grid: Ints, machine: int, slot: int, route: int) -> int:
    hours = 0
    for place in range(grid.shape[2]):
        if grid[machine, slot, place, ROUTE] == route:
            hours += grid[machine, slot, place, HOURS]
    return hours


@inlined
def _keeps_pins(data: SearchData, state: State, machine: int, slot: int) -> bool:
    pinned = data.shop.pinned
    for place in range(pinned.shape[2]):
        route = pinned[machine, slot, place, ROUTE]
        if route != EMPTY and _hours_of(state.grid, machine, slot, route) != pinned[machine, slot, place, HOURS]:
            return False
    return True


@inlined
def _moved(data: SearchData, state: State, machine: int, slot: int) -> float:
    """Returns 0 for a shift as published, 1 for one wholly replaced, and a half or more for any other change."""
    published, kept, hours, same = data.shop.published, 0, 0, True
    for place in range(published.shape[2]):
        route, planned = published[machine, slot, place, ROUTE], published[machine, slot, place, HOURS]
        kept += min(planned, _hours_of(state.grid, machine, slot, route))
        hours += planned
        same &= route == state.grid[machine, slot, place, ROUTE] and planned == state.grid[machine, slot, place, HOURS]
    return 0.0 if same else 1 - kept / (2 * max(hours, hours_in(state, machine, slot)))
