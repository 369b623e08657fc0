"""The shift log."""

from dataclasses import replace

from ...cells.kinds import DATE, HOURS, MOMENT, NAME, NUMBER
from ...declaration import Column, Table
from ..common import QUANTITY_NAMES
from . import log_rules
from .columns import MACHINE_NAMES, SHIFT_NAMES, operation_column, product_column, tool_column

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
        Column(
            "crew",
            NAME,
            "The crew; or the shift, if crews do not rotate.",
            default_is="with no such column, one shift a day",
            synonyms=("team",),
        ),
        Column("machine", NAME, "The machine.", required=True, synonyms=MACHINE_NAMES),
        replace(
            product_column("What it made. Blank: the machine stood still. It may be left out if only one is ordered."),
            may_be_blank=True,
            may_be_absent=True,
        ),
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
            usually_at_most=24,
        ),
        Column(
            "quantity",
            NUMBER,
            "Good units made. Under a header such as gross qty or produced, scrap is taken off.",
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
                "gross qty",
                "gross quantity",
                "gross output",
                "total count",
                "total produced",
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
            "Hours that the run was given, so that a short plan is not taken for a breakdown. 0: there was no work.",
            default_is="the whole shift",
            at_least=0,
            synonyms=("planned hours",),
            usually_at_most=24,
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
            "What the row's hours went on: run, setup, breakdown, idle (for lack of work) or closed.",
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
        operation_column("The step of the product's route: a number or a name.", "the one that this machine does"),
        Column(
            "order",
            NAME,
            "The works order. It shows which operation follows which.",
            synonyms=("work order", "works order", "production order", "job", "job no", "order no"),
        ),
        Column(
            "scrap",
            NUMBER,
            "Units spoilt, beside the good ones. Earlier operations and components allow for it.",
            default_is="not known",
            at_least=0,
            synonyms=("scrap qty", "rejects", "reject qty", "rejected"),
            added_later=True,
        ),
    ),
    synonyms=("shift history", "production log", "production history", "shift logs"),
    is_history=True,
    either=(("date",), ("start", "end")),
    repeats="drop",
    period=log_rules.working_day,
    derive=log_rules.completed,
    rules=log_rules.RULES,
)
