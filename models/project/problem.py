"""A project, and the scenarios for its work. A plan is an array of shares, [activity, period], from period 0."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from ..common.capacity import Capacity
from ..numerics.arrays import Flags, Floats, Ints
from ..uncertainty.distributions import Distribution, draw
from .network import Network

LEAST_FACTOR = 0.01  # an activity always takes a period, so that it has a start
TAIL = 0.001  # at each end of a distribution that has none, this much joins the outermost interval


@dataclass(frozen=True)
class Scenarios:
    factors: Floats  # [scenario, activity]
    chances: Floats
    complete: bool  # not sampled


@dataclass(frozen=True)
class Problem:
    table: pd.DataFrame  # the Activities as given, milestones included, with `earliest` as a period
    network: Network
    most_share: Floats  # this and the rest are of the work that is left
    least_share: Floats
    interruptible: Flags
    factors: list[Distribution]
    needs: Floats  # hours for the planned work, [activity, resource]
    capacity: Capacity
    method: str
    scenario_points: int

    @property
    def activities(self) -> list[str]:
        """The names of those that are still to be worked, in the order of the arrays."""
        return list(self.table["activity"].iloc[self.network.rows])

    @property
    def uncertain(self) -> Flags:
        """Those whose real work may differ from the planned."""
        return np.array([not (factor.is_certain and factor.mean == 1) for factor in self.factors], bool)

    @property
    def under_way(self) -> Flags:
        """Those that have begun, and may not pause."""
        return ~self.interruptible & (self.table["done"].to_numpy()[self.network.rows] > 0)

    @property
    def closed(self) -> Flags:
        """The periods in which no resource has hours, such as a weekend. To wait them out is no pause."""
        return ~self.capacity.mean.any(0) & bool(self.capacity.resources)

    @property
    def mean_factors(self) -> Floats:
        return np.maximum([factor.mean for factor in self.factors], LEAST_FACTOR)

    def scenarios(self, rng: np.random.Generator, most: int) -> Scenarios:
        """Returns every combination of the rounded factors or, if those are too many, a sample."""
        points = [_rounded(factor, self.scenario_points) for factor in self.factors]
        if math.prod(len(values) for values, _ in points) > most:
            return self.draw(rng, most, stratified=True)
        values, chances = (np.array(list(product(*part))) for part in zip(*points, strict=True))
        return Scenarios(np.maximum(values, LEAST_FACTOR), chances.prod(1), True)

    def draw(self, rng: np.random.Generator, count: int, stratified: bool = False) -> Scenarios:
        """Returns equally likely draws of each activity's work."""
        return Scenarios(
            np.maximum(draw(self.factors, rng, count, stratified), LEAST_FACTOR), np.full(count, 1 / count), False
        )


def makespan(plan: Floats) -> int:
    """Returns the periods up to the last one with work."""
    return int(np.flatnonzero(plan.any(0)).max(initial=-1)) + 1


def starts(plan: Floats) -> Ints:
    """Returns the periods before each activity's first."""
    return (plan > 0).argmax(1)


def ends(plan: Floats) -> Ints:
    """Returns the periods up to each activity's last."""
    return plan.shape[1] - (plan[:, ::-1] > 0).argmax(1)


def reveal_period(problem: Problem, baseline: Floats) -> int:
    """Returns when the first uncertain activity starts. Until then every revision is the baseline."""
    return int(starts(baseline)[problem.uncertain].min(initial=makespan(baseline)))


def _rounded(factor: Distribution, points: int) -> tuple[Floats, Floats]:
    """Rounds by the paper's method: equal intervals, each with its own probability.

    Each stands at its mean. The paper's midpoints would overstate a skewed factor.
    """
    if factor.outcomes and len(factor.outcomes[0]) <= max(points, 10):
        return factor.outcomes
    bounded = factor.family in ("uniform", "triangular")
    low, high = (
        np.maximum([factor.parameters[0], factor.parameters[-1]], 0)
        if bounded
        else factor.quantile(np.array([TAIL, 1 - TAIL]))
    )
    edges = np.linspace(low, high, points + 1)
    fine = factor.quantile((np.arange(10_000) + 0.5) / 10_000)
    interval = np.searchsorted(edges[1:-1], fine)
    counts = np.bincount(interval)
    return np.bincount(interval, fine)[counts > 0] / counts[counts > 0], counts[counts > 0] / len(fine)
