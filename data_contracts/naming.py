"""Recognising sheets and columns by their names, however they are spelled."""

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from .cells.kinds import HOURS
from .declaration import Column, Table

IN_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]\W*$|(?:,| in) (\w+)$|[ _/](h|hrs?|mins?|minutes|pcs|mm|kg|eur|usd)$")
HOURS_IN = {
    "h hr hrs hour hours hh:mm h:mm hh:mm:ss": 1.0,
    "m min mins minute minutes": 1 / 60,
    "s sec secs seconds": 1 / 3600,
}
IN_BULK = re.compile(r"^(k|m|mio|x? ?1?[,.' ]?000'?s?|(in )?(thousands?|millions?|dozens?))\b( ?(pcs|units))?$")
NOT_PER_HOUR = re.compile(r"\b(min|minute|s|sec|second|shift|day|week)s?\b")
MAPPED, EXACT, SYNONYM = range(3)  # a lower rank wins; a unit adds a half


@dataclass(frozen=True)
class Match:
    column: Column
    rank: float
    unit: str


@lru_cache(maxsize=4096)
def squeezed(name: str) -> str:
    """Case, spacing and punctuation do not matter."""
    return re.sub(r"[\W_]+", "", name.casefold())


def usual_words(words: pd.Series, meanings: Mapping[str, str]) -> pd.Series:
    """`meanings` gives each usual word its squeezed spellings. A word that is not among them is kept as it is."""
    meaning = {spelling: usual for usual, spellings in meanings.items() for spelling in spellings.split()}
    return words.map({word: meaning.get(squeezed(word), word) for word in words.dropna().unique()}).astype("str")


def nearest(name: str, known: Iterable[str], cutoff: float = 0.8) -> str | None:
    by_spelling = {squeezed(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(squeezed(name[:100]), by_spelling, 1, cutoff)
    return by_spelling[close[0]] if close else None


def did_you_mean(name: str, known: Iterable[str], otherwise: str, cutoff: float = 0.8) -> str:
    near = nearest(name, known, cutoff)
    return f"Did you mean {near}?" if near else otherwise


def starts_with(file_name: str, name: str) -> bool:
    """At the end of a word: `Demand 2026-11` and `demand_v2` start with Demand, and `Demanding` does not."""
    letters = r"[\W_]*".join(map(re.escape, squeezed(name)))
    return bool(letters) and re.match(rf"[\W_]*{letters}(?![^\W\d_])", file_name.casefold()) is not None


def match_header(header: str, table: Table, theirs: Mapping[str, str]) -> Match | None:
    """`theirs` maps squeezed headers of an export to our column names."""
    text = " ".join(header[:200].casefold().split())
    unit = IN_BRACKETS.search(text)
    unit_text = next(part for part in unit.groups() if part is not None).strip() if unit else ""
    if squeezed(text) in theirs:
        return Match(table[theirs[squeezed(text)]], MAPPED, unit_text)
    spellings = _spellings(table)
    if squeezed(text) in spellings:
        return Match(*spellings[squeezed(text)], "")
    if unit and (bare := squeezed(text[: unit.start()])) in spellings:
        return Match(spellings[bare][0], spellings[bare][1] + 0.5, unit_text)
    return None


def scale_of(match: Match) -> float | None:
    """What to multiply the column by, or None if its unit cannot be trusted to be ours."""
    if not match.unit or not match.column.kind.is_numeric:
        return 1.0
    if match.column.kind is HOURS:
        scale = next((scale for units, scale in HOURS_IN.items() if match.unit in units.split()), None)
        return scale or (None if re.search(r"%|day|shift|week", match.unit) else 1.0)
    if match.unit == "%":
        return None if match.column.at_most != 1 else 1.0
    if match.column.name == "rate" and NOT_PER_HOUR.search(match.unit):
        return None
    return None if IN_BULK.match(match.unit) and match.unit != "m" else 1.0


@lru_cache
def _spellings(table: Table) -> dict[str, tuple[Column, int]]:
    synonyms = {squeezed(name): (column, SYNONYM) for column in table.columns for name in column.synonyms}
    return synonyms | {squeezed(column.name): (column, EXACT) for column in table.columns}
