"""Predecessors as MS Project writes them: `3`, `3FS+2 days`, `3SS-1 wk`, `3FF+50%`."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ..cells.base import shown
from ..cells.names import identity
from ..cells.periods import periods_in
from ..declaration import Doubt, Settings
from ..naming import did_you_mean

# In English, German, French and Spanish.
SPELLINGS = {"FS": "fs ea fd fc", "SS": "ss aa dd cc", "FF": "ff ee", "SF": "sf ae df cf"}
KINDS = {word: kind for kind, words in SPELLINGS.items() for word in words.split()}
LAG = r"(?: ?(?P<sign>[-+]) ?(?P<lag>\d+(?:\.\d+)?) ?(?P<unit>%|[^\W\d]*)\.?\??)"
READINGS = [
    re.compile(rf"(?P<name>.+?) ?(?P<kind>{'|'.join(KINDS)}){LAG}?", re.IGNORECASE),
    re.compile(rf"(?P<name>.+?)(?P<kind>)(?= ?\+| -){LAG}"),  # A-2 is taken as a name, and A -2 as a lead
]
LONGEST_LAG = 1000


class Link(NamedTuple):
    activity: str
    kind: str
    lag: int  # periods


class Unread(NamedTuple):
    cause: str
    cure: str


def with_links(activities: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Returns the activities with a column `links`.

    `links` holds each row's predecessors, which may be given by name or by id.
    """
    everyone = settings["other_tables"]["Activities"].dropna(subset="activity")
    numbered = everyone.dropna(subset="id")
    known = {identity(key): name for key, name in zip(numbered["id"], numbered["activity"], strict=True)}
    known |= {identity(name): name for name in everyone["activity"]}
    durations = dict(zip(everyone["activity"], everyone["min_duration"].fillna(0), strict=True))
    links = [
        tuple(_link(text, known, durations, settings) for text in texts) if isinstance(texts, tuple) else ()
        for texts in activities["predecessors"]
    ]
    return activities.assign(links=pd.Series(links, activities.index, object))


def links_are_understood(activities: pd.DataFrame, settings: Settings) -> Iterator[Doubt]:
    """Doubts about predecessors that cannot be read."""
    rows: dict[Unread, list[int]] = {}
    for row, links in zip(activities.index, activities["links"], strict=True):
        for link in (link for link in links if isinstance(link, Unread)):
            rows.setdefault(link, []).append(row)
    for unread, flawed_rows in rows.items():
        yield Doubt(flawed_rows, ("predecessors",), *unread)


def _link(text: str, known: dict[str, str], durations: dict[str, float], settings: Settings) -> Link | Unread:
    if identity(text) in known:
        return Link(known[identity(text)], "FS", 0)
    readings = [found for pattern in READINGS if (found := pattern.fullmatch(text))]
    found = next((reading for reading in readings if identity(reading["name"]) in known), None)
    if found is None:
        name = next((reading["name"] for reading in readings if reading["lag"] or reading["name"].isdigit()), text)
        cure = "Add the export's ID column" if name.isdigit() else "Add it to Activities, or correct the name"
        cure = "Add it to Activities, or correct the number" if "1" in known or "2" in known else cure
        return Unread(f"Activities has no activity {shown(name)}", did_you_mean(name, list(durations)[:2000], cure))
    name, kind, unit = known[identity(found["name"])], KINDS.get(found["kind"].casefold(), "FS"), found["unit"]
    if kind == "SF":
        return Unread(f"{shown(text)} is a start-to-finish link", "Use FS, SS or FF")
    size = periods_in(unit, settings["period_length"], len(settings["workdays"])) if unit else 1.0
    size = durations[name] / 100 if unit == "%" else size
    if size is None:
        return Unread(f"the lag in {shown(text)} has a unit that we do not know", "Use hours, days, weeks or %")
    lag = float(found["lag"] or 0) * size * (-1 if found["sign"] == "-" else 1)
    if abs(lag) > LONGEST_LAG:
        return Unread(f"the lag in {shown(text)} is over {LONGEST_LAG:,} periods", "Correct it, or use longer periods")
    return Link(name, kind, math.ceil(lag - 1e-9))
