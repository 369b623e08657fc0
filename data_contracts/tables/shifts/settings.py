"""The settings of `shifts`."""

import datetime as dt
from collections.abc import Iterator

from ...cells.kinds import DATE, HOURS, NUMBER, TIME_OF_DAY, WEEKDAYS, WHOLE, one_of
from ...declaration import Column, Settings
from ..common import PLAN_MONTH

SETTINGS = (
    PLAN_MONTH,
    Column(
        "execution",
        one_of("quantity", "hours"),
        "quantity: a run list, whose jobs run until their quantity is made. hours: a calendar of fixed hours.",
        default="quantity",
    ),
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
    Column(
        "max_products_per_shift",
        WHOLE,
        "On one machine.",
        default_is="2, or more on a machine whose log often shows more",
        at_least=1,
        at_most=24,
    ),
    Column(
        "min_run_hours",
        HOURS,
        "The shortest run worth setting up. In a run list it may span shifts, and a smaller order is rounded up.",
        default=2.0,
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
        "When replanning, what changing one published line, or shift of fixed hours, must save.",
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
    if not settings["workdays"]:
        yield "workdays", "there are no workdays", "Name at least one, such as Mon-Fri"
    if settings["execution"] == "hours" and -(-settings["min_run_hours"] // 1) > settings["shift_hours"]:
        yield (
            "min_run_hours",
            f"no run of whole hours this long fits a shift of {settings['shift_hours']:g} hours",
            "Shorten it, or leave execution blank: a run list's runs may span shifts",
        )
    if settings["as_of"] and settings["month"] and settings["as_of"].replace(day=1) != settings["month"]:
        yield (
            "as_of",
            f"{settings['as_of']} is not in the month to plan, {settings['month']:%Y-%m}",
            "Correct as_of or month",
        )
