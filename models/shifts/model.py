"""The model that can be exported. The others are beside the searches that use them."""

from typing import Any

from ..numerics.solver import exportable
from ..options import Options
from ..uncertainty.scenarios import Stream, generator
from .fixed_hours.model import papers_model
from .problem import Problem


def reference_model(problem: Problem, options: Options | None = None) -> Any:
    """Returns the paper's LP as a Pyomo model, on 30 scenarios unless told otherwise.

    `model.write("shifts.lp")` exports it.
    """
    options = options or Options()
    rng = generator(options.seed, Stream.SOLVING)
    return exportable(papers_model(problem, problem.draw(rng, options.scenarios or 30), rng))
