"""What the cell parsers share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo


@dataclass(frozen=True)
class Bad:
    """A cell that cannot be used.

    An `ambiguous` one stops the plan even in history, since the rest of its column may be misread too.
    """

    cause: str
    cure: str
    ambiguous: bool = False
    shows: str = ""  # what Excel displays, for a cell that reads as blank


@dataclass(frozen=True)
class Conventions:
    """What is known about how a sheet writes dates and numbers, for cells whose own column does not tell."""

    date_order: str | None = None
    decimal_mark: str | None = None
    time_zone: ZoneInfo | None = None
    dates_from_1904: bool = False
    time_unit: str = "minutes"
    period_length: str | None = None  # of project and loading, if the user has said anything about it
    workdays: int = 5  # a week
    # False for a drop that an earlier version took. Nobody can answer for it now, so our best answer is taken.
    asks: bool = True


@dataclass(frozen=True)
class Kind:
    """`parse` takes a column's distinct cells, none of them blank, and gives each a value or a `Bad`.

    `write` turns a value back into a cell that parses to it.
    """

    label: str
    parse: Callable[[Sequence[Any], Conventions], list[Any]]
    dtype: str
    is_name: bool = False
    is_numeric: bool = False
    choices: tuple[str, ...] = ()
    write: Callable[[Any], Any] = lambda value: value


def shown(cell: Any) -> str:
    """Returns a cell as a message quotes it."""
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
    text = "".join(letter if letter.isprintable() else " " for letter in text[:61])
    return f'"{text[:57]}…"' if len(text) > 60 else f'"{text}"'
