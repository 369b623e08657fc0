"""CSV files, in any usual encoding and with any usual separator."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

from ..findings import InputError
from . import limits
from .encodings import decoded
from .sheet import Sheet

SEPARATORS = "\t;|,"  # on a tie the earlier wins, since commas also turn up inside numbers


def read_csv(path: Path, code_page: str) -> Sheet:
    """Reads the file with whichever separator it uses."""
    text = decoded(path, code_page)
    if text.count("\n") > limits.ROWS or text.count("\r") > limits.ROWS:
        raise InputError.at(path.name, f"the file has over {limits.ROWS:,} rows, which is the limit", limits.SPLIT_IT)
    declared = re.match(r'"?sep=(.)"?\r?\n', text)
    separator = declared[1] if declared else max(SEPARATORS, key=lambda candidate: _regularity(text, candidate))
    if text.count(separator) + max(text.count("\n"), text.count("\r")) > limits.CELLS:  # each of these ends a cell
        raise InputError.at(path.name, f"the file has over {limits.CELLS:,} cells, which is the limit", limits.SPLIT_IT)
    # Excel hides the sep= line, so row numbers leave it out too.
    reader = csv.reader(
        io.StringIO(text[declared.end() if declared else 0 :], newline=""), delimiter=separator, skipinitialspace=True
    )
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error as error:
        raise _open_quote(path, len(rows) + 1) from error
    if reader.line_num > len(rows):
        _check_line_breaks(path, rows, separator)
    return Sheet(path.name, rows, separator=separator)


def _regularity(text: str, separator: str) -> int:
    """Returns how many of the first lines this separator cuts into the same number of cells."""
    try:
        widths = Counter(len(row) for row in islice(csv.reader(text[:100_000].splitlines(), delimiter=separator), 200))
    except csv.Error:
        return 0
    return sum(count for width, count in widths.items() if width > 1) + max(
        (n for w, n in widths.items() if w > 1), default=0
    )


def _check_line_breaks(path: Path, rows: list[list[str]], separator: str) -> None:
    """Refuses a file in which a cell seems to hold whole rows.

    A quote left open swallows the rows after it into one cell.
    """
    width = Counter(map(len, rows)).most_common(1)[0][0]
    for number, row in enumerate(rows, 1):
        for cell in row:
            swallowed = cell.splitlines()[1:]
            if width > 1 and swallowed and all(line.count(separator) >= width - 1 for line in swallowed[:1]):
                raise _open_quote(path, number)


def _open_quote(path: Path, row: int) -> InputError:
    return InputError.at(f"{path.name}, row {row}", 'a quote (") is opened and not closed', "Close or remove it")
