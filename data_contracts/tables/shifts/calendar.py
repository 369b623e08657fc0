"""Who works, and when."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ...cells.kinds import DATE, HOURS, NAME, NAMES, NUMBER, TEXT, TIME_OF_DAY, WEEKDAYS, WHOLE, YES_OR_NO
from ...declaration import Column, Doubt, Limit, Settings, Table
from .columns import CREW_NAMES, MACHINE_NAMES, SHIFT_NAMES, machine_column, tool_column
from .shift_limits import longest_shifts

MOST_STATIONS = 50
MOST_SETTERS = 100
PERSON_NAMES = ("employee", "worker", "employee name", "employee no", "staff member")


def _hours_of_a_shift_lost(downtime: pd.DataFrame, settings: Settings) -> pd.Series:
    """Returns the hours that each row takes from one shift.

    24 hours with no crew mean the whole day, and are not set against one shift.
    """
    return downtime["hours"].mask((downtime["hours"] == 24) & downtime["crew"].isna())


STOP_FITS_A_SHIFT = Limit(
    column="hours",
    value=_hours_of_a_shift_lost,
    at_most=lambda downtime, settings: longest_shifts(downtime["machine"], settings),
    tolerance=0,
    cause="more hours than a shift has ({limit:g})",
    cure="Give the hours lost in each shift, or leave it blank for whole shifts. A stop of several days takes until",
)


def _has_days(shifts: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    rows = shifts.index[[days == () for days in shifts["days"]]]
    yield Doubt(rows, ("days",), "the shift has no day", "Name its weekdays, or delete the row")


def _first_day(about: str) -> Column:
    synonyms = ("valid from", "available from", "from date", "first day")
    return Column("from", DATE, about, default_is="always", synonyms=synonyms, added_later=True)


def _last_day(about: str, default_is: str = "always") -> Column:
    synonyms = ("to", "valid until", "valid to", "available until", "to date", "end date", "last day")
    return Column("until", DATE, about, default_is=default_is, synonyms=synonyms, added_later=True)


SHIFTS = Table(
    "Shifts",
    "When the machines work. One that has rows of its own works only those. Without it, the recent log shows when.",
    (
        Column("shift", NAME, "Its name.", required=True, synonyms=(*SHIFT_NAMES, "name", "crew"), names_a="crew"),
        Column("start", TIME_OF_DAY, "When it begins.", required=True, synonyms=("start time", "begin")),
        Column(
            "end",
            TIME_OF_DAY,
            "When it ends; on the next day, unless that is later than start.",
            required=True,
            synonyms=("end time", "finish"),
        ),
        Column("days", WEEKDAYS, "The weekdays on which it begins.", default_is="workdays", synonyms=("weekdays",)),
        machine_column("The machine.", "all that have no rows of their own"),
        Column("overtime", YES_OR_NO, "It is worked only when it is called.", default=False, default_is="no"),
        Column(
            "operators",
            NUMBER,
            "The people whom all machines share in the shift of this name.",
            default_is="enough for all",
            at_least=0,
            synonyms=("people", "staff", "headcount"),
        ),
        Column(
            "setters",
            WHOLE,
            "The changeovers that can go on at one time in the shift of this name.",
            default_is="those on People; no limit if the plant names no setters at all",
            at_least=0,
            at_most=MOST_SETTERS,
            synonyms=("setter", "tool setters", "die setters", "mould setters", "setup crews", "changeover crews"),
            added_later=True,
        ),
        _first_day("The first day on which the row holds."),
        _last_day("The last."),
    ),
    synonyms=("shift pattern", "shift patterns", "shift times"),
    repeats="drop",
    ranges=(("from", "until"),),
    rules=(_has_days,),
    added_later=True,
)

ROSTER = Table(
    "Roster",
    "Which crew works which shift. Without it, a crew works the shift of its own name, or the rota that the log shows.",
    (
        Column("crew", NAME, "The crew.", required=True, synonyms=("team",)),
        Column(
            "start",
            DATE,
            "A day on which the pattern begins. A later row of the same crew takes over from its own start.",
            required=True,
            synonyms=("start date", "from"),
        ),
        Column(
            "pattern",
            TEXT,
            "A shift or - for each day, such as Day Day - - Night Night. It repeats, and holds before start too.",
            required=True,
            synonyms=("rota", "rotation", "shifts"),
        ),
        machine_column("The machine that this crew works.", "all that have no rows of their own"),
    ),
    key=("crew", "start", "machine"),
    synonyms=("rota", "rosters"),
    added_later=True,
)

PEOPLE = Table(
    "People",
    "Setters, and those who have a skill that some work needs. Others need not be listed.",
    (
        Column("person", NAME, "The person.", required=True, synonyms=(*PERSON_NAMES, "name", "operator")),
        Column("crew", NAME, "The crew or shift that the person works with.", required=True, synonyms=CREW_NAMES),
        Column(
            "skills",
            NAMES,
            "What the person can do, such as welding, setter. A setter makes changeovers.",
            default_is="none",
            synonyms=("skill", "qualifications", "qualification", "competencies", "trade"),
            names_a="skill",
        ),
        _first_day("The first day on which the row holds."),
        _last_day("The last."),
    ),
    synonyms=("staff", "employees", "personnel", "workers"),
    repeats="drop",
    ranges=(("from", "until"),),
    added_later=True,
)


def _cleaning_has_both_times(machines: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    rows = machines.index[machines["clean_every_hours"].notna() != machines["clean_hours"].notna()]
    cause = "only one of clean_every_hours and clean_hours is given"
    yield Doubt(rows, ("clean_every_hours", "clean_hours"), cause, "Give both, or neither")


MACHINES = Table(
    "Machines",
    "Machines that differ from the defaults.",
    (
        machine_column("The machine or work centre."),
        Column(
            "stations",
            WHOLE,
            "Like machines under this name. Each gets a list of its own.",
            default_is="1, or as many as the log shows side by side",
            at_least=1,
            at_most=MOST_STATIONS,
            added_later=True,
        ),
        Column(
            "operators",
            NUMBER,
            "Needed to run one station: 0.5 if one person minds two. It counts where Shifts gives operators.",
            default=1,
            at_least=0,
            added_later=True,
        ),
        _first_day("The first day on which it can work."),
        _last_day("The last."),
        Column(
            "skill",
            NAME,
            "What someone on People must be able to do to run it, unless Routings names another skill.",
            default_is="anyone can run it",
            synonyms=("required skill", "skill required", "skill needed", "qualification"),
            added_later=True,
        ),
        Column(
            "holds_batch",
            YES_OR_NO,
            "It is a tank: it is busy until the next operation has emptied it.",
            default=False,
            default_is="no",
            synonyms=("tank", "is tank", "held until emptied"),
            added_later=True,
        ),
        Column(
            "clean_every_hours",
            HOURS,
            "The hours that it may run before it must be cleaned.",
            default_is="it is never cleaned",
            above=0,
            synonyms=("clean every", "cleaning interval", "cip interval", "cip every"),
            added_later=True,
        ),
        Column(
            "clean_hours",
            HOURS,
            "How long that cleaning takes.",
            at_least=0,
            synonyms=("cleaning hours", "cleaning time", "clean time", "cip hours", "cip time"),
            added_later=True,
        ),
    ),
    key=("machine",),
    synonyms=("work centres", "work centers"),
    ranges=(("from", "until"),),
    rules=(_cleaning_has_both_times,),
    added_later=True,
)

CREWS = Table(
    "Crews",
    "Wages. Where neither Shifts nor Roster says more, also who works: one day's crews in order, or those of a rota.",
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

DOWNTIME = Table(
    "Downtime",
    "Planned stops, repairs of tools and absences. Past stops keep their shifts from counting as breakdowns.",
    (
        Column("date", DATE, "The day of the stop, or its first.", True, synonyms=("day", "start date")),
        Column("machine", NAME, "The machine.", default_is="all", synonyms=MACHINE_NAMES),
        Column("crew", NAME, "The crew or shift.", default_is="all", synonyms=CREW_NAMES),
        Column(
            "hours",
            HOURS,
            "Hours lost in each shift that the row covers.",
            default_is="the whole shift",
            at_least=0,
            synonyms=("duration",),
        ),
        _last_day("Its last day.", "date"),
        replace(tool_column("A tool that is away for whole days. No machine stops.", "none"), added_later=True),
        Column("copies", WHOLE, "How many of its copies are away.", default_is="1", at_least=1, added_later=True),
        Column(
            "person",
            NAME,
            "Someone on People who is absent for whole shifts. No machine stops.",
            default_is="nobody",
            synonyms=PERSON_NAMES,
            added_later=True,
        ),
    ),
    synonyms=("planned downtime", "downtimes"),
    repeats="drop",
    ranges=(("date", "until"),),
    rules=(STOP_FITS_A_SHIFT,),
)


def _has_both_times(extra: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    rows = extra.index[extra["start"].isna() != extra["end"].isna()]
    yield Doubt(rows, ("start", "end"), "only one of start and end is given", "Give both, or neither")


EXTRA_SHIFTS = Table(
    "Extra shifts",
    "Shifts on single days, on top of the usual ones. Each takes the place of any overtime that it overlaps.",
    (
        Column("date", DATE, "The day on which it begins.", required=True),
        Column("shift", NAME, "Its name.", required=True, synonyms=SHIFT_NAMES, names_a="crew"),
        Column("start", TIME_OF_DAY, "When it begins.", default_is="as the shift of this name usually does"),
        Column("end", TIME_OF_DAY, "When it ends.", default_is="as usual"),
        Column("machine", NAME, "The machine.", default_is="all", synonyms=MACHINE_NAMES),
        Column("overtime", YES_OR_NO, "It is worked only when it is called.", default=False, default_is="no"),
    ),
    repeats="drop",
    rules=(_has_both_times,),
    added_later=True,
)

HOLIDAYS = Table(
    "Holidays",
    "Days with no work and no overtime.",
    (
        Column("date", DATE, "The day, or the first of several.", required=True, synonyms=("day", "holiday date")),
        _last_day("The last of them.", "date"),
    ),
    synonyms=("holiday",),
    ranges=(("date", "until"),),
)
