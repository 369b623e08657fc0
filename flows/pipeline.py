"""The steps of each run, in order. A runner decides whether Prefect watches them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..data_contracts.findings import InputError
from ..models.outcome import Outcome
from ..tasks.ingest import ingest
from ..tasks.planning import evaluate, forecast, frames_of, sample, solve
from ..tasks.publish import publish
from ..tasks.publishing.folder import PROBLEMS, PublishError, check_writable
from ..tasks.publishing.problems import write_problems
from ..tasks.publishing.publication import Publication
from ..tasks.replaying import replay, rounds_of
from ..tasks.request import Request
from ..tasks.validate import validate
from .runner import Runner


def run_plan(request: Request, run: Runner) -> Publication:
    check_writable(request.out)
    with problems_written(request):
        ingested = run.step(ingest, request)
        jobs = run.step(validate, ingested)
    run.name_after(request, jobs)
    outcomes: dict[str, Outcome] = {}
    for job in jobs:
        problem = run.step(forecast, job, {planner: frames_of(outcome) for planner, outcome in outcomes.items()})
        samples = run.step(sample, job, problem)
        result = run.step(solve, job, problem, samples)
        outcomes[job.planner] = run.step(evaluate, job, problem, result, samples)
    return run.step(publish, request, ingested.inputs, outcomes)


def run_backtest(request: Request, run: Runner) -> Publication:
    check_writable(request.out)
    with problems_written(request):
        ingested = run.step(ingest, request)
        rounds = rounds_of(ingested.inputs, run.step(validate, ingested, for_backtest=True))
    outcomes = {job.planner: backtest.summarise(run.each(replay, own)) for job, backtest, own in rounds}
    return run.step(publish, request, ingested.inputs, outcomes, "backtest")


@contextmanager
def problems_written(request: Request) -> Iterator[None]:
    """A refused input leaves a workbook of its problems, if there was anything to read."""
    try:
        yield
    except InputError as error:
        if request.exists:
            with suppress(PublishError):
                write_problems(error.findings, request.out / PROBLEMS)
                error.workbook = request.out / PROBLEMS
        raise
