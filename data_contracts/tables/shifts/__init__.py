"""The tables and settings of `shifts`."""

from ...declaration import Contract, when_present
from .calendar import CREWS, DOWNTIME, HOLIDAYS
from .log import SHIFT_LOG
from .orders import DEMAND, PENALTY_TIERS, PRODUCTS
from .plans import OVERTIME_RULE, PINNED, RUN_LIST, SCHEDULE
from .routings import BILL_OF_MATERIALS, CHANGEOVERS, RECEIPTS, ROUTINGS, TOOLS
from .settings import SETTINGS, settings_agree

CONTRACT = Contract(
    planner="shifts",
    about="Next month's run list for each machine, from the shift log and the demand.",
    tables=(
        *(SHIFT_LOG, DEMAND, PRODUCTS, ROUTINGS, TOOLS, CHANGEOVERS, BILL_OF_MATERIALS, RECEIPTS),
        *(CREWS, DOWNTIME, HOLIDAYS, PENALTY_TIERS, PINNED),
    ),
    settings=SETTINGS,
    needs=when_present("Shift log", "Demand"),
    defined_by="Shift log",
    settings_agree=settings_agree,
    decisions=(SCHEDULE, RUN_LIST, OVERTIME_RULE),
    whole_plans=(SCHEDULE, RUN_LIST),
)
