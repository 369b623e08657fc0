"""The four steps that each planner takes."""

from typing import Any

from prefect import task
from prefect.context import TaskRunContext

from ..data_contracts.declaration import Contract
from ..models.interface.outcome import Outcome
from ..models.interface.steps import Plans, Samples
from .step import NOT_STORED, announce, log_for_the_operator
from .validate import Job


@task(task_run_name="forecast {job.planner}", **NOT_STORED)
def forecast(job: Job, finished: Plans) -> Any:
    """Makes the planner's problem, with what it learns from history and from the planners before it."""
    announce("Learning from history", job.planner)
    return job.steps.forecast(job.prepared.data, finished)


@task(task_run_name="sample {job.planner}", **NOT_STORED)
def sample(job: Job, problem: Any) -> Samples:
    """Draws what could happen: once for solving, and again for judging."""
    announce("Drawing what could happen", job.planner)
    return job.steps.sample(problem, job.options)


def _same_run_and_input(context: TaskRunContext, parameters: dict[str, Any]) -> str:
    job = parameters["job"]
    return f"hedgeplan-{context.task_run.flow_run_id}-{job.planner}-{job.fingerprint[:16]}"


@task(task_run_name="solve {job.planner}", cache_key_fn=_same_run_and_input, persist_result=True)
def solve(job: Job, problem: Any, samples: Samples) -> Any:
    """Finds a plan that its checker passes. It is stored, so that a retry of the run need not solve again."""
    from ..models.numerics.compiled import warm_up

    announce("Solving", job.planner)
    warm_up()
    return job.steps.solve(problem, job.options, samples.solving)


@task(task_run_name="evaluate {job.planner}", **NOT_STORED)
def evaluate(job: Job, problem: Any, result: Any, samples: Samples) -> Outcome:
    """Judges the plan on draws that the solver never saw, and puts it into words, tables and charts."""
    announce("Testing the plan on fresh draws", job.planner)
    outcome = job.steps.present(job.steps.evaluate(problem, result, samples, job.options))
    for headline in outcome.headlines:
        log_for_the_operator(headline)
    return outcome


@task(**NOT_STORED)
def plan_alone(job_and_finished: tuple[Job, Plans]) -> Outcome:
    """Takes one planner through all four steps, as one piece of work for another process."""
    job, finished = job_and_finished
    problem = forecast.fn(job, finished)
    samples = sample.fn(job, problem)
    return evaluate.fn(job, problem, solve.fn(job, problem, samples), samples)


def in_waves(jobs: list[Job], contracts: list[Contract]) -> list[list[Job]]:
    """Returns the planners that can run side by side, and then those that build on them."""
    later = {c.planner for c in contracts if set(c.builds_on.values()) & {job.planner for job in jobs}}
    return [wave for second in (False, True) if (wave := [job for job in jobs if (job.planner in later) == second])]


def frames_by_planner(outcomes: dict[str, Outcome]) -> Plans:
    """Returns the finished planners' tables, for those that build on them."""
    return {planner: frames_of(outcome) for planner, outcome in outcomes.items()}


def frames_of(outcome: Outcome) -> dict[str, Any]:
    """Returns the outcome's tables by sheet name."""
    return {name: table.frame for name, table in outcome.tables.items()}
