"""What a planner has to say about its input."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any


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


def any_blocking(remarks: Iterable[Remark]) -> bool:
    """Whether one of them stops the plan."""
    return any(remark.blocking for remark in remarks)


def misspelt_names(table: str, names: Any, used: Sequence[str], home: str) -> list[Remark]:
    """For history, where other names are ordinary: those that are nearly one in use. Test 2 is not nearly Test 1."""
    remarks, others = [], names[names.notna() & ~names.isin(used)]
    labels = {own: _labels(own) for own in used[:2000]}
    for name, rows in list(others.groupby(others.to_numpy(), sort=False))[:500]:
        wanted = _labels(name)
        alike = {own.casefold(): own for own, found in labels.items() if found == wanted}
        for near in get_close_matches(name.casefold(), alike, 1, 0.8):
            cause = f'{home} has no {names.name} "{name}", so nothing is learned for it'
            remarks += about_rows(table, rows, names.name, cause, f"Did you mean {alike[near]}?", False)
    return remarks


def _labels(name: str) -> list[str]:
    return re.findall(r"\d+|\b\w\b", name.casefold())
