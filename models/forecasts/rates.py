"""Output per running hour for each product, machine and crew."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..numerics.arrays import Floats, Ints
from .memory import Memory
from .pooling import Pool
from .rate_noise import RateNoise, Runs, speed
from .replay import TrackRecord


class Drift(NamedTuple):
    """How far each cell's level may move in the coming month. Half of it is the machine's, and half the route's."""

    log_sd: Floats
    machine: Ints
    route: Ints


@dataclass(frozen=True)
class Rates:
    """The forecast of each wanted cell: one product on one machine with one crew."""

    mean: Floats  # per wanted cell
    log_variance: Floats  # of the month's mean rate
    noise: RateNoise
    memory: Memory
    pool: Pool | None  # None: the means are taken as certain
    drift: Drift | None = None
    record: TrackRecord = field(default_factory=TrackRecord)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """The month's mean rates as [draw, cell]. Cells that share an uncertain effect err together."""
        if self.pool is None:
            return np.tile(self.mean, (count, 1))
        errors = self.pool.errors(rng, count)
        if self.drift is not None and len(self.mean):
            log_sd, machine, route = self.drift
            of_machine = self.noise.spells.draw(rng, count, machine.max() + 1, 1)[:, machine, 0]
            errors += log_sd * 0.5**0.5 * (of_machine + rng.standard_normal((count, route.max() + 1))[:, route])
        return self.mean * np.exp(errors - self.log_variance / 2)

    def draw_output(self, rng: np.random.Generator, count: int, runs: Runs) -> Floats:
        """Rate times length, summed as [draw, route], for runs whose `cell` is a wanted one."""
        noise = self.noise.draw(rng, count, runs.machine, runs.weeks_ago, runs.length)
        rates = self.draw(rng, count)[:, runs.cell] * speed(noise, self.noise.draw_sd(rng, count)[:, runs.product])
        return rates @ sp.csr_array((runs.length, (np.arange(len(runs.route)), runs.route)))

    def without_spread(self) -> "Rates":
        """The same means, taken as certain."""
        noise = replace(self.noise, sd=np.zeros_like(self.noise.sd))
        return replace(self, log_variance=np.zeros_like(self.mean), noise=noise, pool=None)
