"""What is published if there is order history, but nothing to plan."""

import pandas as pd

from ...interface.outcome import Chart, Outcome, Series
from ...numerics.clock import Clock, status_of
from ...options import Options
from ...uncertainty.scenarios import Stream, generator
from ..reading.orders_only import OrdersOnly
from ..stock.hindsight import FORECAST
from . import demand

MOST_CHARTS, WEEKS_CHARTED = 12, 26


def outcome(data: OrdersOnly, options: Options) -> Outcome:
    """Returns the demand forecast as a plan with no list."""
    clock = Clock(options.time_limit)
    table = demand.demand_forecast(data.outlook, generator(options.seed, Stream.JUDGING, 2))
    fared, verdict = demand.hindsight(data.last_forecast)
    totals = table.frame.groupby("product", sort=False)["expected"].sum()
    return Outcome(
        title=f"Demand forecast for {data.period.title}",
        summary={"status": status_of(False, False), "seconds": clock.spent, "expected_demand": float(totals.sum())},
        headlines=[demand.forecast_headline(data.outlook, table.frame), *verdict],
        figures=[],
        tables={FORECAST: table} | fared,
        charts=[_chart(data, table.frame, str(name)) for name in totals.nlargest(MOST_CHARTS).index],
    )


def _chart(data: OrdersOnly, forecast: pd.DataFrame, product: str) -> Chart:
    first, its_orders = data.period.days[0], data.history[data.history["product"] == product]
    ahead = forecast[(forecast["product"] == product) & ((forecast["until"] - forecast["from"]).dt.days == 6)]
    weeks = range(max((data.history["date"].min() - first).days // 7 + 1, -WEEKS_CHARTED), 0)
    past = (
        its_orders.groupby((its_orders["date"] - first).dt.days // 7)["quantity"].sum().reindex(weeks, fill_value=0.0)
    )
    expected, low, high = ([None] * len(past) + ahead[name].to_list() for name in ("expected", "low", "high"))
    series = [
        Series("Ordered", [*past, *[None] * len(ahead)], "points"),
        Series("Forecast", expected, "line", low, high),
    ]
    dates = [*(first + pd.Timedelta(weeks=week) for week in weeks), *ahead["from"]]
    return Chart(f"Orders for {product}", "By week. The band should hold 8 weeks of 10.", dates, "", "Units", series)
