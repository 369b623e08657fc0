"""How result columns are shown, alike in the workbook and the report."""

import colorsys
import datetime as dt
from typing import Any

import pandas as pd

from ...data_contracts.writing.spreadsheet import plain
from ...models.interface.outcome import Chart, Gantt
from ...models.interface.phrases import amount, chance, percent

SHARES = ("probability", "share", "coverage", "fill_rate", "service_level", "expected_service", "bias")
# Averages of units. Their fractions say nothing, and would read as parts of a piece.
COUNTS = (
    "closing_stock",
    "closing_low",
    "closing_high",
    "expected_unmet",
    "expected_demand",
    "output",
    "built_ahead",
    "backlog",
    "from_outside",
)
SERIES_COLOURS = ["1F5FA8", "D9822B", "3A9A6B", "8A5FB0", "7A7A7A", "C2453F"]
CHANCE_FORMAT = '[<0.895]0%;[<0.9]"89%";0%'  # an order that is at risk must not read 90%
HEADINGS = {
    "on_time_probability": "Chance on time",
    "safe_promise": "Safe to promise",
    "Drift": "Machines that have changed",
    "change_in": "What has changed",
}
MOST_WATCHED, MOST_DRAWN_BARS = 12, 120


def is_share(column: str) -> bool:
    """Returns whether the column is shown in percent."""
    return column.endswith(SHARES)


def number_format(column: str, values: pd.Series) -> str | None:
    """Returns Excel's format for the column, with as many decimals as a typical value needs."""
    if not pd.api.types.is_numeric_dtype(values) or pd.api.types.is_bool_dtype(values):
        return None
    if is_share(column):
        return CHANCE_FORMAT if column.endswith("probability") else "0.0%"
    if column.endswith(COUNTS) and values.max() >= 10:
        return "#,##0"
    sizes = values[values != 0].abs().dropna().astype(float)  # an empty Int64 column has a median of NA
    if sizes.median() >= 100 or (sizes % 1 == 0).all():
        return "#,##0"
    return "#,##0.0" if sizes.median() >= 3 else "#,##0.00"


def as_text(column: str, value: Any) -> str:
    """Returns a value as pages show it."""
    value = plain(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dt.date):
        return f"{value:%a %d %b %H:%M}" if isinstance(value, dt.datetime) else f"{value:%a %d %b}"
    if isinstance(value, float) and column.endswith(COUNTS) and abs(value) >= 1:
        return f"{value:,.0f}"
    if isinstance(value, int | float):
        return (
            chance(value) if column.endswith("probability") else percent(value) if is_share(column) else amount(value)
        )
    return "" if value is None else str(value)


def moment(value: Any) -> str:
    """Returns a date with its time of day, even at midnight."""
    return "" if pd.isna(value) else f"{value:%a %d %b %H:%M}"


def heading(column: str) -> str:
    """Returns a column's name in words."""
    return HEADINGS.get(column) or column.replace("_probability", " chance").replace("_", " ").capitalize()


def caption_of(chart: Chart | Gantt, most_bars: int) -> str:
    """Returns the chart's caption, with a note if not all of a Gantt chart's bars are shown."""
    if isinstance(chart, Gantt) and len(chart.bars) > most_bars:
        return f"{chart.caption} The first {most_bars} of {len(chart.bars):,} are shown."
    return chart.caption


def pastel(number: int) -> str:
    """Returns a pale colour for the number. Steps of the golden angle keep neighbouring numbers far apart in hue."""
    channels = colorsys.hls_to_rgb(number * 0.381966 % 1, (0.86, 0.79, 0.92)[number % 3], 0.65)
    return "".join(f"{round(255 * channel):02X}" for channel in channels)
