"""Fading memory: how much each past week of a machine still says about the next month.

A machine holds a level until something changes it. Online change-point inference (Adams and MacKay) gives the
chance that the present level began in each past week. A steady machine so keeps all its history, and one that has
changed forgets quickly, which no single discount factor can do for both.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import softmax

from ..numerics.arrays import Floats, Ints
from .pooling import group_means

WEEKS_PER_MONTH = 365.25 / 12 / 7
STEP_LASTS = 0.6  # the chance that a new level holds through the next month
JUMP_SD = 0.15  # of a new level around the machine's usual one, relative
# Candidates with their prior chances; the plant's own log weighs them.
CHANGES_PER_WEEK = {0.002: 0.5, 0.01: 0.35, 0.04: 0.15}
WEEKLY_NOISE_SD = {0.0: 0.55, 0.03: 0.2, 0.06: 0.15, 0.12: 0.1}


@dataclass(frozen=True)
class Memory:
    """How much each past observation still counts."""

    weights: Floats  # per observation; 1 for the newest
    months: Floats  # per machine: how much history the weights amount to
    changed_weeks_ago: Floats  # per machine; NaN unless a change is near certain
    change_chance: Floats | float = 0.0  # per machine
    outdated: Floats | None = None  # per observation: the chance that it is from before its machine's present level

    @property
    def weight_of_others(self) -> Floats:
        """Per machine: the factor on the weights of the empirical and recent forecasts, which cannot see a step."""
        return 1 - np.broadcast_to(STEP_LASTS * np.square(self.change_chance), self.months.shape)


def fade(machine: Ints, weeks_ago: Ints, level: Floats, precision: Floats, machines: int) -> Memory:
    """Fits the memory to observations of a relative `level`, each with the `precision` of its noise."""
    if len(level) == 0:
        return Memory(np.ones(0), np.zeros(machines), np.full(machines, np.nan))
    weeks = int(weeks_ago.max()) + 1
    week = weeks - 1 - weeks_ago
    weight = np.zeros((machines, weeks))
    total = np.zeros((machines, weeks))
    np.add.at(weight, (machine, week), precision)
    np.add.at(total, (machine, week), precision * level)
    usual = total.sum(1, keepdims=True) / np.maximum(weight.sum(1, keepdims=True), 1e-12)
    began = _average_over_candidates(total / np.maximum(weight, 1e-12) - usual, weight)

    # Each possible start spreads its chance evenly over the evidence since then.
    evidence_since = np.cumsum(weight[:, ::-1], axis=1)[:, ::-1] + JUMP_SD**-2
    weekly = np.cumsum(began / evidence_since, axis=1)
    # A machine with nothing logged in the last weeks would otherwise lose the weight of all that it has.
    weekly = np.minimum(weekly / np.where(weight > 0, weekly, weekly[:, :1]).max(1, keepdims=True), 1)
    changed = np.where(began[:, 0] < 0.02, weeks - 1 - began.argmax(1), np.nan)
    months = (weekly * (weight > 0)).sum(1) / WEEKS_PER_MONTH
    return Memory(weekly[machine, week], months, changed, 1 - began[:, 0], 1 - began.cumsum(1)[machine, week])


def fade_at_fixed_rate(weeks_ago: Ints, months: float, machines: int) -> Memory:
    """Fades the observations, so that one that is `months` old counts 1/e as much as a new one."""
    weights = np.exp(-weeks_ago / (months * WEEKS_PER_MONTH))
    return Memory(weights, np.full(machines, months), np.full(machines, np.nan))


def step_sizes(memory: Memory, machine: Ints, group: Ints, level: Floats, precision: Floats) -> Floats:
    """Returns by how much each observation's level was above its machine's present one.

    The step is measured within groups, so that a change in their mix is not taken for one.
    """
    old, machines = 1 - memory.weights if memory.outdated is None else memory.outdated, len(memory.months)
    contrast = old - group_means(group, old, precision)
    slope = np.bincount(machine, precision * contrast * level, machines) / (
        np.bincount(machine, precision * contrast**2, machines) + (2 * JUMP_SD) ** -2
    )
    # Where there is no step, the slope only fits the noise that chose the weights.
    return (slope * memory.change_chance**2)[machine] * old


def months_logged(machine: Ints, weeks_ago: Ints, machines: int) -> Floats:
    """Returns each machine's months of log, counting only the weeks that have a row."""
    weeks = weeks_ago.max(initial=0) + 1
    return np.bincount(np.unique(machine * weeks + weeks_ago) // weeks, minlength=machines) / WEEKS_PER_MONTH


def _average_over_candidates(level: Floats, precision: Floats) -> Floats:
    hazard, weekly_sd = np.array(list(product(CHANGES_PER_WEEK, WEEKLY_NOISE_SD))).T[:, :, None, None]
    began, evidence = _filter(level, precision / (1 + precision * weekly_sd**2), hazard)
    prior = np.log(np.outer(list(CHANGES_PER_WEEK.values()), list(WEEKLY_NOISE_SD.values()))).ravel()
    return np.tensordot(softmax(prior + evidence), began, 1)


def _filter(level: Floats, precision: Floats, hazard: Floats) -> tuple[Floats, Floats]:
    """Returns, for each candidate, the chance that each machine's present level began in each week, and the log
    evidence.
    """
    chance, mean = np.zeros(precision.shape), np.zeros(precision.shape)
    variance, evidence = np.full(precision.shape, JUMP_SD**2), np.zeros(len(precision))
    for week in range(level.shape[1]):
        begun, of_the_week = np.s_[..., : week + 1], precision[..., week, None]
        chance[begun] *= 1 - hazard
        chance[..., week : week + 1] = hazard
        weight = of_the_week / (1 + of_the_week * variance[begun])
        innovation = level[:, week, None] - mean[begun]
        misfit = np.log1p(of_the_week * variance[begun]) + weight * innovation**2
        misfit -= np.log(np.where(of_the_week > 0, of_the_week, 1.0))
        least = misfit.min(-1, keepdims=True)
        chance[begun] *= np.exp((least - misfit) / 2) + 1e-300
        mean[begun] += weight * variance[begun] * innovation
        variance[begun] *= 1 - weight * variance[begun]
        total = chance.sum(-1, keepdims=True)
        chance /= total
        evidence += (np.log(total / (hazard if week == 0 else 1.0)) - least / 2).sum((1, 2))
    return chance, evidence
