"""The capacity that the plant could add."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from ...cells.base import Bad, Conventions, Kind
from ...cells.dates import parse_dates, parse_times_of_day
from ...cells.kinds import DATE, NAME, NUMBER, WHOLE, YES_OR_NO, one_of
from ...declaration import Column, Doubt, Settings, Table

MOST_MONTHS, MOST_OPTIONS, MOST_ADDED = 18, 50, 50
COSTS = ["cost_per_month", "one_off_cost", "cost_per_unit"]
KINDS = ("shift", "operator", "setter", "machine", "tool", "outside")
OTHER_WORDS = {f"{kind}s": kind for kind in KINDS} | {"mould": "tool", "mold": "tool", "subcontract": "outside"}


def _parse_times_or_days(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    days, times = parse_dates(cells, conventions), parse_times_of_day(cells, conventions)
    return [time if isinstance(day, Bad) and not day.ambiguous else day for day, time in zip(days, times, strict=True)]


TIME_OR_DAY = Kind("time of day", _parse_times_or_days, "object")


def _with_days_apart(options: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Returns the options with their days moved to `from` and `until`.

    A day under start or end says when the option can be had, as from and until do.
    """
    for time, day in (("start", "from"), ("end", "until")):
        is_day = options[time].map(lambda cell: isinstance(cell, dt.date)).astype(bool)
        days = pd.to_datetime(options[time].where(is_day)).dt.as_unit("s")
        options = options.assign(**{time: options[time].mask(is_day), day: options[day].fillna(days)})
    return options


def _makes_sense(options: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    is_shift, is_outside, most = options["add"] == "shift", options["add"] == "outside", options["most"]
    is_free, has_times = ~(options[COSTS] > 0).any(axis=1), options[["start", "end"]].notna()
    doubts = [
        (
            is_free & most.isna(),
            (*COSTS, "most"),
            "the option costs nothing and has no limit",
            "Give its cost, or most",
        ),
        (
            ~is_outside & (options["cost_per_unit"] > 0),
            ("cost_per_unit",),
            "only outside work has a cost for each unit",
            "Give cost_per_month",
        ),
        (~is_shift & has_times.any(axis=1), ("start", "end"), "only a shift has times of day", "Leave them blank"),
        (
            is_shift & (has_times.sum(axis=1) == 1),
            ("start", "end"),
            "only one of start and end is given",
            "Give both, or neither",
        ),
        (is_shift & (most > 1), ("most",), "a shift can be opened only once", "Give each shift a row of its own"),
        (
            ~is_outside & ((most % 1 > 0) | (most > MOST_ADDED)),
            ("most",),
            f"most is no whole number up to {MOST_ADDED}",
            "Correct it",
        ),
        (options["from"] > options["until"], ("from", "until"), "it ends before it begins", "Swap or correct them"),
    ]
    for rows, columns, cause, cure in doubts:
        yield Doubt(options.index[rows], columns, cause, cure)
    cause = f"there are over {MOST_OPTIONS} options, which is the limit"
    yield Doubt(options.index[MOST_OPTIONS:], (), cause, "Keep those that you would really consider")


CAPACITY_OPTIONS = Table(
    "Capacity options",
    "What the plant could add. With any row here, the plan also decides the capacity and the stock of the"
    " months ahead.",
    (
        Column(
            "option",
            NAME,
            "Its name. An added shift or machine is planned under this name.",
            required=True,
            synonyms=("name",),
        ),
        Column("add", one_of(*KINDS, **OTHER_WORDS), "What it adds.", required=True, synonyms=("kind", "type")),
        Column(
            "like",
            NAME,
            "The shift, machine, tool or product. A new shift has the machines, days and people of this shift,"
            " or is for"
            " this machine alone. An operator or a setter joins this shift.",
            required=True,
        ),
        Column("start", TIME_OR_DAY, "When a new shift begins.", default_is="when the day's last shift ends"),
        Column("end", TIME_OR_DAY, "When it ends.", default_is="it is as long as the shift that it is like"),
        Column(
            "cost_per_month",
            NUMBER,
            "Of each one, with its wages.",
            default=0.0,
            at_least=0,
            synonyms=("monthly cost", "rent"),
        ),
        Column(
            "one_off_cost",
            NUMBER,
            "Paid each time that one is added.",
            default=0.0,
            at_least=0,
            synonyms=("investment", "one time cost"),
        ),
        Column("cost_per_unit", NUMBER, "What a unit from outside costs over making it here.", default=0.0, at_least=0),
        Column(
            "lead_days",
            NUMBER,
            "The calendar days from deciding to having it. It starts and ends with a month.",
            default=0.0,
            at_least=0,
            at_most=1000,
            synonyms=("lead time",),
            unit="days",
        ),
        Column(
            "min_months",
            WHOLE,
            "Once added, it stays so long.",
            default=1.0,
            at_least=1,
            at_most=600,
            synonyms=("minimum months",),
        ),
        Column(
            "most",
            NUMBER,
            "How many can be had at one time. For outside work: the units in a month.",
            default_is="1; no limit for outside work",
            at_least=0,
            synonyms=("max", "maximum", "limit"),
        ),
        Column("from", DATE, "It cannot be had in months that begin before this day.", default_is="always"),
        Column("until", DATE, "Nor in months that begin after this day.", default_is="always"),
    ),
    key=("option",),
    derive=_with_days_apart,
    rules=(_makes_sense,),
    added_later=True,
)

SETTINGS = (
    Column(
        "capacity_months",
        WHOLE,
        "The months for which capacity is planned. Set it to see their load without any Capacity options.",
        default_is="12, if there are Capacity options",
        at_least=1,
        at_most=MOST_MONTHS,
    ),
    Column(
        "risk_aversion",
        NUMBER,
        "For the capacity plan: the weight on the mean cost of the worst tenth of what may happen. The rest is"
        " on the mean of all.",
        default=0.0,
        at_least=0,
        at_most=1,
    ),
    Column(
        "capacity_scenarios",
        WHOLE,
        "The possible years that the capacity plan is made for.",
        default_is="up to 100, by the plant's size and time_limit",
        at_least=1,
        at_most=500,
    ),
    Column(
        "capacity_demand_factor",
        NUMBER,
        "The capacity plan multiplies all demand by this. Use 1.2 to see what a fifth more would take.",
        default=1.0,
        at_least=0.1,
        at_most=10,
    ),
    Column(
        "keep_capacity",
        YES_OR_NO,
        "yes: go on with the published Capacity plan of this period, unless its options or settings have changed.",
        default=False,
        default_is="no",
    ),
)
