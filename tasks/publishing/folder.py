"""Puts a set of files in place so that none is ever half-written, and no earlier plan is lost."""

import datetime as dt
import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock

EARLIER, STAGING, PROBLEMS = "earlier", ".staging-", "problems.xlsx"
Contents = Callable[[Path, str | None], Mapping[str, bytes]]  # given the folder they will lie in, and any notice


class PublishError(Exception):
    """The disk would not take the files. The message says what was done about it."""


def check_writable(folder: Path) -> None:
    """Before the work, not after."""
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        why = "cannot be written to" if nearest.is_dir() else "is a file, not a folder"
        raise PublishError(f"{nearest} {why}. Choose another folder with --out.")


def write_whole(path: Path, data: bytes) -> None:
    with _explained(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f"{STAGING}{uuid.uuid4().hex}")
        try:
            _write(draft, data)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def publish_files(folder: Path, contents: Contents) -> None:
    """A new folder appears in one rename. In an existing one, the old files are first copied under `earlier`."""
    files = contents(folder, None)
    with _explained(folder):
        if not folder.exists() and _appear(folder, files):
            return
        with FileLock(folder / ".lock"):
            for leftover in folder.glob(f"{STAGING}*/"):
                shutil.rmtree(leftover, ignore_errors=True)
            if not _replace(folder, files):
                aside = _unused(folder, f"new {dt.datetime.now():%Y-%m-%d %H.%M.%S}")
                notice = (
                    f"{next(iter(files))} in {folder} is open in another program and was left as it is. The new files"
                    f" are in {aside}."
                )
                _appear(aside, contents(aside, notice))
            with suppress(OSError):
                (folder / PROBLEMS).unlink(missing_ok=True)


def _appear(folder: Path, files: Mapping[str, bytes]) -> bool:
    """False if another run made the folder first."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with _staged(folder.parent, files) as staging:
        try:
            staging.rename(folder)
        except OSError:
            if not folder.exists():
                raise
            return False
    return True


def _replace(folder: Path, files: Mapping[str, bytes]) -> bool:
    """False, with nothing changed, if a file is held open. The JSON goes last, so it never runs ahead of the rest."""
    if any((folder / lock).exists() for name in files for lock in (f"~${name}", f".~lock.{name}#")):
        return False
    with _staged(folder, files) as staging:
        replaced, kept = [], None
        try:
            kept = _keep_earlier(folder, [name for name in files if (folder / name).exists()])
            for name in files:
                (staging / name).replace(folder / name)
                replaced.append(name)
        except OSError as error:
            _put_back(folder, kept, replaced)
            if isinstance(error, PermissionError):
                return False
            raise
    return True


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
            (kept / name).replace(folder / name)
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
    staging.mkdir()
    try:
        for name, data in files.items():
            _write(staging / name, data)
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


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
