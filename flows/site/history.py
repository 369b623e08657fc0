"""Keeps a site's run history on this computer while it is served, and a copy of it in the site's folder.

SQLite's write-ahead log does not work on a network share, which is where an inbox usually lies.
"""

import hashlib
import shutil
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ...tasks.publishing.folder import write_whole
from ...tasks.publishing.renaming import rename

IN_THE_SITE, DATABASE = ".prefect", "prefect.db"
SIDE_FILES = (f"{DATABASE}-wal", f"{DATABASE}-shm")
LAST_SEEN = "site-copy.sha256"


@contextmanager
def local_history(site: Path, prefect_home: Path) -> Iterator[Path]:
    """Yields the folder for the server, which must have stopped by the end."""
    stored, home = site / IN_THE_SITE, local_home(site, prefect_home)
    home.mkdir(parents=True, exist_ok=True)
    if (stored / DATABASE).exists() and not _is_up_to_date(home, stored):
        _fetch(stored, home)
    try:
        yield home
    finally:
        if (home / DATABASE).exists():
            _store(home, stored)


def local_home(site: Path, prefect_home: Path) -> Path:
    """Returns a folder named by the site's id and path, so that a copy, or a new site at the same path, gets
    another."""
    mark = site / IN_THE_SITE / "id"
    if not mark.exists():
        write_whole(mark, uuid.uuid4().hex.encode())
    return prefect_home / "sites" / hashlib.sha256(mark.read_bytes() + bytes(site)).hexdigest()[:16]


def _is_up_to_date(home: Path, stored: Path) -> bool:
    """Returns False if another computer, or an earlier version, has served the site since."""
    seen = home / LAST_SEEN
    return (home / DATABASE).exists() and seen.exists() and seen.read_text() == _digest(stored / DATABASE)


def _fetch(stored: Path, home: Path) -> None:
    """Copies the write-ahead log too, since a server that was killed leaves its latest runs there."""
    for name in (DATABASE, *SIDE_FILES):
        if (home / name).exists():
            rename(home / name, home / f"replaced {name}")
    for name in (DATABASE, SIDE_FILES[0]):
        if (stored / name).exists():
            shutil.copyfile(stored / name, home / name)
    (home / LAST_SEEN).write_text(_digest(stored / DATABASE))


def _store(home: Path, stored: Path) -> None:
    with closing(sqlite3.connect(home / DATABASE)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    shutil.copyfile(home / DATABASE, copy := home / f"copy of {DATABASE}")
    _remove_secrets(copy)
    for name in SIDE_FILES:
        (stored / name).unlink(missing_ok=True)
    write_whole(stored / DATABASE, copy.read_bytes())
    (home / LAST_SEEN).write_text(_digest(copy))
    copy.unlink()


def _remove_secrets(copy: Path) -> None:
    """Removes the Secret blocks from a copy of Prefect's database.

    A Secret block may hold a database's password. Prefect encrypts it, but keeps the key in the same file.
    """
    with closing(sqlite3.connect(copy, isolation_level=None)) as database:
        if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'block_document'").fetchone():
            return
        secrets = "DELETE FROM block_document WHERE block_type_id IN (SELECT id FROM block_type WHERE slug = 'secret')"
        database.execute(secrets)
        database.execute("VACUUM")  # or the rows of these blocks, and of deleted ones, would stay in its free pages


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
