"""The four steps that each planner takes."""

from typing import Any

from ..data_contracts.declaration import Contract
from ..data_contracts.start_up.second_process import hand_over
from ..models.interface.outcome import Outcome
from ..models.interface.steps import Plans, Samples
from .validate import Job


def forecast(job: Job, finished: Plans) -> Any:
    """The planner's problem, with what it learns from history and from the planners before it."""
    return job.steps.forecast(job.prepared.data, finished)


def sample(job: Job, problem: Any) -> Samples:
    """The draws for solving and for judging."""
    if compile_ahead := job.steps.to_compile():
        hand_over(compile_ahead, problem)  # Numba compiles on one core in a process
    return job.steps.sample(problem, job.options)


def solve(job: Job, problem: Any, samples: Samples) -> Any:
    """The plan, passed by its checker."""
    return job.steps.solve(problem, job.options, samples.solving)


def evaluate(job: Job, problem: Any, result: Any, samples: Samples) -> Outcome:
    """Judges the plan, and puts it into words, tables and charts."""
    return job.steps.present(job.steps.evaluate(problem, result, samples, job.options))


def plan_alone(job_and_finished: tuple[Job, Plans]) -> Outcome:
    """All four steps as one piece of work, for another process."""
    job, finished = job_and_finished
    problem = forecast(job, finished)
    samples = sample(job, problem)
    return evaluate(job, problem, solve(job, problem, samples), samples)


def in_waves(jobs: list[Job], contracts: list[Contract]) -> list[list[Job]]:
    """The planners that can run side by side, and then those that build on them."""
    later = {c.planner for c in contracts if set(c.builds_on.values()) & {job.planner for job in jobs}}
    return [wave for second in (False, True) if (wave := [job for job in jobs if (job.planner in later) == second])]


def frames_by_planner(outcomes: dict[str, Outcome]) -> Plans:
    """The finished planners' tables, for those that build on them."""
    return {planner: frames_of(outcome) for planner, outcome in outcomes.items()}


def frames_of(outcome: Outcome) -> dict[str, Any]:
    """The outcome's tables by sheet name."""
    return {name: table.frame for name, table in outcome.tables.items()}
