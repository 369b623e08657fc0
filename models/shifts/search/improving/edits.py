"""The edits that are tried: those that a planner would make by hand. One that breaks a limit is refused afterwards."""

from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats
from ....numerics.compiled import inlined
from ....numerics.records import Records
from ...floor.lines import NEVER
from ...floor.shop import Shop
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE
from ...plant.plant import Plant
from .draft import Draft, below, position_of, put_in, renew, take_out, uniform
from .limits import Limits, as_target, may_edit, targets_around
from .times import as_not_before, either_way, overtime_after, place_at, some_hours

MOVE, SWAP, HELP, DROP, CUT, RETARGET, OVERTIME, HOLD, MOVE_ORDER, GO_ON = range(10)
WEIGHTS = {
    MOVE: 25, SWAP: 10, HELP: 15, DROP: 10, CUT: 10, RETARGET: 8, OVERTIME: 10, HOLD: 10, MOVE_ORDER: 12, GO_ON: 3
}  # fmt: skip
LONGEST_BLOCK, LONGEST_CHAIN = 6, 8  # lines that move together
WHOLE_SHIFT, MINUTE = 1e6, 1 / 60  # as steps of not_before


class Odds(NamedTuple):
    """The chance of each choice within an edit. Those called `up_to` are running totals for one random number."""

    with_next_line: float = 0.3  # a move takes one more line along
    easy_place: float = 0.25  # it goes to where the changeover is short
    neighbours_dates: float = 0.6  # it takes the dates of its new neighbour
    stop_at_running_line: float = 0.5
    stop_at_idle_line: float = 0.1
    dates_stay: float = 0.7  # in a swap
    help_at_once: float = 0.4
    help_under_way: float = 0.6  # the help is timed from within the job, and not from its end
    up_to_orders_count: float = 0.4  # a new target fills an order
    up_to_shifts_count: float = 0.7  # a shift ends with it
    cut_above_all_others: float = 0.7  # a cut lies above the product's lower targets on all machines
    up_to_rest_waits: float = 0.15  # after a cut, the rest does without overtime or is held back
    up_to_neither_moves: float = 0.3
    up_to_first_moves: float = 0.65  # otherwise the rest moves
    rest_loses_overtime: float = 0.6
    overtime_from_old_date: float = 0.3  # the new date is near the old one, and not near the line's start
    hold_to_the_minute: float = 0.3
    hold_one_minute: float = 0.15
    hold_followers: float = 0.3
    up_to_freed: float = 0.2  # a line loses its not_before
    up_to_held_at_start: float = 0.3
    up_to_held_near_start: float = 0.6  # otherwise the new not_before is near the old one
    whole_order: float = 0.6


ODDS = Odds()


class EditParams(NamedTuple):
    odds: Floats  # of each edit, as running totals
    another: float  # the chance that one more edit is made before the list is priced
    certain: bool  # then times are set to the minute, and no line stands by


def edit_odds(plant: Plant) -> Floats:
    """Returns how often each edit is tried, as running totals. Those that the plant has no use for are left out."""
    useful = {
        HELP: np.diff(plant.first_route).max(initial=0) > 1,
        OVERTIME: plant.overtime_day.any(),
        MOVE_ORDER: len(plant.parts.links) > 0,
    }
    odds = np.cumsum([often * useful.get(edit, True) for edit, often in WEIGHTS.items()])
    return odds / odds[-1]


@inlined
def make_edit(shop: Shop, limits: Limits, draft: Draft, events: Records, params: EditParams) -> None:
    """Edits a line picked at random. `events` are those of the typical month."""
    line, chance, kind = _any_line(limits, draft), uniform(draft), 0
    while params.odds[kind] <= chance:
        kind += 1
    if line == NONE:
        return
    if kind == CUT:
        line = _cut(shop, limits, draft, events, line)
    if kind == MOVE or (kind == CUT and line != NONE):
        _move(shop, limits, draft, line, kind == MOVE)
    elif kind == SWAP:
        _swap(shop, limits, draft, line)
    elif kind == HELP:
        _help(shop, limits, draft, line, params.certain)
    elif kind == DROP:
        take_out(draft, line)
    elif kind == RETARGET:
        _retarget(shop, limits, draft, events, line)
    elif kind == OVERTIME:
        _allow_overtime(limits, draft, line)
    elif kind == HOLD:
        _hold_back(shop, limits, draft, line, params.certain)
    elif kind == MOVE_ORDER:
        _move_order(shop, limits, draft, line)
    elif kind == GO_ON:
        _go_on(shop, limits, draft, line)


@inlined
def _any_line(limits: Limits, draft: Draft) -> int:
    """Returns a line that may be edited, or NONE. It tends to be on a machine that the edit has touched."""
    counters = draft.counters[0]
    for _ in range(64):
        machine = below(draft, len(limits.machines))
        if counters.changed and uniform(draft) < 0.5:
            machine = draft.plan.lines[draft.changed[below(draft, counters.changed)]].machine
        position = below(draft, max(draft.plan.length[machine], counters.lines // len(limits.machines)))
        if (
            limits.machines[machine].may_edit
            and limits.machines[machine].frozen_lines <= position < draft.plan.length[machine]
        ):
            return draft.plan.listed[machine, position]
    return NONE


@inlined
def _any_machine(shop: Shop, limits: Limits, draft: Draft, line: int) -> int:
    """Returns one that can make the line's product. It is the line's own in place of one that may not be edited."""
    product = shop.products[shop.routes[draft.plan.lines[line].route].product]
    machine = shop.routes[product.first_route + below(draft, product.end_route - product.first_route)].machine
    return machine if limits.machines[machine].may_edit else draft.plan.lines[line].machine


@inlined
def _route_on(shop: Shop, limits: Limits, draft: Draft, line: int, machine: int) -> int:
    return limits.route_of[shop.routes[draft.plan.lines[line].route].product, machine]


@inlined
def _move(shop: Shop, limits: Limits, draft: Draft, line: int, with_others: bool) -> None:
    """Moves a line, perhaps with those below it, to a time nearby or beside a line that needs little changeover."""
    plan, source, place = draft.plan, draft.plan.lines[line].machine, position_of(draft, line)
    machine, count, time = _any_machine(shop, limits, draft, line), 1, draft.notes[line].start
    while (
        with_others
        and count < LONGEST_BLOCK
        and place + count < plan.length[source]
        and uniform(draft) < ODDS.with_next_line
    ):
        if _route_on(shop, limits, draft, plan.listed[source, place + count], machine) == NONE:
            break
        count += 1
    if uniform(draft) < ODDS.easy_place:
        position = _easy_place(shop, limits, draft, line, machine)
    elif machine == source:
        position = _lines_away(limits, draft, source, place, count)
    else:
        position = place_at(limits, draft, machine, time + either_way(draft, some_hours(draft)))
    if machine == source and place <= position <= place + count:
        return
    neighbour = plan.listed[machine, max(min(position - below(draft, 2), plan.length[machine] - 1), 0)]
    like_neighbour = plan.length[machine] > 0 and uniform(draft) < ODDS.neighbours_dates
    for _ in range(count):
        line = plan.listed[source, place]
        moved = plan.lines[put_in(draft, line, machine, position)]
        moved.route = _route_on(shop, limits, draft, line, machine)
        if like_neighbour:
            moved.not_before = plan.lines[neighbour].not_before * draft.notes[neighbour].runs
            moved.overtime_from = plan.lines[neighbour].overtime_from
        take_out(draft, line)
        if machine == source and position < place:
            place += 1
        if machine != source or position < place:
            position += 1


@inlined
def _lines_away(limits: Limits, draft: Draft, machine: int, place: int, count: int) -> int:
    """Returns a position past a few of the lines that run, above or below the `count` lines at `place`."""
    step = 1 if uniform(draft) < 0.5 else -1
    position, first = place + count if step > 0 else place, limits.machines[machine].frozen_lines
    while first <= position + step <= draft.plan.length[machine]:
        passed = draft.notes[draft.plan.listed[machine, min(position, position + step)]]
        position += step
        if uniform(draft) < (ODDS.stop_at_running_line if passed.runs else ODDS.stop_at_idle_line):
            break
    return position


@inlined
def _easy_place(shop: Shop, limits: Limits, draft: Draft, line: int, machine: int) -> int:
    """Returns a position beside a line that is near in time, and from which the changeover is short and cheap."""
    route, time = shop.routes[_route_on(shop, limits, draft, line, machine)], draft.notes[line].start
    longest = shop.machines[machine].stripped, route.choice
    chosen, lowest, per_hour = draft.plan.length[machine], np.inf, 0.01 * uniform(draft)
    for position in range(limits.machines[machine].frozen_lines, draft.plan.length[machine]):
        other = draft.plan.listed[machine, position]
        change = draft.plan.lines[other].route, route.choice
        effort = shop.changeover_hours[change] / (shop.changeover_hours[longest] + 1e-9)
        effort += shop.changeover_cost[change] / (shop.changeover_cost[longest] + 1e-9)
        effort += per_hour * abs(draft.notes[other].start - time) + 0.5 * uniform(draft)
        if shop.routes[change[0]].product == route.product:
            effort -= 0.5
        if effort < lowest and other != line and draft.notes[other].runs:
            chosen, lowest = position + below(draft, 2), effort
    return chosen


@inlined
def _swap(shop: Shop, limits: Limits, draft: Draft, line: int) -> None:
    """Has two lines change places. More often than not, their dates stay with the places."""
    plan, source, place = draft.plan, draft.plan.lines[line].machine, position_of(draft, line)
    machine = _any_machine(shop, limits, draft, line)
    position = place_at(limits, draft, machine, draft.notes[line].start + either_way(draft, some_hours(draft)))
    position = min(position, plan.length[machine] - 1)
    if position < limits.machines[machine].frozen_lines:
        return
    other, dates_stay = plan.listed[machine, position], uniform(draft) < ODDS.dates_stay
    if other == line or _route_on(shop, limits, draft, other, source) == NONE:
        return
    for going, coming, at in ((line, other, place), (other, line, position)):
        take_out(draft, going)
        new = plan.lines[put_in(draft, going if dates_stay else coming, plan.lines[going].machine, at)]
        new.route, new.target = _route_on(shop, limits, draft, coming, new.machine), plan.lines[coming].target


@inlined
def _help(shop: Shop, limits: Limits, draft: Draft, line: int, certain: bool) -> None:
    """Lists the job on another machine too: at once, or from a time by which it is usually well under way or done."""
    machine, note = _any_machine(shop, limits, draft, line), draft.notes[line]
    route = _route_on(shop, limits, draft, line, machine)
    may_share = limits.products[shop.routes[route].product].may_share
    at_once = certain or (may_share and uniform(draft) < ODDS.help_at_once)
    if machine == draft.plan.lines[line].machine or (at_once and not may_share):
        return
    time = (
        note.start + (note.end - note.start) * uniform(draft)
        if may_share and uniform(draft) < ODDS.help_under_way
        else note.end
    )
    time += -some_hours(draft) / 4 if at_once else 8 + 40 * uniform(draft) ** 2
    new = draft.plan.lines[put_in(draft, line, machine, place_at(limits, draft, machine, time))]
    new.route, new.not_before = route, new.not_before if at_once else as_not_before(shop, machine, time, WHOLE_SHIFT)
    if uniform(draft) < 0.5:
        new.overtime_from = overtime_after(limits, time, below(draft, 2))


@inlined
def _any_count(shop: Shop, limits: Limits, draft: Draft, events: Records, line: int, low: float, high: float) -> float:
    """Returns a count between the two: one that fills an order, one that a shift ends with, or some hours' output."""
    picked, chance = draft.plan.lines[line], uniform(draft)
    product, chosen, seen = shop.routes[picked.route].product, picked.target, 0
    if chance < ODDS.up_to_orders_count:
        for at in range(limits.counts.first[product], limits.counts.first[product + 1]):
            if low < limits.counts.rows[at] < high and limits.counts.rows[at] != picked.target:
                seen += 1
                chosen = limits.counts.rows[at] if below(draft, seen) == 0 else chosen
    elif chance < ODDS.up_to_shifts_count:
        for at in range(len(events)):
            event = events[at]
            if (
                shop.routes[event.route].product == product
                and low < event.count < high
                and event.count != picked.target
            ):
                seen += 1
                chosen = event.count if below(draft, seen) == 0 else chosen
    if seen:
        return chosen
    pace = limits.routes[picked.route].pace
    hours = np.ceil((high - low) / pace * uniform(draft) ** 2)
    if high > picked.target:
        return picked.target + either_way(draft, hours) * pace
    return low + hours * pace if uniform(draft) < 0.5 else high - hours * pace


@inlined
def _cut(shop: Shop, limits: Limits, draft: Draft, events: Records, line: int) -> int:
    """Puts a line with a lower target above this one. Returns the part that is to move, or NONE."""
    picked, place = draft.plan.lines[line], position_of(draft, line)
    product, low = shop.routes[picked.route].product, 0.0
    for position in range(place):
        above = draft.plan.lines[draft.plan.listed[picked.machine, position]]
        low = max(low, above.target) if above.route == picked.route and above.target < picked.target else low
    if uniform(draft) < ODDS.cut_above_all_others:
        low = targets_around(shop, draft, product, picked.target, picked.target)[0]
    target = as_target(
        shop, limits, draft, product, _any_count(shop, limits, draft, events, line, low, picked.target), -1.0
    )
    if not low < target < picked.target:
        return NONE
    first, chance = put_in(draft, line, picked.machine, place), uniform(draft)
    draft.plan.lines[first].target = target
    if chance < ODDS.up_to_rest_waits:
        rest = draft.plan.lines[renew(draft, line)]
        if len(limits.overtime_days) and uniform(draft) < ODDS.rest_loses_overtime:
            rest.overtime_from = overtime_after(limits, draft.notes[line].start, 1 + below(draft, 2))
        else:
            rest.not_before = as_not_before(
                shop, picked.machine, draft.notes[line].start + some_hours(draft), WHOLE_SHIFT
            )
    return (
        NONE
        if chance < ODDS.up_to_neither_moves or draft.counters[0].failed
        else first
        if chance < ODDS.up_to_first_moves
        else line
    )


@inlined
def _go_on(shop: Shop, limits: Limits, draft: Draft, line: int) -> None:
    """Puts some hours of the product that the machine is set up for at the top of its list."""
    machine = draft.plan.lines[line].machine
    route = shop.machines[machine].first_setup
    if route < len(shop.routes):
        count = np.ceil(some_hours(draft) ** 0.6 - 1) * limits.routes[route].pace
        target = as_target(shop, limits, draft, shop.routes[route].product, count, -1.0)
        if target > 0:
            new = draft.plan.lines[put_in(draft, line, machine, 0)]
            new.route, new.target, new.not_before = route, target, 0.0


@inlined
def _retarget(shop: Shop, limits: Limits, draft: Draft, events: Records, line: int) -> None:
    """Moves the count at which a job ends, on all machines that have it."""
    product, old = shop.routes[draft.plan.lines[line].route].product, draft.plan.lines[line].target
    low, high = targets_around(shop, draft, product, old, old)
    if high == np.inf:
        return
    target = as_target(shop, limits, draft, product, _any_count(shop, limits, draft, events, line, low, high), old)
    if not low < target <= high or target == old:
        return
    for route in range(shop.products[product].first_route, shop.products[product].end_route):
        machine = shop.routes[route].machine
        for position in range(draft.plan.length[machine]):
            other = draft.plan.listed[machine, position]
            if draft.plan.lines[other].route == route and draft.plan.lines[other].target == old:
                draft.counters[0].failed |= not may_edit(limits, draft, other)
                draft.plan.lines[renew(draft, other)].target = target


@inlined
def _allow_overtime(limits: Limits, draft: Draft, line: int) -> None:
    """Gives the line overtime sooner or later; often with the lines that would otherwise be taken out of turn."""
    plan, picked, place = draft.plan, draft.plan.lines[line], position_of(draft, line)
    day = overtime_after(limits, draft.notes[line].start, below(draft, 3) - 1)
    if uniform(draft) < ODDS.overtime_from_old_date:
        day = overtime_after(
            limits, DAY_HOURS * min(picked.overtime_from, NEVER), int(either_way(draft, 1 + below(draft, 2)))
        )
    step, most = -1 if day < picked.overtime_from else 1, 1 + below(draft, LONGEST_BLOCK) * below(draft, 2)
    while most and limits.machines[picked.machine].frozen_lines <= place < plan.length[picked.machine]:
        other = plan.listed[picked.machine, place]
        if (day - plan.lines[other].overtime_from) * step > 0 and (other == line or draft.notes[other].runs):
            plan.lines[renew(draft, other)].overtime_from = day
        place, most = place + step, most - 1


@inlined
def _hold_back(shop: Shop, limits: Limits, draft: Draft, line: int, certain: bool) -> None:
    """Frees the line of its not_before, or gives it another; often with the lines that follow it."""
    plan, picked, place, chance = draft.plan, draft.plan.lines[line], position_of(draft, line), uniform(draft)
    step = (
        WHOLE_SHIFT if uniform(draft) < 0.5 else MINUTE if certain and uniform(draft) < ODDS.hold_to_the_minute else 1.0
    )
    hours = either_way(draft, some_hours(draft) * uniform(draft))
    shift = hours if chance > ODDS.up_to_held_at_start else 0.0
    if (
        certain and uniform(draft) < ODDS.hold_one_minute
    ):  # this settles which of two machines gets a tool or parts first
        step = shift = MINUTE
    followers = below(draft, LONGEST_BLOCK)
    end = place + 1 + followers if uniform(draft) < ODDS.hold_followers else place + 1
    for position in range(place, min(end, plan.length[picked.machine])):
        other = plan.listed[picked.machine, position]
        before = plan.lines[other].not_before
        time = (before if before > 0 and chance > ODDS.up_to_held_near_start else draft.notes[other].start) + shift
        time = (
            0.0
            if chance < ODDS.up_to_freed and picked.not_before > 0
            else as_not_before(shop, picked.machine, time, step)
        )
        if time != before:
            plan.lines[renew(draft, other)].not_before = time


@inlined
def _move_order(shop: Shop, limits: Limits, draft: Draft, line: int) -> None:
    """Moves a line earlier with those that make its parts, or later with those that use them; or the whole order."""
    shift, towards_users = either_way(draft, 4 + some_hours(draft)), uniform(draft) < 0.5
    for _ in range(LONGEST_CHAIN if uniform(draft) < ODDS.whole_order else 0):
        first = _next_in_chain(shop, limits, draft, line, not towards_users)
        line = line if first == NONE else first
    for _ in range(LONGEST_CHAIN):
        following, picked = _next_in_chain(shop, limits, draft, line, towards_users), draft.plan.lines[line]
        if may_edit(limits, draft, line):
            time = draft.notes[line].start + shift
            position, place = place_at(limits, draft, picked.machine, time), position_of(draft, line)
            if not place <= position <= place + 1:
                neighbour = draft.plan.lines[
                    draft.plan.listed[picked.machine, position - 1 if position > place else position]
                ]
                moved = draft.plan.lines[put_in(draft, line, picked.machine, position)]
                moved.not_before, moved.overtime_from = picked.not_before if shift > 0 else 0.0, neighbour.overtime_from
                take_out(draft, line)
        if following == NONE or draft.counters[0].failed:
            return
        line = following


@inlined
def _next_in_chain(shop: Shop, limits: Limits, draft: Draft, line: int, towards_users: bool) -> int:
    """Returns the line of a user or of a part that runs nearest to this one, on the proper side of it; or NONE."""
    group = 2 * shop.routes[draft.plan.lines[line].route].product + towards_users
    first, end = limits.neighbours.first[group], limits.neighbours.first[group + 1]
    if first == end:
        return NONE
    product, chosen, nearest = shop.products[limits.neighbours.rows[first + below(draft, end - first)]], NONE, np.inf
    for route in range(product.first_route, product.end_route):
        machine = shop.routes[route].machine
        for position in range(draft.plan.length[machine]):
            other = draft.plan.listed[machine, position]
            after = (draft.notes[other].end - draft.notes[line].end) * (1 if towards_users else -1)
            distance = after if after > 0 else -4 * after
            if draft.plan.lines[other].route == route and draft.notes[other].runs and distance < nearest:
                chosen, nearest = other, distance
    return chosen
