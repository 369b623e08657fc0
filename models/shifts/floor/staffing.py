"""Who works where: operators from a shift's pool, and named people for changeovers and for skilled work."""

from ...numerics.compiled import inlined
from ..plant.names import NONE
from ..plant.people import SETTER
from .agenda import alert
from .rules import TINY, changeover_hours_to
from .shop import Shop
from .state import State


@inlined
def can_be_manned(shop: Shop, state: State, number: int) -> bool:
    """Returns whether the machine has its operators, or could get them.

    An open machine works only while it has its operators.
    """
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
def needs_setter(shop: Shop, state: State, route: int) -> bool:
    """Returns whether starting the route needs a setter.

    Where a shift counts its setters, a changeover that takes time needs one.
    """
    machine = state.machines[shop.routes[route].machine]
    return shop.slots[machine.slot].needs_setter and changeover_hours_to(shop, state, route) > TINY


@inlined
def skill_needed(shop: Shop, state: State, route: int) -> int:
    """Returns the skill for the route's next step, or NONE. With no setter, the skilled person sets up as well."""
    return SETTER if needs_setter(shop, state, route) else shop.routes[route].skill


@inlined
def free_person(shop: Shop, state: State, number: int, skill: int) -> int:
    """Returns the machine's own person if they have the skill, else the free one with the fewest skills, or NONE."""
    machine, share = state.machines[number], _share(shop, number, skill)
    if machine.person != NONE and shop.has_skill[machine.person, skill] and machine.share >= share:
        return machine.person
    team = shop.slots[machine.slot].team
    for at in range(shop.teams.first[team], shop.teams.first[team + 1]):
        person = shop.teams.rows[at]
        if shop.has_skill[person, skill] and state.busy[person] + share <= 1 + 1e-6:
            return person
    machine.lacks_person = True
    return NONE


@inlined
def take_person(shop: Shop, state: State, number: int, skill: int) -> bool:
    """Returns whether the machine has, or now gets, a person with the skill."""
    machine, person = state.machines[number], free_person(shop, state, number, skill)
    if person != NONE and person != machine.person:
        release_person(state, number)
        machine.person, machine.share = person, _share(shop, number, skill)
        state.busy[person] += machine.share
    return person != NONE


@inlined
def release_person(state: State, number: int) -> None:
    """Frees the machine's setter or skilled person, and alerts the machines that have looked for someone in vain."""
    machine = state.machines[number]
    if machine.person != NONE:
        state.busy[machine.person] -= machine.share
        machine.person = NONE
        for other in range(len(state.machines)):
            if state.machines[other].lacks_person:
                state.machines[other].lacks_person = False
                alert(state, other)


@inlined
def is_on_shift(shop: Shop, slot: int, skill: int) -> bool:
    """Returns whether anyone with the skill works in the slot."""
    team = shop.slots[slot].team
    for at in range(shop.teams.first[team], shop.teams.first[team + 1]):
        if shop.has_skill[shop.teams.rows[at], skill]:
            return True
    return False


@inlined
def _share(shop: Shop, number: int, skill: int) -> float:
    return 1.0 if skill == SETTER else min(shop.machines[number].operators, 1.0)
