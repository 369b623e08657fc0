"""Lets a command read and solve while its Prefect server starts.

The steps run without Prefect until the server is up. The flow then takes over: it records the finished steps as tasks
with the answers that they gave, and runs the others.
"""

import os
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from ...data_contracts.findings import InputError
from ...tasks.publishing.publication import Publication
from ...tasks.request import Request
from ..runner import Runner, log
from .server import FOR_ONE_RUN, Server, running_server

STEPS_BEFORE_IMPORT = 2  # these load our own libraries, which two threads should not do at once


@dataclass(frozen=True)
class FinishedStep:
    answer: Any
    error: Exception | None
    seconds: float


FINISHED_STEPS: ContextVar[deque[FinishedStep] | None] = ContextVar("finished steps", default=None)


def with_head_start(
    pipeline: Callable[[Request, Runner], Publication], request: Request, flow: Callable[[], dict[str, Any]]
) -> dict[str, Any]:
    """`flow` must run the same pipeline on the same request. If the server fails, the plan is made all the same."""
    if os.environ.get("PREFECT_API_URL"):
        return flow()
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    with ThreadPoolExecutor(1) as thread, running_server(home, FOR_ONE_RUN) as server:
        runner = _EarlyRunner(thread, server)
        try:
            record = pipeline(request, runner).record
            if not runner.api_url:
                return record
        except _ServerIsUp:
            pass
        except Exception:
            if not runner.api_url:
                raise
        from .hosting import reporting_to

        token = FINISHED_STEPS.set(runner.finished)
        try:
            with reporting_to(runner.api_url):
                return flow()
        finally:
            FINISHED_STEPS.reset(token)


class _ServerIsUp(BaseException):
    """Ends the head start between two steps."""


class _EarlyRunner(Runner):
    def __init__(self, thread: ThreadPoolExecutor, server: Server) -> None:
        self._thread, self._server = thread, server
        self.finished: deque[FinishedStep] = deque()

    @cached_property
    def api_url(self) -> str:
        """Waits for the server. Empty if it has failed."""
        try:
            return self._connecting.result()
        except InputError as error:
            log.warning(f"Warning: this run is not recorded. {error}")
            return ""

    def step(self, work: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        if len(self.finished) >= STEPS_BEFORE_IMPORT and self._connecting.done() and self.api_url:
            raise _ServerIsUp
        answer, began = None, time.monotonic()
        try:
            answer = super().step(work, *args, **kwargs)
        except Exception as error:
            self.finished.append(FinishedStep(None, error, time.monotonic() - began))
            raise
        self.finished.append(FinishedStep(answer, None, time.monotonic() - began))
        return answer

    def each(self, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Each piece is to be a task of its own, so these wait for the server."""
        if self.api_url:
            raise _ServerIsUp
        return super().each(work, items)

    @cached_property
    def _connecting(self) -> Future[str]:
        return self._thread.submit(self._connect)

    def _connect(self) -> str:
        import_module("..tracked", __package__)
        from prefect.settings import get_current_settings

        from .hosting import warm_up

        return get_current_settings().api.url or warm_up(self._server.api_url)
