"""A master without masks, for large order books. Its relaxation is weaker, and it loads given dates just as exactly."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from ..solver import Matrix, constraints, total
from .master import Dates, Loaded, Master, Relaxed
from .model import shares_model, with_cost
from .problem import Problem


class CoarseMaster(Master):
    def relaxed(self, rounds: int) -> Relaxed:
        self._allow(self.problem.earliest_starts, self.deadlines[self.problem.order_of] - self.tails)
        self._bound(self._lateness, 0 * self._lateness, np.full(len(self._lateness), np.inf))
        self._bound(self._accepted, self.must, self.may)
        bound, values = self._with_cuts(rounds)[:2]
        return Relaxed(bound, self._as_plan(values[self._share]), np.ones(self._shape), values[self._accepted])

    def load(self, dates: Dates, to_beat: float = np.inf, rounds: int = 30) -> Loaded | None:
        problem = self.problem
        starts = self.problem.earliest_starts.copy()
        ends = np.zeros(len(dates.accepted))
        for before, after in problem.network.links:
            starts[after] = max(starts[after], dates.ends[before])
        np.maximum.at(ends, problem.order_of, dates.ends)
        late = np.maximum(ends - problem.due, 0) * dates.accepted
        self._allow(starts, dates.ends)
        self._bound(self._lateness, late, late)
        self._bound(self._accepted, dates.accepted, dates.accepted)
        _, _, plan, value = self._with_cuts(rounds, to_beat)
        return Loaded(dates, plan, value, np.zeros(self._shape)) if value < to_beat else None

    def _build(self) -> tuple[Any, Matrix]:
        matrix = Matrix(model := _coarse_model(self.problem))
        self._lateness = matrix.columns(model.lateness)
        return model, matrix

    def _allow(self, starts: np.ndarray, ends: np.ndarray) -> None:
        package, period = self._cells
        self._bound(
            self._share,
            0 * package,
            ((starts[package] <= period) & (period < ends[package])) / self.problem.durations[package],
        )


def _coarse_model(problem: Problem) -> Any:
    """Precedence and lateness hold for the mean period of each package's work."""
    model = shares_model(problem)
    tails = problem.network.tails(problem.durations)
    model.lateness = pyo.Var(range(len(problem.orders)), bounds=(0, None))
    model.on_average = constraints()
    own: list[list] = [[] for _ in tails]
    for (package, period), share in model.share.items():
        own[package].append((period, share))
    for before, after in problem.network.links:
        apart = (-(problem.durations[before] + problem.durations[after]) / 2, model.accepted[problem.order_of[after]])
        model.on_average.add(
            (0, total([*own[after], *((-period, share) for period, share in own[before]), apart]), None)
        )
    for package, order in enumerate(problem.order_of):
        late = [(max(period + 1 + tails[package] - problem.due[order], 0), share) for period, share in own[package]]
        model.on_average.add((None, total([*late, (-1, model.lateness[order])]), 0))
    return with_cost(model, problem, zip(problem.tardiness, model.lateness.values(), strict=True))
