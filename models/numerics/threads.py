"""How work is spread over the cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import zip_longest
from typing import Any, Self, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_all_cores(work: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """Does the work for each item in threads, and returns the answers in order."""
    items = list(items)
    if len(items) == 1:
        return [work(items[0])]
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(work, items))


class BackgroundJobs:
    """Independent jobs that may begin beside other work. Leaving the `with` block drops those that have not begun."""

    def __init__(self) -> None:
        self._pool: ThreadPoolExecutor | None = None
        self._jobs: list[Callable[[], Any]] = []
        self._submitted: list[Future[Any]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def add(self, job: Callable[[], Any]) -> None:
        self._jobs.append(job)
        if self._pool:
            self._submitted.append(self._pool.submit(job))

    def start(self, threads: int) -> None:
        """From now on this many threads take the jobs in order. A second call changes nothing."""
        if not self._pool:
            self._pool = ThreadPoolExecutor(threads)
            self._submitted = [self._pool.submit(job) for job in self._jobs]

    def answers(self) -> list[Any]:
        """Finishes the jobs, now on all cores."""
        waits = [
            own.result if own and not own.cancel() else job for job, own in zip_longest(self._jobs, self._submitted)
        ]
        return on_all_cores(lambda wait: wait(), waits)
