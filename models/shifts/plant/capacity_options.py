"""What the plant could add, and what has been decided of it."""

import datetime as dt
from dataclasses import dataclass, field
from math import inf

import pandas as pd

from ...interface.steps import Settings, Tables
from .calendar.period import DAY

SHEET = "Capacity options"
SHIFT, OPERATOR, SETTER, MACHINE, TOOL, OUTSIDE = "shift", "operator", "setter", "machine", "tool", "outside"


@dataclass(frozen=True)
class Option:
    """A row of the sheet. Its count in a month is how many there are; for outside work, the units."""

    name: str
    add: str
    like: str
    cost_per_month: float = 0.0
    one_off_cost: float = 0.0
    cost_per_unit: float = 0.0
    lead_days: float = 0.0
    min_months: int = 1
    most: float = 1.0
    first: pd.Timestamp | None = None
    last: pd.Timestamp | None = None
    start: dt.time | None = None
    end: dt.time | None = None
    row: int = 0

    @classmethod
    def all_on(cls, sheet: pd.DataFrame) -> list["Option"]:
        """Returns one for each row."""
        options = []
        for row, cells in zip(
            sheet.index, sheet.astype(object).where(sheet.notna(), None).to_dict("records"), strict=True
        ):
            most = (inf if cells["add"] == OUTSIDE else 1.0) if cells["most"] is None else cells["most"]
            same = "add", "like", "cost_per_month", "one_off_cost", "cost_per_unit", "lead_days", "start", "end"
            given = {name: cells[name] for name in same} | {"first": cells["from"], "last": cells["until"]}
            options.append(cls(cells["option"], min_months=int(cells["min_months"]), most=most, row=row, **given))
        return options

    def decide_by(self, month: pd.Timestamp) -> pd.Timestamp:
        """Returns the last day on which its count for the month that begins on this day can be changed."""
        return (month - DAY * self.lead_days).normalize()

    def is_offered_in(self, month: pd.Timestamp) -> bool:
        """Returns whether from and until allow the month that begins on this day."""
        return not ((self.first and month < self.first) or (self.last and month > self.last))


@dataclass(frozen=True)
class Additions:
    """The capacity that a run list works with."""

    options: list[Option] = field(default_factory=list)
    # option, from, until and count, for each month in which an option has a count.
    counts: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["option", "from", "until", "count"]))

    @classmethod
    def of(cls, options: list[Option], rows: pd.DataFrame) -> "Additions":
        """Returns what a capacity plan adds to the plant.

        `rows` have the option, month and count, as on Capacity plan.
        """
        rows = rows[rows["count"] > 0].sort_values("month")
        until = rows["month"] + pd.DateOffset(months=1) - DAY
        return cls(options, rows[["option", "count"]].assign(**{"from": rows["month"], "until": until}))

    def of_kind(self, *kinds: str) -> list[tuple[Option, pd.DataFrame]]:
        """Returns the options that are taken, each with its months."""
        wanted = [option for option in self.options if option.add in kinds]
        found = [(option, self.counts[self.counts["option"] == option.name]) for option in wanted]
        return [(option, months) for option, months in found if len(months)]


def plans_the_months_ahead(tables: Tables, settings: Settings) -> bool:
    """Returns whether the input asks for a capacity plan."""
    return not tables[SHEET].empty or bool(settings["capacity_months"])
