"""Columns that several tables of `shifts` have."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...cells.base import Bad, Conventions, Kind, shown
from ...cells.kinds import DATE, HOURS, NAME, NUMBER, WHOLE
from ...cells.numbers import parse_numbers
from ...declaration import Column
from ...naming import squeezed
from ..common import ORDER_NAMES, PRODUCT_NAMES

SHIFT_NAMES = ("shift name", "shift no")
CREW_NAMES = ("shift", "team", *SHIFT_NAMES)
MACHINE_NAMES = (
    "line",
    "work center",
    "work centre",
    "equipment",
    "resource",
    "machine no",
    "machine id",
    "press",
    "asset",
)
WORKS_ORDER_NAMES = tuple(
    name + ending
    for name in ("works order", "work order", "production order", "shop order", "manufacturing order", "wo")
    for ending in ("", " no", " number")
)
FORBIDDEN = math.inf  # the hours of a changeover that must not be made
FORBIDDING = "forbidden never x no notallowed notpermitted prohibited banned impossible verboten interdit prohibido"
TRANSFERS = {"lot": "lot", "wholelot": "lot", "batch": "lot", "shift": "shift", "endofshift": "shift"}


def _words_or(kind: Kind, words: Mapping[str, Any], cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Returns the meaning of each cell that holds one of these words. The other cells are parsed by `kind`."""
    meanings = [words.get(squeezed(cell)) if isinstance(cell, str) else None for cell in cells]
    others = iter(
        kind.parse([cell for cell, meaning in zip(cells, meanings, strict=True) if meaning is None], conventions)
    )
    return [next(others) if meaning is None else meaning for meaning in meanings]


def _parse_changeover_hours(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    values = _words_or(HOURS, dict.fromkeys(FORBIDDING.split(), FORBIDDEN), cells, conventions)
    return [
        Bad(value.cause, f"{value.cure}, or the word forbidden")
        if isinstance(value, Bad) and value.cure.startswith("Enter")
        else value
        for value in values
    ]


def _parse_transfers(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Returns each cell as a way to move parts on. A transfer of 0 is a blank, as exports write one."""
    return [
        Bad(f"{shown(cell)} is no way to move parts on", "Enter lot, shift, or how many move at a time")
        if (isinstance(value, Bad) and not value.ambiguous) or (isinstance(value, float) and value < 0)
        else value or None
        for cell, value in zip(cells, _words_or(NUMBER, TRANSFERS, cells, conventions), strict=True)
    ]


HOURS_OR_FORBIDDEN = Kind("hours, or forbidden", _parse_changeover_hours, "float", is_numeric=True)
TRANSFER = Kind("number, lot or shift", _parse_transfers, "object")


def product_column(about: str, required: bool = True, may_be_blank: bool = False) -> Column:
    """Returns the product, under all its usual headers."""
    return Column("product", NAME, about, required, synonyms=PRODUCT_NAMES, may_be_blank=may_be_blank)


def machine_column(about: str, default_is: str | None = None) -> Column:
    """Declares the column of machines. It is required, unless a blank has a meaning."""
    return Column("machine", NAME, about, default_is is None, default_is=default_is, synonyms=MACHINE_NAMES)


def operation_column(about: str, default_is: str | None = None) -> Column:
    """Declares the column of operations. It is required, unless a blank has a meaning."""
    synonyms = ("op", "op no", "operation no", "operation number", "step", "process step")
    return Column("operation", NAME, about, default_is is None, default_is=default_is, synonyms=synonyms)


def station_column() -> Column:
    """Declares the column for sheets that name one station of a work centre."""
    about = "Which of the machine's stations, if it has several."
    return Column("station", WHOLE, about, default_is="1", at_least=1, added_later=True)


def order_column(about: str, default_is: str) -> Column:
    """Declares the column for rows that hold for one order of Demand, which they name by its order or its
    works_order."""
    synonyms = (*ORDER_NAMES, *WORKS_ORDER_NAMES, "job", "job no", "job number")
    return Column("order", NAME, about, default_is=default_is, synonyms=synonyms, added_later=True)


def tool_column(about: str, default_is: str | None = None) -> Column:
    """Declares the column of tools. It is required, unless a blank has a meaning."""
    synonyms = ("mould", "mold", "die", "tool no", "mould no", "mold no", "fixture")
    return Column("tool", NAME, about, default_is is None, default_is=default_is, synonyms=synonyms)


CHEAPEST = "cheapest"


def _parse_service_levels(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    is_word = [isinstance(cell, str) and cell.strip().casefold() == CHEAPEST for cell in cells]
    numbers = iter(parse_numbers([cell for cell, word in zip(cells, is_word, strict=True) if not word], conventions))
    levels = [CHEAPEST if word else next(numbers) for word in is_word]
    cure = f"Enter a share such as 95%, or the word {CHEAPEST}"
    return [
        Bad(f"{level:g} is not between 0 and 100%", cure)
        if isinstance(level, float) and not 0 <= level <= 100
        else level
        for level in levels
    ]


SERVICE_LEVEL = Column(
    "service_level",
    Kind(f"number, or {CHEAPEST}", _parse_service_levels, "object"),
    "For what is on Order history: the share of units to deliver on their day, such as 95%. 0: it is made only"
    f" to order. {CHEAPEST}: the level at which holding_cost and late_cost add up to the least.",
    default=0.95,
    at_most=100,
    synonyms=("fill rate", "target service level"),
)

UNIT_SIZE = Column(
    "unit_size",
    NUMBER,
    "The product's own units in one unit of this row, such as 24 for a box of 24.",
    default_is="1",
    at_least=0,
    last_resorts=("conversion factor", "uom conversion factor", "qty per unit of measure"),
    added_later=True,
)

VALIDITY = (
    Column(
        "valid_from",
        DATE,
        "The first day on which the row holds. A plan uses the rows that hold on its first day.",
        default_is="it always has",
        last_resorts=("effective from", "effective date", "effective start", "gültig ab", "datuv"),
        added_later=True,
    ),
    Column(
        "valid_until",
        DATE,
        "The last day on which it holds.",
        default_is="it always will",
        last_resorts=("valid to", "effective to", "effective until", "effective end", "gültig bis", "datub"),
        added_later=True,
    ),
)
