"""A lift takes one cause of lateness away. It is a set of small changes to the plant, the list or the luck."""

from collections.abc import Iterable
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats, Ints


class Kind(IntEnum):
    """What a change does. The comment begins with what the change's `subject` counts."""

    SPARE_COPIES = auto()  # tool: every machine can have a copy
    UNLIMITED = auto()  # material: it never runs out
    NO_PART = auto()  # link of the bill: the product no longer needs this part
    NO_CHANGEOVERS = auto()  # machine: they take no time
    ANY_PRODUCTS = auto()  # machine: max_products_per_shift does not bind it
    ANY_MACHINES = auto()  # product: max_machines does not bind it
    OPERATORS = auto()  # machine: its shifts have operators for all machines
    NO_DOWNTIME = auto()  # machine: it has no planned stops
    ALWAYS_THERE = auto()  # machine: its from and until on Machines are blank
    DAYS_OFF = auto()  # machine: it has overtime shifts on its days off
    SETTERS = auto()  # none: no changeover in the plant waits for a setter
    NO_SKILL = auto()  # skill: no route needs it
    NOT_ABSENT = auto()  # row of the calendar's absences: the person is at work
    NO_REPAIR = auto()  # tool: no copy is away
    ANY_CHANGE = auto()  # machine: none of its changeovers is forbidden
    NO_WAIT = auto()  # route: its units are there as soon as they leave the machine, or are sent to the supplier
    ANY_TIME = auto()  # route: a batch may be begun however soon its machine closes, and goes on in the next shift
    NOT_HELD = auto()  # machine: it is free as soon as its batch ends
    NO_CLEANING = auto()  # machine: it is never cleaned
    MOVES_SOONER = auto()  # product: its units move on `amount` at a time
    KEEPS = auto()  # product: it never gets too old, and so may be made at any time

    ALL_OVERTIME = auto()  # machine: all its lines may run on overtime
    RELEASED = auto()  # product: its lines have no not_before
    LAST_LINE = auto()  # route: its machine's list ends with one more line, whose target is `amount`
    TOP_LINE = auto()  # route: its machine's list begins with one more line, whose target is `amount`
    FIRST_LINE = auto()  # route: it has its machine until the hour `amount`

    NO_RIVALS = auto()  # route: the other work on its machine takes no time
    FASTER = auto()  # route: its rate is multiplied by `amount`
    KNOWN_RATE = auto()  # route: its rate is the expected one
    TYPICAL_LUCK = auto()  # machine: every shift runs as expected
    USUAL_WAIT = auto()  # route: its wait takes as long as expected
    MORE_UP_TIME = auto()  # machine: its running hours are multiplied by `amount`
    NO_SCRAP = auto()  # product: every unit that is started is good

    SERVED_FIRST = auto()  # order: it is filled ahead of `amount` units of other orders


class Change(NamedTuple):
    """One kind of change, to one tool, machine, route or the like."""

    kind: Kind
    subject: int
    amount: float = 0.0


Lift = frozenset[Change]
NOTHING: Lift = frozenset()
IN_NO_TIME = 1000.0  # the factor on a rate that stands for work which takes no time


def lift(kind: Kind, subjects: Iterable[int], amount: float = 0.0) -> Lift:
    """Returns the same change to each of the subjects."""
    return frozenset(Change(kind, subject, amount) for subject in subjects)


class Changes:
    """A lift's changes, by kind and in a fixed order."""

    def __init__(self, changes: Lift) -> None:
        self._by_kind: dict[Kind, list[tuple[int, float]]] = {}
        for kind, subject, amount in changes:
            self._by_kind.setdefault(kind, []).append((subject, amount))
        for pairs in self._by_kind.values():
            pairs.sort()

    def __contains__(self, kind: Kind) -> bool:
        return kind in self._by_kind

    def subjects(self, kind: Kind) -> Ints:
        """Returns the subjects of the changes of this kind."""
        return np.array([subject for subject, _ in self._by_kind.get(kind, ())], int)

    def amounts(self, kind: Kind) -> Floats:
        """Returns the amounts of the changes of this kind, in the order of their subjects."""
        return np.array([amount for _, amount in self._by_kind.get(kind, ())], float)
