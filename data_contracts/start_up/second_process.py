"""A second process that takes calls off the first.

Great Expectations and Matplotlib take seconds to import. While a command runs, they load and work in the second
process, and the first reads, plans and writes the workbook.
"""

import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

from .quick_imports import import_quickly

Answer = TypeVar("Answer")

POLL_SECONDS = 0.02

_running: list[tuple[subprocess.Popen, ThreadPoolExecutor]] = []
_unanswered: set[Future[Any]] = set()


def hand_over(function: Callable[..., Answer], *arguments: Any) -> Callable[[], Answer]:
    """Starts the call, and returns what waits for its answer. That makes the call itself if the second process is
    missing or has failed.
    """
    handed = [queue.submit(_ask, process, function, arguments) for process, queue in _running]
    for call in handed:
        _unanswered.add(call)
        call.add_done_callback(_unanswered.discard)

    def answer() -> Answer:
        for call in handed:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                return call.result()
        return function(*arguments)

    return answer


def wait_until_idle() -> None:
    """Until the second process has answered every call, also those that are handed over meanwhile."""
    while _unanswered:
        time.sleep(POLL_SECONDS)


@contextmanager
def second_process() -> Iterator[None]:
    """It stops when its standard input closes, however this process ends."""
    command = [sys.executable, "-P", "-m", __name__]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    queue = ThreadPoolExecutor(1)  # one call at a time may use the pipes
    _running.append((process, queue))
    try:
        yield
    finally:
        _running.pop()
        process.kill()
        queue.shutdown(cancel_futures=True)
        with suppress(OSError), process:  # closes the pipes, and waits
            pass


def _ask(process: subprocess.Popen, function: Callable, arguments: tuple) -> Any:
    assert process.stdin and process.stdout
    process.stdin.write(pickle.dumps((function, arguments)))
    process.stdin.flush()
    return pickle.load(process.stdout)


def _answer_calls() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    import_quickly()
    cast(Any, sys.modules)["sqlalchemy"] = None  # Great Expectations loads it if it can, for databases
    with suppress(EOFError):
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            answers.write(pickle.dumps(function(*arguments)))
            answers.flush()


if __name__ == "__main__":
    _answer_calls()
