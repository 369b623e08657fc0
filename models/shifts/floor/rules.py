"""The rules by which crews follow a run list, one function each."""

import numpy as np

from ...numerics.compiled import inlined
from ...numerics.records import Record
from ..plant.names import NONE
from .state import NO_MATERIAL, NO_TOOL, Instructions, Shop, State

TINY = 1e-9  # of an hour, or of a target
SAME_TIME = 1e-6  # hours; a line that ends this near the end of a shift ends with it
CRUMBS = 1e-6  # units that are too few to set up for


@inlined
def made_by(state: State, product: int, now: float) -> float:
    """The good count, on all machines since the plan began."""
    count = state.products[product]
    return count.made + count.pace * (now - count.as_of)


@inlined
def is_done(state: State, product: int, target: float, now: float) -> bool:
    """A line is done when its product's count reaches its target, whichever machines made it."""
    return made_by(state, product, now) >= target * (1 - TINY)


@inlined
def may_run_in(line: Record, slot: Record) -> bool:
    """In an overtime shift, only lines whose overtime_from has come can run."""
    return not slot.overtime or line.overtime_from <= slot.day


@inlined
def what_is_missing(shop: Shop, state: State, route: int) -> int:
    """A line can start only with a free copy of its tool, and with material."""
    tool = shop.routes[route].tool
    no_tool = tool != NONE and state.tools[tool].held >= shop.copies[tool]
    return NO_TOOL * no_tool + NO_MATERIAL * (units_of_material(shop, state, shop.routes[route].product) <= CRUMBS)


@inlined
def can_be_manned(shop: Shop, state: State, number: int) -> bool:
    """An open machine works only while it has its operators."""
    machine = state.machines[number]
    pool = shop.slots[machine.slot].pool
    return pool == NONE or machine.manned or state.operators[pool] >= shop.machines[number].operators - TINY


@inlined
def set_manned(shop: Shop, state: State, number: int, manned: bool) -> None:
    """Takes the machine's operators from its shift's pool, or gives them back."""
    machine = state.machines[number]
    if machine.manned != manned and shop.slots[machine.slot].pool != NONE:
        state.operators[shop.slots[machine.slot].pool] += shop.machines[number].operators * (-1 if manned else 1)
        machine.manned = manned
        state.flags[0].released |= not manned


@inlined
def per_unit(state: State, product: int, need: Record) -> float:
    """What a good unit takes of a material, with the scrap."""
    return need.quantity * (state.products[product].usage if need.scrapped else 1.0)


@inlined
def hand_parts_on(shop: Shop, state: State, number: int) -> None:
    """Parts reach the next operation at the end of the shift."""
    for at in range(shop.routes_on.first[number], shop.routes_on.first[number + 1]):
        route = shop.routes_on.rows[at]
        if state.moving[route] > 0:
            product = shop.routes[route].product
            for own in range(shop.outputs.first[product], shop.outputs.first[product + 1]):
                output = shop.outputs.rows[own]
                if output.material != NONE:
                    state.material[output.material] += output.ratio * state.moving[route]
                    state.flags[0].released = True
            state.moving[route] = 0.0


@inlined
def units_of_material(shop: Shop, state: State, product: int) -> float:
    """How many units the material on hand is enough for."""
    units = np.inf
    for at in range(shop.needs.first[product], shop.needs.first[product + 1]):
        need = shop.needs.rows[at]
        units = min(units, state.material[need.material] / per_unit(state, product, need))
    return units


@inlined
def use_material(shop: Shop, state: State, product: int, units: float) -> None:
    """A negative number of units gives material back."""
    for at in range(shop.needs.first[product], shop.needs.first[product + 1]):
        need = shop.needs.rows[at]
        state.material[need.material] -= units * per_unit(state, product, need)


@inlined
def fits_the_shift(shop: Shop, plan: Instructions, state: State, route: int) -> bool:
    """Neither max_products_per_shift nor the product's max_machines may be passed. A break restarts neither count."""
    number = shop.routes[route].machine
    machine = state.machines[number]
    if state.ran_in_slot[route] == machine.slot:
        return True
    if machine.products_run >= shop.machines[number].max_products and not _ran_in_shift(state, machine, route):
        return False
    product, machines = shop.products[shop.routes[route].product], 0
    if product.max_machines < product.end_route - product.first_route:
        for other in range(product.first_route, product.end_route):
            machines += other != route and _has_a_place(shop, plan, state, other, shop.slots[machine.slot].shift_end)
    return machines < product.max_machines


@inlined
def _has_a_place(shop: Shop, plan: Instructions, state: State, route: int, until: float) -> bool:
    """The route has run in its machine's shift, or has a fixed line before `until`: its machine may start later."""
    number = shop.routes[route].machine
    for at in range(state.machines[number].next_fixed, plan.first_fixed[number + 1]):
        if plan.lines[at].not_before >= until - SAME_TIME:
            break
        if plan.lines[at].route == route:
            return True
    return _ran_in_shift(state, state.machines[number], route)


@inlined
def count_in_shift(state: State, machine: Record, route: int) -> None:
    """A product counts for a shift as soon as the machine works on it there, if only to change over."""
    machine.products_run += not _ran_in_shift(state, machine, route)
    state.ran_in_slot[route] = machine.slot


@inlined
def _ran_in_shift(state: State, machine: Record, route: int) -> bool:
    return state.ran_in_slot[route] >= machine.first_part


@inlined
def setup_to_leave(shop: Shop, machine: Record, number: int) -> int:
    """A machine that broke a changeover off is set up for nothing."""
    return shop.machines[number].stripped if machine.changeover_left > TINY else machine.setup


@inlined
def lends_its_tool(shop: Shop, machine: Record) -> bool:
    """Under lend_tools, a machine that closes leaves its line if other machines may want the tool."""
    return shop.lends_tools and machine.tool != NONE and shop.is_scarce[machine.tool]


@inlined
def mount_tool(shop: Shop, state: State, number: int, tool: int) -> None:
    """With no copy in store, one is taken from a machine that is not using it, which then is set up for nothing."""
    machine = state.machines[number]
    if machine.tool != NONE:
        state.tools[machine.tool].mounted -= 1
    machine.tool = NONE
    if tool == NONE:
        return
    for other in range(len(state.machines) if state.tools[tool].mounted >= shop.copies[tool] else 0):
        lender = state.machines[other]
        if lender.tool == tool and lender.route == NONE:
            lender.tool, lender.setup, lender.changeover_left = NONE, shop.machines[other].stripped, 0.0
            state.tools[tool].mounted -= 1
            break
    machine.tool = tool
    state.tools[tool].mounted += 1
