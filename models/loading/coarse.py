"""A smaller LP for large order books. It has no `open` variables, so it can only set the shares for given dates."""

from typing import Any

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.solver import Matrix
from .master import Dates, Loaded, Master
from .model import shares_model, with_cost


class CoarseMaster(Master):
    def load(self, dates: Dates, to_beat: float = np.inf, rounds: int = 30) -> Loaded | None:
        problem, (package, period) = self.problem, self._cells
        starts = self.problem.earliest_starts.copy()
        ends = np.zeros(len(dates.accepted))
        for before, after in problem.network.links:
            starts[after] = max(starts[after], dates.ends[before])
        np.maximum.at(ends, problem.order_of, dates.ends)
        late = float(np.maximum(ends - problem.due, 0) * dates.accepted @ self.tardiness)
        allowed = (starts[package] <= period) & (period < dates.ends[package])
        self._bound(self._share, 0 * package, allowed / problem.durations[package])
        self._bound(self._accepted, dates.accepted, dates.accepted)
        _, _, plan, value = self._with_cuts(rounds, to_beat - late)
        if value + late >= to_beat - 1e-12 * late:
            return None
        return Loaded(dates, plan, value + late, self._prices(dates, starts))

    def _prices(self, dates: Dates, starts: Ints) -> Floats:
        """Estimates `Loaded.prices`: after a package's end what it would save, and before it what others lose."""
        problem, periods = self.problem, np.arange(self.problem.periods)
        reduced = self._as_plan(np.array(self._highs.getSolution().col_dual)[self._share])
        gains = self._money_unit * np.maximum(-reduced, 0) / problem.durations[:, None]
        losses = self.tardiness[problem.order_of, None] * (periods >= problem.due[problem.order_of, None])
        losses = losses * (self.tails == 0)[:, None]
        for before, after in problem.network.links:
            losses[before] += gains[after] * (periods < starts[after]) * (dates.ends[before] == starts[after])
        return np.where(periods < dates.ends[:, None], losses, -gains)

    def _build(self) -> tuple[Any, Matrix]:
        model = with_cost(shares_model(self.problem), self.problem, ())
        return model, Matrix(model)

    def _price_lateness(self) -> None:
        """Adds nothing to the model. This LP has no lateness variables: the dates fix it, and `load` adds it."""
