"""Anneals the order of the lots, and each one's machine, overtime and first day."""

import math
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Ints
from ....numerics.compiled import inlined, kernel
from ....numerics.random_numbers import next_uniform
from ....numerics.records import Records, records
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE
from .calendars import time_after, worked_by
from .data import MACHINE, NEEDS, SequencingData
from .sequence import Sequence, join_queue, leave_queue, neighbours_in, next_to_time, time_again
from .timing import restore_times, time_after_its_tanks, time_lots

MOVE_WORK = 5  # as much as timing so many lots
MOST_MEMBERS_TRIED = 6
MOST_MOVED = 48  # lots in one move
DAYS_AHEAD, DAYS_BEHIND = 3, 2  # of its best time, between which a lot may jump
STEP_RANGE = 4.5  # the logarithm of the longest step over the shortest
STAYS_HELD = 0.85  # the chance that a move holds a lot back, and does not free it
JUST = 1e-5  # hours between two keys


class MoveOdds(NamedTuple):
    """The chance of each choice in a move."""

    from_a_late_lot: float = 0.5  # it is sought on the path of waits that leads to one
    further_back: float = 0.85  # for each further step along that path
    past_its_cause: float = 0.5  # then it changes places with the lot that it waited for
    other_machine: float = 0.5
    with_its_users: float = 0.2
    beside_its_product: float = 0.25  # it joins the lot before or after it in a campaign
    joins_the_earlier: float = 0.6  # of those two
    with_its_campaign: float = 0.85  # for each further lot of it
    another: float = 0.25
    overtime: float = 0.12
    hold: float = 0.15
    to_its_best_time: float = 0.1  # it jumps to the days before it is best ready, however far that is
    patience: float = 1.0  # late days of a usual lot, by which a move may be behind before it is given up


class Mover(NamedTuple):
    """The move under way, and the best sequence so far."""

    moved: Ints
    old_choices: Records  # of those lots
    old_places: Records
    order: Ints  # of all lots, when they were last timed together
    best_choices: Records
    best_places: Records
    best_heads: Ints
    counters: Records
    random: Ints

    @classmethod
    def of(cls, sequence: Sequence, seed: int) -> "Mover":
        return cls(
            moved=np.zeros(MOST_MOVED, np.int64),
            old_choices=np.zeros(MOST_MOVED, sequence.choices.dtype),
            old_places=np.zeros((MOST_MOVED, NEEDS), sequence.places.dtype),
            order=np.zeros(len(sequence.choices), np.int64),
            best_choices=sequence.choices.copy(),
            best_places=sequence.places.copy(),
            best_heads=sequence.heads.copy(),
            counters=records(1, moved=0, failed=False, kept=0, lowest=np.inf, saved_at=0, usual_hours=1.0),
            random=np.array([seed], np.uint64),
        )


@kernel
def anneal(
    data: SequencingData, sequence: Sequence, mover: Mover, odds: MoveOdds, temperature: float, work: int
) -> None:
    """Times all lots, and then tries moves until `work` is done."""
    tally, counters = sequence.tally[0], mover.counters[0]
    end, is_first = tally.work + work, True
    while is_first or tally.work < end:
        tally.move, counters.moved, counters.failed = tally.move + 1, 0, False
        allowed = np.inf
        if is_first:
            for lot in range(len(data.lots)):
                time_again(sequence, lot)
        else:
            tally.work += MOVE_WORK
            while True:
                _move(data, sequence, mover, odds)
                if _uniform(mover) >= odds.another:
                    break
            allowed = 1e-12 - temperature * math.log(1 - _uniform(mover))
        is_placed = not counters.failed
        if is_placed:
            _change_places(data, sequence, mover)
        rise, with_slope = time_lots(data, sequence, allowed + odds.patience * data.facts[0].scale)
        if counters.failed or with_slope > allowed:
            restore_times(sequence)
            _take_back(data, sequence, mover, is_placed)
            continue
        tally.cost, counters.kept = tally.cost + rise, counters.kept + 1
        # Keys stand for start times, so they are brought up to date from time to time.
        if is_first or counters.kept % (8 + len(data.lots) // 8) == 0:
            _keys_from_times(data, sequence, mover)
        _remember_if_best(data, sequence, mover)
        is_first = False


@inlined
def _uniform(mover: Mover) -> float:
    return next_uniform(mover.random)


@inlined
def _below(mover: Mover, count: int) -> int:
    return int(_uniform(mover) * count)


@inlined
def _remember_if_best(data: SequencingData, sequence: Sequence, mover: Mover) -> None:
    """Saves the sequence if it is the cheapest so far.

    A large plant would spend all its time on copies, so there must be some work between two.
    """
    tally, counters = sequence.tally[0], mover.counters[0]
    if (
        tally.cost < counters.lowest - 1e-9 * data.facts[0].scale
        and tally.work >= counters.saved_at + len(data.lots) // 2
    ):
        counters.lowest, counters.saved_at = tally.cost, tally.work
        for lot in range(len(data.lots)):
            mover.best_choices[lot] = sequence.choices[lot]
            for need in range(data.facts[0].needs):
                mover.best_places[lot, need] = sequence.places[lot, need]
        for queue in range(len(sequence.heads)):
            mover.best_heads[queue] = sequence.heads[queue]


@inlined
def _move(data: SequencingData, sequence: Sequence, mover: Mover, odds: MoveOdds) -> None:
    """Changes the choices of one lot, and takes along the lots that must stay before or behind it."""
    lot, key = _pick(data, sequence, mover, odds)
    given, choice = data.lots[lot], sequence.choices[lot]
    if not _note(sequence, mover, lot):
        return
    if data.facts[0].has_overtime and _uniform(mover) < odds.overtime:
        choice.overtime = not choice.overtime
        for at in range(data.sources.first[lot], data.sources.first[lot + 1]):
            if _is_in_a_tank(data, sequence, data.sources.rows[at].source) and _note(
                sequence, mover, data.sources.rows[at].source
            ):
                sequence.choices[data.sources.rows[at].source].overtime = choice.overtime
        return
    if data.facts[0].holds_stock and given.cost_row != NONE and _uniform(mover) < odds.hold:
        _hold_back(data, sequence, mover, lot)
        return
    if (given.has_previous or given.has_next) and _uniform(mover) < odds.beside_its_product:
        _join_campaign(data, sequence, mover, odds, lot)
        return
    routes, reach = given.end_route - given.first_route, 1.0
    if routes > 1 and _uniform(mover) < odds.other_machine:
        choice.route = given.first_route + (choice.route - given.first_route + 1 + _below(mover, routes - 1)) % routes
        key, reach = np.nan, 0.4
    if _is_in_a_tank(data, sequence, lot):  # it stays just before the lot that empties it
        lot = data.users.rows[data.users.first[lot]]
        if reach < 1 or not _note(sequence, mover, lot):
            return
    if np.isnan(key):
        key = _other_key(data, sequence, mover, odds, lot, reach)
    _take_campaign_along(data, sequence, mover, odds, lot, key - sequence.choices[lot].key)
    _shift(data, sequence, mover, lot, key, _uniform(mover) < odds.with_its_users)


@inlined
def _other_key(data: SequencingData, sequence: Sequence, mover: Mover, odds: MoveOdds, lot: int, reach: float) -> float:
    """Returns a key at a random distance in working hours, so that a night or a weekend is no barrier."""
    choice = sequence.choices[lot]
    if data.lots[lot].cost_row != NONE and _uniform(mover) < odds.to_its_best_time:
        best_time = min(data.lots[lot].best_time, data.facts[0].end)
        return best_time + DAY_HOURS * (DAYS_BEHIND - (DAYS_AHEAD + DAYS_BEHIND) * _uniform(mover))
    hours = reach * mover.counters[0].usual_hours * math.exp(STEP_RANGE * _uniform(mover) ** 1.5 - 1)
    calendar = data.routes[choice.route].regular
    worked = worked_by(data.calendars, calendar, max(choice.key, 0.0)) + (hours if _uniform(mover) < 0.5 else -hours)
    return time_after(data.calendars, calendar, worked) if worked > 0 else worked


@inlined
def _join_campaign(data: SequencingData, sequence: Sequence, mover: Mover, odds: MoveOdds, lot: int) -> None:
    """Puts the lot right beside its product's next or previous one, on that one's machine."""
    given, choices = data.lots[lot], sequence.choices
    step = -1 if given.has_previous and (not given.has_next or _uniform(mover) < odds.joins_the_earlier) else 1
    choices[lot].route, choices[lot].overtime = choices[lot + step].route, choices[lot + step].overtime
    choices[lot].held_until = min(choices[lot].held_until, choices[lot + step].held_until)
    if not _is_in_a_tank(data, sequence, lot):
        _shift(data, sequence, mover, lot, choices[lot + step].key - 4 * JUST * step, False)


@inlined
def _take_campaign_along(
    data: SequencingData, sequence: Sequence, mover: Mover, odds: MoveOdds, lot: int, hours: float
) -> None:
    """Moves the rest of the lot's campaign with it.

    The lots of its product that follow it on its machine move by as many hours, and to the same machine.
    """
    last = lot
    while data.lots[last].has_next and sequence.places[last, MACHINE].after == last + 1:
        last += 1
        if _uniform(mover) >= odds.with_its_campaign or not _note(sequence, mover, last):
            return
        sequence.choices[last].route = sequence.choices[lot].route
        sequence.choices[last].key = sequence.choices[lot].key + hours + 8 * JUST * (last - lot)


@inlined
def _pick(data: SequencingData, sequence: Sequence, mover: Mover, odds: MoveOdds) -> tuple[int, float]:
    """Returns a lot, and the key that it should try or NaN."""
    lot = _below(mover, len(data.lots))
    if mover.counters[0].moved:  # a second change is made near the first
        near = sequence.times[mover.moved[_below(mover, mover.counters[0].moved)]].cause
        lot = lot if near == NONE else near
    elif _uniform(mover) < odds.from_a_late_lot:
        for _ in range(24):
            if data.lots[lot].cost_row != NONE and sequence.times[lot].cost > 0.05 * data.lots[lot].dearest_day:
                break
            lot = _below(mover, len(data.lots))
        while sequence.times[lot].cause != NONE and _uniform(mover) < odds.further_back:
            lot = sequence.times[lot].cause
    cause = sequence.times[lot].cause
    if cause == NONE or _uniform(mover) >= odds.past_its_cause:
        return lot, np.nan
    if data.routes[sequence.choices[cause].route].machine != data.routes[sequence.choices[lot].route].machine:
        return lot, np.nan
    if _uniform(mover) < 0.5:
        return lot, sequence.choices[cause].key - JUST
    return cause, sequence.choices[lot].key + JUST


@inlined
def _note(sequence: Sequence, mover: Mover, lot: int) -> bool:
    """Saves the lot's choices before they are first changed. Returns whether the move has room for it."""
    counters, move = mover.counters[0], sequence.tally[0].move
    if sequence.choices[lot].moved_in != move:
        if counters.moved == MOST_MOVED:
            counters.failed = True
            return False
        mover.moved[counters.moved], mover.old_choices[counters.moved] = lot, sequence.choices[lot]
        sequence.choices[lot].moved_in, counters.moved = move, counters.moved + 1
    return True


@inlined
def _is_in_a_tank(data: SequencingData, sequence: Sequence, lot: int) -> bool:
    is_tank = data.machines[data.routes[sequence.choices[lot].route].machine].holds_batch
    return is_tank and data.users.first[lot] < data.users.first[lot + 1]


@inlined
def _hold_back(data: SequencingData, sequence: Sequence, mover: Mover, lot: int) -> None:
    """Changes the time until which the lot is held back.

    The lot and its sources begin no earlier than some days before it is best ready, or at any time again.
    """
    time = max(data.lots[lot].best_time - DAY_HOURS * _below(mover, 2 + _below(mover, 8)), 0.0)
    if _uniform(mover) >= STAYS_HELD:
        time = 0.0
    sequence.choices[lot].held_until = time
    for at in range(data.sources.first[lot], data.sources.first[lot + 1]):
        if _note(sequence, mover, data.sources.rows[at].source):
            sequence.choices[data.sources.rows[at].source].held_until = time
    if time > sequence.choices[lot].key or _uniform(mover) < 0.5:
        _shift(data, sequence, mover, lot, time + data.facts[0].day_hours * _uniform(mover), False)


@inlined
def _shift(data: SequencingData, sequence: Sequence, mover: Mover, lot: int, key: float, with_users: bool) -> None:
    """Gives the lot this key. Those that are then on its wrong side go along, and so perhaps do all its users."""
    counters, choices = mover.counters[0], sequence.choices
    hours, choices[lot].key = key - choices[lot].key, key
    if choices[lot].held_until > key:
        choices[lot].held_until = DAY_HOURS * math.floor(max(key, 0.0) / DAY_HOURS)
    user = lot
    while with_users and data.users.first[user] < data.users.first[user + 1]:
        user = data.users.rows[data.users.first[user]]
        if _note(sequence, mover, user):
            choices[user].key += hours
    # Moving a lot can put an earlier moved one on the wrong side again, so this goes on until all is in order.
    for _ in range(MOST_MOVED):
        is_settled, at = True, 0
        while at < counters.moved and not counters.failed:
            is_settled &= _keep_in_order(data, sequence, mover, mover.moved[at], hours < 0)
            at += 1
        if is_settled:
            return
    counters.failed = True


@inlined
def _keep_in_order(data: SequencingData, sequence: Sequence, mover: Mover, lot: int, earlier: bool) -> bool:
    """Returns whether the lot's neighbours were on their right sides. If not, one of each pair is moved that way."""
    is_in_order = True
    for at in range(data.sources.first[lot], data.sources.first[lot + 1]):
        source = data.sources.rows[at].source
        is_in_order &= _separate(data, sequence, mover, source, lot, earlier, True)
    for at in range(data.users.first[lot], data.users.first[lot + 1]):
        is_in_order &= _separate(data, sequence, mover, lot, data.users.rows[at], earlier, True)
    if data.lots[lot].has_previous:
        is_in_order &= _separate(data, sequence, mover, lot - 1, lot, earlier, False)
    if data.lots[lot].has_next:
        is_in_order &= _separate(data, sequence, mover, lot, lot + 1, earlier, False)
    return is_in_order


@inlined
def _separate(
    data: SequencingData, sequence: Sequence, mover: Mover, before: int, after: int, earlier: bool, is_source: bool
) -> bool:
    first, second = sequence.choices[before], sequence.choices[after]
    hours = max(sequence.times[before].first - sequence.times[before].start, JUST) if is_source else JUST
    if is_source and _is_in_a_tank(data, sequence, before):
        hours = JUST
        if data.users.rows[data.users.first[before]] == after and first.key < second.key - 3 * JUST:
            if _note(sequence, mover, before):
                first.key = second.key - 2 * JUST
            return False
    if first.key < second.key:
        return True
    if _note(sequence, mover, before if earlier else after):
        if earlier:
            first.key = second.key - hours
            first.held_until = min(first.held_until, second.held_until)
        else:
            second.key = first.key + hours
    return False


@inlined
def _change_places(data: SequencingData, sequence: Sequence, mover: Mover) -> None:
    """Puts the moved lots where their keys now are. They and their neighbours, old and new, must be timed again."""
    moved, needs = mover.moved[: mover.counters[0].moved], data.facts[0].needs
    for at in range(len(moved)):
        for need in range(needs):
            mover.old_places[at, need] = sequence.places[moved[at], need]
            if sequence.places[moved[at], need].queue != NONE:
                leave_queue(sequence, moved[at], need)
                time_again(sequence, sequence.places[moved[at], need].after)
    for lot in moved:
        choice = sequence.choices[lot]
        for need in range(needs):
            place, pool = sequence.places[lot, need], data.pool_of[choice.route, need]
            place.queue, place.before, place.after = NONE, NONE, NONE
            if need == MACHINE or pool != NONE:
                place.queue = (
                    data.routes[choice.route].machine if need == MACHINE else _freest(data, sequence, mover, lot, need)
                )
                place.before, place.after = neighbours_in(sequence, place.queue, need, choice.key)
                join_queue(sequence, lot, need)
                time_again(sequence, place.after)
                # With equal keys, a lot could be timed before the one that it waits for.
                mover.counters[0].failed |= place.after != NONE and sequence.choices[place.after].key == choice.key
        time_again(sequence, lot)
    for lot in moved:
        time_after_its_tanks(data, sequence, lot, -np.inf)


@inlined
def _freest(data: SequencingData, sequence: Sequence, mover: Mover, lot: int, need: int) -> int:
    """Returns the member of the lot's pool whose other lots overlap least with it."""
    pool, key = data.pool_of[sequence.choices[lot].route, need], sequence.choices[lot].key
    count, end = (
        data.pools.first[pool + 1] - data.pools.first[pool],
        key + sequence.times[lot].end - sequence.times[lot].start,
    )
    chosen, least, first = data.pools.rows[data.pools.first[pool]], np.inf, _below(mover, count)
    for turn in range(min(count, MOST_MEMBERS_TRIED) if count > 1 else 0):
        member = data.pools.rows[data.pools.first[pool] + (first + turn) % count]
        before, after = neighbours_in(sequence, member, need, key)
        overlap = 0.0 if before == NONE else max(sequence.times[before].end - key, 0.0)
        overlap += 0.0 if after == NONE else max(end - sequence.times[after].start, 0.0)
        if overlap < least:
            chosen, least = member, overlap
    return chosen


@inlined
def _take_back(data: SequencingData, sequence: Sequence, mover: Mover, is_placed: bool) -> None:
    count, needs = mover.counters[0].moved, data.facts[0].needs if is_placed else 0
    for at in range(count - 1, -1, -1):
        sequence.choices[mover.moved[at]] = mover.old_choices[at]
        for need in range(needs):
            if sequence.places[mover.moved[at], need].queue != NONE:
                leave_queue(sequence, mover.moved[at], need)
    for at in range(count - 1, -1, -1):
        for need in range(needs):
            sequence.places[mover.moved[at], need] = mover.old_places[at, need]
            if mover.old_places[at, need].queue != NONE:
                join_queue(sequence, mover.moved[at], need)


@inlined
def _keys_from_times(data: SequencingData, sequence: Sequence, mover: Mover) -> None:
    """Gives each lot its start as its key, as far as that keeps every order that its timing relies on."""
    order, choices, tally, hours = mover.order, sequence.choices, sequence.tally[0], 0.0
    tally.move, tally.cost = tally.move + 1, 0.0
    for lot in range(len(order)):
        time_again(sequence, lot)
    for position in range(len(order)):
        lot = order[position] = next_to_time(sequence)
        times = sequence.times[lot]
        key = max(times.start, choices[lot - 1].key + JUST) if data.lots[lot].has_previous else times.start
        for need in range(data.facts[0].needs):
            if sequence.places[lot, need].before != NONE:
                key = max(key, choices[sequence.places[lot, need].before].key + JUST)
        for at in range(data.sources.first[lot], data.sources.first[lot + 1]):
            key = max(key, choices[data.sources.rows[at].source].key + JUST)
        choices[lot].key, tally.cost = key + 1e-3 * JUST * _uniform(mover), tally.cost + times.cost
        hours += math.log(max(times.end - times.start, 0.25))
    mover.counters[0].usual_hours = math.exp(hours / len(order))
    for position in range(len(order) - 1 if data.facts[0].has_tanks else -1, -1, -1):
        lot = order[position]
        if _is_in_a_tank(data, sequence, lot):
            key, after = (
                choices[lot + 1].key if data.lots[lot].has_next else np.inf,
                sequence.places[lot, MACHINE].after,
            )
            key = key if after == NONE else min(key, choices[after].key)
            for at in range(data.users.first[lot], data.users.first[lot + 1]):
                key = min(key, choices[data.users.rows[at]].key)
            choices[lot].key = max(choices[lot].key, key - JUST / 2)
    tally.work += len(order) // 2
