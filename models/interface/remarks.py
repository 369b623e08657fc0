"""What a planner has to say about its input."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

FEW_NAMES = 5  # up to so many unknown names each get a remark of their own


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
    """Returns one remark on these rows of a table, or none if there are none."""
    return [Remark(table, cause, cure, tuple(rows.index), column, blocking)] if len(rows) else []


def unknown_names(table: str, names: Any, known: Sequence[str], home: str, blocking: bool = True) -> list[Remark]:
    """Returns remarks on the names in this column that the table `home` does not list."""
    remarks = []
    unknown = names[names.notna() & ~names.isin(known)]
    if (count := unknown.nunique()) > FEW_NAMES:
        cause = f'{home} lacks {count:,} of these names, such as "{unknown.iloc[0]}"'
        cure = (
            f'Add them to {home}, or write them as it does: it has "{known[0]}"'
            if len(known)
            else f"Add them to {home}"
        )
        return about_rows(table, unknown, names.name, cause, cure, blocking)
    for name, rows in unknown.groupby(unknown.to_numpy(), sort=False):
        near = get_close_matches(name, known[:5000], 1, 0.75)
        cure = f"Did you mean {near[0]}?" if near else f"Add it to {home}, or correct the name"
        remarks += about_rows(table, rows, names.name, f'{home} has no {names.name} "{name}"', cure, blocking)
    return remarks


def any_blocking(remarks: Iterable[Remark]) -> bool:
    """Returns whether one of them stops the plan."""
    return any(remark.blocking for remark in remarks)


def misspelt_names(table: str, names: Any, used: Sequence[str], home: str) -> list[Remark]:
    """Returns the names that are nearly one in use. This is for history, where other names are ordinary.

    Test 2 is not nearly Test 1.
    """
    remarks, others = [], names[names.notna() & ~names.isin(used)]
    labels = {in_use: _labels(in_use) for in_use in used[:2000]}
    for name, rows in list(others.groupby(others.to_numpy(), sort=False))[:500]:
        wanted = _labels(name)
        alike = {in_use.casefold(): in_use for in_use, found in labels.items() if found == wanted}
        for near in get_close_matches(name.casefold(), alike, 1, 0.8):
            cause = f'{home} has no {names.name} "{name}", so nothing is learned for it'
            remarks += about_rows(table, rows, names.name, cause, f"Did you mean {alike[near]}?", False)
    return remarks


def _labels(name: str) -> list[str]:
    return re.findall(r"\d+|\b\w\b", name.casefold())
