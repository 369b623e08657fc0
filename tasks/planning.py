"""The four steps that each planner takes."""

from typing import Any

from ..models.outcome import Outcome
from ..models.steps import Plans, Samples
from .validate import Job


def forecast(job: Job, finished: Plans) -> Any:
    """The planner's problem, with what it learns from history and from the planners before it."""
    return job.steps.forecast(job.prepared.data, finished)


def sample(job: Job, problem: Any) -> Samples:
    return job.steps.sample(problem, job.options)


def solve(job: Job, problem: Any, samples: Samples) -> Any:
    return job.steps.solve(problem, job.options, samples.solving)


def evaluate(job: Job, problem: Any, result: Any, samples: Samples) -> Outcome:
    return job.steps.evaluate(problem, result, samples, job.options)


def frames_of(outcome: Outcome) -> dict[str, Any]:
    return {name: table.frame for name, table in outcome.tables.items()}
