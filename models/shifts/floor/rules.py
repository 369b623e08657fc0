"""The rules of counts, material, shifts and tools, one function each."""

import numpy as np

from ...numerics.compiled import inlined
from ...numerics.records import Record
from ..plant.names import NONE
from .shop import Shop
from .state import Instructions, State

TINY = 1e-9  # of an hour, or of a target
SAME_TIME = 1e-6  # hours; a line that ends this near the end of a shift ends with it
GRID = 360_000  # times in an hour


@inlined
def on_the_grid(time: float) -> float:
    """Returns the time to a hundredth of a second, so that what should end at the same moment does."""
    return np.rint(time * GRID) / GRID


@inlined
def made_by(state: State, product: int, now: float) -> float:
    """Returns the good count, on all machines since the plan began."""
    count = state.products[product]
    return count.made + count.pace * (now - count.as_of)


@inlined
def is_done(state: State, product: int, target: float, now: float) -> bool:
    """Returns whether a line with this target is done.

    A line is done when its product's count reaches its target, whichever machines made it.
    """
    return made_by(state, product, now) >= target * (1 - TINY)


@inlined
def may_run_in(line: Record, slot: Record) -> bool:
    """Returns whether the line may run in the slot.

    In an overtime shift, only lines whose overtime_from has come can run.
    """
    return not slot.overtime or line.overtime_from <= slot.day


@inlined
def per_unit(state: State, product: int, need: Record) -> float:
    """Returns what a good unit takes of a material, with the scrap."""
    return need.quantity * (state.products[product].usage if need.scrapped else 1.0)


@inlined
def units_of_material(shop: Shop, state: State, product: int) -> float:
    """Returns how many units the material on hand is enough for."""
    units = np.inf
    for at in range(shop.needs.first[product], shop.needs.first[product + 1]):
        need = shop.needs.rows[at]
        units = min(units, state.material[need.material] / per_unit(state, product, need))
    return units


@inlined
def use_material(shop: Shop, state: State, product: int, units: float) -> None:
    """Takes the material for these units. A negative number of units gives material back."""
    for at in range(shop.needs.first[product], shop.needs.first[product + 1]):
        need = shop.needs.rows[at]
        state.material[need.material] -= units * per_unit(state, product, need)


@inlined
def note_use(shop: Shop, state: State, product: int, units: float) -> None:
    """Notes that parts have been used. The parts for these units have left their tank or their shelf."""
    for at in range(shop.needs.first[product], shop.needs.first[product + 1]):
        need = shop.needs.rows[at]
        if need.part != NONE:
            state.products[need.part].used += units * per_unit(state, product, need)


@inlined
def fits_the_shift(shop: Shop, plan: Instructions, state: State, route: int) -> bool:
    """Returns whether the shift has room for the route.

    Neither max_products_per_shift nor the product's max_machines may be passed. A break restarts neither count.
    """
    number = shop.routes[route].machine
    machine = state.machines[number]
    if state.ran_in_slot[route] == machine.slot:
        return True
    if machine.products_run >= shop.machines[number].max_products and not _ran_in_shift(state, machine, route):
        return False
    product, machines = shop.products[shop.routes[route].product], 0
    if product.max_machines < product.end_route - product.first_route:
        for other in range(product.first_route, product.end_route):
            if other != route and _has_a_place(shop, plan, state, other, shop.slots[machine.slot].shift_end):
                machines += 1
    return machines < product.max_machines


@inlined
def _has_a_place(shop: Shop, plan: Instructions, state: State, route: int, until: float) -> bool:
    """Returns whether the route already counts for its machine's shift.

    The route has run in its machine's shift, or has a fixed line before `until`: its machine may start later.
    """
    number = shop.routes[route].machine
    for at in range(state.machines[number].next_fixed, plan.first_fixed[number + 1]):
        if plan.lines[at].not_before >= until - SAME_TIME:
            break
        if plan.lines[at].route == route:
            return True
    return _ran_in_shift(state, state.machines[number], route)


@inlined
def count_in_shift(state: State, machine: Record, route: int) -> None:
    """Counts the route among those of the machine's shift.

    A product counts for a shift as soon as the machine works on it there, if only to change over.
    """
    if not _ran_in_shift(state, machine, route):
        machine.products_run += 1
    state.ran_in_slot[route] = machine.slot


@inlined
def _ran_in_shift(state: State, machine: Record, route: int) -> bool:
    return state.ran_in_slot[route] >= machine.first_part


@inlined
def setup_to_leave(shop: Shop, machine: Record, number: int) -> int:
    """Returns the setup from which the machine's next changeover begins.

    A machine that broke a changeover off is set up for nothing.
    """
    return shop.machines[number].stripped if machine.changeover_left > TINY else machine.setup


@inlined
def changeover_hours_to(shop: Shop, state: State, route: int) -> float:
    """Returns the hours that the route's machine still needs to be set up for it."""
    number = shop.routes[route].machine
    machine = state.machines[number]
    if machine.setup == route:
        return machine.changeover_left
    return shop.changeover_hours[setup_to_leave(shop, machine, number), shop.routes[route].choice]


@inlined
def lends_its_tool(shop: Shop, machine: Record) -> bool:
    """Returns whether the machine gives up its tool when it closes.

    Under lend_tools, a machine that closes leaves its line if other machines may want the tool.
    """
    return shop.lends_tools and machine.tool != NONE and shop.is_scarce[machine.tool]


@inlined
def loses_its_tool(shop: Shop, state: State, number: int) -> bool:
    """Returns whether the machine's tool has gone for repair since it last looked. An idle copy goes first."""
    machine, copies = state.machines[number], 1 << 30
    today = shop.slots[machine.slot].day
    for day in range(machine.tool_seen_on, today + 1 if machine.tool != NONE else 0):
        copies = min(copies, shop.copies[machine.tool, day])
    machine.tool_seen_on = today
    if machine.tool == NONE:
        return False
    return (state.tools[machine.tool].mounted if machine.route == NONE else state.tools[machine.tool].held) > copies


@inlined
def strip(shop: Shop, state: State, number: int) -> None:
    """Strips the machine. The machine's tool is taken out, and it is set up for nothing."""
    machine = state.machines[number]
    state.tools[machine.tool].mounted -= 1
    machine.tool, machine.setup, machine.changeover_left = NONE, shop.machines[number].stripped, 0.0


@inlined
def mount_tool(shop: Shop, state: State, number: int, tool: int) -> None:
    """Mounts the tool on the machine.

    With no copy in store, one is taken from a machine that is not using it, which then is set up for nothing.
    """
    machine = state.machines[number]
    if machine.tool != NONE:
        state.tools[machine.tool].mounted -= 1
    machine.tool = NONE
    if tool == NONE:
        return
    copies = shop.copies[tool, shop.slots[machine.slot].day]
    for other in range(len(state.machines) if state.tools[tool].mounted >= copies else 0):
        lender = state.machines[other]
        if lender.tool == tool and lender.route == NONE:
            strip(shop, state, other)
            break
    machine.tool = tool
    state.tools[tool].mounted += 1
