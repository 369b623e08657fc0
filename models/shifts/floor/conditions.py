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
    missing = NO_TOOL * no_tool + NO_MATERIAL * (units_of_material(shop, state, given.product) <= given.least)
    if missing & NO_MATERIAL or not shop.facts[0].has_more_conditions:
        return missing
    missing |= HELD * (machine.holds != NONE)
    missing |= FORBIDDEN * (machine.last_run != route and not shop.changeover_allowed[machine.last_run, given.choice])
    if given.kind == BATCHES and waits_for_a_full_load(shop, state, route, target):
        missing |= NO_FULL_LOAD
    if needs_setter(shop, state, route) and free_person(shop, state, given.machine, SETTER) == NONE:
        missing |= NO_SETTER
    if given.skill != NONE and free_person(shop, state, given.machine, given.skill) == NONE:
        missing |= NO_SKILL
    return missing
