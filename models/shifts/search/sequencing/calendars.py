"""When each route can be worked, and how to get from the clock to its working hours and back."""

from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Flags, Ints
from ....numerics.compiled import inlined
from ....numerics.records import Records, records
from ...plant.names import NONE
from ...plant.plant import Plant
from ...plant.process import LONGEST_BREAK_HOURS

EDGE = 1e-7  # hours; work that ends so near the end of a shift ends in it


class Calendars(NamedTuple):
    """Each calendar ends with a slot that begins when the period is over, and never ends."""

    slots: Records
    at_time: Ints  # the first slot that is not over by then, [calendar, whole hour on the clock]
    at_work: Ints  # the same by the hours worked


def calendars_of(plant: Plant, pins: Records) -> tuple[Calendars, Ints]:
    """Returns the calendars, and the one that each route has as [route, whether its line may have overtime].

    A route has its machine's shifts after the frozen days, less pins, and less those without its tool or skill.
    """
    people, tools, slots = plant.people, plant.tools, _free_slots(plant, pins)
    has_skill = np.einsum("pcd,ps->scd", people.present.astype(int), people.has_skill.astype(int)) > 0
    is_ever_away = np.r_[plant.copies_away.any(1), False][tools.of_route]
    kinds = np.c_[plant.route_machine, people.skill_of_route, np.where(is_ever_away, tools.of_route, NONE)]
    kinds, kind = np.unique(kinds, axis=0, return_inverse=True)
    first, known, found = np.searchsorted(slots["machine"], np.arange(len(plant.machines) + 1)), {}, []
    for machine, skill, tool in kinds.tolist():
        its_slots = slots[first[machine] : first[machine + 1]]
        if skill != NONE and plant.calendar.operators_needed[machine] > 0:
            its_slots = its_slots[has_skill[skill, its_slots["duty"], its_slots["day"]]]
        if tool != NONE:
            its_slots = its_slots[plant.copies_away[tool, its_slots["day"]] < tools.copies[tool]]
        for times in (its_slots[~its_slots["overtime"]], its_slots):
            key = b"".join(times[name].tobytes() for name in ("start", "end", "overtime"))
            found.append(known.setdefault(key, (len(known), times))[0])
    return _indexed(plant, [times for _, times in known.values()]), np.array(found, int).reshape(-1, 2)[kind.ravel()]


def _free_slots(plant: Plant, pins: Records) -> Records:
    """Returns the slots that the frozen days and the pins leave. A pin that lies within a slot cuts it in two."""
    timeline, names = plant.timeline, ("machine", "day", "duty", "start", "end", "overtime")
    slots = records(len(timeline.slots), **{name: timeline.slots[name] for name in names}, shift_end=timeline.shift_end)
    slots = slots[slots["day"] >= plant.frozen_days]
    for pin in pins:
        hit: Flags = (slots["machine"] == pin["machine"]) & ~slots["overtime"]
        hit &= (slots["start"] < pin["until"]) & (slots["end"] > pin["not_before"])
        before, after = slots[hit], slots[hit]
        before["end"], after["start"] = pin["not_before"], pin["until"]
        slots = np.concatenate([slots[~hit], before, after], dtype=slots.dtype)
    slots = slots[slots["end"] > slots["start"] + EDGE]
    return slots[np.lexsort((slots["start"], slots["machine"]))]


def _indexed(plant: Plant, calendars: list[Records]) -> Calendars:
    over, tables, at_time, at_work = plant.timeline.end, [], [], []
    hours, first = np.arange(int(over) + 2), 0
    for slots in calendars:
        start, end = np.r_[slots["start"], over], np.r_[slots["end"], np.inf]
        length, overtime = slots["end"] - slots["start"], np.r_[slots["overtime"], False]
        gap = start[1:] - slots["end"]
        goes_on = (gap < EDGE) | ((gap <= LONGEST_BREAK_HOURS + EDGE) & (slots["shift_end"] > slots["end"]))
        last_parts = np.flatnonzero(np.r_[~goes_on, True])
        worked = np.r_[0, length.cumsum()]
        tables.append(
            records(
                len(start),
                start=start,
                end=end,
                worked=worked,  # before it
                worked_by_end=np.r_[worked[1:], np.inf],
                overtime=np.r_[0, (length * slots["overtime"]).cumsum()],  # before it
                is_overtime=overtime,
                shift_end=np.r_[slots["shift_end"], 0.0],
                last_part=first + last_parts[np.searchsorted(last_parts, np.arange(len(start)))],  # before it closes
            )
        )
        at_time.append(first + np.searchsorted(end, hours))
        at_work.append(first + np.searchsorted(tables[-1]["worked_by_end"], hours - 1))
        first += len(start)
    return Calendars(np.concatenate(tables, dtype=tables[0].dtype), *np.array([at_time, at_work], np.int32))


@inlined
def slot_at(calendars: Calendars, calendar: int, time: float) -> int:
    """Returns the slot that is open at this time, or else the next."""
    slot = calendars.at_time[calendar, min(int(time), calendars.at_time.shape[1] - 1)]
    while calendars.slots[slot].end <= time + EDGE:
        slot += 1
    return slot


@inlined
def slot_after(calendars: Calendars, calendar: int, worked: float) -> int:
    """Returns the slot in which so many working hours have passed."""
    slot = calendars.at_work[calendar, min(int(worked), calendars.at_work.shape[1] - 1)]
    while calendars.slots[slot].worked_by_end < worked - EDGE:
        slot += 1
    return slot


@inlined
def worked_by(calendars: Calendars, calendar: int, time: float) -> float:
    """Returns the working hours up to this time."""
    slot = calendars.slots[slot_at(calendars, calendar, time)]
    return slot.worked + max(time - slot.start, 0.0)


@inlined
def time_after(calendars: Calendars, calendar: int, worked: float) -> float:
    """Returns the time by which so many working hours have passed."""
    slot = calendars.slots[slot_after(calendars, calendar, worked)]
    return slot.start + worked - slot.worked


@inlined
def overtime_by(calendars: Calendars, calendar: int, time: float) -> float:
    """Returns the hours of overtime up to this time."""
    slot = calendars.slots[slot_at(calendars, calendar, time)]
    return slot.overtime + (max(time - slot.start, 0.0) if slot.is_overtime else 0.0)


@inlined
def end_of_shift(calendars: Calendars, calendar: int, time: float) -> float:
    """Returns when the shift ends in which work that is finished at this time was done."""
    return max(time, calendars.slots[slot_at(calendars, calendar, max(time - 3 * EDGE, 0.0))].shift_end)


@inlined
def start_of_batch(calendars: Calendars, calendar: int, time: float, hours: float) -> float:
    """Returns the first time from this one on at which the machine stays open for so many hours."""
    slot = slot_at(calendars, calendar, time)
    time = max(time, calendars.slots[slot].start)
    while calendars.slots[calendars.slots[slot].last_part].end < time + hours - EDGE:
        slot = calendars.slots[slot].last_part + 1
        time = calendars.slots[slot].start
    return time
