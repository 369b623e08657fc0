"""Which machines get the operators first, in shifts that have too few for all."""

from dataclasses import replace

import numpy as np

from ...interface.remarks import Remark
from ...numerics.arrays import Floats, Ints
from ..floor.fixed_runs import pinned_lines
from ..linear.allocation import typical_allocation
from ..plant.cuts import cut_after, weeks
from ..plant.names import NONE
from ..plant.plant import Plant
from ..problem import Problem
from .time_limit import TIME_LIMIT

HOURS_MARGIN = 1.15  # an operator who is not needed moves on, so a machine is given more hours than its work takes
NOT_SOLVED = Remark(
    "Shifts",
    "the machines' work was too large a model to work out in time, so they take turns with the operators,"
    " whatever is due",
    "Plan a shorter period, or pin the runs that must have an operator",
)


def with_staffing(problem: Problem) -> Plant:
    """Ranks the machines in each shift that is short of operators.

    Pinned machines come first. The others follow by the due date of their first allocated work that is still undone,
    and then by the hours that they lack for it.
    """
    plant, timeline = problem.plant, problem.plant.timeline
    if not timeline.is_pooled:
        return plant
    if (found := _hours_wanted(problem)) is None:
        plant, found = plant.with_remark(NOT_SOLVED), _all_hours(plant)
    last, wanted, can_start = found
    slots, hours, needed = timeline.slots.copy(), timeline.hours, plant.calendar.operators_needed
    pinned, given = _pinned_slots(plant), np.zeros(len(plant.machines))
    for own in _shifts_in_order(plant):
        machine, pool = slots["machine"][own], slots["pool"][own[0]]
        if pool != NONE:
            missing = np.minimum(wanted[machine], can_start[machine, slots["day"][own], None]) - given[machine, None]
            period = np.where(missing > 1e-6, np.arange(len(last)), len(last)).min(1)
            behind = missing[np.arange(len(own)), np.minimum(period, len(last) - 1)]
            period = np.maximum(period, np.searchsorted(last, slots["day"][own]))
            own = own[np.lexsort((-behind, period, wanted[machine, -1] == 0, ~pinned[own]))]
            slots["rank"][own], slots["manned"][own] = _manned(slots["machine"][own], needed, timeline.operators[pool])
        regular = own[slots["manned"][own] & ~slots["overtime"][own]]
        np.add.at(given, slots["machine"][regular], hours[regular])
        given = np.minimum(given, can_start[:, slots["day"][own[0]]])
    return replace(plant, timeline=replace(timeline, slots=slots))


def _all_hours(plant: Plant) -> tuple[Ints, Floats, Floats]:
    """As `_hours_wanted`, if every machine had work for the whole period."""
    wanted = np.full((len(plant.machines), 1), plant.timeline.end)
    return np.array([len(plant.days) - 1]), wanted, np.full(plant.available.shape[::2], np.inf)


def _hours_wanted(problem: Problem) -> tuple[Ints, Floats, Floats] | None:
    """The periods' last days, each machine's clock hours by then, and those that material allows by each day.

    None if not even the coarsest model is solved.
    """
    plant, changeovers = problem.plant, problem.plant.changeovers
    for last in (cut_after(plant, plant.demand.any(0)), weeks(plant), np.array([len(plant.days) - 1])):
        if found := typical_allocation(problem, last, TIME_LIMIT):
            break
    else:
        return None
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
    on_machine = np.eye(len(plant.machines))[plant.route_machine].T
    startable = np.minimum(plant.materials.enough_for() / np.maximum(found.made[:, -1:], 1e-9), 1)[plant.route_product]
    can_start = on_machine @ (work.sum(1, keepdims=True) * startable)
    return last, on_machine @ work.cumsum(1), np.where(can_start >= can_start[:, -1:], np.inf, can_start)


def _pinned_slots(plant: Plant) -> np.ndarray:
    slots, pinned = plant.timeline.slots, np.zeros(len(plant.timeline.slots), bool)
    for pin in pinned_lines(plant, plant.pinned):
        pinned |= (
            (slots["machine"] == pin["machine"]) & (slots["end"] > pin["not_before"]) & (slots["start"] < pin["until"])
        )
    return pinned


def _shifts_in_order(plant: Plant) -> list[Ints]:
    """The slots of each pool, and those that are in none by day."""
    slots = plant.timeline.slots
    shift = np.where(slots["pool"] == NONE, -1 - slots["day"], slots["pool"])
    order = np.argsort(shift, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(shift[order])) + 1)
    return sorted(groups, key=lambda own: slots["start"][own].min())


def _manned(machines: Ints, needed: Floats, operators: float) -> tuple[list[int], list[bool]]:
    """For slots in order of urgency: each one's rank, and whether operators are left for it."""
    manned: dict[int, bool] = {}
    for machine in dict.fromkeys(machines.tolist()):
        manned[machine] = needed[machine] <= operators + 1e-9
        operators -= needed[machine] * manned[machine]
    rank = {machine: at for at, machine in enumerate(manned, 1)}
    return [rank[machine] for machine in machines], [manned[machine] for machine in machines]
