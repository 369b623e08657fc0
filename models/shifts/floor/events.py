"""The event loop: from one moment at which a machine needs attention to the next."""

import numpy as np

from ...numerics.compiled import inlined, kernel
from ..cost import add_up, charge_day, cost_of_counts
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import NONE
from ..plant.people import SETTER
from ..uncertainty.draws import Draws
from .activity import begin_work, close_slot, end_work, leave_line, take_line
from .ageing import throw_old_material_away, throw_old_units_away
from .agenda import RIGHT_NOW, forget_alerts, next_event, reschedule, wake_machines
from .conditions import what_is_missing
from .lines import NEVER
from .loads import waits_for_a_full_load
from .moves import free_empty_tanks, move_the_line_on, move_units_on, receive_shipments
from .rules import (
    SAME_TIME,
    TINY,
    count_in_shift,
    fits_the_shift,
    is_done,
    lends_its_tool,
    loses_its_tool,
    may_run_in,
    strip,
    units_of_material,
)
from .shop import BATCHES, Shop
from .staffing import can_be_manned, free_person
from .state import (
    IDLE,
    NO_FULL_LOAD,
    NO_SETTER,
    NO_SKILL,
    NO_TOOL,
    OPEN_DAYS,
    Instructions,
    State,
    Totals,
)
from .supervisor import Supervisor, most_urgent_job, review_workload

REVIEW_HOURS = 4.0  # how often the supervisor adds up the work ahead
HOURS_TO_GIVE_UP = 1 / 60  # on a line; time always moves on, whatever the machine takes next
EVENT_WORK = 40  # of attending to one machine. The unit of work is a glance at a machine, a line or a product


@kernel
def run_months(
    shop: Shop,
    plan: Instructions,
    supervisor: Supervisor,
    draws: Draws,
    state: State,
    totals: Totals,
    months: tuple[int, int],
    days: tuple[int, int],
) -> None:
    """Simulates a range of draws over a range of days, event by event, into `totals`.

    A month that does not start on its first day goes on from `state`.
    """
    last_day = len(shop.objective.days) - 1
    for draw in range(months[0], months[1]):
        if days[0] == 0:
            _reset(shop, plan, draws, state, draw)
        for day in range(days[0], days[1]):
            for material in range(len(state.material)):
                state.material[material] += shop.arrivals[material, day]
            throw_old_material_away(shop, state, day)
            for product in range(len(state.products) if shop.facts[0].has_tanks else 0):
                if shop.products[product].material != NONE:
                    state.products[product].supplied += shop.arrivals[shop.products[product].material, day]
            while True:
                now, count = next_event(state)
                if now >= (DAY_HOURS * (day + 1) if day < last_day else np.inf):
                    break
                _stop_machines(shop, plan, draws, state, totals, draw, now, count)
                if supervisor.on_duty and now >= state.flags[0].reviewed_at + REVIEW_HOURS:
                    state.flags[0].reviewed_at = now - now % REVIEW_HOURS
                    review_workload(shop, state, supervisor, now)
                count = _leave_lines(shop, plan, draws, state, draw, now, count)
                _sort_by_rank(shop, state, count if len(state.operators) or shop.facts[0].has_people else 0)
                for at in range(count):
                    _start_machine(shop, plan, supervisor, draws, state, totals, draw, state.due_now[at], now)
                state.flags[0].work += EVENT_WORK * count
                if shop.facts[0].has_tanks:  # a batch that has just begun may have emptied one
                    free_empty_tanks(shop, state, now)
                if state.flags[0].look_again or state.flags[0].alerts:
                    state.flags[0].next_arrival = now
            throw_old_units_away(shop, draws, state, totals, draw, day)
            # A shift's output counts for its own date, even if it ends after the next day's first shift has begun.
            for closed in range(max(day - 1, 0), day + 1 if day == last_day else day):
                _close_the_books(shop, draws, state, totals, draw, closed)
        add_up(shop.objective, state.sums[0])
        totals.sums[draw] = state.sums[0]


@inlined
def _reset(shop: Shop, plan: Instructions, draws: Draws, state: State, draw: int) -> None:
    for at in range(len(state.memory)):
        state.memory[at] = 0
    for number in range(len(state.machines)):
        machine, given = state.machines[number], shop.machines[number]
        machine.slot, machine.first_part = given.first_slot, given.first_slot
        machine.setup, machine.tool, machine.next_fixed = given.first_setup, given.first_tool, plan.first_fixed[number]
        machine.line, machine.route, machine.activity = NONE, NONE, IDLE
        machine.head_start = given.in_hand
        machine.last_run, machine.person, machine.holds, machine.worked_on = given.first_setup, NONE, NONE, NONE
        if machine.tool != NONE:
            state.tools[machine.tool].mounted += 1
    for product in range(len(state.products)):
        state.products[product].usage = draws.usage[draw, product]
    for pool in range(len(state.operators)):
        state.operators[pool] = shop.operators[pool]
    for route in range(len(state.ran_in_slot)):
        state.ran_in_slot[route] = NONE
    state.flags[0].reviewed_at, state.sums[0].wages = -np.inf, shop.facts[0].wages_paid
    state.flags[0].next_arrival = np.inf


@inlined
def _stop_machines(
    shop: Shop, plan: Instructions, draws: Draws, state: State, totals: Totals, draw: int, now: float, count: int
) -> None:
    """Books the work of each machine whose event has come, and moves it on to its next slot."""
    flags = state.flags[0]
    flags.released, flags.look_again = flags.look_again, False
    for at in range(count):
        number = state.due_now[at]
        machine, end_slot = state.machines[number], shop.machines[number].end_slot
        end_work(shop, state, draws, totals, draw, number, now)
        if machine.open and now >= shop.slots[machine.slot].end - TINY:
            close_slot(shop, state, totals, draw, number)
        if shop.facts[0].has_moves:
            move_units_on(shop, draws, state, draw, number, now)
        while (
            machine.next_fixed < plan.first_fixed[number + 1]
            and plan.lines[machine.next_fixed].until <= now + SAME_TIME
        ):
            machine.next_fixed += 1
        if not machine.open and machine.slot < end_slot and now >= shop.slots[machine.slot].start - TINY:
            machine.open, slot = True, shop.slots[machine.slot]
            for line in range(machine.next_fixed, plan.first_fixed[number + 1]):  # they keep their place in the shift
                if plan.lines[line].not_before >= slot.shift_end - SAME_TIME:
                    break
                if plan.lines[line].route != NONE and may_run_in(plan.lines[line], slot):
                    count_in_shift(state, machine, plan.lines[line].route)
    if flags.next_arrival <= now:
        receive_shipments(shop, state, totals, draw, now)
    if shop.facts[0].has_tanks:
        free_empty_tanks(shop, state, now)


@inlined
def _leave_lines(shop: Shop, plan: Instructions, draws: Draws, state: State, draw: int, now: float, count: int) -> int:
    """Takes machines off the lines that they must leave, and returns how many machines are now due.

    All machines let go of their tools before any takes a new line. Machines that wait then look again.
    """
    for at in range(count):
        reschedule(state, state.due_now[at], RIGHT_NOW)
    if shop.facts[0].has_more_conditions:
        count = wake_machines(state, count)
    for at in range(count):
        number = state.due_now[at]
        machine = state.machines[number]
        route, is_stripped = machine.route, False
        if shop.facts[0].has_repairs and machine.open:
            is_stripped = loses_its_tool(shop, state, number)
        if route != NONE and (is_stripped or _must_leave(shop, plan, draws, state, draw, number, now)):
            leave_line(shop, state, number)
            if shop.facts[0].has_moves:
                move_the_line_on(shop, draws, state, draw, route, machine.target, now)
        elif route != NONE and machine.open:
            count_in_shift(state, machine, route)
        if is_stripped:
            strip(shop, state, number)
        machine.own_event = machine.event = RIGHT_NOW
    count = wake_machines(state, count)
    forget_alerts(state)
    return count


@inlined
def _sort_by_rank(shop: Shop, state: State, count: int) -> None:
    """Sorts the machines that are due.

    Free operators go to the first machines, in their shift's order, that have work.
    """
    for end in range(1, count):
        number, at = state.due_now[end], end
        while at and _rank(shop, state, state.due_now[at - 1]) > _rank(shop, state, number):
            state.due_now[at], at = state.due_now[at - 1], at - 1
        state.due_now[at] = number


@inlined
def _rank(shop: Shop, state: State, number: int) -> int:
    """Returns the machine's place in the queue for people.

    Before all others come those with a load in hand and then, if people are named, those that are on a line.
    """
    machine = state.machines[number]
    if machine.load > 0 or (shop.facts[0].has_people and machine.route != NONE):
        return -2 if machine.load > 0 else -1
    return shop.slots[machine.slot].rank if machine.open else 0


@inlined
def _must_leave(shop: Shop, plan: Instructions, draws: Draws, state: State, draw: int, number: int, now: float) -> bool:
    """Returns whether the machine must leave its line.

    A machine stays on a line until that is done, runs out of material or may not run, or the machine is down. A piece
    or a batch is finished first, unless a fixed line needs the machine.
    """
    machine = state.machines[number]
    route = shop.routes[machine.route]
    product = route.product
    if machine.line != NONE and plan.lines[machine.line].until <= now + SAME_TIME:
        return True
    fixed = machine.line != NONE and plan.lines[machine.line].fixed
    if machine.load > 0:
        return not fixed and _fixed_line(shop, plan, state, number, now) != NONE
    if is_done(state, product, machine.target, now):
        return True
    if not machine.open:
        return not fixed and lends_its_tool(shop, machine)
    slot = shop.slots[machine.slot]
    allowed = machine.called or not slot.overtime
    if machine.line != NONE:
        allowed = may_run_in(plan.lines[machine.line], slot) or plan.lines[machine.line].pinned
    if not allowed or draws.up[draw, machine.slot] == 0 or units_of_material(shop, state, product) <= route.least:
        return True
    if route.kind == BATCHES and waits_for_a_full_load(shop, state, machine.route, machine.target):
        return True
    if route.skill != NONE and machine.changeover_left == 0 and free_person(shop, state, number, route.skill) == NONE:
        return True
    return not fixed and (
        _fixed_line(shop, plan, state, number, now) != NONE or not fits_the_shift(shop, plan, state, machine.route)
    )


@inlined
def _fixed_line(shop: Shop, plan: Instructions, state: State, number: int, now: float) -> int:
    """Returns the fixed line that has the machine now, or NONE."""
    machine = state.machines[number]
    if machine.next_fixed == plan.first_fixed[number + 1] or not machine.open:
        return NONE
    line = plan.lines[machine.next_fixed]
    return (
        machine.next_fixed
        if line.not_before <= now + SAME_TIME and may_run_in(line, shop.slots[machine.slot])
        else NONE
    )


@inlined
def _start_machine(
    shop: Shop,
    plan: Instructions,
    supervisor: Supervisor,
    draws: Draws,
    state: State,
    totals: Totals,
    draw: int,
    number: int,
    now: float,
) -> None:
    """Gives the machine a line if it has none, and sets its next event."""
    machine = state.machines[number]
    machine.since, machine.own_event, machine.waits = now, np.inf, False
    if machine.slot < shop.machines[number].end_slot:
        machine.own_event = shop.slots[machine.slot].end if machine.open else shop.slots[machine.slot].start
    if machine.open and machine.next_fixed < plan.first_fixed[number + 1]:
        fixed = plan.lines[machine.next_fixed]
        change = fixed.not_before if fixed.not_before > now + SAME_TIME else fixed.until
        machine.own_event = change if change < machine.own_event - SAME_TIME else machine.own_event
    manned = machine.open and can_be_manned(shop, state, number)
    if machine.open and not manned:
        due = _fixed_line(shop, plan, state, number, now)
        if due != NONE and plan.lines[due].route != NONE:
            _make_way(shop, plan, draws, state, totals, draw, NONE, 0, number, now)
            manned = can_be_manned(shop, state, number)
        machine.waits = machine.load > 0 and not manned
        if machine.route != NONE and machine.load == 0 and not manned:
            leave_line(shop, state, number)
    if manned and machine.route == NONE and draws.up[draw, machine.slot] > 0:
        line, route, target = _next_job(shop, plan, supervisor, draws, state, totals, draw, number, now)
        if route != NONE:
            take_line(shop, state, line, route, target, draws.setup[draw, route] if draws.setup.shape[1] else 1.0)
            if line != NONE and plan.lines[line].set_up_before:
                machine.changeover_left = 0.0
    machine.event = machine.own_event
    if manned and machine.route != NONE:
        _work_on_the_line(shop, plan, draws, state, totals, draw, number, now)


@inlined
def _work_on_the_line(
    shop: Shop, plan: Instructions, draws: Draws, state: State, totals: Totals, draw: int, number: int, now: float
) -> None:
    """Begins the next step of the machine's line.

    A batch that has begun goes on through the overtime that it was begun with.
    """
    machine, run_from, until = state.machines[number], 0.0, np.inf
    slot = shop.slots[machine.slot]
    if machine.load == 0 or shop.routes[machine.route].kind != BATCHES:
        machine.overtime_from = 0 if machine.called else NEVER
        if machine.line != NONE:
            machine.overtime_from = plan.lines[machine.line].overtime_from
    if slot.overtime and machine.overtime_from > slot.day:
        return
    if machine.line != NONE:
        run_from, until = plan.lines[machine.line].run_from, plan.lines[machine.line].until
    if machine.next_fixed < plan.first_fixed[number + 1] and machine.next_fixed != machine.line:
        until = min(until, plan.lines[machine.next_fixed].not_before)
    missing = begin_work(shop, state, draws, draw, number, now, run_from, until)
    if missing:
        machine.waits = True
        if len(totals.passed_over) and machine.line != NONE:
            totals.passed_over[draw, machine.line] |= missing
        if missing & (NO_FULL_LOAD | NO_SKILL) and machine.load == 0 and machine.changeover_left == 0:
            # Another machine was quicker, so this one leaves the line.
            machine.own_event = machine.event = min(machine.own_event, now + HOURS_TO_GIVE_UP)


@inlined
def _next_job(
    shop: Shop,
    plan: Instructions,
    supervisor: Supervisor,
    draws: Draws,
    state: State,
    totals: Totals,
    draw: int,
    number: int,
    now: float,
) -> tuple[int, int, float]:
    """Returns the line, route and target of the fixed line that is due, else of the supervisor's choice, else of the
    list's.
    """
    machine, line = state.machines[number], _fixed_line(shop, plan, state, number, now)
    if line != NONE:
        route = plan.lines[line].route
        for _ in range(0 if route == NONE else 2):  # once as things are, and once after making way
            missing = what_is_missing(shop, state, route, np.inf)
            if not missing:
                return line, route, np.inf
            if not missing & ~(NO_TOOL | NO_SETTER | NO_SKILL):
                _make_way(shop, plan, draws, state, totals, draw, route, missing, number, now)
        return line, NONE, np.inf
    if supervisor.on_duty:
        if shop.slots[machine.slot].overtime and not machine.called:
            return NONE, NONE, 0.0
        route, target = most_urgent_job(shop, plan, state, supervisor, number, now)
        return NONE, route, target
    line = _first_line_that_can_start(shop, plan, state, totals, draw, number, now)
    return (line, plan.lines[line].route, plan.lines[line].target) if line != NONE else (NONE, NONE, 0.0)


@inlined
def _make_way(
    shop: Shop,
    plan: Instructions,
    draws: Draws,
    state: State,
    totals: Totals,
    draw: int,
    route: int,
    missing: int,
    number: int,
    now: float,
) -> None:
    """Takes other machines off their lines, for a fixed line.

    A fixed line takes what its route is missing or, given none, its operators from machines on listed lines.
    """
    for other in range(len(state.machines)):
        holder = state.machines[other]
        listed = holder.route != NONE and (holder.line == NONE or not plan.lines[holder.line].fixed)
        if route == NONE:
            same_pool = holder.manned and shop.slots[holder.slot].pool == shop.slots[state.machines[number].slot].pool
            in_the_way = same_pool and not can_be_manned(shop, state, number)
        else:
            tool, skill = shop.routes[route].tool, SETTER if missing & NO_SETTER else shop.routes[route].skill
            day, in_the_way = shop.slots[state.machines[number].slot].day, False
            if missing & NO_TOOL:
                in_the_way = holder.tool == tool and state.tools[tool].held >= max(shop.copies[tool, day], 1)
            if missing & (NO_SETTER | NO_SKILL) and holder.person != NONE and shop.has_skill[holder.person, skill]:
                in_the_way |= free_person(shop, state, number, skill) == NONE
        if listed and in_the_way:
            end_work(shop, state, draws, totals, draw, other, now)
            leave_line(shop, state, other)
            holder.own_event = now
            reschedule(state, other, now)


@inlined
def _first_line_that_can_start(
    shop: Shop, plan: Instructions, state: State, totals: Totals, draw: int, number: int, now: float
) -> int:
    """Returns the first line on the machine's list that can start, or NONE.

    If none can, the machine waits: for a tool, for the next shift, or for the first not_before to come.
    """
    machine, wake, chosen = state.machines[number], state.machines[number].own_event, NONE
    slot = shop.slots[machine.slot]
    # A full tank can start nothing, so its list is read only to write the reasons down.
    is_held = machine.holds != NONE and not len(totals.passed_over)
    for position in range(machine.first_undone, 0 if is_held else plan.length[number]):
        at = plan.listed[number, position]
        line = plan.lines[at]
        state.flags[0].work += 1
        if line.not_before > max(wake, now + SAME_TIME):
            continue
        state.flags[0].work += 1
        if line.until <= now + SAME_TIME or is_done(state, shop.routes[line.route].product, line.target, now):
            if position == machine.first_undone:
                machine.first_undone += 1
        elif line.not_before > now + SAME_TIME:
            wake = min(wake, line.not_before)
        elif may_run_in(line, slot) and state.sums[0].wages < line.wage_limit:
            missing = what_is_missing(shop, state, line.route, line.target)
            if missing and len(totals.passed_over):
                totals.passed_over[draw, at] |= missing
            if not missing and fits_the_shift(shop, plan, state, line.route):
                chosen = at
                break
    if chosen == NONE:
        machine.own_event = wake
    if totals.days_per_bit:
        bit = 1 << (min(int(now / DAY_HOURS), len(shop.objective.days) - 1) // totals.days_per_bit)
        if chosen == NONE:
            totals.waited[draw, number, int(slot.overtime)] |= bit
        else:
            totals.taken[draw, chosen] |= bit
    return chosen


@inlined
def _close_the_books(shop: Shop, draws: Draws, state: State, totals: Totals, draw: int, day: int) -> None:
    """Charges each product's count at the end of the day."""
    for product in range(len(state.products)):
        count, row = state.products[product], shop.objective.products[product].sales_row
        count.booked += state.output[day % OPEN_DAYS, product]
        state.output[day % OPEN_DAYS, product] = 0.0
        sold = 0.0 if row == NONE else draws.sales[draw, row, day]
        before = cost_of_counts(state.sums[0])
        net = charge_day(shop.objective, state.sums[0], product, day, count.booked, sold)
        if len(totals.charged):
            totals.charged[draw, product] += cost_of_counts(state.sums[0]) - before
        if len(totals.net):
            totals.net[draw, product, day] = net
    state.flags[0].work += 2 * len(state.products)
