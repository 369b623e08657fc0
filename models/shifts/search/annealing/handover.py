"""When a lot's parts are there, and when it hands its own on: step by step, in sixteen draws at once.

`state.handed` has three rows for each step: when its first and its last units are handed on, and how many come last.
"""

from ....numerics.compiled import inlined
from ....numerics.lanes import Lanes, any_of, floor, load, maximum, minimum, splat, store, where
from ....numerics.records import Record
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE
from .data import SearchData
from .precedence import source_of
from .state import HANDED_ROWS, READY, SAME_TIME, SCRATCH_ROWS, SHIFT_EDGE, STEP_ROWS, State

FIRST, LAST, BATCH = range(HANDED_ROWS)
# The rows of `state.step_scratch` for each step of the lot that is being timed.
PARTS_FROM, DONE_BY, LAST_PARTS, PACE, BEGUN, PASSED, OWN_PACE = range(STEP_ROWS)


@inlined
def first_parts(data: SearchData, state: State, block: int, product: int, step: int) -> Lanes:
    """Returns when the first of each of a step's parts have arrived, in each draw."""
    time = splat(0)
    for at in range(data.needs.first[product], data.needs.first[product + 1]):
        source = source_of(data, data.needs.rows[at], step, 0)
        if source != NONE:
            time = maximum(time, load(state.handed, _row(data, block, source) + FIRST))
    return time


@inlined
def plan_steps(data: SearchData, state: State, block: int, lot: int, before: float, steps: range, ready: Lanes) -> int:
    """Works out how soon its parts let each of the lot's steps be done. Returns the first that they may hold up."""
    this_lot, scratch, held_up = state.lots[lot], state.step_scratch, steps.stop
    for step in steps:
        row, size = STEP_ROWS * (step - steps.start), _size(data, step, steps, before, before + this_lot.size)
        store(scratch, row + BEGUN, splat(data.days))
        store(scratch, row + PASSED, splat(data.days))
        store(scratch, row + OWN_PACE, splat(0))
        last, batch = splat(0), splat(0)
        for at in range(data.needs.first[this_lot.product], data.needs.first[this_lot.product + 1]):
            need = data.needs.rows[at]
            source = source_of(data, need, step, 1)
            if source != NONE:
                time = load(state.handed, _row(data, block, source) + LAST)
                batch = where(
                    time > last, load(state.handed, _row(data, block, source) + BATCH) * (1 / need.quantity), batch
                )
                last = maximum(last, time)
        if held_up > step and not any_of(last > ready):
            store(scratch, row + DONE_BY, splat(0))
            continue
        held_up, pace, first = min(held_up, step), splat(0), first_parts(data, state, block, this_lot.product, step)
        for place in range(this_lot.lines):  # a helper counts once it is set up
            there = load(state.scratch, SCRATCH_ROWS * place + READY) <= maximum(last, ready)
            pace += where(there, DAY_HOURS * data.routes[state.lines[lot, place].route].pace, 0)
        batch = minimum(batch, size)
        store(scratch, row + PARTS_FROM, first)
        store(scratch, row + DONE_BY, maximum(last + batch / pace, first + size / pace))
        store(scratch, row + LAST_PARTS, batch)
        store(scratch, row + PACE, pace)
    state.counters[0].work += 2 * (steps.stop - steps.start)
    return held_up


@inlined
def without_parts(
    data: SearchData, state: State, steps: range, held_up: int, before: float, target: float, time: float
) -> Lanes:
    """Returns how much of the lot cannot have been made by this time."""
    scratch, units = state.step_scratch, splat(0)
    for step in range(held_up, steps.stop):
        row = STEP_ROWS * (step - steps.start)
        done_by = load(scratch, row + DONE_BY)
        to_go = maximum(done_by - time, 0)
        share = minimum(to_go / maximum(done_by - load(scratch, row + PARTS_FROM), 1e-6), 1)
        last = minimum(load(scratch, row + LAST_PARTS), to_go * load(scratch, row + PACE))
        units += maximum(share * _size(data, step, steps, before, target), last)
    return units


@inlined
def pass_steps(
    data: SearchData,
    state: State,
    steps: range,
    before: float,
    target: float,
    day: int,
    left: Lanes,
    made: Lanes,
    begins: Lanes,
    until: Lanes,
    closes: float,
    nearly: float,
) -> Lanes:
    """Notes the steps that this day's output begins and passes. Returns when its work ends, with the wait for parts."""
    scratch, per_unit, rest = state.step_scratch, (until - begins) / maximum(made, 1e-20), target - before
    delay = splat(0)
    for step in steps:
        row, at_its_start = STEP_ROWS * (step - steps.start), rest
        rest = max(target - data.steps.rows[step].count, 0.0) if step < steps.stop - 1 else 0.0
        reached = (made > 0) & (left - made < at_its_start - nearly)
        if not any_of(reached):
            break
        if any_of(left > rest + nearly):
            begun = day + begins + delay + maximum(left - at_its_start, 0) * per_unit
            store(
                scratch,
                row + BEGUN,
                where(reached, minimum(load(scratch, row + BEGUN), begun), load(scratch, row + BEGUN)),
            )
            passes = (left > rest + nearly) & (left - made <= rest + nearly)
            unhindered = begins + delay + (left - rest) * per_unit
            time = maximum(minimum(maximum(unhindered, load(scratch, row + DONE_BY) - day), closes), begins)
            delay += where(passes, maximum(time - unhindered, 0), 0)
            store(scratch, row + PASSED, where(passes, day + time, load(scratch, row + PASSED)))
            store(
                scratch,
                row + OWN_PACE,
                where(passes, made / maximum(time - begins, until - begins + 1e-6), load(scratch, row + OWN_PACE)),
            )
            state.counters[0].work += 1
    return minimum(until + delay, maximum(until, closes))


@inlined
def hand_on(data: SearchData, state: State, block: int, lot: int, before: float, steps: range) -> None:
    """Hands the units on at the end of the shift.

    `counters.handed_from` and `handed_until` tell which steps' times have changed.
    """
    this_lot, counters, scratch = state.lots[lot], state.counters[0], state.step_scratch
    machine = data.machines[data.routes[state.lines[lot, 0].route].machine]
    counters.handed_from, counters.handed_until = steps.stop, steps.start
    store(state.scratch, 0, splat(0))
    for step in steps:
        row, count = STEP_ROWS * (step - steps.start), data.steps.rows[step].count
        low = data.steps.rows[step - 1].count if step > data.steps.first[this_lot.product] else 0.0
        if low >= before * (1 - 1e-9):
            _write(data, state, block, step, FIRST, _shift_end(data, machine, load(scratch, row + BEGUN) + SHIFT_EDGE))
        if count <= (before + this_lot.size) * (1 + 1e-9):
            passed = load(scratch, row + PASSED)
            end = _shift_end(data, machine, passed - SHIFT_EDGE)
            _write(data, state, block, step, LAST, end)
            _write(
                data,
                state,
                block,
                step,
                BATCH,
                maximum(passed + machine.shift_days - end, 0) * load(scratch, row + OWN_PACE),
            )


@inlined
def restore_handed(state: State, block: int) -> None:
    """Undoes a move's changes to the times at which parts are handed on."""
    for at in range(state.handed_count[block] - 1, -1, -1):
        store(
            state.handed,
            state.handed_rows[block, at],
            load(state.handed_before, block * state.handed_rows.shape[1] + at),
        )


@inlined
def _write(data: SearchData, state: State, block: int, step: int, which: int, values: Lanes) -> None:
    """Keeps the old values for an undo. The first row of `state.scratch` gets the latest time that has changed."""
    row, counters = _row(data, block, step) + which, state.counters[0]
    old = load(state.handed, row)
    tolerance = 0.05 * maximum(old, values) if which == BATCH else splat(SAME_TIME)
    if any_of(maximum(values - old, old - values) > tolerance):
        at = state.handed_count[block]
        state.handed_rows[block, at], state.handed_count[block] = row, at + 1
        store(state.handed_before, block * state.handed_rows.shape[1] + at, old)
        store(state.handed, row, values)
        latest = load(state.handed, row - 1) if which == BATCH else maximum(old, values)
        changed = maximum(values - old, old - values) > tolerance
        store(state.scratch, 0, maximum(load(state.scratch, 0), where(changed, latest, 0)))
        counters.handed_from, counters.handed_until = min(counters.handed_from, step), step + 1


@inlined
def _shift_end(data: SearchData, machine: Record, time: Lanes) -> Lanes:
    day = floor(time)
    shifts = floor((time - day - machine.opens) * (1 / machine.shift_days)) + 1
    return minimum(day + machine.opens + shifts * machine.shift_days, data.days + 1)


@inlined
def _size(data: SearchData, step: int, steps: range, before: float, target: float) -> float:
    """Returns the units of the step that lie in the lot."""
    low = before if step == steps.start else data.steps.rows[step - 1].count
    return (target if step == steps.stop - 1 else data.steps.rows[step].count) - low


@inlined
def _row(data: SearchData, block: int, step: int) -> int:
    return HANDED_ROWS * (block * len(data.steps.rows) + step)
