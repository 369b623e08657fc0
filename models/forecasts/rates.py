"""Output per running hour for each product, machine and crew."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..numerics.arrays import Flags, Floats, Ints
from .memory import Memory
from .pooling import Pool
from .rate_noise import RateNoise, Runs, speed
from .replay import TrackRecord
from .scatter import Scatter


class Drift(NamedTuple):
    """How far each cell's level may move in the coming month. Half of it is the machine's, and half the route's."""

    log_sd: Floats
    machine: Ints
    route: Ints


class Timed(NamedTuple):
    """Routes whose hours are forecast, and not their output: estimated jobs, stated batches and suppliers.

    Their mean rate is one over their expected hours a unit. The cells of one route lie side by side.
    """

    routes: Flags
    hours: Scatter  # for every route; it has no spread for the others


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
    timed: Timed | None = None
    setups: Scatter | None = None  # per route

    @property
    def is_certain(self) -> bool:
        scatters = [self.setups, self.timed and self.timed.hours]
        return (
            self.pool is None
            and not self.noise.sd.any()
            and not any(scatter and scatter.sd.any() for scatter in scatters)
        )

    @property
    def median(self) -> Floats:
        """Of the month's mean rate, per wanted cell."""
        is_timed = False if self.timed is None else self._for_cells(self.timed.routes)
        return self.mean * np.exp(np.where(is_timed, 0.5, -0.5) * self.log_variance)

    def with_timed(self, timed: Timed, rate: Floats, product: Ints, shift_sd: Floats | float = 0.0) -> "Rates":
        """Gives these routes this `rate` and their own spread, and `shift_sd` as their noise from shift to shift.

        The arrays are given for every route.
        """
        if not timed.routes.any():
            return self
        is_timed, sd = self._for_cells(timed.routes), self.noise.sd.copy()
        only_timed = ~np.isin(product, product[~timed.routes])
        sd[product[only_timed]] = np.broadcast_to(shift_sd, len(product))[only_timed]
        return replace(
            self,
            mean=np.where(is_timed, self._for_cells(rate), self.mean),
            log_variance=np.where(is_timed, self._for_cells(timed.hours.log_variance), self.log_variance),
            noise=replace(self.noise, sd=sd),
            timed=timed,
        )

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Returns the month's mean rates as [draw, cell]. Cells that share an uncertain effect err together."""
        rates = self._draw_from_the_pool(rng, count)
        if self.timed is not None:
            hours = self._for_cells(self.timed.hours.draw(rng, count))
            np.divide(self.mean, hours, out=rates, where=self._for_cells(self.timed.routes))
        return rates

    def draw_setups(self, rng: np.random.Generator, count: int) -> Floats:
        """Returns factors on the hours of setting up for each route, as [draw, route].

        With no spread it has no routes.
        """
        return (np.zeros((count, 0)) if self.setups is None else self.setups.draw(rng, count)).astype(np.float32)

    def _for_cells(self, per_route: np.ndarray) -> np.ndarray:
        return np.repeat(per_route, len(self.mean) // per_route.shape[-1], axis=-1)

    def _draw_from_the_pool(self, rng: np.random.Generator, count: int) -> Floats:
        if self.pool is None:
            return np.tile(self.mean, (count, 1))
        errors = self.pool.errors(rng, count)
        if self.drift is not None and len(self.mean):
            log_sd, machine, route = self.drift
            of_machine = self.noise.spells.draw(rng, count, machine.max() + 1, 1)[:, machine, 0]
            errors += log_sd * 0.5**0.5 * (of_machine + rng.standard_normal((count, route.max() + 1))[:, route])
        return self.mean * np.exp(errors - self.log_variance / 2)

    def draw_output(self, rng: np.random.Generator, count: int, runs: Runs) -> Floats:
        """Returns rate times length, summed as [draw, route], for runs whose `cell` is a wanted one."""
        noise = self.noise.draw(rng, count, runs.machine, runs.weeks_ago, runs.length)
        rates = self.draw(rng, count)[:, runs.cell] * speed(noise, self.noise.draw_sd(rng, count)[:, runs.product])
        return rates @ sp.csr_array((runs.length, (np.arange(len(runs.route)), runs.route)))

    def without_spread(self) -> "Rates":
        """Returns the same means, taken as certain."""
        noise = replace(self.noise, sd=np.zeros_like(self.noise.sd))
        return replace(self, log_variance=np.zeros_like(self.mean), noise=noise, pool=None, timed=None, setups=None)
