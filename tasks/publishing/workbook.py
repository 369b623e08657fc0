"""plan.xlsx: the summary, and then each reader's sheets. Detail is in hidden sheets."""

import io
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment
from openpyxl.utils import get_column_letter

from ...data_contracts.writing.spreadsheet import (
    AS_TEXT,
    LONGEST_AS_TEXT,
    add_sheet,
    fit_height,
    fitting_width,
    new_workbook,
    put,
    put_header,
    set_widths,
)
from ...models.interface.outcome import Outcome, ResultTable
from .calendar_sheet import calendar_sheet
from .chart_sheet import chart_sheet
from .formats import SERIES_COLOURS, number_format
from .gantt_sheet import gantt_sheet
from .handout_sheet import handout_sheet
from .publication import Publication
from .summary_sheet import Content, summary_sheet

PORTRAIT_WIDTH, WRAPS_AT = 105, 44  # in letters. Wider columns would make the print too small
TOP_RIGHT = Alignment(horizontal="right", vertical="top", indent=1)
TOP_LEFT = Alignment(horizontal="left", vertical="top", wrap_text=True, indent=1)


def workbook_bytes(publication: Publication) -> bytes:
    """Returns the whole of plan.xlsx."""
    book, outcomes = new_workbook(), publication.outcomes.values()
    summary, contents = add_sheet(book, "Summary"), {}
    charts = add_sheet(book, "Charts")
    for outcome in outcomes:
        contents |= _sheets_of(book, outcome, len(publication.warnings))
    readers = {name: reader for outcome in outcomes for name, reader in outcome.readers.items()}
    contents[charts.title] = Content("The plan in pictures.", readers.get(charts.title, ""))
    chart_sheet(book, charts, [chart for outcome in outcomes for chart in outcome.charts])
    contents = _arranged(book, contents, list(dict.fromkeys(readers.values())))
    summary_sheet(summary, publication, contents)
    summary.sheet_view.tabSelected = True
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _sheets_of(book: Workbook, outcome: Outcome, warnings: int) -> dict[str, Content]:
    """Adds one planner's sheets. If it names readers, a sheet that has none, or that is empty, is hidden."""
    made = []
    if outcome.gantt:
        about = "What each machine runs and when, and how far each run may slip."
        made.append((gantt_sheet(book, outcome.title, outcome.gantt, warnings), about, True))
    if outcome.handouts:
        made.append((handout_sheet(book, outcome), "A page for each machine, to print and hand to its crew.", True))
    if outcome.calendar:
        made.append((calendar_sheet(book, outcome), "The plan as a grid, to print and pin on the wall.", True))
    for name, table in outcome.tables.items():
        about = table.about + (" Empty in this plan." if table.frame.empty else "")
        made.append((_table_sheet(book, name, table), about, not table.frame.empty))
    contents = {}
    for sheet, about, has_rows in made:
        reader = outcome.readers.get(sheet.title, "") * has_rows
        contents[sheet.title] = Content(about, reader, is_hidden=bool(outcome.readers) and not reader)
    return contents


def _arranged(book: Workbook, contents: dict[str, Content], readers: list[str]) -> dict[str, Content]:
    """Puts each reader's sheets together behind the summary, in a colour of their own, and the hidden ones last."""

    def place(name: str) -> tuple[bool, int]:
        return contents[name].is_hidden, [*readers, ""].index(contents[name].reader)

    contents = {name: contents[name] for name in sorted(contents, key=place)}
    for at, (name, content) in enumerate(contents.items(), 1):
        book.move_sheet(name, at - book.sheetnames.index(name))
        if content.is_hidden:
            book[name].sheet_state = "hidden"
        elif content.reader:
            book[name].sheet_properties.tabColor = SERIES_COLOURS[readers.index(content.reader) % len(SERIES_COLOURS)]
    return contents


def _table_sheet(book: Workbook, name: str, table: ResultTable) -> Any:
    """Headers in row 1 and nothing around the table, so that it can be filtered, pivoted and read back."""
    sheet, frame = add_sheet(book, name), table.frame
    widths = [min(fitting_width(column, frame[column]), WRAPS_AT) + 1 for column in frame.columns]
    for at, (cell, column) in enumerate(zip(put_header(sheet, frame.columns), frame.columns, strict=True), 1):
        if column in table.notes:
            cell.comment = Comment(table.notes[column], "Hedgeplan", height=110, width=300)
        shown_as = number_format(column, frame[column])
        cell.alignment = Alignment(horizontal="right", indent=2) if shown_as else Alignment(horizontal="left", indent=1)
        _put_column(sheet, at, frame[column], shown_as)
    if max(widths) > WRAPS_AT:
        for row in range(2, len(frame) + 2):
            fit_height(sheet, row, [WRAPS_AT - 3] * len(widths))
    set_widths(sheet, widths)
    sheet.auto_filter.ref = sheet.dimensions
    sheet.page_setup.orientation = "landscape" if sum(widths) > PORTRAIT_WIDTH else "portrait"
    if table.printed_rows and table.printed_rows < len(frame):
        sheet.print_area = f"A1:{get_column_letter(len(widths))}{table.printed_rows + 1}"
    sheet.print_options.gridLines = True
    sheet.oddHeader.left.text = table.about.replace("&", "&&").replace("`", "")[:235]
    sheet.oddHeader.left.size = 9
    sheet.page_margins.top, sheet.page_margins.header = 0.85, 0.35
    return sheet


def _put_column(sheet: Any, at: int, values: pd.Series, shown_as: str | None) -> None:
    style: dict[str, Any] = {"alignment": TOP_RIGHT, "number_format": shown_as} if shown_as else {"alignment": TOP_LEFT}
    if pd.api.types.infer_dtype(values) == "string" and values.str.len().max() <= LONGEST_AS_TEXT:
        style["number_format"] = sheet.column_dimensions[get_column_letter(at)].number_format = AS_TEXT
    for row, value in enumerate(values.tolist(), 2):
        put(sheet, row, at, ("yes" if value else "no") if isinstance(value, bool) else value, **style)
