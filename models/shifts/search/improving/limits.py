"""What every edit must keep: each product's total, its lot sizes, the frozen days, the locks and the running jobs.

The floor's own rules need no place here, since the simulator holds any list to them.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....numerics.arrays import Flags, Floats, Ints
from ....numerics.compiled import inlined
from ....numerics.records import Groups, Records, records
from ...floor.shop import Shop
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE
from ...problem import Problem
from ..replans.locks import Locks
from ..requirements import Requirements
from .draft import Draft, position_of, take_out

SAME_COUNT = 1e-7  # as a share
SMALLEST_LOT = 1e-4  # of the product's total


class Limits(NamedTuple):
    machines: Records
    products: Records
    routes: Records
    route_of: Ints
    counts: Groups  # per product: those that fill its orders
    neighbours: Groups  # per product, twice: the leads of its parts, and then its users
    overtime_days: Ints  # the first of each stretch

    @classmethod
    def of(cls, problem: Problem, needs: Requirements, route_prices: Floats) -> "Limits":
        plant, products = problem.plant, len(problem.plant.products)
        due = np.c_[needs.due, needs.wanted] + needs.pinned[:, -1:]
        product, day = np.nonzero((np.diff(due, prepend=0) != 0) & (due > needs.pinned[:, -1:]))
        user, part = plant.parts.links["product"], plant.parts.lead[plant.parts.links["part"]]
        frozen_lines = np.bincount(needs.frozen.lines["machine"], minlength=len(plant.machines))
        overtime_days = np.array([block.start for block in plant.overtime_blocks()], np.int64)
        in_pieces = np.logical_or(needs.in_whole_units, plant.process.whole)
        return cls(
            machines=records(
                len(plant.machines),
                frozen_lines=frozen_lines,
                not_before=DAY_HOURS * plant.frozen_days * needs.frozen.idle,
                may_edit=True,
                running=NONE,
            ),
            products=records(
                products,
                least=np.maximum(needs.least, SMALLEST_LOT * needs.total),
                most=plant.lots.most,
                multiple=np.where(plant.lots.multiple > 0, plant.lots.multiple, in_pieces),
                offset=plant.lots.begun * (plant.lots.multiple > 0),
                may_share=needs.most_lines > 1,
                may_cut=~plant.moves_whole,  # a cut would move it on in parts
            ),
            routes=records(len(plant.route_product), pace=np.maximum(problem.route_pace, 1e-12), price=route_prices),
            route_of=plant.route_of,
            counts=Groups.of(product, products, due[product, day]),
            neighbours=Groups.of(np.r_[2 * user, 2 * part + 1], 2 * products, np.r_[part, user]),
            overtime_days=overtime_days[overtime_days >= plant.frozen_days],
        )

    def within(self, machines: Flags, products: Flags) -> "Limits":
        """Returns the limits for edits of these machines' lists, which give new targets only to these products."""
        narrowed = self._replace(machines=self.machines.copy(), products=self.products.copy())
        narrowed.machines["may_edit"] = machines
        narrowed.products["may_cut"] &= products
        return narrowed

    def with_locks(self, locks: Locks, listed: Records) -> "Limits":
        """Returns the limits under which no edit touches a locked line of this list, or any line above one."""
        narrowed, is_locked = self.within(self.machines["may_edit"], locks.top == 0), locks.positions_in(listed)
        position = pd.Series(listed["machine"]).groupby(listed["machine"]).cumcount().to_numpy() + 1
        np.maximum.at(narrowed.machines["frozen_lines"], listed["machine"][is_locked], position[is_locked])
        return narrowed

    def with_jobs_going_on(self, running: Records, listed: Records) -> "Limits":
        """Returns the limits under which those running jobs stay first that are first on this list."""
        firsts = listed[np.unique(listed["machine"], return_index=True)[1]]
        firsts = firsts[np.isin(firsts["route"], running["route"]) & (firsts["not_before"] == 0)]
        machines = self.machines.copy()
        machines["running"][firsts["machine"]] = firsts["route"]
        return self._replace(machines=machines)


@inlined
def price_of_other_machines(limits: Limits, draft: Draft) -> float:
    """Returns what the edit under way pays in a replan for lines away from their product's published machine."""
    price = 0.0
    for at in range(draft.counters[0].changed):
        line, note = draft.plan.lines[draft.changed[at]], draft.notes[draft.changed[at]]
        price += limits.routes[line.route].price * (int(note.is_new) - int(note.is_gone))
    return price


@inlined
def may_edit(limits: Limits, draft: Draft, line: int) -> bool:
    """Returns whether a listed line may be taken out or altered."""
    machine = limits.machines[draft.plan.lines[line].machine]
    return machine.may_edit and (machine.frozen_lines == 0 or position_of(draft, line) >= machine.frozen_lines)


@inlined
def targets_around(shop: Shop, draft: Draft, product: int, count: float, but: float) -> tuple[float, float]:
    """Returns the product's nearest targets under the count and from it on, leaving out the target `but`."""
    lower, higher = 0.0, np.inf
    for route in range(shop.products[product].first_route, shop.products[product].end_route):
        machine = shop.routes[route].machine
        for position in range(draft.plan.length[machine]):
            line = draft.plan.lines[draft.plan.listed[machine, position]]
            if line.route == route and line.target != but:
                if line.target < count * (1 - SAME_COUNT):
                    lower = max(lower, line.target)
                else:
                    higher = min(higher, line.target)
    return lower, higher


@inlined
def as_target(shop: Shop, limits: Limits, draft: Draft, product: int, count: float, but: float) -> float:
    """Returns the count as a target that keeps the lot sizes beside all others `but` one; NONE if it cannot."""
    lots = limits.products[product]
    lower, higher = targets_around(shop, draft, product, count, but)
    if higher <= count * (1 + SAME_COUNT):
        return higher
    if lots.multiple > 0:
        count = lots.offset + lots.multiple * math.floor((count - lots.offset) / lots.multiple + 1e-6)
    fits = min(count - lower, higher - count) >= lots.least * (1 - SAME_COUNT) and count > lower
    return count if lots.may_cut and fits and higher < np.inf else NONE


@inlined
def tidy(shop: Shop, limits: Limits, draft: Draft) -> bool:
    """Takes out the lines that an edit has made useless. Returns whether the edit keeps to the limits."""
    plan, counters, at = draft.plan, draft.counters[0], 0
    while at < counters.changed and not counters.failed:
        line, at = draft.changed[at], at + 1
        if not draft.notes[line].is_gone:
            new, machine = plan.lines[line], limits.machines[plan.lines[line].machine]
            new.not_before = max(new.not_before, machine.not_before)
            counters.failed |= not may_edit(limits, draft, line)
            _drop_overtaken(limits, draft, line)
    for at in range(counters.changed):
        counters.failed |= _stops_a_running_job(limits, draft, plan.lines[draft.changed[at]].machine)
        if draft.notes[draft.changed[at]].is_gone and not draft.notes[draft.changed[at]].is_new:
            counters.failed |= not _is_still_made(shop, limits, draft, draft.changed[at])
            counters.failed |= _leaves_too_large_a_lot(shop, limits, draft, draft.changed[at])
    return counters.changed > 0 and not counters.failed


@inlined
def _stops_a_running_job(limits: Limits, draft: Draft, machine: int) -> bool:
    running = limits.machines[machine].running
    if running == NONE or draft.plan.length[machine] == 0:
        return running != NONE
    first = draft.plan.lines[draft.plan.listed[machine, 0]]
    return first.route != running or first.not_before > 0


@inlined
def _drop_overtaken(limits: Limits, draft: Draft, line: int) -> None:
    """Drops the lines that would never be worked.

    A line is never worked if one above it has as high a target, and is as free to run.
    """
    plan, machine, place = draft.plan, draft.plan.lines[line].machine, position_of(draft, line)
    for position in range(plan.length[machine] - 1, -1, -1):
        other = plan.listed[machine, position]
        if plan.lines[other].route == plan.lines[line].route and other != line:
            upper, lower = (
                (plan.lines[line], plan.lines[other]) if position > place else (plan.lines[other], plan.lines[line])
            )
            as_free = upper.not_before <= lower.not_before and upper.overtime_from <= lower.overtime_from
            if upper.target >= lower.target and as_free:
                take_out(draft, other if position > place else line)
                if position < place:
                    return


@inlined
def _leaves_too_large_a_lot(shop: Shop, limits: Limits, draft: Draft, gone: int) -> bool:
    """Returns whether dropping this line would leave a lot over max_lot.

    Without a line's target, the lots before and after it are one.
    """
    product, target = shop.routes[draft.plan.lines[gone].route].product, draft.plan.lines[gone].target
    lots = limits.products[product]
    if lots.most == np.inf:
        return False
    lower, higher = targets_around(shop, draft, product, target, -1.0)
    return not lots.may_cut or (higher > target * (1 + SAME_COUNT) and higher - lower > lots.most * (1 + SAME_COUNT))


@inlined
def _is_still_made(shop: Shop, limits: Limits, draft: Draft, gone: int) -> bool:
    """Returns whether the product is still made in full without this line.

    Another search may be editing the other machines, so a product's last target must stay on one of ours.
    """
    product, target = shop.routes[draft.plan.lines[gone].route].product, draft.plan.lines[gone].target
    for route in range(shop.products[product].first_route, shop.products[product].end_route):
        machine = shop.routes[route].machine
        for position in range(draft.plan.length[machine]):
            line = draft.plan.lines[draft.plan.listed[machine, position]]
            if (
                line.route == route
                and line.target >= target
                and (line.target > target or limits.machines[machine].may_edit)
            ):
                return True
    return False
