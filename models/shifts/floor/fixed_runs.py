"""Runs of so many hours in a given shift, as lines with clock times: pins, and calendars of fixed hours."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats, Ints
from ...numerics.records import Records
from ..plant.names import NONE
from ..plant.plant import Plant
from .lines import lines, no_lines


def calendar_lines(plant: Plant, schedule: pd.DataFrame) -> Records:
    """Returns the lines of a schedule that is all that its machines do in regular shifts."""
    return _fixed_lines(plant, schedule, (), alone=True)


def pinned_lines(plant: Plant, runs: pd.DataFrame, closed_slots: Collection[int] = ()) -> Records:
    """Returns the lines of pinned runs among a list's lines, which may leave any setup behind.

    In `closed_slots` nothing else runs.
    """
    return _fixed_lines(plant, runs, closed_slots, alone=False)


def pin_clashes(plant: Plant) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Causes and rows of pins that fit their shifts, but not with the changeover that a run list may leave them."""
    pins, slots = plant.pinned[plant.pinned["hours"] > 0], plant.timeline.slots
    if pins.empty:
        return
    pinned = pd.DataFrame(pinned_lines(plant, pins))
    # The slots in which each line begins and ends.
    for name, time, nudge in (("first", "not_before", 1e-6), ("last", "until", -1e-6)):
        pinned[name] = [
            np.flatnonzero((slots["machine"] == machine) & (slots["end"] > moment + nudge))[0]
            for machine, moment in zip(pinned["machine"], pinned[time], strict=True)
        ]
    pinned = pinned.assign(
        slot=plant.timeline.first_part[pinned["last"].to_numpy(int)], hours=pinned["until"] - pinned["run_from"]
    )
    pinned = pinned.groupby(["slot", "route"]).agg(
        {"machine": "first", "not_before": "min", "until": "max", "hours": "sum", "first": "min", "last": "max"}
    )
    route = plant.routes_in(pins)
    pinned = pinned.reindex(pd.MultiIndex.from_arrays([plant.slots_of(pins), route])).to_records(index=False)
    tool, product = plant.tools.of_route[route], plant.route_product[route]
    opens, closes, pool = slots["start"][pinned["first"]], slots["end"][pinned["last"]], slots["pool"][pinned["first"]]
    for at, (row, pin) in enumerate(pins.iterrows()):
        elsewhere, begins = pinned["machine"] != pinned["machine"][at], pinned["not_before"][at]
        meanwhile = elsewhere & (pinned["not_before"] <= begins) & (pinned["until"] > begins)
        with_tool = meanwhile & (tool == tool[at])
        with_product = elsewhere & (product == product[at]) & (opens <= begins) & (closes > begins)
        with_operators = meanwhile & ((pool == pool[at]) | (slots["pool"][pinned["last"]] == pool[at]))
        needed = plant.calendar.operators_needed[[pinned["machine"][at], *pinned["machine"][with_operators]]].sum()
        if pinned["hours"][at] < pin["hours"] - 1e-6:
            yield f"{pin['machine']} has no time for the changeover to {pin['product']}", (int(str(row)),)
        elif (tool[at] != NONE and with_tool.sum() >= plant.tools.copies[tool[at]]) or len(
            set(pinned["machine"][with_product])
        ) >= plant.limits.max_machines[product[at]]:
            rows = (int(str(row)), *pins.index[with_tool | with_product])
            yield f"the changeover to {pin['product']} on {pin['machine']} needs a tool that another pin has", rows
        elif pool[at] != NONE and needed > plant.timeline.operators[pool[at]] + 1e-9:
            rows = tuple(sorted((int(str(row)), *pins.index[with_operators])))
            yield f"the pins of {pin['date']:%a %d %b} need more operators at once than their shift has", rows


def _fixed_lines(plant: Plant, runs: pd.DataFrame, closed_slots: Collection[int], alone: bool) -> Records:
    """Returns the runs as fixed lines. Rows of unknown shifts or routes are left out; the checker reports them."""
    if runs.empty and not closed_slots:
        return no_lines()
    slots, route, slot = plant.timeline.slots, plant.routes_in(runs), plant.slots_of(runs)
    known = (route != NONE) & (slot != NONE) & (runs["hours"] > 0).to_numpy()
    route, slot, hours = _over_the_parts(plant, route[known], slot[known], runs["hours"].to_numpy(float)[known])
    closed_slots = set(np.flatnonzero(np.isin(plant.timeline.first_part, list(closed_slots))).tolist())
    rows_of = pd.Series(slot).groupby(slot).indices
    setup, free_from, rows = plant.first_setup, np.zeros(len(plant.machines)), []
    first_slot = plant.timeline.first_slot
    for shift_slot in sorted({*map(int, map(str, rows_of)), *closed_slots}):
        machine, at = slots["machine"][shift_slot], rows_of.get(shift_slot, np.zeros(0, int))
        gap = slots[first_slot[machine] : shift_slot]
        gap = gap[~gap["overtime"] & (gap["end"] > free_from[machine] + 1e-9)]
        if len(gap) and not alone:
            setup[machine] = plant.changeovers.stripped(machine)
        changing = plant.changeovers.hours_between(np.r_[setup[machine], route[at]][:-1], route[at])
        # Nothing has run yet, so the first changeover can be made before the plan starts.
        ready = free_from[machine] == 0 and (alone or (shift_slot == first_slot[machine] and len(at) > 0))
        changing = changing * (np.arange(len(at)) >= ready)
        gap["start"] = np.maximum(gap["start"], free_from[machine])
        end = slots["start"][shift_slot]
        for one, (begin, run_from, end) in zip(
            route[at], _times(slots[shift_slot], gap, changing, hours[at]), strict=True
        ):
            rows.append((machine, one, begin, run_from, end, ready))
            setup[machine], free_from[machine], ready = one, end, False
        if shift_slot in closed_slots:
            rows.append((machine, NONE, end, end, slots["end"][shift_slot], False))
            free_from[machine] = slots["end"][shift_slot]
    machine, route, not_before, run_from, until, ready = np.array(rows, float).reshape(-1, 6).T
    return lines(
        machine,
        route,
        not_before=not_before,
        run_from=run_from,
        until=until,
        fixed=True,
        pinned=not alone,
        set_up_before=ready,
    )


def _over_the_parts(plant: Plant, route: Ints, slot: Ints, hours: Floats) -> tuple[Ints, Ints, Floats]:
    """Returns the runs of a shift that has breaks, cut to fit its parts.

    Each leaves room for the longest changeover.
    """
    timeline, changeovers, rows = plant.timeline, plant.changeovers, []
    first_part, room = timeline.first_part, timeline.hours
    for one, first, left in zip(route.tolist(), slot.tolist(), hours.tolist(), strict=True):
        parts = np.flatnonzero(first_part == first).tolist()
        stripped = changeovers.stripped(plant.route_machine[one])
        changing = min(changeovers.hours_between(stripped, np.array(one)), max(room[parts].sum() - left, 0))
        for part in parts:
            taken = left if part == parts[-1] else min(left, room[part] - changing)
            if taken > 1e-9:
                rows.append((one, part, taken))
                room[part], left, changing = room[part] - taken - changing, left - taken, 0.0
    route, slot, hours = np.array(rows, float).reshape(-1, 3).T
    return route.astype(int), slot.astype(int), hours


def _times(slot: Records, gap: Records, changing: Floats, hours: Floats) -> Iterator[tuple[float, float, float]]:
    """Yields when each run's changeover begins, and when the run starts and ends.

    As far as it must, the first changeover uses the `gap`: the free regular time before the slot. If the slot is
    overfull even so, its runs share what it has.
    """
    length, room = slot["end"] - slot["start"], np.r_[0.0, (gap["end"] - gap["start"])[::-1].cumsum()]
    early = float(np.clip(changing.sum() + hours.sum() - length, 0, min(changing[:1].sum(), room[-1])))
    hours = hours * np.clip((length + early - changing.sum()) / max(hours.sum(), 1e-9), 0, 1)
    begin, now = slot["start"], slot["start"] - early
    if early > 1e-9:
        reach = int(np.searchsorted(room, early))
        begin = gap["end"][-reach] - (early - room[reach - 1])
    for change, run in zip(changing, hours, strict=True):
        run_from, now = (min(now + time, slot["end"]) for time in (change, change + run))
        yield begin, run_from, now
        begin = now
