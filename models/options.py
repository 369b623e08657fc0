"""What every planner's `solve` takes beside its problem."""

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
