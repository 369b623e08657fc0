"""What a planner hands over for publishing. It says what to show; the workbook and the report decide how."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from .remarks import Remark

Values = Sequence[Any] | np.ndarray


@dataclass(frozen=True)
class ResultTable:
    frame: pd.DataFrame
    about: str
    notes: dict[str, str] = field(default_factory=dict)  # by column


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    meaning: str


@dataclass(frozen=True)
class Series:
    name: str
    values: Values
    style: Literal["line", "step", "bar", "points"] = "line"
    low: Values | None = None  # with `high`, a band around the values
    high: Values | None = None
    x: Values | None = None  # if not the chart's own


@dataclass(frozen=True)
class Chart:
    """`x` holds numbers, dates or labels."""

    title: str
    caption: str
    x: Values
    x_label: str
    y_label: str
    series: list[Series]
    percent: bool = False


@dataclass(frozen=True)
class Gantt:
    title: str
    caption: str
    x_label: str
    bars: pd.DataFrame  # label, start, end, likely_end (what it may run to), group


@dataclass(frozen=True)
class GridCell:
    text: str = ""
    colour: int | None = None  # equal numbers get equal colours; None is plain
    muted: bool = False


@dataclass(frozen=True)
class GridPage:
    """One printed page of a calendar."""

    title: str
    row_titles: tuple[str, ...]
    columns: list[Any]
    rows: list[tuple[tuple[str, ...], list[GridCell]]]


@dataclass
class Outcome:
    title: str
    summary: dict[str, Any]
    headlines: list[str]  # what to do and what is at risk, in a planner's words
    figures: list[Figure]
    tables: dict[str, ResultTable]
    watch: dict[str, pd.DataFrame] = field(default_factory=dict)  # short lists that deserve a look, by title
    charts: list[Chart | Gantt] = field(default_factory=list)
    calendar: list[GridPage] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)


def amount(value: float) -> str:
    """A number as a sentence gives it: no more digits than matter."""
    size = abs(value)
    text = f"{value:,.0f}" if size >= 100 else f"{value:.1f}" if size >= 10 else f"{value:.2f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text).replace("-0", "0" if size < 0.005 else "-0")


def percent(share: float) -> str:
    """Nothing short of the whole is rounded to it."""
    return "over 99%" if 0.995 <= share < 1 else "under 1%" if 0 < share < 0.005 else f"{share:.0%}"


def chance(probability: float) -> str:
    """Draws never prove certainty."""
    return percent(min(max(probability, 0.001), 0.999))


def between(low: float, high: float) -> str:
    return f"{amount(low)} to {amount(high)}"


def proof(status: str, gap: float) -> str:
    """How close to the best a plan is known to be; `gap` is relative."""
    if status == "optimal":
        return "No plan can do better."
    return f"No plan can do over {max(gap, 1e-4):.2%} better." + " A higher time_limit may close the gap." * (
        status == "time_limit"
    )
