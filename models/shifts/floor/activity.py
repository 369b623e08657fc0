"""What a machine does between two events: taking a line, working on it, leaving it, and the books of all that."""

import numpy as np

from ...forecasts.rate_noise import speed
from ...numerics.compiled import inlined
from ..plant.names import NONE
from .draws import Draws
from .rules import (
    CRUMBS,
    SAME_TIME,
    TINY,
    count_in_shift,
    hand_parts_on,
    made_by,
    mount_tool,
    per_unit,
    set_manned,
    setup_to_leave,
    units_of_material,
    use_material,
)
from .state import CHANGING, IDLE, OPEN_DAYS, RUNNING, Shop, State, Totals

_speed = inlined(speed)


@inlined
def take_line(shop: Shop, state: State, line: int, route: int, target: float) -> None:
    """The changeover begins at once, and holds the tool from then on."""
    number, tool, choice = shop.routes[route].machine, shop.routes[route].tool, shop.routes[route].choice
    machine, sums = state.machines[number], state.sums[0]
    if machine.setup != route:
        setup = setup_to_leave(shop, machine, number)
        machine.setup, machine.changeover_left = route, shop.changeover_hours[setup, choice]
        sums.changeover_cost += shop.changeover_cost[setup, choice]
        sums.changeovers, machine.changeovers = sums.changeovers + 1, machine.changeovers + 1
    if machine.tool != tool:
        sums.tool_changes += tool != NONE
        mount_tool(shop, state, number, tool)
    if tool != NONE:
        state.tools[tool].held += 1
    machine.line, machine.route, machine.target = line, route, target
    state.products[shop.routes[route].product].machines += 1
    count_in_shift(state, machine, route)


@inlined
def leave_line(shop: Shop, state: State, number: int) -> None:
    """The machine gives up its tool and its operators."""
    machine = state.machines[number]
    if machine.tool != NONE:
        state.tools[machine.tool].held -= 1
        state.flags[0].released = True
    state.products[shop.routes[machine.route].product].machines -= 1
    machine.line, machine.route = NONE, NONE
    set_manned(shop, state, number, False)


@inlined
def close_slot(shop: Shop, state: State, totals: Totals, draw: int, number: int) -> None:
    """The operators leave. If that is only for a break, the shift goes on in the next slot."""
    machine = state.machines[number]
    set_manned(shop, state, number, False)
    if shop.slots[machine.slot].end >= shop.slots[machine.slot].shift_end:
        _close_shift(shop, state, totals, draw, number)
    machine.slot, machine.open = machine.slot + 1, False


@inlined
def _close_shift(shop: Shop, state: State, totals: Totals, draw: int, number: int) -> None:
    """A call-out is paid for min_overtime_hours at least, parts move on, and the count of products starts again."""
    machine, sums = state.machines[number], state.sums[0]
    slot = shop.slots[machine.slot]
    if 0 < machine.overtime_paid < shop.min_overtime_hours:
        sums.wages += (shop.min_overtime_hours - machine.overtime_paid) * slot.wage
        sums.overtime_hours += shop.min_overtime_hours - machine.overtime_paid
        if len(totals.overtime):
            totals.overtime[draw, number, slot.day] += shop.min_overtime_hours - machine.overtime_paid
    if shop.has_parts:
        hand_parts_on(shop, state, number)
    machine.first_part, machine.products_run, machine.overtime_paid = machine.slot + 1, 0, 0.0


@inlined
def begin_work(shop: Shop, state: State, draws: Draws, draw: int, number: int, now: float, run_from: float) -> None:
    """Change over, wait for `run_from`, or run; until the machine's next event at the latest."""
    machine = state.machines[number]
    product, pace = shop.routes[machine.route].product, 0.0
    set_manned(shop, state, number, True)
    if machine.changeover_left > TINY:
        machine.activity = CHANGING
        machine.own_event = _earlier(machine.own_event, now + machine.changeover_left)
    elif now < run_from - SAME_TIME:
        machine.own_event = min(machine.own_event, run_from)
    else:
        machine.activity, slot = RUNNING, machine.slot
        rate = draws.rate[draw, machine.route, shop.slots[slot].duty]
        pace = rate * draws.up[draw, slot] * _speed(draws.noise[draw, slot], draws.noise_sd[draw, product])
        if shop.needs.first[product] < shop.needs.first[product + 1] and pace > 0:
            # Material is set aside for the rest of the shift, so that two machines never count on the same.
            wanted = min(pace * (machine.own_event - now), machine.target - made_by(state, product, now))
            machine.reserved = min(wanted, units_of_material(shop, state, product))
            use_material(shop, state, product, machine.reserved)
            machine.own_event = _earlier(machine.own_event, now + max(machine.reserved / pace, TINY))
    _set_pace(shop, state, number, pace, now)


@inlined
def end_work(shop: Shop, state: State, draws: Draws, totals: Totals, draw: int, number: int, now: float) -> None:
    """Book what the machine has done since its last event. Wages are paid for running and changeover hours."""
    machine, sums = state.machines[number], state.sums[0]
    hours, activity = now - machine.since, machine.activity
    machine.activity = IDLE
    if activity == IDLE:
        return
    slot, quantity = shop.slots[machine.slot], machine.pace * hours
    paid = hours if activity == CHANGING else hours * draws.up[draw, machine.slot]
    sums.wages += paid * slot.wage
    sums.overtime_hours += paid * slot.overtime
    machine.overtime_paid += paid * (slot.overtime and hours > SAME_TIME)
    if activity == CHANGING:
        machine.changeover_left = machine.changeover_left - hours if machine.changeover_left > hours + SAME_TIME else 0
        sums.changeover_hours += hours
    else:
        _book_output(shop, state, totals, draw, machine.route, slot.day, quantity)
        _set_pace(shop, state, number, 0.0, now)
    if machine.reserved > 0:
        use_material(shop, state, shop.routes[machine.route].product, quantity - machine.reserved)
        state.flags[0].released |= machine.reserved - quantity > TINY
        machine.reserved = 0.0
    if len(totals.overtime) and hours > 0:
        totals.overtime[draw, number, slot.day] += paid * slot.overtime
        if machine.line != NONE:
            times = totals.line_times[draw, machine.line]
            times[0], times[1] = machine.since if np.isnan(times[0]) else times[0], now
    if len(totals.events) and draw == 0 and hours > 0:
        event = totals.events[min(state.flags[0].events, len(totals.events) - 1)]
        event.slot, event.line, event.route, event.activity = machine.slot, machine.line, machine.route, activity
        event.start, event.end, event.quantity = machine.since, now, quantity
        event.target, event.count = machine.target, made_by(state, shop.routes[machine.route].product, now)
        event.changeovers = machine.changeovers
        state.flags[0].events += 1


@inlined
def _book_output(shop: Shop, state: State, totals: Totals, draw: int, route: int, day: int, quantity: float) -> None:
    product = shop.routes[route].product
    for at in range(shop.outputs.first[product], shop.outputs.first[product + 1]):
        state.output[day % OPEN_DAYS, shop.outputs.rows[at].product] += shop.outputs.rows[at].ratio * quantity
    if shop.has_parts:
        state.moving[route] += quantity
        for at in range(shop.needs.first[product], shop.needs.first[product + 1]):
            if shop.needs.rows[at].part != NONE:
                used = quantity * per_unit(state, product, shop.needs.rows[at])
                state.output[day % OPEN_DAYS, shop.needs.rows[at].part] -= used
    if len(totals.made):
        totals.made[draw, product] += quantity
        totals.ran[draw, product, day] |= quantity > CRUMBS


@inlined
def _set_pace(shop: Shop, state: State, number: int, pace: float, now: float) -> None:
    """Every machine that is on the product will then reach its target at another time."""
    product = shop.routes[state.machines[number].route].product
    count = state.products[product]
    count.made, count.as_of, count.pace = made_by(state, product, now), now, pace
    state.machines[number].pace = pace
    first, end = shop.products[product].first_route, shop.products[product].end_route
    if count.machines == 1:
        first, end = state.machines[number].route, state.machines[number].route + 1
    for route in range(first, end):
        other = shop.routes[route].machine
        count.pace += state.machines[other].pace * (state.machines[other].route == route and other != number)
    for route in range(first, end):
        machine = state.machines[shop.routes[route].machine]
        if machine.route == route:
            left = machine.target * (1 - TINY) - count.made
            done_at = now + max((machine.target - count.made) / count.pace, TINY) if count.pace > 0 else np.inf
            machine.event = min(machine.own_event, now) if left <= 0 else _earlier(machine.own_event, done_at)


@inlined
def _earlier(planned: float, other: float) -> float:
    return other if other < planned - SAME_TIME else planned
