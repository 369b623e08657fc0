"""What a planner hands over for publishing. It says what to show; the workbook and the report decide how."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from .remarks import Remark

Values = Sequence[Any] | np.ndarray
TO_DO, AT_RISK, TO_DECIDE = "What to do now", "What is at risk", "What to decide"  # the headings of a first page
ORDERS_AT_RISK = "Orders at risk"  # the list to watch that stands on it


@dataclass(frozen=True)
class ResultTable:
    """A sheet of the plan, with a sentence `about` it."""

    frame: pd.DataFrame
    about: str
    notes: dict[str, str] = field(default_factory=dict)  # by column
    printed_rows: int | None = None  # if only its first rows are worth the paper


@dataclass(frozen=True)
class Figure:
    """A key figure of the summary, already formatted."""

    label: str
    value: str
    meaning: str


@dataclass(frozen=True)
class Series:
    """One line, or set of bars or points, in a chart."""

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
    """A chart with one labelled bar in each row."""

    title: str
    caption: str
    x_label: str
    bars: pd.DataFrame  # label, start, end, likely_end (what it may run to), group


def gantt_bars(label: Any, start: Any, end: Any, likely_end: Any, group: Any = 0) -> pd.DataFrame:
    """Returns the table that a Gantt takes."""
    return pd.DataFrame({"label": label, "start": start, "end": end, "likely_end": likely_end, "group": group})


@dataclass(frozen=True)
class MachineGantt:
    """A row of bars for each machine, on an axis of dates. Times are wall-clock timestamps."""

    title: str
    caption: str
    machines: list[str]
    start: pd.Timestamp  # of the first shift; a day runs for 24 hours from this time of day
    end: pd.Timestamp
    # machine, label, start, end, safe_end (how far the run may slip; NaT if not shown), colour (equal numbers get
    # equal colours), at_risk (it serves an order that may be late), and perhaps more for the page: orders (their
    # names), serves (their rows on Deliveries), quantity, pinned, and what the board needs to edit its line
    runs: pd.DataFrame
    changeovers: pd.DataFrame  # machine, start, end
    off_hours: pd.DataFrame  # machine, start, end, overtime (False: closed)
    ways: list[list[dict[str, Any]]] = field(default_factory=list)  # for each row of Deliveries: what is made for it


@dataclass(frozen=True)
class Handout:
    """A page to print and hand to one crew."""

    title: str
    note: str
    frame: pd.DataFrame
    muted: Sequence[int] = ()  # the rows that are seldom needed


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


@dataclass(frozen=True)
class Tracking:
    """For following a plan while it is worked. Both tables have machine, product, quantity and ends (of the shift)."""

    planned: pd.DataFrame  # in a typical month, overtime included
    logged: pd.DataFrame  # the log's last weeks
    choices: dict[str, list[str]]  # the names that a what-if may use: product, machine and shift


@dataclass
class Outcome:
    """All that is published of one planner's result."""

    title: str
    summary: dict[str, Any]
    headlines: list[str]  # what to do and what is at risk, in a planner's words
    figures: list[Figure]
    tables: dict[str, ResultTable]
    watch: dict[str, pd.DataFrame] = field(default_factory=dict)  # short lists that deserve a look, by title
    charts: list[Chart | Gantt] = field(default_factory=list)
    calendar: list[GridPage] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    gantt: MachineGantt | None = None
    handouts: list[Handout] = field(default_factory=list)
    tracking: Tracking | None = None
    brief: dict[str, list[str]] = field(default_factory=dict)  # the headlines for the first page, by heading
    readers: dict[str, str] = field(default_factory=dict)  # by sheet. If any is given, the other sheets are hidden

    @property
    def other_headlines(self) -> list[str]:
        """Those that are not on the first page."""
        return [text for text in self.headlines if not any(text in texts for texts in self.brief.values())]
