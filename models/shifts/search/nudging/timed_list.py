"""A list in which everything that can be shifted is a time: each line's turn, its not_before and its overtime.

Times are counted in the plant's regular hours, so that a shift of one hour means the same on a Friday evening.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ....numerics.arrays import Flags, Floats, Ints
from ....numerics.records import Records
from ...floor.lines import NEVER, joined, lines
from ...floor.simulate import Simulator
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.plant import Plant
from ...uncertainty.draws import Draws
from ..listing import first_starts
from ..requirements import Requirements

KINDS = TURN, HOLD, OVERTIME = range(3)
LONG_AFTER = 1e4  # hours past the period
TIMETABLE_SHARE = 0.95  # of a list's lines that have a not_before, if it is a timetable


@dataclass(frozen=True)
class WorkClock:
    """Runs while any machine is in a regular shift."""

    hours: Floats  # on the timeline
    worked: Floats

    @classmethod
    def of(cls, plant: Plant) -> "WorkClock":
        slots = plant.timeline.slots[~plant.timeline.slots["overtime"]]
        edges, at = np.unique(np.r_[slots["start"], slots["end"], 0.0, plant.timeline.end], return_inverse=True)
        is_open = np.bincount(at, np.r_[np.repeat([1, -1], len(slots)), 0, 0]).cumsum()[:-1] > 0
        worked = np.r_[0, np.cumsum((is_open + 1e-6) * np.diff(edges))]
        return cls(np.r_[edges, edges[-1] + LONG_AFTER], np.r_[worked, worked[-1] + LONG_AFTER])

    def worked_by(self, hours: Floats) -> Floats:
        return np.interp(hours, self.hours, self.worked)

    def hours_at(self, worked: Floats) -> Floats:
        return np.interp(worked, self.worked, self.hours)


@dataclass(frozen=True)
class TimedList:
    """The list's own lines, followed by a helping line for each other machine that could take one of them."""

    plant: Plant
    clock: WorkClock
    lines: Records
    helps: Flags
    usual_start: Floats  # of each line, or of the one that it helps
    given: Floats  # the times that the list came with, [TURN and so on, line]
    is_free: Flags  # the line is not frozen
    soonest: Floats  # the least not_before, on the timeline

    @classmethod
    def of(cls, simulator: Simulator, needs: Requirements, listed: Records, draws: Draws) -> "TimedList":
        """Returns the list with its helping lines. `draws` show when the lines usually start."""
        plant, listed = simulator.problem.plant, listed[np.argsort(listed["machine"], kind="stable")]
        clock, machine = WorkClock.of(plant), listed["machine"]
        start = clock.worked_by(_usual_starts(simulator, needs, listed, draws))
        position = pd.Series(machine).groupby(machine).cumcount().to_numpy()
        is_free = position >= np.bincount(needs.frozen.lines["machine"], minlength=len(plant.machines))[machine]
        turn = np.where(is_free, start[np.lexsort((start, machine))], -LONG_AFTER) + 1e-3 * position
        like, route = _helping_lines(plant, listed, is_free)
        like, helps = np.r_[np.arange(len(listed)), like], np.r_[np.zeros(len(listed), bool), np.ones(len(like), bool)]
        both = joined(listed, lines(plant.route_machine[route], route, target=listed["target"][like[helps]]))
        hold = np.where(listed["not_before"] > 0, clock.worked_by(listed["not_before"]), -np.inf)
        overtime = np.where(
            listed["overtime_from"] < NEVER, clock.worked_by(DAY_HOURS * listed["overtime_from"]), np.inf
        )
        idle_when_frozen = DAY_HOURS * plant.frozen_days * needs.frozen.idle[both["machine"]]
        given, is_free = np.array([turn, hold, overtime])[:, like], is_free[like]
        soonest = np.maximum(
            first_starts(plant, both), np.where(helps, DAY_HOURS * plant.frozen_days, idle_when_frozen)
        )
        return cls(plant, clock, both, helps, start[like], given, is_free, soonest)

    @cached_property
    def has_parts(self) -> Flags:
        """Per line: whether it works on what other lines make."""
        return self.plant.parts.stages_before[self.plant.route_product[self.lines["route"]]] > 0

    @cached_property
    def final_products(self) -> Ints:
        """Per product: the one that it goes into in the end, or one of them."""
        parts = self.plant.parts
        final = np.array(parts.lead)
        for _ in range(parts.stages_after.max(initial=0)):
            final[parts.lead[parts.links["part"]]] = final[parts.links["product"]]
        return final[parts.lead]

    @cached_property
    def jobs(self) -> Ints:
        """Per line: a number that all operations of one lot have in common, as far as the counts tell."""
        final, product = self.final_products, self.plant.route_product[self.lines["route"]]
        targets = pd.Series(self.lines["target"]).groupby(product)
        lots = targets.transform("nunique")
        number = np.ceil(targets.rank("dense") / lots * lots.groupby(final[product]).transform("min") - 1e-9)
        return pd.DataFrame({"final": final[product], "lot": number}).groupby(["final", "lot"]).ngroup().to_numpy()

    def fields(self, times: Floats) -> tuple[Ints, Floats, Ints]:
        """Returns the lines' order by machine, not_before and overtime_from, for times [..., kind, line]."""
        turn, hold, overtime = (times[..., kind, :] for kind in (TURN, HOLD, OVERTIME))
        turn = np.where(self.is_free, turn.clip(-LONG_AFTER / 2, LONG_AFTER), self.given[TURN])
        not_before = np.maximum(self.clock.hours_at(hold), self.soonest)
        day = (self.clock.hours_at(overtime) / DAY_HOURS + 1e-6).astype(int)
        return (
            np.argsort(turn + 4 * LONG_AFTER * self.lines["machine"], axis=-1, kind="stable"),
            np.where(self.is_free, not_before, self.lines["not_before"]),
            np.where(self.is_free, np.where(day < len(self.plant.days), day, NEVER), self.lines["overtime_from"]),
        )

    def listed(self, times: Floats) -> tuple[Records, Ints]:
        """Returns the list for these times, and the place that each of its lines has among `lines`."""
        listed, (order, not_before, overtime_from) = self.lines.copy(), self.fields(times)
        listed["not_before"], listed["overtime_from"] = not_before, overtime_from
        return listed[order], order


def _usual_starts(simulator: Simulator, needs: Requirements, listed: Records, draws: Draws) -> Floats:
    """Returns each line's median start, on the timeline. A timetable's own times are taken as they are.

    Without help and overtime the crews fall behind a timetable, each by other hours, and that would mix up the turns.
    """
    if (listed["not_before"] > 0).mean() >= TIMETABLE_SHARE:
        return listed["not_before"]
    starts = simulator.run(joined(listed, needs.pins), draws, in_detail=True).line_times[:, : len(listed), 0]
    return np.median(np.nan_to_num(starts.astype(float), nan=simulator.problem.plant.timeline.end), axis=0)


def _helping_lines(plant: Plant, listed: Records, may_be_helped: Flags) -> tuple[Ints, Ints]:
    """Returns the line that each one helps, and its route. No machine gets a target that it has already."""
    targets = pd.DataFrame({"product": plant.route_product[listed["route"]], "target": listed["target"]}).reset_index()
    routes = pd.DataFrame({"product": plant.route_product}).rename_axis("route").reset_index()
    pairs = targets[may_be_helped].merge(routes).drop_duplicates(["route", "target"])
    taken = set(zip(listed["route"].tolist(), listed["target"].tolist(), strict=True))
    pairs = pairs[np.array([pair not in taken for pair in zip(pairs["route"], pairs["target"], strict=True)], bool)]
    return pairs["index"].to_numpy(int), pairs["route"].to_numpy(int)
