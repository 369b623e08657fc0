"""Order history with nothing to plan: it is only forecast."""

from dataclasses import dataclass

import pandas as pd

from ...interface.remarks import Remark, any_blocking
from ...interface.steps import Plans, Prepared, Settings, Tables
from ..plant.calendar.period import Period, period_to_plan
from ..plant.orders import open_orders
from ..stock.hindsight import against_the_history
from ..stock.order_history import SHEET, read_outlook
from ..stock.outlook import Outlook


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
    """Returns whether there is nothing to plan, and only a forecast to make.

    Order history with no log and no routings can only be forecast.
    """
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
