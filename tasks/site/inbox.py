"""Picks files up from the inbox once they have stopped changing."""

import os
import time
import uuid
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock

from ...data_contracts.files.formats import SUFFIXES
from ...data_contracts.layout.catalogue import table_named_by
from ...data_contracts.tables.common import COLUMNS, SETTINGS
from ..planners import CONTRACTS
from ..publishing.renaming import rename
from .folder import Site
from .receipts import write_request

SETTLING_SECONDS = 4.0
WORKBOOK_SECONDS = 0.4  # enough for a workbook, whose last bytes show that it is whole
OPEN_LINE_SECONDS = (
    30.0  # for a text file whose last line has no end. Some programs write them so, and so does a stalled copy
)
STALLED_COPY_SECONDS = 600.0  # a workbook that is still cut off after this long is rejected as such
PASSING = (".tmp", ".part", ".partial", ".crdownload", ".download", ".filepart")
NOT_DATA = ("thumbs.db", "desktop.ini")
TEXT = [suffix for suffix, kind in SUFFIXES.items() if kind == "csv"]
GATHERING = ".gathering"


class Inbox:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._unchanged_since: dict[Path, tuple[object, float]] = {}

    def pick_up(self) -> list[Path]:
        """Moves what is ready into `working`, the oldest first. Returns the new drops."""
        with self._locked():
            self._return_half_gathered()
            entries = [path for path in (self._site.path / "inbox").iterdir() if not _is_passing(path)]
            self._unchanged_since = {path: seen for path, seen in self._unchanged_since.items() if path.exists()}
            # Beside other files a workbook waits as long as they do, which keeps the order of arrival.
            quiet = WORKBOOK_SECONDS if all(path.suffix.lower() == ".xlsx" for path in entries) else SETTLING_SECONDS
            ready = [path for path in entries if self._is_ready(path, min(quiet, SETTLING_SECONDS))]
            ready.sort(key=lambda path: (path.stat().st_mtime, path.name))
            together = _one_set_of_tables([path for path in entries if path.suffix.lower() == ".csv"])
            groups = [[path] for path in ready if path not in together]
            if together and set(together) <= set(ready):
                groups.append(together)
            return [drop for group in groups if (drop := self._claim(group))]

    def hand_in(self, folder: Path, label: str, is_wanted: Callable[[], bool] = lambda: True) -> Path | None:
        """Makes a drop of a folder that is known to be whole, without waiting for it to stop changing.

        `is_wanted` is called under the inbox's lock, so that no other drop can arrive between its answer and the move.
        """
        with self._locked():
            if not (folder.exists() and is_wanted()):
                return None
            waiting = rename(folder, self._site.path / "inbox" / f"{label} {uuid.uuid4().hex[:8]}")
            return rename(waiting, self._site.path / "working" / self._site.next_name(label))

    def ask_for_a_plan(self, words: str, settings: Mapping[str, Any], kind: str = "") -> Path:
        """Makes a drop with no files, which has the site's data planned again; or first read, if that is its `kind`."""
        with self._locked():
            folder = self._site.path / "working" / f".{uuid.uuid4().hex[:8]}"
            write_request(folder, words, settings, kind=kind)
            return rename(folder, folder.with_name(self._site.next_name(words)))

    def is_whole(self, path: Path) -> bool:
        """Returns whether a file or folder has stopped changing. It must be asked again and again, as time goes by."""
        return self._is_ready(path, SETTLING_SECONDS)

    def _locked(self) -> FileLock:
        return FileLock(self._site.path / ".inbox.lock")

    def _is_ready(self, path: Path, seconds: float) -> bool:
        try:
            files = [file for file in path.rglob("*") if file.is_file()] if path.is_dir() else [path]
            state = sorted((file, file.stat().st_size, file.stat().st_mtime_ns) for file in files)
            if self._unchanged_since.get(path, (None, 0.0))[0] != state:
                self._unchanged_since[path] = state, time.monotonic()
            quiet = time.monotonic() - self._unchanged_since[path][1]
            if quiet < seconds or not files or any(map(_is_being_edited, files)):
                return False
            untouched = max(quiet, time.time() - max(max(file.stat().st_mtime, file.stat().st_ctime) for file in files))
            if untouched > STALLED_COPY_SECONDS:
                return True
            texts = [file for file in files if file.suffix.lower() in TEXT]
            if any(map(_is_half_copied, files)) or (
                untouched < OPEN_LINE_SECONDS and any(map(_ends_in_mid_line, texts))
            ):
                return False
            return not (texts and _is_being_written(texts))
        except OSError:  # gone, or held by the program that writes it
            return False

    def _claim(self, group: list[Path]) -> Path | None:
        drop = self._site.path / "working" / self._site.next_name(group[0].stem)
        gathering = self._site.path / "working" / GATHERING
        try:
            # A file that is held here is probably open in Excel. It is tried again at the next look, not waited for.
            if group[0].is_dir():
                return group[0].rename(drop)
            gathering.mkdir()
            for path in group:
                path.rename(gathering / path.name)
            return rename(gathering, drop)
        except OSError:
            self._return_half_gathered()
            return None

    def _return_half_gathered(self) -> None:
        gathering = self._site.path / "working" / GATHERING
        with suppress(FileNotFoundError):
            for path in gathering.iterdir():
                home = self._site.path / "inbox" / path.name
                rename(path, home.with_stem(f"{home.stem} {time.time_ns()}") if home.exists() else home)
            gathering.rmdir()


def _is_passing(path: Path) -> bool:
    """Returns lock files, unfinished downloads and the system's own files, which are never input."""
    return path.name.startswith(("~$", ".")) or path.suffix.lower() in PASSING or path.name.lower() in NOT_DATA


def _is_being_edited(path: Path) -> bool:
    """Looks for LibreOffice's lock file. A file that is open in Excel needs no test, since it cannot be moved."""
    return path.with_name(f".~lock.{path.name}#").exists()


def _is_half_copied(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(2)
    return not start or path.suffix.lower() in PASSING or (start == b"PK" and not zipfile.is_zipfile(path))


def _ends_in_mid_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4, 0))
        return not file.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))


def _is_being_written(paths: list[Path]) -> bool:
    """Returns whether a program on this computer has one open.

    Windows needs no test, since it does not move such a file.
    """
    if os.name == "nt":
        return False
    names = set(map(str, paths))
    held = (file for process in psutil.process_iter(["open_files"]) for file in process.info["open_files"] or ())
    return any(file.path in names and getattr(file, "mode", "w") != "r" for file in held)


def _one_set_of_tables(texts: list[Path]) -> list[Path]:
    """Returns the files that form one drop together, if they do.

    Loose CSV files are one drop if each is a different table.
    """
    tables = [SETTINGS, COLUMNS, *(table for contract in CONTRACTS for table in contract.tables)]
    named = {path: name for path in sorted(texts) if (name := table_named_by(path.stem, tables))}
    return list(named) if len(set(named.values())) == len(named) > 1 else []
