"""The wall calendar: one block per printed page."""

from functools import cache
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.pagebreak import Break

from ...data_contracts.spreadsheet import HEADER_FILL, HEADER_FONT, NAVY, add_sheet, put, set_widths
from ...models.outcome import GridCell, GridPage, Outcome
from .formats import pastel

THIN, THICK = Side("thin", color="BBBBBB"), Side("medium", color=NAVY)
BORDERS = {True: Border(THIN, THIN, THICK, THIN), False: Border(THIN, THIN, THIN, THIN)}
CENTRED = Alignment(horizontal="center", vertical="center", wrap_text=True)
PLAIN, MUTED, BOLD = Font(size=10), Font(size=9, italic=True, color="555555"), Font(bold=True, size=10)
LINE_HEIGHT, POINTS_PER_WIDTH, A4_RATIO = 13.5, 5.6, 1.4


def calendar_sheet(book: Workbook, outcome: Outcome) -> Any:
    sheet, row, pages = add_sheet(book, "Calendar"), 1, outcome.calendar
    sheet.sheet_view.showGridLines = False
    labels = len(pages[0].row_titles)
    lines = [line for page in pages for _, cells in page.rows for cell in cells for line in cell.text.splitlines()]
    label_widths = [min(max(len(text) for text in [title, *(names[at] for page in pages for names, _ in page.rows)]) + 2, 18) for at, title in enumerate(pages[0].row_titles)]
    widths = [*label_widths, *[min(max(12, *map(len, lines or [""])) + 1, 30)] * max(len(page.columns) for page in pages)]
    set_widths(sheet, widths)
    tallest = 0.0
    for page in pages:
        put(sheet, row, 1, f"{outcome.title}: {page.title}", font=Font(bold=True, size=14, color=NAVY))
        tallest = max(tallest, _page(sheet, page, row + 1, widths[-1]))
        row += len(page.rows) + 3
        sheet.row_breaks.append(Break(id=row - 1))
    sheet.page_setup.orientation = "landscape" if tallest * A4_RATIO < sum(widths) * POINTS_PER_WIDTH else "portrait"
    sheet.freeze_panes = sheet.cell(1, labels + 1)
    return sheet


def _page(sheet: Any, page: GridPage, top: int, width: float) -> float:
    """Returns the page's height in points."""
    for at, title in enumerate([*page.row_titles, *page.columns], 1):
        cell = put(sheet, top, at, title, font=HEADER_FONT, fill=HEADER_FILL, alignment=CENTRED)
        cell.number_format = "ddd d mmm" if cell.is_date else "General"
    height, groups = 4 * LINE_HEIGHT, [names[0] for names, _ in page.rows]
    for number, (names, cells) in enumerate(page.rows):
        row, opens = top + 1 + number, number == 0 or groups[number] != groups[number - 1]
        for at, name in enumerate(names, 1):
            put(sheet, row, at, name if opens or at > 1 else None, font=BOLD, alignment=CENTRED, border=BORDERS[opens])
        if not opens and groups[number + 1 : number + 2] != [names[0]]:
            sheet.merge_cells(start_row=top + 1 + groups.index(names[0]), end_row=row, start_column=1, end_column=1)
        for at, cell in enumerate(cells, len(names) + 1):
            put(sheet, row, at, cell.text or None, font=MUTED if cell.muted else PLAIN, alignment=CENTRED, border=BORDERS[opens], fill=_fill(cell.colour, cell.muted))
        sheet.row_dimensions[row].height = LINE_HEIGHT * max(1.5, *(_lines(cell, width) for cell in cells)) + 2
        height += sheet.row_dimensions[row].height
    return height


def _lines(cell: GridCell, width: float) -> int:
    return sum(1 + int(len(line) // width) for line in cell.text.splitlines())


@cache
def _fill(colour: int | None, muted: bool) -> PatternFill:
    return PatternFill("solid", fgColor="EEEEEE" if muted else "FFFFFF" if colour is None else pastel(colour))
