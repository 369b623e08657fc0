"""The kinds of cell that a column can declare, and how a column of them is parsed."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

from .base import Bad, Conventions, Kind, shown
from .dates import NO_DAY, parse_dates, parse_moments, parse_months, parse_times_of_day, write_moment
from .distributions import parse_distributions, write_distribution
from .names import parse_name, parse_name_lists, parse_names, tidy
from .numbers import parse_hours, parse_numbers
from .words import YES_NO, parse_choice, parse_time_zones, parse_weekdays, write_weekdays

ERROR_VALUE = re.compile(
    r"#(N/A|NV|DIV/0!|REF!|NAME\?|VALUE!|WERT!|NUM!|NULL!|SPILL!|CALC!|#{2,})|Err:\d{3}", re.IGNORECASE
)
BLANK_WORDS = {"-", "–", "—", "n/a", "na", "null", "nan"}  # blanks in a column of numbers or dates; names elsewhere


def _parse_whole_numbers(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    numbers = parse_numbers(cells, conventions)
    return [
        Bad(f"{n:g} is not a whole number", "Round it") if isinstance(n, float) and not n.is_integer() else n
        for n in numbers
    ]


def _parse_numbers_or_moments(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    numbers = parse_numbers(cells, conventions)
    moments = iter(
        parse_moments(
            [c for c, n in zip(cells, numbers, strict=True) if isinstance(n, Bad) and not n.ambiguous], conventions
        )
    )
    return [next(moments) if isinstance(number, Bad) and not number.ambiguous else number for number in numbers]


def _parse_due_times(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Returns each cell as a due date, with its time if it has one.

    A day with no time stays a date. Excel holds one as its midnight, so only text can mean 00:00.
    """
    return [
        value.date()
        if isinstance(value, dt.datetime)
        and value.time() == dt.time()
        and value.date() != NO_DAY
        and not (isinstance(cell, str) and re.search(r":|\d ?[ap]\.?m", cell, re.IGNORECASE))
        else value
        for cell, value in zip(cells, _parse_numbers_or_moments(cells, conventions), strict=True)
    ]


NAME = Kind("name", parse_names, "str", is_name=True)
NAMES = Kind("list of names", parse_name_lists, "object", is_name=True)
TEXT = Kind(
    "text", lambda cells, _: [cell if isinstance(cell, str) else parse_name(cell) for cell in cells], "str", True
)
NUMBER = Kind("number", parse_numbers, "float", is_numeric=True)
WHOLE = Kind("whole number", _parse_whole_numbers, "float", is_numeric=True)
HOURS = Kind("hours", parse_hours, "float", is_numeric=True)
DATE = Kind("date", parse_dates, "datetime64[s]")
MOMENT = Kind("date and time", parse_moments, "object", write=write_moment)
NUMBER_OR_MOMENT = Kind("number, or date and time", _parse_numbers_or_moments, "object")
DUE_TIME = Kind("number, date, or date and time", _parse_due_times, "object")
MONTH = Kind("month", parse_months, "object")
TIME_OF_DAY = Kind("time of day", parse_times_of_day, "object")
WEEKDAYS = Kind("weekdays", parse_weekdays, "object", write=write_weekdays)
TIME_ZONE = Kind("time zone", parse_time_zones, "object")
DISTRIBUTION = Kind("distribution", parse_distributions, "object", write=write_distribution)
YES_OR_NO = Kind(
    "yes or no", lambda cells, _: parse_choice(cells, YES_NO, ["yes", "no"]), "object", choices=("yes", "no")
)
AS_IS = Kind("any", lambda cells, _: list(cells), "object", is_name=True)


def one_of(*choices: str, **also: str) -> Kind:
    """Returns the kind of a column that holds one of these choices. `also` maps other spellings to a choice."""
    meanings = {choice.replace("-", "_"): choice for choice in choices} | also
    return Kind(
        " or ".join(choices), lambda cells, _: parse_choice(cells, meanings, choices), "object", choices=choices
    )


def parse_distinct(kind: Kind, cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Returns a value, None for a blank, or a `Bad`, for each cell."""
    values: list[Any] = [_as_blank_or_error(kind, cell) for cell in cells]
    filled = [index for index, value in enumerate(values) if value is not None and not isinstance(value, Bad)]
    for index, value in zip(filled, kind.parse([values[index] for index in filled], conventions), strict=True):
        values[index] = value
    return values


def _as_blank_or_error(kind: Kind, cell: Any) -> Any:
    if not isinstance(cell, str) or cell[:1].isdigit():
        return cell
    text = tidy(cell)
    if ERROR_VALUE.fullmatch(text):
        return Bad(f"the cell holds the error {shown(text)}", "Mend the formula, or type the value")
    return None if not text or (not kind.is_name and text.casefold() in BLANK_WORDS) else cell
