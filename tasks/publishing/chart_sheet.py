"""Native Excel charts, drawn from a sheet of their own data."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import Any, cast

from openpyxl import Workbook
from openpyxl.chart import BarChart, LineChart, ScatterChart
from openpyxl.chart.series import Series as ExcelSeries
from openpyxl.chart.series import SeriesLabel, XYSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.worksheet.pagebreak import Break

from ...data_contracts.writing.spreadsheet import NAVY, UNWRITABLE, WRAPPED, add_sheet, font, plain, put, set_widths
from ...models.interface.outcome import Chart, Gantt, Series
from .chart_data import Cells, ChartData
from .formats import SERIES_COLOURS, caption_of
from .merging import merge

ROWS_PER_CHART, ROWS_PER_PAGE, WIDTH_CM, ROW_CM = 17, 51, 23, 0.5
MOST_GANTT_BARS, MOST_NUMBERS_ACROSS = 50, 20


def chart_sheet(book: Workbook, sheet: Any, charts: Sequence[Chart | Gantt]) -> None:
    """Draws the charts one under another, with page breaks between them."""
    data = ChartData(add_sheet(book, "Chart data"))
    sheet.sheet_view.showGridLines = False
    set_widths(sheet, [70, 65])  # LibreOffice does not fit a single column to the page
    row = top_of_page = 1
    for chart in charts:
        rows = _rows_for(chart)
        if row + rows - top_of_page > ROWS_PER_PAGE:
            sheet.row_breaks.append(Break(id=row - 1))
            top_of_page = row
        put(sheet, row, 1, chart.title, font=font(bold=True, size=13, color=NAVY))
        put(sheet, row + 1, 1, caption_of(chart, MOST_GANTT_BARS), alignment=WRAPPED)
        merge(sheet, row + 1, 1, 2)
        sheet.row_dimensions[row + 1].height = 30
        data.start(chart.title)
        drawing = _drawn(data, chart)
        drawing.width, drawing.height, drawing.roundedCorners = WIDTH_CM, (rows - 2) * ROW_CM, False
        drawing.x_axis.delete = drawing.y_axis.delete = False
        drawing.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="DDDDDD"))
        if isinstance(chart, Gantt) or len(_with_bands(chart)) == 1:
            drawing.legend = None
        else:
            drawing.legend.position, drawing.legend.overlay = "b", False
        sheet.add_chart(drawing, f"A{row + 2}")
        row += rows
    sheet.print_area = f"A1:B{max(row - 1, 1)}"
    data.sheet.sheet_state = "hidden"


def _rows_for(chart: Chart | Gantt) -> int:
    """Returns how many rows the chart takes. A Gantt chart grows, so that every bar has room for its label."""
    return min(max(ROWS_PER_CHART, len(chart.bars) + 8), ROWS_PER_PAGE) if isinstance(chart, Gantt) else ROWS_PER_CHART


def _series(name: str, values: Cells, categories: Cells) -> Any:
    return ExcelSeries(tx=SeriesLabel(v=_writable(name)), val=values.as_values(), cat=categories.as_axis())


def _writable(text: str) -> str:
    return UNWRITABLE.sub("\ufffd", text)


def _drawn(data: ChartData, chart: Chart | Gantt) -> Any:
    if isinstance(chart, Gantt):
        return _gantt(data, chart)
    has_categories = isinstance(chart.x[0], str) or any(series.style == "bar" for series in chart.series)
    return _by_category(data, chart) if has_categories else _by_value(data, chart)


def _with_bands(chart: Chart) -> list[tuple[Series, str, bool]]:
    """Returns each series with its colour, and the edges of its band as faint series."""
    drawn = []
    for series, colour in zip(chart.series, SERIES_COLOURS * len(chart.series), strict=False):
        edges = {"low": series.low, "high": series.high}.items()
        style = "points" if series.style == "points" else "line"
        drawn += [
            (series, colour, False),
            *(
                (Series(f"{series.name}, {edge}", values, style), colour, True)
                for edge, values in edges
                if values is not None
            ),
        ]
    return drawn


def _by_value(data: ChartData, chart: Chart) -> Any:
    drawing: Any = ScatterChart(scatterStyle="lineMarker", varyColors=False)
    shared_x = data.add(chart.x_label or "x", chart.x)
    for series, colour, faint in _with_bands(chart):
        x = shared_x if series.x is None else data.add(chart.x_label, series.x)
        values = series.values
        if series.style == "step":
            x = data.add(chart.x_label or "x", [point for point in chart.x for _ in "ab"][1:])
            values = [value for value in values for _ in "ab"][:-1]
        label, y = SeriesLabel(v=_writable(series.name)), data.add(series.name, values)
        drawing.series.append(_styled(XYSeries(tx=label, xVal=x.as_axis(), yVal=y.as_values()), series, colour, faint))
    first, last = plain(min(chart.x)), plain(max(chart.x))
    if isinstance(first, dt.date):
        drawing.x_axis.number_format = "d mmm"
        drawing.x_axis.scaling.min, drawing.x_axis.scaling.max = (
            day.toordinal() - dt.date(1899, 12, 30).toordinal() + pad for day, pad in ((first, -1), (last, 1))
        )
    drawing.x_axis.majorGridlines = None
    drawing.x_axis.tickLblPos = "low"  # or the labels would run through values below 0
    return _labelled(drawing, chart)


def _by_category(data: ChartData, chart: Chart) -> Any:
    bars, lines = BarChart(gapWidth=60, varyColors=False), LineChart(varyColors=False)
    # LibreOffice prints every label, however many there are. Numbers can do without those in between.
    step = 1 if isinstance(chart.x[0], str) else math.ceil(len(chart.x) / MOST_NUMBERS_ACROSS)
    categories = data.add(chart.x_label or "x", [None if at % step else x for at, x in enumerate(chart.x)])
    for series, colour, faint in _with_bands(chart):
        (bars if series.style == "bar" else lines).series.append(
            _styled(_series(series.name, data.add(series.name, series.values), categories), series, colour, faint)
        )
    for part in (bars, lines):
        cast(Any, part.x_axis).tickLblSkip = step if step > 1 else None
    if bars.series and lines.series:
        bars += lines
    return _labelled(bars if bars.series else lines, chart)


def _gantt(data: ChartData, gantt: Gantt) -> Any:
    """Returns stacked bars, the first of them invisible."""
    drawing: Any = BarChart(barDir="bar", grouping="stacked", overlap=100, gapWidth=40, varyColors=False)
    bars = gantt.bars.head(MOST_GANTT_BARS)
    parts = {
        "Before": bars["start"],
        "Planned": bars["end"] - bars["start"],
        "May run to": (bars["likely_end"] - bars["end"]).clip(lower=0),
    }
    labels = data.add("label", bars["label"].tolist())
    for (name, values), colour in zip(parts.items(), [None, SERIES_COLOURS[0], "B9CFE8"], strict=True):
        series = _series(name, data.add(name, values.tolist()), labels)
        series.graphicalProperties = GraphicalProperties(solidFill=colour, noFill=colour is None)
        drawing.series.append(series)
    drawing.x_axis.scaling.orientation, drawing.y_axis.crosses = "maxMin", "max"
    drawing.x_axis.tickLblSkip = 1
    _title(drawing.y_axis, gantt.x_label)
    return drawing


def _styled(drawn: Any, series: Series, colour: str, faint: bool) -> Any:
    if series.style == "bar":
        drawn.graphicalProperties = GraphicalProperties(solidFill=colour)
        return drawn
    line = LineProperties(solidFill=colour, w=9_000 if faint else 24_000, prstDash="dash" if faint else "solid")
    drawn.graphicalProperties = GraphicalProperties(
        ln=LineProperties(noFill=True) if series.style == "points" else line
    )
    drawn.smooth = False
    drawn.marker.symbol = "none" if series.style != "points" else "dash" if faint else "circle"
    drawn.marker.size = 7
    drawn.marker.graphicalProperties = GraphicalProperties(solidFill=colour, ln=LineProperties(solidFill=colour))
    return drawn


def _labelled(drawing: Any, chart: Chart) -> Any:
    _title(drawing.x_axis, chart.x_label)
    _title(drawing.y_axis, chart.y_label)
    largest = max(
        (abs(value) for series in chart.series for value in map(plain, series.values) if value is not None), default=0
    )
    drawing.y_axis.number_format = "0%" if chart.percent else "#,##0" if largest >= 20 else "0.0"
    if chart.percent and largest > 0.8:
        drawing.y_axis.scaling.max = 1
    drawing.y_axis.numFmt.sourceLinked, drawing.display_blanks = False, "gap"
    return drawing


def _title(axis: Any, text: str) -> None:
    if text:
        axis.title = _writable(text)
        cast(Any, axis.title).overlay = False
