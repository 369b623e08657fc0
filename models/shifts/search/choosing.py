"""Ranks lists by the objective, as the simulator finds it."""

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats
from ...numerics.records import Records
from ..floor.draws import Draws
from ..floor.lines import joined, listed_lines
from ..floor.simulate import Simulator
from ..replanning.published_start import links

SIMULATED_SLOTS, FEWEST_DRAWS = 3_000_000, 8  # for all lists together
ABOUT_THE_SAME = 1e-4  # of the cost


class Judge:
    """Prices lists on one set of draws. Given the `published` list, each change of product that it lacks pays too."""

    def __init__(
        self, simulator: Simulator, pins: Records, draws: Draws, published: pd.DataFrame | None = None
    ) -> None:
        self._simulator, self._pins, self._draws, plant = simulator, pins, draws, simulator.problem.plant
        self._published = None if published is None else listed_lines(plant, published)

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
        return np.array(costs) + self._simulator.prices.move * np.array([self._moves(listed) for listed in lists])

    def _moves(self, listed: Records) -> int:
        """Returns the new changes of product, and one more for differing from the published list at all."""
        if self._published is None or listed.tolist() == self._published.tolist():
            return 0
        plant = self._simulator.problem.plant
        return 1 + len(links(plant, listed) - links(plant, self._published))
