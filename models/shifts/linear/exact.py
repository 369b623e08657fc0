"""The best that a small plant can do in a certain month, as a mixed-integer program. It checks the search.

Each machine walks through its open hours, one setup at a time. So the model is exact when lots and changeovers take
whole hours; it leaves out min_run_hours, pins and the limits per shift, and so can only do better than a run list.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from ...numerics.solver import constraints, new_model, total
from ..plant.names import NONE
from ..plant.plant import Plant
from ..problem import Problem
from .linear_costs import add_costs, add_counts


class Arc(NamedTuple):
    """A machine goes from one setup at the start of one of its hours to another at the start of a later one."""

    machine: int
    start: int
    end: int
    before: int
    after: int
    runs: bool


def exact_model(problem: Problem) -> Any:
    """Returns the exact model of the typical month."""
    plant, model = problem.plant, new_model("exact")
    hours = [_open_hours(plant, machine) for machine in range(len(plant.machines))]
    arcs = [arc for machine, its_hours in enumerate(hours) for arc in _arcs(plant, machine, len(its_hours))]
    model.taken = pyo.Var(range(len(arcs)), domain=pyo.Binary)
    model.limits, model.balances = constraints(), constraints()
    _one_walk_per_machine(model, plant, arcs, hours)
    _tools(model, plant, arcs, hours)
    _counts(model, problem, arcs, hours)
    slots, up = plant.timeline.slots, problem.up_time.mean
    wages, changeovers = [], []
    for arc, taken in zip(arcs, model.taken.values(), strict=True):
        if arc.runs or _is_changeover(plant, arc):
            its_slots = slots[[slot for _, slot in hours[arc.machine][arc.start : arc.end]]]
            wages.append(((its_slots["wage"] * (up[arc.machine, its_slots["duty"]] if arc.runs else 1)).sum(), taken))
            changeovers.append((plant.changeovers.cost[arc.before, plant.changeovers.choice[arc.after]], taken))
    add_costs(model, plant, np.arange(len(plant.days)), wages, changeovers)
    return model


def _open_hours(plant: Plant, machine: int) -> list[tuple[int, int]]:
    """Returns the time and the slot of each hour in which the machine is open."""
    slots = plant.timeline.slots
    its_slots = np.flatnonzero(slots["machine"] == machine).tolist()
    return [
        (hour, slot) for slot in its_slots for hour in range(round(slots["start"][slot]), round(slots["end"][slot]))
    ]


def _arcs(plant: Plant, machine: int, hours: int) -> Iterator[Arc]:
    """Yields the arcs: to wait, to run, to change over, or to give the tool up."""
    routes, stripped = np.flatnonzero(plant.route_machine == machine).tolist(), int(plant.changeovers.stripped(machine))
    for hour in range(hours):
        for setup in dict.fromkeys([*routes, int(plant.first_setup[machine]), stripped]):
            yield Arc(machine, hour, hour + 1, setup, setup, False)
            if setup in routes:
                yield Arc(machine, hour, hour + 1, setup, setup, True)
            if setup != stripped:
                yield Arc(machine, hour, hour, setup, stripped, False)
            for route in routes:
                end = hour + round(plant.changeovers.hours_between(setup, route))
                if route != setup and end < hours:
                    yield Arc(machine, hour, end, setup, route, False)


def _is_changeover(plant: Plant, arc: Arc) -> bool:
    return arc.before != arc.after and arc.after < len(plant.route_product)


def _one_walk_per_machine(model: Any, plant: Plant, arcs: list[Arc], hours: list[list]) -> None:
    flows = defaultdict(list)
    for arc, taken in zip(arcs, model.taken.values(), strict=True):
        flows[arc.machine, arc.start, arc.before].append((1, taken))
        flows[arc.machine, arc.end, arc.after].append((-1, taken))
    for (machine, hour, setup), terms in flows.items():
        if hour < len(hours[machine]):
            model.balances.add((total(terms), int(hour == 0 and setup == plant.first_setup[machine])))


def _tools(model: Any, plant: Plant, arcs: list[Arc], hours: list[list]) -> None:
    """Adds the rule that a tool is on no more machines than it has copies.

    A machine has the tool from the start of the changeover for as long as it stays set up.
    """
    holders, tool_of = defaultdict(list), np.r_[plant.tools.of_route, plant.tools.mounted, [NONE] * len(hours)]
    for arc, taken in zip(arcs, model.taken.values(), strict=True):
        for time, _ in hours[arc.machine][arc.start : arc.end] if tool_of[arc.after] != NONE else ():
            holders[tool_of[arc.after], time].append((1, taken))
    for (tool, _), terms in holders.items():
        model.limits.add((None, total(terms), plant.tools.copies[tool]))


def _counts(model: Any, problem: Problem, arcs: list[Arc], hours: list[list]) -> None:
    plant, output = problem.plant, defaultdict(list)
    for arc, taken in zip(arcs, model.taken.values(), strict=True):
        if arc.runs:
            slot = plant.timeline.slots[hours[arc.machine][arc.start][1]]
            output[plant.route_product[arc.after], slot["day"]].append((problem.pace[arc.after, slot["duty"]], taken))
    add_counts(model, plant, np.arange(len(plant.days)), output, 1 + problem.scrap.mean)
