"""What every planner's `solve` takes beside its problem."""

from collections.abc import Callable
from dataclasses import dataclass, field

LONGEST_TIME_LIMIT = 86_400.0  # seconds; the stages of a search take shares of the limit, so it must be finite


def _ignore(share_done: float) -> None:
    pass


@dataclass(frozen=True)
class Options:
    """Says how a problem is to be solved.

    Args:
        seed: The same problem and seed give the same plan, unless the time limit strikes.
        time_limit: The most seconds that the search may take. More than a day counts as a day.
        scenarios: The number of draws to plan for. None leaves that to the planner.
        progress: A function that is called now and then with the share of the work that is done.
    """

    seed: int = 0
    time_limit: float = 60.0
    scenarios: int | None = None
    progress: Callable[[float], None] = field(default=_ignore, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "time_limit", min(self.time_limit, LONGEST_TIME_LIMIT))
