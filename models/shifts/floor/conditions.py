"""All that a line needs before it can start."""

from ...numerics.compiled import inlined
from ..plant.names import NONE
from ..plant.people import SETTER
from .loads import waits_for_a_full_load
from .rules import units_of_material
from .shop import BATCHES, Shop
from .staffing import free_person, needs_setter
from .state import FORBIDDEN, HELD, NO_FULL_LOAD, NO_MATERIAL, NO_SETTER, NO_SKILL, NO_TOOL, State


@inlined
def what_is_missing(shop: Shop, state: State, route: int, target: float) -> int:
    """Returns why the line cannot start on its free machine, as bits; 0 if it can."""
    given = shop.routes[route]
    machine, tool = state.machines[given.machine], given.tool
    no_tool = tool != NONE and state.tools[tool].held >= shop.copies[tool, shop.slots[machine.slot].day]
    missing = NO_TOOL if no_tool else 0
    if units_of_material(shop, state, given.product) <= given.least:
        missing |= NO_MATERIAL
    if missing & NO_MATERIAL or not shop.facts[0].has_more_conditions:
        return missing
    if machine.holds != NONE:
        missing |= HELD
    if machine.last_run != route and not shop.changeover_allowed[machine.last_run, given.choice]:
        missing |= FORBIDDEN
    if shop.facts[0].tanks_can_jam and not missing & (HELD | FORBIDDEN) and _would_jam_a_tank(shop, state, route):
        missing |= FORBIDDEN
    if given.kind == BATCHES and waits_for_a_full_load(shop, state, route, target):
        missing |= NO_FULL_LOAD
    if needs_setter(shop, state, route) and free_person(shop, state, given.machine, SETTER) == NONE:
        missing |= NO_SETTER
    if given.skill != NONE and free_person(shop, state, given.machine, given.skill) == NONE:
        missing |= NO_SKILL
    return missing


@inlined
def _would_jam_a_tank(shop: Shop, state: State, route: int) -> bool:
    """Returns whether starting the route would leave a tank that cannot be emptied.

    No tank is filled that nothing may empty next, and no line is begun that would leave a full one stuck.
    """
    given = shop.routes[route]
    if shop.machines[given.machine].holds_batch and not _can_be_emptied(shop, state, given.product, NONE):
        return True
    for number in range(len(state.machines) * given.bars):
        tank = state.machines[number]
        part = tank.holds if tank.holds != NONE or tank.route == NONE else shop.routes[tank.route].product
        if shop.machines[number].holds_batch and part != NONE and not _can_be_emptied(shop, state, part, route):
            return _can_be_emptied(shop, state, part, NONE)
    return False


@inlined
def _can_be_emptied(shop: Shop, state: State, part: int, next_route: int) -> bool:
    """Returns whether some machine may change to a user of the part, after `next_route` if that is not NONE."""
    for at in range(shop.users.first[part], shop.users.first[part + 1]):
        user = shop.products[shop.users.rows[at]]
        for route in range(user.first_route, user.end_route):
            given = shop.routes[route]
            machine = state.machines[given.machine]
            last = machine.last_run if machine.route == NONE else machine.route
            if next_route != NONE and shop.routes[next_route].machine == given.machine:
                # Two products that bar each other cannot both go first.
                last = next_route if shop.changeover_allowed[route, shop.routes[next_route].choice] else last
            if last == route or shop.changeover_allowed[last, given.choice]:
                return True
    return shop.users.first[part] == shop.users.first[part + 1]
