"""A plan with what the simulator found."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats
from ...numerics.records import Records
from ..floor.simulate import Months, Simulator
from ..floor.typical_month import as_schedule, typical_activities
from ..plant.plant import Plant
from ..problem import Problem
from ..uncertainty.draws import Draws
from .in_house import in_house

MOST_CELLS, FEWEST_DRAWS = 8_000_000, 100  # for a band or an interval that is only shown
CELLS_PER_SLOT, CELLS_PER_LINE = 15, 100


@dataclass(frozen=True)
class Simulated:
    problem: Problem
    lines: Records
    draws: Draws
    months: Months
    typical: pd.DataFrame  # the changeovers and runs of the typical month
    typical_net: Floats  # its stock less backlog at midnight, [product, day]

    @classmethod
    def of(cls, simulator: Simulator, lines: Records, draws: Draws) -> "Simulated":
        problem = simulator.problem
        months, typical = (
            simulator.run(lines, some_draws, in_detail=True) for some_draws in (draws, problem.typical_month())
        )
        return cls(problem, lines, draws, months, typical_activities(problem, lines), typical.net_at_midnight[0])

    @property
    def plant(self) -> Plant:
        return self.problem.plant

    @property
    def cells_per_draw(self) -> int:
        """The work of simulating one month, counted in cells such as one product's day. It needs no clock."""
        slots = len(self.plant.timeline.slots)
        return self.plant.demand.size + CELLS_PER_SLOT * slots + CELLS_PER_LINE * len(self.lines)

    @cached_property
    def net(self) -> Floats:
        """Stock less backlog, after the forecast sales too: [draw, product, day]."""
        if self.plant.stocking is None:
            return self.months.net
        net = self.months.net.copy()
        net[:, self.plant.stocking.products] -= self.draws.sales
        return net

    def net_in_short(self, products: int) -> Floats:
        """Returns the first draws of `months.net`: all of them, unless that is too much work for so many products."""
        return self.months.net[: max(MOST_CELLS // max(products * len(self.plant.days), 1), FEWEST_DRAWS)]

    @property
    def regular(self) -> pd.DataFrame:
        """The typical month on the plant's own machines, without its overtime."""
        return self.typical[~self.typical["overtime"] & in_house(self.plant, self.typical)]

    @property
    def overtime_runs(self) -> pd.DataFrame:
        """The typical month's runs on overtime, without their changeovers."""
        return self.typical[self.typical["overtime"] & ~self.typical["changeover"]]

    @cached_property
    def overtime_schedule(self) -> pd.DataFrame:
        """The same by shift, in the form of a Schedule."""
        return as_schedule(self.plant, self.typical, overtime=True)

    @property
    def changes(self) -> pd.DataFrame:
        """The first activity after each change of product in the typical month; for fixed hours, on workdays.

        A cleaning is no such activity, and a supplier has none.
        """
        month = self.regular if self.plant.fixed_hours else self.typical
        month = month[~month["cleaning"] & in_house(self.plant, month)]
        machine = self.plant.route_machine[month["route"]]
        before = month["route"].groupby(machine).shift().to_numpy()
        before = np.where(np.isnan(before), self.plant.first_setup[machine], before).astype(int)
        return month.assign(before=before)[month["route"] != before]

    def by_route(self, activities: pd.DataFrame, column: str) -> Floats:
        """Returns the column's sums, [route, day]."""
        sums = np.zeros((len(self.plant.route_product), len(self.plant.days)))
        np.add.at(sums, (activities["route"], activities["day"]), activities[column])
        return sums

    def by_machine(self, activities: pd.DataFrame, column: str) -> Floats:
        return np.bincount(self.plant.route_machine[activities["route"]], activities[column], len(self.plant.machines))
