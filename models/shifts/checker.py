"""Whether a crew can run a schedule. Reads the table as published, and shares no code with the solver."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ..breaches import Breach
from .plant import SCHEDULE_COLUMNS, Plant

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


def broken_rules(plant: Plant, schedule: pd.DataFrame) -> list[Breach]:
    runs = [_Run(*row) for row in schedule[SCHEDULE_COLUMNS].itertuples()]
    strays = list(_in_an_open_shift_on_a_known_route(plant, runs))
    stray_rows = {breach.rows[0] for breach in strays}
    runs = [run for run in runs if run.row not in stray_rows]
    rules = [_whole_hours, _shortest_run, _products_per_shift, _hours_per_shift, _machines_per_product]
    pins = _pins_kept(plant, runs) if schedule is not plant.pinned else []
    return [*strays, *(breach for rule in rules for breach in rule(plant, runs)), *pins]


def _in_an_open_shift_on_a_known_route(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    routes = {
        (plant.products[p], plant.machines[m]) for p, m in zip(plant.route_product, plant.route_machine, strict=True)
    }
    workdays = set(plant.days[plant.workday])
    for run in runs:
        if run.date not in workdays:
            period = f"{plant.days[0]:%d %b} to {plant.days[-1]:%d %b %Y}"
            yield Breach("workdays", f"{run.date:%a %d %b %Y} is not one of the workdays from {period}", (run.row,))
        elif run.crew not in plant.crews:
            yield Breach("crews", f"there is no crew {run.crew}", (run.row,))
        elif (run.product, run.machine) not in routes:
            what = f"neither the log nor Routings says that {run.machine} can make {run.product}"
            yield Breach("routings", what, (run.row,))


def _whole_hours(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    for run in runs:
        if abs(run.hours - round(run.hours)) > SLACK:
            yield Breach("whole hours", f"{run.shift}: {run.hours:g} h of {run.product} is not whole hours", (run.row,))


def _shortest_run(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    shortest = plant.limits.min_run_hours
    for run in runs:
        if run.hours < shortest - SLACK:
            what = f"{run.shift}: {run.hours:g} h of {run.product} is {shortest - run.hours:g} h under the shortest run"
            yield Breach("min_run_hours", what, (run.row,))


def _products_per_shift(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    most = plant.limits.max_products_per_shift
    for shift in _by_shift(runs).values():
        count = len({run.product for run in shift})
        rows = tuple(run.row for run in shift)
        if count > most:
            yield Breach("max_products_per_shift", f"{shift[0].shift}: {count} products, {count - most} too many", rows)
        if count < len(shift):
            yield Breach("one run per product", f"{shift[0].shift}: one product is listed twice", rows)


def _hours_per_shift(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    """Runs and changeovers fit the shift. Its first changeover may use empty shifts just before it."""
    shifts, changeover = _by_shift(runs), plant.limits.changeover_hours
    for m, machine in enumerate(plant.machines):
        mounted = plant.products[plant.mounted[m]] if plant.mounted[m] >= 0 else None
        idle = math.inf
        for day, date in enumerate(plant.days):
            for c, crew in enumerate(plant.crews if plant.workday[day] else []):
                available = plant.available[m, c, day]
                shift = shifts.get((date, crew, machine), [])
                changing = 0.0
                for run in shift:
                    changing += max(0.0, changeover - idle) if run.product != mounted else 0.0
                    mounted, idle = run.product, 0.0
                needed = changing + sum(run.hours for run in shift)
                if needed > available + SLACK:
                    counting = f" with {changing:g} h of changeovers" if changing else ""
                    what = (
                        f"{shift[0].shift}: needs {needed:g} h{counting} but has {available:g} h,"
                        f" {needed - available:g} h short"
                    )
                    yield Breach("shift hours", what, tuple(run.row for run in shift))
                idle += 0.0 if shift else available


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


def _pins_kept(plant: Plant, runs: list[_Run]) -> Iterator[Breach]:
    scheduled = {run[1:] for run in runs}
    for pin in (_Run(*row) for row in plant.pinned[SCHEDULE_COLUMNS].itertuples()):
        if pin[1:] not in scheduled:
            yield Breach("pinned", f"{pin.shift}: the pinned {pin.hours:g} h of {pin.product} are not kept", ())


def _by_shift(runs: list[_Run]) -> dict[tuple[pd.Timestamp, str, str], list[_Run]]:
    shifts = defaultdict(list)
    for run in runs:
        shifts[run.date, run.crew, run.machine].append(run)
    return shifts
