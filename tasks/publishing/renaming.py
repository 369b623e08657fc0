"""The one way in which files and folders are moved. A virus scanner or an indexer holds each new file for a moment."""

import errno
import time
from pathlib import Path

PATIENCE = 5.0  # seconds


def is_held(error: OSError) -> bool:
    """Returns whether the error means that a file is in use.

    Windows calls a file in use forbidden, and a share mounted elsewhere calls it busy.
    """
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def rename(source: Path, target: Path) -> Path:
    """Tries again while either is held. A file replaces the target."""
    deadline, pause = time.monotonic() + PATIENCE, 0.02
    while True:
        try:
            return source.rename(target) if source.is_dir() else source.replace(target)
        except OSError as error:
            if not is_held(error) or time.monotonic() >= deadline:
                raise
        time.sleep(pause)
        pause = min(2 * pause, 0.5)
