"""Names, and their places in the plant's lists."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from ...numerics.arrays import Ints

NONE = -1  # in place of an index


def in_natural_order(names: Iterable[str]) -> list[str]:
    """Returns the names without repeats, and with M2 before M10."""

    def key(name: str) -> tuple[list[str], str]:
        return [part.zfill(30) if part.isdecimal() else part for part in re.split(r"(\d+)", name.casefold())], name

    return sorted(set(names), key=key)


def codes(names: Any, known: Sequence[str]) -> Ints:
    """Returns the place of each name among the known ones, or NONE."""
    return pd.Index(pd.array(list(known), dtype="str")).get_indexer(pd.Index(names, dtype="str"))


def named(places: Ints, known: Sequence[str]) -> pd.Index:
    """Returns the names at these places; NONE gives a blank."""
    return pd.Index(pd.array([*known, None], dtype="str")[places])
