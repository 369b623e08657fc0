"""Stops that last several shifts. Drawn shift by shift they would average out, and hide the risk of a lost week."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import bdtrc, gammaln, ndtr, ndtri, softmax

from ..numerics.arrays import Flags, Floats, Ints

SHORTEST = 2  # shifts
SIGNIFICANCE = 0.01
PRIOR_STOPS = np.geomspace(0.25, 32, 8)  # how alike machines are: the stops that the plant's rate is worth
LENGTH_LOG_SD, LENGTHS_SEEN = 0.9, 4.0  # before the log says anything, and the stops that this is worth


@dataclass(frozen=True)
class LongStops:
    """Each machine stops at its own uncertain rate, per working shift.

    Lengths are lognormal: most stops are brief, and one that has lasted long is likely to last longer still.
    """

    stops: Floats  # per machine: the shape of the rate's gamma distribution
    shifts: Floats  # and its rate parameter
    mean_length: float
    length_log_sd: float
    down_for: Ints  # per machine: the shifts that it has stood still when the plan starts

    @property
    def share(self) -> Floats:
        """Of each machine's shifts that long stops take."""
        down = self.stops / self.shifts * self.mean_length
        return down / (1 + down)

    def only_down(self, machines: Flags) -> "LongStops":
        """Returns the others start in working order."""
        return replace(self, down_for=self.down_for * machines)

    def draw(self, rng: np.random.Generator, count: int, shifts: int) -> Flags:
        """Returns whether the machine is down, [draw, machine, shift], in time order."""
        hazard = rng.standard_gamma(self.stops, (count, len(self.stops))) / self.shifts
        down, so_far = np.zeros((shifts, *hazard.shape), bool), np.tile(self.down_for, (count, 1))
        left = np.where(so_far > 0, self._lengths(rng, so_far) - so_far, -1)
        for shift in range(shifts):
            begins = (left < 0) & (rng.random(hazard.shape) < hazard)
            left[begins] = self._lengths(rng, np.zeros(begins.sum()))
            down[shift] = left > 0
            left -= 1
        return down.transpose(1, 2, 0)

    def _lengths(self, rng: np.random.Generator, at_least: Floats) -> Ints:
        sd = self.length_log_sd
        centre = np.log(self.mean_length - SHORTEST + 0.5) - sd**2 / 2
        longer = ndtr((centre - np.log(np.maximum(at_least - SHORTEST, 1e-30))) / sd)
        extra = np.exp(centre - sd * ndtri(np.maximum(longer * rng.random(longer.shape), 1e-300)))
        return np.maximum(SHORTEST + np.minimum(extra, 1e6).astype(np.int64), at_least).astype(np.int64)


def fit_long_stops(machine: Ints, crew: Ints, share: Floats, machines: int) -> tuple[LongStops | None, Flags]:
    """Returns the stops, and which shifts lie in one. None if lost shifts follow each other no more than by chance.

    The shifts are sorted by machine, and then by time.
    """
    lost, first = share == 0, np.diff(machine, prepend=-1) != 0
    follows = np.roll(lost, 1) & ~first
    cell = np.unique(machine * (crew.max(initial=0) + 1) + crew, return_inverse=True)[1]
    by_chance = (np.bincount(cell, lost) / np.bincount(cell))[cell] @ follows
    repeats = (lost & follows).sum()
    if repeats == 0 or bdtrc(repeats - 1, follows.sum(), by_chance / follows.sum()) >= SIGNIFICANCE:
        return None, np.zeros(len(share), bool)
    spell = np.cumsum(first | (lost != follows))
    length = np.bincount(spell)[spell]
    inside = lost & (length >= SHORTEST)
    begins, goes_on = inside & ~follows, inside & np.roll(first, -1)
    stops, working = np.bincount(machine, begins, machines), np.bincount(machine, ~inside, machines)
    rate = stops.sum() / max(working.sum(), 1)
    prior = _prior_stops(stops, working * rate)
    squares = np.log(length[begins] - SHORTEST + 0.5).var() * begins.sum()
    log_sd = np.sqrt((squares + LENGTHS_SEEN * LENGTH_LOG_SD**2) / (begins.sum() - 1 + LENGTHS_SEEN))
    down_for = np.bincount(machine, goes_on * length, machines).astype(np.int64)
    return LongStops(stops + prior, working + prior / rate, inside.sum() / stops.sum(), log_sd, down_for), inside


def _prior_stops(stops: Floats, expected: Floats) -> float:
    """Weighs the candidates by the negative binomial likelihood of the machines' counts."""
    prior = PRIOR_STOPS[:, None]
    evidence = (
        gammaln(prior + stops) - gammaln(prior) + prior * np.log(prior) - (prior + stops) * np.log(prior + expected)
    )
    return float(np.exp(softmax(evidence.sum(1)) @ np.log(PRIOR_STOPS)))
