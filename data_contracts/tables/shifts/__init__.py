"""The tables and settings of `shifts`."""

from ...declaration import Contract, Present
from .answers import ANSWERS
from .calendar import CREWS, DOWNTIME, EXTRA_SHIFTS, HOLIDAYS, MACHINES, PEOPLE, ROSTER, SHIFTS
from .capacity import CAPACITY_OPTIONS
from .capacity import SETTINGS as CAPACITY_SETTINGS
from .log import SHIFT_LOG
from .orders import DEMAND, ORDER_HISTORY, PENALTY_TIERS, PRODUCTS
from .overrides import FORECAST_OVERRIDES
from .plans import OVERTIME_RULE, PINNED, RUN_LIST, SCHEDULE
from .routings import BILL_OF_MATERIALS, CHANGEOVERS, ROUTINGS, TOOLS, WORK_IN_PROGRESS
from .settings import SETTINGS, settings_agree
from .supply import RECEIPTS, WORKS_ORDERS


def _needs(present: Present) -> tuple[str, ...]:
    """Returns the tables that are required, given those that are present.

    A plant with no log yet is planned from its standard rates. Order history alone is only forecast.
    """
    orders = "Order history" if present.get("Order history") and not present.get("Demand") else "Demand"
    if present.get("Routings") and not present.get("Shift log") and {orders, "Shift log"} & set(present):
        return "Routings", orders
    if "Shift log" in present:
        return "Shift log", orders
    return ("Order history",) if present.get("Order history") else ()


CONTRACT = Contract(
    planner="shifts",
    about="Next month's run list for each machine, from the shift log and the demand.",
    tables=(
        *(SHIFT_LOG, DEMAND, PRODUCTS, ROUTINGS, TOOLS, CHANGEOVERS, WORK_IN_PROGRESS, BILL_OF_MATERIALS, RECEIPTS),
        *(SHIFTS, ROSTER, PEOPLE, MACHINES, CREWS, DOWNTIME, EXTRA_SHIFTS, HOLIDAYS),
        *(PENALTY_TIERS, PINNED, ORDER_HISTORY, FORECAST_OVERRIDES, WORKS_ORDERS, CAPACITY_OPTIONS, ANSWERS),
    ),
    settings=(*SETTINGS, *CAPACITY_SETTINGS),
    needs=_needs,
    defined_by="Shift log",
    settings_agree=settings_agree,
    decisions=(SCHEDULE, RUN_LIST, OVERTIME_RULE),
    whole_plans=(SCHEDULE, RUN_LIST),
    alternatives=("Shift log", "Routings", "Demand", "Order history"),
)
