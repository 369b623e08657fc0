"""The tables and settings of `loading`."""

from ..cells.kinds import DISTRIBUTION, NAME, NAMES, NUMBER, WHOLE, one_of
from ..cells.periods import PERIODS, period_or_date
from ..declaration import Column, Contract, Table, when_present
from .periods import CALENDAR, CAPACITY, DONE, HOURS, PERIOD, RESOURCE, SHARE, calendar_agrees, with_shares_done
from .plausible import not_in_percents
from .shifts.calendar import HOLIDAYS

LAST_PERIOD = 520
WHEN = period_or_date(-LAST_PERIOD, LAST_PERIOD)
ORDER = Column("order", NAME, "The order.", required=True, refers_to="Work orders")
PACKAGE = Column("package", NAME, "The work package, within its order.", required=True)

WORK_ORDERS = Table(
    "Work orders",
    "The orders to load, firm or on offer.",
    (
        Column("order", NAME, "The order.", required=True),
        Column("release", WHEN, "The first period or day on which it may be worked.", default=1.0),
        Column(
            "due",
            WHEN,
            "The period or day by whose end it is wanted. Before period 1, it is overdue.",
            required=True,
            synonyms=("due date",),
        ),
        Column("tardiness_cost", NUMBER, "Per period late.", default_is="the due date is hard", at_least=0),
        Column("revenue", NUMBER, "With it, the order may be declined.", default_is="a firm order", at_least=0),
    ),
    key=("order",),
)

PACKAGES = Table(
    "Work packages",
    "The parts of each order.",
    (
        ORDER,
        PACKAGE,
        Column(
            "predecessors",
            NAMES,
            "Packages of the same order; it starts in a period after their last.",
            names_a="package",
            synonyms=("predecessor", "after"),
        ),
        Column(
            "min_duration",
            PERIODS,
            "The fewest periods for it; 0 is a milestone.",
            default=1.0,
            at_least=0,
            at_most=LAST_PERIOD,
        ),
        Column("work_factor", DISTRIBUTION, "Real work over planned work.", default_is="1"),
        DONE,
    ),
    key=("order", "package"),
    derive=with_shares_done,
    rules=(not_in_percents("work_factor"),),
)

NEEDS = Table(
    "Package needs",
    "The hours that each package takes from each resource.",
    (ORDER, PACKAGE, RESOURCE, HOURS),
    key=("order", "package", "resource"),
)
LOADING = Table(
    "Loading",
    "The shares of a plan.",
    (Column("order", NAME, "The order.", required=True), PACKAGE, PERIOD, SHARE),
    key=("order", "package", "period"),
)

CONTRACT = Contract(
    planner="loading",
    about="Which orders to take, and in which periods to work them, when the real work is uncertain.",
    tables=(PACKAGES, WORK_ORDERS, NEEDS, CAPACITY, HOLIDAYS),
    settings=(
        Column(
            "loading_method",
            one_of("auto", "exact", "heuristic"),
            "auto proves small cases and searches large ones; heuristic is the paper's.",
            default="auto",
        ),
        Column(
            "loading_sample",
            one_of("all", "random", "selected", "min-expected-max", "expected-max"),
            "The scenarios to plan on; all but the first are the paper's small samples.",
            default="all",
        ),
        Column(
            "overload_factor",
            NUMBER,
            "An hour beyond extra_hours costs this many times extra_cost.",
            default=10.0,
            at_least=1,
        ),
        Column(
            "max_delay",
            WHOLE,
            "The most periods by which an order may be planned, or quoted, late.",
            default=10,
            default_is="10, or as many as an order may need",
            at_least=0,
            at_most=LAST_PERIOD,
        ),
        *CALENDAR,
    ),
    settings_agree=calendar_agrees,
    needs=when_present("Work packages", "Work orders", "Package needs", "Capacity"),
    defined_by="Work packages",
    decisions=(LOADING,),
)
