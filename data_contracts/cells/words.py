"""Cells that hold one of a few words."""

import re
import zoneinfo
from collections.abc import Mapping, Sequence
from typing import Any

from .base import Bad, Conventions, shown
from .names import parse_name

DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
YES_NO = dict.fromkeys(["yes", "y", "true", "1", "x", "ja", "oui", "wahr"], True)
YES_NO |= dict.fromkeys(["no", "n", "false", "0", "nein", "non", "falsch"], False)


def parse_choice(cells: Sequence[Any], meanings: Mapping[str, Any], offered: Sequence[str]) -> list[Any]:
    """Returns each word's meaning; an error names the words that are `offered`."""

    def meaning(cell: Any) -> Any:
        word = re.sub(r"[ -]", "_", str(parse_name(cell)).casefold())
        return meanings.get(word, Bad(f"{shown(cell)} is not one of the choices", f"Enter {' or '.join(offered)}"))

    return [meaning(cell) for cell in cells]


def parse_weekdays(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Returns each cell as its days of the week, with Monday as 0."""
    return [_weekdays(cell) for cell in cells]


def write_weekdays(days: Sequence[int]) -> str:
    """Returns the weekdays as a user would type them."""
    return ", ".join(DAYS[day][:3].title() for day in days) or "none"


def parse_time_zones(cells: Sequence[Any], conventions: Conventions) -> list[Any]:
    """Returns each time zone in its usual spelling."""
    zones = {name.casefold(): name for name in zoneinfo.available_timezones()}
    return [
        zones.get(str(cell).strip().casefold(), Bad(f"{shown(cell)} is no time zone", "Name one such as Europe/Berlin"))
        for cell in cells
    ]


def _weekdays(cell: Any) -> tuple[int, ...] | Bad:
    """Reads `Mon-Fri`, `Sun-Thu`, `Mon, Wed, Fri` or `none`. Monday is 0."""
    text = re.sub(r"\s*(?:[-–—]|\bto\b)\s*", "-", str(cell).strip().casefold())
    days: set[int] = set()
    for stretch in [] if text == "none" else re.split(r"[,;/\s]+", text):
        ends = [
            next((day for day, name in enumerate(DAYS) if len(end) > 1 and name.startswith(end)), -1)
            for end in stretch.split("-")
        ]
        if len(ends) > 2 or -1 in ends:
            return Bad(f"{shown(cell)} is not a list of weekdays", "Write for instance Mon-Fri, or Mon, Wed, Fri")
        days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return tuple(sorted(days))
