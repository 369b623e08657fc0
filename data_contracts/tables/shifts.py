"""The tables and settings of `shifts`."""

import datetime as dt
from collections.abc import Iterator

import pandas as pd

from ..cells.kinds import DATE, HOURS, MOMENT, NAME, NUMBER, TIME_OF_DAY, WEEKDAYS, WHOLE
from ..declaration import Column, Contract, Doubt, Settings, Table, when_present
from . import shift_log_rules
from .common import DUE_NAMES, ORDER_NAMES, PLAN_MONTH, PRODUCT_NAMES, QUANTITY_NAMES

CREW_NAMES = ("shift", "team", "shift name", "shift no")
MACHINE_NAMES = (
    "line",
    "work center",
    "work centre",
    "equipment",
    "resource",
    "machine no",
    "machine id",
    "press",
    "asset",
)


def _product(about: str, required: bool = True, may_be_blank: bool = False) -> Column:
    return Column("product", NAME, about, required, synonyms=PRODUCT_NAMES, may_be_blank=may_be_blank)


def _stop_fits_a_shift(downtime: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    hours = settings["shift_hours"]
    cure = "Give the hours lost in each shift, one row per crew, or leave it blank for whole shifts"
    too_long = (downtime["hours"] > hours) & ~((downtime["hours"] == 24) & downtime["crew"].isna())
    yield Doubt(downtime.index[too_long], ("hours",), f"more hours than a shift has ({hours:g})", cure)


SHIFT_LOG = Table(
    "Shift log",
    "What each machine made in past shifts. Rows of one date, crew and machine add up to that shift.",
    (
        Column(
            "date",
            DATE,
            "The day on which the shift began.",
            synonyms=("day", "shift date", "production date", "work date"),
        ),
        Column("crew", NAME, "The crew or shift.", synonyms=CREW_NAMES),
        Column("machine", NAME, "The machine.", required=True, synonyms=MACHINE_NAMES),
        _product("What it made. Blank: the machine stood still.", may_be_blank=True),
        Column(
            "up_hours",
            HOURS,
            "Hours that it really ran on this product.",
            default_is="output is forecast per shift",
            at_least=0,
            synonyms=(
                "uptime",
                "uptime hours",
                "run hours",
                "running hours",
                "run time",
                "hours",
                "hours run",
                "operating hours",
            ),
        ),
        Column(
            "quantity",
            NUMBER,
            "Good units made.",
            required=True,
            may_be_blank=True,
            at_least=0,
            synonyms=(
                *QUANTITY_NAMES,
                "output",
                "good qty",
                "good quantity",
                "qty made",
                "produced",
                "qty produced",
                "quantity produced",
            ),
        ),
        Column(
            "start",
            MOMENT,
            "When the run began, in place of date, crew and up_hours. With a date column, a time is enough.",
            synonyms=("start time", "started", "from", "begin"),
        ),
        Column("end", MOMENT, "When the run ended.", synonyms=("end time", "ended", "to", "finish", "stop")),
        Column(
            "scheduled_hours",
            HOURS,
            "Hours that the run was given, so that a short plan is not taken for a breakdown.",
            default_is="the whole shift",
            above=0,
            synonyms=("planned hours",),
        ),
    ),
    synonyms=("shift history", "production log", "production history", "shift logs"),
    is_history=True,
    either=(("date", "crew"), ("start", "end")),
    repeats="drop",
    period=shift_log_rules.working_day,
    derive=shift_log_rules.with_clock_times,
    rules=shift_log_rules.RULES,
)

DEMAND = Table(
    "Demand",
    "What is ordered. Orders due before the month are owed on its first day. It may also have one column per due date.",
    (
        _product("What is ordered."),
        Column(
            "due", DATE, "The day by whose last shift it must be made.", required=True, synonyms=(*DUE_NAMES, "date")
        ),
        Column(
            "quantity",
            NUMBER,
            "Units still to deliver.",
            required=True,
            at_least=0,
            synonyms=(*QUANTITY_NAMES, "order qty", "order quantity", "open qty", "demand"),
        ),
        Column("order", NAME, "Your order number, repeated in the plan.", synonyms=ORDER_NAMES),
    ),
    synonyms=("demands", "customer orders", "open orders", "sales orders"),
    stand_in="Orders",
    wide=("due", "quantity"),
    period=lambda demand, _: demand["due"],
    repeats="warn",
)

PRODUCTS = Table(
    "Products",
    "Costs, stock and tools of the products that differ from the defaults.",
    (
        _product("The product."),
        Column("late_cost", NUMBER, "Cost of one unit being one day late.", default_is="1", at_least=0),
        Column(
            "unmet_cost",
            NUMBER,
            "Extra cost of a unit still short at month end.",
            default_is="4 × late_cost",
            at_least=0,
        ),
        Column("holding_cost", NUMBER, "Cost of one unit in stock for a day.", default_is="0", at_least=0),
        Column(
            "stock",
            NUMBER,
            "Units on hand when the month begins.",
            default_is="0",
            at_least=0,
            synonyms=("opening stock", "on hand", "inventory"),
        ),
        Column(
            "max_machines",
            WHOLE,
            "Machines that can make it in one shift: its moulds or tools.",
            default_is="no limit",
            at_least=1,
            synonyms=("moulds", "molds", "tools"),
        ),
    ),
    key=("product",),
    synonyms=("product", "parts", "items"),
)

CREWS = Table(
    "Crews",
    "The shifts of a day, in order. Without it, the crews of the log work.",
    (
        Column("crew", NAME, "The crew or shift.", required=True, synonyms=CREW_NAMES),
        Column(
            "wage",
            NUMBER,
            "Pay per hour that a machine runs.",
            default_is="1",
            at_least=0,
            synonyms=("hourly wage", "pay"),
        ),
        Column(
            "overtime_wage",
            NUMBER,
            "The same on overtime.",
            default_is="1.5 × wage",
            at_least=0,
            synonyms=("ot wage", "overtime pay"),
        ),
    ),
    key=("crew",),
    synonyms=("crew",),
)

ROUTINGS = Table(
    "Routings",
    "Which machines can make a product, beyond the pairs in the log.",
    (
        _product("The product."),
        Column("machine", NAME, "A machine that can make it.", required=True, synonyms=MACHINE_NAMES),
        Column(
            "rate",
            NUMBER,
            "The engineering standard, in units per running hour.",
            default_is="learned from the log",
            above=0,
            synonyms=("standard rate", "std rate", "units per hour", "rate per hour", "parts per hour"),
        ),
    ),
    key=("product", "machine"),
    synonyms=("routing", "routes"),
)

DOWNTIME = Table(
    "Downtime",
    "Planned stops. Past ones keep their shifts from counting as breakdowns.",
    (
        Column("date", DATE, "The day of the stop.", required=True, synonyms=("day",)),
        Column("machine", NAME, "The machine.", default_is="all", synonyms=MACHINE_NAMES),
        Column("crew", NAME, "The crew.", default_is="all", synonyms=CREW_NAMES),
        Column(
            "hours",
            HOURS,
            "Hours lost in each shift that the row covers.",
            default_is="the whole shift",
            at_least=0,
            synonyms=("duration",),
        ),
    ),
    synonyms=("planned downtime", "downtimes"),
    repeats="drop",
    rules=(_stop_fits_a_shift,),
)

HOLIDAYS = Table(
    "Holidays",
    "Days with no work and no overtime.",
    (Column("date", DATE, "The day.", required=True, synonyms=("day", "holiday date")),),
    synonyms=("holiday",),
)

PENALTY_TIERS = Table(
    "Penalty tiers",
    "Higher costs for a large backlog or overspend. Each tier's cost replaces the one below it.",
    (
        Column(
            "product",
            NAME,
            "A product, or the word budget.",
            default_is="all products without tiers of their own",
            synonyms=PRODUCT_NAMES,
        ),
        Column(
            "above",
            NUMBER,
            "Units of backlog, or wages over budget, beyond which the tier applies.",
            required=True,
            at_least=0,
        ),
        Column("cost", NUMBER, "Cost per unit and day, or per unit of wages, in this tier.", required=True, at_least=0),
    ),
    key=("product", "above"),
)

RUN_COLUMNS = (
    Column("date", DATE, "A workday.", required=True),
    Column("crew", NAME, "The crew.", required=True, synonyms=CREW_NAMES),
    Column("machine", NAME, "The machine.", required=True, synonyms=MACHINE_NAMES),
    _product("What it makes."),
    Column("hours", HOURS, "Whole hours, without the changeover.", required=True, at_least=0),
)
PINNED = Table(
    "Pinned",
    "Runs that must stay as they are. Rows can be pasted from a Schedule sheet.",
    RUN_COLUMNS,
    key=("date", "crew", "machine", "product"),
    synonyms=("pins", "pinned runs"),
)
SCHEDULE = Table("Schedule", "The runs of a plan.", RUN_COLUMNS)

SETTINGS = (
    PLAN_MONTH,
    Column("workdays", WEEKDAYS, "The days that are scheduled.", default=(0, 1, 2, 3, 4), default_is="Mon-Fri"),
    Column(
        "overtime_days",
        WEEKDAYS,
        "The other days on which overtime may be worked, or none.",
        default_is="all other days",
    ),
    Column("shift_hours", HOURS, "The length of a shift.", default=8.0, at_least=1, at_most=24),
    Column(
        "day_start",
        TIME_OF_DAY,
        "When the first shift begins; cuts a log of start and end times.",
        default=dt.time(6),
        default_is="06:00",
    ),
    Column("budget", NUMBER, "The month's wage budget, overtime included.", default_is="none", at_least=0),
    Column("budget_weight", NUMBER, "Cost of one unit of wages over budget.", default=0.1, at_least=0),
    Column(
        "budget_tolerance",
        NUMBER,
        "The share by which the budget may be passed without counting as missed.",
        default=0.02,
        at_least=0,
        at_most=1,
    ),
    Column("max_products_per_shift", WHOLE, "On one machine.", default=2, at_least=1, at_most=24),
    Column("min_run_hours", HOURS, "The shortest run worth setting up.", default=2.0, at_least=0, at_most=24),
    Column("changeover_hours", HOURS, "Lost whenever a machine changes product.", default=0.0, at_least=0, at_most=24),
    Column(
        "memory_months",
        NUMBER,
        "History this old counts about a third as much as the newest.",
        default_is="fitted for each machine",
        above=0,
    ),
    Column(
        "as_of", DATE, "Replan from this day. The month's log so far counts as made.", default_is="plan the whole month"
    ),
    Column(
        "move_cost",
        NUMBER,
        "When replanning, what changing one published shift must save.",
        default_is="half a typical hour's output, a day late",
        at_least=0,
    ),
    Column(
        "searches",
        WHOLE,
        "Searches run side by side. More use more cores, and may find a slightly better plan.",
        default=4,
        at_least=1,
        at_most=64,
    ),
)


def _settings_agree(settings: Settings) -> Iterator[tuple[str, str, str]]:
    if not settings["workdays"]:
        yield "workdays", "there are no workdays", "Name at least one, such as Mon-Fri"
    if -(-settings["min_run_hours"] // 1) > settings["shift_hours"]:
        yield (
            "min_run_hours",
            f"no run of whole hours this long fits a shift of {settings['shift_hours']:g} hours",
            "Shorten it",
        )
    if settings["as_of"] and settings["month"] and settings["as_of"].replace(day=1) != settings["month"]:
        yield (
            "as_of",
            f"{settings['as_of']} is not in the month to plan, {settings['month']:%Y-%m}",
            "Correct as_of or month",
        )


CONTRACT = Contract(
    planner="shifts",
    about="Next month's crew schedule, from the shift log and the demand.",
    tables=(SHIFT_LOG, DEMAND, PRODUCTS, CREWS, ROUTINGS, DOWNTIME, HOLIDAYS, PENALTY_TIERS, PINNED),
    settings=SETTINGS,
    needs=when_present("Shift log", "Demand"),
    defined_by="Shift log",
    settings_agree=_settings_agree,
    decisions=(SCHEDULE,),
)
