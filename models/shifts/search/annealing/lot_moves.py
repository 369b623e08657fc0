"""Moves that change the lots' sizes, their reserves of time, or how far down a list overtime goes."""

import math
from typing import NamedTuple

import numpy as np

from ....numerics.compiled import inlined
from ...floor.lines import NEVER
from ...plant.names import NONE
from .data import ODD_SIZES, SearchData
from .sequence_moves import nearby
from .state import MOST_EDITS, State, below, edit, key_of, line_of, machine_node, product_node, uniform

FEW_BLOCKS = 6  # of overtime; of more, one near the lot is tried


class Odds(NamedTuple):
    """The chance of each choice within a move."""

    later_part: float = 0.6  # of a split lot, which then moves
    earlier_place: float = 0.6  # for two lots that become one
    past_done_lines: float = 0.3
    one_more_line: float = 0.35
    no_reserve: float = 0.1


ODDS = Odds()


@inlined
def split(data: SearchData, state: State, lot: int) -> int:
    """Cuts the lot in two, and returns either part; NONE if there is no room for another lot."""
    new, this_lot = below(state, len(state.lots)), state.lots[lot]
    for _ in range(8):
        new = below(state, len(state.lots)) if state.lots[new].lines else new
    if state.lots[new].lines or this_lot.size < 2 * data.products[this_lot.product].least:
        return NONE
    target = state.marks[0, lot].target
    rest = target - _any_count(
        data, state, this_lot.product, target - this_lot.size, target, target - this_lot.size * uniform(state)
    )
    if not 0 < rest < this_lot.size:
        return NONE
    edit(data, state, lot)
    edit(data, state, new)
    part = state.lots[new]
    part.product, part.size, part.key, part.reserve, part.lines = (
        this_lot.product,
        rest,
        this_lot.key,
        this_lot.reserve,
        this_lot.lines,
    )
    part.latest = -1.0
    this_lot.size, this_lot.key = this_lot.size - rest, this_lot.key - 1e-6 * (1 + uniform(state))
    for place in range(this_lot.lines):
        state.lines[new, place] = state.lines[lot, place]
        state.lines[new, place].overtime_from += NEVER * below(state, 2)
        state.lines[new, place].overtime_from = min(state.lines[new, place].overtime_from, NEVER)
    return new if uniform(state) < ODDS.later_part else lot


@inlined
def merge_or_resize(data: SearchData, state: State, lot: int, merge: bool) -> bool:
    """Merges or resizes a lot, and returns whether that was possible.

    The lot and the product's next become one, in the place of either; or the count between them moves.
    """
    after = state.nodes[product_node(state, lot)].after
    if after == NONE:
        return False
    other, target = state.nodes[after].lot, state.marks[0, lot].target
    first, second = state.lots[lot], state.lots[other]
    edit(data, state, lot)
    edit(data, state, other)
    if merge:
        kept, gone = (first, second) if uniform(state) < ODDS.earlier_place else (second, first)
        kept.size, gone.lines = first.size + second.size, 0
        return True
    step = (second.size if uniform(state) < 0.5 else -first.size) * uniform(state) ** 2
    change = _any_count(data, state, first.product, target - first.size, target + second.size, target + step) - target
    first.size, second.size = first.size + change, second.size - change
    return change != 0 and min(first.size, second.size) > 0


@inlined
def move_overtime(data: SearchData, state: State, lot: int, place: int) -> bool:
    """Changes how much overtime a machine works, and returns whether that was possible.

    On one stretch of days off, the machine works a few lines further down its list, or a few less.
    """
    if len(data.overtime_days) == 0:
        return False
    turn, node = below(state, len(data.overtime_days)), machine_node(state, lot, place)
    if len(data.overtime_days) > FEW_BLOCKS:
        turn = min(
            np.searchsorted(data.overtime_days, state.lots[lot].key + nearby(state) - 1), len(data.overtime_days) - 1
        )
    day = data.overtime_days[turn]
    later = data.overtime_days[turn + 1] if turn + 1 < len(data.overtime_days) else NEVER
    last, first = NONE, state.sequences[state.nodes[node].sequence].first  # with overtime on that day, and without
    while first != NONE and line_of(state, first).overtime_from <= day:
        last, first = first, state.nodes[first].after
    further = uniform(state) < 0.5
    # Lines that are long done by that day make no difference, so they are passed in one step.
    horizon = day - 2.0 if further and uniform(state) < ODDS.past_done_lines else -np.inf
    node = first if further else last
    while node != NONE and state.counters[0].edited < MOST_EDITS:
        current, following = node, state.nodes[node].after if further else state.nodes[node].before
        edit(data, state, state.nodes[current].lot)
        line_of(state, current).overtime_from = day if further else later
        node = following if key_of(state, current) < horizon or uniform(state) < ODDS.one_more_line else NONE
    return state.counters[0].edited > 0


@inlined
def move_reserve(data: SearchData, state: State, lot: int) -> bool:
    """Changes the lot's reserve, and returns whether that was possible.

    A lot is to be ready more hours before it is due, or fewer. Below 0, it counts on overtime.
    """
    this_lot, chance = state.lots[lot], uniform(state)
    edit(data, state, lot)
    step = (0.5 * abs(this_lot.reserve) + 8) * (uniform(state) - uniform(state)) * math.exp(2 * uniform(state) - 1)
    this_lot.reserve = 0.0 if chance < ODDS.no_reserve else min(max(this_lot.reserve + step, -48.0), 24.0 * data.days)
    return True


@inlined
def _any_count(data: SearchData, state: State, product: int, low: float, high: float, otherwise: float) -> float:
    """Returns a whole multiple between `low` and `high`. More often than not it is a step."""
    this_product = data.products[product]
    first, end = data.steps.first[product], data.steps.first[product + 1]
    while first < end and data.steps.rows[first].count <= low + 1e-9 * high:
        first += 1
    while first < end and data.steps.rows[end - 1].count >= high * (1 - 1e-9):
        end -= 1
    count = data.steps.rows[first + below(state, end - first)].count if first < end else high
    if uniform(state) < this_product.odd_sizes * (1 if first < end else 1 / ODD_SIZES):
        count = otherwise
    if this_product.multiple > 0 and count < high:
        count = this_product.offset + this_product.multiple * math.floor(
            (count - this_product.offset) / this_product.multiple + 0.5
        )
    return count
