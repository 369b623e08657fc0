"""The event loop: from one moment at which a machine needs attention to the next."""

import numpy as np

from ...numerics.compiled import inlined, kernel
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import NONE
from .activity import begin_work, close_slot, end_work, leave_line, take_line
from .draws import Draws
from .rules import (
    CRUMBS,
    SAME_TIME,
    TINY,
    can_be_manned,
    count_in_shift,
    fits_the_shift,
    is_done,
    may_run_in,
    units_of_material,
    what_is_missing,
)
from .state import IDLE, NO_TOOL, Instructions, Shop, State, Totals
from .supervisor import Supervisor, most_urgent_job, review_workload

REVIEW_HOURS = 4.0  # how often the supervisor adds up the work ahead


@kernel
def run_months(
    shop: Shop,
    plan: Instructions,
    supervisor: Supervisor,
    draws: Draws,
    state: State,
    totals: Totals,
    first: int,
    end: int,
) -> None:
    """Simulates the draws from `first` up to `end`, event by event, into `totals`."""
    days = shop.required.shape[1]
    for draw in range(first, end):
        _reset(shop, plan, draws, state, totals, draw)
        for day in range(days):
            for material in range(len(state.material)):
                state.material[material] += shop.arrivals[material, day]
            while True:
                now = _next_event(state)
                if now >= (DAY_HOURS * (day + 1) if day < days - 1 else np.inf):
                    break
                count = _stop_machines(shop, plan, draws, state, totals, draw, now)
                if supervisor.on_duty and now >= state.flags[0].reviewed_at + REVIEW_HOURS:
                    state.flags[0].reviewed_at = now - now % REVIEW_HOURS
                    review_workload(shop, state, supervisor, now)
                count = _leave_lines(shop, plan, draws, state, draw, now, count)
                _sort_by_rank(shop, state, count if len(state.operators) else 0)
                for at in range(count):
                    _start_machine(shop, plan, supervisor, draws, state, totals, draw, state.due_now[at], now)
        _add_up_costs(shop, draws, state, totals, draw)


@inlined
def _reset(shop: Shop, plan: Instructions, draws: Draws, state: State, totals: Totals, draw: int) -> None:
    for tool in range(len(state.tools)):
        state.tools[tool].held, state.tools[tool].mounted = 0, 0
    for number in range(len(state.machines)):
        machine, given = state.machines[number], shop.machines[number]
        machine.slot, machine.open = given.first_slot, False
        machine.first_part, machine.products_run = given.first_slot, 0
        machine.setup, machine.tool = given.first_setup, given.first_tool
        machine.line, machine.route, machine.activity, machine.changeover_left = NONE, NONE, IDLE, 0.0
        machine.next_fixed, machine.first_undone = plan.first_fixed[number], plan.first_listed[number]
        machine.own_event, machine.event, machine.pace, machine.reserved = 0.0, 0.0, 0.0, 0.0
        if machine.tool != NONE:
            state.tools[machine.tool].mounted += 1
    for product in range(len(state.products)):
        count = state.products[product]
        count.made, count.as_of, count.pace, count.machines = 0.0, 0.0, 0.0, 0
        count.usage, count.orders_filled = draws.usage[draw, product], 0
        for day in range(state.output.shape[1]):
            state.output[product, day] = 0.0
    for pool in range(len(state.operators)):
        state.operators[pool] = shop.operators[pool]
    for route in range(len(state.ran_in_slot)):
        state.ran_in_slot[route] = NONE
    for material in range(len(state.material)):
        state.material[material] = 0.0
    state.flags[0].reviewed_at, totals.sums[draw].wages = -np.inf, shop.wages_paid


@inlined
def _next_event(state: State) -> float:
    now = np.inf
    for number in range(len(state.machines)):
        now = min(now, state.machines[number].event)
    return now


@inlined
def _stop_machines(
    shop: Shop, plan: Instructions, draws: Draws, state: State, totals: Totals, draw: int, now: float
) -> int:
    """Books the work of each machine whose event has come, and moves it on to its next slot. Returns how many."""
    count, state.flags[0].released = 0, False
    for number in range(len(state.machines)):
        if state.machines[number].event <= now:
            state.due_now[count], count = number, count + 1
    for at in range(count):
        number = state.due_now[at]
        machine, end_slot = state.machines[number], shop.machines[number].end_slot
        end_work(shop, state, draws, totals, draw, number, now)
        if machine.open and now >= shop.slots[machine.slot].end - TINY:
            close_slot(shop, state, totals, draw, number)
        while (
            machine.next_fixed < plan.first_listed[number] and plan.lines[machine.next_fixed].until <= now + SAME_TIME
        ):
            machine.next_fixed += 1
        if not machine.open and machine.slot < end_slot and now >= shop.slots[machine.slot].start - TINY:
            machine.open, slot = True, shop.slots[machine.slot]
            for line in range(machine.next_fixed, plan.first_listed[number]):  # they keep their place in the shift
                if plan.lines[line].not_before >= slot.shift_end - SAME_TIME:
                    break
                if plan.lines[line].route != NONE and may_run_in(plan.lines[line], slot):
                    count_in_shift(state, machine, plan.lines[line].route)
    return count


@inlined
def _leave_lines(shop: Shop, plan: Instructions, draws: Draws, state: State, draw: int, now: float, count: int) -> int:
    """All machines let go of their tools before any takes a new line. Machines that wait then look again."""
    for at in range(count):
        number = state.due_now[at]
        machine = state.machines[number]
        if machine.route != NONE and _must_leave(shop, plan, draws, state, draw, number, now):
            leave_line(shop, state, number)
        elif machine.route != NONE and machine.open:
            count_in_shift(state, machine, machine.route)
        machine.own_event = machine.event = -np.inf
    if state.flags[0].released:
        count = 0
        for number in range(len(state.machines)):
            machine = state.machines[number]
            if machine.event == -np.inf or (machine.open and machine.route == NONE):
                state.due_now[count], count = number, count + 1
    return count


@inlined
def _sort_by_rank(shop: Shop, state: State, count: int) -> None:
    """Free operators go to the first machines, in their shift's order, that have work."""
    for end in range(1, count):
        number, at = state.due_now[end], end
        while at and _rank(shop, state, state.due_now[at - 1]) > _rank(shop, state, number):
            state.due_now[at], at = state.due_now[at - 1], at - 1
        state.due_now[at] = number


@inlined
def _rank(shop: Shop, state: State, number: int) -> int:
    return shop.slots[state.machines[number].slot].rank if state.machines[number].open else 0


@inlined
def _must_leave(shop: Shop, plan: Instructions, draws: Draws, state: State, draw: int, number: int, now: float) -> bool:
    """A machine stays on a line until that is done, runs out of material or may not run, or the machine is down."""
    machine = state.machines[number]
    product = shop.routes[machine.route].product
    if is_done(state, product, machine.target, now):
        return True
    if machine.line != NONE and plan.lines[machine.line].until <= now + SAME_TIME:
        return True
    fixed = machine.line != NONE and plan.lines[machine.line].fixed
    if not machine.open:
        return False
    slot = shop.slots[machine.slot]
    allowed = machine.called or not slot.overtime
    if machine.line != NONE:
        allowed = may_run_in(plan.lines[machine.line], slot) or plan.lines[machine.line].pinned
    if not allowed or draws.up[draw, machine.slot] == 0 or units_of_material(shop, state, product) <= CRUMBS:
        return True
    return not fixed and (
        _fixed_line(shop, plan, state, number, now) != NONE or not fits_the_shift(shop, plan, state, machine.route)
    )


@inlined
def _fixed_line(shop: Shop, plan: Instructions, state: State, number: int, now: float) -> int:
    """The fixed line that has the machine now, or NONE."""
    machine = state.machines[number]
    if machine.next_fixed == plan.first_listed[number] or not machine.open:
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
    machine.since, machine.own_event = now, np.inf
    if machine.slot < shop.machines[number].end_slot:
        machine.own_event = shop.slots[machine.slot].end if machine.open else shop.slots[machine.slot].start
    if machine.open and machine.next_fixed < plan.first_listed[number]:
        fixed = plan.lines[machine.next_fixed]
        change = fixed.not_before if fixed.not_before > now + SAME_TIME else fixed.until
        machine.own_event = change if change < machine.own_event - SAME_TIME else machine.own_event
    manned = machine.open and can_be_manned(shop, state, number)
    if machine.open and not manned:
        due = _fixed_line(shop, plan, state, number, now)
        if due != NONE and plan.lines[due].route != NONE:
            _make_way(shop, plan, draws, state, totals, draw, NONE, number, now)
            manned = can_be_manned(shop, state, number)
        if machine.route != NONE and not manned:
            leave_line(shop, state, number)
    if manned and machine.route == NONE and draws.up[draw, machine.slot] > 0:
        line, route, target = _next_job(shop, plan, supervisor, draws, state, totals, draw, number, now)
        if route != NONE:
            take_line(shop, state, totals, draw, line, route, target)
            if line != NONE and plan.lines[line].set_up_before:
                machine.changeover_left = 0.0
    machine.event = machine.own_event
    if machine.open and machine.route != NONE:
        listed = machine.line != NONE
        if not listed or may_run_in(plan.lines[machine.line], shop.slots[machine.slot]):
            begin_work(shop, state, draws, draw, number, now, plan.lines[machine.line].run_from if listed else 0.0)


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
    """Line, route and target: the fixed line that is due, else the supervisor's choice, else the list's."""
    machine, line = state.machines[number], _fixed_line(shop, plan, state, number, now)
    if line != NONE:
        route = plan.lines[line].route
        if route != NONE and what_is_missing(shop, state, route) == NO_TOOL:
            _make_way(shop, plan, draws, state, totals, draw, shop.routes[route].tool, number, now)
        return line, NONE if route == NONE or what_is_missing(shop, state, route) else route, np.inf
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
    tool: int,
    number: int,
    now: float,
) -> None:
    """A fixed line gets its tool or, given none, its operators even from a working machine that is on no fixed line."""
    for other in range(len(state.machines)):
        holder = state.machines[other]
        listed = holder.route != NONE and (holder.line == NONE or not plan.lines[holder.line].fixed)
        if tool == NONE:
            same_pool = holder.manned and shop.slots[holder.slot].pool == shop.slots[state.machines[number].slot].pool
            in_the_way = same_pool and not can_be_manned(shop, state, number)
        else:
            in_the_way = holder.tool == tool and state.tools[tool].held >= shop.copies[tool]
        if listed and in_the_way:
            end_work(shop, state, draws, totals, draw, other, now)
            leave_line(shop, state, other)
            holder.own_event = holder.event = now


@inlined
def _first_line_that_can_start(
    shop: Shop, plan: Instructions, state: State, totals: Totals, draw: int, number: int, now: float
) -> int:
    """If none can, the machine waits: for a tool, for the next shift, or for the first not_before to come."""
    machine, wake = state.machines[number], np.inf
    for at in range(machine.first_undone, plan.first_fixed[number + 1]):
        line = plan.lines[at]
        if line.until <= now + SAME_TIME or is_done(state, shop.routes[line.route].product, line.target, now):
            machine.first_undone += at == machine.first_undone
        elif line.not_before > now + SAME_TIME:
            wake = min(wake, line.not_before)
        elif may_run_in(line, shop.slots[machine.slot]) and totals.sums[draw].wages < line.wage_limit:
            missing = what_is_missing(shop, state, line.route)
            if missing and len(totals.passed_over):
                totals.passed_over[draw, at] |= missing
            if not missing and fits_the_shift(shop, plan, state, line.route):
                return at
    machine.own_event = min(machine.own_event, wake)
    return NONE


@inlined
def _add_up_costs(shop: Shop, draws: Draws, state: State, totals: Totals, draw: int) -> None:
    """A shift's output counts for its own date, even if it ends after the next day's first shift has begun."""
    sums, made = totals.sums[draw], state.output
    for product in range(len(made)):
        for day in range(made.shape[1]):
            made[product, day] += made[product, day - 1] if day else 0.0
            net = made[product, day] - shop.required[product, day]
            net = 0.0 if abs(net) <= 4 * TINY * abs(shop.required[product, day]) + CRUMBS * shop.has_parts else net
            own, left = shop.products[product], max(net, 0.0)
            if own.sales_row != NONE:  # firm orders come first
                left -= draws.sales[draw, own.sales_row, day]
                sums.late += own.late_cost * max(-left, 0.0)
                sums.unmet += own.unmet_cost * max(-left, 0.0) * (day == made.shape[1] - 1)
            sums.holding += own.holding_cost * max(left, 0.0)
            if len(totals.net):
                totals.net[draw, product, day] = net
    for at in range(len(shop.backlog_costs)):
        step = shop.backlog_costs[at]
        if made[step.product, step.day] < step.level * (1 - 4 * TINY) - CRUMBS * shop.has_parts:
            cost = step.weight * (step.level - made[step.product, step.day])
            sums.late, sums.unmet = sums.late + cost * (not step.unmet), sums.unmet + cost * step.unmet
