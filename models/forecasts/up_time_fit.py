"""Learns up-time from past shifts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaln, softmax

from ..numerics.arrays import Flags, Floats, Ints
from .long_stops import fit_long_stops
from .memory import Memory, fade, fade_at_fixed_rate, months_logged, step_sizes
from .pooling import Effect, Pool, group_means
from .replay import DRAWS, RECENT_MONTHS, Choice, Window, replay
from .spells import fit_spells
from .up_time import CERTAIN, WORKDAYS, UpTime

PLANT_PRIOR_SHIFTS = 4.0  # weak on purpose: a worn machine must not be pulled up to the plant's level
CREW_PRIOR_SHIFTS = np.geomspace(2, 512, 9)
UNSEEN_PRIOR_SHIFTS = 0.5  # spread over all bins, so that what never happened still can


class Shifts(NamedTuple):
    """Sorted by machine, and then by time."""

    machine: Ints
    crew: Ints
    weeks_ago: Ints
    share: Floats

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Shifts":
        order = np.argsort(table["machine"].to_numpy(), kind="stable")
        return cls(*(table[name].to_numpy(float if name == "share" else np.int64)[order] for name in cls._fields))

    def only(self, chosen: Flags, weeks_earlier: int = 0) -> "Shifts":
        """Returns the chosen shifts, with their ages counted from `weeks_earlier` weeks ago."""
        return Shifts(
            self.machine[chosen], self.crew[chosen], self.weeks_ago[chosen] - weeks_earlier, self.share[chosen]
        )


class Candidates(NamedTuple):
    """The three forecasts that the replay weighs: Bayesian, empirical and recent."""

    bayesian: UpTime
    chances: Floats  # [candidate, machine, crew, value]
    months: Floats  # of memory, [candidate, machine]

    def combined(self, choice: Choice) -> UpTime:
        """Returns their weighted mean, with the chosen drift."""
        counts = np.tensordot(choice.weights, self.chances, 1) * self.bayesian.counts.sum(-1, keepdims=True)
        memory = replace(self.bayesian.memory, months=choice.weights @ self.months)
        return replace(self.bayesian, counts=counts, memory=memory, drift=choice.drift)


def fit_up_time(
    table: pd.DataFrame, shape: tuple[int, int], steps: int, memory_months: float | None, duties: Ints | None = None
) -> UpTime:
    """Returns the forecast of up-time.

    `table` has machine and crew (as indices into `shape`), weeks_ago and share, in time order. Where crews rotate,
    `crew` counts duties, and `duties` gives each its real crew and its shift, [duty, 2].
    """
    shifts = Shifts.of(table)
    in_a_stop = fit_long_stops(shifts.machine, shifts.crew, shifts.share, shape[0])[1]

    def window(newest: int, oldest: int) -> Window | None:
        past, later = shifts.weeks_ago >= oldest, (shifts.weeks_ago >= newest) & (shifts.weeks_ago < oldest)
        if not (past.any() and later.any()) or np.ptp(shifts.share) == 0:
            return None
        then = _candidates(shifts.only(past, oldest), shape, steps, memory_months, duties)
        return _window(then, shifts.only(later), ~in_a_stop[later])

    now = _candidates(shifts, shape, steps, memory_months, duties)
    choice, record = replay(shifts.weeks_ago, window, now.bayesian.spells.persistence, weighs=memory_months is None)
    return replace(now.combined(choice), record=record)


def empirical_up_time(table: pd.DataFrame, shape: tuple[int, int], steps: int) -> UpTime:
    """Returns the frequencies of the whole history, taken as certain.

    Only a crew never seen on a machine borrows from others.
    """
    shifts = Shifts.of(table)
    memory = fade_at_fixed_rate(shifts.weeks_ago, np.inf, shape[0])
    counts = _count(shifts, memory.weights, shape, steps)
    fallback = counts.sum(1, keepdims=True) + 1e-6 * counts.sum((0, 1)) + 1e-12 * np.eye(steps + 1)[-1]
    chances = _normalise(np.where(counts.sum(-1, keepdims=True) > 0, counts, fallback))
    return UpTime(np.linspace(0, 1, steps + 1), CERTAIN * chances, memory)


def _candidates(
    shifts: Shifts, shape: tuple[int, int], steps: int, memory_months: float | None, duties: Ints | None
) -> Candidates:
    long_stops, inside = fit_long_stops(shifts.machine, shifts.crew, shifts.share, shape[0])
    shifts = shifts.only(~inside)
    # Crews differ; a week in which only the weakest worked is no change in the machine.
    cell = shifts.machine * shape[1] + shifts.crew
    residual = shifts.share - group_means(cell, shifts.share)
    memory = _fit_memory(shifts, residual, shape[0], memory_months)
    newest = np.full(shape[0], shifts.weeks_ago.max(initial=0))
    np.minimum.at(newest, shifts.machine, shifts.weeks_ago)
    recent = fade_at_fixed_rate(shifts.weeks_ago - newest[shifts.machine], RECENT_MONTHS, shape[0])
    plain, faded, late = (_count(shifts, weights, shape, steps) for weights in (1.0, memory.weights, recent.weights))
    means = None if duties is None else _crew_and_shift_means(faded, duties)
    counts = _pooled(faded, means)
    # One machine's step is no sign of good and bad weeks at the others.
    stepped = step_sizes(
        memory, shifts.machine, cell, residual, np.full(len(cell), 1 / (residual @ residual / max(len(cell), 1) + 1e-9))
    )
    spells = fit_spells(shifts.machine, cell, shifts.weeks_ago, residual - stepped)
    bayesian = UpTime(np.linspace(0, 1, steps + 1), counts, memory, long_stops, spells)
    chances = _normalise(np.array([counts, plain + 1e-6 * counts, _pooled(late, means)]))
    chances = chances[0] + memory.weight_of_others[:, None, None] * (chances - chances[0])
    logged = months_logged(shifts.machine, shifts.weeks_ago, shape[0])
    return Candidates(bayesian, chances, np.array([memory.months, logged, recent.months]))


def _window(then: Candidates, later: Shifts, outside_stops: Flags) -> Window:
    """Returns the forecast and the outcomes of one past stretch of the log.

    An outcome is a machine's mean share with one crew. Long stops are forecast apart, and so weigh nothing here.
    """
    up_time, crews = then.bayesian, then.chances.shape[2]
    cells, outcome, count = np.unique(later.machine * crews + later.crew, return_inverse=True, return_counts=True)
    machine, crew = np.divmod(cells, crews)
    means = then.chances[:, machine, crew] @ up_time.shares
    seen = np.bincount(outcome, outside_stops)
    working = np.bincount(outcome, later.share)[seen > 0] / seen[seen > 0]
    shift_variance = then.chances[0, machine, crew] @ up_time.shares**2 - means[0] ** 2
    in_a_week = np.minimum(seen, WORKDAYS)
    noise = (1 + up_time.spells.weekly * (in_a_week - 1)) / np.maximum(seen, 1)
    variance = shift_variance * (noise + 1 / (1 + up_time.counts[machine, crew].sum(-1)))

    def draw(choice: Choice, rng: np.random.Generator) -> Floats:
        totals = then.combined(choice).draw(rng, DRAWS, count.max())[:, machine, crew].cumsum(-1, float)
        return totals[:, np.arange(len(cells)), count - 1]

    kept, actual = seen > 0, np.bincount(outcome, later.share)
    return Window(
        working - means[:, kept], variance[kept], np.sqrt(shift_variance[kept].clip(0)), machine[kept], actual, draw
    )


def _fit_memory(shifts: Shifts, residual: Floats, machines: int, memory_months: float | None) -> Memory:
    if memory_months is not None or len(residual) == 0:
        return fade_at_fixed_rate(shifts.weeks_ago, memory_months or 0.0, machines)
    level = residual / max(shifts.share.mean(), 0.05)
    noise = (group_means(shifts.machine, level**2) + (level**2).mean()) / 2
    return fade(shifts.machine, shifts.weeks_ago, level, 1 / (noise + 1e-4), machines)


def _pooled(counts: Floats, means: Floats | None) -> Floats:
    """Lets each machine borrow from the plant, and each crew from its machine's others, moved to these `means`."""
    plant = _normalise(counts.sum((0, 1)) + UNSEEN_PRIOR_SHIFTS / counts.shape[-1])
    other_crews = np.maximum(counts.sum(1, keepdims=True) + PLANT_PRIOR_SHIFTS * plant - counts, 1e-12)
    other_crews = other_crews if means is None else _tilted(other_crews, means)
    return counts + _borrowed(other_crews, _crew_prior_strength(counts, other_crews))


def _count(shifts: Shifts, weights: Floats | float, shape: tuple[int, int], steps: int) -> Floats:
    """Returns the weighted count of shifts in each bin of up-time.

    A shift between two bins is split between them, so that no mean is rounded away.
    """
    position = np.clip(shifts.share, 0, 1) * steps
    lower = np.minimum(position.astype(int), steps - 1)
    counts = np.zeros((*shape, steps + 1))
    np.add.at(counts, (shifts.machine, shifts.crew, lower), weights * (lower + 1 - position))
    np.add.at(counts, (shifts.machine, shifts.crew, lower + 1), weights * (position - lower))
    return counts


def _crew_and_shift_means(counts: Floats, duties: Ints) -> Floats:
    """Returns the share that each machine and duty would have by the effects of machine, crew and shift alone."""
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
    """Returns as many shifts, but weighted by exp(t × share) so that they have these means, if they can."""
    shares, low = np.linspace(0, 1, counts.shape[-1]), np.full((*means.shape, 1), -16.0)
    for step in 16 * 0.5 ** np.arange(16):
        low += step * (_normalise(counts * np.exp((low + step) * shares)) @ shares < means)[..., None]
    return _normalise(counts * np.exp(low * shares)) * counts.sum(-1, keepdims=True)


def _borrowed(other_crews: Floats, strength: float) -> Floats:
    """Returns the prior that the machine's other crews give: no stronger than `strength`, nor than their own
    evidence."""
    return other_crews / (1 + other_crews.sum(-1, keepdims=True) / strength)


def _crew_prior_strength(counts: Floats, other_crews: Floats) -> float:
    def log_evidence(prior: Floats) -> float:
        whole = gammaln(prior.sum(-1)) - gammaln((prior + counts).sum(-1))
        return whole.sum() + (gammaln(prior + counts) - gammaln(prior)).sum()

    chance = softmax([log_evidence(_borrowed(other_crews, strength)) for strength in CREW_PRIOR_SHIFTS])
    return float(np.exp(chance @ np.log(CREW_PRIOR_SHIFTS)))


def _normalise(counts: Floats) -> Floats:
    return counts / counts.sum(-1, keepdims=True)
