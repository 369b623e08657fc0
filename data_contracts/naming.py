"""Recognising sheets and columns by their names, however they are spelled."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from .declaration import Column, Table
from .parsing.units import HOURS_IN

LAST_WORD = "|".join(word for word in HOURS_IN if ":" not in word and word not in ("m", "d", "w", "day", "week"))
IN_BRACKETS = re.compile(rf"[(\[]([^)\]]*)[)\]]\W*$|(?:,| in) (\w+)$|[ _/]({LAST_WORD}|%|pcs|mm|kg|eur|usd)$")
# Such as `minutes per piece` or `Run time (s/pc)`.
TIME_FOR_ONE = re.compile(rf"(?:(?:run|cycle|std|standard)(?: time)?\W+)?({LAST_WORD})(?: per | ?/ ?)([a-z]+)\W*")
IGNORE = "ignore"  # in place of one of our columns
MAPPED, EXACT, SYNONYM, LAST_RESORT = range(4)  # a lower rank wins; a unit adds a half


@dataclass(frozen=True)
class Match:
    column: Column
    rank: float
    unit: str


@lru_cache(maxsize=4096)
def squeezed(name: str) -> str:
    """Returns the name in the form in which names are compared. Case, spacing and punctuation do not matter."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def header_key(header: object) -> str:
    """Returns what a header is known by on Columns. Scrap and Scrap % are two columns."""
    return squeezed(str(header)[:200]) + ("%" if "%" in str(header) else "")


def usual_words(words: pd.Series, meanings: Mapping[str, str]) -> pd.Series:
    """Returns the words in their usual spellings.

    `meanings` gives each usual word its squeezed spellings. A word that is not among them is kept as it is.
    """
    meaning = {spelling: usual for usual, spellings in meanings.items() for spelling in spellings.split()}
    return words.map({word: meaning.get(squeezed(word), word) for word in words.dropna().unique()}).astype("str")


def nearest(name: str, known: Iterable[str], cutoff: float = 0.8) -> str | None:
    """Returns the known name that is most like this one, if any is alike enough."""
    by_spelling = {squeezed(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(squeezed(name[:100]), by_spelling, 1, cutoff)
    return by_spelling[close[0]] if close else None


def did_you_mean(name: str, known: Iterable[str], otherwise: str, cutoff: float = 0.8) -> str:
    """Returns a cure that offers the nearest known name, if there is one."""
    near = nearest(name, known, cutoff)
    return f"Did you mean {near}?" if near else otherwise


def starts_with(file_name: str, name: str) -> bool:
    """Returns whether the text starts with these whole words.

    `demand_v2` starts with Demand, and `Demanding` does not.
    """
    letters = r"[\W_]*".join(map(re.escape, squeezed(name)))
    return bool(letters) and re.match(rf"[\W_]*{letters}(?![^\W\d_])", file_name.casefold()) is not None


def match_header(header: str, table: Table, theirs: Mapping[str, str]) -> Match | None:
    """Returns the column that a header stands for, or None.

    `theirs` maps the keys of an export's headers to our column names.
    """
    (bare, unit), whole, spellings = split_unit(header), squeezed(header[:200]), _spellings(table)
    for key, rank in ((header_key(header), MAPPED), (squeezed(bare) if unit else whole, MAPPED + 0.5)):
        if key in theirs:
            return Match(table[theirs[key]], rank, unit) if theirs[key] != IGNORE else None
    if whole in spellings:
        column, rank = spellings[whole]
        if "%" in header and column.kind.is_numeric and column.at_most not in (1, 100):
            return None
        return Match(column, rank, unit if unit == "%" and column.at_most in (1, 100) else "")
    if unit and squeezed(bare) in spellings:
        column, rank = spellings[squeezed(bare)]
        return Match(column, rank + 0.5, unit)
    for_one = TIME_FOR_ONE.fullmatch(header[:200].casefold().replace("_", " ").strip())
    if for_one and (spelling := spellings.get(f"hoursper{for_one[2]}")):
        return Match(spelling[0], spelling[1] + 0.5, for_one[1])
    timed = [spellings.get(squeezed(bare) + word) for word in ("hours", "days") if unit in HOURS_IN]
    return next((Match(spelling[0], spelling[1] + 0.5, unit) for spelling in timed if spelling), None)


def split_unit(header: str) -> tuple[str, str]:
    """Returns the header's words without its unit, and that unit; both in lower case."""
    text = " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header[:200])).casefold().split())
    unit = IN_BRACKETS.search(text)
    return (
        (text[: unit.start()], next(part for part in unit.groups() if part is not None).strip()) if unit else (text, "")
    )


@lru_cache
def _spellings(table: Table) -> dict[str, tuple[Column, int]]:
    ranked = [
        *((name, column, LAST_RESORT + at) for column in table.columns for at, name in enumerate(column.last_resorts)),
        *((name, column, SYNONYM) for column in table.columns for name in column.synonyms),
        *((column.name, column, EXACT) for column in table.columns),
    ]
    return {squeezed(name): (column, rank) for name, column, rank in ranked}
