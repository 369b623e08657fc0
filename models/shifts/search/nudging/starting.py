"""Chooses the list and the times from which nudging starts, by trying the same delays on all lines alike."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats
from ....numerics.clock import Clock
from ....numerics.records import Records
from ...floor.lines import joined
from ...floor.simulate import Simulator
from ...uncertainty.draws import Draws
from ..requirements import Requirements
from .timed_list import HOLD, OVERTIME, TURN, TimedList

NO_HOLD, NO_OVERTIME = -48.0, 96.0  # near enough for a shift to find a use for them


class Delays(NamedTuple):
    """Regular hours from a line's usual start. With None, a line keeps the not_before that it came with."""

    overtime: float = NO_OVERTIME  # from then on it may run on overtime
    first_hold: float | None = None  # the not_before of a first operation
    later_hold: float | None = None  # and of one that waits for parts
    help: float = 16.0  # from then on another machine may help


CHOICES = {
    "overtime": (-8.0, 4.0, 16.0, 48.0, NO_OVERTIME),
    "first_hold": (NO_HOLD, -20.0, -8.0, -3.0),
    "later_hold": (NO_HOLD, -16.0),
    "help": (3.0, 6.0, 16.0, 32.0),
}
# Each proposal is first tried as it is, and then with much freedom to catch up.
FIRST_TRIES = Delays(), Delays(overtime=4.0, first_hold=-8.0, later_hold=NO_HOLD, help=3.0)
FINALISTS, PASSES = 2, 2


@dataclass(frozen=True)
class Start:
    timed: TimedList
    delays: Delays
    cost: float

    @property
    def times(self) -> Floats:
        return _times(self.timed, self.delays)


def most_trials(proposals: int) -> int:
    """Returns about how many lists `best_start` simulates."""
    return proposals * (1 + len(FIRST_TRIES)) + (FINALISTS + PASSES - 1) * sum(map(len, CHOICES.values()))


def best_start(
    simulator: Simulator, needs: Requirements, proposals: list[Records], draws: Draws, clock: Clock
) -> Start:
    """Returns the cheapest start that was found. It has helping lines, since some pay even if not all do."""

    def tried(timed: TimedList, delays: Delays) -> Start:
        listed = joined(timed.listed(_times(timed, delays))[0], needs.pins)
        return Start(timed, delays, float(simulator.run(listed, draws).total.mean()))

    def with_better_delays(start: Start) -> Start:
        for name, choices in CHOICES.items():
            for hours in choices if _matters(name, start.timed) else ():
                if clock.left and hours != getattr(start.delays, name):
                    start = min(start, tried(start.timed, start.delays._replace(**{name: hours})), key=_cost)
        return start

    starts = []
    for listed in proposals:
        if not starts or clock.left:
            timed = TimedList.of(simulator, needs, listed, draws)
            starts.append(min((tried(timed, delays) for delays in FIRST_TRIES), key=_cost))
    best = min(map(with_better_delays, sorted(starts, key=_cost)[:FINALISTS]), key=_cost)
    for _ in range(PASSES - 1):
        best = with_better_delays(best)
    return best


def _cost(start: Start) -> float:
    return start.cost


def _matters(delay: str, timed: TimedList) -> bool:
    return bool({"overtime": timed.plant.overtime_day, "help": timed.helps}.get(delay, timed.is_free).any())


def _times(timed: TimedList, delays: Delays) -> Floats:
    """Returns the list's times with these delays, [TURN and so on, line]."""
    times, start, late = timed.given.copy(), timed.usual_start, delays.help * timed.helps
    times[HOLD] = np.maximum(times[HOLD], start + NO_HOLD)
    for lines, hold in ((~timed.has_parts, delays.first_hold), (timed.has_parts, delays.later_hold)):
        if hold is not None:
            times[HOLD, lines] = start[lines] + hold
    times[HOLD] = np.where(timed.helps, start + late, times[HOLD])
    times[OVERTIME] = np.minimum(times[OVERTIME], start + delays.overtime) + late
    times[TURN] += late
    return times
