"""The shift log."""

from ...cells.kinds import DATE, HOURS, MOMENT, NAME, NUMBER
from ...declaration import Column, Table
from ..common import QUANTITY_NAMES
from . import log_rules
from .columns import MACHINE_NAMES, SHIFT_NAMES, product_column, tool_column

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
        Column("crew", NAME, "The crew; or the shift, if crews do not rotate.", synonyms=("team",)),
        Column("machine", NAME, "The machine.", required=True, synonyms=MACHINE_NAMES),
        product_column("What it made. Blank: the machine stood still.", may_be_blank=True),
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
        Column(
            "setup_hours",
            HOURS,
            "Hours spent changing over to this product, outside up_hours.",
            default_is="worked out from the shifts in which the product changed",
            at_least=0,
            synonyms=("setup time", "changeover hours", "changeover time"),
        ),
        Column(
            "activity",
            NAME,
            "What the row's hours went on: run, setup, breakdown or idle (for lack of work).",
            default_is="run",
        ),
        tool_column("The tool that was in the machine.", "as on Routings or Products"),
        Column(
            "shift",
            NAME,
            "The time of day, beside crew. Alone, it names the crew.",
            default_is="as on Roster, or as the rows' order shows",
            synonyms=SHIFT_NAMES,
            names_a="crew",
            alone_means="crew",
        ),
    ),
    synonyms=("shift history", "production log", "production history", "shift logs"),
    is_history=True,
    either=(("date", "crew"), ("start", "end")),
    repeats="drop",
    period=log_rules.working_day,
    derive=log_rules.completed,
    rules=log_rules.RULES,
)
