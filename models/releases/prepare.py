"""From checked tables to a problem, with whatever should be said about them."""

import datetime as dt

import numpy as np
import pandas as pd

from ..common.time_axis import TimeAxis
from ..interface.phrases import listed
from ..interface.remarks import Remark, about_rows, any_blocking
from ..interface.steps import Plans, Prepared, Settings, Tables
from ..uncertainty.distributions import Distribution
from .problem import Problem

MOST_OPERATIONS = 100_000


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    """Turns checked tables into the planner's data, with whatever should be said about them."""
    jobs = tables["Jobs"]
    stations = tables["Stations"]
    axis = TimeAxis.of(settings)
    if len(jobs) * len(stations) > MOST_OPERATIONS:
        cause = f"jobs × stations is past the limit of {MOST_OPERATIONS:,}"
        return Prepared(None, [Remark("Jobs", cause, "Plan the nearest jobs only", blocking=True)])
    position = pd.Series(pd.Index(stations["station"]).get_indexer(pd.Index(jobs["at_station"])), jobs.index)
    overtaking = jobs[position > position.cummin()]
    remarks = about_rows(
        "Jobs",
        overtaking,
        "at_station",
        "further down the line than a job listed before it",
        "List the jobs in the line first, the furthest on first",
    )
    offsets = {name: jobs[name].map(axis.offset).astype(float) for name in ("due", "earliest")}
    for name, offset in offsets.items():
        remarks += about_rows(
            "Jobs",
            jobs[offset.isna() & jobs[name].notna()],
            name,
            "a clock time, with nothing to count it from",
            "Set start (with its date) and time_unit in Settings",
        )
    whole_days = jobs["job"][[type(due) is dt.date for due in jobs["due"]]]
    facts = (
        [f"Due with no time of day, and so by the end of that day: {listed(whole_days)}."] if len(whole_days) else []
    )
    shared = {notation: Distribution(*notation) for notation in (*stations["time"], *tables["Job times"]["time"])}
    special = {(job, station): time for job, station, time in tables["Job times"].itertuples(index=False)}
    passed = Distribution.constant(0.0)
    problem = Problem(
        jobs=list(jobs["job"]),
        stations=list(stations["station"]),
        times=[
            [
                passed if at < first else shared[special.get((job, name), time)]
                for at, (name, time) in enumerate(zip(stations["station"], stations["time"], strict=True))
            ]
            for job, first in zip(jobs["job"], position, strict=True)
        ],
        mtbf=stations["mtbf"].fillna(np.inf).to_numpy(),
        mttr=stations["mttr"].fillna(0.0).to_numpy(),
        due=offsets["due"].to_numpy().copy(),
        earliest=np.where(position >= 0, 0.0, offsets["earliest"].fillna(0.0).clip(lower=0)),
        in_line=(position >= 0).to_numpy(),
        tardiness_cost=jobs["tardiness_cost"].fillna(settings["tardiness_cost"]).to_numpy().copy(),
        holding_cost=jobs["holding_cost"].fillna(settings["holding_cost"]).to_numpy().copy(),
        axis=axis,
        one_failure_per_job=settings["one_failure_per_job"],
        max_tardiness=settings["max_tardiness"],
    )
    return Prepared(None if any_blocking(remarks) else problem, remarks, facts=facts)
