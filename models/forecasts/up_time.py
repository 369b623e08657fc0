"""The share of a shift that a machine runs: Dirichlet-multinomial per machine and crew (Popova and Morton, (3))."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from ..numerics.arrays import Floats
from .long_stops import LongStops
from .memory import Memory
from .replay import TrackRecord
from .spells import Spells

CERTAIN = 1e9
MOST_SHARED = 0.95
WORKDAYS = 5


@dataclass(frozen=True)
class UpTime:
    """The forecast of each machine and crew's running share of a shift."""

    shares: Floats  # the values that a shift's running share can take
    counts: Floats  # Dirichlet parameters, [machine, crew, value]
    memory: Memory
    long_stops: LongStops | None = None  # `counts` describe the shifts outside them
    spells: Spells = field(default_factory=Spells)
    drift: float = 0.0  # the sd of a machine's level in the coming month, in sds of one shift
    record: TrackRecord = field(default_factory=TrackRecord)

    @property
    def chances(self) -> Floats:
        """The expected chance of each share outside long stops, [machine, crew, value]."""
        return self.counts / self.counts.sum(-1, keepdims=True)

    @property
    def mean(self) -> Floats:
        """Of a shift's share, long stops included, [machine, crew]."""
        return self._moment(1)

    @property
    def variance(self) -> Floats:
        """Of a shift's share, long stops included, [machine, crew]."""
        return np.maximum(self._moment(2) - self.mean**2, 0)

    def draw(self, rng: np.random.Generator, count: int, shifts: int) -> Floats:
        """Returns shares as [draw, machine, crew, shift], for crews that take turns."""
        drawn = self.draw_outside_long_stops(rng, count, shifts)
        if self.long_stops is None:
            return drawn
        machines, crews, _ = self.counts.shape
        down = self.long_stops.draw(rng, count, shifts * crews).reshape(count, machines, shifts, crews)
        return drawn * ~down.transpose(0, 1, 3, 2)

    def draw_outside_long_stops(
        self, rng: np.random.Generator, count: int, shifts: int, per_week: int = WORKDAYS
    ) -> Floats:
        """Draws the up-time of shifts that are not in a long stop.

        Each draw has its own chances, which all its shifts share. Weeks and months are good or bad together by a normal
        copula, which leaves each shift's chances as they are.
        """
        machines, crews, values = self.counts.shape
        drawn, week = np.empty((count, machines, crews, shifts), np.float32), np.arange(shifts) // per_week
        weeks, months = (self.spells.draw(rng, count, machines, size) for size in (shifts // per_week + 1, 1))
        weekly, monthly = self._latent_correlations().astype(np.float32)[..., None]
        for machine in range(machines):
            latent = np.sqrt(1 - weekly[machine] - monthly[machine]) * rng.standard_normal(
                drawn[:, 0].shape, np.float32
            )
            latent += np.sqrt(weekly[machine]) * weeks[:, machine][:, None, week]
            latent += np.sqrt(monthly[machine]) * months[:, machine, None]
            weights = rng.standard_gamma(self.counts[machine], (count, crews, values)).cumsum(-1)
            limits = ndtri(weights[..., :-1] / weights[..., -1:]).astype(np.float32)
            drawn[:, machine] = self.shares[(latent[..., None] > limits[:, :, None]).sum(-1)]
        return drawn

    def without_spread(self) -> "UpTime":
        """Returns the forecast in which every shift runs its machine and crew's mean share."""
        shares, place = np.unique(self.mean, return_inverse=True)
        return UpTime(shares, CERTAIN * np.eye(len(shares))[place.reshape(self.mean.shape)], self.memory)

    def _moment(self, power: int) -> Floats:
        working = 1.0 if self.long_stops is None else 1 - self.long_stops.share[:, None]
        return working * (self.chances @ self.shares**power)

    def _latent_correlations(self) -> Floats:
        """Returns the correlations of weeks and of months, as [2, machine, crew].

        Skewed shares keep less of a normal's correlation.
        """
        chances = self.chances
        cuts = ndtri(np.clip(chances.cumsum(-1)[..., :-1], 0, 1))
        with_normal = (np.exp(-(cuts**2) / 2) @ np.diff(self.shares)) ** 2 / (2 * np.pi)
        kept = np.clip(with_normal / (chances @ self.shares**2 - (chances @ self.shares) ** 2 + 1e-12), 0.05, 1)
        wanted = np.array([self.spells.weekly, self.drift**2])[:, None, None]
        together = min(wanted.sum(), MOST_SHARED)
        return wanted / max(wanted.sum(), 1e-12) * together / (kept + (1 - kept) * together**0.5)
