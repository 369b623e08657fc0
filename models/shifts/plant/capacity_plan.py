"""A capacity plan as it is published.

It is nothing but its sheets and its summary, so a later run can go on with it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...interface.steps import Tables
from ...numerics.arrays import Floats
from .calendar.period import DAY
from .capacity_options import Additions, Option
from .operations import Operations

PLAN, SETTLED, WORTH = "Capacity plan", "Capacity settled", "Option worth"
MONTHLY, MONTHLY_LOAD = "Monthly plan", "Monthly load"
SHEETS = PLAN, WORTH, MONTHLY, MONTHLY_LOAD, SETTLED
DATES = "month", "decide_by", "from", "until"
DECISION_COLUMNS = {"option": "str", "month": "datetime64[s]", "count": float, "decide_by": "datetime64[s]"}


@dataclass(frozen=True)
class CapacityPlan:
    options: list[Option]
    sheets: dict[str, pd.DataFrame]
    summary: dict[str, Any]

    @classmethod
    def stored_in(cls, last_plan: Tables, options: list[Option]) -> "CapacityPlan | None":
        """Returns that of the last plan, if it has one."""
        if "summary" not in last_plan or "capacity" not in last_plan["summary"]:
            return None
        summary = last_plan["summary"]["capacity"].iloc[0]
        sheets = {name: last_plan[name].reindex(columns=columns) for name, columns in summary["columns"].items()}
        for name, sheet in sheets.items():
            sheets[name] = sheet.astype({column: "datetime64[s]" for column in DATES if column in sheet})
        return cls(options, sheets, summary)

    @property
    def additions(self) -> Additions:
        return Additions.of(self.options, decisions_on(self.sheets))

    def built_ahead(self, items: list[str], operations: Operations, first: pd.Timestamp, last: pd.Timestamp) -> Floats:
        """Returns, for each item, the stock for later months that a period from `first` to `last` should close with.

        A period that ends within a month gets as large a share of that month's change as it has of its days.
        """
        rows = operations.joined(self.sheets[MONTHLY])
        by_month = rows.pivot_table("built_ahead", "product", "month", "sum").reindex(items).fillna(0.0)
        ends = pd.DatetimeIndex(by_month.columns) + pd.DateOffset(months=1)
        days = np.r_[0, (ends - first).days]
        return np.array([np.interp((last + DAY - first).days, days, np.r_[0, row]) for row in by_month.to_numpy()])


def decisions_on(sheets: Tables) -> pd.DataFrame:
    """Returns the option, month, count and decide_by of a plan's months, and of the settled months before them."""
    parts = [sheets.get(name, pd.DataFrame()).reindex(columns=list(DECISION_COLUMNS)) for name in (SETTLED, PLAN)]
    rows = pd.concat([part.astype(DECISION_COLUMNS) for part in parts])
    return rows.drop_duplicates(["option", "month"], keep="last").sort_values("month", ignore_index=True)
