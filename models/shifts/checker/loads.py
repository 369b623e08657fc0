"""Whether a simulated month keeps the rules of pieces, batches and cleaning."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import pandas as pd

from ..problem import Problem
from .counts import grouped, is_load

SLACK = 1e-4  # hours, or a share of a quantity
LONGEST_BREAK = 1.0  # hours within a shift, through which a batch goes on
LONGEST_OVERRUN = 2.0  # hours for which a crew stays to finish a batch
Found = Iterator[tuple[str, str]]


def overrun_of(activity: Any) -> float:
    """Returns the hours for which it may go on after its machine has closed."""
    return LONGEST_OVERRUN if activity.batch >= 0 and not activity.changeover else 0.0


def whole_pieces(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that a slow piece is begun whole, takes its time, and is finished on that machine before anything else is
    made there.

    Only a pin or the repair of its tool can interrupt it.
    """
    plant, fastest = problem.plant, problem.rate.max(1, initial=0)
    for runs in _runs_by_machine(problem, month):
        unfinished, could_make = defaultdict(float), defaultdict(float)
        could_make[runs[0].route] = _hours_before_the_plan(problem, runs[0]) * fastest[runs[0].route]
        for one in (one for one in runs if not one.fixed):
            for route in (route for route in unfinished if route != one.route):
                tool, name = plant.tools.of_route[route], plant.products[plant.route_product[route]]
                if tool < 0 or not plant.copies_away[tool, : one.day + 1].any():
                    yield "whole pieces", f"{one.machine} leaves a piece of {name} unfinished for {one.product}"
            if not is_load(problem, one) or plant.process.batch_size[one.route] > 0:
                continue
            unfinished[one.route] += one.begun - one.quantity
            could_make[one.route] += (one.hours + SLACK) * fastest[one.route] * (1 + SLACK) - one.quantity
            if any(abs(count - round(count)) > SLACK for count in (one.begun, one.quantity)):
                yield "whole pieces", f"{one.machine} works on a fraction of a piece of {one.product}"
            elif unfinished[one.route] < -SLACK:
                yield "whole pieces", f"{one.machine} finishes a piece of {one.product} that it did not begin"
            elif could_make[one.route] < -SLACK:
                yield "whole pieces", f"{one.machine} finishes a piece of {one.product} in less than its time"
            if unfinished[one.route] <= SLACK:
                del unfinished[one.route]


def whole_batches(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that a batch is no larger than its size, is not interrupted by other work, takes its time, and comes out
    whole.
    """
    plant, process = problem.plant, problem.plant.process
    for activities in grouped(month, plant.route_machine).values():
        first_run = next((one for one in activities if not one.changeover), None)
        for (number, route, changeover), of_the_load in groupby(
            activities, lambda one: (one.batch, one.route, one.changeover)
        ):
            runs, size = list(of_the_load), process.batch_size[route]
            first, last = runs[0], runs[-1]
            if changeover or size == 0 or first.fixed:
                continue
            what = f"a batch of {first.product} on {first.machine}"
            is_last = all(one.fixed or one.changeover for one in activities if one.start > last.start)
            hours = _longest_time(problem, runs) + _hours_before_the_plan(problem, first) * (first is first_run)
            if number < 0 or first.begun <= 0 or any(one.begun > 0 for one in runs[1:]):
                yield "batch", f"{what} is not loaded at its start"
            elif first.begun > size * (1 + SLACK):
                yield "batch_size", f"{what} holds {first.begun:g}, and at most {size:g} fit"
            elif any(one.quantity > 0 for one in runs[:-1]) or (
                abs(last.quantity - first.begun) > SLACK * size and not (is_last and last.quantity == 0)
            ):
                yield "batch", f"{what} does not come out whole at its end"
            elif last.quantity > 0 and hours < _shortest_time(problem, route) * (1 - SLACK):
                yield "batch_hours", f"{what} takes {last.end - first.start:g} h, which is less than its time"


def batches_fit(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that no batch is begun unless its batch_hours fit before the machine closes."""
    plant, overtime_from = problem.plant, list(table["overtime_from"])
    slots, days = (
        plant.timeline.slots[["machine", "day", "duty", "overtime", "start", "end"]].tolist(),
        list(plant.days),
    )
    for one in (one for one in month if one.batch >= 0 and one.begun > 0 and not one.fixed):
        at, ends = one.slot, one.start + plant.process.batch_hours[one.route] - SLACK
        while slots[at][-1] < ends and at + 1 < len(slots):
            (*shift, _, closes), (*following, opens, _) = slots[at : at + 2]
            machine, day, _, overtime = following
            may_run = machine == shift[0] and (not overtime or overtime_from[one.line] <= days[day])
            if not may_run or opens - closes > (LONGEST_BREAK if following == shift else 0) + SLACK:
                break
            at += 1
        if slots[at][-1] < ends and not plant.process.is_supplier[slots[at][0]]:
            yield "batch_hours", f"{one.machine} begins a batch of {one.product} that cannot end before it closes"


def cleaned_in_time(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that a machine runs for no longer than it may between cleanings.

    Only a load that follows one may be longer.
    """
    process, up_share = problem.plant.process, problem.up_time.mean.min(1, initial=1)
    for machine, activities in grouped(month, problem.plant.route_machine).items():
        limit, running, cleaning = process.clean_every_hours[machine], 0.0, 0.0
        for one in activities if process.clean_hours[machine] > 0 else ():
            if one.cleaning:
                cleaning += one.hours
                if cleaning >= process.clean_hours[machine] * (1 - SLACK) - SLACK:
                    running = cleaning = 0.0
            elif not (one.changeover or one.fixed):
                hours = ahead = one.hours * up_share[machine]
                if is_load(problem, one):
                    expected = min(_shortest_time(problem, one.route), process.batch_hours[one.route] or math.inf)
                    ahead = expected if one.begun > 0 and running > SLACK else -running
                if running + ahead > limit * (1 + SLACK) + SLACK:
                    yield "clean_every_hours", f"{one.machine} runs for over {limit:g} h without being cleaned"
                    break
                running += hours


def _runs_by_machine(problem: Problem, month: list[Any]) -> list[list[Any]]:
    return list(grouped((one for one in month if not one.changeover), problem.plant.route_machine).values())


def _hours_before_the_plan(problem: Problem, run: Any) -> float:
    """Returns the hours that the log shows on a piece or a batch, if this first run of its machine goes on with it."""
    plant, machine = problem.plant, problem.plant.route_machine[run.route]
    goes_on = plant.mounted[machine] == plant.route_product[run.route]
    return float(plant.in_hand[machine]) if goes_on else 0.0


def _shortest_time(problem: Problem, route: int) -> float:
    """Returns the hours of one batch or piece, with the quickest crew and no stops."""
    process = problem.plant.process
    if process.is_supplier[problem.plant.route_machine[route]]:
        return process.batch_hours[route]
    return (process.batch_size[route] or 1) / problem.rate[route].max()


def _longest_time(problem: Problem, runs: list[Any]) -> float:
    """Returns the hours that a batch had.

    One that is shown to end with its shift may have been finished by the crew.
    """
    ends_with_the_shift = abs(runs[-1].end - problem.plant.timeline.slots["end"][runs[-1].slot]) < SLACK
    return runs[-1].end - runs[0].start + LONGEST_OVERRUN * ends_with_the_shift + SLACK
