"""The settings of `shifts`."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import replace

from ...cells.kinds import DATE, HOURS, NUMBER, TIME_OF_DAY, WEEKDAYS, WHOLE, YES_OR_NO, one_of
from ...declaration import Column, Settings
from ..common import PLAN_MONTH
from .columns import SERVICE_LEVEL, TRANSFER

LONGEST_PERIOD_DAYS = 371  # a fiscal year may have 53 weeks
CALENDAR_PRODUCTS_PER_SHIFT, CALENDAR_MIN_RUN_HOURS = 2, 2.0  # what blank settings mean with execution=hours

SETTINGS = (
    replace(PLAN_MONTH, default_is="the month after the log ends, or the rest of one that it has just reached"),
    Column("plan_from", DATE, "The period's first day, in place of month.", default_is="the month's first"),
    Column("plan_until", DATE, "Its last day, up to a year later.", default_is="a month after it begins"),
    Column(
        "look_ahead_days",
        WHOLE,
        "Orders due this soon after the period are built ahead, as far as the days after it cannot make them.",
        default=14,
        at_least=0,
        at_most=LONGEST_PERIOD_DAYS,
        unit="days",
    ),
    SERVICE_LEVEL,
    Column(
        "cover_days",
        WHOLE,
        "The period closes with stock for so many days after it, of what is made to stock.",
        default=7,
        at_least=0,
        at_most=92,
        unit="days",
    ),
    Column(
        "execution",
        one_of("quantity", "hours"),
        "quantity: a run list, whose jobs run until their quantity is made. hours: a calendar of fixed hours.",
        default="quantity",
    ),
    Column(
        "workdays",
        WEEKDAYS,
        "The days that are scheduled.",
        default=(0, 1, 2, 3, 4),
        default_is="Mon-Fri, unless the log clearly shows others",
    ),
    Column(
        "overtime_days",
        WEEKDAYS,
        "The other days on which overtime may be worked, or none.",
        default_is="all other days; with a Shifts sheet, only its overtime rows",
    ),
    Column(
        "min_overtime_hours",
        HOURS,
        "Paid whenever a machine works in an overtime shift, however briefly.",
        default=0.0,
        at_least=0,
        at_most=24,
    ),
    Column(
        "shift_hours", HOURS, "The length of a shift, where Shifts does not say.", default=8.0, at_least=1, at_most=24
    ),
    Column(
        "day_start",
        TIME_OF_DAY,
        "When the first shift begins, where Shifts does not say. It cuts a log of start and end times.",
        default=dt.time(6),
        default_is="06:00, unless the log's times show another",
    ),
    Column("budget", NUMBER, "The period's wage budget, overtime included.", default_is="none", at_least=0),
    Column("budget_weight", NUMBER, "Cost of one unit of wages over budget.", default=0.1, at_least=0),
    Column(
        "budget_tolerance",
        NUMBER,
        "The share by which the budget may be passed without counting as missed.",
        default=0.02,
        at_least=0,
        at_most=1,
    ),
    Column(
        "max_products_per_shift",
        WHOLE,
        "The most products that one machine may work on in a shift.",
        default_is=f"no limit; {CALENDAR_PRODUCTS_PER_SHIFT} with execution=hours",
        at_least=1,
        at_most=24,
    ),
    Column(
        "min_run_hours",
        HOURS,
        "The shortest run worth setting up. In a run list it may span shifts, and a smaller order is rounded up.",
        default_is=f"no limit; {CALENDAR_MIN_RUN_HOURS:g} with execution=hours",
        at_least=0,
        at_most=744,
    ),
    Column(
        "changeover_hours",
        HOURS,
        "Lost whenever a machine changes product, where Changeovers does not say.",
        default_is="as the log shows, or else 0",
        at_least=0,
        at_most=24,
    ),
    Column(
        "tool_change_hours",
        HOURS,
        (
            "In place of changeover_hours, when the tool changes too. Only a Changeovers row that names a"
            " product can shorten it."
        ),
        default_is="changeover_hours if that is set, or else as the log shows",
        at_least=0,
        at_most=168,
    ),
    Column(
        "lend_tools",
        YES_OR_NO,
        "yes: a machine that closes leaves its line, so that another machine may take the tool.",
        default=False,
        default_is="no",
    ),
    Column(
        "transfer",
        TRANSFER,
        "When finished parts move on, where Routings does not say. A number: so many at a time. lot: when their line"
        " is done. shift: at the end of each shift.",
        default_is="when their line is done, and at the end of each shift",
    ),
    Column(
        "memory_months",
        NUMBER,
        "History this old counts about a third as much as the newest.",
        default_is="fitted for each machine",
        above=0,
    ),
    Column(
        "uncertainty",
        YES_OR_NO,
        "no: the rates on Routings hold exactly, and nothing stops.",
        default=True,
        default_is="yes",
    ),
    Column("as_of", DATE, "Replan from this day. The period's log so far counts as made.", default_is="its first day"),
    Column(
        "open_orders_only",
        YES_OR_NO,
        "When replanning. yes: Demand holds only what is still to deliver, and stock is what is on hand today.",
        default_is="worked out from delivered, status and the published plan",
    ),
    Column(
        "replan",
        one_of("no", "yes", "keep", true="yes", false="no"),
        "yes: stay close to the published plan, and keep its safety stocks. keep: leave its lists as they are, and only"
        " add what one product lacks; if more is lacking, it means yes.",
        default="no",
    ),
    Column(
        "follow_the_log",
        YES_OR_NO,
        "yes: go on with the published plan's period from where the log ends, and carry its stock over to the next"
        " period. A site always does.",
        default=False,
    ),
    Column(
        "frozen_days",
        WHOLE,
        "When replanning, the published plan stays as it is for this many days from as_of.",
        default=0,
        at_least=0,
        at_most=LONGEST_PERIOD_DAYS,
        unit="days",
    ),
    Column(
        "move_cost",
        NUMBER,
        "When replanning, what changing one published line, or shift of fixed hours, must save. Moving a job to"
        " another machine, or stopping a running one, must save several times as much.",
        default_is="half a typical hour's output, a day late",
        at_least=0,
    ),
    Column(
        "searches",
        WHOLE,
        "Searches run side by side. More use more cores, and may find a slightly better plan.",
        default_is="2 for a run list, and 4 for fixed hours",
        at_least=1,
        at_most=64,
    ),
)


def settings_agree(settings: Settings) -> Iterator[tuple[str, str, str]]:
    """Yields the setting, cause and cure of each contradiction among the settings."""
    if not settings["workdays"]:
        yield "workdays", "there are no workdays", "Name at least one, such as Mon-Fri"
    shortest = CALENDAR_MIN_RUN_HOURS if settings["min_run_hours"] is None else settings["min_run_hours"]
    if settings["execution"] == "hours" and math.ceil(shortest) > settings["shift_hours"]:
        yield (
            "min_run_hours",
            f"no run of whole hours this long fits a shift of {settings['shift_hours']:g} hours",
            "Shorten it, or leave execution blank: a run list's runs may span shifts",
        )
    first, last, as_of = settings["plan_from"] or settings["month"], settings["plan_until"], settings["as_of"]
    if first and last and not 0 <= (last - first).days < LONGEST_PERIOD_DAYS:
        how = "before" if last < first else "over a year after"
        yield "plan_until", f"{last} is {how} the period's first day, {first}", "Correct one of the dates"
    if as_of and settings["month"] and not (settings["plan_from"] or last) and as_of.replace(day=1) != first:
        yield "as_of", f"{as_of} is not in the month to plan, {first:%Y-%m}", "Correct as_of or month"
