"""Stops that last several shifts. Drawn shift by shift they would average out, and hide the risk of a lost week."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammainc, gammaln, softmax

from ..arrays import Flags, Floats

SHORTEST = 2  # shifts
SIGNIFICANCE = 0.01
PRIOR_STOPS = np.geomspace(0.5, 256, 10)  # how alike machines are: the stops that the plant's rate is worth


@dataclass(frozen=True)
class LongStops:
    """Each machine stops at its own uncertain rate, per working shift. A stop's length is geometric."""

    stops: Floats  # per machine: the shape of the rate's gamma distribution
    shifts: Floats  # and its rate parameter
    mean_length: float

    @property
    def share(self) -> Floats:
        """Of each machine's shifts that long stops take."""
        down = self.stops / self.shifts * self.mean_length
        return down / (1 + down)

    def draw(self, rng: np.random.Generator, count: int, shifts: int) -> Flags:
        """Whether the machine is down, [draw, machine, shift], in time order. It starts in working order."""
        hazard = rng.standard_gamma(self.stops, (count, len(self.stops))) / self.shifts
        ending = 1 / (self.mean_length - SHORTEST + 1)
        down = np.zeros((shifts, count, len(self.stops)), bool)
        left = np.full(hazard.shape, -1)
        for shift in range(shifts):
            begins = (left < 0) & (rng.random(hazard.shape) < hazard)
            left[begins] = SHORTEST - 1 + rng.geometric(ending, begins.sum())
            down[shift] = left > 0
            left -= 1
        return down.transpose(1, 2, 0)


def fit_long_stops(shifts: pd.DataFrame, machines: int) -> tuple[LongStops | None, Flags]:
    """The stops, and which of the `shifts` lie in one. None if lost shifts follow each other no more than by chance.

    `shifts` has machine (an index) and share, each machine's in time order.
    """
    machine, lost = shifts["machine"], shifts["share"] == 0
    follows = lost.groupby(machine).shift(fill_value=False).astype(bool)
    by_chance = (lost.groupby([machine, shifts["crew"]]).transform("mean") * follows).sum()
    repeats = (lost & follows).sum()
    if repeats == 0 or gammainc(repeats, by_chance) >= SIGNIFICANCE:  # the Poisson tail
        return None, np.zeros(len(shifts), bool)
    spell = (lost != follows).groupby(machine).cumsum()
    inside = (lost & (lost.groupby([machine, spell]).transform("size") >= SHORTEST)).to_numpy()
    stops = np.bincount(machine, inside & ~follows.to_numpy(), machines)
    working = np.bincount(machine, ~inside, machines)
    rate = stops.sum() / max(working.sum(), 1)
    prior = _prior_stops(stops, working * rate)
    return LongStops(stops + prior, working + prior / rate, inside.sum() / stops.sum()), inside


def _prior_stops(stops: Floats, expected: Floats) -> float:
    """Weighs the candidates by the negative binomial likelihood of the machines' counts."""
    prior = PRIOR_STOPS[:, None]
    evidence = (
        gammaln(prior + stops) - gammaln(prior) + prior * np.log(prior) - (prior + stops) * np.log(prior + expected)
    )
    return float(np.exp(softmax(evidence.sum(1)) @ np.log(PRIOR_STOPS)))
