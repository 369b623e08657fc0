"""The wall calendar: one block per printed page."""

from functools import cache
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, PatternFill, Side
from openpyxl.worksheet.pagebreak import Break

from ...data_contracts.writing.spreadsheet import (
    HEADER_FILL,
    HEADER_FONT,
    NAVY,
    add_sheet,
    font,
    lines_of,
    put,
    set_widths,
)
from ...models.interface.outcome import GridPage, Outcome
from .formats import pastel
from .merging import merge

THIN, THICK = Side("thin", color="BBBBBB"), Side("medium", color=NAVY)
BORDERS = {True: Border(THIN, THIN, THICK, THIN), False: Border(THIN, THIN, THIN, THIN)}
CENTRED = Alignment(horizontal="center", vertical="center", wrap_text=True)
PLAIN, MUTED, BOLD = font(size=10), font(size=9, italic=True, color="555555"), font(bold=True, size=10)
LINE_HEIGHT, TITLE_HEIGHT, POINTS_PER_WIDTH = 13.0, 24.0, 5.6
PAPER = {"landscape": (780, 495), "portrait": (535, 740)}  # A4 within the margins, in points


def calendar_sheet(book: Workbook, outcome: Outcome) -> Any:
    """Adds the calendar to the workbook, and returns its sheet.

    Rows and columns are stretched to fill whichever way of the paper prints the larger letters.
    """
    sheet, row, pages = add_sheet(book, "Calendar"), 1, outcome.calendar
    sheet.sheet_view.showGridLines = False
    labels = [
        [title, *(names[at] for page in pages for names, _ in page.rows)]
        for at, title in enumerate(pages[0].row_titles)
    ]
    lines = [line for page in pages for _, cells in page.rows for cell in cells for line in cell.text.splitlines()]
    widths = [min(max(map(len, texts)) + 3, 18) for texts in labels]
    widths += [min(max([11, *map(len, lines)]) + 1, 30)] * max(len(page.columns) for page in pages)
    heights = [
        [LINE_HEIGHT * max(1.2, *(lines_of(cell.text, widths[-1] - 1) for cell in cells)) for _, cells in page.rows]
        for page in pages
    ]
    width = sum(widths) * POINTS_PER_WIDTH
    height = max(map(sum, heights)) + 3 * TITLE_HEIGHT
    scales = {way: min(across / width, down / height, 1) for way, (across, down) in PAPER.items()}
    sheet.page_setup.orientation = way = max(scales, key=lambda way: scales[way])
    across, down = (side / scales[way] for side in PAPER[way])
    set_widths(sheet, [column_width * across / width for column_width in widths])
    for page, row_heights in zip(pages, heights, strict=True):
        put(sheet, row, 1, f"{outcome.title}: {page.title}", font=font(bold=True, size=14, color=NAVY))
        _page(sheet, page, row + 1)
        spare = min((down - 3 * TITLE_HEIGHT - sum(row_heights)) / len(row_heights), 2 * LINE_HEIGHT)
        for below, points in enumerate([TITLE_HEIGHT, TITLE_HEIGHT, *(points + spare for points in row_heights)]):
            sheet.row_dimensions[row + below].height = points
        row += len(page.rows) + 3
        sheet.row_breaks.append(Break(id=row - 1))
    return sheet


def _page(sheet: Any, page: GridPage, top: int) -> None:
    for at, title in enumerate([*page.row_titles, *page.columns], 1):
        cell = put(sheet, top, at, title, font=HEADER_FONT, fill=HEADER_FILL, alignment=CENTRED)
        cell.number_format = "ddd d mmm" if cell.is_date else "General"
    groups = [names[0] for names, _ in page.rows]
    for number, (names, cells) in enumerate(page.rows):
        row, opens = top + 1 + number, number == 0 or groups[number] != groups[number - 1]
        style = {"alignment": CENTRED, "border": BORDERS[opens]}
        for at, name in enumerate(names, 1):
            put(sheet, row, at, name if opens or at > 1 else None, font=BOLD, **style)
        if not opens and groups[number + 1 : number + 2] != [names[0]]:
            first = groups.index(names[0])
            merge(sheet, top + 1 + first, 1, 1, rows=number - first + 1)
        for at, cell in enumerate(cells, len(names) + 1):
            put(
                sheet,
                row,
                at,
                cell.text or None,
                font=MUTED if cell.muted else PLAIN,
                fill=_fill(cell.colour, cell.muted),
                **style,
            )


@cache
def _fill(colour: int | None, muted: bool) -> PatternFill:
    return PatternFill("solid", fgColor="EEEEEE" if muted else "FFFFFF" if colour is None else pastel(colour))
