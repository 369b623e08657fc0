"""Periods of project and loading: their numbers or dates, and lengths of time in them."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

from .base import Bad, Conventions, Kind, shown
from .dates import parse_dates
from .numbers import parse_numbers
from .time_units import IN_SCHEDULES, SPELLINGS

HOURS_A_DAY, WEEKS_A_MONTH = 8, 4  # as in MS Project
UNITS = {
    word: unit
    for unit, words in (*SPELLINGS.items(), *IN_SCHEDULES.items())
    if unit != "second"
    for word in words.split()
}
LENGTH = re.compile(r"(.*\d) ?([^\W\d]*)\.? ?\??")  # MS Project marks an estimate with a question mark
FIRST_SERIAL_DATE = 10_000


def periods_in(word: str, period: str | None, workdays: int) -> float | None:
    """Returns the periods in one of this unit.

    An e before it, as in edays, means time on the clock and not working time.
    """
    word, days_a_period = word.casefold(), max(workdays, 1) if period == "week" else 1
    if word in UNITS:
        days = {"minute": 1 / 60 / HOURS_A_DAY, "hour": 1 / HOURS_A_DAY, "day": 1, "week": workdays}
        return days.get(UNITS[word], WEEKS_A_MONTH * workdays) / days_a_period
    if word[:1] == "e" and word[1:] in UNITS:
        days = {"minute": 1 / 1440, "hour": 1 / 24, "day": 1, "week": 7, "month": 30}
        return days[UNITS[word[1:]]] * workdays / 7 / days_a_period
    return None


def _parse_lengths(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    found = [LENGTH.fullmatch(cell.strip()) if isinstance(cell, str) else None for cell in cells]
    sizes = [
        periods_in(length[2], conventions.period_length, conventions.workdays) if length and length[2] else 1.0
        for length in found
    ]
    bare = [length[1] if length and size else cell for cell, length, size in zip(cells, found, sizes, strict=True)]
    return [
        round(number * size, 9) if size and isinstance(number, float) else number
        for number, size in zip(parse_numbers(bare, conventions), sizes, strict=True)
    ]


def period_or_date(first: int, last: int) -> Kind:
    """Returns the kind of cell that holds either a period's number or a day."""

    def parse(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
        numbers = parse_numbers(cells, conventions)
        dated = [not isinstance(number, float) or number >= FIRST_SERIAL_DATE for number in numbers]
        dates = iter(parse_dates([cell for cell, is_date in zip(cells, dated, strict=True) if is_date], conventions))
        return [
            checked(cell, next(dates) if is_date else number)
            for cell, number, is_date in zip(cells, numbers, dated, strict=True)
        ]

    def checked(cell: Any, value: float | dt.date | Bad) -> float | dt.date | Bad:
        cure = f"Enter a period from {max(first, 1)} to {last}, or a date such as 2027-03-01"
        if isinstance(value, Bad):
            return value if value.ambiguous else Bad(f"{shown(cell)} is neither a period nor a date", cure)
        if isinstance(value, float) and not value.is_integer():
            return Bad(f"{value:g} is not a whole number", "Round it")
        return (
            Bad(f"{value:g} is out of range", cure)
            if isinstance(value, float) and not first <= value <= last
            else value
        )

    return Kind("period or date", parse, "object")


PERIODS = Kind("periods, or a length such as 3 days", _parse_lengths, "float", is_numeric=True)
