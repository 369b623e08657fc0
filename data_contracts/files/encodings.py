"""Turns a text file's bytes into text."""

import codecs
from collections.abc import Sequence
from pathlib import Path

import chardet

from ..findings import Finding, InputError

UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
CODE_PAGES = [*(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257)), "cp874", "cp932"]
CODE_PAGES += ["gb18030", "cp949", "cp950"]


def guess_code_page(paths: Sequence[Path]) -> tuple[str, list[Finding]]:
    """Returns one guess for all files that are not Unicode, so that a name reads alike in each."""
    files = {
        path.name: data for path in paths if not (data := path.read_bytes()).isascii() and _guess(data) not in UNICODE
    }
    lines = [line for data in files.values() for line in data.splitlines() if not line.isascii()]
    if not lines:
        return CODE_PAGES[0], []
    guess = _guess(b"\n".join(lines), CODE_PAGES)
    cause = f'not saved as Unicode; read as {guess}, which gives "{lines[0].decode(guess, "replace")[:80]}"'
    cure = "If that is spelled wrong, save as CSV UTF-8, or set encoding in Settings"
    return guess, [Finding(", ".join(files), cause, cure, blocking=False)]


def decoded(path: Path, code_page: str) -> str:
    """Returns the file's text, as Unicode if it is that and else in the code page."""
    data = path.read_bytes()
    encoding = guess if (guess := _guess(data)) in UNICODE else code_page
    try:
        text = data.decode(encoding).rstrip("\0\x1a").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        cure = "Save it as xlsx or CSV UTF-8, or set encoding in Settings"
        raise InputError.at(path.name, f"row {line} is not text in {encoding}", cure) from error
    if "\0" in text:
        raise InputError.at(path.name, "this is neither a workbook nor text", "Export the table as xlsx or CSV")
    return text


def _guess(data: bytes, among: Sequence[str] = (*UNICODE, *CODE_PAGES)) -> str:
    """Returns Python's name for the encoding. Bytes that are no text get the first code page."""
    found = chardet.detect(data, include_encodings=among, max_bytes=len(data) + 1)
    return codecs.lookup(found["encoding"] or CODE_PAGES[0]).name
