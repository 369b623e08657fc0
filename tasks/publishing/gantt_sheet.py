"""The machine Gantt chart in cells, so that it scrolls under frozen names and dates, and prints page by page."""

import math
from itertools import pairwise
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.pagebreak import Break

from ...data_contracts.writing.spreadsheet import HEADER_FILL, NAVY, PALE, WRAPPED, add_sheet, font, lines_of, put
from ...models.interface.outcome import MachineGantt
from ...models.interface.phrases import amount, counted
from .bar_labels import Labels, one_line
from .calendar_sheet import PAPER
from .formats import pastel
from .gantt_cells import CENTRED, FIRST_COLUMN, POINTS_PER_PIXEL, Grid, border, fill, put_machine
from .gantt_layout import (
    CHANGEOVER,
    CLOSED,
    LEGEND,
    OVERTIME,
    Axis,
    axis_of,
    even_parts,
    first_machines,
    rows_of,
    weeks_of,
)
from .merging import merge

TITLE_ROW, CAPTION_ROW, POINTER_ROW, LEGEND_ROW, WEEK_ROW, DAY_ROW = 1, 2, 3, 4, 6, 7
RESOLUTIONS = {68: 12, 136: 6, math.inf: 3}  # the most slots in a day, for plans of up to so many days
MOST_SLOTS, MOST_RUNS = 15_000, 2_000  # of all machines together; a larger chart shows its first machines
SLOT_PIXELS, PAGE_PIXELS, KEY_PIXELS, PIXELS_PER_WIDTH, WIDEST_NAME = 5, 1090, 120, 7, 24
SMALL, SMALL_WHITE, WEEK = font(size=9), font(size=9, color="FFFFFF"), font(size=10, bold=True, color="FFFFFF")
ONE_LINE = Alignment(horizontal="center", vertical="center", shrink_to_fit=True)
KEYS = {
    "run": {"fill": fill(pastel(4))},
    "changeover": {"fill": fill(CHANGEOVER), "font": SMALL_WHITE},
    "slip": {"border": border(bottom="slip")},
    "risk": {"border": border(left="risk", right="risk", top="risk", bottom="risk")},
    "overtime": {"fill": fill(OVERTIME)},
    "closed": {"fill": fill(CLOSED)},
}


def gantt_sheet(book: Workbook, plan: str, gantt: MachineGantt, warnings: int) -> Any:
    """Draws the chart in cells, so that it can be printed and searched."""
    sheet, axis = add_sheet(book, "Gantt"), axis_of(gantt)
    grid = _grid(axis)
    gantt = first_machines(gantt, MOST_SLOTS // grid.slots, MOST_RUNS)
    rows = rows_of(gantt, axis)
    name_width = min(max([8, *(len(row.machine) for row in rows)]) + 3, WIDEST_NAME)
    _set_columns(sheet, grid, name_width)
    _put_heading(sheet, f"{plan}: {gantt.title}", _caption(gantt, axis, grid), warnings, grid)
    for first in range(0, grid.days, grid.days_per_page):
        _put_legend(sheet, FIRST_COLUMN + first * grid.per_day, grid)
        _put_dates(sheet, axis, range(first, min(first + grid.days_per_page, grid.days)), grid)
    labels, top, tops = Labels(bar.run.label for row in rows for bar in row.bars), DAY_ROW + 1, []
    for row in rows:
        tops.append(top)
        for height in put_machine(sheet, top, row, grid, labels):
            sheet.row_dimensions[top].height = height
            top += 1
    sheet.freeze_panes = f"{get_column_letter(FIRST_COLUMN)}{DAY_ROW + 1}"
    _set_pages(sheet, plan, grid, top - 1)
    _break_rows(sheet, [*tops, top], name_width * PIXELS_PER_WIDTH + grid.per_page * grid.pixels)
    return sheet


def _grid(axis: Axis) -> Grid:
    """Slots are whole hours if they can be, and a short plan is stretched to fill its page."""
    most = next(slots for days, slots in RESOLUTIONS.items() if axis.days <= days)
    per_day = next((slots for slots in range(most, most // 2, -1) if axis.hours % slots == 0), most)
    days_per_page = len(even_parts(axis.days, PAGE_PIXELS // (most * SLOT_PIXELS))[0])
    return Grid(axis.days, per_day, PAGE_PIXELS // (days_per_page * per_day), days_per_page)


def _set_columns(sheet: Any, grid: Grid, name_width: int) -> None:
    sheet.sheet_view.showGridLines = sheet.sheet_view.showRowColHeaders = False
    sheet.column_dimensions["A"].width = name_width
    slots = sheet.column_dimensions[get_column_letter(FIRST_COLUMN)]
    slots.min, slots.max, slots.width = FIRST_COLUMN, FIRST_COLUMN + grid.slots - 1, grid.pixels / PIXELS_PER_WIDTH


def _caption(gantt: MachineGantt, axis: Axis, grid: Grid) -> str:
    hours = amount(axis.hours / grid.per_day)
    rounding = f"Times are rounded to {'the hour' if hours == '1' else f'{hours} hours'}."
    return " ".join(filter(None, [gantt.caption, axis.note, rounding]))


def _put_heading(sheet: Any, title: str, caption: str, warnings: int, grid: Grid) -> None:
    """Puts the heading clear of the first column, which is repeated on every page."""
    pointer = "What to do and what is at risk: see the Summary sheet."
    pointer += f" It lists {counted(warnings, 'warning')}." if warnings else ""
    link = font(color="1F5FA8", underline="single", bold=bool(warnings))
    lines = {
        TITLE_ROW: (title, font(bold=True, size=16, color=NAVY), 24),
        CAPTION_ROW: (caption, font(size=10), 2 + 13 * lines_of(caption, grid.per_page * grid.pixels / 6.5)),
        POINTER_ROW: (pointer, link, 20),
    }
    for row, (text, letters, height) in lines.items():
        put(sheet, row, FIRST_COLUMN, text, font=letters, alignment=WRAPPED)
        merge(sheet, row, FIRST_COLUMN, FIRST_COLUMN + grid.per_page - 1)
        sheet.row_dimensions[row].height = height
    cell = sheet.cell(POINTER_ROW, FIRST_COLUMN)
    cell.hyperlink = Hyperlink(cell.coordinate, location="Summary!A1")
    for row, height in {LEGEND_ROW: 14, LEGEND_ROW + 1: 6, WEEK_ROW: 15, DAY_ROW: 15}.items():
        sheet.row_dimensions[row].height = height


def _put_legend(sheet: Any, first: int, grid: Grid) -> None:
    across = max(round(KEY_PIXELS / grid.pixels), 1)
    step = across + (10 // grid.pixels)
    for number, (kind, text) in enumerate(LEGEND.items()):
        columns = range(first + number * step, first + number * step + across)
        for column in columns:
            style = {"font": SMALL, "alignment": CENTRED[False], **KEYS[kind]}
            put(sheet, LEGEND_ROW, column, text if column == columns[0] else None, **style)
        merge(sheet, LEGEND_ROW, columns[0], columns[-1])


def _put_dates(sheet: Any, axis: Axis, days: range, grid: Grid) -> None:
    day_pixels = grid.per_day * grid.pixels
    for week in weeks_of(axis, days):
        date, pixels = axis.date(week.start), len(week) * day_pixels
        text = f"{date.day} {date:%b %Y}" if pixels >= 100 else f"{date.day} {date:%b}" if pixels >= 45 else None
        _put_over(sheet, WEEK_ROW, week, grid, text, font=WEEK, fill=HEADER_FILL, alignment=WRAPPED)
    for day in days:
        date = axis.date(day)
        text = f"{date:%a} {date.day}" if day_pixels >= 45 else date.day
        _put_over(sheet, DAY_ROW, range(day, day + 1), grid, text, font=SMALL, fill=fill(PALE), alignment=ONE_LINE)


def _put_over(sheet: Any, row: int, days: range, grid: Grid, text: Any, **style: Any) -> None:
    first = FIRST_COLUMN + days.start * grid.per_day
    put(sheet, row, first, text, border=border(left="rule"), **style)
    merge(sheet, row, first, first + len(days) * grid.per_day - 1)


def _set_pages(sheet: Any, plan: str, grid: Grid, last_row: int) -> None:
    """Sets the sheet's printed pages.

    Each stretch of days is a print area, because breaks between columns are ignored when pages are fitted.
    """
    sheet.page_setup.orientation = "landscape"
    ends = [FIRST_COLUMN - 1 + min(slot + grid.per_page, grid.slots) for slot in range(0, grid.slots, grid.per_page)]
    sheet.print_area = [
        f"{get_column_letter(before + 1)}1:{get_column_letter(last)}{last_row}" for before, last in pairwise([0, *ends])
    ]
    sheet.print_title_cols, sheet.print_title_rows = "A:A", f"{LEGEND_ROW}:{DAY_ROW}"
    sheet.oddFooter.left.text, sheet.oddFooter.left.size = one_line(plan)[:80].replace("&", "&&"), 8


def _break_rows(sheet: Any, tops: list[int], page_pixels: int) -> None:
    """Breaks pages between machines, and never through one. The last machine is not left alone on a page."""

    def height(first: int, stop: int) -> float:
        return sum(sheet.row_dimensions[row].height for row in range(first, stop))

    across, down = PAPER["landscape"]
    room, used, firsts = down * max(page_pixels * POINTS_PER_PIXEL / across, 1), height(1, DAY_ROW + 1), [0]
    for machine, (top, stop) in enumerate(pairwise(tops)):
        if used + height(top, stop) > room:
            firsts.append(machine)
            used = height(LEGEND_ROW, DAY_ROW + 1)
        used += height(top, stop)
    if len(firsts) > 1 and firsts[-1] == len(tops) - 2 and firsts[-1] - firsts[-2] > 2:
        firsts[-1] -= 1
    for machine in firsts[1:]:
        sheet.row_breaks.append(Break(id=tops[machine] - 1))
