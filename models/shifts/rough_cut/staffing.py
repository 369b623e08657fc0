"""Which machines get the operators first, in shifts that have too few for all."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...interface.remarks import Remark
from ...numerics.arrays import Floats, Ints
from ..floor.fixed_runs import pinned_lines
from ..linear.allocation import Allocation, allocation_size, typical_allocation
from ..mrp.netting import net_off
from ..plant.cuts import cut_after, weeks
from ..plant.names import NONE
from ..plant.plant import Plant
from ..problem import Problem
from .allowance import Allowance
from .loads import Loads

HOURS_MARGIN = 1.15  # an operator who is not needed moves on, so a machine is given more hours than its work takes
ESTIMATED = Remark(
    "Shifts",
    "the exact model of the machines' work is too large for time_limit, so they are ranked for the operators by their"
    " loads, with each product spread evenly over its machines",
    "Raise time_limit or plan a shorter period. Pinned runs always get their operators",
)


def with_staffing(problem: Problem, allowance: Allowance) -> Plant:
    """Ranks the machines in each shift that is short of operators.

    Pinned machines come first. The others follow by the due date of their first allocated work that is still undone,
    and then by the hours that they lack for it.
    """
    plant, timeline = problem.plant, problem.plant.timeline
    if not timeline.is_pooled:
        return plant
    if (allocated := _allocated(problem, allowance)) is None:
        plant, allocated = plant.with_remark(ESTIMATED), _estimated(problem)
    last, found = allocated
    wanted, can_start = _hours_wanted(problem, found)
    slots, hours, needed = timeline.slots.copy(), timeline.hours, plant.calendar.operators_needed
    pinned, given = _pinned_slots(plant), np.zeros(len(plant.machines))
    for of_the_shift in _shifts_in_order(plant):
        machine, pool = slots["machine"][of_the_shift], slots["pool"][of_the_shift[0]]
        if pool != NONE:
            missing = (
                np.minimum(wanted[machine], can_start[machine, slots["day"][of_the_shift], None]) - given[machine, None]
            )
            period = np.where(missing > 1e-6, np.arange(len(last)), len(last)).min(1)
            behind = missing[np.arange(len(of_the_shift)), np.minimum(period, len(last) - 1)]
            period = np.maximum(period, np.searchsorted(last, slots["day"][of_the_shift]))
            of_the_shift = of_the_shift[np.lexsort((-behind, period, wanted[machine, -1] == 0, ~pinned[of_the_shift]))]
            slots["rank"][of_the_shift], slots["manned"][of_the_shift] = _manned(
                slots["machine"][of_the_shift], needed, timeline.operators[pool]
            )
        regular = of_the_shift[slots["manned"][of_the_shift] & ~slots["overtime"][of_the_shift]]
        np.add.at(given, slots["machine"][regular], hours[regular])
        given = np.minimum(given, can_start[:, slots["day"][of_the_shift[0]]])
    return replace(plant, timeline=replace(timeline, slots=slots))


def _allocated(problem: Problem, allowance: Allowance) -> tuple[Ints, Allocation] | None:
    """Returns the periods' last days and the linear model's answer, for the finest periods that the allowance
    admits."""
    plant = problem.plant
    for last in (cut_after(plant, plant.demand.any(0)), weeks(plant)):
        if allowance.admits(allocation_size(plant, last)) and (
            found := typical_allocation(problem, last, allowance.clock.left)
        ):
            return last, found
    return None


def _estimated(problem: Problem) -> tuple[Ints, Allocation]:
    """Estimates `_allocated`, with all work done on the day on which it is due."""
    parts, loads = problem.plant.parts, Loads.of(problem, net_off(problem).due)
    hours, made = np.diff(loads.route_hours, prepend=0), loads.counts[parts.lead] * parts.ratio[:, None]
    return np.arange(hours.shape[1]), Allocation(hours, 0 * hours, hours * problem.route_pace[:, None], made)


def _hours_wanted(problem: Problem, found: Allocation) -> tuple[Floats, Floats]:
    """Returns each machine's clock hours by the end of each period, and those that material allows by each day."""
    plant, changeovers = problem.plant, problem.plant.changeovers
    route = np.arange(len(plant.route_product))
    changing = changeovers.hours_between(changeovers.stripped(plant.route_machine), route)[:, None] * (
        found.hours > 0.1
    )
    work = (found.output / np.maximum(problem.route_pace, 1e-12)[:, None] + changing) * (
        1 if plant.certain else HOURS_MARGIN
    )
    # Lots that are rounded up, and safety stock, come last.
    beyond = (
        plant.lots.rounded_up((plant.required + plant.for_stock)[:, -1:] + plant.lots.safety_stock[:, None])[:, 0]
        - found.made[:, -1]
    )
    share = np.maximum(beyond, 0) / np.maximum(np.diff(plant.first_route), 1)
    work[:, -1] += share[plant.route_product] / np.maximum(problem.route_pace, 1e-12)
    on_machine = sp.csr_array((np.ones(len(route)), (plant.route_machine, route)), (len(plant.machines), len(route)))
    startable = np.minimum(plant.materials.enough_for() / np.maximum(found.made[:, -1:], 1e-9), 1)[plant.route_product]
    can_start = on_machine @ (work.sum(1, keepdims=True) * startable)
    return on_machine @ work.cumsum(1), np.where(can_start >= can_start[:, -1:], np.inf, can_start)


def _pinned_slots(plant: Plant) -> np.ndarray:
    slots, pinned = plant.timeline.slots, np.zeros(len(plant.timeline.slots), bool)
    for pin in pinned_lines(plant, plant.pinned):
        pinned |= (
            (slots["machine"] == pin["machine"]) & (slots["end"] > pin["not_before"]) & (slots["start"] < pin["until"])
        )
    return pinned


def _shifts_in_order(plant: Plant) -> list[Ints]:
    """Returns the slots of each pool, and those that are in none by day."""
    slots = plant.timeline.slots
    shift = np.where(slots["pool"] == NONE, -1 - slots["day"], slots["pool"])
    order = np.argsort(shift, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(shift[order])) + 1)
    return sorted(groups, key=lambda of_a_shift: slots["start"][of_a_shift].min())


def _manned(machines: Ints, needed: Floats, operators: float) -> tuple[list[int], list[bool]]:
    """Returns each slot's rank, and whether operators are left for it. The slots are in order of urgency."""
    manned: dict[int, bool] = {}
    for machine in dict.fromkeys(machines.tolist()):
        manned[machine] = needed[machine] <= operators + 1e-9
        operators -= needed[machine] * manned[machine]
    rank = {machine: at for at, machine in enumerate(manned, 1)}
    return [rank[machine] for machine in machines], [manned[machine] for machine in machines]
