"""The site's folders. A drop is a numbered folder, and every change of its state is one rename."""

import datetime as dt
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from ...data_contracts.findings import Finding, InputError, our_fault
from ...models.interface.remarks import NoPlanError
from ..publishing.folder import PROBLEMS, STAGING, check_writable, write_whole
from ..publishing.problems import write_problems
from ..publishing.renaming import rename
from .receipts import digests, files_of
from .site_file import NAME, SiteFile, new_site_file, read_site_file

PLACES = ("inbox", "working", "outbox", "archive", "rejected", "duplicates", "withdrawn")
NUMBERED = re.compile(r"\d{5,} ")
EXPLANATION = "problems.txt"
WITHDRAWN = ".withdrawn"  # in the folder of a plan that rests on data which is no longer in force
OUT_OF_REACH = "The site's folder cannot be used just now. Try again."


@dataclass(frozen=True)
class Site:
    path: Path
    file: SiteFile

    @classmethod
    def open(cls, path: Path, create: bool = True) -> "Site":
        path = path.resolve()
        check_writable(path)
        if not (path / NAME).exists():
            if not create:
                raise InputError.at(
                    str(path), f"this is no site: it has no {NAME}", "Give the folder that `hedgeplan serve` runs"
                )
            write_whole(path / NAME, new_site_file(path))
        site = cls(path, read_site_file(path))
        for place in PLACES:
            (path / place).mkdir(exist_ok=True)
        return site

    def drops(self, place: str) -> list[Path]:
        folders = [
            folder for folder in (self.path / place).iterdir() if folder.is_dir() and NUMBERED.match(folder.name)
        ]
        return sorted(folders, key=_number)

    def data(self) -> list[Path]:
        """Returns the drops in force that hold files, the oldest first. The others only asked for a plan."""
        return [drop for drop in self.drops("archive") if files_of(drop)]

    def next_name(self, label: str) -> str:
        # `working` is read first, so that a drop that moves on meanwhile is still seen.
        taken = [_number(folder) for place in PLACES[1:] for folder in self.drops(place)]
        return f"{max(taken, default=0) + 1:05} {label[:80].rstrip('. ')}"

    def has_plan(self, name: str) -> bool:
        """Returns whether it is published whole. plan.json shows that, since it is written last."""
        return (self.path / "outbox" / name / "plan.json").exists()

    def plan_files(self) -> list[Path]:
        """Returns each plan.json, the oldest first."""
        return [path for path, _ in self.plan_files_with_times()]

    def plan_files_with_times(self) -> list[tuple[Path, float]]:
        """Returns each plan.json and when it was written, the oldest first."""
        plans = [path for path in (self.path / "outbox").glob("*/plan.json") if not path.parent.name.startswith(".")]
        return [(path, written) for written, path in sorted((path.stat().st_mtime, path) for path in plans)]

    def is_withdrawn(self, plan: str) -> bool:
        """Versions that did not mark plans show it only by the place of the plan's own drop."""
        return (self.path / "outbox" / plan / WITHDRAWN).exists() or (self.path / "withdrawn" / plan).exists()

    def withdraw_plans_since(self, drop: Path) -> list[str]:
        """Marks the plans that were made with the drop. Returns the names of those that had stood until now."""
        plans = [path.parent for path in self.plan_files()]
        since = [bool(NUMBERED.match(plan.name)) and _number(plan) >= _number(drop) for plan in plans]
        standing = [plan for plan in plans[[*since, True].index(True) :] if not self.is_withdrawn(plan.name)]
        for plan in standing:
            write_whole(plan / WITHDRAWN, f"{drop.name}\n".encode())
        return [plan.name for plan in standing]

    def place_of(self, name: str) -> str | None:
        """Returns where a drop or a monthly run is now.

        `working` is asked first, so that one that moves on is still found.
        """
        places = "working", "archive", "rejected", "duplicates", "withdrawn", "outbox"
        return next(
            (place for place in places if name in {folder.name for folder in (self.path / place).iterdir()}), None
        )

    def explanation(self, folder: Path) -> str:
        """Returns why it was set aside.

        If a user's file is called problems.txt too, our note is the one with more `_`.
        """
        notes = sorted(folder.glob(f"*{EXPLANATION}"), key=lambda path: len(path.name))
        return notes[-1].read_text("utf-8", "replace").strip() if notes else ""

    def watched_since(self) -> dt.datetime:
        """Returns when the site was first served. Monthly runs that were due before then are not made up for."""
        mark = self.path / ".first-served"
        if not mark.exists():
            write_whole(mark, dt.datetime.now(dt.UTC).isoformat().encode())
        return dt.datetime.fromisoformat(mark.read_text())

    def twin_of(self, drop: Path) -> Path | None:
        """Returns the latest drop in force whose files have the same contents, whatever their names."""
        twins = (other for other in self.data()[::-1] if _sizes(other) == _sizes(drop))
        return next(
            (other for other in twins if sorted(digests(other).values()) == sorted(digests(drop).values())), None
        )

    def accept(self, drop: Path) -> None:
        rename(drop, self.path / "archive" / drop.name)

    def set_aside(self, drop: Path, place: str, why: Exception | str) -> None:
        """Moves the drop, then writes why. In the other order, a crash could leave the note to be read as input."""
        self.explain(rename(drop, self.path / place / drop.name), why)

    def explain(self, folder: Path, why: Exception | str) -> None:
        ours = isinstance(why, Exception) and not isinstance(why, InputError | NoPlanError)
        text = our_fault(why) if ours else str(why)
        write_whole(_free(folder / EXPLANATION), f"{text}\n".encode())
        if isinstance(why, Exception):
            write_problems(
                why.findings if isinstance(why, InputError) else [Finding(folder.name, text, "See the run's log")],
                _free(folder / PROBLEMS),
            )

    def drop_called(self, name: str) -> Path:
        """Returns the drop in force that has this name or number."""
        drops = self.drops("archive")
        named = [
            drop
            for drop in drops
            if Path(name).name in (drop.name, drop.name.partition(" ")[2]) or name.lstrip("0") == str(_number(drop))
        ]
        if len(named) != 1:
            cure = f"Give one of: {', '.join(drop.name for drop in drops[-10:])}" if drops else "The archive is empty"
            raise InputError.at(str(self.path / "archive"), f"{len(named) or 'no'} drops are called {name}", cure)
        return named[0]

    @contextmanager
    def one_run_at_a_time(self, waits: bool = True) -> Iterator[None]:
        """Unless it `waits`, it raises Timeout while a plan is being made."""
        with FileLock(self.path / ".run.lock", blocking=waits):
            for leftover in (self.path / "outbox").glob(f"{STAGING}*"):
                shutil.rmtree(leftover, ignore_errors=True)
            yield

    @contextmanager
    def served_by_nobody_else(self) -> Iterator[None]:
        lock = FileLock(self.path / ".serve.lock")
        try:
            lock.acquire(blocking=False)
        except Timeout as error:
            raise InputError.at(
                str(self.path),
                "another `hedgeplan serve` is already running this site",
                "Use that one, or stop it first",
            ) from error
        try:
            yield
        finally:
            lock.release()


def _number(drop: Path) -> int:
    return int(drop.name.partition(" ")[0])


def _free(path: Path) -> Path:
    """Puts `_` before the name until it is free, so that our note replaces none of the user's files."""
    return _free(path.with_name(f"_{path.name}")) if path.exists() and NUMBERED.match(path.parent.name) else path


def _sizes(drop: Path) -> list[int]:
    return sorted(path.stat().st_size for path in files_of(drop))
