"""The lots in the queues of their machines, tools and people. In each queue they stand in the order of their keys."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ....numerics.arrays import Flags, Floats, Ints
from ....numerics.compiled import inlined
from ....numerics.records import Records, records
from ...plant.names import NONE
from .data import MACHINE, NEEDS, SequencingData


class Sequence(NamedTuple):
    """What is chosen for each lot, and the times that follow from it."""

    choices: Records  # per lot: key, route, overtime and held_until
    places: Records  # [lot, need]: its queue, and the lots before and after it there
    heads: Ints  # the first lot of each queue
    times: Records
    waiting: Records  # the lots that must be timed again, as a heap by their keys
    old_times: Records  # of the lots that the move under way has timed
    tally: Records

    @classmethod
    def of(cls, data: SequencingData, key: Floats, route: Ints, overtime: Flags) -> "Sequence":
        """Returns the sequence that these choices give.

        The keys must put each lot behind its sources, and behind its product's earlier lots.
        """
        count, order = len(key), np.argsort(key, kind="stable")
        places = records((count, NEEDS), queue=NONE, before=NONE, after=NONE)
        heads = np.full(max(len(data.machines), data.pools.rows.max(initial=0) + 1), NONE)
        for need in range(NEEDS):
            pool = data.pool_of[route[order], need]
            lots, pool = (order, pool) if need == MACHINE else (order[pool != NONE], pool[pool != NONE])
            queue = data.routes["machine"][route[lots]]
            if need != MACHINE:  # the members take turns
                turn = pd.Series(pool).groupby(pool).cumcount().to_numpy() % np.diff(data.pools.first)[pool]
                queue = data.pools.rows[data.pools.first[pool] + turn]
            in_line = pd.Series(lots).groupby(queue)
            places["queue"][lots, need], heads[queue[::-1]] = queue, lots[::-1]
            places["before"][lots, need] = in_line.shift(1, fill_value=NONE)
            places["after"][lots, need] = in_line.shift(-1, fill_value=NONE)
        times = records(
            count,
            **dict.fromkeys(("start", "set_up", "end"), 0.0),
            setter_free=0.0,
            run_hours=0.0,  # since the machine was cleaned, at its end
            first=0.0,  # when its first parts reach the next operation
            ready=0.0,  # and its last
            early_share=0.0,  # of them, which come before the last
            complete=0.0,  # when its product's count is reached
            cost=0.0,
            slope=0.0,  # the part of the next day's cost that its hour stands for
            cause=NONE,  # the lot that it waited for
            lot=np.arange(count),
        )
        return cls(
            choices=records(
                count,
                key=key + 1e-9 * np.argsort(order),
                route=route,
                overtime=overtime,
                held_until=0.0,
                moved_in=0,
                timed_in=0,
            ),
            places=places,
            heads=heads,
            times=times,
            waiting=records(count, key=0.0, lot=0),
            old_times=times.copy(),
            tally=records(1, move=1, waiting=0, timed=0, cost=0.0, work=0, by_the_hour=0.0),
        )


@inlined
def leave_queue(sequence: Sequence, lot: int, need: int) -> None:
    """Takes the lot out of one queue. The lot still knows its neighbours, so that it can go back between them."""
    place = sequence.places[lot, need]
    if place.before == NONE:
        sequence.heads[place.queue] = place.after
    else:
        sequence.places[place.before, need].after = place.after
    if place.after != NONE:
        sequence.places[place.after, need].before = place.before


@inlined
def join_queue(sequence: Sequence, lot: int, need: int) -> None:
    """Puts the lot between the neighbours that its place names."""
    place = sequence.places[lot, need]
    if place.before == NONE:
        sequence.heads[place.queue] = lot
    else:
        sequence.places[place.before, need].after = lot
    if place.after != NONE:
        sequence.places[place.after, need].before = lot


@inlined
def neighbours_in(sequence: Sequence, queue: int, need: int, key: float) -> tuple[int, int]:
    """Returns the lots between which one with this key would stand."""
    before, after = NONE, sequence.heads[queue]
    while after != NONE and sequence.choices[after].key < key:
        before, after = after, sequence.places[after, need].after
    return before, after


@inlined
def time_again(sequence: Sequence, lot: int) -> None:
    """Notes that the lot must be timed in this move, unless it is NONE or noted already."""
    tally = sequence.tally[0]
    if lot == NONE or sequence.choices[lot].timed_in == tally.move:
        return
    sequence.choices[lot].timed_in, key, at = tally.move, sequence.choices[lot].key, tally.waiting
    tally.waiting += 1
    while at and sequence.waiting[(at - 1) >> 1].key > key:
        sequence.waiting[at], at = sequence.waiting[(at - 1) >> 1], (at - 1) >> 1
    sequence.waiting[at].key, sequence.waiting[at].lot = key, lot


@inlined
def next_to_time(sequence: Sequence) -> int:
    """Takes the waiting lot with the lowest key off the heap."""
    waiting, tally = sequence.waiting, sequence.tally[0]
    lot, tally.waiting = waiting[0].lot, tally.waiting - 1
    last, at, child = waiting[tally.waiting], 0, 1
    while child < tally.waiting:
        if child + 1 < tally.waiting and waiting[child + 1].key < waiting[child].key:
            child += 1
        if waiting[child].key >= last.key:
            break
        waiting[at], at, child = waiting[child], child, 2 * child + 1
    waiting[at] = last
    return lot
