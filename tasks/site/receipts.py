"""The note that a site leaves in each drop: what its files held when it was planned, or what it asks for."""

import hashlib
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...data_contracts.files.sources import RECEIPT
from .stored_json import read_json, write_json


def files_of(drop: Path) -> list[Path]:
    """Returns the files that came in it."""
    return sorted(path for path in drop.rglob("*") if path.is_file() and path.name != RECEIPT)


def digests(drop: Path) -> dict[str, str]:
    """Returns each file's SHA-256, by its name in the drop."""
    return {
        path.relative_to(drop).as_posix(): _digest(path, path.stat().st_size, path.stat().st_mtime_ns)
        for path in files_of(drop)
    }


def write_receipt(drop: Path) -> None:
    """Notes what the files hold now."""
    write_json(drop / RECEIPT, receipt_of(drop) | {"format": 1, "files": digests(drop)})


def write_request(folder: Path, words: str, settings: Mapping[str, Any], **more: Any) -> None:
    """Makes a drop with no files, which has the site's data planned again with these settings."""
    write_json(folder / RECEIPT, {"format": 1, "words": words, "settings": settings, **more})


def receipt_of(drop: Path) -> dict[str, Any]:
    """Returns the drop's receipt. It is empty for a drop that an earlier version took."""
    return read_json(drop / RECEIPT)


def has_changed(drop: Path) -> bool:
    """Returns whether a file is no longer what it was when the drop was planned.

    Files that were put beside it do not count.
    """
    then = receipt_of(drop).get("files", {})
    now = digests(drop) if then else {}
    return any(now.get(name, digest) != digest for name, digest in then.items())


@lru_cache(4096)
def _digest(path: Path, size: int, changed: int) -> str:
    """Returns the digest of a file. The size and the time of the last change are part of the cache's key."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
