"""Runs steps one after another, and says which is under way."""

import logging
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, ParamSpec, TypeVar

from threadpoolctl import threadpool_limits

from ..tasks.progress import report_progress, report_step
from ..tasks.request import Request
from ..tasks.validate import Job

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")
Answer = TypeVar("Answer")

log = logging.getLogger("hedgeplan")
DOING = {
    "ingest": "Reading the input",
    "validate": "Checking it",
    "forecast": "Learning from history",
    "sample": "Drawing what could happen",
    "solve": "Solving",
    "evaluate": "Testing the plan on fresh draws",
    "replay": "Replaying past months",
    "plan_alone": "Planning on the cluster",
    "plan_plant": "Planning each plant",
    "publish": "Publishing",
}


def _one_blas_thread() -> Any:
    """Our own threads fill the cores. Beside them BLAS's only wait, and make a sum depend on the number of cores."""
    return threadpool_limits(1, "blas")


def planner_in(arguments: Sequence[Any]) -> str:
    """Whose step this is; empty for one that serves all planners."""
    return arguments[0].planner if arguments and isinstance(arguments[0], Job) else ""


class Runner:
    def step(self, work: Callable[Arguments, Answer], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        planner = planner_in(args)
        log.info(f"{planner}: {DOING[work.__name__]}" if planner else DOING[work.__name__], extra={"step": True})
        report_step(DOING[work.__name__])
        with _one_blas_thread():
            return self._perform(work.__name__, planner, lambda: work(*args, **kwargs))

    def each(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
        """Independent pieces of work."""
        log.info(DOING[work.__name__], extra={"step": True})
        answers = []
        with _one_blas_thread():
            for number, answer in enumerate(self._spread(work, items), 1):
                answers.append(answer)
                report_progress(number / len(items))
        return answers

    def name_after(self, request: Request, jobs: Sequence[Job]) -> None:
        """Called once the period to plan is known."""

    def _spread(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]:
        for number, item in enumerate(items, 1):
            yield self._perform(work.__name__, str(number), partial(work, item))

    def _perform(self, step: str, detail: str, work: Callable[[], Any]) -> Any:
        return work()
