"""How work is spread over the cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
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
        self._jobs: dict[str, Callable[[], Any]] = {}
        self._submitted: dict[str, Future[Any]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def add(self, name: str, job: Callable[[], Any]) -> None:
        self._jobs[name] = job
        if self._pool:
            self._submitted[name] = self._pool.submit(job)

    def start(self, threads: int) -> None:
        """From now on this many threads take the jobs in order. A second call changes nothing."""
        if not self._pool:
            self._pool = ThreadPoolExecutor(threads)
            self._submitted = {name: self._pool.submit(job) for name, job in self._jobs.items()}

    def answers(self) -> dict[str, Any]:
        """Finishes the jobs, now on all cores."""
        waits = self._jobs | {name: own.result for name, own in self._submitted.items() if not own.cancel()}
        return dict(zip(waits, on_all_cores(lambda wait: wait(), waits.values()), strict=True))
