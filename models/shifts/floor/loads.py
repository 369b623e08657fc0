"""Slow pieces and batches. A machine takes their material when it begins them, and they count when they are finished.

For these, a product's count is of the units that have been begun, so that no two machines begin the same one.
"""

import math

import numpy as np

from ...numerics.compiled import inlined
from ...numerics.records import Record
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import NONE
from ..plant.process import LONGEST_BREAK_HOURS
from .moves import more_is_coming, units_until_a_move
from .rules import SAME_TIME, TINY, note_use, per_unit, units_of_material, use_material
from .shop import BATCHES, CRUMBS, Shop
from .staffing import is_on_shift
from .state import State

LONGEST_OVERRUN = 2.0  # hours for which a crew stays to finish a batch
SHARED_HOURS = 2.0  # of pieces that a machine takes at a time, if another machine could make them too
LEAST_LEFT = 0.1  # of a load that is in hand when the plan begins
LAST_SECONDS = 1e-5  # hours; a load with less work left is finished


@inlined
def take_pieces(shop: Shop, state: State, number: int, pace: float, hours: float) -> None:
    """Takes the pieces that the machine will begin within these hours, and before it must stop for anything else."""
    machine = state.machines[number]
    product = shop.routes[machine.route].product
    if shop.products[product].end_route - shop.products[product].first_route > 1:
        hours = min(hours, SHARED_HOURS)
    until_cleaning = (shop.machines[number].clean_every_hours - machine.run_hours + LAST_SECONDS) * pace
    pieces = min(
        np.ceil(pace * (hours - LAST_SECONDS) - machine.work_left),
        np.ceil(units_until_a_move(shop, state, machine.route, pace) - CRUMBS) - machine.load,
        np.floor(until_cleaning - machine.work_left),
    )
    pieces = min(
        max(pieces, 1.0 - machine.load),
        np.ceil(machine.target * (1 - TINY) - state.products[product].made),
        np.floor(units_of_material(shop, state, product) + CRUMBS),
    )
    if pieces > 0 and pace > 0:
        done_before, state.set_aside[machine.route] = state.set_aside[machine.route], 0.0
        _take(shop, state, number, pieces)
        machine.work_left += pieces - done_before - _head_start(machine, pace, 1 - done_before)
        if done_before > 0:
            machine.begun -= 1


@inlined
def take_batch(shop: Shop, state: State, number: int, pace: float) -> None:
    """Begins a batch on the machine. A batch is the same work however full it is."""
    machine = state.machines[number]
    route = shop.routes[machine.route]
    units = min(
        _wanted_batch(shop, state, machine.route, machine.target), units_of_material(shop, state, route.product)
    )
    _take(shop, state, number, np.floor(units + CRUMBS) if shop.products[route.product].whole else units)
    machine.work_left = route.batch_size - _head_start(machine, pace, route.batch_size)
    machine.batches += 1


@inlined
def _head_start(machine: Record, pace: float, work: float) -> float:
    """Returns how much of this work was done before the plan began. What is not logged as finished has some left."""
    hours, machine.head_start = machine.head_start, 0.0
    return min(hours * pace, (1 - LEAST_LEFT) * work)


@inlined
def _wanted_batch(shop: Shop, state: State, route: int, target: float) -> float:
    product = shop.routes[route].product
    made, whole = state.products[product].made, shop.products[product].whole
    return min(shop.routes[route].batch_size, np.ceil(target * (1 - TINY) - made) if whole else target - made)


@inlined
def _take(shop: Shop, state: State, number: int, units: float) -> None:
    """Loads units on the machine, and takes their material. A negative number of units puts them back."""
    machine = state.machines[number]
    product = shop.routes[machine.route].product
    use_material(shop, state, product, units)
    note_use(shop, state, product, units)
    state.products[product].made += units
    machine.load, machine.begun = machine.load + units, machine.begun + units
    if units < 0:
        state.products[product].orders_filled, state.flags[0].released = 0, True


@inlined
def can_fill_a_batch(shop: Shop, state: State, route: int, target: float) -> bool:
    """Returns whether a machine that is on the line has a batch to begin."""
    product = shop.routes[route].product
    has_material = units_of_material(shop, state, product) > shop.routes[route].least
    is_done = state.products[product].made >= target * (1 - TINY)
    return has_material and not is_done and not waits_for_a_full_load(shop, state, route, target)


@inlined
def waits_for_a_full_load(shop: Shop, state: State, route: int, target: float) -> bool:
    """Returns whether the batch must wait for more parts.

    A batch is not begun short while more of the part that it lacks is being made, or is on its way.
    """
    product = shop.routes[route].product
    wanted, waits = _wanted_batch(shop, state, route, target) * (1 - CRUMBS), False
    for at in range(shop.needs.first[product], shop.needs.first[product + 1]):
        need = shop.needs.rows[at]
        if need.part != NONE and state.material[need.material] < wanted * per_unit(state, product, need):
            waits |= more_is_coming(shop, state, need.part)
    return waits


@inlined
def can_end_in_time(shop: Shop, state: State, route: int, begins: float, overtime_from: int) -> bool:
    """Returns whether a batch that begins at this time can be finished.

    A batch must end before its machine closes, or loses the tool or the skill that it needs.
    """
    given = shop.routes[route]
    slot, ends = state.machines[given.machine].slot, begins + given.batch_hours - LAST_SECONDS
    while shop.slots[slot].end < ends:
        if _hours_to_the_next_slot(shop, slot, overtime_from) > LONGEST_BREAK_HOURS:
            return False
        slot += 1
        if given.skill != NONE and not is_on_shift(shop, slot, given.skill):
            return False
        if given.tool != NONE and shop.copies[given.tool, shop.slots[slot].day] == 0:
            return False
    return True


@inlined
def _hours_to_the_next_slot(shop: Shop, at: int, overtime_from: int) -> float:
    """Returns the length of the break after the slot, or a whole day if the machine closes."""
    slot = shop.slots[at]
    if at + 1 == shop.machines[slot.machine].end_slot:
        return DAY_HOURS
    following = shop.slots[at + 1]
    gap = following.start - slot.end
    is_usable = not following.overtime or overtime_from <= following.day
    return gap if is_usable and (gap < SAME_TIME or following.shift_end == slot.shift_end) else DAY_HOURS


@inlined
def work_load_off(shop: Shop, state: State, number: int, hours: float, now: float) -> tuple[float, float]:
    """Returns the units that these hours finish, and the hours for which the crew stays on to finish them."""
    machine, stayed = state.machines[number], 0.0
    machine.work_left -= machine.pace * hours
    slack = machine.pace * LAST_SECONDS + TINY
    if shop.routes[machine.route].kind == BATCHES:
        if machine.work_left > slack and now >= shop.slots[machine.slot].end - TINY and machine.pace > 0:
            pause = _hours_to_the_next_slot(shop, machine.slot, machine.overtime_from)
            if pause <= LONGEST_BREAK_HOURS:
                machine.work_left -= machine.pace * pause
            elif machine.work_left <= machine.pace * LONGEST_OVERRUN:
                stayed, machine.work_left = machine.work_left / machine.pace, 0.0
        finished = machine.load if machine.work_left <= slack else 0.0
    else:
        finished = machine.load - max(math.ceil(machine.work_left - slack), 0)
    machine.load -= finished
    if shop.routes[machine.route].kind != BATCHES and machine.work_left + slack >= 1:
        not_begun = np.floor(machine.work_left + slack)
        _take(shop, state, number, -not_begun)
        machine.work_left -= not_begun
    if machine.load <= 0:
        machine.work_left = 0.0
    return finished, stayed


@inlined
def set_load_aside(shop: Shop, state: State, number: int) -> None:
    """Puts the machine's load back.

    A pinned run, or a tool's repair, takes the machine off its load. The work on a piece is not lost.
    """
    machine = state.machines[number]
    if shop.routes[machine.route].kind != BATCHES:
        state.set_aside[machine.route] = 1 - machine.work_left
    _take(shop, state, number, -machine.load)
    machine.work_left, machine.begun = 0.0, 0.0
