"""A run list that is being edited, and how an edit is kept or taken back.

A line is never changed. It is taken out, and another with a new number is put in.
"""

from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Ints
from ....numerics.compiled import inlined
from ....numerics.random_numbers import next_uniform
from ....numerics.records import Record, Records, records
from ...floor.lines import joined, lines
from ...floor.simulate import instructions
from ...floor.state import Instructions
from ...plant.names import NONE

MOST_CHANGES = 96  # lines taken out or put in by one edit
SPARE_PLACES = 32  # on each machine's list
NOT_BEFORE_SIZE = 0.25  # beside the line that has it


class Draft(NamedTuple):
    plan: Instructions
    kept: Instructions  # the lists before the edit under way; it shares the plan's lines
    # Per line: when it runs in the typical month or, if it does not, when its turn comes; and what the edit did to it.
    notes: Records
    unused: Ints  # a stack of line numbers
    changed: Ints  # the lines that the edit has taken out or put in
    counters: Records
    random: Ints

    @classmethod
    def of(cls, given: Records, machines: int, seed: int) -> "Draft":
        plan, _ = instructions(given, machines, SPARE_PLACES)
        spare = np.zeros(min(SPARE_PLACES * machines, len(given) + 2 * SPARE_PLACES) + MOST_CHANGES, int)
        plan = plan._replace(lines=joined(plan.lines, lines(spare, spare)))
        return cls(
            plan=plan,
            kept=plan._replace(listed=plan.listed.copy(), length=plan.length.copy()),
            notes=records(len(plan.lines), start=0.0, end=0.0, runs=False, is_new=False, is_gone=False),
            unused=np.arange(len(plan.lines))[::-1].copy(),
            changed=np.zeros(MOST_CHANGES, np.int64),
            counters=records(1, unused=len(spare), changed=0, lines=plan.length.sum(), failed=False),
            random=np.array([seed], np.uint64),
        )

    def listed(self) -> Records:
        """Returns the lists' lines, by machine."""
        plan = self.plan
        return plan.lines[plan.listed[np.arange(plan.listed.shape[1]) < plan.length[:, None]]]


@inlined
def uniform(draft: Draft) -> float:
    """Returns a random number from 0 up to 1."""
    return next_uniform(draft.random)


@inlined
def below(draft: Draft, count: int) -> int:
    """Returns a random whole number from 0 up to, but not including, `count`."""
    return int(uniform(draft) * count)


@inlined
def position_of(draft: Draft, line: int) -> int:
    """Returns where a listed line stands on its machine's list."""
    machine, position = draft.plan.lines[line].machine, 0
    while draft.plan.listed[machine, position] != line:
        position += 1
    return position


@inlined
def take_out(draft: Draft, line: int) -> None:
    """Takes a line off its list. Its record stays until the edit is over."""
    plan, counters, machine = draft.plan, draft.counters[0], draft.plan.lines[line].machine
    if counters.changed == MOST_CHANGES or draft.notes[line].is_gone:
        counters.failed = True
        return
    plan.length[machine] -= 1
    for position in range(position_of(draft, line), plan.length[machine]):
        plan.listed[machine, position] = plan.listed[machine, position + 1]
    draft.notes[line].is_gone = True
    if not draft.notes[line].is_new:
        draft.changed[counters.changed], counters.changed = line, counters.changed + 1


@inlined
def put_in(draft: Draft, like: int, machine: int, position: int) -> int:
    """Puts a copy of the line `like` on the machine's list, for the caller to alter. Returns its number.

    If there is no room the edit has failed, and the number is that of a line that no list has.
    """
    plan, counters = draft.plan, draft.counters[0]
    line = draft.unused[counters.unused - 1]
    plan.lines[line], draft.notes[line] = plan.lines[like], draft.notes[like]
    plan.lines[line].machine, draft.notes[line].is_new, draft.notes[line].is_gone = machine, True, True
    if counters.changed == MOST_CHANGES or counters.unused == 1 or plan.length[machine] == plan.listed.shape[1]:
        counters.failed = True
        return line
    position = min(position, plan.length[machine])
    for later in range(plan.length[machine], position, -1):
        plan.listed[machine, later] = plan.listed[machine, later - 1]
    plan.listed[machine, position], draft.notes[line].is_gone = line, False
    plan.length[machine] += 1
    draft.changed[counters.changed], counters.changed = line, counters.changed + 1
    counters.unused -= 1
    return line


@inlined
def renew(draft: Draft, line: int) -> int:
    """Replaces a line by a copy in its place, for the caller to alter. Returns the copy's number."""
    position = NONE if draft.notes[line].is_gone else position_of(draft, line)
    take_out(draft, line)
    return put_in(draft, line, draft.plan.lines[line].machine, max(position, 0))


@inlined
def size_of(line: Record) -> float:
    """Returns how much there is to read and follow in the line."""
    return 1 + NOT_BEFORE_SIZE if line.not_before > 0 else 1.0


@inlined
def growth(draft: Draft) -> float:
    """Returns by how much the edit under way raises the size of the lists."""
    size = 0.0
    for at in range(draft.counters[0].changed):
        note = draft.notes[draft.changed[at]]
        size += size_of(draft.plan.lines[draft.changed[at]]) * (int(note.is_new) - int(note.is_gone))
    return size


@inlined
def finish_edit(draft: Draft, keep: bool) -> None:
    """Keeps the edit, or takes it back."""
    counters = draft.counters[0]
    source, copy = (draft.plan, draft.kept) if keep else (draft.kept, draft.plan)
    for at in range(counters.changed):
        line = draft.changed[at]
        note, machine = draft.notes[line], draft.plan.lines[line].machine
        copy.length[machine] = source.length[machine]
        for position in range(source.length[machine]):
            copy.listed[machine, position] = source.listed[machine, position]
        if note.is_gone if keep else note.is_new:
            draft.unused[counters.unused], counters.unused = line, counters.unused + 1
        counters.lines += keep * (int(note.is_new) - int(note.is_gone))
        note.is_new, note.is_gone = False, False
    counters.changed, counters.failed = 0, False
