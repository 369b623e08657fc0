"""A simulated plan with all that has been worked out about it, ready to be presented."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...interface.outcome import ResultTable
from ...interface.remarks import Remark
from ...numerics.arrays import Floats
from .flow import Flow
from .judged import Simulated
from .load import PeriodLoad
from .stock import StockPlan


@dataclass(frozen=True)
class Traced(Simulated):
    """With each order's way through the plant, and its chance. That is all that the Gantt chart needs."""

    flow: Flow
    run_list: pd.DataFrame | None
    deliveries: pd.DataFrame


@dataclass(frozen=True)
class Evaluation(Traced):
    stock: StockPlan | None
    demand_forecast: ResultTable | None
    schedule: pd.DataFrame
    summary: dict[str, Any]
    later_orders: ResultTable | None
    load: PeriodLoad
    promise_record: ResultTable | None
    worth: pd.DataFrame
    daily_up_time: (
        Floats  # drawn for every crew and workday, whether or not the machine is open: [draw, machine, crew, day]
    )
    remarks: list[Remark]
