"""Runs each step as a Prefect task, and leaves the run's figures as artifacts."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

from prefect import get_client, task
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
from prefect.runtime import flow_run, task_run
from prefect.states import Failed

from ...data_contracts.findings import InputError
from ...tasks.progress import listening
from ...tasks.request import Request
from ...tasks.validate import Job
from ..pipeline import EXPLAINED
from ..runner import Runner
from .artifacts import record_publication, record_refusal
from .cluster import answer_of, dask_runner, submit_all
from .head_start import FOLLOWING, Pipeline
from .retries import may_pass, retry_delays

PATIENCE, POLL_SECONDS, PROGRESS_INTERVAL = 20.0, 0.03, 2.0


def tracked(pipeline: Pipeline, request: Request) -> dict[str, Any]:
    """Inside a flow: run the pipeline, and return the published record."""
    with tracked_runner(request.cluster) as runner:
        runner.name_after(request, [])
        try:
            publication = (FOLLOWING.get() or pipeline)(request, runner)
        except InputError as error:
            record_refusal(request.name, error)
            raise
        record_publication(publication)
        return publication.record


@contextmanager
def tracked_runner(cluster: str | None) -> Iterator["TrackedRunner"]:
    """On leaving, it waits until the server has recorded its tasks."""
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


def failed(error: Exception) -> Any:
    """A state with the error's own message, and no traceback."""
    return Failed(message=str(error)[:2000], data=error)


class TrackedRunner(Runner):
    def __init__(self, dask: Any) -> None:
        self._dask = dask
        self._task_runs: list[Any] = []

    def name_after(self, request: Request, jobs: Sequence[Job]) -> None:
        period = next((job.prepared.period for job in jobs if job.prepared.period), "")
        name_run(f"{request.name} {period or request.month}".strip())

    def wait_until_recorded(self) -> None:
        """Task runs reach the server as events, a moment later. Stopping before that would lose them."""
        deadline = time.monotonic() + PATIENCE
        with get_client(sync_client=True) as client:
            while self._task_runs and time.monotonic() < deadline:
                recorded = client.read_task_runs(
                    task_run_filter=TaskRunFilter(id=TaskRunFilterId(any_=self._task_runs[-100:]))
                )
                if sum(bool(run.state and run.state.is_final()) for run in recorded) == len(self._task_runs[-100:]):
                    return
                time.sleep(POLL_SECONDS)

    def _spread(self, work: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        if self._dask is None:
            yield from super()._spread(work, items)
            return
        for future in submit_all(self._dask, work, items):
            answer = answer_of(future)
            self._task_runs.append(future.state.state_details.task_run_id)
            yield answer

    def _perform(self, step: str, detail: str, work: Callable[[], Any]) -> Any:
        answers, delays = [], retry_delays(step)

        # Arguments and answers stay in the closure: Prefect would walk through every one of their arrays.
        @task(
            name=step,
            task_run_name=f"{step} {detail}".strip(),
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(delays),
            retry_delay_seconds=delays or None,
            retry_condition_fn=lambda _, __, state: may_pass(state.data),
        )
        def perform() -> Any:
            try:
                with listening(_ProgressBar(f"{step} {detail}")):
                    answers.append(work())
            except EXPLAINED as error:
                if may_pass(error) and task_run.run_count <= len(delays):
                    raise
                answers.append(error)
                return failed(error)

        state = perform(return_state=True)
        self._task_runs.append(state.state_details.task_run_id)
        if not answers:
            state.result()
        if isinstance(answers[0], EXPLAINED):
            raise answers[0]
        return answers[0]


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
