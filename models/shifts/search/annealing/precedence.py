"""A lot comes after those that make its parts. These functions keep the keys so."""

from ....numerics.compiled import inlined
from ....numerics.records import Record
from ...plant.names import NONE
from .data import SearchData
from .state import MOST_EDITS, State, is_edited, rekey, uniform


@inlined
def step_at(data: SearchData, product: int, count: float, first: int) -> int:
    """Returns the product's step that reaches this count, from the step `first` on."""
    while first < data.steps.first[product + 1] - 1 and data.steps.rows[first].count < count * (1 - 1e-9):
        first += 1
    return first


@inlined
def source_of(data: SearchData, need: Record, step: int, end: int) -> int:
    """Returns the part's step that has the first (`end` 0) or last (1) unit for this step of its user."""
    return data.sources[need.first + step - data.steps.first[need.product], end]


@inlined
def keep_precedence(data: SearchData, state: State) -> bool:
    """Puts lots back behind their parts, and returns whether that was possible.

    A lot that the move put after its user pushes that along, and one put before its parts pulls those ahead. False if
    that takes too many edits.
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
        gap, fixes = 0.01 + uniform(state) ** 2, fixes + 1
        later = is_edited(state, up) and (pushes or not is_edited(state, down))
        rekey(data, state, down if later else up, state.lots[up].key + gap if later else state.lots[down].key - gap)
        at = 0 if fixes > 1 else at
    return True


@inlined
def out_of_turn(data: SearchData, state: State, need: Record) -> tuple[int, int]:
    """Returns the first lot of the part, and of its user, whose keys are the wrong way round; or NONE twice."""
    up, down = (
        state.sequences[len(data.machines) + need.part].first,
        state.sequences[len(data.machines) + need.product].first,
    )
    there, count, last, step = 0.0, 0.0, NONE, data.steps.first[need.product]
    while down != NONE:
        lot = state.nodes[down].lot
        count += state.lots[lot].size
        step = step_at(data, need.product, count, step)
        source = source_of(data, need, step, 1)
        while source != NONE and up != NONE and there < data.steps.rows[source].count * (1 - 1e-9):
            last, up = state.nodes[up].lot, state.nodes[up].after
            there += state.lots[last].size
        if last != NONE and state.lots[last].key >= state.lots[lot].key:
            return last, lot
        down = state.nodes[down].after
        state.counters[0].work += 1
    return NONE, NONE
