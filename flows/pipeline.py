"""The steps of each run, in order. A runner decides whether Prefect watches them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from prefect import task

from ..data_contracts.declaration import Contract
from ..data_contracts.findings import InputError
from ..models.interface.outcome import Outcome
from ..models.interface.remarks import NoPlanError
from ..tasks.errors import EXPLAINED
from ..tasks.ingest import ingest
from ..tasks.planning import evaluate, forecast, frames_by_planner, in_waves, plan_alone, sample, solve
from ..tasks.publish import publish
from ..tasks.publishing.folder import PROBLEMS, PublishError, check_writable
from ..tasks.publishing.problems import write_problems
from ..tasks.publishing.publication import Publication
from ..tasks.replaying import replay, rounds_of
from ..tasks.request import Request
from ..tasks.step import NOT_STORED
from ..tasks.validate import Job, validate
from .runner import Runner


def run_plan(request: Request, run: Runner) -> Publication:
    """Reads and checks the input, takes each planner through its four steps, and publishes."""
    check_writable(request.out)
    with problems_written(request):
        ingested = run(ingest, request)
        jobs = run(validate, ingested)
    run.name_after(request, jobs)
    outcomes = _side_by_side(jobs, ingested.inputs.contracts, run) if request.cluster else _in_turn(jobs, run)
    return run(publish, request, ingested.inputs, outcomes)


def _in_turn(jobs: list[Job], run: Runner) -> dict[str, Outcome]:
    outcomes: dict[str, Outcome] = {}
    for job in jobs:
        problem = run(forecast, job, frames_by_planner(outcomes))
        samples = run(sample, job, problem)
        result = run(solve, job, problem, samples)
        outcomes[job.planner] = run(evaluate, job, problem, result, samples)
    return outcomes


def _side_by_side(jobs: list[Job], contracts: list[Contract], run: Runner) -> dict[str, Outcome]:
    outcomes: dict[str, Outcome] = {}
    for wave in in_waves(jobs, contracts):
        planned = run.each("Planning on the cluster", plan_alone, [(job, frames_by_planner(outcomes)) for job in wave])
        outcomes |= {job.planner: outcome for job, outcome in zip(wave, planned, strict=True)}
    return {job.planner: outcomes[job.planner] for job in jobs}


@task(**NOT_STORED)
def plan_plant(request: Request) -> dict[str, Any]:
    """Plans one plant of many. Returns its record, or the reason that it has none."""
    try:
        return run_plan(request, Runner()).record
    except EXPLAINED as error:
        return {"error": str(error), "no_plan": isinstance(error, NoPlanError)}


def run_backtest(request: Request, run: Runner) -> Publication:
    """Reads and checks the input, replays each past month, and publishes."""
    check_writable(request.out)
    with problems_written(request):
        ingested = run(ingest, request)
        rounds = rounds_of(ingested.inputs, run(validate, ingested, for_backtest=True))
    outcomes = {
        job.planner: backtest.summarise(run.each("Replaying past months", replay, its_rounds))
        for job, backtest, its_rounds in rounds
    }
    return run(publish, request, ingested.inputs, outcomes, "backtest")


@contextmanager
def problems_written(request: Request) -> Iterator[None]:
    """Writes down why an input is refused, if that happens in this block.

    A refused input leaves a workbook of its problems, if there was anything to read.
    """
    try:
        yield
    except InputError as error:
        if request.write_problems and request.exists:
            with suppress(PublishError):
                write_problems(error.findings, request.out / PROBLEMS)
                error.workbook = request.out / PROBLEMS
        raise
