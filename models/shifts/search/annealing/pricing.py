"""The price of a move: only the lots that it reaches are timed again, in order of key."""

from ....numerics.compiled import inlined
from ....numerics.lanes import WIDTH, Lanes, any_of, load, maximum, splat, store, total
from ...plant.names import NONE
from .data import SearchData
from .handover import restore_handed
from .lot_timing import time_lot
from .precedence import source_of, step_at
from .queue import pop, push, start_queue
from .state import (
    ARRIVAL,
    COST,
    END,
    FREE,
    LINE_ROWS,
    LOT_ROWS,
    PRODUCTS_RUN,
    SAME_TIME,
    SETUP,
    WAGES,
    State,
    first_row,
    machine_node,
    product_node,
)


@inlined
def reprice(data: SearchData, state: State, block: int, hopeless: float) -> Lanes:
    """Returns by how much the changed lots raise the cost in each draw.

    Gives up once the mean has passed `hopeless`.
    """
    counters, values, rows = state.counters[0], state.values, state.values.shape[3]
    state.priced_count[block], state.handed_count[block] = 0, 0
    start_queue(state)
    for at in range(counters.changed):
        push(state, state.changed[at], 1)
    cost, wages = splat(0), splat(0)
    while counters.heap:
        lot = pop(state)
        mark, old = state.marks[block, lot], first_row(state, block, lot)
        new, mark.target_before = old + rows * (1 - 2 * mark.side), mark.target
        if state.lots[lot].lines:
            mark.target = time_lot(data, state, block, lot, new)
            _push_those_affected(state, block, lot, old, new)
            if data.products[state.lots[lot].product].is_part and counters.handed_from < counters.handed_until:
                _push_the_users(data, state, block, state.lots[lot].product)
        else:
            store(values, new + COST, splat(0))
            store(values, new + WAGES, splat(0))
        mark.side, state.priced[block, state.priced_count[block]] = 1 - mark.side, lot
        state.priced_count[block] += 1
        cost += load(values, new + COST) - load(values, old + COST)
        wages += load(values, new + WAGES) - load(values, old + WAGES)
        if any_of(cost > hopeless) and total(cost) > WIDTH * hopeless:
            return splat(1e30)
    wages_before = load(state.totals, 4 * block + 1)
    cost += budget_penalty(data, wages_before + wages) - budget_penalty(data, wages_before)
    store(state.totals, 4 * block + 2, load(state.totals, 4 * block) + cost)
    store(state.totals, 4 * block + 3, wages_before + wages)
    return cost


@inlined
def keep_prices(state: State, block: int) -> None:
    """Makes the totals of an accepted move the current ones."""
    for row in range(4 * block, 4 * block + 2):
        store(state.totals, row, load(state.totals, row + 2))


@inlined
def restore_prices(state: State, block: int) -> None:
    """Undoes the pricing of a refused move."""
    restore_handed(state, block)
    for at in range(state.priced_count[block] - 1, -1, -1):
        mark = state.marks[block, state.priced[block, at]]
        mark.side, mark.target = 1 - mark.side, mark.target_before


@inlined
def budget_penalty(data: SearchData, wages: Lanes) -> Lanes:
    """Returns the penalty for wages over the budget, in each draw."""
    penalty = splat(0)
    for tier in range(len(data.overspend)):
        penalty += maximum(wages - data.overspend[tier].above, 0) * data.overspend[tier].extra
    return penalty


@inlined
def _push_those_affected(state: State, block: int, lot: int, old: int, new: int) -> None:
    """Queues the lots that must be timed again.

    The next lot of a product or a tool is affected only if it has to wait, or had to.
    """
    values, nodes, mark = state.values, state.nodes, state.marks[block, lot]
    moved = _differ(state, old + END, new + END)
    latest = maximum(load(values, old + END), load(values, new + END))
    after = nodes[product_node(state, lot)].after
    if after != NONE and (
        abs(mark.target - mark.target_before) > 1e-12 * mark.target or (moved and _waits(state, block, after, latest))
    ):
        push(state, nodes[after].lot, 1)
    for place in range(state.lots[lot].lines):
        node, at = machine_node(state, lot, place), LOT_ROWS + LINE_ROWS * place
        after = nodes[node].after
        if after != NONE and (
            _differ(state, old + at + FREE, new + at + FREE)
            or _differ(state, old + at + SETUP, new + at + SETUP)
            or _differ(state, old + at + PRODUCTS_RUN, new + at + PRODUCTS_RUN)
        ):
            push(state, nodes[after].lot, 1)
        after = nodes[node + 1].after
        if moved and nodes[node + 1].sequence != NONE and after != NONE and _waits(state, block, after, latest):
            push(state, nodes[after].lot, 1)


@inlined
def _push_the_users(data: SearchData, state: State, block: int, part: int) -> None:
    """Queues the lots that take parts whose times `hand_on` has changed, unless those parts are there before their
    machine is free.
    """
    counters, latest = state.counters[0], load(state.scratch, 0)
    for at in range(data.needs_around.first[part], data.needs_around.first[part + 1]):
        need = data.needs.rows[data.needs_around.rows[at]]
        node = state.sequences[len(data.machines) + need.product].first if need.part == part else NONE
        count, step = 0.0, data.steps.first[need.product]
        while node != NONE and source_of(data, need, step, 0) < counters.handed_until:
            count += state.lots[state.nodes[node].lot].size
            step = step_at(data, need.product, count, step)
            if source_of(data, need, step, 1) >= counters.handed_from and _waits(state, block, node, latest):
                push(state, state.nodes[node].lot, 1)
            step = step_at(data, need.product, count * (1 + 1e-8), step)
            node = state.nodes[node].after
            counters.work += 1


@inlined
def _differ(state: State, old: int, new: int) -> bool:
    change = load(state.values, new) - load(state.values, old)
    return any_of((change > SAME_TIME) | (change < -SAME_TIME))


@inlined
def _waits(state: State, block: int, node: int, until: Lanes) -> bool:
    return any_of(until > load(state.values, first_row(state, block, state.nodes[node].lot) + ARRIVAL))
