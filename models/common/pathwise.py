"""Minimises the mean cost of a recursion over start times, by its pathwise gradient.

Releases and appointments share it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from ..numerics.arrays import Floats
from ..numerics.clock import Clock
from ..numerics.threads import on_all_cores
from ..uncertainty.distributions import Distribution
from ..uncertainty.scenarios import lower_confidence_limit

# Kernels add blur × JITTER[a running index] to each time, which smooths the kinks that fixed durations leave.
JITTER = np.random.default_rng(0).permutation(ndtri((np.arange(4093) + 0.5) / 4093))
BLURS = (0.1, 0.02, 0.004, 0.0008)
PIECES, THREADED_CELLS = 8, 300_000

Cost = Callable[[Floats, float], tuple[Floats, Floats]]  # times and blur → each draw's cost, and the mean gradient


@dataclass(frozen=True)
class CostFunction:
    """The cost of start times on a fixed sample.

    Times need no order constraint: raising one to its predecessor's delays nothing, and only saves waiting.
    """

    cost: Cost
    earliest: Floats
    latest: Floats
    time_scale: float
    kinked: bool

    def mean(self, times: Floats) -> float:
        return float(self.cost(times, 0.0)[0].mean())

    def minimise(self, start: Floats, clock: Clock | None = None, steps: int = 300, near: bool = False) -> Floats:
        """Returns the best times found by L-BFGS-B. A cost with kinks is smoothed first, less in each stage.

        `near` says that the start is close already, and skips the coarsest stages.
        """
        times = start = np.clip(start, self.earliest, self.latest)
        for blur in (*BLURS[2 * near :], 0.0) if self.kinked else (0.0,):
            times = self._descend(times, blur * self.time_scale, clock, steps)
        return min((np.maximum.accumulate(each) for each in (times, start)), key=self.mean)

    def _descend(self, start: Floats, blur: float, clock: Clock | None, steps: int) -> Floats:
        costs, slopes = self.cost(start, blur)
        unit, level = self.time_scale, float(costs.mean())
        cost_unit = unit * float(np.abs(slopes).max(initial=0))
        if cost_unit == 0 or (self.earliest == self.latest).all():
            return start

        def scaled(point: Floats) -> tuple[float, Floats]:
            costs, slopes = self.cost(point * unit, blur)
            return (costs.mean() - level) / cost_unit, slopes * unit / cost_unit

        def check_clock(_: Floats) -> None:
            if clock and not clock.left:
                raise StopIteration

        limits = np.column_stack([self.earliest, self.latest]) / unit
        options = {"maxfun": steps, "ftol": min(1e-7 * level / cost_unit, 1e-4), "gtol": 0, "maxcor": 20, "maxls": 10}
        found = minimize(
            scaled, start / unit, jac=True, method="L-BFGS-B", bounds=limits, options=options, callback=check_clock
        )
        return found.x * unit


def in_pieces(kernel: Callable[[slice], tuple[Floats, Floats]], draws: int, cells: int) -> tuple[Floats, Floats]:
    """Returns costs and mean gradient from a kernel that gives them for some draws.

    The pieces do not depend on the cores.
    """
    if cells < THREADED_CELLS:
        costs, slopes = kernel(slice(0, draws))
        return costs, slopes / draws
    size = -(-draws // PIECES)
    costs, slopes = zip(
        *on_all_cores(kernel, [slice(first, first + size) for first in range(0, draws, size)]), strict=True
    )
    return np.concatenate(costs), sum(slopes) / draws


def gap_limit(cost_function: CostFunction, candidate: Floats, best: Floats) -> float:
    """Returns the upper 95% limit of how much `candidate` costs over the optimum, from a fresh sample whose optimum is
    `best`.

    The single-replication test of Bayraksan and Morton.
    """
    return max(-lower_confidence_limit(cost_function.cost(best, 0.0)[0] - cost_function.cost(candidate, 0.0)[0]), 0.0)


def has_kinks(durations: Iterable[Distribution]) -> bool:
    """Returns whether a duration takes some value so often that the mean cost has corners."""
    return any(duration.outcomes is not None and duration.outcomes[1].max() > 0.05 for duration in durations)


def typical_spread(durations: Sequence[Distribution]) -> float:
    """Returns the scale of time by which the search measures its steps."""
    return max(float(np.mean([max(duration.sd, 0.1 * duration.mean) for duration in durations])), 1e-9)
