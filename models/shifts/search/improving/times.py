"""The times and places that edits choose from. They go by the list's typical month."""

import math

import numpy as np

from ....numerics.compiled import inlined
from ....numerics.records import Records
from ...floor.lines import NEVER
from ...floor.shop import Shop
from ...plant.calendar.timeline import DAY_HOURS
from .draft import Draft, uniform
from .limits import Limits


@inlined
def note_times(draft: Draft, events: Records, count: int) -> None:
    """Gives each line its start and end in the month of these events."""
    for line in range(len(draft.notes)):
        draft.notes[line].runs = False
    for at in range(min(count, len(events))):
        note = draft.notes[events[at].line]
        note.start, note.end, note.runs = note.start if note.runs else events[at].start, events[at].end, True
    for machine in range(len(draft.plan.length)):
        turn = 0.0
        for position in range(draft.plan.length[machine]):
            line = draft.plan.listed[machine, position]
            note = draft.notes[line]
            if note.runs:
                turn = note.end
            else:
                note.start = note.end = max(turn, draft.plan.lines[line].not_before)


@inlined
def place_at(limits: Limits, draft: Draft, machine: int, time: float) -> int:
    """Returns the position above the machine's first line that starts at this time or later."""
    position = limits.machines[machine].frozen_lines
    while position < draft.plan.length[machine]:
        note = draft.notes[draft.plan.listed[machine, position]]
        if note.runs and note.start >= time:
            break
        position += 1
    return position


@inlined
def some_hours(draft: Draft) -> float:
    """Returns from one hour to about a week, evenly on a log scale."""
    return math.exp(5.2 * uniform(draft))


@inlined
def either_way(draft: Draft, amount: float) -> float:
    """Returns the amount, with a random sign."""
    return amount if uniform(draft) < 0.5 else -amount


@inlined
def shift_start(shop: Shop, machine: int, time: float) -> float:
    """Returns when the machine's slot at this time begins; or its next one, or else its last."""
    low, high = shop.machines[machine].first_slot, shop.machines[machine].end_slot - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if shop.slots[middle].end <= time else (low, middle)
    return shop.slots[low].start if low == high else 0.0


@inlined
def as_not_before(shop: Shop, machine: int, time: float, step: float) -> float:
    """Returns the time rounded down to so many hours into a shift; 0 if that is the machine's first moment."""
    start = shift_start(shop, machine, time)
    time = start + step * math.floor(min(max(time - start, 0.0), DAY_HOURS / 2) / step + 1e-6)
    return time if time > shift_start(shop, machine, 0.0) else 0.0


@inlined
def overtime_after(limits: Limits, time: float, skipped: int) -> int:
    """Returns the first day of the next stretch of overtime, or of one so many before or after that."""
    turn = 0
    while turn < len(limits.overtime_days) and limits.overtime_days[turn] < np.floor(time / DAY_HOURS):
        turn += 1
    turn = max(turn + skipped, 0)
    return limits.overtime_days[turn] if turn < len(limits.overtime_days) else NEVER
