"""Numbers and hours, with either decimal mark."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from typing import Any

from .base import Bad, Conventions, shown
from .names import tidy
from .time_units import HOURS_BY_WORD

LARGEST = 1e12
LOOK_ALIKES = str.maketrans("−’０１２３４５６７８９．，－％", "-'0123456789.,-%")
PLAIN = re.compile(r"-?[0-9]+")
FORMATTED = re.compile(
    r"(?P<sign>[-+(]?) ?(?:[$€£¥₹]|usd|eur|gbp|chf)? ?(?P<late_sign>[-(]?) ?(?P<digits>[0-9.,][0-9.,'"
    r" ]*?)(?P<exponent>e[-+]?[0-9]{1,3})?"
    r" ?(?P<unit>%|[$€£¥₹]|usd|eur|gbp|chf|pcs?\.?|pieces|units?|ea)? ?(?P<end>[-)]?)"
)
EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
CLOCK = re.compile(r"([0-9]+) ?[:h] ?([0-5][0-9]?)(?::([0-5][0-9](?:\.[0-9]+)?))? ?(?:h|m|min)?")
UP_TO_AN_HOUR = "|".join(word for word, hours in HOURS_BY_WORD.items() if hours <= 1)  # a day may be 8 hours or 24
WITH_TIME_UNIT = re.compile(rf"(.*?[0-9]) ?({UP_TO_AN_HOUR})\.?")


def parse_numbers(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Returns numbers, by the decimal mark that the column's own cells prove, or else by the sheet's."""
    marks = decimal_marks(cells, conventions)
    mark = conventions.decimal_mark if not marks else marks.pop() if len(marks) == 1 else None
    return [parse_number(cell, mark) for cell in cells]


def parse_hours(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Returns lengths of time as hours, whatever unit a cell names."""
    stripped = [_without_time_unit(cell) for cell in cells]
    numbers = parse_numbers([cell for cell, _ in stripped], conventions)
    return [
        number * scale if isinstance(number, float) else number
        for number, (_, scale) in zip(numbers, stripped, strict=True)
    ]


def parse_number(cell: Any, decimal_mark: str | None) -> float | Bad:
    """Returns a cell as a number, or why it cannot be one."""
    if isinstance(cell, Bad):
        return cell
    if isinstance(cell, str):
        value = float(cell) if PLAIN.fullmatch(cell) else _from_text(cell, decimal_mark)
    elif isinstance(cell, int | float):
        value = float(cell)
    else:
        value = Bad(f"{shown(cell)} is a date or time, not a number", "Format the cell as a number and retype it")
    if isinstance(value, float) and not abs(value) <= LARGEST:
        return Bad(f"{shown(cell)} is too large", "Use numbers up to a million million, in larger units if need be")
    return value


def decimal_marks(cells: Iterable[Any], conventions: Conventions) -> set[str]:
    """Returns the decimal marks that these cells prove."""
    digits = [match["digits"] for cell in cells if isinstance(cell, str) and (match := _match_formatted(cell))]
    marked = [text for text in digits if "." in text or "," in text]
    readings = ([mark for mark in ".," if _value(text, mark) is not None] for text in marked)
    marks = {reading[0] for reading in readings if len(reading) == 1}
    # 2.500 beside 800: with free decimals it would be 2.5, and with fixed ones 800.000. So it is thousands.
    # A zero proves nothing, since many systems write it bare whatever their decimals.
    bare = [text for text in digits if text.isdigit() and (int(text) or not conventions.asks)]
    if not marks and bare and max(map(len, bare)) <= 3:
        return {"," if "." in text else "." for text in marked if EITHER_WAY.fullmatch(text) and text.endswith("0")}
    return marks


def _match_formatted(text: str) -> re.Match[str] | None:
    """Splits a number from its sign, currency and unit."""
    return FORMATTED.fullmatch(tidy(text).translate(LOOK_ALIKES).lower()) if len(text) < 60 else None


def _from_text(text: str, decimal_mark: str | None) -> float | Bad:
    match = _match_formatted(text)
    signs = match["sign"] + match["late_sign"] + match["end"] if match else "?"
    readings = {mark: _value(match["digits"], mark) for mark in ".,"} if match and signs in ("", "+", "-", "()") else {}
    values = {value for value in readings.values() if value is not None}
    if not match or not values:
        return Bad(f"{shown(text)} is not a number", "Enter a number, such as 1250 or 7.5")
    if len(values) > 1 and decimal_mark is None:
        cure = "Set decimal_mark to point or comma in Settings, or drop the thousands marks"
        return Bad(
            f"{shown(text)} could be {min(map(float, values)):g} or {max(map(float, values)):g}", cure, ambiguous=True
        )
    value = float(f"{values.pop() if len(values) == 1 else readings[decimal_mark or '.']}{match['exponent'] or ''}")
    return (-value if signs in ("-", "()") else value) / (100 if match["unit"] == "%" else 1)


def _value(digits: str, decimal_mark: str) -> str | None:
    """Returns the digits in plain form, if they are well grouped under this decimal mark."""
    whole, _, fraction = digits.partition(decimal_mark)
    grouped = re.fullmatch(
        r"[0-9]*|[1-9][0-9]{0,2}([.,' ])(?:[0-9]{3}\1)*[0-9]{3}|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}", whole
    )
    if not grouped or not re.fullmatch(r"[0-9]*", fraction) or not whole + fraction:
        return None
    return f"{re.sub('[^0-9]', '', whole) or 0}.{fraction or 0}"


def _without_time_unit(cell: Any) -> tuple[Any, float]:
    """Returns the cell as a number, and the hours in one of its units."""
    if isinstance(cell, dt.time):
        return cell.hour + cell.minute / 60 + cell.second / 3600, 1
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds() / 3600, 1
    if not isinstance(cell, str):
        return cell, 1
    text = tidy(cell).lower()
    if match := CLOCK.fullmatch(text):
        return float(match[1]) + int(match[2]) / 60 + float(match[3] or 0) / 3600, 1
    if text.endswith("%"):
        return Bad(f"{shown(cell)} is a share, not hours", "Enter hours, such as 7.5 or 7:30"), 1
    match = WITH_TIME_UNIT.fullmatch(text)
    return (match[1], HOURS_BY_WORD[match[2]]) if match else (cell, 1)
