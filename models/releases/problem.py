"""A line, its jobs, and the times that they could take."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Flags, Floats
from ..clock_times import TimeAxis
from ..distributions import Distribution, levels
from ..remarks import Remark, about_rows, blocks
from ..steps import Plans, Prepared, Settings, Tables

SEVERAL_FAILURES = 0.25  # a job's time over mtbf; beyond it the paper's one failure per job is too few
MOST_OPERATIONS = 100_000


@dataclass(frozen=True)
class Draws:
    work: Floats  # [draw, job, station]
    repairs: Floats


@dataclass(frozen=True)
class Problem:
    jobs: list[str]
    stations: list[str]
    times: list[list[Distribution]]  # [job][station]; 0 at the stations that a job has passed
    mtbf: Floats  # infinite where a station never fails
    mttr: Floats
    due: Floats
    earliest: Floats
    in_line: Flags
    tardiness_cost: Floats
    holding_cost: Floats
    axis: TimeAxis

    def draw(self, rng: np.random.Generator, count: int, stratified: bool = False) -> Draws:
        """(3.17): a failure during a job adds an exponential repair to its time."""
        work, repairs = (np.zeros((len(self.jobs), len(self.stations), count), np.float32) for _ in range(2))
        for job, station in np.ndindex(work.shape[:2]):
            time = self.times[job][station]
            work[job, station] = own = time.quantile(levels(rng, count, 1, stratified)[0])
            if time.mean > SEVERAL_FAILURES * self.mtbf[station]:
                repairs[job, station] = rng.gamma(rng.poisson(own / self.mtbf[station]), self.mttr[station])
            elif np.isfinite(self.mtbf[station]):
                # One level gives both whether it fails and for how long, so that stratifying covers the long repairs.
                chance, level = -np.expm1(-own / self.mtbf[station]), 1 - levels(rng, count, 1, stratified)[0]
                repairs[job, station] = self.mttr[station] * np.log(np.maximum(chance / level, 1))
        return Draws(*(np.ascontiguousarray(part.transpose(2, 0, 1)) for part in (work, repairs)))

    def mean_times(self) -> Floats:
        """[1, job, station], repairs included."""
        grid, known = (np.arange(400) + 0.5) / 400, {}
        for job, station in np.ndindex(len(self.jobs), len(self.stations)):
            time, mtbf = self.times[job][station], self.mtbf[station]
            if (time, station) not in known:
                failures = (
                    time.mean / mtbf
                    if time.mean > SEVERAL_FAILURES * mtbf
                    else -np.expm1(-time.quantile(grid) / mtbf).mean()
                )
                known[time, station] = time.mean + failures * self.mttr[station]
        return np.array(
            [[[known[time, station] for station, time in enumerate(own)] for own in self.times]], np.float32
        )

    @property
    def is_certain(self) -> bool:
        return not (np.isfinite(self.mtbf) & (self.mttr > 0)).any() and all(
            time.is_certain for own in self.times for time in own
        )


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    jobs, stations, axis = tables["Jobs"], tables["Stations"], TimeAxis.of(settings)
    if len(jobs) * len(stations) > MOST_OPERATIONS:
        return Prepared(
            None,
            [
                Remark(
                    "Jobs",
                    f"jobs × stations is past the limit of {MOST_OPERATIONS:,}",
                    "Plan the nearest jobs only",
                    blocking=True,
                )
            ],
        )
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
    )
    return Prepared(None if blocks(remarks) else problem, remarks)
