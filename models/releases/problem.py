"""A line, its jobs, and the times that they could take."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.time_axis import TimeAxis
from ..numerics.arrays import Flags, Floats
from ..uncertainty.distributions import Distribution, levels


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
    one_failure_per_job: bool = False  # at each station, as in the paper
    max_tardiness: float | None = None  # expected, of all jobs together

    def draw(self, rng: np.random.Generator, count: int, stratified: bool = False) -> Draws:
        """Draws each operation's time. Each failure during it adds an exponential repair; equation (3.17)."""
        work, repairs = (np.zeros((len(self.jobs), len(self.stations), count), np.float32) for _ in range(2))
        for job, station in np.ndindex(work.shape[:2]):
            time = self.times[job][station]
            work[job, station] = drawn = time.quantile(levels(rng, count, stratified))
            if np.isfinite(self.mtbf[station]):
                # One level gives both whether it fails and for how long, so that stratifying covers the long repairs.
                chance = -np.expm1(-drawn / self.mtbf[station])
                level = 1 - levels(rng, count, stratified)
                repairs[job, station] = self.mttr[station] * np.log(np.maximum(chance / level, 1))
                if not self.one_failure_per_job:
                    after_the_first = np.maximum(drawn / self.mtbf[station] + np.log1p(-chance * rng.random(count)), 0)
                    more = rng.poisson(after_the_first * (level < chance))
                    repairs[job, station] += rng.gamma(more, self.mttr[station])
        return Draws(*(np.ascontiguousarray(part.transpose(2, 0, 1)) for part in (work, repairs)))

    @cached_property
    def mean_times(self) -> Floats:
        """[1, job, station], repairs included."""
        grid, known = (np.arange(400) + 0.5) / 400, {}
        for job, station in np.ndindex(len(self.jobs), len(self.stations)):
            time, mtbf = self.times[job][station], self.mtbf[station]
            if (time, station) not in known:
                at_least_one = -np.expm1(-time.quantile(grid) / mtbf).mean()
                failures = at_least_one if self.one_failure_per_job else time.mean / mtbf
                known[time, station] = time.mean + failures * self.mttr[station]
        return np.array(
            [[[known[time, station] for station, time in enumerate(of_a_job)] for of_a_job in self.times]], np.float32
        )

    @property
    def slack(self) -> Floats:
        """By job: what rounding can add to its finish. An exact fit is not late."""
        return 1e-6 * np.maximum(np.abs(self.due), self.mean_times[0].sum(1))

    @property
    def is_certain(self) -> bool:
        return not (np.isfinite(self.mtbf) & (self.mttr > 0)).any() and all(
            time.is_certain for of_a_job in self.times for time in of_a_job
        )
