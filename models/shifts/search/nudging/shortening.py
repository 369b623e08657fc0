"""Makes a nudged list one that crews can read: short, nearly in running order, and with few dates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from ....numerics.arrays import Floats, Ints
from ....numerics.records import Records
from ...floor.lines import NEVER, joined
from ...floor.simulate import Simulator
from ...plant.calendar.timeline import DAY_HOURS
from ...uncertainty.draws import Draws
from ..listing import next_overtime, tidied
from ..requirements import Requirements
from .timed_list import TimedList

QUARTER_HOUR = 0.25
PRICE_OF_BREVITY = 0.015  # of all changes together, as a share of the cost
# Something is left out if it matters in no more than such a share of the months. The largest share is tried first.
SELDOM = 0.25, 0.1, 0.03, 0.0
SELDOM_HELD = 0.1, 0.0  # the same for a not_before; there are fewer shares, because each is tried with every margin
MARGINS = 1e-3, 8.0, math.inf  # regular hours from its not_before, after which a start was not held back


@dataclass(frozen=True)
class _Draft:
    """Some lines of a timed list, and when they were worked. The times are [draw, line], and NaN for never."""

    lines: Records
    place: Ints  # of each line in the timed list
    start: Floats
    end: Floats

    @property
    def runs(self) -> Floats:
        """Per line: the share of months in which it is worked."""
        return np.isfinite(self.start).mean(0)

    def taken(self, rows: Ints) -> "_Draft":
        return _Draft(self.lines[rows], self.place[rows], self.start[:, rows], self.end[:, rows])


def shortened(simulator: Simulator, needs: Requirements, timed: TimedList, times: Floats, draws: Draws) -> Records:
    """Returns the plainest list for these times that costs hardly more than the whole one."""

    def cost(listed: Records) -> float:
        return float(simulator.run(joined(tidied(timed.plant, needs, listed), needs.pins), draws).total.mean())

    listed, place = timed.listed(times)
    is_free = timed.is_free[place]
    listed["not_before"][is_free] = np.floor(listed["not_before"][is_free] / QUARTER_HOUR + 1e-6) * QUARTER_HOUR
    listed["overtime_from"][is_free] = next_overtime(timed.plant, listed["overtime_from"][is_free])
    highest = cost(listed) * (1 + PRICE_OF_BREVITY)
    for plainer_drafts in (_with_fewer_lines, _nearer_running_order, _with_fewer_holds, _with_less_overtime):
        worked = simulator.run(joined(listed, needs.pins), draws, in_detail=True).line_times[:, : len(listed)]
        for draft in plainer_drafts(timed, _Draft(listed, place, worked[..., 0], worked[..., 1])):
            if cost(draft.lines) <= highest:
                listed, place = draft.lines, draft.place
                break
    return tidied(timed.plant, needs, listed)


def _with_fewer_lines(timed: TimedList, draft: _Draft) -> Iterator[_Draft]:
    """Yields the list without the lines that seldom run. One line with each product's highest target stays."""
    made = timed.plant.route_product[draft.lines["route"]]
    table = pd.DataFrame({"product": made, "target": draft.lines["target"], "runs": draft.runs})
    stays = ~timed.is_free[draft.place]
    stays[table.sort_values(["target", "runs"]).groupby("product").tail(1).index] = True
    for seldom in SELDOM:
        yield draft.taken(np.flatnonzero(stays | (draft.runs > seldom)))


def _nearer_running_order(timed: TimedList, draft: _Draft) -> Iterator[_Draft]:
    """Yields the list sorted by usual start. A line stays above those that it often goes ahead of."""
    machine, is_free = draft.lines["machine"], timed.is_free[draft.place]
    usual_start = pd.DataFrame(draft.start, dtype=float).median().fillna(pd.Series(draft.lines["not_before"]))
    machine_ends = np.searchsorted(machine, machine, side="right")
    for seldom in SELDOM:
        turn = np.where(is_free, usual_start, -np.inf)
        for line in reversed(range(len(machine))):
            below = slice(line + 1, machine_ends[line])
            goes_ahead = (draft.start[:, line, None] < draft.end[:, below]).mean(0) > seldom
            turn[line] = turn[below][goes_ahead].min(initial=turn[line])
        yield draft.taken(np.lexsort((turn, machine)))


def _with_fewer_holds(timed: TimedList, draft: _Draft) -> Iterator[_Draft]:
    """Yields the list without each not_before that seldom holds its line back. Lines that only help out keep theirs."""
    after_the_hold = timed.clock.worked_by(draft.start) - timed.clock.worked_by(draft.lines["not_before"])
    may_change = timed.is_free[draft.place] & ~timed.helps[draft.place] & (draft.runs > 0.5)
    for seldom, margin in product(SELDOM_HELD, MARGINS):
        needless, listed = may_change & ((after_the_hold <= margin).mean(0) <= seldom), draft.lines.copy()
        listed["not_before"][needless] = timed.soonest[draft.place][needless]
        yield replace(draft, lines=listed)


def _with_less_overtime(timed: TimedList, draft: _Draft) -> Iterator[_Draft]:
    """Yields the list without the overtime dates of lines that are always done by then."""
    is_left_undone = np.isnan(draft.end) & ~timed.helps[draft.place]
    may_use_it = ((draft.end > DAY_HOURS * draft.lines["overtime_from"]) | is_left_undone).any(0)
    listed = draft.lines.copy()
    listed["overtime_from"][timed.is_free[draft.place] & ~may_use_it] = NEVER
    yield replace(draft, lines=listed)
