"""Puts a set of files in place so that none is ever half-written, and no earlier plan is lost."""

import datetime as dt
import os
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock

from .renaming import is_held, rename

EARLIER, STAGING, PROBLEMS = "earlier", ".staging-", "problems.xlsx"
Contents = Callable[[Path, str | None], Mapping[str, bytes]]  # given the folder they will lie in, and any notice


class PublishError(Exception):
    """The disk would not take the files. The message says what was done about it."""


def check_writable(folder: Path) -> None:
    """Raises PublishError if the folder cannot take a plan. It is called before the work is done."""
    nearest = next(filter(_can_be_reached, (folder, *folder.parents)), None)
    if nearest is None:
        raise PublishError(f"{folder} cannot be reached. Connect its drive, or choose another folder with --out.")
    if not nearest.is_dir() or not _takes_a_folder(nearest):
        why = "cannot be written to" if nearest.is_dir() else "is a file, not a folder"
        raise PublishError(f"{nearest} {why}. Choose another folder with --out.")


def write_whole(path: Path, data: bytes) -> None:
    """Writes the file. No reader ever sees the file half-written."""
    with _explained(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f"{STAGING}{uuid.uuid4().hex}")
        try:
            _write(draft, data)
            rename(draft, path)
        finally:
            with suppress(OSError):
                draft.unlink(missing_ok=True)


def publish_files(folder: Path, contents: Contents) -> None:
    """Writes a plan's files into the folder.

    A new folder appears in one rename. In an existing one, the old files are first copied under `earlier`.
    """
    with _explained(folder):
        files = contents(folder, None)
        if notice := _notice_of_lock_file(folder, files):
            files = contents(folder, notice)
        if not folder.exists() and _appear(folder, files):
            return
        with FileLock(folder / ".lock"):
            for leftover in folder.glob(f"{STAGING}*/"):
                shutil.rmtree(leftover, ignore_errors=True)
            if held := _replace(folder, files):
                aside = _unused(folder, f"new {dt.datetime.now():%Y-%m-%d %H.%M.%S}")
                notice = (
                    f"{held} in {folder} is open in another program and was left as it is. The new files are in"
                    f" {aside}."
                )
                _appear(aside, contents(aside, notice))
            with suppress(OSError):
                (folder / PROBLEMS).unlink(missing_ok=True)


def _takes_a_folder(parent: Path) -> bool:
    """Returns whether a folder can be made here. Only a trial tells: on Windows, os.access passes every folder."""
    trial = parent / f".trial-{uuid.uuid4().hex}"
    try:
        trial.mkdir()
    except OSError:
        return False
    with suppress(OSError):
        trial.rmdir()
    return True


def _can_be_reached(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # as for a share whose server is away
        return False


def _notice_of_lock_file(folder: Path, names: Iterable[str]) -> str | None:
    """Returns a notice if Excel's lock file lies beside a workbook, or None.

    Such a file may be left from a crash, so it stops nothing. Only Windows refuses to replace an open workbook.
    """
    for name in names:
        for lock in (f"~${name}", f".~lock.{name}#"):
            if (folder / lock).exists():
                return (
                    f"The lock file {lock} says that the earlier {name} is open. If so, close it without saving and"
                    " open it again; if not, delete the lock file."
                )
    return None


def _appear(folder: Path, files: Mapping[str, bytes]) -> bool:
    """Returns False if another run made the folder first."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with _staged(folder.parent, files) as staging:
        try:
            rename(staging, folder)
        except OSError as error:
            if folder.exists():
                return False
            if not is_held(error):
                raise
            _write_folder(folder, files)  # a finished plan is worth more than its appearing all at once
    return True


def _replace(folder: Path, files: Mapping[str, bytes]) -> str | None:
    """Returns the name of a file that is held open, with nothing changed.

    The JSON goes last, so it never runs ahead.
    """
    with _staged(folder, files) as staging:
        replaced, kept = [], None
        try:
            kept = _keep_earlier(folder, [name for name in files if (folder / name).exists()])
            for name in files:
                rename(staging / name, folder / name)
                replaced.append(name)
        except OSError as error:
            with suppress(OSError):  # the earlier files then stay under `earlier`
                _put_back(folder, kept, replaced)
            if is_held(error):
                return list(files)[len(replaced)]
            raise
    return None


def _keep_earlier(folder: Path, names: list[str]) -> Path | None:
    if not names:
        return None
    written = dt.datetime.fromtimestamp((folder / names[-1]).stat().st_mtime)
    kept = _unused(folder / EARLIER, f"{written:%Y-%m-%d %H.%M.%S}")
    _appear(kept, {name: (folder / name).read_bytes() for name in names})
    return kept


def _put_back(folder: Path, kept: Path | None, replaced: list[str]) -> None:
    for name in replaced:
        if kept and (kept / name).exists():
            rename(kept / name, folder / name)
        else:
            (folder / name).unlink()
    if kept:
        shutil.rmtree(kept)


def _unused(parent: Path, name: str) -> Path:
    return next(
        path for number in count(1) if not (path := parent / (name if number == 1 else f"{name} ({number})")).exists()
    )


@contextmanager
def _staged(parent: Path, files: Mapping[str, bytes]) -> Iterator[Path]:
    staging = parent / f"{STAGING}{uuid.uuid4().hex}"
    _write_folder(staging, files)
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    folder.mkdir()
    try:
        for name, data in files.items():
            _write(folder / name, data)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def _write(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = "Free some space, close the files, or choose another folder."
        raise PublishError(
            f"Nothing was written to {folder}: {error.strerror or error}. What was there is unchanged. {cure}"
        ) from error
