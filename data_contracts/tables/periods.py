"""What project and loading share: their calendar, their capacity, and progress so far."""

from collections.abc import Iterator

import pandas as pd

from ..cells.kinds import DISTRIBUTION, MOMENT, NAME, NUMBER, WEEKDAYS, WHOLE, one_of
from ..cells.periods import period_or_date
from ..declaration import Column, Doubt, Settings, Table

LAST_PERIOD = 5000
WHEN = period_or_date(1, LAST_PERIOD)
PERIOD = Column("period", WHOLE, "Counted from 1.", required=True, at_least=1, at_most=LAST_PERIOD)
SHARE = Column("share", NUMBER, "Of the planned work that is left.", required=True, at_least=0)
RESOURCE = Column("resource", NAME, "The resource.", required=True, refers_to="Capacity")
HOURS = Column("hours", NUMBER, "In total.", required=True, at_least=0, unit="work hours")
DONE = Column(
    "done",
    NUMBER,
    "The share of it that is done already, such as 40%. The plan is for the rest.",
    default=0.0,
    at_least=0,
    at_most=100,
    synonyms=("complete", "percent complete", "progress", "share done"),
    added_later=True,
)

PERIOD_LENGTH = Column(
    "period_length",
    one_of("day", "week", days="day", weeks="week", daily="day", weekly="week"),
    "For dates, and for lengths with a unit. A day is a working day.",
    default="day",
)
WORKDAYS = Column("workdays", WEEKDAYS, "The days that are worked.", default=(0, 1, 2, 3, 4), default_is="Mon-Fri")
CALENDAR = (
    Column("start", MOMENT, "The first day to plan. With it, periods have dates.", default_is="periods are numbers"),
    PERIOD_LENGTH,
    WORKDAYS,
)


def calendar_agrees(settings: Settings) -> Iterator[tuple[str, str, str]]:
    """Yields what is wrong with the calendar's settings. Dated periods need at least one workday."""
    if not settings["workdays"] and settings["start"]:
        yield "workdays", "no day is worked", "Name the days, such as Mon-Fri"


def with_shares_done(frame: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Exports write 40 for 40%, so a column with a number above 1 is in percents."""
    return frame.assign(done=frame["done"] / (100 if (frame["done"] > 1).any() else 1))


def _until_has_its_start(capacity: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    rows = capacity.index[capacity["until"].notna() & capacity["period"].isna()]
    yield Doubt(rows, ("period",), "until is given without period", "Give the first period or date too")


CAPACITY = Table(
    "Capacity",
    "Each resource's hours per period. A row with a period overrides the row without one; with neither, there are"
    " none.",
    (
        Column("resource", NAME, "The resource.", required=True),
        Column("period", WHEN, "Counted from 1, or a date in it.", default_is="every period"),
        Column(
            "hours",
            DISTRIBUTION,
            "Regular hours. A project plan takes a distribution at its mean.",
            required=True,
            synonyms=("capacity", "regular hours"),
            unit="work hours",
        ),
        Column(
            "extra_hours",
            NUMBER,
            "For loading: overtime and subcontracting on offer.",
            default_is="no limit",
            at_least=0,
            unit="work hours",
        ),
        Column("extra_cost", NUMBER, "For loading: per extra hour.", default_is="1", at_least=0),
        Column("until", WHEN, "The last period or date that the row is for.", default_is="period", added_later=True),
    ),
    key=("resource", "period"),
    synonyms=("capacities",),
    rules=(_until_has_its_start,),
)
