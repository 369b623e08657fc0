"""Runs each step as a Prefect task, and leaves the run's figures as artifacts."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import chain, repeat
from typing import Any

from prefect import get_client, get_run_logger, task
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
from prefect.runtime import flow_run, task_run
from prefect.states import Failed

from ...data_contracts.findings import InputError
from ...tasks.progress import listening
from ...tasks.publishing.folder import PublishError
from ...tasks.publishing.publication import Publication
from ...tasks.request import Request
from ...tasks.validate import Job
from ..pipeline import EXPLAINED
from ..runner import Runner, planner_in
from .artifacts import record_publication, record_refusal
from .cluster import answer_of, dask_runner, submit_all
from .head_start import FINISHED_STEPS, FinishedStep

PATIENCE, PROGRESS_INTERVAL = 20.0, 2.0
TOUCH_THE_DISK, RETRY_SECONDS = ("ingest", "publish"), [2.0, 8.0]


def tracked(pipeline: Callable[[Request, Runner], Publication], request: Request) -> dict[str, Any]:
    """Inside a flow: run the pipeline, and return the published record."""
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

    def step(self, work: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        if finished := FINISHED_STEPS.get():
            attempts = chain(
                [partial(_answer_of_early_step, finished.popleft())], repeat(partial(work, *args, **kwargs))
            )
            return self._perform(work.__name__, planner_in(args), lambda: next(attempts)())
        return super().step(work, *args, **kwargs)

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
                time.sleep(0.1)

    def _spread(self, work: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        if self._dask is None:
            yield from super()._spread(work, items)
            return
        for future in submit_all(self._dask, work, items):
            answer = answer_of(future)
            self._task_runs.append(future.state.state_details.task_run_id)
            yield answer

    def _perform(self, step: str, detail: str, work: Callable[[], Any]) -> Any:
        answers, delays = [], RETRY_SECONDS if step in TOUCH_THE_DISK else []

        # Arguments and answers stay in the closure: Prefect would walk through every one of their arrays.
        @task(
            name=step,
            task_run_name=f"{step} {detail}".strip(),
            cache_policy=NO_CACHE,
            persist_result=False,
            retries=len(delays),
            retry_delay_seconds=delays or None,
            retry_condition_fn=lambda _, __, state: _may_pass(state.data),
        )
        def perform() -> Any:
            try:
                with listening(_ProgressBar(f"{step} {detail}")):
                    answers.append(work())
            except EXPLAINED as error:
                if _may_pass(error) and task_run.run_count <= len(delays):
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


def _may_pass(error: Any) -> bool:
    """A file that is held, or a share that is away. Bad input stays bad."""
    if isinstance(error, InputError):
        return any(finding.may_pass for finding in error.findings)
    return isinstance(error, OSError | PublishError)


def _answer_of_early_step(step: FinishedStep) -> Any:
    get_run_logger().info(f"This step took {step.seconds:.1f} s, while the server was starting.")
    if step.error:
        raise step.error
    return step.answer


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
