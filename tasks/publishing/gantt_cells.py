"""One machine of the Gantt sheet, drawn in cells: a thin row, the bars, and thin rows for the slip."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import Any

from openpyxl.styles import Alignment, Border, PatternFill, Side

from ...data_contracts.writing.spreadsheet import NAVY, font, put
from .bar_labels import Labels
from .formats import pastel
from .gantt_layout import CHANGEOVER, CLOSED, OVERTIME, RISK, RULE, SLIP, Bar, Row, Whisker, whiskers_of
from .merging import merge

FIRST_COLUMN, BAR_HEIGHT, THIN_HEIGHT, FONT_SIZE, POINTS_PER_PIXEL = 2, 38.0, 3.0, 8, 0.75
SIDES = {
    None: Side(),
    "day": Side("hair", color=RULE),
    "rule": Side("thin", color="9AA3AE"),
    "changeover": Side("medium", color=CHANGEOVER),
    "risk": Side("medium", color=RISK),
    "slip": Side("thin", color=SLIP),
    "late": Side("thin", color=RISK),
}
LABEL, NAME = font(name="Arial", size=FONT_SIZE), font(bold=True, color=NAVY)  # labels are measured in Arial
CENTRED = {
    upright: Alignment(horizontal="center", vertical="center", wrap_text=True, text_rotation=90 * upright)
    for upright in (True, False)
}
BESIDE = Alignment(vertical="center", wrap_text=True)
Edges = dict[tuple[int, int], dict[str, str]]  # by row and slot: the kind of line on each side


@dataclass(frozen=True)
class Grid:
    """Time in slots, each a narrow column."""

    days: int
    per_day: int
    pixels: int
    days_per_page: int

    @property
    def slots(self) -> int:
        return self.days * self.per_day

    @property
    def per_page(self) -> int:
        return self.days_per_page * self.per_day

    def slot(self, place: float) -> int:
        return min(max(int(place * self.per_day + 0.5), 0), self.slots)

    def span(self, left: float, right: float) -> range:
        """Returns the slots that a bar covers: at least one, so that it can be seen."""
        if left >= self.days or (right <= 0 and left < 0):
            return range(0)
        first = min(self.slot(left), self.slots - 1)
        return range(first, max(self.slot(right), first + 1))


@cache
def fill(colour: str | None) -> PatternFill:
    return PatternFill("solid", fgColor=colour) if colour else PatternFill()


@cache
def border(**kinds: str | None) -> Border:
    left, right, top, bottom = (SIDES[kinds.get(side)] for side in ("left", "right", "top", "bottom"))
    return Border(left, right, top, bottom)


def put_machine(sheet: Any, top: int, row: Row, grid: Grid, labels: Labels) -> list[float]:
    """Draws one machine, and returns the heights of the rows that it took."""
    whiskers = whiskers_of(row.bars, 2 / grid.per_day)
    heights = [THIN_HEIGHT, BAR_HEIGHT, *[THIN_HEIGHT] * (2 + max((whisker.lane for whisker in whiskers), default=0))]
    edges, shades = _edges(whiskers, grid), _shades(row, grid)
    put(sheet, top, 1, None, border=border(top="rule"))
    put(sheet, top + 1, 1, row.machine, font=NAME, alignment=BESIDE)
    taken = _put_bars(sheet, top + 1, row, grid, labels)
    for below in range(len(heights)):
        for slot, shade in enumerate(shades):
            sides = edges.get((below, slot), {})
            if slot % grid.per_day == 0:
                sides = {"left": "day", **sides}
            if below == 0:
                sides = {"top": "rule", **sides}
            if (shade or sides) and not (below == 1 and slot in taken):
                put(sheet, top + below, FIRST_COLUMN + slot, None, fill=fill(shade), border=border(**sides))
    return heights


def _shades(row: Row, grid: Grid) -> list[str | None]:
    shades: list[str | None] = [None] * grid.slots
    for spans, colour in ((row.overtime, OVERTIME), (row.closed, CLOSED)):
        for left, right in spans:
            for slot in range(grid.slot(left), grid.slot(right)):
                shades[slot] = colour
    return shades


def _edges(whiskers: list[Whisker], grid: Grid) -> Edges:
    """Returns the cell borders that draw the whiskers.

    A whisker drops from its bar's end to its lane, runs along it, and turns up where it ends.
    """
    edges: Edges = defaultdict(dict)
    for whisker in whiskers:
        slots, lane = range(grid.slot(whisker.left), grid.slot(whisker.right)), 2 + whisker.lane
        kind = "late" if whisker.at_risk else "slip"
        for slot in slots:
            edges[lane, slot]["bottom"] = kind
        for below in range(2, lane + 1) if slots else ():
            edges[below, slots[0]]["left"] = kind
        if slots and not whisker.cut and whisker.right <= grid.days:
            edges[lane, slots[-1]]["right"] = kind
    return edges


def _put_bars(sheet: Any, at: int, row: Row, grid: Grid, labels: Labels) -> set[int]:
    """Returns the slots that it filled. Where runs share a slot, one at risk gets it, or else the shorter."""
    owners: dict[int, Bar] = {}
    for bar in sorted(row.bars, key=lambda bar: (bool(bar.run.at_risk), bar.left - bar.right)):
        owners |= dict.fromkeys(grid.span(bar.left, bar.right), bar)
    changeovers = {slot for span in row.changeovers for slot in grid.span(*span)}
    for slot in changeovers - owners.keys():
        put(sheet, at, FIRST_COLUMN + slot, None, fill=fill(CHANGEOVER))
    # A bar is split at the edge of a page, so that each page has its label.
    for _, stretch in groupby(sorted(owners), lambda slot: (id(owners[slot]), slot // grid.per_page)):
        slots = list(stretch)
        _put_bar(sheet, at, slots, owners[slots[0]].run, grid, labels, after_changeover=slots[0] in changeovers)
    return changeovers | owners.keys()


def _put_bar(
    sheet: Any, at: int, slots: list[int], run: Any, grid: Grid, labels: Labels, after_changeover: bool
) -> None:
    """Draws one run. A changeover that is too short for a slot of its own is a dark edge."""
    width = len(slots) * grid.pixels * POINTS_PER_PIXEL
    label = labels.fit(run.label, (0.92 * width - 3) / FONT_SIZE, (BAR_HEIGHT - 8) / FONT_SIZE)
    first, last = FIRST_COLUMN + slots[0], FIRST_COLUMN + slots[-1]
    outline = dict.fromkeys(("left", "right", "top", "bottom"), "risk") if run.at_risk else {"left": "rule"}
    if after_changeover:
        outline["left"] = "changeover"
    style = {"font": LABEL, "fill": fill(pastel(int(run.colour))), "alignment": CENTRED[label.upright]}
    put(sheet, at, first, "\n".join(label.lines) or None, border=border(**outline), **style)
    for column in range(first + 1, last + 1) if run.at_risk else ():  # Excel takes each edge from the cell beside it
        put(sheet, at, column, None, border=border(**outline))
    merge(sheet, at, first, last)
