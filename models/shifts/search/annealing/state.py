"""A run list as the search holds it, and how it is edited and put back.

A lot is a quantity of one product. It has a line on each machine that helps with it. Machines, copies of tools and
products each take their lots in order of `key`, and a lot starts when all of its own have finished the one before.
"""

from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats, Ints
from ....numerics.compiled import inlined
from ....numerics.lanes import WIDTH
from ....numerics.random_numbers import next_uniform
from ....numerics.records import Records, records
from ...plant.names import NONE
from .data import SearchData

MOST_EDITS = 48  # lots in one move
# A lot's rows of lanes, and after them those of each of its lines.
END, ARRIVAL, COST, WAGES, FIRST_READY, LOT_ROWS = range(6)
FREE, SETUP, PRODUCTS_RUN, LINE_ROWS = range(4)
# The rows of scratch for each line of the lot that is being timed. See `handover` for those of steps.
START, READY, SETUP_COST, SETUP_WAGES, COUNT, BEGINS, PACE, STRETCH, SCRATCH_ROWS = range(9)
HANDED_ROWS, STEP_ROWS = 3, 7
SAME_TIME, SHIFT_EDGE = 2e-4, 7e-4  # days


class State(NamedTuple):
    lots: Records
    lines: Records  # [lot, place]
    # Doubly linked lists. A lot's nodes are its product's, and then the machine's and the tool's of each line.
    nodes: Records
    sequences: Records  # machines, then products, then copies of tools
    # What pricing found. Each lot has two copies of its values, called sides, so an undo only switches between them.
    values: Floats  # [block, lot, side, row, lane]
    marks: Records  # [block, lot]
    totals: Floats  # [block, (COST, WAGES) - COST, lane]
    handed: Floats  # [block, step, row, lane]
    blocks: Ints  # the blocks of samples in use
    # The move under way.
    edited: Ints
    saved_lots: Records
    saved_lines: Records
    retimed: Records  # the former times of lots
    changed: Ints  # lots whose price is out of date
    priced: Ints  # [block, turn]
    priced_count: Ints
    handed_rows: Ints  # those that were written, [block, turn]
    handed_before: Floats
    handed_count: Ints
    heap: Records
    picked: Ints  # [2, turn]: lots that move together
    scratch: Floats
    step_scratch: Floats
    counters: Records
    random: Ints


def blank_state(data: SearchData, lots: int, most_blocks: int, seed: int) -> State:
    """Returns a state with room for so many lots, all of them unused."""
    width = int(data.products["most_lines"].max(initial=1))
    # Only where stock costs money: the product's count after the lot, and when it must start, alone and in its place.
    times = {"count": 0.0, "own_latest": 0.0, "latest": -1.0, "release": 0.0}
    lot = records(
        lots, product=0, size=0.0, key=0.0, lines=0, reserve=0.0, **times, edited_in=0, changed_in=0, queued_in=0
    )
    line = records((lots, width), route=0, copy=NONE, overtime_from=0)
    within_its_lot = np.arange(lots * (1 + 2 * width)) % (1 + 2 * width)
    copies = int((data.routes["first_copy"] + data.routes["copies"]).max(initial=0))
    handed = HANDED_ROWS * len(data.steps.rows) * (len(data.sources) > 0)
    return State(
        lots=lot,
        lines=line,
        nodes=records(
            len(within_its_lot),
            lot=np.arange(len(within_its_lot)) // (1 + 2 * width),
            place=(within_its_lot - 1) // 2,
            sequence=NONE,
            before=NONE,
            after=NONE,
        ),
        sequences=records(len(data.machines) + len(data.products) + copies, first=NONE, recent=NONE, counted_in=0),
        values=np.zeros((most_blocks, lots, 2, LOT_ROWS + LINE_ROWS * width, WIDTH), np.float32),
        marks=records((most_blocks, lots), side=0, target=0.0, target_before=0.0),
        totals=np.zeros((most_blocks, 2, 2, WIDTH), np.float32),
        handed=np.zeros((most_blocks, handed, WIDTH), np.float32),
        handed_rows=np.zeros((most_blocks, 2 * handed), np.int64),
        handed_before=np.zeros((most_blocks, 2 * handed, WIDTH), np.float32),
        handed_count=np.zeros(most_blocks, np.int64),
        blocks=np.zeros(most_blocks, np.int64),
        edited=np.zeros(MOST_EDITS, np.int64),
        saved_lots=np.zeros(MOST_EDITS, lot.dtype),
        saved_lines=np.zeros((MOST_EDITS, width), line.dtype),
        retimed=records(2 * lots, lot=0, **times),
        changed=np.zeros(lots, np.int64),
        priced=np.zeros((most_blocks, lots), np.int64),
        priced_count=np.zeros(most_blocks, np.int64),
        heap=records(lots, key=0.0, lot=0),
        picked=np.zeros((2, MOST_EDITS), np.int64),
        scratch=np.zeros((width, SCRATCH_ROWS, WIDTH), np.float32),
        step_scratch=np.zeros((np.diff(data.steps.first).max(initial=0), STEP_ROWS, WIDTH), np.float32),
        counters=records(
            1,
            move=0,
            pass_=0,
            edited=0,
            changed=0,
            retimed=0,
            handed_from=0,
            handed_until=0,
            heap=0,
            work=0,
            accepted=0,
        ),
        random=np.array([seed], np.uint64),
    )


@inlined
def uniform(state: State) -> float:
    """Returns a random number from 0 up to 1."""
    return next_uniform(state.random)


@inlined
def below(state: State, count: int) -> int:
    """Returns a random whole number from 0 up to, but not including, `count`."""
    return int(uniform(state) * count)


@inlined
def product_node(state: State, lot: int) -> int:
    """Returns the first of a lot's nodes, which stands for its product."""
    return lot * (1 + 2 * state.lines.shape[1])


@inlined
def machine_node(state: State, lot: int, place: int) -> int:
    """Returns the node of the line's place on its machine. The line's tool node is the next."""
    return product_node(state, lot) + 1 + 2 * place


@inlined
def line_of(state: State, node: int) -> Records:
    """Returns the line that a node belongs to."""
    return state.lines[state.nodes[node].lot, state.nodes[node].place]


@inlined
def key_of(state: State, node: int) -> float:
    """Returns the number by which a node's lot is ordered among the others."""
    return state.lots[state.nodes[node].lot].key


@inlined
def first_row(state: State, block: int, lot: int) -> int:
    """Returns where the lot's present values begin."""
    return ((block * len(state.lots) + lot) * 2 + state.marks[block, lot].side) * state.values.shape[3]


@inlined
def begin_move(state: State) -> None:
    """Forgets what the last move changed."""
    counters = state.counters[0]
    counters.move, counters.edited, counters.changed, counters.retimed = counters.move + 1, 0, 0, 0


@inlined
def is_edited(state: State, lot: int) -> bool:
    """Returns whether the move in hand has edited the lot."""
    return state.lots[lot].edited_in == state.counters[0].move


@inlined
def edit(data: SearchData, state: State, lot: int) -> None:
    """Saves the lot and takes it out of its sequences, until `finish_move`."""
    if not is_edited(state, lot):
        _save(state, lot)
        _unlink(data, state, lot)


@inlined
def _save(state: State, lot: int) -> None:
    if not is_edited(state, lot):
        counters = state.counters[0]
        state.edited[counters.edited], state.saved_lots[counters.edited] = lot, state.lots[lot]
        for place in range(state.lots[lot].lines):
            state.saved_lines[counters.edited, place] = state.lines[lot, place]
        state.lots[lot].edited_in, counters.edited = counters.move, counters.edited + 1


@inlined
def rekey(data: SearchData, state: State, lot: int, key: float) -> None:
    """Moves a lot that is in its sequences."""
    _save(state, lot)
    _unlink(data, state, lot)
    state.lots[lot].key = key
    link(data, state, lot)


@inlined
def finish_move(data: SearchData, state: State, undo: bool) -> None:
    """Puts the edited lots back in their sequences: as they are now or, to `undo` the move, as they were."""
    for at in range(state.counters[0].edited if undo else 0):
        lot = state.edited[at]
        _unlink(data, state, lot)
        changed_in, state.lots[lot] = state.lots[lot].changed_in, state.saved_lots[at]
        state.lots[lot].changed_in = changed_in
        for place in range(state.lots[lot].lines):
            state.lines[lot, place] = state.saved_lines[at, place]
    for at in range(state.counters[0].edited):
        link(data, state, state.edited[at])


@inlined
def link(data: SearchData, state: State, lot: int) -> None:
    """Puts the lot into its queues.

    A line gets overtime no sooner than the one before it, or the machine would skip ahead on days off.
    """
    mark_changed(state, lot)
    machines, first = len(data.machines), product_node(state, lot)
    for node in range(first, first + 1 + 2 * state.lots[lot].lines if state.lots[lot].lines else first):
        line, this_node = state.lines[lot, max(state.nodes[node].place, 0)], state.nodes[node]
        on_machine = (node - first) % 2 == 1
        if node == first:
            this_node.sequence = machines + state.lots[lot].product
        elif on_machine:
            this_node.sequence = data.routes[line.route].machine
        elif line.copy != NONE:
            this_node.sequence = machines + len(data.products) + line.copy
        else:
            continue
        this_node.before = last_before(state, this_node.sequence, state.lots[lot].key)
        sequence = state.sequences[this_node.sequence]
        this_node.after, sequence.recent = (
            sequence.first if this_node.before == NONE else state.nodes[this_node.before].after,
            node,
        )
        if this_node.before == NONE:
            sequence.first = node
        else:
            state.nodes[this_node.before].after = node
            if data.holds_stock:
                mark_changed(state, state.nodes[this_node.before].lot)
            if on_machine:
                line.overtime_from = max(line.overtime_from, line_of(state, this_node.before).overtime_from)
        if this_node.after != NONE:
            state.nodes[this_node.after].before = node
            mark_changed(state, state.nodes[this_node.after].lot)
            if on_machine:
                line.overtime_from = min(line.overtime_from, line_of(state, this_node.after).overtime_from)


@inlined
def last_before(state: State, sequence: int, key: float) -> int:
    """Returns the last node with a lower key, or NONE."""
    node = state.sequences[sequence].recent
    while node != NONE and key_of(state, node) >= key:
        node = state.nodes[node].before
    after = state.sequences[sequence].first if node == NONE else state.nodes[node].after
    while after != NONE and key_of(state, after) < key:
        node, after = after, state.nodes[after].after
    return node


@inlined
def _unlink(data: SearchData, state: State, lot: int) -> None:
    first = product_node(state, lot)
    for node in range(first, first + 1 + 2 * state.lots[lot].lines):
        this_node = state.nodes[node]
        if this_node.sequence != NONE:
            sequence = state.sequences[this_node.sequence]
            if this_node.before == NONE:
                sequence.first = this_node.after
            else:
                state.nodes[this_node.before].after = this_node.after
                if data.holds_stock:  # its release follows from the lot after it
                    mark_changed(state, state.nodes[this_node.before].lot)
            if this_node.after != NONE:
                state.nodes[this_node.after].before = this_node.before
                mark_changed(state, state.nodes[this_node.after].lot)
            sequence.recent, this_node.sequence = this_node.before, NONE


@inlined
def mark_changed(state: State, lot: int) -> None:
    """Lists the lot, once, among those that the move in hand has changed."""
    counters = state.counters[0]
    if state.lots[lot].changed_in != counters.move:
        state.lots[lot].changed_in, state.changed[counters.changed] = counters.move, lot
        counters.changed += 1
