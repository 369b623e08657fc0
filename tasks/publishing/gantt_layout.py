"""Where everything in a machine Gantt chart lies, alike in the workbook and the report. Places are in days."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ...models.interface.outcome import MachineGantt

CHANGEOVER, OVERTIME, CLOSED, SLIP, RISK, RULE = "2B3440", "FBF3DF", "D3D7DC", "3F6394", "C81E1E", "C4CAD2"
LEGEND = {
    "run": "Run",
    "changeover": "Changeover",
    "slip": "May slip this far",
    "risk": "Order may be late",
    "overtime": "Overtime shift",
    "closed": "Closed",
}
MOST_LANES = 4
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
Span = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    start: pd.Timestamp
    days: int
    hours: int  # shown of each day; in the others every machine is always closed

    def places(self, times: pd.Series) -> list[float]:
        days, hours = np.divmod(_hours_since(self.start, times), 24)
        return (days + np.minimum(hours / self.hours, 1)).tolist()

    def date(self, day: int) -> pd.Timestamp:
        return self.start + day * DAY

    @property
    def note(self) -> str:
        if self.hours == 24:
            return "" if self.start == self.start.normalize() else f"Each day starts at {self.start:%H:%M}."
        return f"Each day is drawn from {self.start:%H:%M} to {self.start + self.hours * HOUR:%H:%M}."


@dataclass(frozen=True)
class Bar:
    left: float
    right: float
    safe: float  # NaN if not shown
    run: Any  # its row of MachineGantt.runs


@dataclass(frozen=True)
class Whisker:
    left: float
    right: float
    lane: int
    at_risk: bool
    cut: bool = False  # it reaches further than it is drawn


@dataclass(frozen=True)
class Row:
    machine: str
    bars: list[Bar]
    changeovers: list[Span]
    overtime: list[Span]
    closed: list[Span]


def first_machines(gantt: MachineGantt, most_machines: int, most_runs: int) -> MachineGantt:
    """Returns the chart of as many machines as these limits allow, and at least one.

    Its caption says if any is left out.
    """
    runs = gantt.runs["machine"].value_counts().reindex(gantt.machines, fill_value=0) if len(gantt.runs) else []
    count = max(min(most_machines, len(gantt.machines) - int((np.cumsum(runs) > most_runs).sum())), 1)
    if count >= len(gantt.machines):
        return gantt
    shown = gantt.machines[:count]
    frames = {
        name: frame[frame["machine"].isin(shown)]
        for name in ("runs", "changeovers", "off_hours")
        if len(frame := getattr(gantt, name))
    }
    note = f"The first {count:,} of {len(gantt.machines):,} machines are drawn. The sheet Schedule has them all."
    return replace(gantt, machines=shown, caption=f"{gantt.caption} {note}", **frames)


def axis_of(gantt: MachineGantt) -> Axis:
    """Returns the days, and the hours of each in which any machine is open."""
    days = max(math.ceil((gantt.end - gantt.start) / DAY), 1)
    closed = np.zeros((len(gantt.machines), days * 24), bool)
    closed[:, math.ceil((gantt.end - gantt.start) / HOUR) :] = True
    spans = _spans(Axis(gantt.start, days, 24), _off_hours(gantt, overtime=False))
    for hours, machine in zip(closed, gantt.machines, strict=True):
        for left, right in spans[machine]:
            hours[math.ceil(round(left * 24, 6)) : math.floor(round(right * 24, 6))] = True
    ever_open = np.flatnonzero(~closed.reshape(-1, 24).all(axis=0))
    return Axis(gantt.start, days, int(ever_open[-1]) + 1 if len(ever_open) else 24)


def rows_of(gantt: MachineGantt, axis: Axis) -> list[Row]:
    """Returns each machine's bars and shaded hours, on the axis."""
    bars = defaultdict(list)
    if len(gantt.runs):
        runs = gantt.runs.sort_values("start", kind="stable")
        places = (axis.places(runs[column]) for column in ("start", "end", "safe_end"))
        for left, right, safe, run in zip(*places, runs.itertuples(), strict=True):
            bars[run.machine].append(Bar(left, right, safe, run))
    frames = gantt.changeovers, _off_hours(gantt, overtime=True), _off_hours(gantt, overtime=False)
    changeovers, overtime, closed = (_spans(axis, frame) for frame in frames)
    return [
        Row(
            str(name),
            bars[name],
            _paused(changeovers[name], overtime[name] + closed[name]),
            overtime[name],
            closed[name],
        )
        for name in gantt.machines
    ]


def whiskers_of(bars: list[Bar], gap: float) -> list[Whisker]:
    """Puts each whisker in the first lane that has been free for `gap`. If none has, the oldest is cut short."""
    whiskers: list[Whisker] = []
    last: dict[int, int] = {}
    for bar in bars:
        if not bar.safe > bar.right:
            continue
        free = (lane for lane in range(MOST_LANES) if lane not in last or whiskers[last[lane]].right + gap <= bar.right)
        if (lane := next(free, None)) is None:
            oldest = whiskers[at := min(last.values())]
            lane, right = oldest.lane, max(bar.right - gap, oldest.left)
            whiskers[at] = replace(oldest, right=right, cut=True)
        last[lane] = len(whiskers)
        whiskers.append(Whisker(bar.right, bar.safe, lane, bool(bar.run.at_risk)))
    return whiskers


def weeks_of(axis: Axis, days: range) -> Iterator[range]:
    """Returns the axis's days, split before each Monday."""
    starts = [day for day in days if day == days.start or axis.date(day).weekday() == 0]
    return map(range, starts, [*starts[1:], days.stop])


def even_parts(count: int, most: int) -> list[range]:
    """Returns as few parts as will do, without a last one that is nearly empty."""
    size = math.ceil(count / math.ceil(count / most)) if count else 1
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def _paused(changeovers: list[Span], off_hours: list[Span]) -> list[Span]:
    """Returns the changeovers without the hours in which the machine is closed.

    A changeover that is begun on Friday and finished on Monday is two slivers, not a black weekend.
    """
    pieces, off_hours = [], sorted(off_hours)
    for left, right in changeovers:
        begun = off_hours[bisect_left(off_hours, (left,)) : bisect_left(off_hours, (right,))]
        edges = [left, *chain(*(pause for pause in begun if pause[1] <= right)), right]
        worked = [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if end > start]
        pieces += worked or [(left, right)]
    return pieces


def _off_hours(gantt: MachineGantt, overtime: bool) -> pd.DataFrame:
    frame = gantt.off_hours
    return frame[frame["overtime"].astype(bool) == overtime] if len(frame) else frame


def _spans(axis: Axis, frame: pd.DataFrame) -> dict[str, list[Span]]:
    """Returns the spans by machine, within the axis. Those that touch are joined."""
    spans: dict[str, list[Span]] = defaultdict(list)
    if len(frame):
        frame = frame.sort_values("start")
        lefts, rights = (np.clip(axis.places(frame[column]), 0, axis.days).tolist() for column in ("start", "end"))
        for machine, left, right in zip(frame["machine"].tolist(), lefts, rights, strict=True):
            its_spans = spans[machine]
            if its_spans and left <= its_spans[-1][1]:
                its_spans[-1] = its_spans[-1][0], max(its_spans[-1][1], right)
            elif right > left:
                its_spans.append((left, right))
    return spans


def _hours_since(start: pd.Timestamp, times: pd.Series) -> np.ndarray:
    return ((pd.to_datetime(times) - start) / HOUR).to_numpy(float)
