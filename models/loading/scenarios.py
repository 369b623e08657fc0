"""Scenarios of work and capacity, and what a plan costs in them.

One plan serves all scenarios, so its expected cost is a sum over resources and periods, and each needs only the
distribution of its own load. All periods can therefore take capacity at the same quantile without changing any mean.
A chance that spans several periods cannot be read from such scenarios; see quoting.py.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..uncertainty.distributions import Distribution, draw, levels
from .problem import Problem

MOST_ENUMERATED, SAMPLED, RANDOM_SAMPLE, MOST_CELL_OUTCOMES = 2500, 500, 10, 200_000
EXTREME = 0.05  # the quantile that stands for the min of a continuous factor


@dataclass(frozen=True)
class Scenarios:
    factors: Floats  # [scenario, package]
    capacity: Floats  # [scenario or 1, resource, period]
    chances: Floats
    exact: bool  # whether means over them are the true expectations

    def loads(self, problem: Problem, plan: Floats) -> Floats:
        """Returns the loads as [scenario, resource, period]."""
        hours = (problem.needs[:, :, None] * plan[:, None]).reshape(len(plan), -1)
        varies = np.ptp(self.factors, axis=0) > 0
        loads = self.factors[0, ~varies] @ hours[~varies] + self.factors[:, varies] @ hours[varies]
        return loads.reshape(len(loads), -1, plan.shape[1])

    def costs(self, problem: Problem, plan: Floats) -> Floats:
        """Returns the cost in each scenario, with tardiness."""
        excess = self.loads(problem, plan) - self.capacity
        return cost_of_excess(problem, excess).sum((1, 2)) + problem.tardiness_cost(plan)

    def expected_cost(self, problem: Problem, plan: Floats) -> float:
        return float(self.chances @ self.costs(problem, plan))


def cost_of_excess(problem: Problem, excess: Floats, cell: tuple = (...,)) -> Floats:
    """Returns what these hours over capacity cost.

    Hours over capacity cost extra_cost, and those beyond the extra hours the overload cost on top.
    """
    beyond = np.maximum(excess - problem.capacity.extra_hours[cell], 0)
    return problem.capacity.extra_cost[cell] * np.maximum(excess, 0) + problem.overload_cost[cell] * beyond


def overload_at_mean(problem: Problem, plan: Floats) -> Floats:
    """Returns the hours beyond those on offer that a plan needs even at mean work and capacity, [resource, period]."""
    capacity = problem.capacity
    beyond = (problem.needs.T * problem.mean_factors) @ plan - capacity.mean - capacity.extra_hours
    return np.where(beyond > 1e-9 * capacity.mean.max(1, keepdims=True), beyond, 0.0)


def objective(problem: Problem, scenarios: Scenarios, plan: Floats) -> float:
    """Returns what the search minimises: expected cost, declined revenue and the penalty."""
    penalty_cost = float((problem.penalty * overload_at_mean(problem, plan)).sum())
    return scenarios.expected_cost(problem, plan) + problem.declined_revenue(plan) + penalty_cost


def mean_scenario(problem: Problem) -> Scenarios:
    """Returns the one scenario of mean work and capacity."""
    return Scenarios(problem.mean_factors[None], problem.capacity.mean[None], np.ones(1), False)


def planning_scenarios(problem: Problem, rng: np.random.Generator, count: int | None) -> Scenarios:
    """Returns all scenarios if they are few, and else a Latin hypercube or one of the paper's small samples (section
    6.2).
    """
    if problem.sample == "random":
        return sampled(problem, rng, count or RANDOM_SAMPLE)
    if problem.sample == "all":
        return _enumerated(problem, count or MOST_ENUMERATED) or sampled(
            problem, rng, count or SAMPLED, stratified=True
        )
    mean = mean_scenario(problem).factors[0]
    low, high = np.transpose([_extremes(factor) for factor in problem.factors])
    one_changed = [
        np.where(np.arange(len(mean)) == at, end, mean) for at in np.flatnonzero(high > low) for end in (high, low)
    ]
    rows = {
        "expected-max": [mean, high],
        "min-expected-max": [low, mean, high],
        "selected": [mean, high, *one_changed],
    }[problem.sample]
    return Scenarios(np.array(rows), problem.capacity.mean[None], np.full(len(rows), 1 / len(rows)), False)


def sampled(problem: Problem, rng: np.random.Generator, count: int, stratified: bool = False) -> Scenarios:
    """Returns equally likely draws of work and capacity."""
    capacity = _capacity_at(problem, lambda: levels(rng, count, stratified), count)
    return Scenarios(draw(problem.factors, rng, count, stratified), capacity, np.full(count, 1 / count), False)


def with_later_periods(problem: Problem, draws: Scenarios, later: Ints) -> tuple[Problem, Scenarios]:
    """Returns the same draws, with these periods past the horizon after its last. The periods between are left out."""
    whole, columns = problem.capacity.over(int(later.max()) + 1), np.r_[: problem.periods, later]
    arrays = {name: values[:, columns] for name, values in vars(whole).items() if isinstance(values, np.ndarray)}
    problem, rng = replace(problem, capacity=replace(whole, **arrays)), np.random.default_rng(0)
    capacity = _capacity_at(problem, lambda: rng.random(len(draws.chances)), len(draws.chances))
    capacity[..., : draws.capacity.shape[2]] = draws.capacity
    return problem, replace(draws, capacity=capacity)


def exact_cost(problem: Problem, plan: Floats) -> float | None:
    """Returns the expected cost, by enumeration in each resource and period; None if a load has too many outcomes."""
    expected = problem.tardiness_cost(plan)
    for cell in np.ndindex(problem.capacity.mean.shape):
        hours = problem.needs[:, cell[0]] * plan[:, cell[1]]
        parts = [
            (-1.0, problem.capacity.hours[cell]),
            *((hours[at], problem.factors[at]) for at in np.flatnonzero(hours)),
        ]
        excess, chances = np.zeros(1), np.ones(1)
        for weight, part in parts if len(parts) > 1 else []:
            if part.outcomes is None or len(excess) * len(part.outcomes[0]) > MOST_CELL_OUTCOMES:
                return None
            excess = np.add.outer(excess, weight * part.outcomes[0]).ravel()
            chances = np.outer(chances, part.outcomes[1]).ravel()
        expected += float(chances @ cost_of_excess(problem, excess, cell))
    return expected


def _enumerated(problem: Problem, most: int) -> Scenarios | None:
    """Returns every combination of outcomes; None if a distribution is continuous, or there are more than `most`."""
    work, hours = (
        [part.outcomes for part in parts] for parts in (problem.factors, dict.fromkeys(problem.capacity.hours.flat))
    )
    if not all([*work, *hours]):
        return None
    edges = np.unique(np.concatenate([[0.0], *(part[1].cumsum() for part in hours if part)]).round(12))
    outcomes = [*(part for part in work if part), ((edges[1:] + edges[:-1]) / 2, np.diff(edges))]
    if math.prod(len(values) for values, _ in outcomes) > most:
        return None
    values, chances = (np.array(list(product(*part))) for part in zip(*outcomes, strict=True))
    return Scenarios(values[:, :-1], _capacity_at(problem, lambda: values[:, -1], len(values)), chances.prod(1), True)


def _capacity_at(problem: Problem, next_levels: Callable[[], Floats], count: int) -> Floats:
    varying = [(cell, hours) for cell, hours in np.ndenumerate(problem.capacity.hours) if not hours.is_certain]
    capacity = np.tile(problem.capacity.mean, (count if varying else 1, 1, 1))
    for cell, hours in varying:
        capacity[:, *cell] = hours.quantile(next_levels())
    return capacity


def _extremes(factor: Distribution) -> Floats:
    return factor.outcomes[0][[0, -1]] if factor.outcomes else factor.quantile(np.array([EXTREME, 1 - EXTREME]))
