"""The notation for uncertain quantities, such as `normal(100, 20)`. It is parsed, never evaluated."""

import difflib
import re
from collections.abc import Sequence
from typing import Any

from .base import Bad, Conventions, shown
from .names import tidy
from .numbers import parse_number, parse_numbers

# A family and its parameters. A number is ("constant", (x,)); "discrete" lists its values and then their chances.
Notation = tuple[str, tuple[float, ...]]
PARAMETERS = {
    "uniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "gamma": ("mean", "sd"),
    "exponential": ("mean",),
    "triangular": ("low", "mode", "high"),
    "bernoulli": ("p",),
    "discrete": ("a", "b", "…"),
}
CALL = re.compile(r"([a-z][a-z -]*?) ?\(([^()]*)\)")


def parse_distributions(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Returns each cell as a distribution's family and parameters. A plain number is a constant."""
    calls = [CALL.fullmatch(tidy(cell).lower()) if isinstance(cell, str) else None for cell in cells]
    numbers = iter(parse_numbers([cell for cell, call in zip(cells, calls, strict=True) if not call], conventions))
    decimal_commas = conventions.decimal_mark == "," or any(
        call and ";" in call[2] and "," in call[2] for call in calls
    )
    return [
        _call(cell, call, decimal_commas) if call else _constant(cell, next(numbers))
        for cell, call in zip(cells, calls, strict=True)
    ]


def write_distribution(notation: Notation) -> float | str:
    """Returns the distribution as a user would type it."""
    family, parameters = notation
    if family == "constant":
        return parameters[0]
    items = [repr(number).removesuffix(".0") for number in parameters]
    if family == "discrete":
        half = len(items) // 2
        items = [f"{value}: {chance}" for value, chance in zip(items[:half], items[half:], strict=True)]
    return f"{family}({', '.join(items)})"


def _constant(cell: Any, number: float | Bad) -> Notation | Bad:
    if isinstance(number, Bad):
        cause = f"{shown(cell)} is neither a number nor a distribution"
        return number if number.ambiguous else Bad(cause, "Enter a number, or for instance normal(100, 20)")
    return ("constant", (number,)) if number >= 0 else Bad(f"{shown(cell)} is negative", "Enter 0 or more")


def _call(cell: str, call: re.Match[str], decimal_commas: bool) -> Notation | Bad:
    family, inside = re.sub("[ -]", "", call[1]), call[2]
    if family not in PARAMETERS:
        near = difflib.get_close_matches(family, PARAMETERS, 1, 0.5)
        return Bad(
            f"{shown(cell)}: {call[1]} is no known distribution",
            f"Did you mean {near[0]}?" if near else f"Use one of {', '.join(PARAMETERS)}",
        )
    if family == "discrete" and decimal_commas and re.fullmatch(r" ?\d+,\d+ ?", inside):
        return Bad(f"{shown(cell)} could be one value or two", "Separate the values with semicolons", ambiguous=True)
    by_semicolon = ";" in inside or (
        len(PARAMETERS[family]) == 1 and not re.search(r", |^ ?[1-9]\d{0,2},\d{3} ?$", inside)
    )
    items = [item.split(":") for item in inside.split(";" if by_semicolon else ",")]
    mark = "," if by_semicolon and "," in inside and "." not in inside else "." if not decimal_commas else None
    numbers = [[parse_number(part.strip(), mark if by_semicolon else ".") for part in item] for item in items]
    form = f"Write it as {family}({', '.join(PARAMETERS[family])}); with decimal commas, separate by semicolons"
    for number in (number for item in numbers for number in item):
        if isinstance(number, Bad):
            return Bad(f"{shown(cell)}: {number.cause}", number.cure if number.ambiguous else form)
    values = [[number for number in item if isinstance(number, float)] for item in numbers]
    if family == "discrete":
        return _discrete(cell, values)
    if [len(item) for item in values] != [1] * len(PARAMETERS[family]):
        return Bad(f"{shown(cell)} has the wrong number of values", form)
    parameters = tuple(item[0] for item in values)
    fault = _fault(family, parameters)
    return Bad(f"{shown(cell)}: {fault}", form) if fault else (family, parameters)


def _fault(family: str, parameters: tuple[float, ...]) -> str | None:
    if family in ("uniform", "triangular"):
        if list(parameters) != sorted(parameters):
            return "the values must rise from low to high"
        return "it is never above 0" if parameters[-1] < 0 else None
    if min(parameters) < 0:
        return f"{PARAMETERS[family][parameters.index(min(parameters))]} is negative"
    if family == "bernoulli" and parameters[0] > 1:
        return "p is above 1"
    if family in ("lognormal", "gamma") and parameters[0] == 0 < parameters[1]:
        return "the mean must be above 0"
    return None


def _discrete(cell: str, items: list[list[float]]) -> Notation | Bad:
    if {len(item) for item in items} not in ({1}, {2}):
        return Bad(
            f"{shown(cell)} gives chances for only some values", "Write discrete(a, b, c) or discrete(a: 0.2, b: 0.8)"
        )
    chances = [item[1] if len(item) == 2 else 1 / len(items) for item in items]
    if min(chances) < 0 or abs(sum(chances) - 1) > 0.0101:
        return Bad(
            f"{shown(cell)}: the chances add up to {sum(chances):g}", "Give chances of 0 or more that add up to 1"
        )
    return "discrete", (*(item[0] for item in items), *(chance / sum(chances) for chance in chances))
