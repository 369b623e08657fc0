"""Which days are planned."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....interface.remarks import Remark
from ....interface.steps import Settings, Tables
from ....numerics.arrays import Floats
from ..names import codes

DAY = pd.Timedelta(days=1)
SPILL_DAYS = 7  # a log that reaches no further into a month has not used that month up
WEEKEND_DAYS = 2
LONGEST_DAYS = 371  # 53 weeks, as in the contract's settings, which models may not import


@dataclass(frozen=True)
class Period:
    """The days from `first` to `last`, both included."""

    first: pd.Timestamp
    last: pd.Timestamp
    as_of: pd.Timestamp | None = None  # given, the days before it are over, and their log counts as made

    @property
    def days(self) -> pd.DatetimeIndex:
        """Those still to plan."""
        return pd.date_range(self.as_of or self.first, self.last)

    @property
    def is_month(self) -> bool:
        return self.first.day == 1 and self.last == _month_end(self.first)

    @property
    def noun(self) -> str:
        return "month" if self.is_month else "period"

    @property
    def title(self) -> str:
        return f"{self.first:%B %Y}" if self.is_month else f"{self.first:%d %b %Y} to {self.last:%d %b %Y}"

    @property
    def label(self) -> str:
        return f"{self.first:%Y-%m}" if self.is_month else f"{self.first:%Y-%m-%d} to {self.last:%Y-%m-%d}"


def published_period(stored: Tables) -> Period | None:
    """Returns the period of the last plan.

    If it does not name its first day, it is taken to be for a calendar month.
    """
    summary = stored["summary"].iloc[0] if "summary" in stored else {}
    if "plan_until" not in summary or "Product totals" not in stored:
        return None
    start, last = (pd.Timestamp(summary[name]) for name in ("plan_from", "plan_until"))
    first = start.replace(day=1) if last == _month_end(start) else start
    return Period(pd.Timestamp(summary.get("period_from", first)), last)


def period_to_plan(
    settings: Settings, logged: pd.Series, due: pd.Series, ordered: pd.Series, published: Period | None = None
) -> tuple[Period, list[Remark]]:
    """Returns the period that the settings give, or else the one that the data call for.

    `logged` are the log's dates, `due` those of the open orders, and `ordered` those of the order history.
    """
    month, first, last, as_of = (
        settings[name] and pd.Timestamp(settings[name]) for name in ("month", "plan_from", "plan_until", "as_of")
    )
    remarks = []
    if first and month and first.replace(day=1) != month:
        cause = f"{month:%B %Y} is not planned, since plan_from is {first:%d %b %Y}"
        remarks.append(Remark("Settings", cause, "Leave one of the two blank", column="month"))
    first = first or month or (as_of and as_of.replace(day=1))
    follows = settings["follow_the_log"] and not as_of
    if follows and not first and published and _goes_on(published, logged, due):
        first, last = published.first, last or published.last
    if not first and logged.empty and len(ordered):
        first = _month_end(ordered.max()) + DAY
    if not first:
        first, as_of, remarks = _from_the_data(logged, due, follows)
    last = last or first + pd.DateOffset(months=1) - DAY
    if follows and first <= logged.max() < last:
        as_of = logged.max()
    period = Period(first, last, as_of)
    if not 0 <= (period.last - first).days < LONGEST_DAYS:
        cause = f"the period would begin on {first:%d %b %Y}, and must end within a year from then"
        remarks.append(Remark("Settings", cause, "Correct it, or set plan_from", (), "plan_until", True))
    elif as_of and not first <= as_of <= period.last:
        cause = f"{as_of:%Y-%m-%d} is not in the period to plan, {period.title}"
        remarks.append(Remark("Settings", cause, "Correct as_of or the period", (), "as_of", True))
    return period, remarks


def _goes_on(period: Period, logged: pd.Series, due: pd.Series) -> bool:
    """Returns whether the period is still running.

    A period is over once the log has reached its end, or Demand holds nothing more for it.
    """
    next_day = max([period.first, *(logged.nlargest(1) + DAY)])
    has_days_left = (period.last - next_day).days >= WEEKEND_DAYS
    is_wanted = due.empty or due.between(period.first, period.last).any()
    return bool(due.between(next_day, period.last).any() or (has_days_left and is_wanted))


def _from_the_data(
    logged: pd.Series, due: pd.Series, follows: bool
) -> tuple[pd.Timestamp, pd.Timestamp | None, list[Remark]]:
    """Returns the month after the log; or the rest of its last month, if that is clearly what the orders are for.

    If the plan `follows` the log, orders that are due in later months do not count against the running one.
    """
    if logged.empty:
        first = pd.Timestamp(due.median() if len(due) else 0).normalize().replace(day=1)
        cause = f"there is no log to say when to start, so {first:%B %Y} is planned, when the middle order is due"
        return first, None, [Remark("Settings", cause, "Set month, or plan_from and plan_until")]
    last = logged.max()
    end = _month_end(last)
    is_running = (end - last).days >= SPILL_DAYS and (follows or not (due > end).any())
    if not (due.between(last + DAY, end).any() and (last.day <= SPILL_DAYS or is_running)):
        return end + DAY, None, []
    cause = f"the log reaches {last:%d %b %Y}, so the rest of {last:%B} is planned, and its log so far counts as made"
    return last.replace(day=1), last, [Remark("Shift log", cause, "To plan other days, set month or as_of in Settings")]


def _month_end(day: pd.Timestamp) -> pd.Timestamp:
    return day.replace(day=day.days_in_month)


def daily_totals(table: pd.DataFrame, when: str, names: list[str], days: pd.DatetimeIndex) -> Floats:
    """Returns the quantities of these products, [name, day]. A date before the plan counts as its first day."""
    rows = table[table["product"].isin(names) & (table[when] <= days[-1])]
    totals = np.zeros((len(names), len(days)))
    day = np.maximum((rows[when] - days[0]).dt.days.to_numpy(int), 0)
    np.add.at(totals, (codes(rows["product"], names), day), rows["quantity"].to_numpy(float))
    return totals


def is_within(dates: pd.Series, first: pd.Series, last: pd.Series) -> pd.Series:
    """Returns whether each date is from `first` to `last`. A blank end is open."""
    return ~(dates < first) & ~(dates > last)


def day_by_day(stops: pd.DataFrame, dates: pd.Series | pd.DatetimeIndex) -> pd.DataFrame:
    """Returns the rows of Downtime or Holidays, once for each of these dates that lies between their date and until."""
    days = np.unique(np.asarray(dates, "datetime64[s]"))
    first = np.searchsorted(days, stops["date"].to_numpy("datetime64[s]"))
    counts = np.searchsorted(days, stops["until"].fillna(stops["date"]).to_numpy("datetime64[s]"), "right") - first
    row = np.repeat(np.arange(len(stops)), counts)
    return stops.iloc[row].assign(date=days[first[row] + np.arange(len(row)) - (counts.cumsum() - counts)[row]])
