"""Charts as inline SVG, for the report."""

import datetime as dt
import io
import re
import warnings
from threading import Lock
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from ...data_contracts.writing.spreadsheet import UNWRITABLE
from ...models.interface.outcome import Chart, Gantt, Series
from ...models.interface.phrases import amount
from .formats import MOST_DRAWN_BARS, SERIES_COLOURS

STYLE: Any = {
    "svg.fonttype": "none",  # text stays text, and the browser finds the glyphs
    "svg.hashsalt": "hedgeplan",
    "text.parse_math": False,  # a $ in a name is no formula
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
}
MOST_LABELS, LONGEST_LABEL = 30, 28
LETTERS_ACROSS, POINTS_PER_INCH = 90, 72
NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])
_ONE_AT_A_TIME = Lock()  # Matplotlib's style is global


def as_svg(chart: Chart | Gantt) -> str:
    """Returns the chart as SVG text, to embed in the report."""
    with _ONE_AT_A_TIME, matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        height = 1 + 0.2 * min(len(chart.bars), MOST_DRAWN_BARS) if isinstance(chart, Gantt) else 3.1
        figure, text = Figure((8, height)), io.StringIO()
        _gantt(figure.add_subplot(), chart) if isinstance(chart, Gantt) else _chart(figure.add_subplot(), chart)
        figure.dpi = POINTS_PER_INCH
        edges = figure.get_tightbbox(RendererSVG(1, 1, io.StringIO())).padded(0.1)  # "tight" would draw it twice
        figure.savefig(text, format="svg", bbox_inches=edges, metadata=NO_METADATA)
    return re.sub(r' xmlns(:xlink)?="[^"]*"', "", "<svg" + text.getvalue().partition("<svg")[2], count=2)


def _chart(axes: Any, chart: Chart) -> None:
    labelled = isinstance(chart.x[0], str)
    bars = [series.name for series in chart.series if series.style == "bar"]
    x = np.arange(len(chart.x)) if labelled else np.array(chart.x)
    for series, colour in zip(chart.series, SERIES_COLOURS * len(chart.series), strict=False):
        if series.style == "bar":
            width = 0.8 / len(bars)
            axes.bar(
                x + width * (bars.index(series.name) + 0.5) - 0.4,
                _numbers(series.values),
                width,
                color=f"#{colour}",
                label=series.name,
            )
        else:
            _line(axes, x if series.x is None else series.x, series, f"#{colour}")
    if labelled:
        step = -(-len(x) // MOST_LABELS)
        slanted = len(x[::step]) * max(map(len, chart.x)) > LETTERS_ACROSS
        axes.set_xticks(
            x[::step],
            [_short(label) for label in chart.x[::step]],
            rotation=35 * slanted,
            ha="right" if slanted else "center",
        )
    elif isinstance(chart.x[0], dt.date):
        axes.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=10))
        axes.xaxis.set_major_formatter(DateFormatter("%d %b"))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=all(value % 1 == 0 for value in chart.x)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: amount(value)))
    axes.yaxis.set_major_formatter(
        PercentFormatter(1, 0) if chart.percent else FuncFormatter(lambda value, _: amount(value))
    )
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.grid(axis="y", color="#e4e4e4")
    if len(chart.series) > 1:
        axes.legend(frameon=False, ncols=4, loc="lower left", bbox_to_anchor=(0, 1))


def _line(axes: Any, x: Any, series: Series, colour: str) -> None:
    looks = {
        "line": {},
        "step": {"drawstyle": "steps-post"},
        "points": {"linestyle": "", "marker": "o", "markersize": 5},
    }
    axes.plot(x, _numbers(series.values), color=colour, label=series.name, **looks[series.style])
    if series.low is not None and series.high is not None:
        draw = axes.vlines if series.style == "points" else axes.fill_between
        draw(
            x,
            _numbers(series.low),
            _numbers(series.high),
            color=colour,
            alpha=0.6 if series.style == "points" else 0.2,
            linewidth=series.style == "points",
        )


def _gantt(axes: Any, gantt: Gantt) -> None:
    bars = gantt.bars.head(MOST_DRAWN_BARS)
    colours = [f"#{SERIES_COLOURS[code % len(SERIES_COLOURS)]}" for code in bars["group"].factorize()[0]]
    rows = np.arange(len(bars))
    axes.barh(rows, (bars["likely_end"] - bars["end"]).clip(lower=0), 0.6, bars["end"], color=colours, alpha=0.3)
    axes.barh(rows, bars["end"] - bars["start"], 0.6, bars["start"], color=colours)
    axes.set_yticks(rows, [_short(label) for label in bars["label"]])
    axes.set(xlabel=gantt.x_label, ylim=(len(bars) - 0.5, -0.5))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(axis="x", color="#e4e4e4")


def _numbers(values: Any) -> Any:
    return np.array(list(values), float)


def _short(label: str) -> str:
    label = UNWRITABLE.sub("", label)
    return label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"
