"""Gives the supervisor the habits that suit this plant best, as years on its floor would."""

import math

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.clock import Clock
from ...numerics.records import Records
from ...numerics.threads import on_all_cores
from ...uncertainty.scenarios import Stream, generator
from ..uncertainty.draws import Draws
from .simulate import Simulator
from .supervisor import DispatchParams

LOWEST = DispatchParams(1.5, 0.1, 0.03, 0.1, 0.001, 0.3, 0.5, 2, 0.4, 0.01, 2, 0.02, 0.3)
HIGHEST = DispatchParams(300, 40, 4, 80, 1, 30, 400, 30, 1.4, 1, 120, 30, 4)
USUAL = DispatchParams(24, 2, 0.5, 5, 0.02, 4, 400, 8, 0.9, 0.3, 24, 0.5, 1)
DRAWS, TRIES = 32, 160
RANDOM_EVERY = 4  # the first of so many parts of the tries is random, and the others are near the best
MOST_WORK = 3e9  # a large plant gets fewer draws, since its months differ less, and then fewer tries
FEWEST_TRIES, SIDE_BY_SIDE = 12, 4
STEP, CHANGED = 0.2, 0.3  # near the best: a step as a share of a habit's range, and the share of habits that take one
STAGES = 4  # after each of which a try can be given up


def tuned_supervisor(
    simulator: Simulator, pins: Records, draws: Draws, seed: int, clock: Clock | None = None
) -> tuple[DispatchParams, bool]:
    """Returns the habits with the lowest objective, and whether the time was enough for all tries.

    It is a random search on a log scale, followed by small changes to the best.
    """
    rng, clock = generator(seed, Stream.SEARCHING, 1), clock or Clock(math.inf)
    months = int(MOST_WORK / simulator.work_of(pins, draws, USUAL))
    count = 1 if simulator.problem.is_certain and not draws.sales.size else min(DRAWS, draws.size)
    count = int(np.clip(months // TRIES, min(2, count), count))
    tries, at_a_time = int(np.clip(months // count, FEWEST_TRIES, TRIES)), max(count // STAGES, min(2, count))
    low, high, best, lowest = np.log(LOWEST), np.log(HIGHEST), np.log(USUAL), np.inf

    def cost(tried: Floats) -> float:
        habits, total = DispatchParams(*np.exp(tried)), 0.0
        for first in range(0, count, at_a_time):
            total += simulator.run(pins, draws.part(first, min(first + at_a_time, count)), habits=habits).total.sum()
            if total >= lowest:  # no month costs less than nothing, so the others cannot save this try
                break
        return total

    def next_try(turn: int) -> Floats:
        if 0 < turn < tries // RANDOM_EVERY:
            return rng.uniform(low, high)
        step = rng.normal(0, STEP, len(low)) * (high - low) * (rng.random(len(low)) < CHANGED)
        return np.clip(best + step * (turn > 0), low, high)

    for first_turn in range(0, tries, SIDE_BY_SIDE):
        if not clock.left:
            return DispatchParams(*np.exp(best).tolist()), False
        tried = [next_try(first_turn + turn) for turn in range(SIDE_BY_SIDE)]
        costs = on_all_cores(cost, tried)
        if min(costs) < lowest:
            best, lowest = tried[int(np.argmin(costs))], min(costs)
    return DispatchParams(*np.exp(best).tolist()), True
