"""Order history with nothing to plan: the forecast alone."""

from dataclasses import dataclass

import pandas as pd

from ..interface.outcome import Chart, Outcome, Series
from ..interface.remarks import Remark, any_blocking
from ..interface.steps import Plans, Prepared, Settings, Tables
from ..numerics.clock import Clock, status_of
from ..options import Options
from ..uncertainty.scenarios import Stream, generator
from .plant.calendar.period import Period, period_to_plan
from .plant.orders import open_orders
from .results import demand
from .stock.hindsight import FORECAST, against_the_history
from .stock.order_history import SHEET, read_outlook
from .stock.outlook import Outlook

MOST_CHARTS, WEEKS_CHARTED = 12, 26


@dataclass(frozen=True)
class OrdersOnly:
    period: Period
    outlook: Outlook
    history: pd.DataFrame
    last_forecast: pd.DataFrame

    @classmethod
    def of(cls, period: Period, outlook: Outlook, tables: Tables, earlier: Tables) -> "OrdersOnly":
        return cls(period, outlook, tables[SHEET], against_the_history(earlier, tables[SHEET]))


def applies(tables: Tables) -> bool:
    """Order history with no log and no routings can only be forecast."""
    return tables["Shift log"].empty and tables["Routings"].empty and len(tables[SHEET]) > 0


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    history, (orders, remarks) = tables[SHEET], open_orders(tables["Demand"])
    period, doubts = period_to_plan(settings, history["date"][:0], orders["due"], history["date"])
    if any_blocking(doubts):
        return Prepared(None, doubts)
    outlook, said = read_outlook(tables, orders, period.days, 0, not settings["uncertainty"])
    if outlook is None:
        cause = f"no order is dated before {period.days[0]:%d %b %Y}, when the period starts"
        return Prepared(None, [Remark(SHEET, cause, "Add past orders, or correct month in Settings", blocking=True)])
    cause = "there is no Shift log and no Routings, so demand is forecast but nothing is planned"
    remarks += [*doubts, *said, Remark(SHEET, cause, "Add one of them to get a run list and a stock plan")]
    return Prepared(OrdersOnly.of(period, outlook, tables, earlier.get("shifts", {})), remarks, period.label)


def outcome(data: OrdersOnly, options: Options) -> Outcome:
    """The demand forecast as a plan with no list."""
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
    past = its_orders.groupby((its_orders["date"] - first).dt.days // 7)["quantity"].sum().reindex(weeks, fill_value=0.0)
    expected, low, high = ([None] * len(past) + ahead[name].to_list() for name in ("expected", "low", "high"))
    series = [
        Series("Ordered", [*past, *[None] * len(ahead)], "points"),
        Series("Forecast", expected, "line", low, high),
    ]
    dates = [*(first + pd.Timedelta(weeks=week) for week in weeks), *ahead["from"]]
    return Chart(f"Orders for {product}", "By week. The band should hold 8 weeks of 10.", dates, "", "Units", series)
