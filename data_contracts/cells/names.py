"""Names of products, machines, orders and the like. `007` and `7` are two; the number 7 and the text `7` are one."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from .base import Bad, Conventions, shown

INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\ufffe\uffff]")
KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports stop Excel from dropping leading zeros
PADDING = re.compile(r"^(?=\d{10,}$)0+(?=\d)")  # the zeros that fill a number up to ten digits or more
LONGEST_NAME = 255


def tidy(text: str) -> str:
    """Returns the text without invisible letters and stray spaces."""
    text = " ".join(INVISIBLE.sub("", text).split())
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def identity(name: str) -> str:
    """Returns the key by which names are compared: case does not matter, 7.0 is 7, and so is 7 padded as SAP pads
    it."""
    return PADDING.sub("", re.sub(r"^([1-9]\d*|0)\.0$", r"\1", name)).casefold()


def parse_name(cell: Any) -> str | Bad:
    """Returns a cell as a name, or why it cannot be one."""
    if isinstance(cell, str):
        name = tidy(match[1] if (match := KEPT_AS_TEXT.fullmatch(cell.strip())) else cell)
        if re.fullmatch(r"\d[.,]\d+E\+[12]\d", name):
            return _rounded_by_excel(name)
        return (
            name
            if len(name) <= LONGEST_NAME
            else Bad(f"{shown(name)} is too long for a name", "Use at most 255 characters")
        )
    if isinstance(cell, int | float):
        return f"{cell:.15g}" if abs(cell) < 1e15 else _rounded_by_excel(cell)
    return Bad(
        f"{shown(cell)} is a date or time, not a name; Excel may have converted it",
        "Format the column as Text and retype it",
    )


def parse_names(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Returns each cell as a name. A blank is None."""
    return [parse_name(cell) or None for cell in cells]


def parse_name_lists(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Reads cells that have several names each."""
    return [_name_list(cell) for cell in cells]


def _name_list(cell: Any) -> tuple[str, ...] | Bad:
    if isinstance(cell, float) and not cell.is_integer():
        return Bad(
            f"{shown(cell)} is one number; Excel may have read a list as a decimal",
            "Separate the names with semicolons",
        )
    names = [parse_name(part) for part in (re.split(r"[,;\n]", cell) if isinstance(cell, str) else [cell])]
    bad = next((name for name in names if isinstance(name, Bad)), None)
    return bad or tuple(dict.fromkeys(name for name in names if isinstance(name, str) and name))


def _rounded_by_excel(cell: Any) -> Bad:
    return Bad(f"{shown(cell)} is a long number that has lost digits", "Format the column as Text and enter it again")
