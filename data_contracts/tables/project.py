"""The tables and settings of `project`."""

import pandas as pd

from ..cells.kinds import DISTRIBUTION, NAME, NAMES, NUMBER, TEXT, WHOLE, YES_OR_NO, one_of
from ..cells.periods import PERIODS
from ..declaration import Column, Contract, Settings, Table, when_present
from .links import links_are_understood, with_links
from .periods import CALENDAR, CAPACITY, DONE, HOURS, PERIOD, RESOURCE, SHARE, WHEN, calendar_agrees, with_shares_done
from .plausible import not_in_percents, not_wild
from .shifts.calendar import HOLIDAYS


def _completed(activities: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    return with_links(with_shares_done(activities, settings), settings)


ACTIVITIES = Table(
    "Activities",
    "The project's activities. Each may be worked faster or slower from period to period.",
    (
        Column("activity", NAME, "The activity.", required=True, synonyms=("task",)),
        Column(
            "predecessors",
            NAMES,
            "It starts in a period after their last. Or as in MS Project: 3FS+2 days, 3SS, 3FF-1 wk.",
            names_a="activity",
            synonyms=("predecessor", "after", "depends on"),
        ),
        Column(
            "min_duration",
            PERIODS,
            "The fewest periods for the planned work; 0 is a milestone.",
            required=True,
            at_least=0,
            at_most=1000,
            synonyms=("duration",),
        ),
        Column(
            "min_share",
            NUMBER,
            "The least share worth doing in a period, the last remainder apart; at most 1 / min_duration is used.",
            default_is="0.05, unless a period lacks the hours for that",
            at_least=0,
            at_most=1,
        ),
        Column("interruptible", YES_OR_NO, "Whether it may pause.", default=True),
        Column(
            "work_factor",
            DISTRIBUTION,
            "Real work over planned work.",
            default_is="learned from Activity history, else 1",
        ),
        DONE,
        Column(
            "earliest",
            WHEN,
            "It cannot start before this.",
            default_is="period 1",
            synonyms=("earliest start", "start no earlier than", "not before"),
            added_later=True,
        ),
        Column(
            "outline_level",
            WHOLE,
            "A row with deeper rows under it is their summary: its links hold for them all.",
            default_is="1",
            at_least=0,
            added_later=True,
        ),
        Column(
            "id",
            NAME,
            "Its number, if predecessors use one. It stands in for activity.",
            synonyms=("task id", "activity id"),
            alone_means="activity",
            added_later=True,
        ),
        Column(
            "name",
            TEXT,
            "To show beside it. With no activity and no id, it stands in for activity.",
            synonyms=("task name", "activity name"),
            alone_means="activity",
            added_later=True,
        ),
    ),
    key=("activity",),
    synonyms=("task table", "task table1"),
    derive=_completed,
    rules=(links_are_understood, not_in_percents("work_factor")),
)

NEEDS = Table(
    "Activity needs",
    "The hours that each activity takes from each resource.",
    (Column("activity", NAME, "The activity.", required=True, refers_to="Activities"), RESOURCE, HOURS),
    key=("activity", "resource"),
)

HISTORY = Table(
    "Activity history",
    "Planned and real hours of activities of the same names in past projects.",
    (
        Column("activity", NAME, "The activity.", required=True),
        Column("planned_hours", NUMBER, "As planned.", required=True, above=0, unit="work hours"),
        Column("actual_hours", NUMBER, "As it turned out.", required=True, at_least=0, unit="work hours"),
    ),
    is_history=True,
    rules=(
        not_wild(
            "Activity history",
            "actual_hours",
            lambda past: past["actual_hours"] / past["planned_hours"],
            "activity",
            "what the activity usually takes for such planned_hours",
        ),
    ),
)

BASELINE = Table(
    "Baseline",
    "The shares of a plan.",
    (Column("activity", NAME, "The activity.", required=True), PERIOD, SHARE),
    key=("activity", "period"),
)

CONTRACT = Contract(
    planner="project",
    about="A project's baseline plan, and how to revise it when the real work becomes known.",
    tables=(ACTIVITIES, NEEDS, CAPACITY, HISTORY, HOLIDAYS),
    settings=(
        Column(
            "project_method",
            one_of("auto", "exact"),
            "exact adds the full two-stage model, for small networks.",
            default="auto",
        ),
        Column(
            "scenario_points",
            WHOLE,
            "The values that stand for each continuous work_factor.",
            default=5,
            at_least=1,
            at_most=25,
        ),
        *CALENDAR,
    ),
    settings_agree=calendar_agrees,
    needs=when_present("Activities"),
    defined_by="Activities",
    decisions=(BASELINE,),
)
