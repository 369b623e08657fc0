"""Anneals the order of the lots, and each one's machine, overtime and first day."""

import math
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats, Ints
from ....numerics.compiled import inlined, kernel
from ....numerics.random_numbers import next_uniform
from ....numerics.records import Records, records
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE
from .data import SequencingData
from .timing import Sequence, restore_times, time_lots

MOST_MOVED = 48  # lots in one move
JUST = 1e-5  # hours between two keys


class MoveOdds(NamedTuple):
    """The chance of each choice in a move."""

    from_a_late_lot: float = 0.5  # it is sought on the path of waits that leads to one
    past_its_cause: float = 0.5  # then it changes places with the lot that it waited for
    other_machine: float = 0.5
    with_its_users: float = 0.2
    another: float = 0.25
    overtime: float = 0.12
    hold: float = 0.15


class Mover(NamedTuple):
    """The move under way, and the best sequence so far."""

    order: Ints
    moved: Ints
    old_choices: Records  # of those
    last_keys: Floats  # per machine
    best_order: Ints
    best_choices: Records
    counters: Records
    random: Ints

    @classmethod
    def of(cls, sequence: Sequence, seed: int) -> "Mover":
        return cls(
            order=sequence.order.copy(),
            moved=np.zeros(MOST_MOVED, np.int64),
            old_choices=np.zeros(MOST_MOVED + 1, sequence.choices.dtype),
            last_keys=np.zeros(len(sequence.machines)),
            best_order=sequence.order.copy(),
            best_choices=sequence.choices.copy(),
            counters=records(1, moved=0, failed=False, kept=0, lowest=np.inf, usual_hours=1.0),
            random=np.array([seed], np.uint64),
        )


@kernel
def anneal(
    data: SequencingData, sequence: Sequence, mover: Mover, odds: MoveOdds, temperature: float, work: int
) -> None:
    """Tries moves until `work` is done. With no work, it only times the sequence as it stands."""
    tally, counters = sequence.tally[0], mover.counters[0]
    end, is_stale = tally.work + work, True
    while is_stale or tally.work < end:
        tally.move, counters.moved, counters.failed = tally.move + 1, 0, False
        first, most = 0, np.inf
        if is_stale:
            for at in range(len(mover.order)):
                mover.order[at] = sequence.order[at]
        else:
            while True:
                _move(data, sequence, mover, odds)
                if _uniform(mover) >= odds.another:
                    break
            first = len(mover.order) if counters.failed else _put_in_order(sequence, mover)
            most = -np.inf if counters.failed else tally.cost - temperature * math.log(1 - _uniform(mover)) + 1e-12
        cost = time_lots(data, sequence, mover.order, first, most, is_stale)
        if cost > most:
            restore_times(data, sequence)
            for at in range(counters.moved):
                sequence.choices[mover.moved[at]] = mover.old_choices[at]
            continue
        tally.cost, counters.kept = cost, counters.kept + 1
        for at in range(first, len(mover.order)):
            sequence.order[at] = mover.order[at]
        _remember_if_best(data, sequence, mover)
        # Keys stand for start times, so they are brought up to date from time to time.
        is_stale = work > 0 and not is_stale and counters.kept % (8 + len(mover.order) // 16) == 0
        if is_stale:
            _sort_by_start(data, sequence, mover)


@inlined
def _uniform(mover: Mover) -> float:
    return next_uniform(mover.random)


@inlined
def _below(mover: Mover, count: int) -> int:
    return int(_uniform(mover) * count)


@inlined
def _remember_if_best(data: SequencingData, sequence: Sequence, mover: Mover) -> None:
    if sequence.tally[0].cost < mover.counters[0].lowest - 1e-9 * data.facts[0].scale:
        mover.counters[0].lowest = sequence.tally[0].cost
        for at in range(len(mover.order)):
            mover.best_order[at], mover.best_choices[at] = sequence.order[at], sequence.choices[at]


@inlined
def _move(data: SequencingData, sequence: Sequence, mover: Mover, odds: MoveOdds) -> None:
    """Changes the choices of one lot, and takes along the lots that must stay before or behind it."""
    lot, key = _pick(data, sequence, mover, odds)
    given, choice = data.lots[lot], sequence.choices[lot]
    if not _note(sequence, mover, lot):
        return
    if data.facts[0].has_overtime and _uniform(mover) < odds.overtime:
        choice.overtime = not choice.overtime
        return
    if data.facts[0].holds_stock and given.cost_row != NONE and _uniform(mover) < odds.hold:
        _hold_back(data, sequence, mover, lot)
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
        hours = reach * mover.counters[0].usual_hours * math.exp(3.5 * _uniform(mover) ** 1.5 - 1)
        key = sequence.choices[lot].key + (hours if _uniform(mover) < 0.5 else -hours)
    _shift(data, sequence, mover, lot, key, _uniform(mover) < odds.with_its_users)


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
        while sequence.times[lot].cause != NONE and _uniform(mover) < 0.85:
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
    """The lot and its sources begin no earlier than some days before it is best ready, or at any time again."""
    time = max(data.lots[lot].best_time - DAY_HOURS * _below(mover, 2 + _below(mover, 8)), 0.0)
    time *= _uniform(mover) < 0.85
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
        if data.users.rows[data.users.first[before]] == after and first.key < second.key - 3 * JUST and not earlier:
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
def _put_in_order(sequence: Sequence, mover: Mover) -> int:
    """Merges the moved lots into the others by their keys. Returns the first position that may have changed."""
    count, choices, move = mover.counters[0].moved, sequence.choices, sequence.tally[0].move
    for end in range(1, count):
        at = end
        while at and choices[mover.moved[at - 1]].key > choices[mover.moved[at]].key:
            mover.moved[at - 1], mover.moved[at] = mover.moved[at], mover.moved[at - 1]
            mover.old_choices[MOST_MOVED] = mover.old_choices[at]
            mover.old_choices[at] = mover.old_choices[at - 1]
            mover.old_choices[at - 1] = mover.old_choices[MOST_MOVED]
            at -= 1
    taken, position, first = 0, 0, len(mover.order)
    for at in range(len(sequence.order) + 1):
        lot = sequence.order[at] if at < len(sequence.order) else NONE
        if lot != NONE and choices[lot].moved_in == move:
            first = min(first, position)
            continue
        while taken < count and (lot == NONE or choices[mover.moved[taken]].key < choices[lot].key):
            mover.order[position], first = mover.moved[taken], min(first, position)
            taken, position = taken + 1, position + 1
        if lot != NONE:
            mover.order[position], position = lot, position + 1
    return first


@inlined
def _sort_by_start(data: SequencingData, sequence: Sequence, mover: Mover) -> None:
    """Gives each lot its start as its key, as far as that keeps the order on each machine and of each product."""
    order, choices, last_keys, hours = sequence.order, sequence.choices, mover.last_keys, 0.0
    for number in range(len(last_keys)):
        last_keys[number] = -np.inf
    for lot in order:
        machine = data.routes[choices[lot].route].machine
        key = max(sequence.times[lot].start, last_keys[machine] + JUST)
        for at in range(data.sources.first[lot], data.sources.first[lot + 1]):
            key = max(key, choices[data.sources.rows[at].source].key + JUST)
        choices[lot].key = last_keys[machine] = (
            max(key, choices[lot - 1].key + JUST) if data.lots[lot].has_previous else key
        )
        hours += math.log(max(sequence.times[lot].end - sequence.times[lot].start, 0.25))
    mover.counters[0].usual_hours = math.exp(hours / len(order))
    for number in range(len(last_keys)):
        last_keys[number] = np.inf
    for position in range(len(order) * data.facts[0].has_tanks - 1, -1, -1):
        lot, machine = order[position], data.routes[choices[order[position]].route].machine
        if _is_in_a_tank(data, sequence, lot):
            key = min(last_keys[machine], choices[lot + 1].key) if data.lots[lot].has_next else last_keys[machine]
            for at in range(data.users.first[lot], data.users.first[lot + 1]):
                key = min(key, choices[data.users.rows[at]].key)
            choices[lot].key = max(choices[lot].key, key - JUST / 2)
        last_keys[machine] = choices[lot].key
    for end in range(1, len(order)):
        lot, at = order[end], end
        while at and choices[order[at - 1]].key > choices[lot].key:
            order[at], at = order[at - 1], at - 1
        order[at] = lot
