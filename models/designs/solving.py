"""Problem in, checked list of designs out."""

from typing import Any

import numpy as np

from ..interface.remarks import NoPlanError
from ..numerics.solver import exportable
from ..options import Options
from .candidates import candidates_of
from .choosing import MOST_ROUNDS, Result, choose
from .fewest import fewest
from .model import covering_model
from .problem import Problem

__all__ = ["Result", "reference_model", "solve"]


def solve(problem: Problem, options: Options | None = None, draws: None = None) -> Result:
    """Returns the best designs found, with an upper bound on the reward of any."""
    options = options or Options()
    return fewest(problem, options) if problem.coverage_target else choose(problem, options, MOST_ROUNDS, exactly=True)


def reference_model(problem: Problem, options: Options | None = None) -> Any:
    """Returns the plain MIP over all undominated corners. Its objective is what they add to the kept designs."""
    candidates = candidates_of(problem)
    found = candidates.above(np.zeros(len(candidates.baseline)), 0.0)
    gains = candidates.gains(found.ids)
    if not found.complete or gains.shape[0] < len(found.ids):
        raise NoPlanError("these orders have too many corner designs for the plain model")
    return exportable(covering_model(gains, problem.max_designs - len(problem.kept), plain=True))
