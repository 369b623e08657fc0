"""Moves that put lots in another place, or on another machine."""

import math
from typing import NamedTuple

import numpy as np

from ....numerics.compiled import inlined
from ...floor.lines import NEVER
from ...plant.names import NONE
from .data import SearchData
from .state import MOST_EDITS, State, below, edit, is_edited, key_of, last_before, line_of, machine_node, uniform

LONGEST_BLOCK = MOST_EDITS // 3


class Odds(NamedTuple):
    """The chance of each choice within a move."""

    same_machine: float = 0.25
    campaign: float = 0.4  # the lots that quick changeovers join move together
    whole_campaign: float = 0.7  # those before the picked lot too
    one_more_lot: float = 0.35
    backwards: float = 0.1  # the lots are put down in the opposite order


ODDS = Odds()


@inlined
def relocate(data: SearchData, state: State, lot: int, place: int, whole_block: bool) -> bool:
    """Moves the lot, perhaps with its neighbours, to a time nearby or to a place that needs little changeover."""
    source = data.routes[state.lines[lot, place].route].machine
    machine, key = _any_machine(data, state, lot, source), state.lots[lot].key
    count, state.picked[0, 0] = 1, lot
    if whole_block:
        count = _pick_block(data, state, 0, machine_node(state, lot, place), machine)
    for at in range(count):
        edit(data, state, state.picked[0, at])
    if uniform(state) < 0.5:
        before = last_before(state, machine, key + nearby(state))
    else:
        first, last = state.lots[state.picked[0, 0]].product, state.lots[state.picked[0, count - 1]].product
        before = _easy_place(data, state, data.route_of[first, machine], data.route_of[last, machine], key)
    after = state.sequences[machine].first if before == NONE else state.nodes[before].after
    low = key_of(state, before) if before != NONE else key_of(state, after) - 1 if after != NONE else key
    high = key_of(state, after) if after != NONE else low + 1
    return _put_block(data, state, 0, count, source, machine, low, high, before)


@inlined
def swap(data: SearchData, state: State, lot: int, place: int) -> bool:
    """Swaps lots, and returns whether that was possible. Two lots, or two blocks of them, change places."""
    source = data.routes[state.lines[lot, place].route].machine
    machine = _any_machine(data, state, lot, source)
    other = last_before(state, machine, state.lots[lot].key + nearby(state))
    other = state.sequences[machine].first if other == NONE else other
    for _ in range(3):
        if other != NONE and data.route_of[state.lots[state.nodes[other].lot].product, source] == NONE:
            other = state.nodes[other].after
    if other == NONE or data.route_of[state.lots[state.nodes[other].lot].product, source] == NONE:
        return False
    counts = (
        _pick_block(data, state, 0, machine_node(state, lot, place), machine),
        _pick_block(data, state, 1, other, source),
    )
    firsts = state.lots[state.picked[0, 0]].key, state.lots[state.picked[1, 0]].key
    lasts = state.lots[state.picked[0, counts[0] - 1]].key, state.lots[state.picked[1, counts[1] - 1]].key
    for side in range(2):
        for at in range(counts[side]):
            if is_edited(state, state.picked[side, at]):
                return False
            edit(data, state, state.picked[side, at])
    for side, (old, new) in enumerate(((source, machine), (machine, source))):
        low, high = firsts[1 - side] - 1e-6, lasts[1 - side] + 1e-6
        if not _put_block(data, state, side, counts[side], old, new, low, high, last_before(state, new, low)):
            return False
    return True


@inlined
def add_or_drop_helper(data: SearchData, state: State, lot: int, place: int) -> bool:
    """Changes how many machines share the lot, and returns whether that was possible.

    One more machine shares the lot, or one fewer.
    """
    this_lot, product = state.lots[lot], data.products[state.lots[lot].product]
    route = product.first_route + below(state, product.end_route - product.first_route)
    place = _place_on(data, state, lot, data.routes[route].machine)
    if this_lot.lines == (1 if place != NONE else product.most_lines):
        return False
    edit(data, state, lot)
    if place != NONE:
        this_lot.lines -= 1
        state.lines[lot, place] = state.lines[lot, this_lot.lines]
        return True
    this_lot.lines += 1
    step = nearby(state) * 0.3
    if uniform(state) < 0.5:
        this_lot.key += step
    state.lines[lot, this_lot.lines - 1].overtime_from = NEVER * below(state, 2)
    return _assign(
        data, state, lot, this_lot.lines - 1, route, last_before(state, data.routes[route].machine, this_lot.key)
    )


@inlined
def nearby(state: State) -> float:
    """Returns a number of days: mostly one or two, and at times a week or more."""
    return (uniform(state) - uniform(state)) * 1.5 * math.exp(2.7 * uniform(state) ** 2)


@inlined
def _any_machine(data: SearchData, state: State, lot: int, present: int) -> int:
    product = data.products[state.lots[lot].product]
    route = product.first_route + below(state, product.end_route - product.first_route)
    return present if uniform(state) < ODDS.same_machine else data.routes[route].machine


@inlined
def _effort(data: SearchData, setup: int, route: int) -> float:
    """Returns a changeover's hours and price together, in hours."""
    choice = data.routes[route].choice
    return data.setup_hours[setup, choice] + data.setup_price[setup, choice] / data.typical_hour


@inlined
def _pick_block(data: SearchData, state: State, side: int, node: int, machine: int) -> int:
    """Picks a few lots from `node` on, or those around it that quick changeovers join.

    Only those count that `machine` can make.
    """
    route = line_of(state, node).route
    length, quick = 1, np.inf
    if uniform(state) < ODDS.campaign:
        length = LONGEST_BLOCK
        quick = uniform(state) * _effort(data, data.machines[data.routes[route].machine].stripped, route)
        for _ in range(LONGEST_BLOCK // 2 if uniform(state) < ODDS.whole_campaign else 0):
            before = state.nodes[node].before
            if before == NONE or _effort(data, line_of(state, before).route, line_of(state, node).route) >= quick:
                break
            node = before
    else:
        while length < LONGEST_BLOCK and uniform(state) < ODDS.one_more_lot:
            length += 1
    count = 0
    for _ in range(length):
        lot, after = state.nodes[node].lot, state.nodes[node].after
        state.picked[side, count] = lot
        if data.route_of[state.lots[lot].product, machine] != NONE:
            count += 1
        if after == NONE or _effort(data, line_of(state, node).route, line_of(state, after).route) >= quick:
            break
        node = after
    return count


@inlined
def _easy_place(data: SearchData, state: State, first: int, last: int, key: float) -> int:
    """Returns the node after which routes from `first` to `last` add little changeover, with chance and distance mixed
    in.
    """
    machine = data.routes[first].machine
    scale = _effort(data, data.machines[machine].stripped, first)
    per_day, noise = scale * 0.4 * uniform(state) ** 2, scale * uniform(state)
    chosen, lowest, node, after = NONE, np.inf, NONE, state.sequences[machine].first
    while True:
        setup = data.machines[machine].first_setup if node == NONE else line_of(state, node).route
        score = _effort(data, setup, first) + per_day * abs(key - (0.0 if node == NONE else key_of(state, node)))
        if after != NONE:
            score += _effort(data, last, line_of(state, after).route) - _effort(
                data, setup, line_of(state, after).route
            )
        score += noise * uniform(state)
        if score < lowest:
            chosen, lowest = node, score
        state.counters[0].work += 1
        if after == NONE:
            return chosen
        node, after = after, state.nodes[after].after


@inlined
def _put_block(
    data: SearchData,
    state: State,
    side: int,
    count: int,
    source: int,
    machine: int,
    low: float,
    high: float,
    before: int,
) -> bool:
    """Gives the picked lots keys between `low` and `high`, and `machine` in place of `source`."""
    overtime, backwards, offset = below(state, 3), uniform(state) < ODDS.backwards, 0.05 + 0.9 * uniform(state)
    for at in range(count):
        lot = state.picked[side, count - 1 - at if backwards else at]
        this_lot, place = state.lots[lot], _place_on(data, state, lot, machine)
        this_lot.key = low + (high - low) * (at + offset) / count
        place = _place_on(data, state, lot, source) if place == NONE else place
        if overtime:  # as the line before it, or the one after
            state.lines[lot, place].overtime_from = NEVER * (overtime - 1)
        if not _assign(data, state, lot, place, data.route_of[this_lot.product, machine], before):
            return False
        before = machine_node(state, lot, place)
    return True


@inlined
def _place_on(data: SearchData, state: State, lot: int, machine: int) -> int:
    for place in range(state.lots[lot].lines):
        if data.routes[state.lines[lot, place].route].machine == machine:
            return place
    return NONE


@inlined
def _assign(data: SearchData, state: State, lot: int, place: int, route: int, before: int) -> bool:
    """Gives a line its route and its tool, and returns whether that was possible.

    The line takes the copy of its tool that the line `before` it has, or any other that its lot leaves free.
    """
    line, this_route = state.lines[lot, place], data.routes[route]
    line.route, line.copy = route, NONE
    if this_route.copies == 0:
        return True
    first = below(state, this_route.copies)
    if before != NONE and data.routes[line_of(state, before).route].tool == this_route.tool:
        first = line_of(state, before).copy - this_route.first_copy
    for turn in range(this_route.copies):
        copy, taken = this_route.first_copy + (first + turn) % this_route.copies, False
        for other in range(state.lots[lot].lines):
            taken |= state.lines[lot, other].copy == copy
        if not taken:
            line.copy = copy
            return True
    return False
