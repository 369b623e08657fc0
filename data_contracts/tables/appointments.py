"""The tables and settings of `appointments`."""

from collections.abc import Iterator

import pandas as pd

from ..cells.kinds import DISTRIBUTION, MOMENT, NAME, NUMBER, YES_OR_NO
from ..declaration import Column, Contract, Doubt, Settings, Table, when_present
from .common import TIME_UNIT
from .plausible import not_wild

APPOINTMENT = Column("appointment", NAME, "The patient, case or job.", required=True, synonyms=("patient", "case"))
LIST = Column(
    "list", NAME, "The room or day. Each list is planned alone.", default_is="one list", synonyms=("room", "session")
)


def _says_how_long(appointments: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    rows = appointments.index[appointments["duration"].isna() & appointments["kind"].isna()]
    yield Doubt(rows, ("duration", "kind"), "neither a duration nor a kind", "Give one of them")


APPOINTMENTS = Table(
    "Appointments",
    "The appointments, in the order in which they are seen.",
    (
        APPOINTMENT,
        Column("duration", DISTRIBUTION, "How long it takes.", default_is="learned from its kind", unit="time_unit"),
        Column("kind", NAME, "Its kind in Durations.", synonyms=("type", "procedure")),
        Column("waiting_cost", NUMBER, "Per unit of time that it waits.", default_is="the setting", at_least=0),
        Column(
            "idle_cost",
            NUMBER,
            "Per unit of time that the room stands idle before it.",
            default_is="the setting",
            at_least=0,
        ),
        Column("no_show", NUMBER, "The chance that it does not come.", default=0.0, at_least=0, at_most=1),
        LIST,
    ),
    key=("list", "appointment"),
    either=(("duration",), ("kind",)),
    rules=(_says_how_long,),
)

DURATIONS = Table(
    "Durations",
    "How long past appointments took.",
    (
        Column("kind", NAME, "The kind.", required=True, synonyms=("type", "procedure")),
        Column("duration", NUMBER, "In time_unit.", required=True, at_least=0, unit="time_unit"),
    ),
    is_history=True,
    rules=(not_wild("Durations", "duration", lambda past: past["duration"], "kind", "the kind's usual duration"),),
)

TIMES = Table(
    "Appointment times",
    "The times of a plan.",
    (
        APPOINTMENT,
        Column("start", NUMBER, "Counted from 0.", required=True, at_least=0, unit="time_unit"),
        LIST,
        Column("clock_time", MOMENT, "The same on the clock. Either may be edited."),
    ),
    key=("list", "appointment"),
)

CONTRACT = Contract(
    planner="appointments",
    about="What time to give each appointment, between people waiting and the room standing idle.",
    tables=(APPOINTMENTS, DURATIONS),
    settings=(
        Column(
            "day_length", NUMBER, "Work after this is overtime.", default_is="no overtime", at_least=0, unit="time_unit"
        ),
        Column("waiting_cost", NUMBER, "For appointments that give none.", default=1.0, at_least=0),
        Column("idle_cost", NUMBER, "For appointments that give none.", default=1.0, at_least=0),
        Column("overtime_cost", NUMBER, "Per unit of time past day_length.", default=0.0, at_least=0),
        Column("resequence", YES_OR_NO, "Search for a better order.", default=False),
        Column(
            "round_to",
            NUMBER,
            "Give only multiples of this, such as 5 minutes.",
            default_is="no rounding",
            above=0,
            unit="time_unit",
        ),
        Column("start", MOMENT, "The time of the first appointment, to get clock times too.", default_is="none"),
        TIME_UNIT,
    ),
    needs=when_present("Appointments"),
    defined_by="Appointments",
    decisions=(TIMES,),
)
