"""The first sheet: what to do and what is at risk, in plain words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from openpyxl.styles import Alignment, Border, PatternFill, Side
from openpyxl.utils import quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink

from ...data_contracts.writing.spreadsheet import NAVY, PALE, WRAPPED, fit_height, font, put, set_widths
from ...models.interface.outcome import Outcome
from .formats import MOST_WATCHED, as_text, heading
from .publication import Publication

WIDTHS = [30, 13, 12, 12, 60]
LETTERS_PER_WIDTH = 1.08
BOLD, RULED = font(bold=True), Border(bottom=Side("hair", color="999999"))


class _Page:
    def __init__(self, sheet: Any) -> None:
        self.sheet, self.row = sheet, 0

    def line(self, *texts: str, **style: Any) -> list[Any]:
        """The last text takes the remaining columns. Merged cells do not grow by themselves, so the height is set."""
        self.row += 1
        widths = [*WIDTHS[: len(texts) - 1], sum(WIDTHS[len(texts) - 1 :])]
        if len(texts) < len(WIDTHS):
            self.sheet.merge_cells(
                start_row=self.row, end_row=self.row, start_column=len(texts), end_column=len(WIDTHS)
            )
        cells = [
            put(self.sheet, self.row, at, text, **{"alignment": WRAPPED, **style}) for at, text in enumerate(texts, 1)
        ]
        fit_height(self.sheet, self.row, [width * LETTERS_PER_WIDTH - 2 for width in widths])
        return cells

    def title(self, text: str, size: int) -> None:
        self.row += self.row > 0
        self.line(text, font=font(bold=True, size=size, color=NAVY), alignment=Alignment(vertical="center"))
        self.sheet.row_dimensions[self.row].height = 1.6 * size


def summary_sheet(sheet: Any, publication: Publication, contents: Mapping[str, str]) -> None:
    """Headlines, figures and warnings, with links to the other sheets."""
    page = _Page(sheet)
    sheet.sheet_view.showGridLines = False
    set_widths(sheet, WIDTHS)
    for outcome in publication.outcomes.values():
        _planner(page, outcome)
    if publication.warnings:
        page.title("Warnings", 13)
        for warning in publication.warnings:
            page.line(warning, fill=PatternFill("solid", fgColor="FFF4D6"), border=RULED)
    page.title("What was read", 13)
    for line in publication.understood:
        page.line(line, border=RULED)
    page.title("Sheets", 13)
    for name, about in contents.items():
        link = page.line(name, about.replace("`", ""))[0]
        link.font = font(color="1F5FA8", underline="single")
        link.hyperlink = Hyperlink(link.coordinate, location=f"{quote_sheetname(name)}!A1")
    page.row += 1
    page.line(publication.byline, font=font(color="666666", size=9))


def _planner(page: _Page, outcome: Outcome) -> None:
    page.title(outcome.title, 17)
    for headline in outcome.headlines:
        page.line(headline)
    page.row += 1
    for figure in outcome.figures:
        label, value, _ = page.line(figure.label, figure.value, figure.meaning, border=RULED)
        label.font = value.font = BOLD
    for title, frame in outcome.watch.items():
        if len(frame):
            page.title(title, 13)
            _short_list(page, frame)


def _short_list(page: _Page, frame: pd.DataFrame) -> None:
    page.line(*map(heading, frame.columns), font=BOLD, fill=PatternFill("solid", fgColor=PALE))
    for row in frame.head(MOST_WATCHED).to_dict("records"):
        page.line(*(as_text(str(column), value) for column, value in row.items()), border=RULED)
    if len(frame) > MOST_WATCHED:
        page.line(f"And {len(frame) - MOST_WATCHED:,} more: see the sheets.", font=font(italic=True))
