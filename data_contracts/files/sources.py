"""The sheets that an input offers, each read only when it is wanted."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ..findings import Finding, InputError, unreadable
from . import limits, project_files
from .encodings import guess_code_page
from .formats import SUFFIXES, format_of
from .sheet import Sheet
from .text import read_csv
from .workbook import Workbook

ADDS_ROWS = "what-if.json"  # a drop with this file replaces no table: it adds rows, and names any that it removes
# A site leaves this file in each drop that it takes. Drops without it were stored by a version under which a correction
# replaced its days for all machines, and a matching was remembered by file name alone. They keep that meaning.
RECEIPT = ".drop.json"
READ = "read"  # the kind, in its receipt, of a drop that was read from the site's databases


@dataclass(frozen=True)
class Drops:
    """A site's accepted files, one folder per drop, the oldest first."""

    folders: list[Path]
    only_what_is_new: bool  # run only the planners that the newest drop concerns

    def __str__(self) -> str:
        return self.folders[-1].name


Source = str | Path | Mapping[str, pd.DataFrame] | Drops


@dataclass(eq=False)
class SourceSheet:
    """A sheet or CSV file of the input, which is read only when `read` is called."""

    label: str
    sheet_name: str | None  # None for a CSV file
    file_name: str | None  # without its suffix; None unless the file's name may name the table
    read: Callable[[], Sheet]
    hidden: bool = False
    file_bytes: int = 0


@dataclass
class OpenedSource:
    """The sheets that an input has, and the problems found in opening its files."""

    source_sheets: list[SourceSheet] = field(default_factory=list)
    files: list[dict[str, Any]] = field(default_factory=list)  # name, bytes and sha256
    findings: list[Finding] = field(default_factory=list)
    code_page: str = "cp1252"
    code_page_doubts: list[Finding] = field(default_factory=list)


def open_source(source: Source) -> OpenedSource:
    """Finds the input's sheets. Files that cannot be opened are among its findings."""
    assert not isinstance(source, Drops)
    if isinstance(source, Mapping):
        return OpenedSource(
            [SourceSheet(name, name, None, partial(_from_frame, name, frame)) for name, frame in source.items()]
        )
    opened, texts, paths = OpenedSource(), [], _paths(Path(source))
    for path in paths:
        try:
            if path.suffix.lower() in project_files.SUFFIXES:
                opened.files.append(_fingerprint(path))
                opened.source_sheets += open_source(project_files.read_project_file(path)).source_sheets
                continue
            kind = format_of(path)
            opened.files.append(_fingerprint(path))
            if kind == "csv":
                texts.append(path)
                opened.source_sheets.append(
                    SourceSheet(
                        path.name,
                        None,
                        path.stem,
                        lambda path=path: read_csv(path, opened.code_page),
                        False,
                        path.stat().st_size,
                    )
                )
            else:
                opened.source_sheets += _sheets(path, kind, alone=not Path(source).is_dir())
            if kind != SUFFIXES.get(path.suffix.lower(), kind):
                cause = f"this is really {'CSV text' if kind == 'csv' else f'an {kind} workbook'}, and is read as that"
                opened.findings.append(Finding(path.name, cause, f"Rename it to end in .{kind}", blocking=False))
        except InputError as error:
            opened.findings += error.findings
        except OSError as error:
            opened.findings.append(unreadable(path.name, error))
    opened.code_page, opened.code_page_doubts = guess_code_page(texts)
    return opened


def _paths(source: Path) -> list[Path]:
    if not source.exists():
        raise InputError.at(str(source), "there is no such file or folder", "Check the path")
    if not source.is_dir():
        return [source]
    paths = sorted(path for path in source.iterdir() if path.suffix.lower() in SUFFIXES and path.is_file())
    paths = [
        path
        for path in paths
        if not path.name.startswith(("~$", ".")) and (path.suffix.lower() != ".txt" or path.stat().st_size)
    ]
    if not paths:
        raise InputError.at(str(source), "the folder holds no workbook and no CSV file", "Check the path")
    if len(paths) > limits.FILES:
        raise InputError.at(
            str(source), f"the folder holds over {limits.FILES:,} files, which is the limit", limits.SPLIT_IT
        )
    return paths


def _sheets(path: Path, kind: str, alone: bool) -> list[SourceSheet]:
    book = Workbook(path, kind)
    visible = [name for name, hidden in book.hidden.items() if not hidden]
    # Old Excel adds an empty Sheet2 and Sheet3; they do not stop Sheet1 from being the only one.
    if 1 < len(visible) <= 3 and all(name[-1].isdigit() for name in visible[1:]):
        visible = [name for name in visible if not book.is_empty(name)]
    labels = {name: name if alone else f"{path.name}, {name}" for name in book.hidden}
    return [
        SourceSheet(
            label,
            name,
            path.stem if visible == [name] else None,
            partial(book.read, name, label),
            book.hidden[name],
            path.stat().st_size,
        )
        for name, label in labels.items()
    ]


def _fingerprint(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        return {
            "name": path.name,
            "bytes": path.stat().st_size,
            "sha256": hashlib.file_digest(file, "sha256").hexdigest(),
        }


def _from_frame(name: str, frame: pd.DataFrame) -> Sheet:
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return Sheet(
        name,
        [
            list(frame.columns),
            *([c.to_pydatetime() if isinstance(c, pd.Timestamp) else c for c in row] for row in cells),
        ],
    )
