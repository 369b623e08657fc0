"""Writes CSV text in which users' text stays text."""

import csv
import io
from collections.abc import Iterable


def as_csv(rows: Iterable[Iterable[str]], separator: str = ",") -> str:
    """Returns the rows with Windows line ends, and with quotes where a cell needs them."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def kept_as_text(text: str) -> str:
    """Returns the text as it is safely written to a CSV file.

    Excel would take some first letters for the start of a formula. A space stops that, and readers pass over it.
    """
    return f" {text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
