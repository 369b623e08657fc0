"""The time limit."""

import time
from threading import Lock


class _WorkingTime:
    """Stands still while code is compiled or loaded, so that a computer's first plan is the same as its second."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._pauses, self._paused_at, self._lost = 0, 0.0, 0.0

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._lost

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self._lost += time.perf_counter() - self._paused_at


WORKING_TIME = _WorkingTime()


class Clock:
    """Seconds spent and seconds left, from the moment it is made."""

    def __init__(self, limit: float) -> None:
        self._start = WORKING_TIME.now()
        self._limit = limit

    @property
    def spent(self) -> float:
        return WORKING_TIME.now() - self._start

    @property
    def left(self) -> float:
        return max(0.0, self._limit - self.spent)


def status_of(proven: bool, cut_short: bool) -> str:
    """Returns a summary's `status`. Only a proof makes a plan optimal."""
    return "optimal" if proven else "time_limit" if cut_short else "feasible"
