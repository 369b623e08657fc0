"""How each item's count rises in the typical month: which machine makes which units, and when they are ready."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from math import floor, inf
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Flags, Floats
from ..floor.arrivals import end_of_wait, workdays_of
from ..plant.process import BY_LOT, BY_SHIFT
from ..problem import Problem
from .judged import Simulated

SAME_TIME = 1e-4  # hours
DRAWS = 500


class Work(NamedTuple):
    """Units that one line makes without a pause, or one piece or batch. Times are the timeline's."""

    start: float
    end: float
    quantity: float
    route: int
    line: int


class Share(NamedTuple):
    """What one route makes of some of an item's units."""

    route: int
    line: int  # the first that makes any of them
    quantity: float
    start: float
    end: float


@dataclass(frozen=True)
class Progress:
    """One item's work, in the order in which it counts. `work[i]` takes the count from `lows[i]` to `highs[i]`.

    Machines that run side by side share a span of counts.
    """

    work: list[Work] = field(default_factory=list)
    lows: list[float] = field(default_factory=list)
    highs: list[float] = field(default_factory=list)
    evenly: bool = True  # otherwise all units of a piece of work are begun at its start and count at its end

    def reaches(self, count: float) -> bool:
        return bool(self.highs) and self.highs[-1] >= count * (1 - 1e-7)

    def count_at(self, time: float) -> float:
        """Returns the units that have been finished by this time."""
        at = bisect_right(self.work, time, key=lambda work: work.end)
        if at == len(self.work):
            return self.highs[-1] if at else 0.0
        work = self.work[at]
        done = max(time - work.start, 0.0) / (work.end - work.start) * self.evenly
        return self.lows[at] + done * (self.highs[at] - self.lows[at])

    def shares(self, low: float, high: float) -> list[Share]:
        """Returns who makes the units between two counts, as far as the month gets; the earliest first."""
        found: dict[int, Share] = {}
        first, last = bisect_right(self.highs, low + 1e-5 * (high - low)), bisect_left(self.lows, high * (1 - 1e-7))
        for at in range(first, last):
            (start, end, quantity, route, line), size = self.work[at], self.highs[at] - self.lows[at]
            begins, ends = max(low - self.lows[at], 0.0) / size, min(high - self.lows[at], size) / size
            if self.evenly:
                start, end = start + begins * (end - start), start + ends * (end - start)
            so_far = found.get(route) or Share(route, line, 0.0, start, end)
            found[route] = Share(route, so_far.line, so_far.quantity + quantity * (ends - begins), so_far.start, end)
        return sorted(found.values(), key=lambda share: share.start)


NOT_MADE = Progress()


class Arrivals:
    """When units that a machine has finished in the typical month are through the wait that follows."""

    def __init__(self, plan: Simulated) -> None:
        self._plant, self._factor, self._workdays = plan.plant, plan.problem.waits.mean, workdays_of(plan.plant)
        runs = plan.typical[~plan.typical["changeover"] & plan.plant.process.has_wait[plan.typical["route"]]]
        shift_end = plan.plant.timeline.shift_end[runs["slot"]] if len(runs) else 0.0
        rows = runs[["start", "end", "quantity", "line"]].assign(shift_end=shift_end).to_numpy(float)
        self._runs = {route: rows[places].T for route, places in runs.groupby("route").indices.items()}

    def of(self, route: int, finished: float) -> float:
        """Returns when units that are finished at this time are ready. It may be after the period."""
        if route not in self._runs or finished == inf:
            return finished
        process, factor = self._plant.process, self._factor[route]
        lengths = (factor * length[route] for length in (process.wait_hours, process.outside_days, process.lead_days))
        return float(end_of_wait(self.leaving(route, finished), *lengths, workdays=self._workdays))

    def leaving(self, route: int, finished: float) -> float:
        """Returns when the units are handed on, by the product's transfer."""
        if route not in self._runs or finished <= 0:
            return finished
        process, (start, end, quantity, line, shift_end) = self._plant.process, self._runs[route]
        at = min(int(np.searchsorted(end, finished - SAME_TIME)), len(end) - 1)
        transfer, is_its_line = process.transfer[self._plant.route_product[route]], line == line[at]
        if process.batch_size[route]:
            return finished
        if transfer > 0:
            counts = quantity[is_its_line].cumsum()
            times, counts = (
                np.c_[start[is_its_line], end[is_its_line]].ravel(),
                np.c_[counts - quantity[is_its_line], counts].ravel(),
            )
            full = transfer * np.ceil(np.interp(finished, times, counts) / transfer - 1e-6)
            return max(float(np.interp(full - 1e-9 * full, counts, times)), finished)
        by_line, by_shift = end[is_its_line][-1], shift_end[at]
        return {BY_LOT: by_line, BY_SHIFT: by_shift}.get(transfer, min(by_line, by_shift))


def in_loads(problem: Problem) -> Flags:
    """Returns, for each route, whether it takes its material for a whole piece or batch, which counts only when it is
    finished.
    """
    plant = problem.plant
    return ((plant.process.batch_size > 0) | problem.slow_pieces[plant.route_product]) & (not plant.fixed_hours)


def progress_by_item(plan: Simulated) -> dict[int, Progress]:
    """Returns the progress of the items of which the typical month makes anything."""
    plant, runs, events = plan.plant, plan.typical[~plan.typical["changeover"]], defaultdict(list)
    columns = [runs[name].tolist() for name in ("start", "end", "quantity", "route", "line")]
    for *work, begun in zip(*columns, runs["begun"].tolist(), strict=True):
        events[work[3]].append((Work(*work), begun))
    loaded, batched, pace = in_loads(plan.problem), plant.process.batch_size > 0, plan.problem.route_pace
    found = {}
    for product, its_events in groupby(sorted(events), key=plant.route_product.tolist().__getitem__):
        routes, work = list(its_events), []
        evenly = not loaded[routes].any() or (len(routes) == 1 and not batched[routes[0]])
        for route in routes:
            if not loaded[route]:
                work += [event for event, _ in events[route]]
                continue
            for load, begun in _loads(events[route]):
                if batched[route]:
                    work.append(load[-1]._replace(start=load[0].start, quantity=sum(part.quantity for part in load)))
                else:
                    spread = _spread_over_its_hours(load, begun, pace[route])
                    work += spread if evenly else _piece_by_piece(spread)
        work = [run for run in work if run.quantity > 0]
        found[product] = _side_by_side(work) if evenly else _one_after_another(work)
    return found


def _loads(events: list[tuple[Work, float]]) -> list[tuple[list[Work], float]]:
    """Returns a route's events, cut wherever the machine has finished all that it began; each part with the units
    begun.
    """
    loads, load, begun, finished = [], [], 0.0, 0.0
    for event, units in events:
        load.append(event)
        begun, finished = begun + units, finished + event.quantity
        if finished >= begun * (1 - 1e-9):
            loads.append((load, begun))
            load, begun, finished = [], 0.0, 0.0
    return [*loads, (load, begun)] if load else loads


def _spread_over_its_hours(load: list[Work], begun: float, pace: float) -> list[Work]:
    """Pieces in proportion to the hours. One that is unfinished when the period ends counts as a fraction."""
    hours, units = sum(event.end - event.start for event in load), sum(event.quantity for event in load)
    if units < begun * (1 - 1e-9):
        units = min(max(hours * pace, units), begun - 0.01)
    return [event._replace(quantity=units * (event.end - event.start) / hours) for event in load]


def _piece_by_piece(spread: list[Work]) -> list[Work]:
    pieces, count, start = [], 0.0, spread[0].start
    for event in spread:
        start = event.start if abs(count - round(count)) < 1e-6 else start
        for piece in range(floor(count + 1e-6) + 1, floor(count + event.quantity + 1e-6) + 1):
            end = min(event.start + (piece - count) / event.quantity * (event.end - event.start), event.end)
            pieces.append(Work(start, end, 1.0, event.route, event.line))
            start = end
        count += event.quantity
    return pieces


def _one_after_another(work: list[Work]) -> Progress:
    work = sorted(work, key=lambda run: run.end)
    counts = [0.0, *accumulate(run.quantity for run in work)]
    return Progress(work, counts[:-1], counts[1:], evenly=False)


def _side_by_side(work: list[Work]) -> Progress:
    """Returns the progress of runs that overlap. Runs are cut wherever another one starts or ends."""
    times, during = sorted({time for run in work for time in run[:2]}), defaultdict(list)
    for start, end, quantity, route, line in work:
        for at in range(bisect_left(times, start), bisect_left(times, end)):
            part = quantity * (times[at + 1] - times[at]) / (end - start)
            during[at].append(Work(times[at], times[at + 1], part, route, line))
    progress, count = Progress(), 0.0
    for at in sorted(during):
        low, count = count, count + sum(run.quantity for run in during[at])
        if count > low:
            progress.work.extend(during[at])
            progress.lows.extend([low] * len(during[at]))
            progress.highs.extend([count] * len(during[at]))
    return progress


def hours_ahead(plan: Simulated, level: float) -> Floats:
    """Returns, for each line, by how many hours it may start before it does in the typical month.

    `level` of all months do not.
    """
    typical = plan.typical.groupby("line")["start"].min().reindex(range(len(plan.lines))).to_numpy(float)
    return np.nan_to_num(np.maximum(typical - earliest_starts(plan, level), 0))


def earliest_starts(plan: Simulated, level: float) -> Floats:
    """Returns, for each line, the time before which it has not started in `level` of all months.

    Infinite if it hardly ever runs.
    """
    starts = np.sort(np.nan_to_num(plan.months.line_times[:DRAWS, :, 0].astype(float), nan=np.inf), axis=0)
    return starts[int((1 - level) * len(starts))]
