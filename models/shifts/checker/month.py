"""Whether a simulated month of a run list could really happen. This is the second statement of the floor's rules."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...interface.breaches import Breach
from ..problem import Problem
from .orders import earliest_starts, frozen_days_kept, lot_sizes, orders_are_listed, shortest_run
from .parts import parts_are_listed, parts_are_there
from .plant_calendar import ends_of_shifts, enough_operators, in_worked_shifts

SLACK = 1e-4  # hours, or a share of a quantity
Found = Iterator[tuple[str, str]]


def broken_month_rules(problem: Problem, table: pd.DataFrame, month: pd.DataFrame) -> list[Breach]:
    """`month` has each machine's changeovers and runs in time order; `line` is a row number of the table."""
    activities = list(month.itertuples())
    rules = [
        *(_one_thing_at_a_time, _in_open_shifts, _lines_keep_their_dates, _no_line_passes_its_target),
        *(_changeovers_take_their_time, _tools_in_one_place, _material_is_there),
        *(_products_per_shift, _machines_per_product),
        *(in_worked_shifts, enough_operators, _pins_kept, frozen_days_kept),
        *(orders_are_listed, shortest_run, lot_sizes, earliest_starts, parts_are_there, parts_are_listed),
    ]
    return [Breach(rule, what, (), "Run list") for check in rules for rule, what in check(problem, table, activities)]


def _one_thing_at_a_time(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    for first, second in pairwise(month):
        if first.machine == second.machine and second.start < first.end - SLACK:
            yield "one job at a time", f"{first.machine} works on {first.product} and {second.product} at once"


def _in_open_shifts(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    plant = problem.plant
    for one in month:
        slot = plant.timeline.slots[one.slot]
        if (
            plant.machines[slot["machine"]] != one.machine
            or one.start < slot["start"] - SLACK
            or one.end > slot["end"] + SLACK
        ):
            yield "open shifts", f"{one.machine} works on {one.product} while it is closed"


def _lines_keep_their_dates(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    plant, lines = problem.plant, table.to_dict("records")
    for one in (one for one in month if not one.fixed):
        line, slot = lines[one.line], plant.timeline.slots[one.slot]
        if (line["machine"], line["product"]) != (one.machine, one.product):
            yield "run list", f"{one.machine} works on {one.product}, which that line does not say"
        if plant.timeline.origin + pd.Timedelta(hours=one.start + SLACK) < line["not_before"]:
            yield "not_before", f"{one.machine} starts {one.product} too early"
        if slot["overtime"] and not line["overtime_from"] <= plant.days[slot["day"]]:
            yield "overtime_from", f"{one.machine} runs {one.product} on overtime that its line does not allow"


def _no_line_passes_its_target(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    runs, targets = defaultdict(list), table["target"].to_numpy()
    for one in month:
        runs[one.product].append(one)
    for product, own in runs.items():
        start, end, quantity = np.array([(one.start, one.end, one.quantity) for one in own]).T
        for one in (one for one in own if not one.fixed):
            if quantity @ np.clip((one.end - start) / (end - start), 0, 1) > targets[one.line] * (1 + SLACK):
                yield "target", f"{one.machine} goes on with {product} after its target is reached"


def _changeovers_take_their_time(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """A machine needs the longest one after breaking one off, or after its tool's only copy was elsewhere.

    One that begins a changeover at the very moment when its tool is taken may have put the tool down first.
    """
    plant, setup, owed = problem.plant, problem.plant.first_setup, np.zeros(len(problem.plant.machines))
    tool_in, starting = plant.tools.mounted.copy(), {(one.machine, one.start) for one in month}
    for one in sorted(month, key=lambda one: one.start):
        machine, tool = plant.route_machine[one.route], plant.tools.of_route[one.route]
        tool_in[machine] = -1
        for other in np.flatnonzero(tool_in == tool) if tool >= 0 and plant.tools.copies[tool] == 1 else ():
            if (plant.machines[other], one.start) not in starting:
                setup[other] = plant.changeovers.stripped(other)
            tool_in[other] = -1
        tool_in[machine] = tool
        if setup[machine] != one.route:
            before = plant.changeovers.stripped(machine) if owed[machine] > SLACK else setup[machine]
            setup[machine], owed[machine] = one.route, plant.changeovers.hours_between(before, one.route)
        before_the_plan = one.fixed and one.start <= plant.timeline.slots["start"][plant.timeline.first_slot[machine]]
        if not one.changeover and owed[machine] > SLACK and not before_the_plan:
            yield "changeover", f"{one.machine} runs {one.product} with {owed[machine]:g} h of its changeover left"
        owed[machine] = owed[machine] - one.hours if one.changeover else 0.0


def _tools_in_one_place(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    tools, steps = problem.plant.tools, defaultdict(list)
    for one in (one for one in month if tools.of_route[one.route] >= 0 and one.hours > 2 * SLACK):
        steps[tools.of_route[one.route]] += [(one.start + SLACK, 1), (one.end - SLACK, -1)]
    for tool, own in steps.items():
        if np.cumsum([step for _, step in sorted(own)]).max() > tools.copies[tool]:
            yield "tools", f"{tools.names[tool]} is in more places than it has copies"


def _material_is_there(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    plant = problem.plant
    used = np.zeros_like(plant.materials.arrivals)
    for one in month:
        for material, quantity in plant.materials.of(plant.route_product[one.route]):
            used[material, min(int((one.end - SLACK) // 24), used.shape[1] - 1)] += (
                quantity * one.quantity * (1 + problem.scrap.mean[plant.route_product[one.route]])
            )
    too_much = (used.cumsum(1) > plant.materials.arrivals.cumsum(1) * (1 + SLACK) + 1e-6).any(1)
    for name in (name for name, over in zip(plant.materials.names, too_much, strict=False) if over):
        yield "material", f"more of {name} is used than has arrived"


def _products_per_shift(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    plant, ends, shifts = problem.plant, ends_of_shifts(problem), defaultdict(list)
    for one in month:
        shifts[plant.timeline.slots["machine"][one.slot], ends[one.slot]].append(one)
    for (machine, _), own in shifts.items():
        products, pinned = {one.product for one in own}, {one.product for one in own if one.fixed}
        if len(products) > plant.limits.max_products_per_shift[machine] and products != pinned:
            what = f"{plant.machines[machine]} works on {len(products)} products in one shift"
            yield "max_products_per_shift", what


def _machines_per_product(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """A pin counts only in its own part of a shift: its machine may have been stopped until the break."""
    plant, ends, machines = problem.plant, ends_of_shifts(problem), defaultdict(set)
    for one in month:
        part_end = plant.timeline.slots["end"][one.slot]
        machines[plant.route_product[one.route], "part", part_end].add(one.machine)
        if not one.fixed:
            machines[plant.route_product[one.route], "shift", ends[one.slot]].add(one.machine)
    for product, count in dict.fromkeys((product, len(own)) for (product, *_), own in machines.items()):
        if count > plant.limits.max_machines[product]:
            yield "max_machines", f"{plant.products[product]} is on {count} machines in one shift"


def _pins_kept(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Each pinned run gets its hours. Products that use material or parts are exempt, since those may run out."""
    plant, hours, crews = problem.plant, Counter(), problem.plant.crews
    for one in (one for one in month if not one.changeover):
        slot = plant.timeline.slots[one.slot]
        hours[plant.days[slot["day"]], crews[slot["duty"]], one.machine, one.product] += one.hours
    for _, *pin, wanted in plant.pinned[["date", "crew", "machine", "product", "hours"]].itertuples():
        if hours[tuple(pin)] < wanted - SLACK and not _uses_anything(problem, plant.products.index(pin[3])):
            yield (
                "pinned",
                f"{pin[2]}, crew {pin[1]}, {pin[0]:%a %d %b}: the pinned {wanted:g} h of {pin[3]} are not kept",
            )


def _uses_anything(problem: Problem, product: int) -> bool:
    return bool(problem.plant.materials.of(product) or problem.plant.parts.of_product(product))
