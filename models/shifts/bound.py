"""A statistical lower bound on the expected cost of any schedule (Mak, Morton and Wood)."""

import numpy as np

from ..compiled import on_all_cores
from ..options import Clock
from ..scenarios import Stream, generator, lower_confidence_limit
from ..solver import Matrix
from .periods import interchangeable_days, model_size
from .problem import Problem
from .two_stage import Periods, two_stage_model

BATCHES, MOST_DRAWS, VARIABLES_PER_BATCH = 6, 20, 8_000
TOO_MANY_VARIABLES = 60_000


def lower_bound(problem: Problem, seed: int, time_limit: float) -> float | None:
    """The mean optimum of small samples is at most the true optimum; this is its lower 95% limit.

    Each sample is the relaxed two-stage model, with the noise of single runs replaced by its mean (Jensen).
    None if the model is too large, or a sample is not solved in time.
    """
    plant, clock = problem.plant, Clock(time_limit)
    last = interchangeable_days(plant)
    size = model_size(plant, last)
    if size > TOO_MANY_VARIABLES:
        return None
    count = int(np.clip(VARIABLES_PER_BATCH // size, 1, MOST_DRAWS))
    batches = []
    for batch in range(BATCHES):
        if not clock.left:
            return None
        draws = problem.draw(generator(seed, Stream.BOUNDING, batch), count)
        batches.append(Matrix(two_stage_model(plant, Periods.of(plant, draws, last))))
    solved = on_all_cores(lambda matrix: matrix.solve(clock.left), batches)
    if not all(batch.optimal for batch in solved):
        return None
    return max(0.0, lower_confidence_limit(np.array([batch.objective for batch in solved])))
