"""Saves files that come from a browser, under names that are safe on every system."""

import re
import shutil
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import BinaryIO, NamedTuple

from ...data_contracts.files import limits
from ...data_contracts.files.formats import SUFFIXES
from ...data_contracts.findings import InputError

MATCHING = "matched on the page.xlsx"
MOST_BYTES = limits.UNPACKED_BYTES  # of one upload
LONGEST_STEM = 80  # in bytes, which leaves room within the 260 letters of a path on Windows
FORBIDDEN = re.compile(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]')
DEVICES = re.compile(r"(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³]|conin\$|conout\$) *(\..*)?", re.IGNORECASE)


class Upload(NamedTuple):
    name: str
    size: int
    content: BinaryIO


def safe_name(given: str) -> str:
    """Returns a name with no folder in it, which is neither hidden nor one of Windows's devices."""
    name = FORBIDDEN.sub("_", re.split(r"[/\\]", given)[-1]).rstrip(". ")
    stem, dot, suffix = name.rpartition(".") if "." in name else (name, "", "")
    stem = stem.lstrip(".~$ ").encode()[:LONGEST_STEM].decode(errors="ignore").rstrip(". ") or "file"
    return f"{('_' if DEVICES.fullmatch(stem) else '')}{stem}{dot}{suffix}"


def save_uploads(folder: Path, uploads: Sequence[Upload]) -> None:
    """Saves all of the files, or none.

    A file replaces one of its name that was sent earlier, so that it can be corrected.
    """
    _check(folder, uploads)
    taken = {MATCHING}
    for upload in uploads:
        path = folder / safe_name(upload.name)
        names = (path.with_stem(f"{path.stem} ({number})") if number > 1 else path for number in count(1))
        path = next(candidate for candidate in names if candidate.name.casefold() not in taken)
        taken.add(path.name.casefold())
        with path.open("wb") as file:
            shutil.copyfileobj(upload.content, file)


def uploaded_files(folder: Path) -> list[Path]:
    """Returns the files that were sent, without the workbook in which the page keeps the matching."""
    return sorted(path for path in folder.iterdir() if path.name != MATCHING and not path.name.startswith("."))


def _check(folder: Path, uploads: Sequence[Upload]) -> None:
    if not uploads:
        raise InputError.at("The upload", "it holds no file", "Choose a workbook, or CSV files")
    if len(uploads) + len(uploaded_files(folder)) > limits.FILES:
        raise InputError.at("The upload", f"it holds over {limits.FILES:,} files, which is the limit", limits.SPLIT_IT)
    for name, size, _ in uploads:
        if Path(safe_name(name)).suffix.lower() not in SUFFIXES:
            raise InputError.at(name, "this is neither a workbook nor a CSV file", f"Send one of {', '.join(SUFFIXES)}")
        if size > limits.FILE_BYTES:
            cause = f"the file is over {limits.FILE_BYTES // limits.MEGABYTE} MB, which is the limit"
            raise InputError.at(name, cause, limits.SPLIT_IT)
