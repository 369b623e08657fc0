"""A statistical lower bound on the expected cost of any run list, and of any supervisor."""

from functools import partial

import numpy as np

from ...numerics.clock import Clock
from ...numerics.solver import ONE_BUILD_AT_A_TIME, Matrix
from ...numerics.threads import on_all_cores
from ...uncertainty.scenarios import Stream, generator, lower_confidence_limit
from ..plant.cuts import cut_after, weeks
from ..plant.plant import Plant
from ..problem import Problem
from .allocation import Capacity, allocation_model

VARIABLES, FEWEST_DRAWS, MOST_DRAWS = 70_000, 8, 20  # all of the models together
FIRST_DRAWS = 4


def lower_bound(problem: Problem, seed: int, time_limit: float) -> float | None:
    """Returns a lower bound on the expected cost, or None.

    No plan does better in a month than one that knew it in advance; this is the lower 95% limit of their mean cost.
    None if the models are too large or are not solved in time, or if the plant can do what they leave out.
    """
    plant, clock = problem.plant, Clock(time_limit)
    if _escapes_the_model(plant):
        return None
    daily, due_days = np.arange(len(plant.days)), cut_after(plant, plant.demand.any(0))
    for last, duties_apart in ((daily, True), (due_days, True), (due_days, False), (weeks(plant), False)):
        per_period = (problem.rate.size if duties_apart else len(problem.rate)) + 2 * len(plant.products)
        count = min(VARIABLES // (per_period * len(last)), MOST_DRAWS)
        if count >= FEWEST_DRAWS:
            draws = problem.draw(generator(seed, Stream.BOUNDING), count)
            months = [Capacity.of(plant, draws.part(at, at + 1), last, duties_apart) for at in range(count)]
            price = partial(cost_with_foresight, plant, clock=clock)
            costs = on_all_cores(price, months[:FIRST_DRAWS])
            if all(cost is not None and cost < 1e-9 for cost in costs):
                return 0.0  # it always holds, and the other months would hardly raise it
            costs += on_all_cores(price, months[FIRST_DRAWS:])
            return None if None in costs else max(0.0, lower_confidence_limit(np.array(costs)))
    return None


def _escapes_the_model(plant: Plant) -> bool:
    """Returns whether the plant could do better than the linear program allows.

    A batch goes on through breaks, a piece may be half made already, and what is thrown away is no longer held.
    """
    has_batches = plant.process.batch_size[~plant.process.is_supplier[plant.route_machine]].any()
    return bool(has_batches or plant.in_hand.any() or (plant.shelf_life.perishes & (plant.costs.holding > 0)).any())


def cost_with_foresight(plant: Plant, month: Capacity, clock: Clock) -> float | None:
    """Returns the least cost of a month that is known in advance; None if time ran out."""
    with ONE_BUILD_AT_A_TIME:
        if not clock.left:
            return None
        matrix = Matrix(allocation_model(plant, month))
    solved = matrix.solve(clock.left)
    return solved.objective if solved.optimal else None
