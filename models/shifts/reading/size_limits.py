"""How large a plant may be. A longer time limit admits a larger one, since the other steps then have more time too."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ...interface.remarks import Remark
from ...interface.steps import Settings, Tables
from ..plant.calendar.period import Period
from ..plant.calendar.timeline import Timeline
from ..plant.operations import Operations
from ..stock.order_history import SHEET as ORDER_HISTORY
from ..stock.reading import days_after

SECONDS_TO_ADD_AS_MUCH, LARGEST_FACTOR = 100, 4
SPLIT = "Plan each department from its own workbook"
SHORTEN = "Plan a shorter period, or each department from its own workbook"


class Limit(NamedTuple):
    """`most` holds at any time limit. It grows by as much again for every 100 seconds, up to four times its size."""

    what: str
    most: int
    sheet: str
    cure: str

    def at(self, time_limit: float) -> int:
        """Returns the most that is planned with this `time_limit`."""
        return round(self.most * min(1 + time_limit / SECONDS_TO_ADD_AS_MUCH, LARGEST_FACTOR))

    def refusals(self, count: int, settings: Settings) -> Iterator[Remark]:
        """Yields an error if the `count` is past the limit. It names the time limit that would do, if any would."""
        time_limit, largest = settings["time_limit"], self.most * LARGEST_FACTOR
        cause = f"{count:,} {self.what} are past the limit of"
        if count > largest:
            yield Remark(self.sheet, f"{cause} {largest:,}", self.cure, blocking=True)
        elif count > self.at(time_limit):
            enough = math.ceil(SECONDS_TO_ADD_AS_MUCH * (count - self.most) / self.most)
            cause += f" {self.at(time_limit):,} for a time_limit of {time_limit:g} seconds"
            yield Remark(self.sheet, cause, f"{self.cure}. Or set time_limit to {enough} or more", blocking=True)


LOG_ROWS = Limit("rows", 400_000, "Shift log", "Keep only the latest months")
MACHINES = Limit("machines and stations", 500, "Routings", SPLIT)
ORDERS = Limit("open orders", 15_000, "Demand", SHORTEN)
PRODUCTS = Limit("products to plan", 5_000, "Demand", SPLIT)
OPERATIONS = Limit("operations to plan", 15_000, "Routings", SPLIT)
ROUTES = Limit("routes (pairs of an operation and a machine)", 25_000, "Routings", SPLIT)
CHANGEOVERS = Limit("changeovers (routes times those of the machine that has most)", 5_000_000, "Routings", SPLIT)
OPERATION_DAYS = Limit("operation-days (operations times days to plan)", 500_000, "Demand", SHORTEN)
ORDER_DAYS = Limit("order-days (orders times days to plan)", 1_000_000, "Demand", SHORTEN)
MACHINE_SHIFTS = Limit("machine-shifts (the shifts of all machines)", 50_000, "Shifts", SHORTEN)
ROUTE_SHIFTS = Limit("route-shifts (routes times the plant's shifts)", 2_500_000, "Demand", SHORTEN)
FORECAST_DAYS = Limit("forecast days (products times days to forecast)", 300_000, ORDER_HISTORY, SHORTEN)


def too_large_to_read(tables: Tables, settings: Settings) -> list[Remark]:
    """Returns errors for what can be counted before anything is learned from the log."""
    machines = pd.concat([tables[sheet]["machine"] for sheet in ("Shift log", "Routings")]).dropna().drop_duplicates()
    stations = machines.map(tables["Machines"].set_index("machine")["stations"]).astype(float).fillna(1).sum()
    return [*LOG_ROWS.refusals(len(tables["Shift log"]), settings), *MACHINES.refusals(int(stations), settings)]


def too_large_to_forecast(tables: Tables, settings: Settings, period: Period) -> list[Remark]:
    """Returns an error if the forecast of demand would be too large."""
    days = len(period.days) + days_after(tables, settings)
    return list(FORECAST_DAYS.refusals(tables[ORDER_HISTORY]["product"].nunique() * days, settings))


def too_large_to_plan(
    items: list[str], operations: Operations, routes: pd.DataFrame, orders: int, timeline: Timeline, settings: Settings
) -> list[Remark]:
    """Returns an error for each limit that the plant passes."""
    days, shifts = timeline.shape[2], timeline.slots
    counts = {
        PRODUCTS: operations.products_of(pd.Series(items, dtype="str")).nunique(),
        OPERATIONS: len(items),
        ORDERS: orders,
        ROUTES: len(routes),
        # The table of changeovers is as wide as the longest list of any machine.
        CHANGEOVERS: len(routes) * int(routes["machine"].value_counts().to_numpy().max(initial=0)),
        OPERATION_DAYS: len(items) * days,
        ORDER_DAYS: orders * days,
        MACHINE_SHIFTS: len(shifts),
        ROUTE_SHIFTS: len(routes) * len(set(shifts[["day", "duty"]].tolist())),
    }
    return [remark for limit, count in counts.items() for remark in limit.refusals(count, settings)]
