"""A line, its jobs, and the times that they could take."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.time_axis import TimeAxis
from ..numerics.arrays import Flags, Floats
from ..uncertainty.distributions import Distribution, levels

# A job's time over mtbf. Up to the first, a job meets at most one failure, as in the paper; from the second, as many
# as chance brings. In between the later failures are counted in part, so that the cost has no jump.
SEVERAL_FAILURES = 0.17, 0.33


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
        """Draws each operation's time. A failure during it adds an exponential repair; equation (3.17)."""
        work, repairs = (np.zeros((len(self.jobs), len(self.stations), count), np.float32) for _ in range(2))
        for job, station in np.ndindex(work.shape[:2]):
            time = self.times[job][station]
            work[job, station] = own = time.quantile(levels(rng, count, stratified))
            if np.isfinite(self.mtbf[station]):
                # One level gives both whether it fails and for how long, so that stratifying covers the long repairs.
                chance = -np.expm1(-own / self.mtbf[station])
                level = 1 - levels(rng, count, stratified)
                repairs[job, station] = self.mttr[station] * np.log(np.maximum(chance / level, 1))
                if counted := self._later_failures(time, station):
                    after_the_first = np.maximum(own / self.mtbf[station] + np.log1p(-chance * rng.random(count)), 0)
                    more = rng.poisson(counted * after_the_first * (level < chance))
                    repairs[job, station] += rng.gamma(more, self.mttr[station])
        return Draws(*(np.ascontiguousarray(part.transpose(2, 0, 1)) for part in (work, repairs)))

    @cached_property
    def mean_times(self) -> Floats:
        """[1, job, station], repairs included."""
        grid, known = (np.arange(400) + 0.5) / 400, {}
        for job, station in np.ndindex(len(self.jobs), len(self.stations)):
            time, mtbf = self.times[job][station], self.mtbf[station]
            if (time, station) not in known:
                failures = -np.expm1(-time.quantile(grid) / mtbf).mean()
                failures += self._later_failures(time, station) * (time.mean / mtbf - failures)
                known[time, station] = time.mean + failures * self.mttr[station]
        return np.array(
            [[[known[time, station] for station, time in enumerate(own)] for own in self.times]], np.float32
        )

    def _later_failures(self, time: Distribution, station: int) -> float:
        """The share of the failures after a job's first that count; see SEVERAL_FAILURES."""
        return float(np.interp(time.mean / self.mtbf[station], SEVERAL_FAILURES, (0, 1)))

    @property
    def slack(self) -> Floats:
        """By job: what rounding can add to its finish. An exact fit is not late."""
        return 1e-6 * np.maximum(np.abs(self.due), self.mean_times[0].sum(1))

    @property
    def is_certain(self) -> bool:
        return not (np.isfinite(self.mtbf) & (self.mttr > 0)).any() and all(
            time.is_certain for own in self.times for time in own
        )
