"""All that a period is asked for: firm orders in it and just after it, the forecast, and stock to keep."""

from dataclasses import dataclass, replace

import pandas as pd

from ...interface.remarks import Remark
from ...interface.steps import Settings, Tables
from ..plant.calendar.period import DAY, Period
from ..plant.costs import Costs
from ..plant.lots import LotRules
from ..stock.order_history import SHEET, read_outlook
from ..stock.outlook import Outlook
from ..stock.reading import days_after, service_levels, without_earliest_starts
from ..stock.stocking import Stocking


@dataclass(frozen=True)
class OrderBook:
    orders: pd.DataFrame
    later: pd.DataFrame
    outlook: Outlook | None
    service_levels: pd.Series  # of what is made to stock
    wanted: pd.DataFrame  # product: all that may have to be made

    @classmethod
    def of(
        cls, tables: Tables, settings: Settings, open_orders: pd.DataFrame, period: Period, made_here: set[str]
    ) -> tuple["OrderBook", list[Remark]]:
        after, certain, sheet = days_after(tables, settings), not settings["uncertainty"], tables["Products"]
        outlook, remarks = read_outlook(tables, open_orders, period.days, after, certain)
        levels, doubts = service_levels(outlook, tables, settings, made_here)
        firm = [open_orders[open_orders["due"] <= period.last], _later(open_orders, settings, period, made_here)]
        (orders, later), dropped = without_earliest_starts(firm, levels)
        to_restock = sheet[((sheet["safety_stock"] > 0) | (sheet["stock"] < 0)) & sheet["product"].isin(made_here)]
        names = [*orders["product"], *later["product"], *to_restock["product"], *levels.index]
        return cls(
            orders, later, outlook, levels, pd.DataFrame({"product": names}, dtype="str")
        ), remarks + doubts + dropped

    def stocking(
        self, products: list[str], lots: LotRules, costs: Costs, cover_days: int
    ) -> tuple[Stocking | None, LotRules]:
        """Returns the rules for what is made to stock, and the lots that remain.

        It takes over its products' safety stock from the `lots`.
        """
        if self.outlook is None or self.service_levels.empty:
            return None, lots
        stocking = Stocking.of(self.outlook, products, self.service_levels, lots.safety_stock, costs, cover_days)
        return stocking, replace(
            lots, safety_stock=lots.safety_stock * ~pd.Index(products).isin(self.service_levels.index)
        )


def last_day_looked_at(
    tables: Tables, settings: Settings, open_orders: pd.DataFrame, period: Period, made_here: set[str]
) -> pd.Timestamp:
    """Returns the last day that is wanted after the period, or NaT if there is none."""
    if len(tables[SHEET]):
        return period.last + DAY * settings["look_ahead_days"]
    return _later(open_orders, settings, period, made_here)["due"].max()


def _later(orders: pd.DataFrame, settings: Settings, period: Period, made_here: set[str]) -> pd.DataFrame:
    soon = orders["due"].between(period.last + DAY, period.last + DAY * settings["look_ahead_days"])
    return orders[soon & orders["product"].isin(made_here)]
