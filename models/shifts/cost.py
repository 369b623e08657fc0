"""Small prices that the search adds to real money, to choose among lists that cost about the same.

They are shares of what a typical hour's output costs when it is a day late, and appear in no published figure.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Floats
from .floor.simulate import Months
from .plant.names import NONE
from .plant.plant import Plant
from .problem import Problem

OVERTIME_HOUR, OVERTIME_HOUR_WITH_BUDGET = 0.1, 0.005  # with no budget, overtime would be free
CHANGEOVER, CHANGEOVER_HOUR = 0.002, 0.02
TOOL_CHANGE = 0.25  # a setter's time and the scrap of a start, which few plants put a cost on
SLACK_DAYS, SLACK = 2, 0.001  # an order that is ready only just in time pays this share of its late cost
# For a unit under the safety stock all along, and at the end. They are too low to call overtime for.
SAFETY, SAFETY_AT_THE_END = 0.04, 0.04
MOVE = 0.5  # for a line that differs from the published list


@dataclass(frozen=True)
class TiePrices:
    overtime_hour: float
    changeover: float
    changeover_hour: float
    tool_change: float
    move: float

    @classmethod
    def of(cls, problem: Problem) -> "TiePrices":
        plant, typical = problem.plant, problem.typical_hour
        overtime = OVERTIME_HOUR if plant.costs.budget is None else OVERTIME_HOUR_WITH_BUDGET
        move = MOVE * typical if plant.move_cost is None else plant.move_cost
        # Where changeovers cost real money, a price on each would only distort the choice.
        cost = plant.changeovers.cost[plant.changeovers.cost > 0]
        changeover = min(CHANGEOVER * typical, 1e-3 * cost.mean() if len(cost) else np.inf)
        return cls(overtime * typical, changeover, CHANGEOVER_HOUR * typical, TOOL_CHANGE * typical, move)

    def added_to(self, months: Months) -> float:
        """The mean cost of these months, with the prices."""
        return float(self.in_each(months).mean())

    def in_each(self, months: Months) -> Floats:
        """Each month's cost, with the prices."""
        sums = months.sums
        changing = self.changeover * sums["changeovers"] + self.changeover_hour * sums["changeover_hours"]
        changing += self.tool_change * sums["tool_changes"]
        return months.cost + changing + self.overtime_hour * sums["overtime_hours"]

    def of_changeovers(self, plant: Plant) -> Floats:
        """[setup, choice]"""
        changeovers, tools = plant.changeovers, plant.tools
        wanted = np.full((len(plant.machines), changeovers.hours.shape[1]), NONE)
        wanted[plant.route_machine, changeovers.choice] = tools.of_route
        wanted = wanted[np.r_[plant.route_machine, np.tile(np.arange(len(plant.machines)), 2)]]
        mounted = np.r_[tools.of_route, tools.mounted, np.full(len(plant.machines), NONE)]
        new_tool = (wanted != NONE) & (wanted != mounted[:, None])
        return self.changeover + self.changeover_hour * changeovers.hours + self.tool_change * new_tool

    def urgency_factors(self, problem: Problem) -> Floats:
        """Per product: by how much to raise its late costs, so that these prices never outweigh an order."""
        plant = problem.plant
        smallest = np.where(plant.demand > 0, plant.demand, np.inf).min(1, initial=np.inf) * plant.urgency
        smallest = np.minimum(
            smallest, np.where(plant.for_stock[:, -1] > 0, plant.for_stock[:, -1] * plant.urgency / 8, np.inf)
        )
        changeover = self.of_changeovers(plant).max(initial=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            factors = np.fmax(4 * changeover / smallest, 2 * self.overtime_hour / problem.hour_values)
        return np.where(np.isfinite(factors), np.maximum(factors, 1), 1.0)
