"""Where stock costs money, each lot is released as late as its orders, its reserve and the lots after it allow.

The times are worked out backwards on the expected pace and regular hours, so a move need only choose the sequence.
"""

import math

import numpy as np

from ....numerics.compiled import inlined
from ...plant.names import NONE
from .data import SearchData
from .lot_timing import material_day
from .queue import pop, push, start_queue
from .state import State, is_edited, line_of, machine_node, mark_changed, product_node

SAME_HOURS, SAME_DAYS = 1e-6, 1e-5


@inlined
def set_releases(data: SearchData, state: State, hopeless: float) -> bool:
    """Sets the releases of the lots that the move has reached, from the last to the first.

    False if, before all of the edited ones, it has pulled lots so far ahead that their stock costs over `hopeless`.
    """
    counters, first_key, holding = state.counters[0], np.inf, 0.0
    start_queue(state)
    for at in range(counters.changed):
        lot = state.changed[at]
        if state.lots[lot].lines:
            push(state, lot, -1)
            first_key = min(first_key, state.lots[lot].key)
            if is_edited(state, lot) or counters.edited == 0:
                _recount(data, state, state.lots[lot].product)
    while counters.heap:
        lot = pop(state)
        this_lot, latest = state.lots[lot], _latest_start(data, state, lot)
        counters.work += 6
        if abs(latest - this_lot.latest) > SAME_DAYS:
            if this_lot.latest >= 0:
                holding += (this_lot.latest - latest) * this_lot.size * data.products[this_lot.product].holding_cost
            if holding > hopeless and this_lot.key < first_key:
                return False
            _remember(state, lot)
            this_lot.latest = latest
            this_lot.release = latest if data.products[this_lot.product].holding_cost > 0 else 0.0
            mark_changed(state, lot)
            for node in range(product_node(state, lot), machine_node(state, lot, this_lot.lines)):
                if state.nodes[node].sequence != NONE and state.nodes[node].before != NONE:
                    push(state, state.nodes[state.nodes[node].before].lot, -1)
    return True


@inlined
def restore_releases(state: State) -> None:
    """Undoes a move's changes to the lots' releases."""
    for at in range(state.counters[0].retimed - 1, -1, -1):
        old = state.retimed[at]
        this_lot = state.lots[old.lot]
        this_lot.count, this_lot.own_latest, this_lot.latest, this_lot.release = (
            old.count,
            old.own_latest,
            old.latest,
            old.release,
        )


@inlined
def _remember(state: State, lot: int) -> None:
    this_lot, old = state.lots[lot], state.retimed[state.counters[0].retimed]
    old.lot, old.count, old.own_latest, old.latest, old.release = (
        lot,
        this_lot.count,
        this_lot.own_latest,
        this_lot.latest,
        this_lot.release,
    )
    state.counters[0].retimed += 1


@inlined
def _recount(data: SearchData, state: State, product: int) -> None:
    """Gives the product's lots their counts and, where those or the lots changed, the start that their orders need."""
    sequence = state.sequences[len(data.machines) + product]
    node, count = sequence.first if sequence.counted_in != state.counters[0].move else NONE, 0.0
    sequence.counted_in = state.counters[0].move
    while node != NONE:
        lot = state.nodes[node].lot
        this_lot, count = state.lots[lot], count + state.lots[lot].size
        if is_edited(state, lot) or abs(this_lot.count - count) > 1e-9 * count:
            _remember(state, lot)
            this_lot.count = count
            this_lot.own_latest = _start_for_orders(data, state, lot)
            push(state, lot, -1)
        node = state.nodes[node].after
        state.counters[0].work += 1


@inlined
def _start_for_orders(data: SearchData, state: State, lot: int) -> float:
    this_lot, latest = state.lots[lot], float(data.days)
    before, pace = this_lot.count - this_lot.size, _pace(data, state, lot)
    for at in range(data.steps.first[this_lot.product], data.steps.first[this_lot.product + 1]):
        step = data.steps.rows[at]
        if step.count > before + 1e-9 * this_lot.count:
            hours = max((min(step.count, this_lot.count) - before) / pace + this_lot.reserve, 0.0)
            latest = min(latest, _hours_before(data, _machine(data, state, lot), step.day + 1.0, hours))
            if step.count >= this_lot.count * (1 - 1e-9):
                break
    return latest


@inlined
def _latest_start(data: SearchData, state: State, lot: int) -> float:
    """Returns the last time at which the lot's changeover may begin."""
    this_lot, number, end = state.lots[lot], _machine(data, state, lot), np.inf
    for node in range(product_node(state, lot), machine_node(state, lot, this_lot.lines)):
        if state.nodes[node].sequence != NONE and state.nodes[node].after != NONE:
            end = min(end, state.lots[state.nodes[state.nodes[node].after].lot].latest)
    start, machine = this_lot.own_latest, data.machines[number]
    if end < np.inf:
        start = min(start, _hours_before(data, number, end, this_lot.size / _pace(data, state, lot)))
    before = state.nodes[machine_node(state, lot, 0)].before
    setup = machine.first_setup if before == NONE else line_of(state, before).route
    hours = data.setup_hours[setup, data.routes[state.lines[lot, 0].route].choice]
    if hours > 0:
        start = _hours_before(data, number, start, hours)
    if machine.max_products == 1:  # it shares no shift with the lot before it
        day = math.floor(start + SAME_DAYS)
        shifts = math.floor((start - day - machine.opens) / machine.shift_days + 1e-3)
        start = day + max(machine.opens + shifts * machine.shift_days, 0.0)
    if data.products[this_lot.product].has_material:
        start = max(start, material_day(data, this_lot.product, this_lot.count))
    return start


@inlined
def _hours_before(data: SearchData, machine: int, end: float, hours: float) -> float:
    """Returns the last time from which the machine has so many regular hours until `end`; 0 if it has not."""
    for day in range(min(int(end), data.days - 1), -1, -1):
        today = data.windows[machine, day, 0]
        closes = min(today.closes, end - day)
        if today.hours > 0 and closes > today.opens + SAME_DAYS:
            if (closes - today.opens) * today.hours >= hours - SAME_HOURS:
                return day + max(closes - hours / today.hours, today.opens)
            hours -= (closes - today.opens) * today.hours
    return 0.0


@inlined
def _machine(data: SearchData, state: State, lot: int) -> int:
    return data.routes[state.lines[lot, 0].route].machine


@inlined
def _pace(data: SearchData, state: State, lot: int) -> float:
    pace = 0.0
    for place in range(state.lots[lot].lines):
        pace += data.routes[state.lines[lot, place].route].pace
    return pace
