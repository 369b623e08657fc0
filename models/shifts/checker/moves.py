"""The earliest moments at which finished units can leave their machine, and reach the next operation."""

import math
from typing import Any

import numpy as np

from ...numerics.arrays import Floats
from ..plant.process import BY_LINE_AND_SHIFT, BY_SHIFT
from ..problem import Problem
from .counts import Count, begun, finished, grouped, is_load

SLACK = 1e-4  # hours, or a share of a quantity


def arrivals(problem: Problem, runs: list[Any], targets: Floats, shift_ends: list[float]) -> tuple[Floats, Floats]:
    """Returns the moments at which units of one product's runs arrive, and how many.

    `targets` are those of its lines.
    """
    plant, moments, quantities = problem.plant, [np.zeros(0)], [np.zeros(0)]
    if not runs:
        return moments[0], quantities[0]
    transfer = plant.process.transfer[plant.route_product[runs[0].route]]
    of_all = np.zeros(0) if transfer == BY_SHIFT else _moves_of_all_machines(problem, runs, targets, transfer)
    for route, of_the_route in grouped(runs, range(len(plant.route_product))).items():
        if plant.process.batch_size[route] > 0 and transfer in (BY_LINE_AND_SHIFT, BY_SHIFT):
            leaving = np.unique([one.end for one in of_the_route])
        else:
            leaving = np.unique(np.r_[of_all, _moves_of_one_machine(problem, of_the_route, transfer, shift_ends)])
        last_run = np.maximum(np.searchsorted([one.start for one in of_the_route], leaving - SLACK) - 1, 0)
        # What leaves in a shift that ends after the next day has begun still leaves on that shift's day.
        in_its_shift = (
            leaving <= np.array([max(shift_ends[one.slot], one.end) for one in of_the_route])[last_run] + SLACK
        )
        day = np.where(in_its_shift, np.array([one.day for one in of_the_route])[last_run], _day(leaving))
        moments.append(_after_the_wait(problem, route, leaving, day))
        quantities.append(np.diff(finished(problem, of_the_route).by(leaving + SLACK), prepend=0))
    return np.concatenate(moments), np.concatenate(quantities)


def _moves_of_all_machines(problem: Problem, runs: list[Any], targets: Floats, transfer: float) -> Floats:
    """Returns the times at which a line is done, and at which the machines together have so many units to move."""
    made, started = finished(problem, runs), begun(problem, runs)
    levels = np.unique(targets)
    if transfer > 0:
        bounds = np.unique(np.r_[0, levels.clip(max=made.total), made.total])
        levels = np.concatenate([levels, *map(np.arange, bounds, bounds[1:], np.full(len(bounds), transfer))])
    # A machine's line of loads is done when enough are begun and its own is finished.
    loads = [one for one in runs if is_load(problem, one) and one.quantity > 0 and not one.fixed]
    last_of_line = {one.line: one.end for one in loads}
    done = [end for end in last_of_line.values() if started.by(end) >= targets.min(initial=np.inf) * (1 - SLACK)]
    return np.r_[made.reaches(levels * (1 - SLACK)), started.reaches(targets * (1 - SLACK)), done]


def _moves_of_one_machine(problem: Problem, runs: list[Any], transfer: float, shift_ends: list[float]) -> Floats:
    """Returns the times at which one machine's units move on.

    At the end of a shift; or so many at a time, and when a pin ends or the parts have run out for good.
    """
    plant, product = problem.plant, problem.plant.route_product[runs[0].route]
    ends_of_shifts = [shift_ends[one.slot] for one in runs]
    if transfer == BY_SHIFT:
        return np.array(ends_of_shifts)
    ends_of_pins = [one.end for one in runs if one.fixed]
    if transfer == BY_LINE_AND_SHIFT:
        return np.array([*ends_of_shifts, *ends_of_pins])
    may_run_out = plant.materials.of(product) or plant.parts.of_product(product)
    ends_of_lines = list({one.line: one.end for one in runs}.values()) if may_run_out else []
    moves = [np.array([*ends_of_pins, *ends_of_lines])]
    if transfer > 0:
        lines = [[one for one in runs if one.line == line] for line in {one.line for one in runs}]
        moves += [_every(finished(problem, some_runs), transfer) for some_runs in (runs, *lines)]
    return np.concatenate(moves)


def _every(count: Count, units: float) -> Floats:
    return count.reaches(np.arange(units, count.total + units, units) * (1 - SLACK))


def _after_the_wait(problem: Problem, route: int, leaving: Floats, day: Floats) -> Floats:
    """Returns when units that leave at these times can be used.

    Hours on the clock and days at a supplier add up, in whichever order is the quicker.
    """
    process, factor = problem.plant.process, problem.waits.mean[route]
    hours = process.wait_hours[route] * factor
    workdays, days = (
        math.ceil(days[route] * factor - 0.5 - SLACK) for days in (process.outside_days, process.lead_days)
    )
    if not (workdays or days):
        return leaving + hours

    def back(day: Floats) -> Floats:
        if workdays:
            worked = np.r_[np.flatnonzero(problem.plant.workday), np.inf]
            day = worked[np.minimum(np.searchsorted(worked, day, "right") + workdays - 1, len(worked) - 1)] + 1
        return 24 * (day + days)

    return np.maximum(np.minimum(back(day) + hours, back(_day(leaving + hours))), leaving)


def _day(moments: Floats) -> Floats:
    return np.maximum((moments - SLACK) // 24, 0)
