"""Lets a command work without waiting for its own Prefect server.

The steps run in the command's thread. Another starts the server and runs the flow, in which each task waits for its
step and records how it ended.
"""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any

from ...data_contracts.start_up import second_process
from ...models.numerics.threads import cores
from ...tasks.progress import listening, report_progress
from ...tasks.publishing.publication import Publication
from ...tasks.request import Request
from ...tasks.validate import Job
from ..runner import Runner, log
from .retries import may_pass, retry_delays
from .server import FOR_ONE_RUN, running_server

Pipeline = Callable[[Request, Runner], Publication]

# Importing Prefect would slow these, since both need the interpreter; and they import libraries of their own.
BEFORE_PREFECT = ("ingest", "validate", "forecast", "sample")
BUSY_CORES = 2  # at the start: one for the command, and one for Great Expectations
SHORT_LIMIT = 30.0  # seconds; a search with less cannot spare the time that Prefect's start takes from so few cores
POLL_SECONDS = 0.5

# What the flow runs in place of its pipeline, while the command does the work.
FOLLOWING: ContextVar[Pipeline | None] = ContextVar("following", default=None)


def with_head_start(pipeline: Pipeline, request: Request, flow: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """`flow` must be the one for this pipeline and request. If the server fails, the plan is made all the same."""
    if os.environ.get("PREFECT_API_URL"):
        return flow()
    runner = _LeadingRunner()
    recorder = _Recorder(flow, runner)
    recorder.start()
    try:
        record = runner.run(pipeline, request).record
    except BaseException as error:
        if isinstance(error, Exception) or runner.prefect_has_started.is_set():  # Ctrl-C awaits no start
            recorder.finish(error)
        raise
    recorder.finish(None)
    return record


class _Attempt:
    """One try of a step."""

    def __init__(self) -> None:
        self.ended: Future[float] = Future()  # its seconds, or its error
        self.share_done: float | None = None

    def make(self, work: Callable[[], Any]) -> Any:
        began = time.monotonic()
        try:
            with listening(lambda share_done: setattr(self, "share_done", share_done)):
                answer = work()
        except BaseException as error:
            self.ended.set_exception(error)
            raise
        self.ended.set_result(time.monotonic() - began)
        return answer


class _LeadingRunner(Runner):
    """Does the work, and leaves what the flow needs to follow it."""

    def __init__(self) -> None:
        self.may_load_prefect, self.prefect_has_started = Event(), Event()  # or has failed to
        self._waits_for_prefect = False
        self._calls: SimpleQueue[Callable[[Runner], Any] | None] = SimpleQueue()
        self._ended: Future[Publication] = Future()

    def run(self, pipeline: Pipeline, request: Request) -> Publication:
        try:
            self._ended.set_result(pipeline(request, self))
        except BaseException as error:
            self._ended.set_exception(error)
        self._calls.put(None)
        self.may_load_prefect.set()
        return self._ended.result()

    def follow(self, _: Request, tracked: Runner) -> Publication:
        """Makes the same calls on the flow's runner, and ends as the pipeline did."""
        for call in iter(self._calls.get, None):
            try:
                call(tracked)
            except Exception:
                self._ended.result()  # the pipeline may yet add to the error
                raise
        return self._ended.result()

    def name_after(self, request: Request, jobs: Sequence[Job]) -> None:
        self._waits_for_prefect = cores() <= BUSY_CORES and any(job.options.time_limit < SHORT_LIMIT for job in jobs)
        self._calls.put(lambda tracked: tracked.name_after(request, jobs))

    def _perform(self, step: str, detail: str, work: Callable[[], Any]) -> Any:
        if step not in BEFORE_PREFECT:
            self.may_load_prefect.set()
            while self._waits_for_prefect and not self.prefect_has_started.wait(POLL_SECONDS):
                pass
        delays = retry_delays(step)
        attempts = [_Attempt() for _ in range(len(delays) + 1)]
        try:
            self._calls.put(lambda tracked: tracked._perform(step, detail, partial(_await_next, list(attempts))))
            for attempt, delay in zip(attempts, delays, strict=False):
                try:
                    return attempt.make(work)
                except Exception as error:
                    if not may_pass(error):
                        raise
                time.sleep(delay)
            return attempts[-1].make(work)
        finally:
            for attempt in attempts:
                attempt.ended.cancel()  # so that the flow never waits for a try that is not made


def _await_next(attempts: list[_Attempt]) -> None:
    from prefect import get_run_logger

    attempt = attempts.pop(0)
    while not attempt.ended.done():
        wait([attempt.ended], POLL_SECONDS)
        if attempt.share_done is not None:
            report_progress(attempt.share_done)
    get_run_logger().info(f"This step took {attempt.ended.result():.1f} s.")  # its task may have begun later


class _Recorder(Thread):
    """Starts a server, runs the flow that follows the runner, and stops the server."""

    def __init__(self, flow: Callable[[], Any], runner: _LeadingRunner) -> None:
        super().__init__(daemon=True)
        self._flow, self._runner = flow, runner
        self._error: BaseException | None = None

    def run(self) -> None:
        try:
            if cores() <= BUSY_CORES:
                second_process.wait_until_idle()
            with running_server(Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser(), FOR_ONE_RUN) as server:
                self._runner.may_load_prefect.wait()
                import_module("..tracked", __package__)
                from prefect.settings import get_current_settings

                from .hosting import reporting_to, warm_up

                with reporting_to(get_current_settings().api.url or warm_up(server.api_url)):
                    self._runner.prefect_has_started.set()
                    FOLLOWING.set(self._runner.follow)
                    self._flow()
        except BaseException as error:
            self._error = error
        self._runner.prefect_has_started.set()

    def finish(self, expected: BaseException | None) -> None:
        """Waits for the record. The flow is `expected` to raise the pipeline's own error."""
        while self.is_alive():
            self.join(POLL_SECONDS)  # on Windows, an endless wait would not hear Ctrl-C
        if self._error is not None and self._error is not expected:
            log.warning(f"Warning: this run is not recorded. {self._error}")
