"""What every planner's `solve` takes beside its problem."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field


def _ignore(share_done: float) -> None:
    pass


@dataclass(frozen=True)
class Options:
    """How to solve. `scenarios=None` leaves the number of draws to the planner."""

    seed: int = 0
    time_limit: float = 60.0
    scenarios: int | None = None
    progress: Callable[[float], None] = field(default=_ignore, compare=False, repr=False)


class Clock:
    """Seconds spent and seconds left, from the moment it is made."""

    def __init__(self, limit: float) -> None:
        self._start = time.perf_counter()
        self._limit = limit

    @property
    def spent(self) -> float:
        return time.perf_counter() - self._start

    @property
    def left(self) -> float:
        return max(0.0, self._limit - self.spent)


def status_of(proven: bool, cut_short: bool) -> str:
    return "optimal" if proven else "time_limit" if cut_short else "feasible"
