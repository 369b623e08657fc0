"""The first sheet: what to do and what is at risk, in plain words."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import pandas as pd
from openpyxl.styles import Alignment, Border, PatternFill, Side
from openpyxl.utils import quote_sheetname
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.pagebreak import Break

from ...data_contracts.writing.spreadsheet import (
    LINE_HEIGHT,
    NAVY,
    PALE,
    TALLEST_ROW,
    WRAPPED,
    font,
    lines_of,
    put,
    set_widths,
)
from ...models.interface.outcome import ORDERS_AT_RISK, Outcome
from ...models.interface.phrases import counted
from .formats import HEADINGS, MOST_WATCHED, as_text, heading
from .merging import merge
from .publication import Publication

WIDTHS = [17, 22, 12, 11, 9, 12, 52]
LABEL_COLUMNS = 2  # the label of a figure or a sheet takes so many
FIRST_PAGE_POINTS, FEWEST_WATCHED = 960, 3  # what fits on A4, at the scale at which the columns do
HOW_TO_SHOW = "These are hidden. To show one, right-click any tab, choose Unhide, and pick its name."
LETTERS_PER_WIDTH = 1.08
NOTHING, WARNING = "Nothing.", PatternFill("solid", fgColor="FFF4D6")
BOLD, RULED = font(bold=True), Border(bottom=Side("hair", color="999999"))


class Content(NamedTuple):
    """What the summary says of a sheet."""

    about: str
    reader: str = ""
    is_hidden: bool = False


class _Page:
    def __init__(self, sheet: Any) -> None:
        self.sheet, self.row = sheet, 0

    @property
    def points(self) -> float:
        """Its height so far."""
        return sum(self.sheet.row_dimensions[row].height or LINE_HEIGHT for row in range(1, self.row + 1))

    def line(self, *texts: str, spans: Sequence[int] = (), **style: Any) -> list[Any]:
        """Writes one row of texts, and returns its cells.

        The first texts take `spans` columns each, others one, and the last all that are left.
        """
        self.row += 1
        firsts = list(accumulate([1, *spans, *[1] * len(texts)]))[: len(texts)]
        cells, lines = [], 1
        for text, first, stop in zip(texts, firsts, [*firsts[1:], len(WIDTHS) + 1], strict=True):
            for column in range(first + 1, stop) if "border" in style else ():
                self.sheet.cell(self.row, column).border = style["border"]
            cells.append(put(self.sheet, self.row, first, text, **{"alignment": WRAPPED, **style}))
            merge(self.sheet, self.row, first, stop - 1)
            lines = max(lines, lines_of(text, sum(WIDTHS[first - 1 : stop - 1]) * LETTERS_PER_WIDTH - 2))
        # Merged cells do not grow by themselves.
        self.sheet.row_dimensions[self.row].height = min(LINE_HEIGHT * lines + 3, TALLEST_ROW)
        return cells

    def title(self, text: str, size: int) -> None:
        self.row += self.row > 0
        self.line(text, font=font(bold=True, size=size, color=NAVY), alignment=Alignment(vertical="center"))
        self.sheet.row_dimensions[self.row].height = 1.6 * size


def summary_sheet(sheet: Any, publication: Publication, contents: Mapping[str, Content]) -> None:
    """Headlines, figures and warnings, with links to the other sheets."""
    page = _Page(sheet)
    sheet.sheet_view.showGridLines = False
    set_widths(sheet, WIDTHS)
    for outcome in publication.outcomes.values():
        _planner(page, outcome, len(publication.warnings))
    if publication.warnings:
        page.title("Warnings", 13)
        for warning in publication.warnings:
            page.line(warning, fill=WARNING, border=RULED)
    page.title("What was read", 13)
    for line in publication.understood:
        page.line(line, border=RULED)
    _contents(page, contents)
    page.row += 1
    page.line(publication.byline, font=font(color="666666", size=9))


def _planner(page: _Page, outcome: Outcome, warnings: int) -> None:
    page.title(outcome.title, 17)
    watch = {title: frame for title, frame in outcome.watch.items() if len(frame)}
    if outcome.brief:
        _first_page(page, outcome.brief, watch.pop(ORDERS_AT_RISK, None), warnings)
        page.title("The figures behind it", 13)
    for headline in outcome.other_headlines:
        page.line(headline)
    page.row += 1
    for figure in outcome.figures:
        label, value, _ = page.line(figure.label, figure.value, figure.meaning, spans=[LABEL_COLUMNS, 2], border=RULED)
        label.font = value.font = BOLD
    for title, frame in watch.items():
        page.title(HEADINGS.get(title, title), 13)
        _short_list(page, frame)


def _first_page(page: _Page, brief: Mapping[str, list[str]], orders: pd.DataFrame | None, warnings: int) -> None:
    """Writes the first page of the Summary. The orders at risk come last, and fill what is left of the printed page."""
    for title, texts in brief.items():
        page.title(title, 13)
        for text in texts or [NOTHING]:
            page.line(text)
    if warnings:
        page.line(f"Check the data: this sheet lists {counted(warnings, 'warning')} further down.", fill=WARNING)
    if orders is not None:
        page.title(ORDERS_AT_RISK, 13)
        _short_list(page, orders, FIRST_PAGE_POINTS)
    page.sheet.row_breaks.append(Break(id=page.row))


def _short_list(page: _Page, frame: pd.DataFrame, points: float = math.inf) -> None:
    """Writes as many rows of the table as fit. It ends before the sheet is so many `points` high."""
    spans, shown = ([LABEL_COLUMNS] if len(frame.columns) < len(WIDTHS) else []), 0
    page.line(*map(heading, frame.columns), spans=spans, font=BOLD, fill=PatternFill("solid", fgColor=PALE))
    for row in frame.head(MOST_WATCHED).to_dict("records"):
        texts = [as_text(str(column), value) for column, value in row.items()]
        height = LINE_HEIGHT * (2 + lines_of(texts[-1], WIDTHS[-1]))
        if shown >= FEWEST_WATCHED and page.points + height > points:
            break
        page.line(*texts, spans=spans, border=RULED)
        shown += 1
    if len(frame) > shown:
        page.line(f"And {len(frame) - shown:,} more: see the sheets.", font=font(italic=True))


def _contents(page: _Page, contents: Mapping[str, Content]) -> None:
    page.title("Sheets", 13)
    for name, content in ((name, content) for name, content in contents.items() if not content.is_hidden):
        about = (f"For the {content.reader.lower()}. " if content.reader else "") + content.about.replace("`", "")
        link = page.line(name, about, spans=[LABEL_COLUMNS])[0]
        link.font = font(color="1F5FA8", underline="single")
        link.hyperlink = Hyperlink(link.coordinate, location=f"{quote_sheetname(name)}!A1")
    if hidden := {name: content for name, content in contents.items() if content.is_hidden}:
        page.title("Sheets with more detail", 13)
        page.line(HOW_TO_SHOW, font=BOLD)
        for name, content in hidden.items():
            page.line(name, content.about.replace("`", ""), spans=[LABEL_COLUMNS])
