"""A quick estimate that stands in for the linear models where those are too large.

Each product's work is spread over its machines so that their loads are even. Every machine, tool and pool of operators
then works through its load by due date.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Floats
from ..plant.names import NONE
from ..problem import Problem

EVENING_ROUNDS = 40
SLACK = 1e-6  # hours


@dataclass(frozen=True)
class Loads:
    """Counts and hours are running totals by day. The resources are the machines, then the tools, then the operators.

    A point in the due dates is a number of days: 2.5 is all that is due on the first two days, and half of the third's.
    """

    problem: Problem
    counts: Floats  # to make, [product, day]
    share: Floats  # per route: of its product's units
    needed: Floats  # [resource, day]
    available: Floats  # [resource, day]

    @classmethod
    def of(cls, problem: Problem, counts: Floats) -> "Loads":
        """Returns the loads for making these `counts`, which hold the parts of other products too."""
        plant, pace = problem.plant, np.maximum(problem.route_pace, 1e-12)
        counts, machine_hours = plant.parts.for_the_leads(counts), plant.available.sum(1)
        hours_alone = counts[plant.route_product] / pace[:, None]
        share = _even_shares(problem, hours_alone[:, -1], machine_hours.sum(1))
        tool_hours = plant.tools.copies[:, None] * plant.timeline.open_hours()
        available = np.vstack([machine_hours, tool_hours, _operator_hours(problem)]).cumsum(1)
        return cls(problem, counts, share, _uses(problem) @ (share[:, None] * hours_alone), available)

    @property
    def route_hours(self) -> Floats:
        """[route, day]"""
        hours_per_unit = self.share / np.maximum(self.problem.route_pace, 1e-12)
        return hours_per_unit[:, None] * self.counts[self.problem.plant.route_product]

    def expected_counts(self) -> Floats:
        """Returns, as [product, day], what has been made, if no product gets ahead of its slowest resource or part."""
        parts = self.problem.plant.parts
        points = self._by_product(self._reached(self.available + SLACK), np.minimum)
        return count_at(self.counts, points)[parts.lead] * parts.ratio[:, None]

    def points_to_start_from(self) -> Floats:
        """Returns, for each product, the point in the due dates up to which work must be done beforehand, for the rest
        to fit.
        """
        lacking = np.maximum(self.needed - self.available, 0).max(1, keepdims=True)
        return self._by_product(np.where(lacking > SLACK, self._reached(lacking), 0), np.maximum)[:, 0]

    def _reached(self, hours: Floats) -> Floats:
        """Returns the point in the due dates to which each resource gets in these hours, [resource, any]."""
        days = np.arange(self.needed.shape[1] + 1)
        rising = np.pad(self.needed, ((0, 0), (1, 0))) + 1e-9 * days
        return np.array([np.interp(worked, load, days) for worked, load in zip(hours, rising, strict=True)])

    def _by_product(self, points: Floats, worst: np.ufunc) -> Floats:
        """Returns, for a product, the mean over its routes of the `worst` of their resources' points, or the point of a
        worse part.
        """
        plant, uses = self.problem.plant, _uses(self.problem).tocoo()
        of_route = points[plant.route_machine]
        worst.at(of_route, uses.col, points[uses.row])
        of_product = np.zeros((len(plant.products), points.shape[1]))
        np.add.at(of_product, plant.route_product, self.share[:, None] * of_route)
        links, lead = plant.parts.links, plant.parts.lead
        links = links[self.counts[lead[links["part"]], -1] > 0]
        for _ in range(plant.parts.stages_after.max(initial=0)):
            worst.at(of_product, links["product"], of_product[lead[links["part"]]])
        return of_product[lead]


def count_at(counts: Floats, points: Floats) -> Floats:
    """Returns the running totals `counts[product, day]` at these points in the due dates, [product, any]."""
    whole_days = np.minimum(points.astype(int), counts.shape[1] - 1)
    before, after = (np.take_along_axis(np.pad(counts, ((0, 0), (1, 0))), whole_days + step, 1) for step in (0, 1))
    return before + (after - before) * (points - whole_days)


def _even_shares(problem: Problem, hours_alone: Floats, machine_hours: Floats) -> Floats:
    """Returns a share for each route.

    Round by round, work moves from a product's fuller machines to its emptier ones.
    """
    product, machine = problem.plant.route_product, problem.plant.route_machine
    share = np.ones(len(product))
    for _ in range(EVENING_ROUNDS):
        load = np.bincount(machine, share * hours_alone, len(machine_hours)) / np.maximum(machine_hours, 1e-9)
        share = share / np.sqrt(load[machine] + 1e-9)
        share /= np.bincount(product, share)[product]
    return share


def _uses(problem: Problem) -> sp.csr_array:
    """Returns, as [resource, route], the hours of the resource that an hour of the route takes."""
    plant = problem.plant
    route, tool, machines = np.arange(len(plant.route_product)), plant.tools.of_route, len(plant.machines)
    operators, has_tool = machines + len(plant.tools.names), tool != NONE
    resource = np.r_[plant.route_machine, machines + tool[has_tool], np.full(len(route), operators)]
    hours = np.r_[np.ones(len(route) + has_tool.sum()), plant.calendar.operators_needed[plant.route_machine]]
    uses = sp.csr_array((hours, (resource, np.r_[route, route[has_tool], route])), (operators + 1, len(route)))
    uses.eliminate_zeros()
    return uses


def _operator_hours(problem: Problem) -> Floats:
    """Returns the operators' hours on each day.

    A shift that is short of operators counts for the share of its machines that they can run.
    """
    timeline, slots = problem.plant.timeline, problem.plant.timeline.slots
    needed, pooled = problem.plant.calendar.operators_needed[slots["machine"]], slots["pool"] != NONE
    pool, first_parts = slots["pool"][pooled], timeline.first_part == np.arange(len(slots))
    wanted = np.bincount(pool, (needed * first_parts)[pooled], len(timeline.operators))
    hours = needed * timeline.hours
    hours[pooled] *= np.minimum(timeline.operators / np.maximum(wanted, 1e-9), 1)[pool]
    return np.bincount(slots["day"], hours, timeline.shape[2])
