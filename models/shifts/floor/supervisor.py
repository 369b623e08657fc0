"""A supervisor with no list, who gives each free machine its most urgent job, and calls overtime when work piles up.

Jobs are ranked by apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo, 1997). Like the crews, the
supervisor knows the counts so far and the usual paces, and nothing of the luck to come.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.compiled import inlined
from ...numerics.records import Groups, Record, Records, records
from ..mrp.lead_times import hours_until_delivery, usual_lots
from ..mrp.netting import net_off
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.lots import in_multiples
from ..plant.names import NONE, codes
from ..problem import Problem
from .conditions import what_is_missing
from .lines import NEVER
from .loads import can_end_in_time, waits_for_a_full_load
from .moves import units_until_a_tank_is_empty
from .rules import TINY, changeover_hours_to, fits_the_shift, made_by
from .shop import BATCHES, Shop
from .state import Instructions, State

# As hours of changeover:
ANY_CHANGE, BATCH_MUST_WAIT, BARS_ANOTHER_JOB = 0.01, 12.0, 1000.0


class DispatchParams(NamedTuple):
    slack_hours: float  # of slack, that make a job 1/e as urgent
    setup_hours: float  # of changeover, that make it 1/e as attractive
    value_weight: float  # how much the late cost of an hour's output counts
    speed_weight: float  # and how much it counts that this machine is the product's fastest
    relief_weight: float  # and that the product's other machines are busier
    batch_days: float  # a run also covers the orders due this soon after the first
    earliest_days: float  # a job with more slack than this is left for later
    look_ahead_days: float  # for overtime
    trusted_share: float  # of the regular hours, when deciding on overtime
    pooling: float  # 0: overtime follows each machine's own load; 1: the plant's
    stage_hours: float  # by which a part is wanted earlier, for each operation that follows
    sharing_hours: float  # of work that a job must have left for each of changeover, for a second machine to join it
    lead_weight: float  # how many times the work and the waits that follow a job count against its slack


class Supervisor(NamedTuple):
    on_duty: bool
    habits: DispatchParams
    routes: Records
    orders: Groups  # per product: day, the count that it requires, how much more it costs than usual, and fresh_from
    regular_hours: Floats  # before each day, [machine, day + 1]


def _orders(count: int, day: Any = 0, counts: Any = 0.0, log_weight: Any = 0.0, fresh_from: Any = 0.0) -> Records:
    return records(count, day=day, count=counts, log_weight=log_weight, fresh_from=fresh_from)


def _routes(count: int, stages_after: Any = 0, **given: Floats) -> Records:
    blank = dict.fromkeys(
        ("pace", "usual_changeover", "log_value", "speed", "least_units", "least_lot", "multiple", "lead_hours"), 0.0
    )
    return records(count, stages_after=stages_after, **(blank | given))


# With this one, the crews follow their lists.
OFF_DUTY = Supervisor(
    False,
    DispatchParams(*[1.0] * len(DispatchParams._fields)),
    _routes(0),
    Groups(np.zeros(1, np.int64), _orders(0)),
    np.zeros((0, 0)),
)


def supervisor_of(problem: Problem) -> Supervisor:
    """Returns what a supervisor knows of the plant. The habits are still to be given."""
    plant, pace = problem.plant, np.maximum(problem.route_pace, 1e-12)
    lots, changeovers = plant.lots, plant.changeovers
    netted = net_off(problem, under_way=(lots.begun > 0) | np.isin(plant.products, plant.pinned["product"]))
    # Safety stock is made last; but where it costs money it is held all along, as the list holds it.
    required = np.where(plant.costs.holding[:, None] > 0, netted.wanted, netted.due)
    required[:, -1] = netted.total
    product, day = np.nonzero(np.diff(required, prepend=0))
    dearest = np.zeros_like(required)
    cell = codes(plant.orders["product"], plant.products), plant.day_of(plant.orders["due"])
    np.maximum.at(dearest, cell, plant.orders["late_cost"].to_numpy(float))
    dearest = np.where(
        plant.has_own_costs[:, None] & (dearest > 0), dearest / np.maximum(plant.urgency, 1e-300)[:, None], 1
    )
    fresh_from = DAY_HOURS * np.minimum(plant.shelf_life.first_days(product, required[product, day]), day)
    orders = _orders(len(day), day, required[product, day], np.log(dearest[product, day]), fresh_from)
    routes = _routes(
        len(pace),
        pace=pace,
        usual_changeover=changeovers.hours[changeovers.stripped(plant.route_machine), changeovers.choice] / 2,
        stages_after=plant.parts.stages_after[plant.route_product],
        lead_hours=hours_until_delivery(problem, usual_lots(netted.due)),
        log_value=np.log(np.maximum(plant.urgency[plant.route_product] * pace, 1e-300)),
        speed=pace / np.maximum(problem.fastest_pace, 1e-12)[plant.route_product],
        least_units=in_multiples(
            np.maximum(plant.limits.min_run_hours * pace, lots.least[plant.route_product]),
            lots.multiple[plant.route_product],
        ),
        least_lot=(lots.least * (lots.begun == 0))[plant.route_product],
        multiple=lots.multiple[plant.route_product],
    )
    slots = plant.timeline.slots
    regular = plant.timeline.by_shift(plant.timeline.hours * (slots["manned"] & ~slots["overtime"])).sum(1)
    return Supervisor(
        True,
        OFF_DUTY.habits,
        routes,
        Groups.of(product, len(plant.products), orders),
        np.pad(regular.cumsum(1), ((0, 0), (1, 0))),
    )


@inlined
def most_urgent_job(
    shop: Shop, plan: Instructions, state: State, supervisor: Supervisor, number: int, now: float
) -> tuple[int, float]:
    """Returns the route to start, or NONE; and the count at which to stop."""
    habits, orders, machine = supervisor.habits, supervisor.orders, state.machines[number]
    chosen, target, best = NONE, 0.0, -np.inf
    for at in range(shop.routes_on.first[number], shop.routes_on.first[number + 1]):
        route = shop.routes_on.rows[at]
        product, known = shop.routes[route].product, supervisor.routes[route]
        made = made_by(state, product, now)
        order = _first_open_order(state, orders, product, made)
        if order == orders.first[product + 1]:
            continue
        due = orders.rows[order]
        if what_is_missing(shop, state, route, due.count):
            continue
        frees_a_tank = shop.facts[0].has_tanks and units_until_a_tank_is_empty(shop, state, product) < np.inf
        if known.least_lot > 0 and made == 0 and _material_to_come(shop, state, product, now) < known.least_lot:
            continue
        wanted_by = DAY_HOURS * (due.day + 1) - _hours_to_follow(habits, known)
        slack = max(wanted_by - now - (due.count - made) / known.pace, 0.0)
        is_too_early = now < due.fresh_from or (slack > DAY_HOURS * habits.earliest_days and not frees_a_tank)
        if is_too_early or not fits_the_shift(shop, plan, state, route):
            continue
        changing = changeover_hours_to(shop, state, route)
        if state.products[product].machines and (due.count - made) / known.pace < habits.sharing_hours * changing:
            continue
        if shop.routes[route].kind == BATCHES:
            fits = can_end_in_time(shop, state, route, now + changing, 0 if machine.called else NEVER)
            if not fits:
                changing += BATCH_MUST_WAIT
        if shop.routes[route].bars and _bars_another_job(
            shop, state, supervisor, route, due.day + habits.batch_days, now
        ):
            changing += BARS_ANOTHER_JOB
        index = (
            habits.value_weight * (known.log_value + due.log_weight)
            + habits.speed_weight * known.speed
            + habits.relief_weight * _relief(shop, state, route)
            - slack / habits.slack_hours
            - (changing + (0.0 if machine.setup == route else ANY_CHANGE)) / habits.setup_hours
        )
        if index > best:
            last_day = np.inf if frees_a_tank else max(due.day, now // DAY_HOURS) + habits.batch_days
            count = _count_to_stop_at(shop, state, supervisor, route, order, last_day, now)
            if count > 0:
                chosen, target, best = route, count, index
    state.flags[0].work += 8 * (shop.routes_on.first[number + 1] - shop.routes_on.first[number])
    return chosen, target


@inlined
def _count_to_stop_at(
    shop: Shop, state: State, supervisor: Supervisor, route: int, order: int, last_day: float, now: float
) -> float:
    """Returns the count at which the supervisor ends a run.

    A run covers the orders from this one to the `last_day`; but only those for which a batch need not wait. Returns 0
    if even the smallest lot would have to wait for its parts.
    """
    orders, last = supervisor.orders, order
    while last + 1 < orders.first[shop.routes[route].product + 1] and orders.rows[last + 1].day <= last_day:
        if now < orders.rows[last + 1].fresh_from:
            break
        last += 1
    for at in range(last, order - 1, -1):
        count = _in_whole_lots(shop, state, supervisor, route, orders.rows[at].count, now)
        if shop.routes[route].kind != BATCHES or not waits_for_a_full_load(shop, state, route, count):
            return count
    return 0.0


@inlined
def _hours_to_follow(habits: DispatchParams, known: Record) -> float:
    """Returns how long before its order's due date the supervisor wants this route's work done."""
    return habits.lead_weight * known.lead_hours + habits.stage_hours * known.stages_after


@inlined
def _bars_another_job(shop: Shop, state: State, supervisor: Supervisor, route: int, until: float, now: float) -> bool:
    """Returns whether the machine could not change from the route to a job that is due by the day `until`."""
    number, orders = shop.routes[route].machine, supervisor.orders
    for at in range(shop.routes_on.first[number], shop.routes_on.first[number + 1]):
        other = shop.routes[shop.routes_on.rows[at]]
        if shop.routes_on.rows[at] != route and not shop.changeover_allowed[route, other.choice]:
            order = _first_open_order(state, orders, other.product, made_by(state, other.product, now))
            if order < orders.first[other.product + 1] and orders.rows[order].day <= until:
                return True
    return False


@inlined
def _material_to_come(shop: Shop, state: State, product: int, now: float) -> float:
    """Returns the units that the bought material on hand and on its way is enough for. No lot is begun with less."""
    units = np.inf
    for at in range(shop.needs.first[product], shop.needs.first[product + 1]):
        need = shop.needs.rows[at]
        if need.part == NONE:
            there = state.material[need.material]
            for day in range(int(now / DAY_HOURS) + 1, shop.arrivals.shape[1]):
                there += shop.arrivals[need.material, day]
            units = min(units, there / need.quantity * (1 + TINY))
    return units


@inlined
def _in_whole_lots(shop: Shop, state: State, supervisor: Supervisor, route: int, target: float, now: float) -> float:
    """Returns the target, raised to a whole lot.

    The supervisor keeps to the same smallest lots as a list: a new run makes one, and leaves none smaller.
    """
    product, known = shop.routes[route].product, supervisor.routes[route]
    if state.machines[shop.routes[route].machine].setup != route and state.products[product].machines == 0:
        lacking = made_by(state, product, now) + known.least_units - target
        if known.multiple > 0:
            lacking = known.multiple * math.ceil(lacking / known.multiple - 1e-6)
        target += max(lacking, 0.0)
    last = supervisor.orders.rows[supervisor.orders.first[product + 1] - 1].count
    return last if last - target < known.least_units * (1 - 1e-6) else target


@inlined
def _first_open_order(state: State, orders: Groups, product: int, made: float) -> int:
    """Returns the product's first open order, or one past its last if all are filled.

    Counts only rise, so the look goes on from the last.
    """
    count = state.products[product]
    order = orders.first[product] + count.orders_filled
    while order < orders.first[product + 1] and orders.rows[order].count * (1 - TINY) <= made:
        order, count.orders_filled = order + 1, count.orders_filled + 1
    return order


@inlined
def _relief(shop: Shop, state: State, route: int) -> float:
    """Returns by how many hours the least busy of the product's other machines is busier than this one."""
    product, relief = shop.products[shop.routes[route].product], 4 * DAY_HOURS
    for other in range(product.first_route, product.end_route):
        if other != route:
            busier = (
                state.machines[shop.routes[other].machine].overload
                - state.machines[shop.routes[route].machine].overload
            )
            relief = min(relief, busier)
    return relief


@inlined
def review_workload(shop: Shop, state: State, supervisor: Supervisor, now: float) -> None:
    """Sets each machine's overload: the most by which work due soon passes the regular hours left for it."""
    habits, orders, days = supervisor.habits, supervisor.orders, state.workload.shape[1]
    today = min(int(now // DAY_HOURS), days - 1)
    end = min(days, today + math.ceil(habits.look_ahead_days))
    for number in range(len(state.machines)):
        for day in range(today, end):
            state.workload[number, day] = 0.0
    for product in range(len(shop.products)):
        first, last = shop.products[product].first_route, shop.products[product].end_route
        if first == last:
            continue
        made = made_by(state, product, now)
        days_earlier = int(_hours_to_follow(habits, supervisor.routes[first]) / DAY_HOURS)
        for order in range(_first_open_order(state, orders, product, made), orders.first[product + 1]):
            due = orders.rows[order]
            day = due.day - days_earlier
            if day >= end:
                break
            for route in range(first, last if due.count * (1 - TINY) > made else first):
                known = supervisor.routes[route]
                hours = (due.count - made) / known.pace + known.usual_changeover
                state.workload[shop.routes[route].machine, max(day, today)] += hours / (last - first)
            made = max(made, due.count)
    state.flags[0].work += 6 * len(shop.routes) + 2 * len(state.machines) * (end - today)
    mean = 0.0
    for number in range(len(state.machines)):
        regular, work, most = supervisor.regular_hours[number], 0.0, -np.inf
        gone = regular[today] + (regular[today + 1] - regular[today]) * (now / DAY_HOURS - today)
        for day in range(today, end):
            work += state.workload[number, day]
            if work > 0 or day == end - 1:
                most = max(most, work - habits.trusted_share * (regular[day + 1] - gone))
        state.machines[number].overload = most
        mean += most / len(state.machines)
    for number in range(len(state.machines)):
        state.machines[number].called = (
            state.machines[number].overload * (1 - habits.pooling) + habits.pooling * mean > 0
        )
