"""Dates and times: real ones, serial numbers, and text in the common spellings."""

import calendar
import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .base import Bad, Conventions, shown
from .names import tidy

NO_DAY = dt.date(1900, 1, 1)  # the date of a cell that gives only a time
YEARS = range(1950, 2200)
MONTH_NAMES = [
    "january januar janvier janv enero janeiro gennaio",
    "february februar février févr fevr febrero fevereiro febbraio",
    "march märz mrz mär mars marzo março",
    "april avril abril aprile",
    "may mai mayo maio maggio",
    "june juni juin junio junho giugno",
    "july juli juillet juil julio julho luglio",
    "august août aout agosto",
    "september sept septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dezembro dicembre",
]
MONTHS = {
    spelling: number
    for number, names in enumerate(MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
    if spelling != "jui"
}
WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ")
TIME = re.compile(
    r"(?:^|,? (?:at )?|(?<=\d)t)(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt|(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?)?$"
)
ISO = re.compile(r"\d{4}[-/]\d\d[-/]\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?", re.ASCII)

# What databases write for no date: all zeros, or the first or last day that they can hold.
NO_DATE = re.compile(
    r"(0{8}|00?[-./]00?[-./]0{2,4}|(0000|0001|1753|9999)[-./]?\d\d[-./]?\d\d|\d\d?[-./]\d\d?[-./]9999)\b.*"
)
BARE_CLOCK = re.compile(r"([01]\d|2[0-4])([0-5]\d)([0-5]\d)")  # as SAP writes a time: 060000
LAST_SERIAL_NUMBER = 109_574  # of a day in YEARS


@dataclass(frozen=True)
class Readings:
    """A date written in digits with the year last, read both ways. None where that way is no date."""

    dmy: dt.datetime | None
    mdy: dt.datetime | None


def parse_moments(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Datetimes, in the plant's time zone if one is set. A time alone falls on NO_DAY, and no date is None."""
    read = [_read(cell, conventions) for cell in _with_colons(cells)]
    written = [reading for reading in read if isinstance(reading, Readings)]
    proven = {"dmy" if reading.dmy else "mdy" for reading in written if not (reading.dmy and reading.mdy)}
    order = conventions.date_order if len(proven) != 1 else next(iter(proven))
    moments = [
        _choose(cell, r, order, len(proven) > 1) if isinstance(r, Readings) else r
        for cell, r in zip(cells, read, strict=True)
    ]
    if written and _half_converted(cells, moments, written):
        cause = "these are real dates among text dates, and Excel seems to have swapped their day and month"
        swapped = Bad(cause, "Import the column again as text, or with the right date order", ambiguous=True)
        moments = [
            swapped if isinstance(cell, dt.date) else moment for cell, moment in zip(cells, moments, strict=True)
        ]
    moments = [_localised(cell, moment, conventions) for cell, moment in zip(cells, moments, strict=True)]
    return [
        None if isinstance(moment, Bad) and NO_DATE.fullmatch(str(cell).strip()) else moment
        for cell, moment in zip(cells, moments, strict=True)
    ]


def parse_dates(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Returns days, without their times."""
    days = [
        moment.date() if isinstance(moment, dt.datetime) else moment for moment in parse_moments(cells, conventions)
    ]
    return [_not_a_date(cell) if day == NO_DAY else day for cell, day in zip(cells, days, strict=True)]


def parse_months(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Returns each cell as the first day of its month. A cell that gives a whole date keeps its day."""
    return [_month(cell, conventions) for cell in cells]


def parse_times_of_day(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Returns each cell as a time of day. 24:00 is midnight."""
    cells = ["00:00" if re.fullmatch(r"24(\.0|:00|:00:00)?", str(cell)) else cell for cell in cells]
    hours = [
        dt.time(int(float(cell))) if re.fullmatch(r"([01]?\d|2[0-3])(\.0)?", str(cell)) else cell for cell in cells
    ]
    return [
        moment.time()
        if isinstance(moment, dt.datetime)
        else Bad(f"{shown(cell)} is not a time of day", "Write it as 06:00")
        for cell, moment in zip(cells, parse_moments(hours, Conventions()), strict=True)
    ]


def write_moment(moment: dt.datetime) -> str:
    """Returns the moment as ISO text. A time of day has no date."""
    return (moment.timetz() if moment.date() == NO_DAY else moment).isoformat()


def looks_like_a_date(cell: Any) -> bool:
    """Returns whether it can be read as one, in any order of day and month."""
    reading = _read(cell, Conventions())
    return isinstance(reading, Readings) or (isinstance(reading, dt.datetime) and reading.year in YEARS)


def _with_colons(cells: Sequence[Any]) -> Sequence[Any]:
    """Returns times of six digits with their colons, if all cells can be such times and some cannot be days."""
    digits = []
    for cell in cells:
        text = cell.strip() if isinstance(cell, str) else f"{cell:.15g}" if isinstance(cell, int | float) else ""
        if not (text.isdecimal() and BARE_CLOCK.fullmatch(text.zfill(6))):
            return cells
        digits.append(text)
    if not any(len(text) == 6 and (text[0] == "0" or int(text) > LAST_SERIAL_NUMBER) for text in digits):
        return cells
    return [BARE_CLOCK.sub(r"\1:\2:\3", text.zfill(6)) for text in digits]


def _read(cell: Any, conventions: Conventions) -> dt.datetime | Readings | Bad:
    try:
        if isinstance(cell, Bad):
            return cell
        if isinstance(cell, str):
            return _from_text(cell, conventions)
        if isinstance(cell, dt.datetime):
            return cell
        if isinstance(cell, dt.date):
            return dt.datetime.combine(cell, dt.time())
        if isinstance(cell, dt.time):
            return dt.datetime.combine(NO_DAY, cell)
        return _from_number(cell / dt.timedelta(days=1) if isinstance(cell, dt.timedelta) else cell, conventions)
    except (ValueError, OverflowError, KeyError):
        return _not_a_date(cell)


def _from_number(number: float, conventions: Conventions) -> dt.datetime:
    if 19_500_101 <= number <= 21_991_231:
        return dt.datetime.strptime(f"{number:.15g}", "%Y%m%d")
    if 0 <= number <= 1:
        return dt.datetime.combine(NO_DAY, dt.time()) + dt.timedelta(seconds=round(number * 86400) % 86400)
    day_zero = dt.datetime(1904, 1, 1) if conventions.dates_from_1904 else dt.datetime(1899, 12, 30)
    if number < 10_000:
        raise ValueError
    return day_zero + dt.timedelta(seconds=round(number * 86400))


def _from_text(cell: str, conventions: Conventions) -> dt.datetime | Readings:
    if ISO.fullmatch(cell) and "24:00" not in cell[11:16]:
        return dt.datetime.fromisoformat(cell.replace("/", "-"))
    text = WEEKDAY.sub("", tidy(cell[:80]).lower())
    if re.fullmatch(r"\d{5}([.,]\d+)?|\d{8}(\.0)?|0[.,]\d{3,}", text):
        return _from_number(float(text.replace(",", ".")), conventions)
    clock = TIME.search(text)
    since_midnight, zone = _clock(clock) if clock else (dt.timedelta(), None)
    day_text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", "", text[: clock.start()] if clock else text)
    if not day_text and clock:
        return dt.datetime.combine(NO_DAY, dt.time(), zone) + since_midnight % dt.timedelta(days=1)

    def at(year: str, month: str | int, day: str) -> dt.datetime | None:
        if len(year) not in (2, 4):
            return None
        full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
        if not (
            1 <= int(month) <= 12
            and full_year in YEARS
            and 1 <= int(day) <= calendar.monthrange(full_year, int(month))[1]
        ):
            return None
        return dt.datetime(full_year, int(month), int(day), tzinfo=zone) + since_midnight

    first, second, third = re.findall(r"\d+|[^\W\d年月日]+", day_text)
    if len(first) == 4 and first.isdigit():
        moment = at(first, MONTHS.get(second) or second, third)
    elif first.isalpha() or second.isalpha():
        moment = at(third, MONTHS[first], second) if first.isalpha() else at(third, MONTHS[second], first)
    else:
        readings = Readings(at(third, second, first), at(third, first, second))
        moment = readings if readings.dmy or readings.mdy else None
    if moment is None:
        raise ValueError
    return moment


def _clock(match: re.Match[str]) -> tuple[dt.timedelta, dt.tzinfo | None]:
    hour = int(match["hour"])
    minute = int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if hour > (12 if match["half"] else 24) or minute > 59 or second >= 60:
        raise ValueError
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    zone = None
    if match["zone"]:
        sign, hours, minutes = (re.findall(r"([-+])(\d\d?):?(\d\d)?$", match["zone"]) or [("+", 0, 0)])[0]
        zone = dt.timezone((-1 if sign == "-" else 1) * dt.timedelta(hours=int(hours), minutes=int(minutes or 0)))
    return dt.timedelta(hours=hour, minutes=minute, seconds=second), zone


def _choose(cell: Any, readings: Readings, order: str | None, both_orders_used: bool) -> dt.datetime | Bad:
    if readings.dmy == readings.mdy and readings.dmy:
        return readings.dmy
    if order is None:
        if both_orders_used:
            cause = f"{shown(cell)}: this column has the day first in some rows and the month first in others"
            return Bad(cause, "Write them all one way, best as 2027-03-01", ambiguous=True)
        cause = f"{shown(cell)} could be {readings.dmy:%d %B} or {readings.mdy:%d %B}"
        return Bad(cause, "Set date_order to dmy or mdy in Settings", ambiguous=True)
    chosen = readings.dmy if order == "dmy" else readings.mdy
    return chosen or Bad(f"{shown(cell)} is not a date in {order} order", "Write it as 2027-03-01")


def _half_converted(cells: Sequence[Any], moments: list[Any], written: list[Readings]) -> bool:
    """Returns whether Excel has read some of these dates with day and month swapped.

    Excel, expecting the other order, converts days 1 to 12 wrongly and leaves the rest as text.
    """
    real = [cell for cell in cells if isinstance(cell, dt.date)]
    text = [
        moment.toordinal()
        for cell, moment in zip(cells, moments, strict=True)
        if isinstance(cell, str) and isinstance(moment, dt.datetime)
    ]
    if (
        not real
        or not text
        or any(day.day > 12 for day in real)
        or any(reading.dmy and reading.mdy for reading in written)
    ):
        return False
    middle = sum(text) / len(text)
    as_swapped = sum(abs(dt.date(day.year, day.day, day.month).toordinal() - middle) for day in real)
    return as_swapped < sum(abs(day.toordinal() - middle) for day in real)


def _localised(cell: Any, moment: dt.datetime | Bad, conventions: Conventions) -> dt.datetime | Bad:
    if isinstance(moment, Bad) or moment.date() == NO_DAY:
        return moment
    if moment.year not in YEARS:
        return _not_a_date(cell)
    if conventions.time_zone is None:
        return moment
    return moment.astimezone(conventions.time_zone) if moment.tzinfo else moment.replace(tzinfo=conventions.time_zone)


def _month(cell: Any, conventions: Conventions) -> dt.date | Bad:
    """Returns the month's first day, unless the cell names another day."""
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"^(\d{4})(\d\d)(\.0)?$", r"\1-\2", str(cell).lower()))
    if isinstance(cell, str | int) and len(parts) == 2:
        year, month = parts if len(parts[0]) == 4 and parts[0].isdigit() else parts[::-1]
        cell_as_day = f"{'20' + year if len(year) == 2 and month.isalpha() else year}-{month}-01"
    else:
        cell_as_day = cell if not isinstance(cell, float) or cell < 100_000 else "-".join([*parts, "01"])
    day = parse_dates([cell_as_day], conventions)[0]
    if not isinstance(day, dt.date):
        return day if day and day.ambiguous else Bad(f"{shown(cell)} is not a month", "Write it as 2027-03")
    return day


def _not_a_date(cell: Any) -> Bad:
    return Bad(f"{shown(cell)} is not a date", "Enter a whole date, such as 2027-03-01")
