"""What a planner has to say about its input, and the ways it can fail."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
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


def about_rows(table: str, rows: Any, column: str | None, cause: str, cure: str, blocking: bool = True) -> list[Remark]:
    """One remark on these rows of a table, or none if there are none."""
    return [Remark(table, cause, cure, tuple(rows.index), column, blocking)] if len(rows) else []


def unknown_names(table: str, names: Any, known: Sequence[str], home: str, blocking: bool = True) -> list[Remark]:
    """A remark for each name in this column that the table `home` does not list."""
    remarks = []
    unknown = names[names.notna() & ~names.isin(known)]
    for name, rows in list(unknown.groupby(unknown.to_numpy(), sort=False))[:50]:
        near = get_close_matches(name, known[:5000], 1, 0.75)
        cure = f"Did you mean {near[0]}?" if near else f"Add it to {home}, or correct the name"
        remarks += about_rows(table, rows, names.name, f'{home} has no {names.name} "{name}"', cure, blocking)
    return remarks


def blocks(remarks: Iterable[Remark]) -> bool:
    return any(remark.blocking for remark in remarks)
