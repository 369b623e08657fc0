"""From the Order history sheet to an outlook, with what should be said about it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...forecasts.demand.buckets import WEEK, Buckets, in_buckets
from ...forecasts.demand.forecast import DemandForecast, forecast_demand
from ...interface.phrases import amount, counted, listed
from ...interface.remarks import Remark, about_rows
from ...interface.steps import Tables
from ...numerics.arrays import Floats
from ..plant.calendar.period import DAY, daily_totals
from ..plant.names import codes, in_natural_order
from .outlook import Outlook
from .overrides import SHEET as OVERRIDES
from .overrides import Overrides

SHEET = "Order history"
OLDEST = pd.DateOffset(years=5)
FEWEST_BUCKETS, STALE_DAYS, FEWEST_ORDERS = 6, 21, 5
FAR_APART, STRAYS = pd.Timedelta(days=300), 0.02
ROWS_CITED = 50


def read_outlook(
    tables: Tables, orders: pd.DataFrame, days: pd.DatetimeIndex, days_after: int, certain: bool
) -> tuple[Outlook | None, list[Remark]]:
    """Returns the forecast for the period's `days` and some more, given the open `orders`.

    None without earlier history.
    """
    history, sheet = tables[SHEET], tables[OVERRIDES]
    late, first = history["date"] >= days[0], _first_day(history["date"][history["date"] < days[0]])
    cause = f"dated {days[0]:%d %b %Y} or later, when the plan starts, so left out of the forecast"
    remarks = about_rows(
        SHEET, history[late][:ROWS_CITED], "date", cause, "List orders that are still open on Demand", False
    )
    cause = "dated long before the rest of the history, or over five years ago, so left out"
    remarks += about_rows(
        SHEET, history[history["date"] < first][:ROWS_CITED], "date", cause, "Correct the year, or delete it", False
    )
    history = history[~late & (history["date"] >= first)]
    if history.empty:
        cause = f"there is no {SHEET}, and so no forecast to override"
        return None, remarks + about_rows(
            OVERRIDES, sheet, None, cause, "Add past orders, or put these on Demand", False
        )
    launched = sheet["product"][(sheet["quantity"] > 0) & (sheet["until"].fillna(sheet["from"]) >= days[0])]
    products, past = (
        in_natural_order([*history["product"].unique(), *launched]),
        pd.date_range(first, history["date"].max()),
    )
    daily = daily_totals(history, "date", products, past)
    buckets = in_buckets(daily, first, past.isin(history["date"].unique()))
    ahead = pd.date_range(days[0], periods=len(days) + days_after, unit="s")
    overrides = Overrides.of(sheet, products)
    statistical = forecast_demand(overrides.without_events(buckets), ahead)
    forecast, about_overrides = overrides.applied_to(statistical, buckets, ahead)
    firm = daily_totals(orders[orders["due"] >= days[0]], "due", products, ahead)
    to_come = _share_to_come(history, products, ahead) if len(orders) else np.ones(firm.shape)
    overridden_by = (forecast.expected - statistical.expected) * to_come
    outlook = Outlook(
        products, ahead, len(days), forecast, firm, to_come, overridden_by, (daily % 1 == 0).all(1), certain
    )
    return outlook, [
        *remarks,
        *about_overrides,
        *_about_the_rows(history, buckets, days[0]),
        *_about_the_products(forecast, products, daily),
    ]


def _first_day(dates: pd.Series) -> pd.Timestamp:
    """Returns the day on which the order history begins.

    A few rows with a mistyped year would otherwise be read as years of silence.
    """
    days = dates[dates > dates.max() - OLDEST].drop_duplicates().sort_values()
    strays = days[: int(STRAYS * len(days)) + 2]
    return pd.Timestamp(pd.concat([days[:1], strays[(strays.diff() > FAR_APART) & (len(days) > 10)]]).max())


def _share_to_come(history: pd.DataFrame, products: list[str], days: pd.DatetimeIndex) -> Floats:
    """Returns, as [product, day], the share of units that were ordered no earlier than this before their date.

    Demand is taken to hold the orders that had come in when the history ends.
    """
    dated = history[history["ordered_on"].notna() & (history["quantity"] > 0)]
    if dated.empty:
        return np.ones((len(products), len(days)))
    known_until = min(days[0], max(history["date"].max(), dated["ordered_on"].max()) + DAY)
    notice = (dated["date"] - dated["ordered_on"]).dt.days.to_numpy() - (days[0] - known_until).days
    product, units = codes(dated["product"], products), np.zeros((len(products), len(days) + 1))
    weight = dated["quantity"] / dated.groupby("product")["quantity"].transform("mean")
    np.add.at(units, (product, notice.clip(0, len(days))), weight.to_numpy())
    units += FEWEST_ORDERS * units.sum(0) / units.sum()
    return np.minimum(units.cumsum(1)[:, :-1] / units.sum(1, keepdims=True), 1).round(9)


def _about_the_rows(history: pd.DataFrame, buckets: Buckets, first: pd.Timestamp) -> Iterator[Remark]:
    returns, unit = history[history["quantity"] < 0], "week" if buckets.days == WEEK else "month"
    cause = (
        f"a quantity below 0 is a return: {amount(-returns['quantity'].sum())} units come off the orders before them"
    )
    yield from about_rows(SHEET, returns[:ROWS_CITED], "quantity", cause, "If it is something else, correct it", False)
    if buckets.gaps:
        spans = listed((f"{start:%d %b %Y} to {end:%d %b %Y}" for start, end in buckets.gaps), 4)
        cause = f"there is no row from {spans}; that is taken as a gap in the history, and not as a lack of demand"
        yield Remark(SHEET, cause, "If nothing was wanted then, add a row of 0 for each week")
    if unit == "month":
        cause = "there is one date for each month, so each row is taken as a month's total, spread evenly over its days"
        yield Remark(SHEET, cause, "For a weekly pattern, give the orders by day or by week")
    if (count := int((buckets.weight.sum(0) > 0).sum())) < FEWEST_BUCKETS:
        cause = f"it covers only {counted(count, unit)}, so the forecast's spread is largely assumed"
        yield Remark(SHEET, cause, "Add older orders")
    if (first - buckets.end).days > STALE_DAYS:
        cause = f"it ends on {buckets.end - DAY:%d %b %Y}, {(first - buckets.end).days} days before the plan starts"
        yield Remark(SHEET, cause, "Add the latest orders")


def _about_the_products(forecast: DemandForecast, products: list[str], daily: Floats) -> Iterator[Remark]:
    if len(ended := np.array(products)[(forecast.alive == 0) & (daily > 0).any(1)]):
        cause = (
            f"orders for {listed(ended, 6)} have stopped, so they are taken as discontinued, and nothing is forecast"
        )
        yield Remark(SHEET, cause, "If one is still sold, give it a safety_stock on Products, or its orders on Demand")
