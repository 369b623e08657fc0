"""Who works, and when."""

from collections.abc import Iterator

import pandas as pd

from ...cells.kinds import DATE, HOURS, NAME, NUMBER
from ...declaration import Column, Doubt, Settings, Table
from .columns import CREW_NAMES, MACHINE_NAMES


def _stop_fits_a_shift(downtime: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    hours = settings["shift_hours"]
    cure = "Give the hours lost in each shift, one row per crew, or leave it blank for whole shifts"
    too_long = (downtime["hours"] > hours) & ~((downtime["hours"] == 24) & downtime["crew"].isna())
    yield Doubt(downtime.index[too_long], ("hours",), f"more hours than a shift has ({hours:g})", cure)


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
