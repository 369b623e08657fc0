"""plan.xlsx: the summary, the Gantt chart, the machine lists, the calendar, the charts and then the tables."""

from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter

from ...data_contracts.writing.spreadsheet import (
    AS_TEXT,
    LONGEST_AS_TEXT,
    WIDEST_COLUMN,
    add_sheet,
    fitting_width,
    height_for,
    lines_of,
    new_workbook,
    plain,
    put_header,
    set_widths,
)
from ...models.interface.outcome import ResultTable
from .by_value import for_each_value
from .calendar_sheet import calendar_sheet
from .chart_sheet import chart_sheet
from .formats import in_words, number_format
from .gantt_sheet import gantt_sheet
from .handout_sheet import handout_sheet
from .publication import Publication
from .sheet_body import SheetBody, saved
from .summary_sheet import summary_sheet

PORTRAIT_WIDTH = 105
TOP_RIGHT = Alignment(horizontal="right", vertical="top", indent=1)
TOP_LEFT = Alignment(horizontal="left", vertical="top", wrap_text=True, indent=1)


def workbook_bytes(publication: Publication) -> bytes:
    """The whole of plan.xlsx."""
    book, outcomes = new_workbook(), publication.outcomes.values()
    summary, contents = add_sheet(book, "Summary"), {}
    for outcome in outcomes:
        if outcome.gantt:
            sheet = gantt_sheet(book, outcome.title, outcome.gantt, len(publication.warnings))
            contents[sheet.title] = "What each machine runs and when, and how far each run may slip."
    if contents:
        _open_on(book, book.worksheets[1])
    for outcome in outcomes:
        if outcome.handouts:
            contents[handout_sheet(book, outcome).title] = "A page for each machine, to print and hand to its crew."
    for outcome in outcomes:
        if outcome.calendar:
            contents[calendar_sheet(book, outcome).title] = "The plan as a grid, to print and pin on the wall."
    charts = add_sheet(book, "Charts")
    contents[charts.title] = "The plan in pictures."
    for outcome in outcomes:
        for name, table in outcome.tables.items():
            contents[_table_sheet(book, name, table).title] = table.about + (
                "" if len(table.frame) else " Empty in this plan."
            )
    chart_sheet(book, charts, [chart for outcome in outcomes for chart in outcome.charts])
    summary_sheet(summary, publication, contents)
    return saved(book)


def _open_on(book: Workbook, sheet: Any) -> None:
    """With two tabs selected, Excel would type into both."""
    book.active = sheet
    for other in book.worksheets:
        other.sheet_view.tabSelected = other is sheet


def _table_sheet(book: Workbook, name: str, table: ResultTable) -> Any:
    """Headers in row 1 and nothing around the table, so that it can be filtered, pivoted and read back."""
    sheet, frame = add_sheet(book, name), table.frame
    body, rows = SheetBody(sheet), range(2, len(frame) + 2)
    widths = [fitting_width(column, frame[column]) + 1 for column in frame.columns]
    for at, (cell, column) in enumerate(zip(put_header(sheet, frame.columns), frame.columns, strict=True), 1):
        if column in table.notes:
            cell.comment = Comment(table.notes[column], "Hedgeplan", height=110, width=300)
        shown_as = number_format(column, frame[column])
        cell.alignment = Alignment(horizontal="right", indent=2) if shown_as else Alignment(horizontal="left", indent=1)
        style = _column_style(frame[column], shown_as)
        if style.get("number_format") == AS_TEXT:
            sheet.column_dimensions[get_column_letter(at)].number_format = AS_TEXT
        body.put_column(rows, at, in_words(frame[column]), **style)
    if max(widths) > WIDEST_COLUMN:
        texts = [frame[column] for column in frame.columns if frame[column].dtype.kind == "O"]
        lines = [for_each_value(text, lambda value: lines_of(str(plain(value) or ""), WIDEST_COLUMN)) for text in texts]
        body.heights = {
            row: height_for(max(counts)) for row, counts in zip(rows, zip(*lines, strict=True), strict=False)
        }
    set_widths(sheet, widths)
    sheet.auto_filter.ref = f"A1:{get_column_letter(max(len(widths), 1))}{len(frame) + 1}"
    sheet.page_setup.orientation = "landscape" if sum(widths) > PORTRAIT_WIDTH else "portrait"
    sheet.print_options.gridLines = True
    sheet.oddHeader.left.text = table.about.replace("&", "&&").replace("`", "")[:235]
    sheet.oddHeader.left.size = 9
    sheet.page_margins.top, sheet.page_margins.header = 0.85, 0.35
    return sheet


def _column_style(values: pd.Series, shown_as: str | None) -> dict[str, Any]:
    if pd.api.types.infer_dtype(values) == "string" and values.str.len().max() <= LONGEST_AS_TEXT:
        return {"alignment": TOP_LEFT, "number_format": AS_TEXT}
    return {"alignment": TOP_RIGHT, "number_format": shown_as} if shown_as else {"alignment": TOP_LEFT}
