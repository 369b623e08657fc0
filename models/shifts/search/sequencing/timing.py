"""Times the lots one after another in their order, each behind the last on its machine, and prices them.

It is a quick and simplified statement of the floor's rules, which only proposes lists.
"""

import math
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats, Ints
from ....numerics.compiled import inlined
from ....numerics.records import Record, Records, records
from ...floor.arrivals import end_of_wait
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE
from ...plant.process import BY_LOT, BY_SHIFT
from .calendars import EDGE, end_of_shift, next_open, overtime_by, start_of_batch, time_after, worked_by
from .data import NEEDS, SETTERS, SequencingData

PARTS_OF_A_RUN = 3  # that are priced on their own days
TIMING_WORK = 6  # beside passing over a lot whose times stay

_end_of_wait = inlined(end_of_wait)


class Sequence(NamedTuple):
    """One order of all lots, with what is chosen for each and the times that follow."""

    order: Ints
    choices: Records  # per lot: key, route, overtime, held_until. Keys rise along the order
    times: Records
    members: Ints  # that each lot has from its pools, [lot, need]
    machines: Records  # as the timing has left them so far
    free: Floats  # the same for the members of pools
    # To take a move back:
    old_times: Records
    old_members: Ints
    retimed: Ints
    tally: Records

    @classmethod
    def of(cls, data: SequencingData, key: Floats, route: Ints, overtime: np.ndarray) -> "Sequence":
        """The keys must put each lot behind its sources, and behind its product's earlier lots."""
        count, hours = len(key), dict.fromkeys(("start", "set_up", "end", "could_start", "overtime_hours"), 0.0)
        times = records(
            count,
            **hours,
            machine_free=np.nan,  # before it
            setup_before=NONE,
            hours_before=0.0,  # since the machine was cleaned
            run_hours=0.0,  # the same after it
            first=0.0,  # when its first parts reach the next operation
            ready=0.0,  # and its last
            early_share=0.0,  # of them, which come before the last
            complete=0.0,  # when its product's count is reached
            cost=0.0,
            cause=NONE,  # the lot that it waited for
            changed_in=0,  # the last move that changed what later lots read of it
        )
        return cls(
            order=np.argsort(key, kind="stable"),
            choices=records(count, key=key, route=route, overtime=overtime, held_until=0.0, moved_in=0),
            times=times,
            members=np.zeros((count, NEEDS), np.int64),
            machines=records(len(data.machines), free=0.0, setup=0, run_hours=0.0, last=NONE, users_to_come=0),
            free=np.zeros(data.pools.rows.max(initial=0) + 1),
            old_times=times.copy(),
            old_members=np.zeros((count, NEEDS), np.int64),
            retimed=np.zeros(count, np.int64),
            tally=records(1, move=1, retimed=0, cost=0.0, work=0, by_the_hour=0.0),
        )


@inlined
def time_lots(data: SequencingData, sequence: Sequence, order: Ints, first: int, most: float, anew: bool) -> float:
    """Times the order from the position `first` on, and returns its cost. It gives up once that is over `most`.

    Unless all are timed `anew`, a lot keeps its times if nothing that it depends on has changed.
    """
    tally, cost = sequence.tally[0], 0.0
    for number in range(len(sequence.machines)):
        machine = sequence.machines[number]
        machine.free, machine.setup, machine.run_hours = 0.0, data.machines[number].first_setup, 0.0
        machine.last, machine.users_to_come = NONE, 0
    for member in range(len(sequence.free)):
        sequence.free[member] = 0.0
    tally.retimed = 0
    for position in range(len(order)):
        lot = order[position]
        if position >= first and (anew or _may_differ(data, sequence, lot)):
            sequence.old_times[lot], sequence.retimed[tally.retimed] = sequence.times[lot], lot
            tally.retimed += 1
            _time_lot(data, sequence, lot)
        cost += sequence.times[lot].cost + _occupy(data, sequence, lot)
        if cost > most:
            break
    tally.work += len(order) + TIMING_WORK * tally.retimed
    return cost


@inlined
def restore_times(data: SequencingData, sequence: Sequence) -> None:
    """Takes the last timing back."""
    for at in range(sequence.tally[0].retimed):
        lot = sequence.retimed[at]
        sequence.times[lot] = sequence.old_times[lot]
        for need in range(NEEDS * (len(data.pools.rows) > 0)):
            sequence.members[lot, need] = sequence.old_members[lot, need]


@inlined
def _may_differ(data: SequencingData, sequence: Sequence, lot: int) -> bool:
    times, route, move = sequence.times[lot], sequence.choices[lot].route, sequence.tally[0].move
    machine = sequence.machines[data.routes[route].machine]
    if times.machine_free != machine.free or times.setup_before != machine.setup:
        return True
    if sequence.choices[lot].moved_in == move or times.hours_before != machine.run_hours:
        return True
    for at in range(data.sources.first[lot], data.sources.first[lot + 1]):
        if sequence.times[data.sources.rows[at].source].changed_in == move:
            return True
    for need in range(NEEDS * (len(data.pools.rows) > 0)):
        if data.pool_of[route, need] != NONE:
            return True
    return data.lots[lot].has_previous and sequence.times[lot - 1].changed_in == move


@inlined
def _occupy(data: SequencingData, sequence: Sequence, lot: int) -> float:
    """The lot takes its machine and its people, and empties its tanks. Returns the price of filling a full tank."""
    times, route = sequence.times[lot], sequence.choices[lot].route
    number = data.routes[route].machine
    machine = sequence.machines[number]
    penalty = data.facts[0].barred if machine.users_to_come > 0 else 0.0
    machine.free, machine.setup, machine.run_hours, machine.last = times.end, route, times.run_hours, lot
    if data.facts[0].has_tanks:
        machine.users_to_come = (data.users.first[lot + 1] - data.users.first[lot]) * data.machines[number].holds_batch
        for at in range(data.sources.first[lot], data.sources.first[lot + 1]):
            source = data.sources.rows[at].source
            tank = sequence.machines[data.routes[sequence.choices[source].route].machine]
            if tank.last == source and tank.users_to_come > 0:
                emptied = times.set_up if data.routes[route].batch_size > 0 else times.end
                tank.free, tank.users_to_come = max(tank.free, emptied), tank.users_to_come - 1
    for need in range(NEEDS * (len(data.pools.rows) > 0)):
        if sequence.members[lot, need] != NONE:
            sequence.free[sequence.members[lot, need]] = times.set_up if need == SETTERS else times.end
    return penalty


@inlined
def _time_lot(data: SequencingData, sequence: Sequence, lot: int) -> None:
    given, choice, times, old = data.lots[lot], sequence.choices[lot], sequence.times[lot], sequence.old_times[lot]
    route = data.routes[choice.route]
    machine, calendar = sequence.machines[route.machine], route.with_overtime if choice.overtime else route.regular
    times.machine_free, times.setup_before, times.hours_before = machine.free, machine.setup, machine.run_hours
    changing, times.cost, hours = 0.0, 0.0, given.size * route.unit_hours
    if machine.setup != choice.route:
        changing = data.changeover_hours[machine.setup, route.choice]
        has_the_tool = machine.setup < len(data.routes) and data.routes[machine.setup].tool == route.tool
        times.cost = data.changeover_price[machine.setup, route.choice] + (0.0 if has_the_tool else route.tool_price)
    elif machine.last == NONE:
        hours = max(hours - data.machines[route.machine].in_hand, 0.1 * hours)
    start = _with_its_parts(data, sequence, lot, calendar, hours, changing)
    if machine.free >= start:
        start, times.cause = machine.free, machine.last
    start = _with_its_people(data, sequence, lot, start, changing)
    times.start = times.set_up = next_open(data.calendars, calendar, start)
    worked = worked_by(data.calendars, calendar, times.start) + changing
    if changing > 0:
        times.set_up = time_after(data.calendars, calendar, worked)
    _run(data, times, route, given.size, hours, calendar, worked)
    _move_on(data, times, route, given.size, hours, calendar, worked)
    times.complete = max(times.ready, sequence.times[lot - 1].complete) if given.has_previous else times.ready
    times.overtime_hours = 0.0
    if choice.overtime:
        times.overtime_hours = overtime_by(data.calendars, calendar, times.end)
        times.overtime_hours -= overtime_by(data.calendars, calendar, times.start)
        times.cost += data.facts[0].overtime_hour * times.overtime_hours
    if given.cost_row != NONE:
        times.cost += _cost_of_its_units(data, sequence, lot, hours, calendar, worked)
    is_the_same = times.ready == old.ready and times.first == old.first and times.complete == old.complete
    if not is_the_same or times.early_share != old.early_share:
        times.changed_in = sequence.tally[0].move


@inlined
def _with_its_parts(
    data: SequencingData, sequence: Sequence, lot: int, calendar: int, hours: float, changing: float
) -> float:
    """Returns the first time from which the lot can run through without waiting for parts."""
    times, is_batch = sequence.times[lot], data.routes[sequence.choices[lot].route].batch_size > 0
    times.could_start, times.cause = 0.0, NONE
    start = max(data.lots[lot].release, sequence.choices[lot].held_until)
    for at in range(data.sources.first[lot], data.sources.first[lot + 1]):
        link = data.sources.rows[at]
        source = sequence.times[link.source]
        share, begins = link.enters + (link.leaves - link.enters) * source.early_share, source.ready
        if share > 0 and not is_batch:
            worked = worked_by(data.calendars, calendar, source.ready) - share * hours - changing
            begins = min(time_after(data.calendars, calendar, max(worked, 0.0)), begins)
        if link.enters == 0:
            times.could_start, begins = max(times.could_start, source.first), max(begins, source.first)
        if begins > start:
            start, times.cause = begins, link.source
    return start


@inlined
def _with_its_people(data: SequencingData, sequence: Sequence, lot: int, start: float, changing: float) -> float:
    """Takes from each pool the member who became free last before the start, or else the first who will."""
    for need in range(NEEDS * (len(data.pools.rows) > 0)):
        pool, chosen = data.pool_of[sequence.choices[lot].route, need], NONE
        if pool != NONE and (need != SETTERS or changing > 0):
            for at in range(data.pools.first[pool], data.pools.first[pool + 1]):
                free, best = sequence.free[data.pools.rows[at]], sequence.free[chosen]
                if chosen == NONE or (free < best if best > start else best < free <= start):
                    chosen = data.pools.rows[at]
            start = max(start, sequence.free[chosen])
        sequence.old_members[lot, need], sequence.members[lot, need] = sequence.members[lot, need], chosen
    return start


@inlined
def _run(
    data: SequencingData, times: Record, route: Record, size: float, hours: float, calendar: int, worked: float
) -> None:
    """Sets the end, with any cleaning on the way. `worked` are the calendar's hours when the changeover is over."""
    machine = data.machines[route.machine]
    if route.batch_size == 0:
        times.run_hours = 0.0
        if machine.clean_every_hours < np.inf:
            cleanings = math.floor((times.hours_before + hours - EDGE) / machine.clean_every_hours)
            times.run_hours = times.hours_before + hours - cleanings * machine.clean_every_hours
            hours += cleanings * machine.clean_hours
        times.end = time_after(data.calendars, calendar, worked + hours)
        return
    times.end, times.run_hours = times.set_up, times.hours_before
    for _ in range(max(math.ceil(size / route.batch_size - 1e-9), 1)):
        if times.run_hours > 0 and times.run_hours + route.batch_hours > machine.clean_every_hours + EDGE:
            cleaned = worked_by(data.calendars, calendar, times.end) + machine.clean_hours
            times.end, times.run_hours = time_after(data.calendars, calendar, cleaned), 0.0
        times.end = start_of_batch(data.calendars, calendar, times.end, route.stated_batch_hours) + route.batch_hours
        times.run_hours += route.batch_hours * (machine.clean_every_hours < np.inf)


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
def _cost_of_its_units(
    data: SequencingData, sequence: Sequence, lot: int, hours: float, calendar: int, worked: float
) -> float:
    """A run that spans days delivers some of its units before its end."""
    given, times, route = data.lots[lot], sequence.times[lot], data.routes[sequence.choices[lot].route]
    # What a supplier brings as a day begins counts for that day.
    last = times.complete + 4 * EDGE * (route.outside_days + route.lead_days > 0)
    if not route.has_wait:
        last = max(times.end, sequence.times[lot - 1].complete if given.has_previous else 0.0)
    cost = _cost_at(data, sequence, given.cost_row, last)
    if route.has_wait or route.batch_size > 0 or given.size < 2 or last - times.set_up < data.facts[0].shift_hours / 2:
        return cost
    for part in range(1, PARTS_OF_A_RUN):
        share = part / PARTS_OF_A_RUN
        share = math.ceil(share * given.size) / given.size if route.whole else share
        time = time_after(data.calendars, calendar, worked + share * hours)
        cost += _cost_at(data, sequence, given.cost_row, last if last > times.end else time)
    return cost / PARTS_OF_A_RUN


@inlined
def _cost_at(data: SequencingData, sequence: Sequence, row: int, time: float) -> float:
    """Whole days give no slope, so a share of the next day's cost is charged by the hour."""
    day = min(int((time - 2 * EDGE) / DAY_HOURS), data.costs.shape[1] - 2)
    share = min((time - DAY_HOURS * day) / data.facts[0].day_hours, 1.0)
    return data.costs[row, day] + sequence.tally[0].by_the_hour * share * (
        data.costs[row, day + 1] - data.costs[row, day]
    )
