"""Ranks lists by the objective, as the simulator finds it."""

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.records import Records
from ..floor.lines import joined
from ..floor.simulate import Simulator
from ..uncertainty.draws import Draws
from .replans.calm import Calm

SIMULATED_SLOTS, FEWEST_DRAWS = 3_000_000, 8  # for all lists together
ABOUT_THE_SAME = 1e-4  # of the cost


class Judge:
    """Prices lists on one set of draws. With `calm`, each pays for what it changes on the floor too."""

    def __init__(self, simulator: Simulator, pins: Records, draws: Draws, calm: Calm | None = None) -> None:
        self._simulator, self._pins, self._draws, self._calm = simulator, pins, draws, calm

    def ranked(self, lists: list[Records]) -> list[Records]:
        """Returns the distinct lists, the cheapest first. Of those that cost about the same, the first given leads."""
        lists = list({repr(listed.tolist()): listed for listed in lists}.values())
        costs = self._costs(lists) if len(lists) > 1 else np.zeros(1)
        order = np.argsort(np.maximum(costs, costs.min() + ABOUT_THE_SAME * abs(costs.min())), kind="stable")
        return [lists[at] for at in order]

    def lowest(self, lists: list[Records]) -> float:
        """Returns the cost of the cheapest."""
        return float(self._costs(self.ranked(lists)[:1])[0])

    def _costs(self, lists: list[Records]) -> Floats:
        size = sum(self._draws.up.shape[1] + 4 * len(listed) + 1 for listed in lists)
        draws = self._draws.part(0, max(SIMULATED_SLOTS // size, FEWEST_DRAWS))
        costs = [self._simulator.run(joined(listed, self._pins), draws).total.mean() for listed in lists]
        changes = [self._calm.price_of(listed, self._pins) for listed in lists] if self._calm else 0.0
        return np.array(costs) + changes
