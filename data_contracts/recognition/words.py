"""How well a header fits a list of phrases."""

import re
import unicodedata
from functools import cache, lru_cache

from . import vocabulary

UNKNOWN_WORD, DESCRIPTION, FILLER, LATER_PHRASE = 0.3, 0.06, 0.01, 0.002  # what each takes off a fit of 1
CLEAR, EXACTLY = 0.8, 0.9
JOINED_CODE = re.compile(r"(?<=\w{4})(nummer|nr)$")


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """Returns the words in lower case and without accents. A German word gives up the number at its end."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text[:200]).casefold()
    text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    plain = (
        re.sub(r"(?<=[^aeq])ue|ae|oe(?!e|kz)", lambda both: both[0][0], word) for word in re.findall(r"[^\W\d_]+", text)
    )
    return tuple(part for word in plain for part in JOINED_CODE.split(word) if part)


@cache
def phrases_of(listing: str) -> list[tuple[str, ...]]:
    """Returns the words of each phrase in a list with commas."""
    return [words for phrase in listing.split(",") if (words := words_of(phrase))]


def fit(text: str, listing: str) -> float:
    """Returns 1 if the text is one of the phrases, less for each word that it has on top, and 0 if it holds none of
    them.
    """
    words, best = words_of(text), 0.0
    for turn, phrase in enumerate(phrases_of(listing)):
        if set(phrase) <= set(words) or words == ("".join(phrase),):
            rest = [word for word in words if word not in phrase and word != "".join(phrase)]
            best = max(best, max(1 - sum(map(_penalty, rest)) - LATER_PHRASE * turn, 0.2))
    return best


def _penalty(word: str) -> float:
    if (word,) in phrases_of(vocabulary.DESCRIPTIONS):
        return DESCRIPTION
    if (word,) in phrases_of(vocabulary.CODES):
        return 0.0
    return FILLER if (word,) in phrases_of(vocabulary.FILLERS) else UNKNOWN_WORD
