"""When one lot runs and what it costs, in sixteen draws at once.

This is the simulator's rules made quick: a day's shifts are merged, and a machine waits for its next line where the
crew would take a later one. Tests hold its prices against the simulator's.
"""

from ....numerics.compiled import inlined
from ....numerics.lanes import Lanes, any_of, floor, load, look_up, lowest, maximum, minimum, splat, store, where
from ....numerics.records import Record
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE
from .data import SearchData
from .handover import first_parts, hand_on, pass_steps, plan_steps, without_parts
from .precedence import step_at
from .state import (
    ARRIVAL,
    BEGINS,
    COST,
    COUNT,
    END,
    FIRST_READY,
    FREE,
    LINE_ROWS,
    LOT_ROWS,
    PACE,
    PRODUCTS_RUN,
    READY,
    SCRATCH_ROWS,
    SETUP,
    SETUP_COST,
    SETUP_WAGES,
    SHIFT_EDGE,
    START,
    STRETCH,
    WAGES,
    State,
    first_row,
    line_of,
    machine_node,
    product_node,
)
from .windows import ALL_OVERTIME, NO_OVERTIME

# Single precision must not push an exact fit into the next shift: a share of a lot, and hours per day gone by.
NEARLY_DONE, CLOCK_ERROR, TINY = 2e-5, 8e-6, 1e-20
MOST_SHIFTS = 64  # in a day


@inlined
def time_lot(data: SearchData, state: State, block: int, lot: int, row: int) -> float:
    """Writes the lot's values from `row` on, and returns its target."""
    this_lot, values = state.lots[lot], state.values
    before = state.nodes[product_node(state, lot)].before
    earliest, made_before = splat(this_lot.release), 0.0
    if before != NONE:
        earliest = maximum(earliest, load(values, first_row(state, block, state.nodes[before].lot) + END))
        made_before = state.marks[block, state.nodes[before].lot].target
    if data.products[this_lot.product].has_material:
        earliest = maximum(earliest, material_day(data, this_lot.product, made_before + this_lot.size))
    steps = range(0, 0)
    if data.products[this_lot.product].in_chain:
        first = step_at(
            data,
            this_lot.product,
            made_before + 1e-6 * this_lot.size + 2e-9 * made_before,
            data.steps.first[this_lot.product],
        )
        steps = range(first, step_at(data, this_lot.product, made_before + this_lot.size, first) + 1)
        earliest = maximum(earliest, first_parts(data, state, block, this_lot.product, first))
    arrival, first_ready = splat(data.days), splat(data.days)
    for place in range(this_lot.lines):
        free, ready = _set_up(data, state, block, lot, place, earliest, row + LOT_ROWS + LINE_ROWS * place)
        arrival, first_ready = minimum(arrival, free), minimum(first_ready, ready)
    end, cost, wages = _run(data, state, block, lot, made_before, first_ready, steps)
    for place in range(this_lot.lines):
        cost, wages = _release_machine(data, state, lot, place, row + LOT_ROWS + LINE_ROWS * place, end, cost, wages)
    store(values, row + END, end)
    store(values, row + FIRST_READY, first_ready)
    store(values, row + ARRIVAL, arrival)
    store(values, row + COST, cost)
    store(values, row + WAGES, wages)
    if data.products[this_lot.product].is_part:
        hand_on(data, state, block, lot, made_before, steps)
    return made_before + this_lot.size


@inlined
def material_day(data: SearchData, product: int, target: float) -> int:
    """Returns the first day on which there is material for this target.

    A lot starts once all of its material is there.
    """
    day = 0
    while day < data.days and data.supply[product, day] < target * (1 - 1e-9):
        day += 1
    return day


@inlined
def _set_up(
    data: SearchData, state: State, block: int, lot: int, place: int, earliest: Lanes, row: int
) -> tuple[Lanes, Lanes]:
    """Returns when the line's machine is free, and when it is ready to run.

    Leaves the machine's former state at `row`.
    """
    line, node, values = state.lines[lot, place], machine_node(state, lot, place), state.values
    route, before = data.routes[line.route], state.nodes[node].before
    machine = data.machines[route.machine]
    free, count, usual_setup, tool = splat(0), splat(0), machine.first_setup, machine.first_tool
    setup = splat(usual_setup)
    if before != NONE:
        at = first_row(state, block, state.nodes[before].lot) + LOT_ROWS + LINE_ROWS * state.nodes[before].place
        free, setup, count = load(values, at + FREE), load(values, at + SETUP), load(values, at + PRODUCTS_RUN)
        usual_setup = line_of(state, before).route
        tool = data.routes[usual_setup].tool
    store(values, row + FREE, free)
    store(values, row + SETUP, setup)
    store(values, row + PRODUCTS_RUN, count)
    start = maximum(free, earliest)
    holder = NONE if line.copy == NONE else state.nodes[node + 1].before
    if holder != NONE:
        start = maximum(start, load(values, first_row(state, block, state.nodes[holder].lot) + END))
        if tool == route.tool and data.routes[line_of(state, holder).route].machine != route.machine:
            usual_setup, setup = machine.stripped, splat(machine.stripped)
    if any_of((setup < usual_setup) | (setup > usual_setup)):  # a helper may have come too late for its lot
        entry = setup * data.setup_hours.shape[1] + route.choice
        hours, cost = look_up(data.setup_hours, entry), look_up(data.setup_price, entry)
    else:
        hours, cost = (
            splat(data.setup_hours[usual_setup, route.choice]),
            splat(data.setup_price[usual_setup, route.choice]),
        )
    if machine.max_products:
        shift, changes = _shift_at(machine, start + SHIFT_EDGE), (setup < line.route) | (setup > line.route)
        count = where(shift <= _shift_at(machine, free - SHIFT_EDGE), count, 0)
        full = changes & (count >= machine.max_products)
        day = floor(start + SHIFT_EDGE)
        next_shift = minimum(machine.opens + (shift - day * MOST_SHIFTS + 1) * machine.shift_days, 1)
        start = where(full, day + next_shift, start)
        cost += where(full, machine.full_shift_price, 0)
        count = where(full, 1, where(changes, count + 1, maximum(count, 1)))
    ready, wages, overtime = _after_changeover(data, state, route.machine, line.overtime_from, start, hours)
    at = SCRATCH_ROWS * place
    store(state.scratch, at + START, start)
    store(state.scratch, at + READY, ready)
    store(state.scratch, at + SETUP_COST, cost + overtime * data.overtime_price)
    store(state.scratch, at + SETUP_WAGES, wages)
    store(state.scratch, at + COUNT, count)
    return free, ready


@inlined
def _shift_at(machine: Record, time: Lanes) -> Lanes:
    """Returns a number that rises with each of the machine's shifts."""
    day = floor(time)
    return day * MOST_SHIFTS + floor((time - day - machine.opens) * (1 / machine.shift_days))


@inlined
def _after_changeover(
    data: SearchData, state: State, machine: int, overtime_from: int, start: Lanes, hours: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Returns when it ends, its wages and its overtime hours."""
    ready, wages, overtime = start, splat(0), splat(0)
    if any_of(hours > 0):
        for day in range(int(lowest(start)), data.days):
            today = data.windows[machine, day, int(overtime_from <= day)]
            if today.hours > 0:
                begins = maximum(ready - day, today.opens)
                used = minimum(hours, maximum(today.closes - begins, 0) * today.hours)
                ends = begins + used * (1 / today.hours)
                ready, hours = where(used > 0, ends + day, ready), hours - used
                pay, extra = _pay(data, machine, day, today, begins, ends, splat(today.hours))
                wages, overtime = wages + pay, overtime + extra
                state.counters[0].work += 1
                if not any_of(hours > 0):
                    break
    return where(hours > 0, data.days, ready), wages, overtime


@inlined
def _run(
    data: SearchData, state: State, block: int, lot: int, made_before: float, ready: Lanes, steps: range
) -> tuple[Lanes, Lanes, Lanes]:
    """Returns the lot's end, cost and wages, day by day until it is done in every draw.

    `steps` are for lots in a chain.
    """
    this_lot, sample, first_day = state.lots[lot], state.blocks[block], int(lowest(ready))
    held_up = plan_steps(data, state, block, lot, made_before, steps, ready)
    holding_cost, target = data.products[this_lot.product].added_holding, made_before + this_lot.size
    cost, wages, overtime = (
        splat(_cost_of_waiting(data, this_lot.product, made_before, this_lot.size, first_day)),
        splat(0),
        splat(0),
    )
    left, end, day = splat(this_lot.size), splat(data.days), first_day
    nearly = NEARLY_DONE * this_lot.size + min(
        CLOCK_ERROR * day * data.routes[state.lines[lot, 0].route].pace, this_lot.size / 100
    )
    while day < data.days:
        most = left
        closes = _closes(data, state, lot, day) if steps.stop else 1.0
        if held_up < steps.stop and closes > 0:
            most = maximum(left - without_parts(data, state, steps, held_up, made_before, target, day + closes), 0)
        if this_lot.lines == 1:
            made, until, pay, extra = _day_alone(data, state, sample, lot, day, most)
        else:
            made, until, pay, extra = _day_shared(data, state, sample, lot, day, most)
        if steps.stop and closes > 0:
            begins = minimum(maximum(ready - day, _window(data, state, lot, 0, day).opens), until)
            until = pass_steps(data, state, steps, made_before, target, day, left, made, begins, until, closes, nearly)
        ends = (left > 0) & (left - made <= nearly)
        end, left = where(ends, until + day, end), where(ends, 0, left - made)
        wages, overtime = wages + pay, overtime + extra
        if holding_cost != 0:
            cost += made * (holding_cost * (data.days - day))
        if not any_of(left > 0):
            break
        cell = this_lot.product * data.days + day
        for at in range(data.kinks.first[cell], data.kinks.first[cell + 1]):
            kink = data.kinks.rows[at]
            cost += maximum(left - max(target - kink.level, 0.0), 0) * kink.weight
        day += 1
    state.counters[0].work += (4 + day - first_day) * this_lot.lines + 4
    return end, cost + overtime * data.overtime_price, wages


@inlined
def _closes(data: SearchData, state: State, lot: int, day: int) -> float:
    closes = 0.0
    for place in range(state.lots[lot].lines):
        closes = max(closes, _window(data, state, lot, place, day).closes)
    return closes


@inlined
def _cost_of_waiting(data: SearchData, product: int, made_before: float, size: float, first_day: int) -> float:
    """Returns the cost of the days before the lot starts in any draw."""
    cost, day = 0.0, min(first_day, data.days) - 1
    while day >= 0 and data.highest_level[product, day] > made_before:
        for at in range(data.kinks.first[product * data.days + day], data.kinks.first[product * data.days + day + 1]):
            cost += data.kinks.rows[at].weight * min(max(data.kinks.rows[at].level - made_before, 0.0), size)
        day -= 1
    return cost


@inlined
def _window(data: SearchData, state: State, lot: int, place: int, day: int) -> Record:
    line = state.lines[lot, place]
    return data.windows[data.routes[line.route].machine, day, int(line.overtime_from <= day)]


@inlined
def _line_on_day(data: SearchData, state: State, sample: int, lot: int, place: int, day: int) -> tuple[Lanes, Lanes]:
    """Returns from what share of the day the line runs, and its output in a whole day at that pace."""
    today = _window(data, state, lot, place, day)
    hours = load(data.samples.output, sample * data.samples.output.shape[1] + today.sample)
    begins = minimum(maximum(load(state.scratch, SCRATCH_ROWS * place + READY) - day, today.opens), today.closes)
    return begins, hours * load(data.samples.rate, sample * len(data.routes) + state.lines[lot, place].route)


@inlined
def _pay(
    data: SearchData, machine: int, day: int, today: Record, begins: Lanes, ends: Lanes, per_day: Lanes
) -> tuple[Lanes, Lanes]:
    """Wages and overtime hours for this part of the day, in which `per_day` hours a day are paid."""
    hours = (ends - begins) * per_day
    if today.overtime == NO_OVERTIME:
        return hours * today.wage, splat(0)
    extra, opens, regular = hours, today.opens, data.windows[machine, day, 0]
    if today.overtime != ALL_OVERTIME:
        extra = hours - maximum(minimum(ends, regular.closes) - maximum(begins, regular.opens), 0) * per_day
        opens = regular.closes if regular.closes < today.closes else opens
    wages = (hours - extra) * today.wage
    if data.min_overtime_hours > 0:
        # What the line before paid for an early end comes back if this one goes on from there.
        length = data.machines[machine].shift_days
        extra += _to_the_minimum(data, ends - opens, length) - _to_the_minimum(data, begins - opens, length)
    return wages + extra * today.overtime_wage, extra


@inlined
def _to_the_minimum(data: SearchData, called_for: Lanes, shift_days: float) -> Lanes:
    """Returns the hours that are paid on top, if overtime ends so many days after it began."""
    in_shift = called_for - floor((called_for + SHIFT_EDGE) * (1 / shift_days)) * shift_days
    return where(
        (called_for > 0) & (in_shift > SHIFT_EDGE), maximum(data.min_overtime_hours - DAY_HOURS * in_shift, 0), 0
    )


@inlined
def _pay_for_running(
    data: SearchData, state: State, sample: int, lot: int, place: int, day: int, begins: Lanes, ends: Lanes
) -> tuple[Lanes, Lanes]:
    today = _window(data, state, lot, place, day)
    running = load(data.samples.running, sample * data.samples.running.shape[1] + today.sample)
    return _pay(data, data.routes[state.lines[lot, place].route].machine, day, today, begins, ends, running)


@inlined
def _day_alone(
    data: SearchData, state: State, sample: int, lot: int, day: int, left: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Returns the day's output, the share of the day at which work stops, wages and overtime hours."""
    begins, pace = _line_on_day(data, state, sample, lot, 0, day)
    made = minimum(left, (_window(data, state, lot, 0, day).closes - begins) * pace)
    until = begins + made / maximum(pace, TINY)
    wages, overtime = _pay_for_running(data, state, sample, lot, 0, day, begins, until)
    return made, until, wages, overtime


@inlined
def _day_shared(
    data: SearchData, state: State, sample: int, lot: int, day: int, left: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Returns the same for several machines, whose work is stretched so that all close with the last.

    Output is then convex in time, so Newton's method finds the end in a step for each.
    """
    lines, scratch, most, closes = state.lots[lot].lines, state.scratch, splat(0), _closes(data, state, lot, day)
    for place in range(lines):
        begins, pace = _line_on_day(data, state, sample, lot, place, day)
        closes_at, stretch = _window(data, state, lot, place, day).closes, splat(1)
        if closes_at < closes:
            stretch = (closes_at - begins) / (closes - begins)
        store(scratch, SCRATCH_ROWS * place + BEGINS, begins)
        store(scratch, SCRATCH_ROWS * place + PACE, pace * stretch)
        store(scratch, SCRATCH_ROWS * place + STRETCH, stretch)
        most += (closes_at - begins) * pace
    until, ends = where(left > 0, closes, 0), (left > 0) & (most > left)
    for _ in range(min(lines, 4) if any_of(ends) else 0):
        together, needed = splat(TINY), left
        for place in range(lines):
            begins = load(scratch, SCRATCH_ROWS * place + BEGINS)
            pace = where(begins < until, load(scratch, SCRATCH_ROWS * place + PACE), 0)
            together, needed = together + pace, needed + pace * begins
        until = where(ends, minimum(needed / together, until), until)
    wages, overtime = splat(0), splat(0)
    for place in range(lines):
        begins = load(scratch, SCRATCH_ROWS * place + BEGINS)
        share = maximum(until - begins, 0) * load(scratch, SCRATCH_ROWS * place + STRETCH)
        pay, extra = _pay_for_running(data, state, sample, lot, place, day, begins, begins + share)
        wages, overtime = wages + pay, overtime + extra
    return minimum(most, left), until, wages, overtime


@inlined
def _release_machine(
    data: SearchData, state: State, lot: int, place: int, row: int, end: Lanes, cost: Lanes, wages: Lanes
) -> tuple[Lanes, Lanes]:
    """Writes the state in which the line leaves its machine, and adds its changeover to the lot's cost and wages."""
    route, at, values = state.lines[lot, place].route, SCRATCH_ROWS * place, state.values
    machine, start = data.machines[data.routes[route].machine], load(state.scratch, at + START)
    worked = start < end if state.lots[lot].lines > 1 else (start <= end) & (start < data.days)
    setup = where(load(state.scratch, at + READY) > end, machine.stripped, route)
    store(values, row + FREE, maximum(load(values, row + FREE), end))
    store(values, row + SETUP, where(worked, setup, load(values, row + SETUP)))
    if machine.max_products:
        same_shift = _shift_at(machine, end - SHIFT_EDGE) <= _shift_at(machine, start + SHIFT_EDGE)
        count = where(same_shift, load(state.scratch, at + COUNT), 1)
        store(values, row + PRODUCTS_RUN, where(worked, count, load(values, row + PRODUCTS_RUN)))
    cost += where(worked, load(state.scratch, at + SETUP_COST), 0)
    return cost, wages + where(worked, load(state.scratch, at + SETUP_WAGES), 0)
