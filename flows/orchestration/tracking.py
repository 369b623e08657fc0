"""Runs each step as a Prefect task, and leaves the run's figures as artifacts."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from prefect import Task, get_client
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
from prefect.runtime import flow_run
from prefect.utilities.annotations import opaque

from ...data_contracts.findings import InputError
from ...tasks.errors import EXPLAINED
from ...tasks.progress import listening
from ...tasks.publishing.publication import Publication
from ...tasks.request import Request
from ...tasks.validate import Job
from ..runner import Runner
from .artifacts import record_publication, record_refusal
from .cluster import answer_of, dask_runner, submit_all

PATIENCE, POLL_SECONDS, PROGRESS_INTERVAL = 20.0, 0.03, 2.0


def tracked(pipeline: Callable[[Request, Runner], Publication], request: Request) -> dict[str, Any]:
    """Runs the pipeline inside a flow, and returns the published record."""
    with tracked_runner(request.cluster) as runner:
        runner.name_after(request, [])
        try:
            publication = pipeline(request, runner)
        except InputError as error:
            record_refusal(request.name, error)
            raise
        record_publication(publication)
        return publication.record


@contextmanager
def tracked_runner(cluster: str | None) -> Iterator["TrackedRunner"]:
    """Yields a runner whose steps are Prefect tasks. On leaving, it waits until the server has recorded its tasks."""
    with dask_runner(cluster) if cluster else nullcontext() as dask:
        runner = TrackedRunner(dask)
        try:
            yield runner
        finally:
            runner.wait_until_recorded()


def name_run(name: str) -> None:
    """Renames the flow run under way."""
    with get_client(sync_client=True) as client:
        client.update_flow_run(flow_run.id, name=name)


def _without_traceback(record: logging.LogRecord) -> bool:
    """Removes needless tracebacks from a log record. An error that explains itself is logged with its message alone."""
    if record.exc_info and isinstance(record.exc_info[1], EXPLAINED):
        record.exc_info = None
    return True


logging.getLogger("prefect.task_runs").addFilter(_without_traceback)


class TrackedRunner(Runner):
    def __init__(self, dask: Any) -> None:
        self._dask = dask
        self._task_runs: list[Any] = []

    def name_after(self, request: Request, jobs: Sequence[Job]) -> None:
        period = next((job.prepared.period for job in jobs if job.prepared.period), "")
        name_run(f"{request.name} {period or request.month}".strip())

    def wait_until_recorded(self) -> None:
        """Waits until the server has recorded this run's tasks.

        Task runs reach the server as events, a moment later. Stopping before that would lose them.
        """
        deadline = time.monotonic() + PATIENCE
        with get_client(sync_client=True) as client:
            while self._task_runs and time.monotonic() < deadline:
                recorded = client.read_task_runs(
                    task_run_filter=TaskRunFilter(id=TaskRunFilterId(any_=self._task_runs[-100:]))
                )
                if sum(bool(run.state and run.state.is_final()) for run in recorded) == len(self._task_runs[-100:]):
                    return
                time.sleep(POLL_SECONDS)

    def _spread(self, step: Task[Any, Any], items: Sequence[Any]) -> Iterator[Any]:
        numbered = [step.with_options(task_run_name=f"{step.name} {number}") for number in range(1, len(items) + 1)]
        if self._dask is None:
            yield from (self(numbered_task, item) for numbered_task, item in zip(numbered, items, strict=True))
            return
        for future in submit_all(self._dask, numbered, items):
            answer = answer_of(future)
            self._task_runs.append(future.state.state_details.task_run_id)
            yield answer

    def _perform(self, step: Task[Any, Any], args: tuple, kwargs: dict[str, Any]) -> Any:
        # Without `opaque`, Prefect would look through every cell of the input for futures.
        with listening(_ProgressBar(step.name)):
            state = step(*map(opaque, args), **kwargs, return_state=True)
        self._task_runs.append(state.state_details.task_run_id)
        return state.result()


class _ProgressBar:
    """Appears once a step has lasted long enough to need one."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._artifact = None
        self._updated = time.monotonic()

    def __call__(self, share_done: float) -> None:
        if time.monotonic() - self._updated > PROGRESS_INTERVAL or (self._artifact and share_done >= 1):
            if self._artifact is None:
                self._artifact = create_progress_artifact(100 * share_done, description=self._title)
            else:
                update_progress_artifact(self._artifact, 100 * share_done)  # type: ignore[arg-type]
            self._updated = time.monotonic()
