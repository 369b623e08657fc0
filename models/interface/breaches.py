"""What a checker finds wrong with a plan."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Breach:
    """A rule that a plan breaks. `rows` are index labels of its decision table."""

    rule: str
    what: str
    rows: tuple[int, ...] = ()
    table: str | None = None  # if not the planner's first


class BrokenPlanError(Exception):
    """The checker refused the solver's plan: our fault, never the user's."""


def refuse_if_broken(breaches: Sequence[Breach]) -> None:
    """Raises an error if any rule is broken. A plan that the checker refuses is never published."""
    if breaches:
        raise BrokenPlanError("; ".join(breach.what for breach in breaches[:5]))
