"""CSV files, in any usual encoding and with any usual separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from ..findings import Finding, InputError
from . import limits
from .sheet import Sheet

SEPARATORS = "\t;|,"  # on a tie the earlier wins, since commas also turn up inside numbers
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp874",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
]


def read_csv(path: Path, code_page: str) -> Sheet:
    text = _decoded(path, code_page)
    if text.count("\n") > limits.ROWS or text.count("\r") > limits.ROWS:
        raise InputError.at(path.name, f"the file has over {limits.ROWS:,} rows, which is the limit", limits.SPLIT_IT)
    declared = re.match(r'"?sep=(.)"?\r?\n', text)
    separator = declared[1] if declared else max(SEPARATORS, key=lambda candidate: _regularity(text, candidate))
    if text.count(separator) > limits.CELLS:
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


def guess_code_page(paths: Sequence[Path]) -> tuple[str, list[Finding]]:
    """One guess for all files that are not Unicode, so that a name reads alike in each."""
    foreign = {path: data for path in paths if _unicode_encoding(data := path.read_bytes()) is None}
    words = list(dict.fromkeys(word for data in foreign.values() for word in _foreign_cells(data)))
    if not words:
        return CODE_PAGES[0], []
    sample, guess = b"\n".join(words), CODE_PAGES[0]
    # Western text has its accents one or two at a time; too short a sample would only mislead a detector.
    if 4 * len(re.findall(rb"[\x80-\xff]{3}", sample)) > len(words) or "\ufffd" in sample.decode(guess, "replace"):
        import charset_normalizer

        best = charset_normalizer.from_bytes(sample, cp_isolation=CODE_PAGES).best()
        guess = best.encoding if best else guess
    cause = f'not saved as Unicode; read as {guess}, which gives "{words[0].decode(guess, "replace")[:40]}"'
    cure = "If that is spelled wrong, save as CSV UTF-8, or set encoding in Settings"
    return guess, [Finding(", ".join(path.name for path in foreign), cause, cure, blocking=False)]


def _foreign_cells(data: bytes) -> list[bytes]:
    lines = islice((line for line in data.splitlines() if not line.isascii()), 2000)
    return [cell for line in lines for cell in re.split(rb'[,;\t"]', line) if not cell.isascii()]


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8-sig"


def _decoded(path: Path, code_page: str) -> str:
    data = path.read_bytes()
    encoding = _unicode_encoding(data) or code_page
    try:
        text = data.decode(encoding).rstrip("\0\x1a").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        cause = (
            f"row {line} is not text in {encoding}"
            if b"\0" not in data[:2000] or "16" in encoding
            else "this is neither a workbook nor text"
        )
        raise InputError.at(path.name, cause, "Save it as CSV UTF-8, or set encoding in Settings") from error
    if "\0" in text:
        raise InputError.at(path.name, "this is neither a workbook nor text", "Export the table as xlsx or CSV")
    return text


def _regularity(text: str, separator: str) -> int:
    """How many of the first lines this separator cuts into the same number of cells."""
    try:
        widths = Counter(len(row) for row in islice(csv.reader(text[:100_000].splitlines(), delimiter=separator), 200))
    except csv.Error:
        return 0
    return sum(count for width, count in widths.items() if width > 1) + max(
        (n for w, n in widths.items() if w > 1), default=0
    )


def _check_line_breaks(path: Path, rows: list[list[str]], separator: str) -> None:
    """A quote left open swallows the rows after it into one cell."""
    width = Counter(map(len, rows)).most_common(1)[0][0]
    for number, row in enumerate(rows, 1):
        for cell in row:
            swallowed = cell.splitlines()[1:]
            if width > 1 and swallowed and all(line.count(separator) >= width - 1 for line in swallowed[:1]):
                raise _open_quote(path, number)


def _open_quote(path: Path, row: int) -> InputError:
    return InputError.at(f"{path.name}, row {row}", 'a quote (") is opened and not closed', "Close or remove it")
