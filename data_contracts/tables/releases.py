"""The tables and settings of `releases`."""

from collections.abc import Iterator

import pandas as pd

from ..cells.kinds import DISTRIBUTION, DUE_TIME, MOMENT, NAME, NUMBER, NUMBER_OR_MOMENT, YES_OR_NO
from ..declaration import Column, Contract, Doubt, Settings, Table, when_present
from .common import DUE_NAMES, TIME_UNIT

JOB = Column("job", NAME, "The job.", required=True, synonyms=("job no", "job id"))


def _failures_and_repairs_go_together(stations: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    for given, missing in (("mtbf", "mttr"), ("mttr", "mtbf")):
        rows = stations.index[(stations[given] > 0) & stations[missing].isna()]
        yield Doubt(rows, (missing,), f"{given} is given without {missing}", "Give both, or neither")


STATIONS = Table(
    "Stations",
    "The line's stations, in order. Use one unit of time throughout.",
    (
        Column("station", NAME, "The station.", required=True),
        Column(
            "time",
            DISTRIBUTION,
            "Time per job, without failures.",
            required=True,
            synonyms=("process time", "processing time"),
            unit="time_unit",
        ),
        Column(
            "mtbf",
            NUMBER,
            "Mean working time between failures.",
            default_is="it never fails",
            above=0,
            unit="time_unit",
        ),
        Column("mttr", NUMBER, "Mean time to repair.", at_least=0, unit="time_unit"),
    ),
    key=("station",),
    rules=(_failures_and_repairs_go_together,),
)

JOBS = Table(
    "Jobs",
    "The jobs, in the sequence in which they go through the line.",
    (
        JOB,
        Column(
            "due",
            DUE_TIME,
            "Time from now or, with the setting start, a clock time. A date alone means the end of that day.",
            required=True,
            synonyms=DUE_NAMES,
            unit="time_unit",
        ),
        Column("tardiness_cost", NUMBER, "Per unit of time late.", default_is="the setting", at_least=0),
        Column(
            "holding_cost",
            NUMBER,
            "Per unit of time from release until it is both done and due.",
            default_is="the setting",
            at_least=0,
        ),
        Column(
            "at_station", NAME, "Where it waits, if it is already in the line.", names_a="station", refers_to="Stations"
        ),
        Column("earliest", NUMBER_OR_MOMENT, "It cannot be released before this.", default_is="now", unit="time_unit"),
    ),
    key=("job",),
)

JOB_TIMES = Table(
    "Job times",
    "Times that differ from a station's usual one; 0 skips the station's work.",
    (
        Column("job", NAME, "The job.", required=True, refers_to="Jobs"),
        Column("station", NAME, "The station.", required=True, refers_to="Stations"),
        Column("time", DISTRIBUTION, "Its time there.", required=True, unit="time_unit"),
    ),
    key=("job", "station"),
)

RELEASES = Table(
    "Releases",
    "The release times of a plan.",
    (JOB, Column("release", NUMBER_OR_MOMENT, "When.", required=True, unit="time_unit")),
    key=("job",),
)

CONTRACT = Contract(
    planner="releases",
    about="When to release each job into a line, so that it is neither late nor long in the plant.",
    tables=(STATIONS, JOBS, JOB_TIMES),
    settings=(
        Column("tardiness_cost", NUMBER, "For jobs that give none.", default=1.0, at_least=0),
        Column("holding_cost", NUMBER, "For jobs that give none.", default=1.0, at_least=0),
        Column(
            "max_tardiness",
            NUMBER,
            "The most time by which all jobs together may be late, on average. Jobs are released earlier to"
            " keep to it.",
            default_is="no limit",
            at_least=0,
            unit="time_unit",
        ),
        Column(
            "one_failure_per_job",
            YES_OR_NO,
            "yes: a station fails at most once during a job, as in the paper. That understates the cost.",
            default=False,
            default_is="no",
        ),
        Column(
            "start",
            MOMENT,
            "The date and time of now. With it, due and release are clock times; the line runs round the clock.",
            default_is="times count from 0",
        ),
        TIME_UNIT,
    ),
    needs=when_present("Stations", "Jobs"),
    defined_by="Stations",
    decisions=(RELEASES,),
)
