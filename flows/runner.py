"""Runs the steps as plain functions. Its subclass in orchestration/tracking.py runs them as Prefect tasks."""

from collections.abc import Iterator, Sequence
from typing import Any, ParamSpec, TypeVar

from prefect import Task
from threadpoolctl import threadpool_limits

from ..tasks.progress import report_progress
from ..tasks.request import Request
from ..tasks.step import announce
from ..tasks.validate import Job

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


class Runner:
    def __call__(self, step: Task[Arguments, Answer], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        # Our own threads fill the cores. Beside them BLAS's only wait, and make a sum depend on the number of cores.
        with threadpool_limits(1, "blas"):
            return self._perform(step, args, kwargs)

    def each(self, doing: str, step: Task[Any, Answer], items: Sequence[Any]) -> list[Answer]:
        """Takes the step for each item. These pieces of work must not depend on one another."""
        announce(doing)
        answers = []
        for number, answer in enumerate(self._spread(step, items), 1):
            answers.append(answer)
            report_progress(number / len(items))
        return answers

    def name_after(self, request: Request, jobs: Sequence[Job]) -> None:
        """Names the run, once the period to plan is known."""

    def _spread(self, step: Task[Any, Answer], items: Sequence[Any]) -> Iterator[Answer]:
        return (self(step, item) for item in items)

    def _perform(self, step: Task[Any, Answer], args: tuple, kwargs: dict[str, Any]) -> Answer:
        return step.fn(*args, **kwargs)
