"""How many units a simulated month has begun and finished by any moment."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...numerics.arrays import Floats
from ..problem import Problem

INSTANT = 1e-9  # hours


class Count:
    """A running count. Each of its steps has a route, a start, an end, and a quantity that accrues evenly."""

    def __init__(self, steps: Iterable[tuple[int, float, float, float]]) -> None:
        by_route = defaultdict(list)
        for route, start, end, quantity in steps:
            by_route[route].append((min(start, end - INSTANT), end, quantity))
        self._curves = []
        for of_a_route in by_route.values():
            start, end, quantity = np.array(sorted(of_a_route)).T
            moments, counts = np.c_[start, end].ravel(), np.c_[quantity.cumsum() - quantity, quantity.cumsum()].ravel()
            self._curves.append((np.maximum.accumulate(moments), counts))

    def by(self, moments: Any) -> Any:
        """Returns the count at one moment, or at each of several."""
        return sum((np.interp(moments, *curve) for curve in self._curves), np.zeros(np.shape(moments)))

    @property
    def total(self) -> float:
        return float(self.by(np.inf))

    def reaches(self, levels: Floats) -> Floats:
        """Returns the first moment at each of these levels, for those that it does reach."""
        levels = levels[(levels > 0) & (levels <= self.total)]
        if not len(levels):
            return levels
        moments = np.unique(np.concatenate([times for times, _ in self._curves]))
        counts = np.maximum.accumulate(self.by(moments))
        after = np.searchsorted(counts, levels).clip(1, len(counts) - 1)
        share = (levels - counts[after - 1]) / np.maximum(counts[after] - counts[after - 1], INSTANT)
        return moments[after - 1] + share.clip(0, 1) * (moments[after] - moments[after - 1])


def is_load(problem: Problem, run: Any) -> bool:
    """Returns whether the run is part of a batch or of a slow piece. Its material is then taken at its start."""
    return run.batch >= 0 or (bool(problem.slow_pieces[problem.plant.route_product[run.route]]) and not run.fixed)


def begun(problem: Problem, runs: Iterable[Any]) -> Count:
    """Returns the units whose parts and material these runs have taken."""
    return Count((one.route, one.start, one.start if is_load(problem, one) else one.end, one.begun) for one in runs)


def finished(problem: Problem, runs: Iterable[Any]) -> Count:
    """Returns the good units of these runs. A batch or a single piece counts only when it ends."""
    return Count(
        (one.route, one.end if _ends_at_once(problem, one) else one.start, one.end, one.quantity) for one in runs
    )


def runs_by_product(problem: Problem, month: list[Any]) -> dict[int, list[Any]]:
    """Returns the month without its changeovers and cleanings. A product that never runs has an empty list."""
    return grouped((one for one in month if not one.changeover), problem.plant.route_product)


def grouped(month: Iterable[Any], of_route: Any) -> dict[int, list[Any]]:
    """Returns the activities in time order, under what `of_route` gives for their routes."""
    groups = defaultdict(list)
    for one in sorted(month, key=lambda one: (one.start, one.end)):
        groups[int(of_route[one.route])].append(one)
    return groups


def _ends_at_once(problem: Problem, run: Any) -> bool:
    return run.batch >= 0 or (is_load(problem, run) and run.quantity <= 1)
