"""What the list must make of each product: its orders less stock and pinned runs, as far as material allows."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...records import Records
from ..plant.plant import Plant
from ..plant.timeline import DAY_HOURS
from ..problem import Problem
from ..simulation.fixed_runs import pinned_lines


@dataclass(frozen=True)
class Requirements:
    """All [product, day] are running totals."""

    pins: Records  # as fixed lines
    pinned: Floats  # their expected output, [product, day]
    due: Floats  # what the list must have made, [product, day]
    supply: Floats  # what its share of the material is enough for, [product, day]
    least: Floats  # per product: the output of the shortest run

    @property
    def total(self) -> Floats:
        """Per product. An order smaller than the shortest run is rounded up to it."""
        wanted = self.due[:, -1]
        return np.minimum(np.where(wanted > 0, np.maximum(wanted, self.least), 0), self.supply[:, -1])

    def steps(self, product: int) -> tuple[Floats, Floats]:
        """The counts at which an order is filled or material runs out, and the day by which each is due."""
        counts = np.unique(np.minimum(np.r_[self.due[product], self.supply[product]], self.total[product]))
        counts = counts[counts > 0]
        due = self.due[product]
        return counts, np.searchsorted(due, np.minimum(counts, due[-1]) * (1 - 1e-12))


def requirements(problem: Problem) -> Requirements:
    plant = problem.plant
    pins, pinned = pinned_lines(plant, plant.pinned), np.zeros_like(plant.demand)
    output = (pins["until"] - pins["run_from"]) * problem.route_pace[pins["route"]]
    np.add.at(pinned, (plant.route_product[pins["route"]], (pins["run_from"] // DAY_HOURS).astype(int)), output)
    pinned = pinned.cumsum(1)
    wanted = plant.plannable & (plant.costs.urgency > 0)
    due = np.maximum.accumulate(np.maximum(plant.required - pinned, 0), axis=1) * wanted[:, None]
    fastest = np.zeros(len(plant.products))
    np.maximum.at(fastest, plant.route_product, problem.route_pace)
    least = plant.limits.min_run_hours * fastest
    return Requirements(pins, pinned, due, _share_of_material(plant, due, least), least)


def _share_of_material(plant: Plant, due: Floats, least: Floats) -> Floats:
    """Material goes to the orders by due date, and on one date to those whose lateness costs most for what they use."""
    supply = np.full(due.shape, np.inf)
    users = np.flatnonzero(np.diff(plant.materials.needs.first))
    supply[users] = 0.0
    left = plant.materials.arrivals.cumsum(1)
    new = np.diff(due, prepend=0)
    worth = {p: plant.costs.urgency[p] / sum(quantity for _, quantity in plant.materials.of(p)) for p in users.tolist()}
    claims = sorted((day, -worth[p], p, new[p, day]) for p in worth for day in np.flatnonzero(new[p]).tolist())
    rounding_up = [(p, least[p] - due[p, -1]) for p in worth if 0 < due[p, -1] < least[p]]
    for product, units in [*(claim[2:] for claim in claims), *rounding_up]:
        needs = plant.materials.of(product)
        granted = np.clip(np.min([left[material] / quantity for material, quantity in needs], axis=0), 0, units)
        granted = np.minimum.accumulate(granted[::-1])[::-1]
        supply[product] += granted
        for material, quantity in needs:
            left[material] -= granted * quantity
    return supply
