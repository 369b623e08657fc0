"""Gives the supervisor the habits that suit this plant best, as years on its floor would."""

import numpy as np

from ...numerics.records import Records
from ...uncertainty.scenarios import Stream, generator
from ..cost import TiePrices
from .draws import Draws
from .simulate import Simulator
from .supervisor import DispatchParams

LOWEST = DispatchParams(1.5, 0.1, 0.03, 0.1, 0.001, 0.3, 0.5, 2, 0.4, 0.01, 2)
HIGHEST = DispatchParams(300, 40, 4, 80, 1, 30, 400, 30, 1.4, 1, 120)
USUAL = DispatchParams(24, 2, 0.5, 5, 0.02, 4, 400, 8, 0.9, 0.3, 24)
DRAWS, RANDOM_TRIES, NEARBY_TRIES = 32, 40, 120
DRAWS_AT_A_TIME = 8


def tuned_supervisor(simulator: Simulator, pins: Records, draws: Draws, seed: int) -> DispatchParams:
    """A random search on a log scale, and then small changes to the best. It pays the prices that the search pays."""
    rng, prices = generator(seed, Stream.SEARCHING, 1), TiePrices.of(simulator.problem)
    low, high, best, lowest = np.log(LOWEST), np.log(HIGHEST), np.log(USUAL), np.inf
    for turn in range(RANDOM_TRIES + NEARBY_TRIES):
        step = rng.normal(0, 0.2, len(low)) * (high - low) * (rng.random(len(low)) < 0.3)
        tried = rng.uniform(low, high) if 0 < turn < RANDOM_TRIES else np.clip(best + step * (turn > 0), low, high)
        habits, cost = DispatchParams(*np.exp(tried)), 0.0
        for first in range(0, min(DRAWS, draws.size), DRAWS_AT_A_TIME):
            cost += prices.in_each(simulator.run(pins, draws.part(first, first + DRAWS_AT_A_TIME), habits=habits)).sum()
            if cost >= lowest:  # no month costs less than nothing, so the others cannot save this try
                break
        else:
            best, lowest = tried, cost
    return DispatchParams(*np.exp(best).tolist())
