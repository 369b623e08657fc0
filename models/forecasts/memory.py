"""Fading memory: how much each past week of a machine still says about the next month.

A machine holds a level until something changes it. Online change-point inference (Adams and MacKay) gives the
chance that the present level began in each past week. A steady machine so keeps all its history, and one that has
changed forgets quickly, which no single discount factor can do for both.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import logsumexp, softmax

from ..arrays import Floats, Ints

WEEKS_PER_MONTH = 365.25 / 12 / 7
JUMP_SD = 0.15  # of a new level around the machine's usual one, relative
# Candidates with their prior chances; the plant's own log weighs them.
CHANGES_PER_WEEK = {0.002: 0.5, 0.01: 0.35, 0.04: 0.15}
WEEKLY_WOBBLE_SD = {0.0: 0.55, 0.03: 0.2, 0.06: 0.15, 0.12: 0.1}


@dataclass(frozen=True)
class Memory:
    weights: Floats  # per observation; 1 for the newest
    drift_variance: float  # of a machine's relative level over the coming month
    months: Floats  # per machine: how much history the weights amount to
    changed_weeks_ago: Floats  # per machine; NaN unless a change is near certain


def fade(machine: Ints, weeks_ago: Ints, level: Floats, precision: Floats, machines: int) -> Memory:
    """Fit the memory to observations of a relative `level`, each with the `precision` of its noise."""
    if len(level) == 0:
        return Memory(np.ones(0), 0.0, np.zeros(machines), np.full(machines, np.nan))
    weeks = int(weeks_ago.max()) + 1
    week = weeks - 1 - weeks_ago
    weight = np.zeros((machines, weeks))
    total = np.zeros((machines, weeks))
    np.add.at(weight, (machine, week), precision)
    np.add.at(total, (machine, week), precision * level)
    usual = total.sum(1, keepdims=True) / np.maximum(weight.sum(1, keepdims=True), 1e-12)
    began, drift_variance = _average_over_candidates(total / np.maximum(weight, 1e-12) - usual, weight)

    # Each possible start spreads its chance evenly over the evidence since then.
    evidence_since = np.cumsum(weight[:, ::-1], axis=1)[:, ::-1] + JUMP_SD**-2
    weekly = np.cumsum(began / evidence_since, axis=1)
    # A machine with nothing logged in the last weeks would otherwise lose the weight of all that it has.
    weekly = np.minimum(weekly / np.where(weight > 0, weekly, weekly[:, :1]).max(1, keepdims=True), 1)
    changed = np.where(began[:, 0] < 0.02, weeks - 1 - began.argmax(1), np.nan)
    return Memory(weekly[machine, week], drift_variance, (weekly * (weight > 0)).sum(1) / WEEKS_PER_MONTH, changed)


def fade_at_fixed_rate(weeks_ago: Ints, months: float, machines: int) -> Memory:
    """An observation `months` old counts 1/e as much as a new one."""
    weights = np.exp(-weeks_ago / (months * WEEKS_PER_MONTH))
    return Memory(weights, 0.0, np.full(machines, months), np.full(machines, np.nan))


def _average_over_candidates(level: Floats, precision: Floats) -> tuple[Floats, float]:
    candidates = list(product(CHANGES_PER_WEEK, WEEKLY_WOBBLE_SD))
    fits = [_filter(level, precision / (1 + precision * wobble**2), hazard) for hazard, wobble in candidates]
    prior = np.log([CHANGES_PER_WEEK[hazard] * WEEKLY_WOBBLE_SD[wobble] for hazard, wobble in candidates])
    chance = softmax(prior + [evidence for _, evidence in fits])
    # A change during the month acts on part of it: a third, in mean square.
    drift = [
        2 * JUMP_SD**2 * hazard * WEEKS_PER_MONTH / 3 + wobble**2 / WEEKS_PER_MONTH for hazard, wobble in candidates
    ]
    return np.tensordot(chance, [began for began, _ in fits], 1), float(chance @ drift)


def _filter(level: Floats, precision: Floats, hazard: float) -> tuple[Floats, float]:
    """The chance that each machine's present level began in each week, and the log evidence for this hazard."""
    log_chance = np.full(level.shape, -np.inf)
    mean = np.zeros(level.shape)
    variance = np.full(level.shape, JUMP_SD**2)
    evidence = 0.0
    for week in range(level.shape[1]):
        log_chance[:, :week] += np.log1p(-hazard)
        log_chance[:, week] = np.log(hazard) if week else 0.0
        begun, seen = slice(0, week + 1), precision[:, week, None] > 0
        spread = variance[:, begun] + 1 / np.where(seen, precision[:, week, None], 1.0)
        surprise = level[:, week, None] - mean[:, begun]
        log_chance[:, begun] -= seen * (np.log(spread) + surprise**2 / spread) / 2
        gain = seen * variance[:, begun] / spread
        mean[:, begun] += gain * surprise
        variance[:, begun] *= 1 - gain
        step = np.asarray(logsumexp(log_chance, axis=1, keepdims=True))
        log_chance -= step
        evidence += float(step.sum())
    return np.exp(log_chance), evidence
