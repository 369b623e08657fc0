"""The machine lists: each starts a printed page, to hand to its crew."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Side
from openpyxl.worksheet.pagebreak import Break

from ...data_contracts.writing.spreadsheet import (
    HEADER_FILL,
    HEADER_FONT,
    NAVY,
    WRAPPED,
    add_sheet,
    font,
    lines_of,
    put,
    set_widths,
)
from ...models.interface.outcome import Handout, Outcome
from .calendar_sheet import PAPER, POINTS_PER_WIDTH
from .formats import heading
from .handout_columns import DONE, NOTHING, Column, columns_of
from .merging import merge

LINE_HEIGHT, SPACING, MOST_LINES, WIDEST_TEXT, DONE_WIDTH = 14.0, 6.0, 22, 32, 8
PLAN_HEIGHT, TITLE_HEIGHT = 16.0, 28.0
THIN = Side("thin", color="BBBBBB")
BOXED = Border(THIN, THIN, THIN, THIN)
ALIGNED = {
    is_number: Alignment(horizontal="right" if is_number else "left", vertical="center", wrap_text=True, indent=1)
    for is_number in (True, False)
}
MUTED = font(italic=True, color="6B6B6B")
PLAIN, SMALL, TITLE = font(), font(size=10, color="555555"), font(bold=True, size=18, color=NAVY)


def handout_sheet(book: Workbook, outcome: Outcome) -> Any:
    """Pages are broken here, not by Excel, which can repeat only one title for a whole sheet."""
    sheet, columns = add_sheet(book, "Machine lists"), columns_of(outcome.handouts)
    sheet.sheet_view.showGridLines, sheet.page_setup.orientation = False, "landscape"
    needed = [_widths(handout, columns) for handout in outcome.handouts]
    widths = [max(widths) for widths in zip_longest(*needed, fillvalue=0)]
    across, down = PAPER["landscape"]
    stretch = across / (sum(widths) * POINTS_PER_WIDTH)
    writer = _Writer(sheet, outcome.title, columns, [width * max(stretch, 1) for width in widths])
    set_widths(sheet, writer.widths)
    for handout in outcome.handouts:
        writer.handout(handout, down / min(stretch, 1))
    return sheet


def _widths(handout: Handout, columns: dict[str, Column]) -> Iterator[float]:
    for name in handout.frame.columns:
        texts = [*heading(name).split(), *map(columns[name].text, handout.frame[name].tolist())]
        yield min(max(map(len, texts), default=0) + 3, WIDEST_TEXT)
    yield DONE_WIDTH


def _height(texts: list[str], widths: list[float]) -> float:
    """Words do not fill a line to its end, so text that wraps is given a little more room."""
    lines = [
        lines_of(text, width if len(text) < width - 2 else 0.9 * width - 2)
        for text, width in zip(texts, widths, strict=False)
    ]
    return LINE_HEIGHT * min(max([1, *lines]), MOST_LINES) + SPACING


class _Writer:
    def __init__(self, sheet: Any, plan: str, columns: dict[str, Column], widths: list[float]) -> None:
        self.sheet, self.plan, self.columns, self.widths = sheet, plan, columns, widths
        self.row, self.used = 0, 0.0

    def handout(self, handout: Handout, page_height: float) -> None:
        columns = [self.columns[name] for name in handout.frame.columns]
        self._new_page(handout.title, handout.note, columns)
        for number, values in enumerate(handout.frame.itertuples(index=False, name=None)):
            height = _height([column.text(value) for column, value in zip(columns, values, strict=True)], self.widths)
            if number and self.used + height > page_height:
                self._new_page(f"{handout.title} (continued)", "", columns)
            self._next_row(height)
            for at, (column, value) in enumerate(zip(columns, values, strict=True), 1):
                style = {"alignment": ALIGNED[column.is_number], "number_format": column.shown_as or "General"}
                style |= {"font": MUTED} if number in handout.muted else {}
                put(
                    self.sheet,
                    self.row,
                    at,
                    column.text(value) if isinstance(value, bool) else value,
                    border=BOXED,
                    **style,
                )
            put(self.sheet, self.row, len(columns) + 1, None, border=BOXED)
        if not len(handout.frame):
            self._line(NOTHING, LINE_HEIGHT + SPACING, PLAIN)

    def _new_page(self, title: str, note: str, columns: list[Column]) -> None:
        if self.row:
            self._next_row(LINE_HEIGHT)
            self.sheet.row_breaks.append(Break(id=self.row))
        self.used = LINE_HEIGHT  # for the empty row that ends the page
        self._line(self.plan, PLAN_HEIGHT, SMALL)
        self._line(title, TITLE_HEIGHT, TITLE)
        if note:
            self._line(note, _height([note], [sum(self.widths)]), PLAIN)
        names = [*(heading(column.name) for column in columns), DONE]
        self._next_row(_height(names, self.widths))
        for at, (name, is_number) in enumerate(
            zip(names, [*(column.is_number for column in columns), False], strict=True), 1
        ):
            put(self.sheet, self.row, at, name, font=HEADER_FONT, fill=HEADER_FILL, alignment=ALIGNED[is_number])

    def _line(self, text: str, height: float, letters: Any) -> None:
        self._next_row(height)
        put(self.sheet, self.row, 1, text, font=letters, alignment=WRAPPED)
        merge(self.sheet, self.row, 1, len(self.widths))

    def _next_row(self, height: float) -> None:
        self.row, self.used = self.row + 1, self.used + height
        self.sheet.row_dimensions[self.row].height = height
