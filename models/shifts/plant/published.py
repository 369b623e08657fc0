"""The plan that a replan starts from."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...interface.steps import Tables
from ...numerics.arrays import Floats
from .calendar.horizon import Horizon

SCHEDULE_COLUMNS = ["date", "crew", "machine", "product", "hours"]
TIMES = ["not_before", "overtime_from", "expected_start", "expected_end", "locked_for"]


@dataclass(frozen=True)
class Published:
    """The stored plan's Schedule and Run list, and what has been made since."""

    schedule: pd.DataFrame  # the part that is still to come
    lines: pd.DataFrame | None  # the whole Run list, if it has one
    opening_stock: pd.Series  # by product
    made_since: pd.Series | None  # by product; plans stored before they said when their counts began have none
    counted_from: pd.Timestamp

    @classmethod
    def of(cls, stored: Tables, horizon: Horizon, entries: pd.DataFrame) -> "Published | None":
        """Returns None unless the stored plan reaches into the period."""
        schedule, period = stored.get("Schedule"), horizon.period
        if schedule is None or schedule.empty:
            return None
        schedule = schedule[SCHEDULE_COLUMNS].assign(date=pd.to_datetime(schedule["date"]))
        totals, lines = stored["Product totals"].set_index("product"), stored.get("Run list")
        schedule = schedule[schedule["date"].between(period.first, period.last)]
        if schedule.empty:
            return None
        if lines is not None and len(lines):
            lines = with_times(lines)
        made, counted_from = None, period.first
        if "counted_from" in totals:
            counted_from = pd.Timestamp(totals["counted_from"].iloc[0])
            since = (entries["ends"] > counted_from) & (
                entries["date"] <= period.days[0] if period.as_of else entries["date"] < period.first
            )
            made = entries[since].groupby("product")["quantity"].sum()
        lines = lines if lines is not None and len(lines) else None
        return cls(horizon.still_to_come(schedule), lines, totals["opening_stock"], made, counted_from)

    def with_lines(self, lines: pd.DataFrame) -> "Published":
        """Returns the plan as if these lines had been published, with targets that count from the replan."""
        return replace(self, lines=with_times(lines), made_since=pd.Series(dtype=float))

    def open_lines(self, products: list[str], stock: Floats) -> pd.DataFrame:
        """Returns those that are not done, with targets counted from the replan."""
        assert self.lines is not None
        target = self.lines["target"] - self.lines["product"].map(self._made(products, stock)).astype(float)
        return self.lines.assign(target=target)[target > 1e-9 * self.lines["target"]].reset_index(drop=True)

    def rest_of_lots(self, products: list[str], stock: Floats) -> Floats:
        """Returns, for each product, what is missing of a lot that has been begun."""
        if self.lines is None:
            return np.zeros(len(products))
        made, targets = self._made(products, stock), self.lines.groupby("product")["target"].unique()
        rests = []
        for product in products:
            counts = np.r_[0, np.sort(targets.get(product, []))]
            at = int(np.searchsorted(counts, made[product] * (1 - 1e-9)))
            rests.append(counts[at] - made[product] if 0 < at < len(counts) else 0.0)
        return np.maximum(rests, 0.0)

    def _made(self, products: list[str], stock: Floats) -> pd.Series:
        made = pd.Series(stock, products) - self.opening_stock if self.made_since is None else self.made_since
        return made.reindex(products).fillna(0.0)


def has_locks(stored: Tables) -> bool:
    """Returns whether the planner has locked any line of the stored plan."""
    lines = stored.get("Run list", pd.DataFrame())
    return "locked_for" in lines and bool(lines["locked_for"].notna().any())


def with_times(stored: pd.DataFrame) -> pd.DataFrame:
    """Returns a stored Run list with its times parsed, and with the columns that not every plan has."""
    times = stored.reindex(columns=TIMES).astype(object)
    parsed = {name: pd.to_datetime(times[name], format="ISO8601").astype("datetime64[s]") for name in TIMES}
    return stored.assign(**parsed, standby=stored.reindex(columns=["standby"])["standby"].eq(True))
