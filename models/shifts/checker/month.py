"""Whether a simulated month of a run list could really happen. This is the second statement of the floor's rules."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...interface.breaches import Breach
from ..problem import Problem
from .counts import begun, finished, grouped, is_load, runs_by_product
from .loads import batches_fit, cleaned_in_time, overrun_of, whole_batches, whole_pieces
from .orders import earliest_starts, frozen_days_kept, lot_sizes, orders_are_listed, shortest_run
from .parts import parts_are_listed, parts_are_there, tanks_are_held
from .people import people_are_there
from .plant_calendar import ends_of_shifts, enough_operators, in_worked_shifts

SLACK = 1e-4  # hours, or a share of a quantity
Found = Iterator[tuple[str, str]]


def broken_month_rules(problem: Problem, table: pd.DataFrame, month: pd.DataFrame) -> list[Breach]:
    """Returns the rules that the typical month breaks.

    `month` has each machine's changeovers and runs in time order; `line` is a row number of the table.
    """
    activities = list(month.itertuples())
    rules = [
        *(_one_thing_at_a_time, _in_open_shifts, _lines_keep_their_dates, _no_line_passes_its_target),
        *(_changeovers_take_their_time, _no_forbidden_changeover, _tools_in_one_place, _material_is_there),
        *(_products_per_shift, _machines_per_product),
        *(in_worked_shifts, enough_operators, _pins_kept, frozen_days_kept),
        *(orders_are_listed, shortest_run, lot_sizes, earliest_starts, parts_are_there, parts_are_listed),
        *(whole_pieces, whole_batches, batches_fit, tanks_are_held, cleaned_in_time, people_are_there),
    ]
    found = dict.fromkeys(breach for check in rules for breach in check(problem, table, activities))
    return [Breach(rule, what, (), "Run list") for rule, what in found]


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
            or one.end > slot["end"] + overrun_of(one) + SLACK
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
    """Loads count from when they are begun, and the last piece is a whole one."""
    targets = table["target"].to_numpy(float)
    for product, runs in runs_by_product(problem, month).items():
        made, started = finished(problem, runs), begun(problem, runs)
        listed = [one for one in runs if not one.fixed and one.begun > 0]
        loads = [one for one in listed if is_load(problem, one)]
        flows = [one for one in listed if not is_load(problem, one)]
        before = started.by([one.start - SLACK for one in loads]) + [one.begun for one in loads]
        for one, count in zip([*loads, *flows], np.r_[before, made.by([one.end for one in flows])], strict=True):
            target = np.ceil(targets[one.line]) if problem.plant.process.whole[product] else targets[one.line]
            if count > target * (1 + SLACK):
                yield "target", f"{one.machine} goes on with {one.product} after its target is reached"


def _changeovers_take_their_time(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that each changeover takes its hours.

    A machine needs the longest one after breaking one off, or after its tool's only copy was elsewhere or away. One
    that begins a changeover at the very moment when its tool is taken may have put the tool down first.
    """
    plant, setup, owed = problem.plant, problem.plant.first_setup, np.zeros(len(problem.plant.machines))
    tool_in, starting = plant.tools.mounted.copy(), {(one.machine, one.start) for one in month}
    all_away, last_day = plant.copies_away >= plant.tools.copies[:, None], np.zeros(len(plant.machines), int)
    for one in sorted((one for one in month if not one.cleaning), key=lambda one: one.start):
        machine, tool = plant.route_machine[one.route], plant.tools.of_route[one.route]
        is_mid_batch = one.batch >= 0 and one.begun == 0
        if tool_in[machine] >= 0 and all_away[tool_in[machine], last_day[machine] : one.day].any() and not is_mid_batch:
            setup[machine] = plant.changeovers.stripped(machine)
        tool_in[machine], last_day[machine] = -1, one.day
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


def _no_forbidden_changeover(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that no machine makes a forbidden changeover.

    What counts is the product that the machine last ran. A pinned run takes place in any case.
    """
    plant, changeovers, first_setup = problem.plant, problem.plant.changeovers, problem.plant.first_setup
    for machine, runs in grouped((one for one in month if not one.changeover), plant.route_machine).items():
        last, name = first_setup[machine], "its last product"
        for one in runs:
            if last != one.route and not one.fixed and not changeovers.allowed[last, changeovers.choice[one.route]]:
                yield "allowed", f"{one.machine} runs {one.product} after {name}, which Changeovers forbids"
            last, name = one.route, one.product


def _tools_in_one_place(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that no tool is used on more machines than it has copies.

    A batch that is under way when its tool is due for repair is finished first.
    """
    plant, tools = problem.plant, problem.plant.tools
    using = grouped((one for one in month if tools.of_route[one.route] >= 0 and one.hours > 2 * SLACK), tools.of_route)
    for tool, uses in using.items():
        if _most_at_once(uses) > tools.copies[tool]:
            yield "tools", f"{tools.names[tool]} is in more places than it has copies"
        for day in np.flatnonzero(plant.copies_away[tool]).tolist():
            on_the_day = [one for one in uses if one.day == day and (one.batch < 0 or one.begun > 0)]
            if _most_at_once(on_the_day) > tools.copies[tool] - plant.copies_away[tool, day]:
                yield "tools", f"{tools.names[tool]} is used on {plant.days[day]:%a %d %b}, when it is away"


def _most_at_once(activities: list[Any]) -> int:
    steps = sorted(step for one in activities for step in ((one.start + SLACK, 1), (one.end - SLACK, -1)))
    return np.cumsum([step for _, step in steps]).max(initial=0)


def _material_is_there(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    plant = problem.plant
    used = np.zeros_like(plant.materials.arrivals)
    for one in (one for one in month if not one.changeover):
        product, taken_by = (
            plant.route_product[one.route],
            one.start + SLACK if is_load(problem, one) else one.end - SLACK,
        )
        day = min(max(int(taken_by // 24), 0), used.shape[1] - 1)
        for material, quantity in plant.materials.of(product):
            used[material, day] += quantity * one.begun * (1 + problem.scrap.mean[product])
    too_much = (used.cumsum(1) > plant.materials.arrivals.cumsum(1) * (1 + SLACK) + 1e-6).any(1)
    for name in (name for name, over in zip(plant.materials.names, too_much, strict=False) if over):
        yield "material", f"more of {name} is used than has arrived"
    expired = plant.shelf_life.expired_material(plant)
    for material in np.flatnonzero(expired.any(1)).tolist():
        from_then_on, fresh = used[material, ::-1].cumsum()[::-1], plant.materials.arrivals[material].sum()
        if (from_then_on > (fresh - expired[material]) * (1 + SLACK) + 1e-6).any():
            yield "shelf_life_days", f"{plant.materials.names[material]} is used when it is too old"


def _products_per_shift(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    plant, ends, shifts = problem.plant, ends_of_shifts(problem), defaultdict(list)
    for one in month:
        shifts[plant.timeline.slots["machine"][one.slot], ends[one.slot]].append(one)
    outside = plant.process.is_supplier
    for (machine, _), of_the_shift in shifts.items():
        products, pinned = {one.product for one in of_the_shift}, {one.product for one in of_the_shift if one.fixed}
        if len(products) > plant.limits.max_products_per_shift[machine] and products != pinned and not outside[machine]:
            what = f"{plant.machines[machine]} works on {len(products)} products in one shift"
            yield "max_products_per_shift", what


def _machines_per_product(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that no product is on more machines than it may be.

    A pin counts only in its own part of a shift: its machine may have been stopped until the break.
    """
    plant, ends, machines = problem.plant, ends_of_shifts(problem), defaultdict(set)
    for one in month:
        part_end = plant.timeline.slots["end"][one.slot]
        machines[plant.route_product[one.route], "part", part_end].add(one.machine)
        if not one.fixed:
            machines[plant.route_product[one.route], "shift", ends[one.slot]].add(one.machine)
    for product, count in dict.fromkeys((product, len(in_use)) for (product, *_), in_use in machines.items()):
        if count > plant.limits.max_machines[product]:
            yield "max_machines", f"{plant.products[product]} is on {count} machines in one shift"


def _pins_kept(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that each pinned run gets its hours.

    Products that use material or parts are exempt, since those may run out.
    """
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
