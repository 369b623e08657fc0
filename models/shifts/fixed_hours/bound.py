"""A statistical lower bound on the expected cost of any schedule (Mak, Morton and Wood)."""

from dataclasses import dataclass, replace

import numpy as np

from ...numerics.clock import Clock
from ...numerics.solver import ONE_BUILD_AT_A_TIME, Matrix
from ...numerics.threads import on_all_cores
from ...uncertainty.scenarios import Stream, generator, lower_confidence_limit
from ..plant.plant import Plant
from ..problem import Problem
from .model import Periods, two_stage_model
from .periods import interchangeable_days, model_size

BATCHES, FEWEST_DRAWS, MOST_DRAWS = 5, 3, 100
VARIABLES_PER_BATCH, TOO_MANY_VARIABLES = 3_000, 16_000


def lower_bound(problem: Problem, seed: int, time_limit: float) -> float | None:
    """Returns a lower bound on the expected cost, or None.

    The mean optimum of small samples is at most the true optimum; this is its lower 95% limit. Each sample is the
    relaxed two-stage model, with the noise of single runs replaced by its mean (Jensen). Overtime that knows the future
    can make a whole month look free; the days before the first weekend then say more. A pilot sample of each decides.
    None if the model is too large, or is not solved in time.
    """
    clock = Clock(time_limit)
    samplers = [_Sampler(problem, plant, seed, clock) for plant in (problem.plant, *_before_overtime(problem.plant))]
    samplers = [sampler for sampler in samplers if sampler.draws]
    if len(samplers) > 1:
        pilots = on_all_cores(lambda sampler: sampler.optimum(BATCHES) or 0.0, samplers)
        if max(pilots) <= 0:
            return 0.0 if clock.left else None  # no cost is negative, and more samples would add nothing to that
        samplers = [samplers[int(np.argmax(pilots))]]
    optima = on_all_cores(samplers[0].optimum, range(BATCHES)) if samplers else [None]
    return None if None in optima else max(0.0, lower_confidence_limit(np.array(optima)))


@dataclass
class _Sampler:
    """Solves samples of the two-stage model for `plant`, which is the problem's or its first days."""

    problem: Problem
    plant: Plant
    seed: int
    clock: Clock

    def __post_init__(self) -> None:
        daily = np.arange(len(self.plant.days))
        self.last = (
            daily if 10 * model_size(self.plant, daily) <= VARIABLES_PER_BATCH else interchangeable_days(self.plant)
        )
        size = model_size(self.plant, self.last)
        self.draws = int(
            min(np.clip(VARIABLES_PER_BATCH // size, FEWEST_DRAWS, MOST_DRAWS), TOO_MANY_VARIABLES // size)
        )

    def optimum(self, batch: int) -> float | None:
        """Returns the least cost of this batch of draws; None if time ran out."""
        draws = self.problem.draw(generator(self.seed, Stream.BOUNDING, batch), self.draws)
        draws = draws._replace(up=draws.up[:, self.problem.plant.timeline.slots["day"] < len(self.plant.days)])
        with ONE_BUILD_AT_A_TIME:
            if not self.clock.left:
                return None
            matrix = Matrix(two_stage_model(self.plant, Periods.of(self.plant, draws, self.last)))
        solved = matrix.solve(self.clock.left)
        return solved.objective if solved.optimal else None


def _before_overtime(plant: Plant) -> list[Plant]:
    """Returns the month cut off before its first overtime day, if anything is due by then."""
    end = int(plant.overtime_day.argmax())
    if not plant.demand[:, :end].any():
        return []
    cut = {name: getattr(plant, name)[..., :end] for name in ("workday", "receipts")}
    cut["orders"] = plant.orders[plant.orders["due"] < plant.days[end]]
    cut["timeline"] = plant.timeline.before(end)
    return [replace(plant, days=plant.days[:end], costs=replace(plant.costs, unmet=0 * plant.costs.unmet), **cut)]
