"""What the capacity model decides, in each node of its tree."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import Floats, Ints
from .tree import Tree
from .year import Year


@dataclass(frozen=True)
class Solution:
    """Arrays have the node first."""

    year: Year
    tree: Tree
    counts: Floats  # [node, choice]; for outside work, the units
    hours: Floats  # [node, route]
    worked: Floats  # [node, machine, kind of shift]
    ahead: Floats  # [node, item]: closing stock over the usual one, which may be below 0
    cost: Floats
    marginal_cost: Floats  # [node, choice]: by the duals; a month's nodes add up to the cost of one more in it
    objective: float
    bound: float

    @property
    def scenario_costs(self) -> Floats:
        return self.tree.sum_by_scenario(self.cost)

    @property
    def expected_cost(self) -> float:
        return float(self.tree.probability @ self.cost)

    @property
    def gap(self) -> float:
        return max(self.objective - self.bound, 0.0) / max(abs(self.objective), 1e-9)

    @cached_property
    def spent(self) -> tuple[Floats, Floats]:
        """The one-off costs of the options and their running costs, each [node, choice]."""
        year, tree, shape = self.year, self.tree, self.counts.shape
        one_off, running = np.zeros(shape), np.zeros(shape)
        for number, choice in enumerate(year.choices):
            option, units = choice.option, self.counts[:, number]
            count = np.r_[units, choice.had_before]  # the last one is for the nodes that have no parent
            count = 1.0 * (count > 1e-6) if choice.is_outside else count
            one_off[:, number] = option.one_off_cost * np.maximum(count[:-1] - count[tree.parent], 0)
            running[:, number] = (
                option.cost_per_month * year.share_paid[tree.month] * count[:-1] + option.cost_per_unit * units
            )
        return one_off, running

    @cached_property
    def typical_nodes(self) -> Ints:
        """Per month: the node of the scenario whose spending is nearest to that of all the others."""
        paths, weights = self.tree.path[self.tree.leaves], self.tree.probability[self.tree.leaves]
        spending = (self.spent[0] + self.spent[1] + 1e-6 * self.counts)[paths].reshape(len(paths), -1)
        distance = np.array([weights @ np.abs(spending - row).sum(1) for row in spending])
        return paths[np.lexsort((np.abs(self.scenario_costs - self.expected_cost), distance.round(6)))[0]]

    def range_of(self, by_scenario: Floats) -> list[float]:
        """Returns the values between which 8 scenarios of 10 lie."""
        weights = self.tree.probability[self.tree.leaves]
        return np.quantile(by_scenario, [0.1, 0.9], weights=weights, method="inverted_cdf").tolist()
