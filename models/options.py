"""What every planner's `solve` takes beside its problem."""

from collections.abc import Callable
from dataclasses import dataclass, field


def _ignore(share_done: float) -> None:
    pass


@dataclass(frozen=True)
class Options:
    """Says how a problem is to be solved.

    Args:
        seed: The same problem and seed give the same plan, unless the time limit strikes.
        time_limit: The most seconds that the search may take.
        scenarios: The number of draws to plan for. None leaves that to the planner.
        progress: A function that is called now and then with the share of the work that is done.
    """

    seed: int = 0
    time_limit: float = 60.0
    scenarios: int | None = None
    progress: Callable[[float], None] = field(default=_ignore, compare=False, repr=False)
