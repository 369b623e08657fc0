"""The share of a shift that a machine runs: Dirichlet-multinomial per machine and crew (Popova and Morton, (3))."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaln, softmax

from ..arrays import Floats, Ints
from .long_stops import LongStops, fit_long_stops
from .memory import Memory, fade, fade_at_fixed_rate
from .pooling import Effect, Pool

PLANT_PRIOR_SHIFTS = 4.0  # weak on purpose: a worn machine must not borrow its neighbours' health
CREW_PRIOR_SHIFTS = np.geomspace(2, 512, 9)
UNSEEN_PRIOR_SHIFTS = 0.5  # spread over all bins, so that what never happened still can
CERTAIN = 1e9
MOST_TILT = 1.5  # beyond it, values that were never seen would take over


@dataclass(frozen=True)
class UpTime:
    shares: Floats  # the values that a shift's running share can take
    counts: Floats  # Dirichlet parameters, [machine, crew, value]
    memory: Memory
    drift_sd: float = 0.0  # of a machine's relative level in the coming month
    long_stops: LongStops | None = None  # `counts` describe the shifts outside them

    @property
    def chances(self) -> Floats:
        return self.counts / self.counts.sum(-1, keepdims=True)

    @property
    def mean(self) -> Floats:
        return self._moment(1)

    @property
    def variance(self) -> Floats:
        return np.maximum(self._moment(2) - self.mean**2, 0)

    def draw(self, rng: np.random.Generator, count: int, shifts: int) -> Floats:
        """Shares as [draw, machine, crew, shift], for crews that take turns."""
        drawn = self.draw_outside_long_stops(rng, count, shifts)
        if self.long_stops is None:
            return drawn
        machines, crews, _ = self.counts.shape
        down = self.long_stops.draw(rng, count, shifts * crews).reshape(count, machines, shifts, crews)
        return drawn * ~down.transpose(0, 1, 3, 2)

    def draw_outside_long_stops(self, rng: np.random.Generator, count: int, shifts: int) -> Floats:
        """Each draw has its own chances, which all its shifts share."""
        machines, crews, values = self.counts.shape
        drawn = np.empty((count, machines, crews, shifts), np.float32)
        # Drift moves a machine's crews together. Tilting their chances by exp(t × share) moves a mean by t × variance.
        mean = self.chances @ self.shares
        tilt_sd = np.minimum(
            self.drift_sd * mean / np.maximum(self.chances @ self.shares**2 - mean**2, 1e-9), MOST_TILT
        )
        for machine in range(machines):
            tilt = np.exp(rng.standard_normal((count, 1, 1)) * tilt_sd[machine, :, None] * self.shares)
            weights = (rng.standard_gamma(self.counts[machine], (count, crews, values)) * tilt).cumsum(-1)
            luck = rng.random((count, crews, shifts)) * weights[..., -1:]
            drawn[:, machine] = self.shares[(luck[..., None] > weights[:, :, None, :-1]).sum(-1)]
        return drawn

    def without_spread(self) -> "UpTime":
        """Every shift runs its machine and crew's mean share."""
        shares, place = np.unique(self.mean, return_inverse=True)
        return UpTime(shares, CERTAIN * np.eye(len(shares))[place.reshape(self.mean.shape)], self.memory)

    def _moment(self, power: int) -> Floats:
        working = 1.0 if self.long_stops is None else 1 - self.long_stops.share[:, None]
        return working * (self.chances @ self.shares**power)


def fit_up_time(
    shifts: pd.DataFrame, shape: tuple[int, int], steps: int, memory_months: float | None, duties: Ints | None = None
) -> UpTime:
    """`shifts` has machine and crew (as indices into `shape`), weeks_ago and share, in time order.

    Where crews rotate, `crew` counts duties, and `duties` gives each its real crew and its shift, [duty, 2].
    """
    long_stops, inside = fit_long_stops(shifts, shape[0])
    shifts = shifts[~inside]
    memory = _remember(shifts, shape[0], memory_months)
    counts = _count(shifts, memory.weights, shape, steps)
    plant = _normalise(counts.sum((0, 1)) + UNSEEN_PRIOR_SHIFTS / (steps + 1))
    by_machine = counts.sum(1, keepdims=True) + PLANT_PRIOR_SHIFTS * plant
    other_crews = np.maximum(by_machine - counts, 1e-12)
    if duties is not None:
        other_crews = _tilted(other_crews, _crew_and_shift_means(counts, duties))
    strength = _crew_prior_strength(counts, other_crews)
    counts = counts + _borrowed(other_crews, strength)
    return UpTime(np.linspace(0, 1, steps + 1), counts, memory, memory.drift_variance**0.5, long_stops)


def empirical_up_time(shifts: pd.DataFrame, shape: tuple[int, int], steps: int) -> UpTime:
    """All-history frequencies, taken as certain. Only a crew never seen on a machine borrows from others."""
    memory = fade_at_fixed_rate(shifts["weeks_ago"].to_numpy(), np.inf, shape[0])
    counts = _count(shifts, memory.weights, shape, steps)
    fallback = counts.sum(1, keepdims=True) + 1e-6 * counts.sum((0, 1)) + 1e-12 * np.eye(steps + 1)[-1]
    chances = _normalise(np.where(counts.sum(-1, keepdims=True) > 0, counts, fallback))
    return UpTime(np.linspace(0, 1, steps + 1), CERTAIN * chances, memory)


def _remember(shifts: pd.DataFrame, machines: int, memory_months: float | None) -> Memory:
    weeks_ago = shifts["weeks_ago"].to_numpy()
    if memory_months is not None:
        return fade_at_fixed_rate(weeks_ago, memory_months, machines)
    share, usual = shifts["share"], max(shifts["share"].mean(), 0.05)
    # Crews differ; a week in which only the weakest worked is no change in the machine.
    level = (share - share.groupby([shifts["machine"], shifts["crew"]]).transform("mean")) / usual
    noise = ((level**2).groupby(shifts["machine"]).transform("mean") + (level**2).mean()) / 2
    return fade(shifts["machine"].to_numpy(), weeks_ago, level.to_numpy(), 1 / (noise.to_numpy() + 1e-4), machines)


def _count(shifts: pd.DataFrame, weights: Floats, shape: tuple[int, int], steps: int) -> Floats:
    """A shift between two bins is split between them, so that no mean is rounded away."""
    position = np.clip(shifts["share"].to_numpy(), 0, 1) * steps
    lower = np.minimum(position.astype(int), steps - 1)
    counts = np.zeros((*shape, steps + 1))
    cell = (shifts["machine"].to_numpy(), shifts["crew"].to_numpy())
    np.add.at(counts, (*cell, lower), weights * (lower + 1 - position))
    np.add.at(counts, (*cell, lower + 1), weights * (position - lower))
    return counts


def _crew_and_shift_means(counts: Floats, duties: Ints) -> Floats:
    """The share that each machine and duty would have by the effects of machine, crew and shift alone."""
    shares, seen = np.linspace(0, 1, counts.shape[-1]), counts.sum(-1).ravel()
    mean, overall = (counts @ shares).ravel() / np.maximum(seen, 1e-12), _normalise(counts.sum((0, 1)) + 1e-12)
    machine, duty = np.divmod(np.tile(np.arange(len(seen)), 2), counts.shape[1])
    crew, shift = duties[duty].T
    effects = [Effect(machine, 0.2, learned=False), Effect(crew, 0.03), Effect(shift, 0.03)]
    effects.append(Effect(machine * len(duties) + shift, 0.02))
    level = overall @ shares
    pool = Pool.of(effects, mean - level, seen / (overall @ (shares - level) ** 2 + 1e-4)).with_learned_sizes()
    return (level + pool.means()[1]).reshape(counts.shape[:2])


def _tilted(counts: Floats, means: Floats) -> Floats:
    """As many shifts, but weighted by exp(t × share) so that they have these means, if they can."""
    shares, low = np.linspace(0, 1, counts.shape[-1]), np.full((*means.shape, 1), -16.0)
    for step in 16 * 0.5 ** np.arange(16):
        low += step * (_normalise(counts * np.exp((low + step) * shares)) @ shares < means)[..., None]
    return _normalise(counts * np.exp(low * shares)) * counts.sum(-1, keepdims=True)


def _borrowed(other_crews: Floats, strength: float) -> Floats:
    """The prior that the machine's other crews give: no stronger than `strength`, nor than their own evidence."""
    return other_crews / (1 + other_crews.sum(-1, keepdims=True) / strength)


def _crew_prior_strength(counts: Floats, other_crews: Floats) -> float:
    def log_evidence(prior: Floats) -> float:
        whole = gammaln(prior.sum(-1)) - gammaln((prior + counts).sum(-1))
        return whole.sum() + (gammaln(prior + counts) - gammaln(prior)).sum()

    chance = softmax([log_evidence(_borrowed(other_crews, strength)) for strength in CREW_PRIOR_SHIFTS])
    return float(np.exp(chance @ np.log(CREW_PRIOR_SHIFTS)))


def _normalise(counts: Floats) -> Floats:
    return counts / counts.sum(-1, keepdims=True)
