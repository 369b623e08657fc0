"""The price of a move: only the lots that it reaches are timed again, in order of key."""

from ...compiled import inlined
from ...lanes import WIDTH, Lanes, any_of, load, maximum, splat, store, total
from ..plant.names import NONE
from .data import SearchData
from .lot_timing import time_lot
from .precedence import part_count
from .queue import pop, push, start_queue
from .state import (
    ARRIVAL,
    BEGUN,
    COST,
    END,
    FREE,
    HALF_DONE,
    LINE_ROWS,
    LOT_ROWS,
    PRODUCTS_RUN,
    SETUP,
    WAGES,
    State,
    first_row,
    is_edited,
    machine_node,
    product_node,
)

SAME_TIME = 2e-4  # days


@inlined
def reprice(data: SearchData, state: State, block: int, hopeless: float) -> Lanes:
    """By how much the changed lots raise the cost in each draw. Gives up once the mean has passed `hopeless`."""
    counters, values, rows = state.counters[0], state.values, state.values.shape[3]
    state.priced_count[block] = 0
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
            if data.products[state.lots[lot].product].is_part:
                _push_the_users(data, state, block, lot, old, new)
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
    for row in range(4 * block, 4 * block + 2):
        store(state.totals, row, load(state.totals, row + 2))


@inlined
def restore_prices(state: State, block: int) -> None:
    for at in range(state.priced_count[block] - 1, -1, -1):
        mark = state.marks[block, state.priced[block, at]]
        mark.side, mark.target = 1 - mark.side, mark.target_before


@inlined
def budget_penalty(data: SearchData, wages: Lanes) -> Lanes:
    penalty = splat(0)
    for tier in range(len(data.overspend)):
        penalty += maximum(wages - data.overspend[tier].above, 0) * data.overspend[tier].extra
    return penalty


@inlined
def _push_those_affected(state: State, block: int, lot: int, old: int, new: int) -> None:
    """The next lot of a product or a tool is affected only if it has to wait, or had to."""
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
def _push_the_users(data: SearchData, state: State, block: int, lot: int, old: int, new: int) -> None:
    """Those that take any of the lot's parts, unless these were and are there before their machine is free."""
    own, mark = state.lots[lot], state.marks[block, lot]
    recounted = is_edited(state, lot) or abs(mark.target - mark.target_before) > 1e-12 * mark.target
    if not (
        recounted
        or _differ(state, old + END, new + END)
        or _differ(state, old + BEGUN, new + BEGUN)
        or _differ(state, old + HALF_DONE, new + HALF_DONE)
    ):
        return
    shift = data.machines[data.routes[state.lines[lot, 0].route].machine].shift_days
    latest = maximum(load(state.values, old + END), load(state.values, new + END)) + shift
    for at in range(data.needs_around.first[own.product], data.needs_around.first[own.product + 1]):
        need = data.needs.rows[data.needs_around.rows[at]]
        node, count = (
            state.sequences[len(data.machines) + need.product].first if need.part == own.product else NONE,
            0.0,
        )
        while node != NONE:
            user = state.nodes[node].lot
            if part_count(data, need, count) > mark.target:
                break
            count += state.lots[user].size
            if part_count(data, need, count) > mark.target - own.size and (
                recounted or _waits(state, block, node, latest)
            ):
                push(state, user, 1)
            node = state.nodes[node].after
            state.counters[0].work += 1


@inlined
def _differ(state: State, old: int, new: int) -> bool:
    change = load(state.values, new) - load(state.values, old)
    return any_of((change > SAME_TIME) | (change < -SAME_TIME))


@inlined
def _waits(state: State, block: int, node: int, until: Lanes) -> bool:
    return any_of(until > load(state.values, first_row(state, block, state.nodes[node].lot) + ARRIVAL))
