"""The tables and settings of `project`."""

from ..cells.kinds import DISTRIBUTION, NAME, NAMES, NUMBER, WHOLE, YES_OR_NO, one_of
from ..declaration import Column, Contract, Table, when_present

LAST_PERIOD = 5000
PERIOD = Column("period", WHOLE, "Counted from 1.", required=True, at_least=1, at_most=LAST_PERIOD)
SHARE = Column("share", NUMBER, "Of the planned work.", required=True, at_least=0)
RESOURCE = Column("resource", NAME, "The resource.", required=True, refers_to="Capacity")
HOURS = Column("hours", NUMBER, "In total.", required=True, at_least=0, unit="work hours")

CAPACITY = Table(
    "Capacity",
    "Each resource's hours per period. A row with a period overrides the row without one; with neither, there are"
    " none.",
    (
        Column("resource", NAME, "The resource.", required=True),
        Column("period", WHOLE, "Counted from 1.", default_is="every period", at_least=1, at_most=LAST_PERIOD),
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
    ),
    key=("resource", "period"),
    synonyms=("capacities",),
)

ACTIVITIES = Table(
    "Activities",
    "The project's activities. Each may be worked faster or slower from period to period.",
    (
        Column("activity", NAME, "The activity.", required=True, synonyms=("task",)),
        Column(
            "predecessors",
            NAMES,
            "It starts in a period after their last.",
            names_a="activity",
            refers_to="Activities",
            synonyms=("predecessor", "after", "depends on"),
        ),
        Column(
            "min_duration",
            WHOLE,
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
            default=0.05,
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
    ),
    key=("activity",),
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
    tables=(ACTIVITIES, NEEDS, CAPACITY, HISTORY),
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
    ),
    needs=when_present("Activities"),
    defined_by="Activities",
    decisions=(BASELINE,),
)
