"""A lot comes after those that make its parts. These functions keep the keys so, and say when the parts are there."""

import numpy as np

from ...compiled import inlined
from ...lanes import Lanes, floor, load, maximum, minimum, splat
from ...records import Record
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import NONE
from .data import SearchData
from .state import BEGUN, END, HALF_DONE, MOST_EDITS, State, first_row, is_edited, rekey, uniform

ROUNDING = 1e-7  # of a count
EDGE = 7e-4  # days


@inlined
def part_count(data: SearchData, need: Record, count: float) -> float:
    """The count of the part at which its user can reach this one."""
    at = need.first
    while at < need.end - 1 and data.claims[at].count < count * (1 - 1e-9):
        at += 1
    return (data.claims[at].offset + need.quantity * count) - ROUNDING * need.quantity * count


@inlined
def keep_precedence(data: SearchData, state: State) -> bool:
    """A lot that the move put after its user pushes that along, and one put before its parts pulls those ahead.

    False if that takes too many edits.
    """
    counters, at, pushes, fixes = state.counters[0], 0, uniform(state) < 0.5, 0
    while at < counters.edited:
        product, up, down = state.lots[state.edited[at]].product, NONE, NONE
        for link in range(data.needs_around.first[product], data.needs_around.first[product + 1]):
            if up == NONE:
                up, down = out_of_turn(data, state, data.needs.rows[data.needs_around.rows[link]])
        if up == NONE:
            at += 1
            continue
        if counters.edited == MOST_EDITS or fixes == MOST_EDITS:
            return False
        gap = 0.01 + uniform(state) ** 2
        if is_edited(state, up) and (pushes or not is_edited(state, down)):
            rekey(data, state, down, state.lots[up].key + gap)
        else:
            rekey(data, state, up, state.lots[down].key - gap)
        fixes += 1
    return True


@inlined
def out_of_turn(data: SearchData, state: State, need: Record) -> tuple[int, int]:
    """The first lot of the part, and of its user, whose keys are the wrong way round; or NONE twice."""
    up, down = (
        state.sequences[len(data.machines) + need.part].first,
        state.sequences[len(data.machines) + need.product].first,
    )
    there, count, last = 0.0, 0.0, NONE
    while down != NONE:
        lot = state.nodes[down].lot
        count += state.lots[lot].size
        wanted = part_count(data, need, count)
        while there < wanted and up != NONE:
            last, up = state.nodes[up].lot, state.nodes[up].after
            there += state.lots[last].size
        if last != NONE and state.lots[last].key >= state.lots[lot].key:
            return last, lot
        down = state.nodes[down].after
        state.counters[0].work += 1
    return NONE, NONE


@inlined
def parts_there(data: SearchData, state: State, block: int, lot: int, before: float) -> tuple[Lanes, Lanes, Lanes]:
    """When the lot's first parts are there, and the earliest times at which parts let it be half done and done."""
    own, first, half, whole = state.lots[lot], splat(0), splat(0), splat(0)
    pace = DAY_HOURS * data.routes[state.lines[lot, 0].route].pace * own.lines
    for at in range(data.needs.first[own.product], data.needs.first[own.product + 1]):
        need = data.needs.rows[at]
        for step in range(3):
            share = (1e-3, 0.5, 1.0)[step]
            moment, batch = _handed_on(data, state, block, need.part, part_count(data, need, before + share * own.size))
            if step == 0:
                first = maximum(first, moment)
            elif batch > 0:  # the last parts to come must still be worked
                moment += min(batch / need.quantity, share * own.size) / pace
                half, whole = maximum(half, moment) if step == 1 else half, maximum(whole, moment)
    state.counters[0].work += 4 * (data.needs.first[own.product + 1] - data.needs.first[own.product])
    return first, maximum(half, first), maximum(whole, first)


@inlined
def _handed_on(data: SearchData, state: State, block: int, part: int, count: float) -> tuple[Lanes, float]:
    """The end of the shift in which the part reaches this count, and about how many come with that shift."""
    node = state.sequences[len(data.machines) + part].first
    if count <= 0 or node == NONE:
        return splat(0), 0.0
    while state.marks[block, state.nodes[node].lot].target < count and state.nodes[node].after != NONE:
        node = state.nodes[node].after
    lot = state.nodes[node].lot
    row, route = first_row(state, block, lot), data.routes[state.lines[lot, 0].route]
    share = min(1 - (state.marks[block, lot].target - count) / state.lots[lot].size, 1.0)
    middle = load(state.values, row + HALF_DONE)
    other = load(state.values, row + (BEGUN if share < 0.5 else END))
    moment = maximum(middle + (other - middle) * abs(2 * share - 1) - EDGE, load(state.values, row + BEGUN) + EDGE)
    machine, day = data.machines[route.machine], floor(moment)
    shifts = floor((moment - day - machine.opens) * (1 / machine.shift_days)) + 1
    batch = min(share * state.lots[lot].size, DAY_HOURS / 2 * machine.shift_days * route.pace * state.lots[lot].lines)
    return minimum(day + machine.opens + shifts * machine.shift_days, np.float64(data.days)), batch
