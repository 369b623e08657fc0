"""Times the lots in the order of their keys, each behind the one before it in its queues, and prices them.

It is a quick and simplified statement of the floor's rules, which only proposes lists.
"""

import math

import numpy as np

from ....numerics.compiled import inlined
from ....numerics.records import Record
from ...floor.arrivals import end_of_wait
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE
from ...plant.process import BY_LOT, BY_SHIFT
from .calendars import EDGE, end_of_shift, overtime_by, slot_at, start_of_batch, time_after, worked_by
from .data import MACHINE, SETTERS, SequencingData
from .sequence import Sequence, next_to_time, time_again

PARTS_OF_A_RUN = 3  # that are priced on their own days

_end_of_wait = inlined(end_of_wait)


@inlined
def time_lots(data: SequencingData, sequence: Sequence, most: float) -> tuple[float, float]:
    """Times the waiting lots and all that they change. Returns by how much the cost rises, without and with its slope.

    It gives up once the latter is over `most`.
    """
    tally, rise, with_slope = sequence.tally[0], 0.0, 0.0
    tally.timed = 0
    while tally.waiting and with_slope <= most:
        lot = next_to_time(sequence)
        sequence.old_times[tally.timed] = sequence.times[lot]
        times, old = sequence.times[lot], sequence.old_times[tally.timed]
        tally.timed += 1
        _time_lot(data, sequence, lot)
        rise += times.cost - old.cost
        with_slope += times.cost - old.cost + tally.by_the_hour * (times.slope - old.slope)
        if times.end != old.end or times.run_hours != old.run_hours or times.setter_free != old.setter_free:
            for need in range(data.facts[0].needs):
                time_again(sequence, sequence.places[lot, need].after)
            time_after_its_tanks(data, sequence, lot, sequence.choices[lot].key)
        if times.ready != old.ready or times.first != old.first or times.early_share != old.early_share:
            for at in range(data.users.first[lot], data.users.first[lot + 1]):
                time_again(sequence, data.users.rows[at])
        if data.lots[lot].has_next and times.complete != old.complete:
            time_again(sequence, lot + 1)
    tally.waiting, tally.work = 0, tally.work + tally.timed
    return rise, with_slope


@inlined
def time_after_its_tanks(data: SequencingData, sequence: Sequence, lot: int, key: float) -> None:
    """Notes the lots that wait for this one to empty their tank.

    The next lot in each tank that this one empties must be timed again, if it comes after this key.
    """
    if not data.facts[0].has_tanks:
        return
    for at in range(data.sources.first[lot], data.sources.first[lot + 1]):
        place = sequence.places[data.sources.rows[at].source, MACHINE]
        if data.machines[place.queue].holds_batch and place.after != NONE and sequence.choices[place.after].key > key:
            time_again(sequence, place.after)


@inlined
def restore_times(sequence: Sequence) -> None:
    """Takes the last timing back."""
    for at in range(sequence.tally[0].timed):
        sequence.times[sequence.old_times[at].lot] = sequence.old_times[at]


@inlined
def _time_lot(data: SequencingData, sequence: Sequence, lot: int) -> None:
    given, choice, times = data.lots[lot], sequence.choices[lot], sequence.times[lot]
    route, before = data.routes[choice.route], sequence.places[lot, MACHINE].before
    machine, calendar = data.machines[route.machine], route.with_overtime if choice.overtime else route.regular
    setup = machine.first_setup if before == NONE else sequence.choices[before].route
    changing, times.cost, times.slope, hours = 0.0, 0.0, 0.0, given.size * route.unit_hours
    if setup != choice.route:
        changing, times.cost = data.changeover_hours[setup, route.choice], data.changeover_price[setup, route.choice]
        if route.tool != NONE and (setup >= len(data.routes) or data.routes[setup].tool != route.tool):
            times.cost += route.tool_price
    elif before == NONE:
        hours = max(hours - machine.in_hand, 0.1 * hours)
    start = _with_its_parts(data, sequence, lot, calendar, hours, changing)
    start = _in_its_turn(data, sequence, lot, start, changing)
    slot = data.calendars.slots[slot_at(data.calendars, calendar, start)]
    times.start = times.set_up = max(start, slot.start)
    worked = slot.worked + times.start - slot.start + changing
    if changing > 0:
        times.setter_free = times.set_up = time_after(data.calendars, calendar, worked)
    times.run_hours = 0.0 if before == NONE else sequence.times[before].run_hours
    _run(data, times, route, given.size, hours, calendar, worked)
    _move_on(data, times, route, given.size, hours, calendar, worked)
    times.complete = times.ready if route.has_wait else times.end
    if given.has_previous:
        times.complete = max(times.complete, sequence.times[lot - 1].complete)
    if choice.overtime:
        overtime = overtime_by(data.calendars, calendar, times.end) - overtime_by(data.calendars, calendar, times.start)
        times.cost += data.facts[0].overtime_hour * overtime + data.facts[0].overtime_line
    if given.cost_row != NONE:
        _price_its_units(data, times, given, route, hours, calendar, worked)


@inlined
def _with_its_parts(
    data: SequencingData, sequence: Sequence, lot: int, calendar: int, hours: float, changing: float
) -> float:
    """Returns the first time from which the lot can run through without waiting for parts."""
    times, is_batch = sequence.times[lot], data.routes[sequence.choices[lot].route].batch_size > 0
    start, times.cause = max(data.lots[lot].release, sequence.choices[lot].held_until), NONE
    for at in range(data.sources.first[lot], data.sources.first[lot + 1]):
        link = data.sources.rows[at]
        source = sequence.times[link.source]
        share, begins = link.enters + (link.leaves - link.enters) * source.early_share, source.ready
        if share > 0 and not is_batch:
            worked = worked_by(data.calendars, calendar, source.ready) - share * hours - changing
            begins = min(time_after(data.calendars, calendar, max(worked, 0.0)), begins)
            begins = max(begins, source.first) if link.enters == 0 else begins
        if begins > start:
            start, times.cause = begins, link.source
    return start


@inlined
def _in_its_turn(data: SequencingData, sequence: Sequence, lot: int, start: float, changing: float) -> float:
    """Returns the first time from `start` on at which its machine, its tool and its people are free."""
    times = sequence.times[lot]
    times.setter_free = 0.0
    for need in range(data.facts[0].needs):
        before = sequence.places[lot, need].before
        if before != NONE:
            free = sequence.times[before].end
            if need == SETTERS:
                times.setter_free = sequence.times[before].setter_free
                free = times.setter_free if changing > 0 else 0.0
            if free >= start:
                start, times.cause = free, before
    place = sequence.places[lot, MACHINE]
    if data.facts[0].has_tanks and place.before != NONE and data.machines[place.queue].holds_batch:
        for at in range(data.users.first[place.before], data.users.first[place.before + 1]):
            user = data.users.rows[at]
            if sequence.choices[user].key >= sequence.choices[lot].key:
                times.cost += data.facts[0].barred
                continue
            is_batch = data.routes[sequence.choices[user].route].batch_size > 0
            emptied = sequence.times[user].set_up if is_batch else sequence.times[user].end
            if emptied > start:
                start, times.cause = emptied, user
    return start


@inlined
def _run(
    data: SequencingData, times: Record, route: Record, size: float, hours: float, calendar: int, worked: float
) -> None:
    """Sets the end, with any cleaning on the way. `worked` are the calendar's hours when the changeover is over."""
    machine = data.machines[route.machine]
    if route.batch_size == 0:
        if machine.clean_every_hours < np.inf:
            cleanings = math.floor((times.run_hours + hours - EDGE) / machine.clean_every_hours)
            times.run_hours += hours - cleanings * machine.clean_every_hours
            hours += cleanings * machine.clean_hours
        times.end = time_after(data.calendars, calendar, worked + hours)
        return
    times.end, batches = times.set_up, max(math.ceil(size / route.batch_size - 1e-9), 1)
    if machine.holds_batch and batches > 1:  # it would have to be emptied in between
        times.cost += data.facts[0].barred
    for _ in range(batches):
        if times.run_hours > 0 and times.run_hours + route.batch_hours > machine.clean_every_hours + EDGE:
            cleaned = worked_by(data.calendars, calendar, times.end) + machine.clean_hours
            times.end, times.run_hours = time_after(data.calendars, calendar, cleaned), 0.0
        times.end = start_of_batch(data.calendars, calendar, times.end, route.stated_batch_hours) + route.batch_hours
        if machine.clean_every_hours < np.inf:
            times.run_hours += route.batch_hours


@inlined
def _move_on(
    data: SequencingData, times: Record, route: Record, size: float, hours: float, calendar: int, worked: float
) -> None:
    """Sets when the lot's first and last parts reach the next operation."""
    times.ready = end_of_shift(data.calendars, calendar, times.end) if route.transfer == BY_SHIFT else times.end
    times.first, times.early_share = times.ready, 0.0
    if route.transfer != BY_LOT and size > max(route.transfer, 1.0 * route.whole):
        step = route.transfer / size if route.transfer > 0 else max(route.whole / size, 1e-6)
        first = time_after(data.calendars, calendar, worked + step * hours)
        if route.transfer <= 0:  # then the last move takes about a shift's output
            first = end_of_shift(data.calendars, calendar, first)
            step = max(step, data.facts[0].shift_hours / hours)
            step = min(step, 1 - (worked_by(data.calendars, calendar, first) - worked) / hours)
        if first < times.end:
            times.first, times.early_share = first, max(1 - step, 0.0)
    if route.has_wait:
        waits = route.wait_hours, route.outside_days, route.lead_days
        times.first = _end_of_wait(times.first, waits[0], waits[1], waits[2], data.workdays)
        times.ready = _end_of_wait(times.ready, waits[0], waits[1], waits[2], data.workdays)


@inlined
def _price_its_units(
    data: SequencingData, times: Record, given: Record, route: Record, hours: float, calendar: int, worked: float
) -> None:
    """Adds the cost of the lot's lateness and stock.

    A run that spans days delivers some of its units before its end.
    """
    # What a supplier brings as a day begins counts for that day.
    last = times.complete + 4 * EDGE if route.outside_days + route.lead_days > 0 else times.complete
    is_long = given.size >= 2 and last == times.end and last - times.set_up > data.facts[0].shift_hours / 2
    parts = PARTS_OF_A_RUN if is_long and route.batch_size == 0 else 1
    for part in range(1, parts + 1):
        time = last
        if part < parts:
            share = math.ceil(part / parts * given.size) / given.size if route.whole else part / parts
            time = time_after(data.calendars, calendar, worked + share * hours)
        day = min(int((time - 2 * EDGE) / DAY_HOURS), data.costs.shape[1] - 2)
        today, tomorrow = data.costs[given.cost_row, day], data.costs[given.cost_row, day + 1]
        times.cost += today / parts
        times.slope += min((time - DAY_HOURS * day) / data.facts[0].day_hours, 1.0) * (tomorrow - today) / parts
