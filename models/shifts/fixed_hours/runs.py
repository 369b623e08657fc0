"""A schedule as arrays, and its translation to and from the table that people read."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats, Ints
from ..plant.names import named
from ..plant.plant import Plant
from ..problem import Problem


class Runs(NamedTuple):
    """In order of day, crew and machine; within a shift, in running order."""

    day: Ints
    crew: Ints  # among the duties, as everywhere in this package
    route: Ints
    hours: Floats

    @classmethod
    def sorted(cls, plant: Plant, day: Ints, crew: Ints, route: Ints, hours: Floats) -> "Runs":
        order = np.lexsort((plant.route_machine[route], crew, day))
        day, crew, route = (np.asarray(part, np.int64)[order] for part in (day, crew, route))
        return cls(day, crew, route, np.asarray(hours, float)[order])

    @classmethod
    def from_table(cls, plant: Plant, table: pd.DataFrame) -> "Runs":
        """Returns the runs of a Schedule table.

        Rows that name no open shift or no route of this plant are left out; the checker reports them.
        """
        route, slot = plant.routes_in(table), plant.slots_of(table)
        known = (route >= 0) & (slot >= 0)
        slots = plant.timeline.slots[slot[known]]
        return cls.sorted(plant, slots["day"], slots["duty"], route[known], table["hours"].to_numpy(float)[known])

    def to_table(self, plant: Plant) -> pd.DataFrame:
        """Returns the runs as rows of the Schedule sheet."""
        return pd.DataFrame(
            {
                "date": plant.days[self.day],
                "crew": named(self.crew, plant.crews),
                **plant.route_names(self.route),
                "hours": self.hours.astype(int),
                **plant.duty_names(self.crew),
            }
        )

    def changes_product(self, plant: Plant) -> Ints:
        """Returns, for each run, whether its machine last ran something else."""
        machine, product = plant.route_machine[self.route], plant.route_product[self.route]
        before = pd.Series(product).groupby(machine).shift().to_numpy()
        return product != np.where(np.isnan(before), plant.mounted[machine], before)

    def expected_quantity(self, problem: Problem) -> Floats:
        """Returns the expected quantity of each run."""
        return self.hours * problem.pace[self.route, self.crew]

    def expected_output(self, problem: Problem) -> Floats:
        """Returns the expected output as [product, day]."""
        output = np.zeros_like(problem.plant.demand)
        np.add.at(output, (problem.plant.route_product[self.route], self.day), self.expected_quantity(problem))
        return output
