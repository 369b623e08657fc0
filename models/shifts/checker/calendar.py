"""Whether runs of so many hours in given shifts can be worked: a calendar, pins, or an edited Schedule."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...interface.breaches import Breach
from ...interface.phrases import counted
from ..plant.plant import Plant
from ..plant.published import SCHEDULE_COLUMNS

SLACK = 1e-6


class _Run(NamedTuple):
    row: int
    date: pd.Timestamp
    crew: str
    machine: str
    product: str
    hours: float

    @property
    def shift(self) -> str:
        return f"{self.machine}, crew {self.crew}, {self.date:%a %d %b}"


def broken_calendar_rules(plant: Plant, schedule: pd.DataFrame) -> list[Breach]:
    """Returns the rules that these runs break.

    Whole hours and min_run_hours hold only for a calendar of fixed hours.
    """
    runs = [_Run(*row) for row in schedule[SCHEDULE_COLUMNS].itertuples()]
    strays = list(_in_an_open_shift_on_a_known_route(plant, runs))
    stray_rows = {breach.rows[0] for breach in strays}
    runs = [run for run in runs if run.row not in stray_rows]
    rules = [_whole_hours, _shortest_run] if plant.fixed_hours else []
    rules += [_products_per_shift, _hours_per_shift, _machines_per_product, _machines_per_tool, _operators]
    rules += [_skills, _allowed_changeovers]
    pins = _pins_kept(plant, runs) if schedule is not plant.pinned else []
    return [*strays, *(breach for rule in rules for breach in rule(plant, runs)), *pins]


def _in_an_open_shift_on_a_known_route(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    routes = {
        (plant.products[p], plant.machines[m]) for p, m in zip(plant.route_product, plant.route_machine, strict=True)
    }
    workdays, hours = set(plant.days[plant.workday]), _regular_hours(plant)
    for run in runs:
        if run.date not in workdays:
            period = f"{plant.days[0]:%d %b} to {plant.days[-1]:%d %b %Y}"
            yield Breach("workdays", f"{run.date:%a %d %b %Y} is not one of the workdays from {period}", (run.row,))
        elif run.crew not in {*plant.crews, *plant.calendar.roster["crew"]}:
            yield Breach("crews", f"there is no crew {run.crew}", (run.row,))
        elif (run.product, run.machine) not in routes:
            what = f"neither the log nor Routings says that {run.machine} can make {run.product}"
            yield Breach("routings", what, (run.row,))
        elif (run.date, run.crew, run.machine) not in hours:
            what = f"{run.shift}: needs {run.hours:g} h but has 0 h, as it is closed, stopped or on overtime then"
            yield Breach("shift hours", what, (run.row,))


def _whole_hours(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    for run in runs:
        if abs(run.hours - round(run.hours)) > SLACK:
            yield Breach("whole hours", f"{run.shift}: {run.hours:g} h of {run.product} is not whole hours", (run.row,))


def _shortest_run(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    shortest = max(1, math.ceil(plant.limits.min_run_hours))
    for run in runs:
        if run.hours < shortest - SLACK:
            what = f"{run.shift}: {run.hours:g} h of {run.product} is {shortest - run.hours:g} h under the shortest run"
            yield Breach("min_run_hours", what, (run.row,))


def _products_per_shift(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    for shift in _by_shift(runs).values():
        most = plant.limits.max_products_per_shift[plant.machines.index(shift[0].machine)]
        count = len({run.product for run in shift})
        rows = tuple(run.row for run in shift)
        if count > most:
            yield Breach("max_products_per_shift", f"{shift[0].shift}: {count} products, {count - most} too many", rows)
        if count < len(shift):
            yield Breach("one run per product", f"{shift[0].shift}: one product is listed twice", rows)


def _hours_per_shift(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    """Checks that runs and changeovers fit the shift. Its first changeover may use empty shifts just before it."""
    shifts, products = _by_shift(runs), {name: at for at, name in enumerate(plant.products)}
    setup, idle = plant.first_setup, np.full(len(plant.machines), math.inf)
    for key, available in _regular_hours(plant).items() if runs else ():
        m, shift, changing = plant.machines.index(key[2]), shifts.get(key, []), 0.0
        for run in shift:
            route = plant.route_of[products[run.product], m]
            changing += max(0.0, plant.changeovers.hours_between(setup[m], route) - idle[m])
            setup[m], idle[m] = route, 0.0
        needed = changing + sum(run.hours for run in shift)
        if needed > available + SLACK:
            counting = f" with {changing:g} h of changeovers" if changing else ""
            what = (
                f"{shift[0].shift}: needs {needed:g} h{counting} but has {available:g} h, {needed - available:g}"
                " h short"
            )
            yield Breach("shift hours", what, tuple(run.row for run in shift))
        idle[m] += 0.0 if shift else available


def _machines_per_product(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    most = dict(zip(plant.products, plant.limits.max_machines, strict=True))
    side_by_side = defaultdict(list)
    for run in runs:
        side_by_side[run.date, run.crew, run.product].append(run)
    for (date, crew, product), group in side_by_side.items():
        count = len({run.machine for run in group})
        if count > most[product]:
            what = (
                f"crew {crew}, {date:%a %d %b}: {product} is on {count} machines, {count - most[product]} more than it"
                " has tools for"
            )
            yield Breach("max_machines", what, tuple(run.row for run in group))


def _machines_per_tool(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    products, side_by_side = {name: at for at, name in enumerate(plant.products)}, defaultdict(list)
    for run in runs if plant.tools.names else []:
        tool = plant.tools.of_route[plant.route_of[products[run.product], plant.machines.index(run.machine)]]
        side_by_side[run.date, run.crew, tool].append(run)
    for (date, crew, tool), group in side_by_side.items():
        count = len({run.machine for run in group})
        copies = plant.tools.copies[tool] - plant.copies_away[tool, (date - plant.days[0]).days] if tool >= 0 else count
        if count > copies:
            what = (
                f"crew {crew}, {date:%a %d %b}: {plant.tools.names[tool]} is on {counted(count, 'machine')}, but has"
                f" {copies} {'copy' if copies == 1 else 'copies'}"
            )
            away = " that day, because of a repair on Downtime" if copies < plant.tools.copies[tool] else ""
            yield Breach("tools", what + away, tuple(run.row for run in group))


def _skills(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    """Checks that someone who can do the work is at work in its shift."""
    people = plant.people
    if not runs or (people.skill_of_route < 0).all():
        return
    table = pd.DataFrame(runs)
    slots = plant.timeline.slots[plant.slots_of(table)]
    for run, skill, slot in zip(runs, people.skill_of_route[plant.routes_in(table)], slots, strict=True):
        if skill >= 0 and not (people.has_skill[:, skill] & people.present[:, slot["duty"], slot["day"]]).any():
            what = f"{run.shift}: {run.product} needs the skill {people.skills[skill]}, and nobody at work has it"
            yield Breach("skill", what, (run.row,))


def _allowed_changeovers(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    """Checks the changeovers between the runs of one shift."""
    changeovers = plant.changeovers
    for shift in () if changeovers.allowed.all() else _by_shift(runs).values():
        for (first, before), (second, after) in pairwise(zip(shift, plant.routes_in(pd.DataFrame(shift)), strict=True)):
            if before != after and not changeovers.allowed[before, changeovers.choice[after]]:
                what = f"{first.shift}: Changeovers forbids {second.product} after {first.product}"
                yield Breach("allowed", what, (first.row, second.row))


def _operators(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    """Checks that the runs of a shift take no more of its operators' hours than there are."""
    if not (runs and plant.timeline.is_pooled):
        return
    slots, hours, pools = plant.timeline.slots, _regular_hours(plant), defaultdict(list)
    for run, slot in zip(runs, plant.slots_of(pd.DataFrame(runs)), strict=True):
        pools[slots["pool"][slot]].append(run)
    for pool, changes in pools.items():
        needed = sum(run.hours * plant.calendar.operators_needed[plant.machines.index(run.machine)] for run in changes)
        there = plant.timeline.operators[pool] * max(hours[run[1:4]] for run in changes)
        if pool >= 0 and needed > there + SLACK:
            what = (
                f"crew {changes[0].crew}, {changes[0].date:%a %d %b}: needs {needed:g} operator hours but has {there:g}"
            )
            yield Breach("operators", what, tuple(run.row for run in changes))


def _pins_kept(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    scheduled = {run[1:] for run in runs}
    for pin in (_Run(*row) for row in plant.pinned[SCHEDULE_COLUMNS].itertuples()):
        if pin[1:] not in scheduled:
            yield Breach("pinned", f"{pin.shift}: the pinned {pin.hours:g} h of {pin.product} are not kept", ())


def _regular_hours(plant: Plant) -> dict[tuple[pd.Timestamp, str, str], float]:
    """Returns the hours by date, crew and machine. Each machine's are in time order."""
    hours, days, crews = defaultdict(float), list(plant.days), plant.crews
    slots = plant.timeline.slots[~plant.timeline.slots["overtime"]]
    for machine, day, duty, start, end in slots[["machine", "day", "duty", "start", "end"]].tolist():
        hours[days[day], crews[duty], plant.machines[machine]] += end - start
    return hours


def _by_shift(runs: list[_Run]) -> dict[tuple[pd.Timestamp, str, str], list[_Run]]:
    shifts = defaultdict(list)
    for run in runs:
        shifts[run.date, run.crew, run.machine].append(run)
    return shifts
