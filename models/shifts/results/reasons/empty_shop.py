"""How soon an order could be ready with the plant to itself. If that is too late, no list can help it.

The times are lower bounds at the expected pace: every shift is worked, overtime too, all of a stage's machines share
it, and each piece or batch moves on as soon as it is finished.
"""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ....interface.phrases import amount, counted
from ....numerics.arrays import Floats
from ...floor.arrivals import arrival
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.lots import in_multiples
from ..flow import Stage
from .case import Case, Cause
from .evidence import Evidence
from .lifts import NOTHING

SAME_TIME = 1e-6  # hours


class _Times(NamedTuple):
    """When a stage's units can be there for the next, in the timeline's hours."""

    first: float
    last: float
    alone: float  # the last, if the stage needed no parts and had no wait
    hours: float  # of work, on the fastest machine
    units: float


class EmptyShop:
    """For the orders of one plan."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence, self.plant, timeline = evidence, evidence.plant, evidence.plant.timeline
        self._shifts_of, self._first_slot = cache(self._shifts), timeline.first_slot
        self._setup = self.plant.changeovers.hours_between(
            self.plant.first_setup[self.plant.route_machine], np.arange(len(self.plant.route_product))
        )
        self._has_wait: list[bool] = self.plant.process.has_wait.tolist()
        # A shift's output counts for its own date, even if it ends after the next day has begun.
        self._day_ends = DAY_HOURS * np.arange(1, len(self.plant.days) + 1) - 2 * SAME_TIME
        np.maximum.at(self._day_ends, timeline.slots["day"], timeline.slots["end"])

    def too_long(self, case: Case) -> Iterator[Cause]:
        """Yields a cause if the order would be late even in an empty shop.

        It needs no trial. A stage that is too large by itself is a cause of its own.
        """
        routes = [self.evidence.routes(stage.product) for stage in case.stages]
        waits = any(self._has_wait[route] for of_a_stage in routes for route in of_a_stage)
        if not all(routes) or not (len(routes) > 1 or waits):
            return
        times: dict[int, _Times] = {}
        for stage in case.stages:
            times[stage.product] = self._times(stage, times)
        day, alone = (
            self._day(times[case.stages[-1].product].last),
            self._day(max(time.alone for time in times.values())),
        )
        if day > max(case.day, alone):
            yield Cause(partial(self._sentence, case, sum(time.hours for time in times.values()), day), NOTHING)

    def _sentence(self, case: Case, hours: float, day: int) -> str:
        evidence, days = self.evidence, self.plant.days
        waiting = [
            stage for stage in case.stages if any(self._has_wait[route] for route in evidence.routes(stage.product))
        ]
        outside = sum(map(evidence.is_outside, waiting))
        inside = len({stage.product for stage in case.stages if not evidence.is_outside(stage)})
        steps = (
            [f"{amount(hours)} h of work" + (f" in {counted(inside, 'step')}" if inside > 1 else "")] if inside else []
        )
        steps += ["a wait" if len(waiting) - outside == 1 else "its waits"] if len(waiting) > outside else []
        steps += ["the outside work"] if outside else []
        when = f"before {days[day]:%d %b}" if day < len(days) else f"by {days[-1]:%d %b}"
        pace = "" if self.plant.certain else " at the usual pace"
        return (
            f"Its route is too long: with {' and '.join(steps)}, even an empty shop cannot have it ready {when}{pace}"
        )

    def _times(self, stage: Stage, before: dict[int, _Times]) -> _Times:
        plant, routes, units = self.plant, self.evidence.routes(stage.product), stage.high - stage.low
        first_parts = all_parts = 0.0
        for part, each in plant.parts.of_product(stage.product):
            if made := before.get(int(plant.parts.lead[part])):
                all_parts = max(all_parts, made.last)
                if made.units * plant.parts.ratio[part] >= each * units * (1 - 1e-6):  # else it starts on stock
                    first_parts = max(first_parts, made.first)
        paces = sorted(max(float(self.evidence.pace[route]), 1e-12) for route in routes)
        is_whole, sizes = bool(plant.process.whole[stage.product]), plant.process.batch_size[list(routes)]
        at_once = max(int(np.ceil(units - 1e-6)), 1) if is_whole else len(routes)
        in_loads = float(in_multiples(np.array(units), sizes[0])) if (sizes == sizes[0]).all() else units
        shared = in_loads / sum(paces[-at_once:])
        first = last = alone = hours = np.inf
        for route, size in zip(routes, sizes.tolist(), strict=True):
            machine, pace = self.evidence.route_machine[route], max(float(self.evidence.pace[route]), 1e-12)
            one, setup = (size or float(is_whole)) / pace, float(self._setup[list(routes)].min())
            whole = setup + max(shared, one)
            if plant.process.is_supplier[machine]:
                one = whole = 0.0
            end = max(self._after(machine, first_parts, whole), self._after(machine, all_parts, one))
            first = min(first, self._there(route, self._after(machine, first_parts, min(setup + one, whole))))
            last, alone = min(last, self._there(route, end)), min(alone, self._after(machine, 0.0, whole))
            hours = min(hours, (setup + in_loads / pace) * bool(whole))
        return _Times(first, last, alone, hours, units)

    def _shifts(self, machine: int) -> tuple[Floats, Floats, Floats]:
        """Returns the start and the end of each of the machine's slots, and its hours so far at that end."""
        slots = self.plant.timeline.slots[self._first_slot[machine] : self._first_slot[machine + 1]]
        return slots["start"].copy(), slots["end"].copy(), (slots["end"] - slots["start"]).cumsum()

    def _after(self, machine: int, time: float, hours: float) -> float:
        """Returns when the machine has worked for so many hours from this time.

        Infinite if that is not in the period.
        """
        starts, ends, so_far = self._shifts_of(machine)
        if not hours:
            return time
        if (slot := int(ends.searchsorted(time, "right"))) == len(ends):
            return np.inf
        wanted = so_far[slot] - (ends[slot] - max(time, starts[slot])) + hours
        slot = int(so_far.searchsorted(wanted - SAME_TIME))
        return float(ends[slot] - max(so_far[slot] - wanted, 0.0)) if slot < len(ends) else np.inf

    def _there(self, route: int, time: float) -> float:
        if not self._has_wait[route] or time == np.inf:
            return time
        return float(arrival(self.plant, route, time, self.evidence.problem.waits.mean[route]))

    def _day(self, time: float) -> int:
        """Returns the day of this time, or one past the last day if the time is after the period."""
        return int(self._day_ends.searchsorted(time - SAME_TIME))
