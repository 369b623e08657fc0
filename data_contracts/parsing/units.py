"""Units in headers and in cells, and values that look as if they were in another."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..cells.base import Bad, Conventions, shown
from ..cells.kinds import HOURS, parse_distinct
from ..cells.periods import LENGTH, PERIODS, periods_in
from ..cells.time_units import HOURS_BY_WORD
from ..declaration import Column, Doubt

HOURS_IN = HOURS_BY_WORD | dict.fromkeys(("hh:mm", "h:mm", "hh:mm:ss"), 1.0)
WORD = "|".join(HOURS_BY_WORD)
AFTER_A_NUMBER = re.compile(rf"(.*[0-9)]) ?({WORD})\.?", re.IGNORECASE)
CLOCK = re.compile(r"\d+ ?[:h] ?\d+(:[\d.]+)? ?(h|m|min)?", re.IGNORECASE)
IN_BULK = re.compile(r"^(k|m|mio|x? ?1?[,.' ]?000'?s?|(in )?(thousands?|millions?|dozens?))\b( ?(pcs|units))?$")
NOT_PER_HOUR = re.compile(r"\b(min|minute|s|sec|second|shift|day|week)s?\b")
PER_TIME, TIME_PER = re.compile(rf"(?:\w+ ?)?(?:per |/ ?)({WORD})"), re.compile(rf"({WORD})(?: per | ?/ ?)(\w+)")
PERCENT = 0.01, 1
MULTIPLES = {"%": 0.01, "percent": 0.01, "dozens": 12.0, "thousands": 1e3, "millions": 1e6}
STATED = "Use a unit of time, %, thousands, a number to multiply by; or for a rate, per minute or seconds per unit"


def own_unit(column: Column, conventions: Conventions) -> float | None:
    """Returns the hours in one unit of a column that holds a length of time."""
    if column.kind is HOURS:
        return 1.0
    return {"time_unit": HOURS_IN[conventions.time_unit], "work hours": 1.0, "workdays": 24.0, **HOURS_IN}.get(
        column.unit or ""
    )


def is_trusted(column: Column, unit: str) -> bool:
    """Returns whether a unit in a header is ours, or one that converts to it without doubt."""
    if not unit:
        return True
    if _holds_work_hours(column):
        return HOURS_IN.get(unit, 1) <= 1 and not re.search(r"%|day|shift|week", unit)
    if column.unit == "workdays" and HOURS_IN.get(unit, 0) > HOURS_IN["day"]:
        return False
    if column.unit:
        return "%" not in unit and "shift" not in unit
    if not column.kind.is_numeric:
        return True
    if unit == "%":
        return column.at_most in (1, 100)
    return not (column.name == "rate" and NOT_PER_HOUR.search(unit)) and (not IN_BULK.match(unit) or unit == "m")


def _holds_work_hours(column: Column) -> bool:
    """Returns whether the column holds working hours.

    Days and weeks do not convert to these, since a day may be 8 hours or 24.
    """
    return column.kind is HOURS or column.unit == "work hours"


def conversion(column: Column, unit: str, conventions: Conventions, is_stated: bool) -> tuple[float, int] | None:
    """Returns the factor, and the power of the cell, that give our unit.

    One that `is_stated` on Columns must be understood.
    """
    our_unit = own_unit(column, conventions)
    # If the settings give no period length, the header's unit is the period.
    if column.kind is PERIODS and (size := periods_in(unit, conventions.period_length, conventions.workdays)):
        return size if conventions.period_length else 1.0, 1
    if our_unit and unit in HOURS_IN:
        return HOURS_IN[unit] / our_unit, 1
    if our_unit and (found := TIME_PER.fullmatch(unit)) and column.name == "hours_per_unit":
        return HOURS_IN[found[1]] / (int(found[2]) if found[2].isdecimal() and int(found[2]) else 1), 1
    if unit == "%" and column.at_most in (1, 100):
        return PERCENT
    if not is_stated or not unit:
        return 1.0, 1
    if column.name == "rate" and (found := TIME_PER.fullmatch(unit) or PER_TIME.fullmatch(unit)):
        return 1 / HOURS_IN[found[1]], -1 if found.re is TIME_PER else 1
    factor = MULTIPLES.get(unit, float(unit) if re.fullmatch(r"\d+(\.\d+)?", unit) else 0)
    return (factor, 1) if factor and not column.kind.is_name and column.kind.dtype != "datetime64[s]" else None


def parse_with_units(
    column: Column, cells: Sequence[Any], conventions: Conventions, of_column: tuple[float, int] = (1, 1)
) -> list[Any]:
    """Parses the cells as `parse_distinct` does, and converts their units.

    A cell's own unit goes before its column's.
    """
    our_unit = own_unit(column, conventions)
    if our_unit is None and of_column == (1, 1):
        return parse_distinct(column.kind, cells, conventions)
    bare, scales = zip(*(_without_unit(column, cell, our_unit) for cell in cells), strict=True) if cells else ((), ())
    values = parse_distinct(column.kind, bare, conventions)
    if of_column == PERCENT and not any(isinstance(value, float) and value > 1 for value in values):
        return values  # cells that Excel shows as percents hold shares
    return [
        _scaled(value, *(of_column if scale is None else (scale, 1)))
        for value, scale in zip(values, scales, strict=True)
    ]


def _without_unit(column: Column, cell: Any, our_unit: float | None) -> tuple[Any, float | None]:
    if not isinstance(cell, str):
        is_clock = our_unit and isinstance(cell, dt.time | dt.timedelta) and "date" not in column.kind.label
        return (HOURS.parse([cell], Conventions())[0], 1 / our_unit) if our_unit and is_clock else (cell, None)
    text = cell.strip()
    if text.endswith("%"):
        return cell, 1.0
    if column.kind is PERIODS and (length := LENGTH.fullmatch(text)) and length[2]:
        return cell, 1.0
    if our_unit and CLOCK.fullmatch(text) and "date" not in column.kind.label:
        return HOURS.parse([text], Conventions())[0], 1 / our_unit
    if not our_unit or not (found := AFTER_A_NUMBER.fullmatch(text)):
        return cell, None
    hours = HOURS_IN[found[2].lower()]
    if hours > 1 and _holds_work_hours(column):
        return Bad(f"{shown(cell)} does not say how many hours of work a day has", "Enter hours"), None
    if hours > our_unit and column.unit == "workdays":
        return Bad(f"{shown(cell)} does not say how many workdays a week has", "Enter workdays"), None
    return found[1], hours / our_unit


def _scaled(value: Any, factor: float, power: int) -> Any:
    if isinstance(value, float):
        return value if power < 0 and value == 0 else float(f"{factor * value**power:.12g}")
    if not isinstance(value, tuple) or factor == 1:
        return value
    family, parameters = value
    if family == "bernoulli":
        return "discrete", (0.0, factor, 1 - parameters[0], parameters[0])
    sized = len(parameters) // 2 if family == "discrete" else len(parameters)
    return family, (*(factor * number for number in parameters[:sized]), *parameters[sized:])


def in_another_unit(column: Column, values: pd.Series) -> list[Doubt]:
    """Returns a warning, if most of a column is beyond its usual range, and would be inside it in a smaller unit."""
    most = column.usually_at_most or (column.at_most if column.at_most == 1 else None)
    if most is None or not column.kind.is_numeric:
        return []
    values = values[values < math.inf]
    if not (middle := values[values > 0].median()) > most:
        return []
    units = {"percents": 100} if column.at_most == 1 else {"minutes": 60, "seconds": 3600}
    unit = next((name for name, size in units.items() if values.quantile(0.9) <= most * size), None)
    cause = f"the values of {column.name} look like {unit} (typically {middle:g}), but are read as"
    cause += " shares" if unit == "percents" else " hours"
    cure = f"If they are, call the column {column.name} ({'%' if unit == 'percents' else unit})"
    return [Doubt(values.index[values > most][:3], (column.name,), cause, cure, only_warn=True)] if unit else []
