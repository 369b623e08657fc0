"""Simulated annealing on a run list. A move is tried on one block of draws, and on more for as long as it may pay."""

import math
from typing import NamedTuple

import numpy as np

from ....numerics.compiled import inlined, kernel
from ....numerics.lanes import WIDTH, load, splat, store, total
from ...plant.names import NONE
from .data import SearchData
from .latest_starts import restore_releases, set_releases
from .lot_moves import merge_or_resize, move_overtime, move_reserve, split
from .precedence import keep_precedence, out_of_turn
from .pricing import budget_penalty, keep_prices, reprice, restore_prices
from .sequence_moves import add_or_drop_helper, relocate, swap
from .state import COST, END, FIRST_READY, WAGES, State, begin_move, below, finish_move, first_row, link, uniform

MOVE_WORK = 30  # making and undoing a move, in the units of `work`: one line timed for one day
SMALLEST_LOT = 1e-4  # of the product's count so far
CUT_STAYS = 0.3  # the chance that both parts of a cut lot stay where they are


class AnnealingParams(NamedTuple):
    temperature: float
    blocks: int
    hopeless: float  # a move is given up once it has cost this much more than would be accepted
    lot_price: float  # keeps lists short, which chance alone would not
    line_price: float
    doubt: float  # standard errors by which a move may look too dear, and still be tried on the next block
    odds: tuple[float, ...]  # running totals, for the moves in the order of `_propose`


@kernel
def anneal(data: SearchData, state: State, params: AnnealingParams, work: int) -> None:
    """Prices the list on the blocks of draws in `state.blocks`, and then tries moves until `work` is done."""
    counters, fresh = state.counters[0], True
    end, next_keys = counters.work + work, 0
    while fresh or counters.work < end:
        begin_move(state)
        allowed, possible = np.inf, True
        if fresh:
            _clear_prices(data, state, params.blocks)
        else:
            if counters.accepted >= next_keys:
                _renew_keys(data, state)
                next_keys = counters.accepted + len(state.lots) // 4
            possible = _propose(data, state, params) and _lots_are_large_enough(data, state)
            allowed = -params.temperature * math.log(1 - uniform(state)) - _price_of_length(state, params)
            counters.work += MOVE_WORK
        for undo in (False, True):
            if undo:
                restore_releases(state)
            if possible or undo:
                finish_move(data, state, undo)
            if possible and not undo and len(data.sources):
                possible = keep_precedence(data, state)
            if possible and not undo and data.holds_stock:
                possible = set_releases(data, state, allowed + params.hopeless)
            if possible and not undo and _accepts(data, state, params, allowed):
                counters.accepted += 1
                break
        fresh = False


@kernel
def link_all(data: SearchData, state: State) -> None:
    """Puts every lot of a new state in its place."""
    begin_move(state)
    for lot in range(len(state.lots)):
        link(data, state, lot)


@inlined
def _propose(data: SearchData, state: State, params: AnnealingParams) -> bool:
    lot = below(state, len(state.lots))
    while state.lots[lot].lines == 0:
        lot = below(state, len(state.lots))
    place, chance, odds = below(state, state.lots[lot].lines), uniform(state), params.odds
    if chance < odds[1]:
        cut = chance >= odds[0]
        lot = split(data, state, lot) if cut else lot
        return lot != NONE and ((cut and uniform(state) < CUT_STAYS) or relocate(data, state, lot, place, not cut))
    if chance < odds[2]:
        return swap(data, state, lot, place)
    if chance < odds[3]:
        return add_or_drop_helper(data, state, lot, place)
    if chance < odds[5]:
        return merge_or_resize(data, state, lot, chance < odds[4])
    if chance < odds[6]:
        return move_overtime(data, state, lot, place)
    return move_reserve(data, state, lot)


@inlined
def _lots_are_large_enough(data: SearchData, state: State) -> bool:
    """Returns whether the moved lots are large enough. A lot gives each of its machines the shortest run at least."""
    for at in range(state.counters[0].edited):
        lot = state.lots[state.edited[at]]
        last = data.steps.rows[data.steps.first[lot.product + 1] - 1].count
        least = max(data.products[lot.product].least * lot.lines * (1 - 1e-9), SMALLEST_LOT * last)
        if (
            lot.lines
            and lot.size < least
            and (lot.size < state.saved_lots[at].size or lot.lines > state.saved_lots[at].lines)
        ):
            return False
    return True


@inlined
def _price_of_length(state: State, params: AnnealingParams) -> float:
    price = 0.0
    for at in range(state.counters[0].edited):
        now, before = state.lots[state.edited[at]].lines, state.saved_lots[at].lines
        price += params.lot_price * (min(now, 1) - min(before, 1)) + params.line_price * (now - before)
    return price


@inlined
def _accepts(data: SearchData, state: State, params: AnnealingParams, allowed: float) -> bool:
    """Keeps the new prices if the mean cost rises by less than `allowed`, and otherwise restores the old."""
    rise, squares, tried, accepted = 0.0, 0.0, 0, True
    while accepted and tried < params.blocks:
        change = reprice(data, state, tried, allowed + params.hopeless)
        rise, tried = rise + total(change), tried + 1
        mean, margin = rise / (WIDTH * tried), 0.0
        if tried < params.blocks and mean < 1e20:
            squares += total(change * change)
            variance = max(squares / (WIDTH * tried) - mean**2, 0.0)
            margin = params.doubt * math.sqrt(variance / WIDTH * (1 / tried - 1 / params.blocks))
        accepted = mean < allowed + margin
    for block in range(tried):
        if accepted:
            keep_prices(state, block)
        else:
            restore_prices(state, block)
    return accepted


@inlined
def _clear_prices(data: SearchData, state: State, blocks: int) -> None:
    """Makes the move under way one that prices every lot from nothing."""
    for block in range(blocks):
        store(state.totals, 4 * block, budget_penalty(data, splat(0)))
        store(state.totals, 4 * block + 1, splat(0))
        for lot in range(len(state.lots)):
            store(state.values, first_row(state, block, lot) + COST, splat(0))
            store(state.values, first_row(state, block, lot) + WAGES, splat(0))
    for lot in range(len(state.lots)):
        state.changed[lot], state.lots[lot].changed_in = lot, state.counters[0].move
    state.counters[0].changed = len(state.lots)


@inlined
def _renew_keys(data: SearchData, state: State) -> None:
    """Sets each key to the lot's mean end, as far as its sequences and parts allow, so that keys tell the time.

    Operations overlap, so where there are parts it is the lot's middle.
    """
    for lot in range(len(state.lots)):
        if state.lots[lot].lines:
            row = first_row(state, 0, lot)
            time = total(
                load(state.values, row + END) + load(state.values, row + (FIRST_READY if len(data.sources) else END))
            )
            state.lots[lot].key = time / (2 * WIDTH) + 1e-4 * uniform(state)
    in_order = False
    while not in_order:
        in_order = True
        for sequence in range(len(state.sequences)):
            node, key = state.sequences[sequence].first, -np.inf
            while node != NONE:
                lot = state.lots[state.nodes[node].lot]
                if lot.key <= key:
                    lot.key, in_order = key + 1e-3 * (1 + uniform(state)), False
                node, key = state.nodes[node].after, lot.key
        for need in range(len(data.needs.rows)):
            up, down = out_of_turn(data, state, data.needs.rows[need])
            if up != NONE:
                state.lots[down].key, in_order = state.lots[up].key + 1e-3 * (1 + uniform(state)), False
    state.counters[0].work += len(state.lots)
