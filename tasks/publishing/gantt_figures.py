"""The machine Gantt chart in pixels, for gantt.html to draw."""

import statistics
from dataclasses import dataclass
from typing import Any

from ...models.interface.outcome import MachineGantt
from .bar_labels import Label, Labels, one_line, text_width
from .formats import moment, pastel
from .gantt_layout import Axis, Bar, Row, Span, axis_of, even_parts, first_machines, rows_of, weeks_of, whiskers_of

WIDTH, HEADER, FONT, NAME_FONT, WIDEST_NAME = 990, 36, 11, 13, 130
BAR_HEIGHTS, PADDING, LANE, WHISKER_GAP = (26, 40, 52, 64), 4, 4, 5
MOST_ROWS, MOST_FIGURES, FEWEST_DAYS, TYPICAL_BAR = 16, 4, 42, 18
MOST_RUNS = 2_000  # a larger chart shows its first machines


@dataclass(frozen=True)
class Scale:
    days: range
    left: float  # where the machines' names end

    @property
    def day_width(self) -> float:
        return (WIDTH - 1 - self.left) / len(self.days)

    def x(self, place: float) -> float:
        return round(self.left + min(max(place - self.days.start, 0), len(self.days)) * self.day_width, 1)

    def shows(self, left: float, right: float) -> bool:
        return left < self.days.stop and (right > self.days.start or left == self.days.start)

    def box(self, left: float, right: float) -> dict[str, float]:
        """Returns a bar's place, wide enough to be seen."""
        return {"x": self.x(left), "width": max(round(self.x(right) - self.x(left), 1), 1.5)}

    def boxes(self, spans: list[Span]) -> list[dict[str, float]]:
        return [self.box(*span) for span in spans if self.shows(*span)]


def gantt_figures(gantt: MachineGantt) -> dict[str, Any]:
    """Returns the chart in the report's units, cut into figures that each fit a page."""
    axis = axis_of(gantt)
    shown = first_machines(gantt, len(gantt.machines), MOST_RUNS)
    rows = rows_of(shown, axis)
    labels = Labels(bar.run.label for row in rows for bar in row.bars)
    left = min(round(NAME_FONT * max([2, *(text_width(row.machine) for row in rows)])), WIDEST_NAME) + 14
    parts = [
        (Scale(days, left), rows[part.start : part.stop])
        for days in even_parts(axis.days, _days_across(rows, WIDTH - left))
        for part in even_parts(len(rows), MOST_ROWS) or [range(0)]
    ]
    figures = [_figure(axis, scale, its_rows, labels) for scale, its_rows in parts[:MOST_FIGURES]]
    return {"figures": figures, "caption": shown.caption, "note": axis.note, "more": len(parts) > MOST_FIGURES}


def _days_across(rows: list[Row], width: float) -> int:
    """Returns how many days one page shows.

    A long plan is split in time if its runs would otherwise be too narrow to label.
    """
    typical = statistics.median([bar.right - bar.left for row in rows for bar in row.bars] or [width])
    return max(FEWEST_DAYS, int(typical * width / TYPICAL_BAR))


def _figure(axis: Axis, scale: Scale, rows: list[Row], labels: Labels) -> dict[str, Any]:
    bar_height = _bar_height(scale, rows, labels)
    names, drawn, top = Labels(row.machine for row in rows), [], HEADER
    for row in rows:
        name = names.fit(row.machine, (scale.left - 12) / NAME_FONT, bar_height / NAME_FONT)
        drawn.append({"top": top, "name": name, **_row(scale, row, labels, bar_height)})
        top += drawn[-1]["height"]
    return {"left": scale.left, "height": top + 1, "bar_height": bar_height, "rows": drawn, **_dates(axis, scale)}


def _bar_height(scale: Scale, rows: list[Row], labels: Labels) -> int:
    """Returns the lowest bar that shows nearly as many whole labels as the tallest."""
    bars = [bar for row in rows for bar in row.bars if scale.shows(bar.left, bar.right)]
    whole = {height: sum(_label(scale, bar, labels, height).whole for bar in bars) for height in BAR_HEIGHTS}
    return next(height for height in BAR_HEIGHTS if whole[height] >= 0.9 * max(whole.values()))


def _label(scale: Scale, bar: Bar, labels: Labels, height: int) -> Label:
    return labels.fit(bar.run.label, (scale.box(bar.left, bar.right)["width"] - 3) / FONT, (height - 5) / FONT)


def _dates(axis: Axis, scale: Scale) -> dict[str, Any]:
    weeks, free_from = [], 0.0
    for week in weeks_of(axis, scale.days):
        x, date = scale.x(week.start), axis.date(week.start)
        text = f"{date.day} {date:%b}"
        room = FONT * text_width(text) + 10
        fits = free_from <= x <= WIDTH - room and (date.weekday() == 0 or len(week) * scale.day_width >= room)
        weeks.append({"x": x, "text": text if fits else ""})
        free_from = x + room if fits else free_from
    days = [
        {"x": scale.x(day), "middle": scale.x(day + 0.5), "text": _day_name(axis, day, scale.day_width)}
        for day in (scale.days if scale.day_width >= 13 else ())
    ]
    return {"weeks": weeks, "days": days}


def _day_name(axis: Axis, day: int, width: float) -> str:
    date = axis.date(day)
    return (
        f"{date:%a} {date.day}" if width >= 42 else f"{date:%a}"[0] + f" {date.day}" if width >= 26 else str(date.day)
    )


def _row(scale: Scale, row: Row, labels: Labels, bar_height: int) -> dict[str, Any]:
    whiskers = [
        whisker
        for whisker in whiskers_of(row.bars, WHISKER_GAP / scale.day_width)
        if scale.shows(whisker.left, whisker.right)
    ]
    return {
        "machine": one_line(row.machine),
        "height": 2 * PADDING + bar_height + LANE * max((whisker.lane + 1 for whisker in whiskers), default=0),
        "bars": [_bar(scale, bar, labels, bar_height) for bar in row.bars if scale.shows(bar.left, bar.right)],
        "changeovers": scale.boxes(row.changeovers),
        "overtime": scale.boxes(row.overtime),
        "closed": scale.boxes(row.closed),
        "whiskers": [
            {
                "left": scale.x(whisker.left),
                "right": scale.x(whisker.right),
                "y": PADDING + bar_height + LANE * (whisker.lane + 1),
                "opens": whisker.left >= scale.days.start,
                "goes_on": whisker.cut or whisker.right > scale.days.stop,
                "at_risk": whisker.at_risk,
            }
            for whisker in whiskers
        ],
    }


def _bar(scale: Scale, bar: Bar, labels: Labels, height: int) -> dict[str, Any]:
    run, label = bar.run, _label(scale, bar, labels, height)
    times = {"Start": moment(run.start), "End": moment(run.end), "Safe end": moment(run.safe_end)}
    hover = [one_line(run.label), *(f"{name}: {text}" for name, text in times.items() if text)]
    return {
        "box": scale.box(bar.left, bar.right),
        "fill": pastel(int(run.colour)),
        "at_risk": bool(run.at_risk),
        "hover": "\n".join([*hover, *(["Serves an order that may be late"] if run.at_risk else [])]),
        "label": label,
    }
