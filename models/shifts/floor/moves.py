"""How finished units get to the next operation or into stock: when they move, their waits, and tanks that hold them."""

import math

import numpy as np

from ...numerics.compiled import inlined
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.names import NONE
from ..plant.process import BY_LOT, BY_SHIFT
from ..uncertainty.draws import Draws
from .agenda import alert
from .arrivals import end_of_wait
from .rules import SAME_TIME, is_done, on_the_grid, per_unit
from .shop import BATCHES, CRUMBS, Shop
from .state import OPEN_DAYS, State, Totals

SHORTEST_TRIP = 0.25  # hours; a smaller transfer is carried in multiples, which keeps a month quick to simulate

_end_of_wait = inlined(end_of_wait)


@inlined
def book(shop: Shop, state: State, product: int, day: int, units: float) -> None:
    """Books units as made. The units, and all that comes out of their run, count as made on this day."""
    for at in range(shop.outputs.first[product], shop.outputs.first[product + 1]):
        output = shop.outputs.rows[at]
        state.output[day % OPEN_DAYS, output.product] += output.ratio * units
        if len(state.made_on) and shop.products[output.product].perishable != NONE:
            state.made_on[shop.products[output.product].perishable, day] += output.ratio * units


@inlined
def note_night_output(
    shop: Shop, totals: Totals, draw: int, product: int, day: int, units: float, since: float, now: float
) -> None:
    """Writes down how many of the units, which came evenly between the two times, came after their day's midnight."""
    past_midnight = now - shop.facts[0].midnight - DAY_HOURS * day
    if past_midnight > SAME_TIME:
        share = past_midnight / max(now - since, past_midnight)
        for at in range(shop.outputs.first[product], shop.outputs.first[product + 1]):
            output = shop.outputs.rows[at]
            totals.after_midnight[draw, output.product, day] += output.ratio * units * share


@inlined
def units_until_a_move(shop: Shop, state: State, route: int, pace: float) -> float:
    """Returns how many more units make up a transfer; infinite unless that is a number."""
    size = shop.routes[route].transfer
    if size <= 0:
        return np.inf
    return size * max(math.ceil(SHORTEST_TRIP * pace / size), 1) - state.moving[route] % size


@inlined
def move_units_on(shop: Shop, draws: Draws, state: State, draw: int, number: int, now: float) -> None:
    """Moves what the machine's last event has made ready, by each route's `transfer`."""
    machine = state.machines[number]
    first, end = shop.routes_on.first[number], shop.routes_on.first[number + 1]
    if not machine.shift_is_over:
        if machine.worked_on == NONE:
            return
        first, end = 0, 1
    for at in range(first, end):
        route = shop.routes_on.rows[at] if machine.shift_is_over else machine.worked_on
        given, units = shop.routes[route], state.moving[route]
        if units <= 0:
            continue
        if given.kind == BATCHES and given.transfer != BY_LOT:
            pass
        elif given.transfer > 0:
            units = given.transfer * math.floor(units / given.transfer + 1e-6)
        elif given.transfer == BY_LOT or not machine.shift_is_over:
            continue
        _send(shop, draws, state, draw, route, units, now)
    machine.shift_is_over, machine.worked_on = False, NONE


@inlined
def move_the_line_on(shop: Shop, draws: Draws, state: State, draw: int, route: int, target: float, now: float) -> None:
    """Moves on the units of a line that has ended.

    A machine has just left a line. If that is done, or can never be, its units move on.
    """
    given = shop.routes[route]
    if given.transfer == BY_SHIFT:
        return
    first, end, done = route, route + 1, is_done(state, given.product, target, now)
    if given.in_whole_lines:
        state.moving_target[route] = target
        first, end = shop.products[given.product].first_route, shop.products[given.product].end_route
        if not done and _has_run_out_for_good(shop, state, route, now):
            done, target, state.products[given.product].has_run_out = True, np.inf, True
        for other in range(first, end):  # the last machine to leave the line moves it
            machine = state.machines[shop.routes[other].machine]
            done &= not (machine.route == other and machine.target <= target)
    for other in range(first, end if done else first):
        is_left = other == route or (
            state.machines[shop.routes[other].machine].route != other and state.moving_target[other] <= target
        )
        if is_left and state.moving[other] > 0:
            _send(shop, draws, state, draw, other, state.moving[other], now)


@inlined
def _has_run_out_for_good(shop: Shop, state: State, route: int, now: float) -> bool:
    """Returns whether a part or material is lacking of which no more will come."""
    product = shop.routes[route].product
    for at in range(shop.needs.first[product], shop.needs.first[product + 1]):
        need = shop.needs.rows[at]
        if state.material[need.material] > shop.routes[route].least * per_unit(state, product, need):
            continue
        is_over = True
        for day in range(int(now / DAY_HOURS) + 1, shop.arrivals.shape[1]):
            is_over &= shop.arrivals[need.material, day] <= 0
        if need.part != NONE:
            lead = shop.products[need.part].lead
            count = state.products[lead]
            is_over &= count.has_run_out or is_done(state, lead, shop.products[lead].needed, now)
            is_over &= count.machines == 0 and count.shipments == 0
            for lead_route in range(shop.products[lead].first_route, shop.products[lead].end_route):
                is_over &= state.moving[lead_route] <= CRUMBS
        if is_over:
            return True
    return False


@inlined
def _send(shop: Shop, draws: Draws, state: State, draw: int, route: int, units: float, now: float) -> None:
    """Sends units on to their wait or their next operation.

    The units leave their machine. Of whole pieces, a fraction stays behind until its rest comes.
    """
    given = shop.routes[route]
    product, count = shop.products[given.product], state.products[given.product]
    state.moving[route] -= units
    if product.whole:
        count.fraction += units
        units = float(math.floor(count.fraction + CRUMBS + 4e-9 * count.made))
        count.fraction -= units
    if units <= 0:
        return
    count.sent += units
    if shop.machines[given.machine].holds_batch and product.material != NONE:
        state.machines[given.machine].holds, state.machines[given.machine].holds_until = given.product, count.sent
        state.flags[0].released = True
    if given.wait == NONE:
        _deliver(shop, state, given.product, units)
    else:
        _ship(shop, state, route, units, now, draws.wait[draw, given.wait])


@inlined
def _ship(shop: Shop, state: State, route: int, units: float, now: float, factor: float) -> None:
    """Puts units into the route's wait.

    The route's wait begins. With no room for another shipment, the units come together with an earlier one.
    """
    given, flags = shop.routes[route], state.flags[0]
    lengths = factor * given.wait_hours, factor * given.outside_days, factor * given.lead_days
    due = _end_of_wait(now, lengths[0], lengths[1], lengths[2], shop.workdays)
    # A wait that ends with a day counts for it, and a supplier's delivery for the day that then begins.
    day = int((due + (SAME_TIME if lengths[1] + lengths[2] > 0 else -SAME_TIME)) / DAY_HOURS)
    count, place = state.products[given.product], flags.shipments
    if count.shipments and flags.further_shipments == shop.facts[0].further_shipments:
        for at in range(flags.shipments):
            is_later = place == flags.shipments or state.shipments[at].due > state.shipments[place].due
            place = at if state.shipments[at].product == given.product and is_later else place
    shipment = state.shipments[place]
    if place == flags.shipments:
        shipment.product, shipment.units, shipment.due, shipment.day = given.product, 0.0, 0.0, 0
        if count.shipments > 0:
            flags.further_shipments += 1
        flags.shipments, count.shipments = flags.shipments + 1, count.shipments + 1
    shipment.units += units
    shipment.due, shipment.day = max(shipment.due, on_the_grid(due), now), max(shipment.day, day)
    if shipment.day < len(shop.objective.days):
        flags.next_arrival = min(flags.next_arrival, shipment.due)
    else:
        shipment.due = np.inf


@inlined
def receive_shipments(shop: Shop, state: State, totals: Totals, draw: int, now: float) -> None:
    """Takes in the shipments that are due. Units whose wait is over count as made, and can be used."""
    flags = state.flags[0]
    flags.next_arrival = np.inf
    for at in range(flags.shipments - 1, -1, -1):
        shipment = state.shipments[at]
        if shipment.due > now:
            flags.next_arrival = min(flags.next_arrival, shipment.due)
            continue
        book(shop, state, shipment.product, shipment.day, shipment.units)
        if len(totals.after_midnight):
            note_night_output(shop, totals, draw, shipment.product, shipment.day, shipment.units, now, now)
        _deliver(shop, state, shipment.product, shipment.units)
        count = state.products[shipment.product]
        flags.shipments, count.shipments = flags.shipments - 1, count.shipments - 1
        if count.shipments > 0:
            flags.further_shipments -= 1
        state.shipments[at] = state.shipments[flags.shipments]
    flags.work += flags.shipments


@inlined
def _deliver(shop: Shop, state: State, product: int, units: float) -> None:
    for at in range(shop.outputs.first[product], shop.outputs.first[product + 1]):
        output = shop.outputs.rows[at]
        if output.material != NONE:
            state.material[output.material] += output.ratio * units
    alert_users(shop, state, product)


@inlined
def alert_users(shop: Shop, state: State, product: int) -> None:
    """Alerts the machines that could use the product.

    The machines that could use the product look at their lists again, if they are waiting.
    """
    for at in range(shop.users.first[product], shop.users.first[product + 1]):
        user = shop.products[shop.users.rows[at]]
        for route in range(user.first_route, user.end_route):
            alert(state, shop.routes[route].machine)


@inlined
def more_is_coming(shop: Shop, state: State, part: int) -> bool:
    """Returns whether the part is on its way, or on a machine that is free to go on with it."""
    lead = shop.products[part].lead
    for route in range(shop.products[lead].first_route, shop.products[lead].end_route):
        machine = state.machines[shop.routes[route].machine]
        if machine.route == route and (machine.holds == NONE or shop.routes[route].kind != BATCHES):
            return True
    if not state.products[lead].shipments:
        return False
    for at in range(state.flags[0].shipments):
        if state.shipments[at].product == lead and state.shipments[at].due < np.inf:
            return True
    return False


@inlined
def _left_in_tank(shop: Shop, state: State, number: int) -> float:
    """Returns the units that are still in the tank. The oldest units are used first, and stock before any."""
    machine = state.machines[number]
    count = state.products[machine.holds]
    return machine.holds_until + count.supplied - count.used - count.wasted


@inlined
def free_empty_tanks(shop: Shop, state: State, now: float) -> None:
    """Frees the tanks that are empty.

    A tank is free once its units are used. A rest that no operation needs is drawn off.
    """
    for number in range(len(state.machines)):
        part = state.machines[number].holds
        if part == NONE:
            continue
        is_needed = False
        for at in range(shop.users.first[part], shop.users.first[part + 1]):
            user = shop.users.rows[at]
            is_needed |= not is_done(state, user, shop.products[user].needed, now)
        if not is_needed or _left_in_tank(shop, state, number) <= CRUMBS * (1 + state.products[part].sent * 1e-2):
            state.machines[number].holds = NONE
            alert(state, number)


@inlined
def units_until_a_tank_is_empty(shop: Shop, state: State, product: int) -> float:
    """Returns how many units of the product empty the first of the tanks that hold its parts."""
    units = np.inf
    for at in range(shop.needs.first[product], shop.needs.first[product + 1]):
        need = shop.needs.rows[at]
        if need.part != NONE:
            for route in range(shop.products[need.part].first_route, shop.products[need.part].end_route):
                if state.machines[shop.routes[route].machine].holds == need.part:
                    left = _left_in_tank(shop, state, shop.routes[route].machine)
                    units = min(units, max(left, CRUMBS) / per_unit(state, product, need))
    return units
