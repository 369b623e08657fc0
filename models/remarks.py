"""What a planner has to say about its input, and the ways it can fail."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

MOST_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Remark:
    """A warning or, if `blocking`, an error. `rows` are index labels of the table; the caller turns them into cells."""

    table: str
    cause: str
    cure: str
    rows: tuple[int, ...] = ()
    column: str | None = None
    blocking: bool = False


class NoPlanError(Exception):
    """No plan exists, or none was found in time."""


class BrokenPlanError(Exception):
    """The checker refused the solver's plan: our fault, never the user's."""


def listed(names: Iterable[object], most: int | None = MOST_NAMES_SHOWN) -> str:
    """Names for a sentence: `A, B and C`."""
    words = [str(name) for name in names]
    if most is not None and len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def refuse_if_broken(breaches: Sequence[Any]) -> None:
    if breaches:
        raise BrokenPlanError("; ".join(breach.what for breach in breaches[:5]))
