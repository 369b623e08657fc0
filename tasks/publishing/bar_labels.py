"""Fitting a name into a bar. Sizes are in units of the font's size, and letters are as wide as Arial's."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from ...data_contracts.writing.spreadsheet import UNWRITABLE

LINE, FEWEST_LETTERS, MOST_LETTERS = 1.15, 4, 60
WIDTHS = {**dict.fromkeys(" .,:;!|'()/-fijlrtI", 0.31), **dict.fromkeys("mwM%", 0.85), **dict.fromkeys("W@…", 1.0)}


@dataclass(frozen=True)
class Label:
    lines: tuple[str, ...] = ()
    upright: bool = False  # turned, to be read from the bottom up
    whole: bool = False


class Labels:
    """Knows all the names in a chart, so that shortening keeps the words that tell them apart."""

    def __init__(self, names: Iterable[object]) -> None:
        self._users: dict[str, set[str]] = defaultdict(set)
        self._forms: dict[str, list[str]] = {}
        for name in map(one_line, set(names)):
            for word in name.split():
                self._users[word].add(name)

    def fit(self, name: object, width: float, height: float) -> Label:
        name = one_line(name)
        if name not in self._forms:
            self._forms[name] = self._shorter_and_shorter(name)
        for form in self._forms[name] if min(width, height) >= LINE else ():
            for upright, along, across in ((False, width, height), (True, height, width)):
                if lines := _wrapped(form, along, int(across / LINE)):
                    return Label(lines, upright, form == name)
        return Label()

    def _shorter_and_shorter(self, name: str) -> list[str]:
        """Yields the name without the words that most names share, and then without its middle."""
        forms, words = [name], name.split()
        kept = set(words)
        for word in sorted(dict.fromkeys(words), key=lambda word: -len(self._users[word])):
            rest = [self._users[other] for other in kept - {word}]
            if len(self._users[word]) > 1 and rest and len(set.intersection(*rest)) == 1:
                kept.remove(word)
                forms.append(" ".join(word for word in words if word in kept))
        lengths = range(min(len(forms[-1]) - 2, MOST_LETTERS), FEWEST_LETTERS - 1, -1)
        return [*forms, *(_without_middle(forms[-1], letters) for letters in lengths)]


def one_line(text: object) -> str:
    """Returns the text without line breaks, or letters that a workbook cannot hold."""
    return " ".join(UNWRITABLE.sub("\ufffd", str(text)).split())


@lru_cache(4096)
def text_width(text: str) -> float:
    """Returns an estimate, in multiples of the font's size."""
    return sum(
        WIDTHS.get(letter)
        or (1 if unicodedata.east_asian_width(letter) in "WF" else 0.72 if letter.isupper() else 0.56)
        for letter in text
    )


def _without_middle(text: str, letters: int) -> str:
    return f"{text[: letters // 2].rstrip()}…{text[letters // 2 - letters :].lstrip()}"


def _wrapped(text: str, width: float, most_lines: int) -> tuple[str, ...]:
    """Returns the text in lines, broken only between words. Empty if it does not fit."""
    if text_width(text) > (width + WIDTHS[" "]) * most_lines:
        return ()
    lines: list[str] = []
    for word in text.split():
        if lines and text_width(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        elif len(lines) < most_lines and text_width(word) <= width:
            lines.append(word)
        else:
            return ()
    return tuple(lines)
