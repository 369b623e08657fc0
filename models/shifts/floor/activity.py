"""What a machine does between two events: taking a line, working on it, leaving it, and the books of all that."""

import numpy as np

from ...forecasts.rate_noise import speed
from ...numerics.compiled import inlined
from ..plant.names import NONE
from ..plant.people import SETTER
from ..uncertainty.draws import Draws
from .agenda import reschedule
from .loads import (
    LAST_SECONDS,
    can_end_in_time,
    can_fill_a_batch,
    set_load_aside,
    take_batch,
    take_pieces,
    work_load_off,
)
from .moves import alert_users, book, note_night_output, units_until_a_move, units_until_a_tank_is_empty
from .rules import (
    SAME_TIME,
    TINY,
    count_in_shift,
    made_by,
    mount_tool,
    note_use,
    on_the_grid,
    per_unit,
    setup_to_leave,
    units_of_material,
    use_material,
)
from .shop import BATCHES, CRUMBS, FLOW, PIECES, Shop
from .staffing import release_person, set_manned, skill_needed, take_person
from .state import (
    CHANGING,
    CLEANING,
    HELD,
    IDLE,
    NO_FULL_LOAD,
    NO_SETTER,
    NO_SKILL,
    NO_TIME,
    OPEN_DAYS,
    RUNNING,
    State,
    Totals,
)

_speed = inlined(speed)


@inlined
def take_line(shop: Shop, state: State, line: int, route: int, target: float, luck: float) -> None:
    """Puts the route's machine on a line.

    The changeover begins at once, and holds the tool from then on. `luck` is the factor on its hours.
    """
    number, tool, choice = shop.routes[route].machine, shop.routes[route].tool, shop.routes[route].choice
    machine, sums = state.machines[number], state.sums[0]
    if machine.setup != route:
        setup = setup_to_leave(shop, machine, number)
        machine.setup, machine.changeover_left = route, luck * shop.changeover_hours[setup, choice]
        machine.head_start = 0.0
        state.flags[0].look_again |= shop.facts[0].tanks_can_jam  # a tank may have waited for this change
        sums.changeover_cost += shop.changeover_cost[setup, choice]
        sums.changeovers, machine.changeovers = sums.changeovers + 1, machine.changeovers + 1
    if machine.tool != tool:
        if tool != NONE:
            sums.tool_changes += 1
        mount_tool(shop, state, number, tool)
    if tool != NONE:
        state.tools[tool].held += 1
    machine.line, machine.route, machine.target = line, route, target
    state.products[shop.routes[route].product].machines += 1
    count_in_shift(state, machine, route)


@inlined
def leave_line(shop: Shop, state: State, number: int) -> None:
    """Takes the machine off its line. The machine gives up its tool and its people."""
    machine = state.machines[number]
    if machine.load > 0:
        set_load_aside(shop, state, number)
    if shop.facts[0].has_more_conditions:
        alert_users(shop, state, shop.routes[machine.route].product)  # their batches may have waited for more
        release_person(state, number)
    if machine.tool != NONE:
        state.tools[machine.tool].held -= 1
        state.flags[0].released = True
    state.products[shop.routes[machine.route].product].machines -= 1
    machine.line, machine.route, machine.waits = NONE, NONE, False
    set_manned(shop, state, number, False)


@inlined
def close_slot(shop: Shop, state: State, totals: Totals, draw: int, number: int) -> None:
    """Ends the machine's slot. The people leave. If that is only for a break, the shift goes on in the next slot."""
    machine = state.machines[number]
    set_manned(shop, state, number, False)
    release_person(state, number)
    if shop.slots[machine.slot].end >= shop.slots[machine.slot].shift_end:
        _close_shift(shop, state, totals, draw, number)
    machine.slot, machine.open = machine.slot + 1, False


@inlined
def _close_shift(shop: Shop, state: State, totals: Totals, draw: int, number: int) -> None:
    """Ends the machine's shift.

    A call-out is paid for min_overtime_hours at least, and the count of products starts again.
    """
    machine, sums = state.machines[number], state.sums[0]
    slot, unworked = shop.slots[machine.slot], shop.facts[0].min_overtime_hours - machine.overtime_paid
    if machine.overtime_paid > 0 and unworked > 0:
        sums.wages += unworked * slot.wage
        sums.overtime_hours += unworked
        if len(totals.overtime):
            totals.overtime[draw, number, slot.day] += unworked
    machine.shift_is_over = True
    machine.first_part, machine.products_run, machine.overtime_paid = machine.slot + 1, 0, 0.0


@inlined
def begin_work(
    shop: Shop, state: State, draws: Draws, draw: int, number: int, now: float, run_from: float, until: float
) -> int:
    """Changes over, cleans, waits for `run_from`, or runs; until the machine's next event at the latest.

    No batch is begun that would go on past `until`. Returns what the machine must wait for on its line, or 0.
    """
    machine, given = state.machines[number], shop.machines[number]
    route, slot, pace = shop.routes[machine.route], machine.slot, 0.0
    if given.is_supplier:
        pace = route.batch_size / route.batch_hours
    elif machine.changeover_left <= TINY:
        rate = draws.rate[draw, machine.route, shop.slots[slot].duty]
        pace = rate * draws.up[draw, slot] * _speed(draws.noise[draw, slot], draws.noise_sd[draw, route.product])
    activity = CHANGING if machine.changeover_left > TINY else RUNNING
    if activity == RUNNING and given.clean_every_hours < np.inf and _must_be_cleaned(shop, state, number, pace):
        activity = CLEANING
    missing = _waits_for(shop, state, number, activity, now, until) if shop.facts[0].has_more_conditions else 0
    if missing:
        return missing
    set_manned(shop, state, number, True)
    if activity != RUNNING:
        machine.activity, pace = activity, 0.0
        hours = machine.changeover_left if activity == CHANGING else machine.cleaning_left
        machine.own_event = _earlier(machine.own_event, now + hours)
    elif now < run_from - SAME_TIME:
        machine.own_event, pace = min(machine.own_event, run_from), 0.0
    else:
        machine.activity, machine.last_run = RUNNING, machine.route
        if route.kind == PIECES:
            take_pieces(shop, state, number, pace, machine.own_event - now)
        elif route.kind == BATCHES and machine.load == 0:
            take_batch(shop, state, number, pace)
        if route.kind == FLOW and pace > 0:
            _begin_flow(shop, state, number, pace, now)
        elif pace > 0:
            ends = max(on_the_grid(now + machine.work_left / pace), now + TINY)
            machine.own_event = ends if ends < machine.own_event - LAST_SECONDS else machine.own_event
    if route.kind == FLOW:
        _set_pace(shop, state, number, pace, now)
    else:
        machine.pace, machine.event = pace, machine.own_event
    return 0


@inlined
def _must_be_cleaned(shop: Shop, state: State, number: int, pace: float) -> bool:
    """Returns whether the machine must be cleaned now.

    A machine is cleaned when its running hours are used up, or before a load that would pass them.
    """
    machine, given = state.machines[number], shop.machines[number]
    route = shop.routes[machine.route]
    work = route.batch_size if route.kind == BATCHES else 1.0
    hours = 2 * LAST_SECONDS if route.kind == FLOW or pace == 0 else work / pace - LAST_SECONDS
    if machine.load == 0 and machine.run_hours > 0 and machine.run_hours + hours > given.clean_every_hours:
        machine.run_hours, machine.cleaning_left = 0.0, given.clean_hours
    return machine.cleaning_left > TINY


@inlined
def _waits_for(shop: Shop, state: State, number: int, activity: int, now: float, until: float) -> int:
    """Returns what keeps the machine from its next step, or else gives it the person that the step needs."""
    machine, missing = state.machines[number], 0
    route, skill = shop.routes[machine.route], skill_needed(shop, state, machine.route)
    if route.kind == BATCHES and machine.load == 0:
        missing = 0 if machine.holds == NONE else HELD
        if activity == RUNNING and not missing and not can_fill_a_batch(shop, state, machine.route, machine.target):
            missing = NO_FULL_LOAD
        elif activity == RUNNING and not missing:
            fits = now + route.batch_hours <= until + LAST_SECONDS
            missing = 0 if fits and can_end_in_time(shop, state, machine.route, now, machine.overtime_from) else NO_TIME
    if not missing and skill != NONE and not take_person(shop, state, number, skill):
        missing = NO_SETTER if skill == SETTER else NO_SKILL
    if missing:
        state.flags[0].look_again |= machine.manned or machine.person != NONE
        set_manned(shop, state, number, False)
        release_person(state, number)
    return missing


@inlined
def _begin_flow(shop: Shop, state: State, number: int, pace: float, now: float) -> None:
    """Runs until the material is used up, a transfer is full, a tank is empty or the machine must be cleaned."""
    machine = state.machines[number]
    product = shop.routes[machine.route].product
    hours = shop.machines[number].clean_every_hours - machine.run_hours
    if shop.facts[0].has_whole_lines:
        hours = min(hours, units_until_a_move(shop, state, machine.route, pace) / pace)
    if shop.facts[0].has_tanks:
        hours = min(hours, units_until_a_tank_is_empty(shop, state, product) / pace)
    machine.own_event = _earlier(machine.own_event, now + max(hours, TINY))
    if shop.needs.first[product] < shop.needs.first[product + 1]:
        # Material is set aside for the rest of the shift, so that two machines never count on the same.
        wanted = min(pace * (machine.own_event - now), machine.target - made_by(state, product, now))
        machine.reserved = min(wanted, units_of_material(shop, state, product))
        use_material(shop, state, product, machine.reserved)
        machine.own_event = _earlier(machine.own_event, now + max(machine.reserved / pace, TINY))


@inlined
def end_work(shop: Shop, state: State, draws: Draws, totals: Totals, draw: int, number: int, now: float) -> None:
    """Books what the machine has done since its last event. Wages are paid for the hours in which it is worked on."""
    machine, sums = state.machines[number], state.sums[0]
    hours, activity, person = now - machine.since, machine.activity, machine.person
    machine.activity = IDLE
    if activity == IDLE:
        return
    slot, route, quantity, stayed = shop.slots[machine.slot], shop.routes[machine.route], 0.0, 0.0
    if activity == CHANGING:
        machine.changeover_left = machine.changeover_left - hours if machine.changeover_left > hours + SAME_TIME else 0
        sums.changeover_hours += hours
        if machine.changeover_left == 0 and slot.needs_setter:
            release_person(state, number)
    elif activity == CLEANING:
        machine.cleaning_left = machine.cleaning_left - hours if machine.cleaning_left > hours + SAME_TIME else 0
    else:
        if route.kind == FLOW:
            quantity = machine.begun = machine.pace * hours
            _set_pace(shop, state, number, 0.0, now)
        else:
            quantity, stayed = work_load_off(shop, state, number, hours, now)
        machine.run_hours += hours + stayed
        _book_output(shop, state, totals, draw, machine.route, slot.day, quantity)
        if len(totals.after_midnight) and route.wait == NONE:
            since = now if route.kind == BATCHES else machine.since
            note_night_output(shop, totals, draw, route.product, slot.day, quantity, since, now)
    paid = hours * draws.up[draw, machine.slot] if activity == RUNNING else hours
    if shop.machines[number].is_supplier:
        paid = 0.0
    overtime = paid + stayed if slot.overtime else stayed
    sums.wages += (paid + stayed) * slot.wage
    sums.overtime_hours += overtime
    if slot.overtime and hours > SAME_TIME:
        machine.overtime_paid += paid
    if machine.reserved > 0:
        use_material(shop, state, route.product, quantity - machine.reserved)
        state.flags[0].released |= machine.reserved - quantity > TINY
        machine.reserved = 0.0
    if len(totals.overtime) and hours > 0:
        totals.overtime[draw, number, slot.day] += overtime
        if machine.line != NONE:
            times = totals.line_times[draw, machine.line]
            times[0], times[1] = machine.since if np.isnan(times[0]) else times[0], now
    if len(totals.events) and draw == 0 and hours > 0:
        event = totals.events[min(state.flags[0].events, len(totals.events) - 1)]
        event.slot, event.line, event.route, event.activity = machine.slot, machine.line, machine.route, activity
        event.start, event.end, event.quantity, event.begun = machine.since, now, quantity, machine.begun
        event.target, event.count = machine.target, made_by(state, route.product, now)
        event.changeovers, event.person = machine.changeovers, person
        event.batch = machine.batches if route.kind == BATCHES and activity == RUNNING else NONE
        state.flags[0].events += 1
    if hours > 0:
        machine.begun = 0.0


@inlined
def _book_output(shop: Shop, state: State, totals: Totals, draw: int, route: int, day: int, quantity: float) -> None:
    """Books the units that a route has finished.

    Units that have a wait before them count as made only when it is over.
    """
    product = shop.routes[route].product
    if shop.routes[route].wait == NONE:
        book(shop, state, product, day, quantity)
    if shop.facts[0].has_moves:
        state.moving[route] += quantity
        state.machines[shop.routes[route].machine].worked_on = route
        if shop.routes[route].kind == FLOW:
            note_use(shop, state, product, quantity)
        for at in range(shop.needs.first[product], shop.needs.first[product + 1]):
            if shop.needs.rows[at].part != NONE:
                used = quantity * per_unit(state, product, shop.needs.rows[at])
                state.output[day % OPEN_DAYS, shop.needs.rows[at].part] -= used
    if len(totals.made):
        totals.made[draw, product] += quantity
        totals.ran[draw, product, day] |= quantity > CRUMBS


@inlined
def _set_pace(shop: Shop, state: State, number: int, pace: float, now: float) -> None:
    """Sets the pace at which the machine makes a flow.

    Every machine that is on the product will then reach its target at another time.
    """
    product = shop.routes[state.machines[number].route].product
    count = state.products[product]
    count.made, count.as_of, count.pace = made_by(state, product, now), now, pace
    state.machines[number].pace = pace
    first, end = shop.products[product].first_route, shop.products[product].end_route
    if count.machines == 1:
        first, end = state.machines[number].route, state.machines[number].route + 1
    for route in range(first, end):
        other = shop.routes[route].machine
        if state.machines[other].route == route and other != number:
            count.pace += state.machines[other].pace
    for route in range(first, end):
        other = shop.routes[route].machine
        machine = state.machines[other]
        if machine.route == route:
            left = machine.target * (1 - TINY) - count.made
            done_at = now + max((machine.target - count.made) / count.pace, TINY) if count.pace > 0 else np.inf
            reschedule(state, other, min(machine.own_event, now) if left <= 0 else _earlier(machine.own_event, done_at))


@inlined
def _earlier(planned: float, other: float) -> float:
    return other if other < planned - SAME_TIME else planned
