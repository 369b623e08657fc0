"""Good and bad weeks: how a shift's noise is correlated with its machine's week, and with the whole plant."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Floats, Ints
from .pooling import group_means

MOST_SHARED, FEWEST_PAIRS = 0.8, 10
# Before the log says anything: the part of a machine's spells that hits all machines, and the weeks that this is worth.
PLANT_WIDE, PLANT_WIDE_WEEKS = 0.2, 8.0


@dataclass(frozen=True)
class Spells:
    """The correlations between shifts. A spell is a week or a month of one machine."""

    weekly: float = 0.0  # the correlation of two shifts of one machine and week
    plant_wide: float = 0.0  # the correlation of two machines' weeks, and of their months
    persistence: float = 0.0  # the correlation of a shift with the next, or with its week; less its error

    def draw(self, rng: np.random.Generator, count: int, machines: int, spells: int) -> Floats:
        """Returns standard normal draws as [draw, machine, spell]."""
        shared, individual = (rng.standard_normal((count, size, spells), np.float32) for size in (1, machines))
        return self.plant_wide**0.5 * shared + (1 - self.plant_wide) ** 0.5 * individual

    def noise(self, rng: np.random.Generator, count: int, machine: Ints, week: Ints) -> Floats:
        """Returns standard normal noise as [draw, shift], for shifts of these machines and weeks."""
        individual = rng.standard_normal((count, len(machine)), np.float32)
        if self.weekly == 0 or len(machine) == 0:
            return individual
        weeks = self.draw(rng, count, machine.max() + 1, week.max() + 1)
        return (1 - self.weekly) ** 0.5 * individual + self.weekly**0.5 * weeks[:, machine, week]


def fit_spells(machine: Ints, cell: Ints, week: Ints, residual: Floats) -> Spells:
    """Fits the spells by an analysis of variance, of weeks within cells.

    A `residual` is a shift's distance from its cell's mean. Each machine's shifts are in time order.
    """
    if len(residual) < 2 or residual.std() < 1e-9:
        return Spells()
    residual = np.clip(residual / residual.std(), -3, 3)  # limits the weight of outliers
    residual = residual - group_means(cell, residual)
    spell, of_machine = (
        np.unique(group * (week.max() + 1) + week, return_inverse=True)[1] for group in (cell, machine)
    )
    means, in_spell, in_cell = group_means(spell, residual), np.bincount(spell)[spell], np.bincount(cell)[cell]
    freedom = (1 - 1 / in_spell).sum()
    if freedom < FEWEST_PAIRS:
        return Spells()
    within = ((residual - means) ** 2).sum() / freedom
    evidence = (1 - in_spell / in_cell).sum()
    between = max((means**2).sum() - within * (1 / in_spell - 1 / in_cell).sum(), 0) / (evidence + FEWEST_PAIRS)
    weekly = float(min(between / (between + within + 1e-12), MOST_SHARED))
    across, pairs = _pairs(week, residual) - _pairs(of_machine, residual)
    weeks = len(np.unique(week)) * (pairs > 0) * weekly / (weekly + 0.05)
    seen = np.clip(across / max(pairs, 1) / max(between, 0.02), 0, 1)
    plant_wide = float((seen * weeks + PLANT_WIDE * PLANT_WIDE_WEEKS) / (weeks + PLANT_WIDE_WEEKS))
    order = np.argsort(machine, kind="stable")
    next_too = (
        (residual[order[1:]] * residual[order[:-1]]) @ (np.diff(machine[order]) == 0) / (residual @ residual + 1e-12)
    )
    return Spells(weekly, plant_wide, max(max(weekly, float(next_too)) - len(residual) ** -0.5, 0.0))


def _pairs(group: Ints, values: Floats) -> Floats:
    """Returns the sum of products over all ordered pairs within groups, and their number."""
    return np.array([(np.bincount(group, weights) ** 2).sum() for weights in (values, None)], float)
