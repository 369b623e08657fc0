"""When each change was made on the page, and under what name. The site's state does not depend on it."""

import datetime as dt
import json
from contextlib import suppress
from typing import NamedTuple

from filelock import FileLock

from .folder import Site

NAME = "changes.jsonl"


class Change(NamedTuple):
    at: str
    by: str
    what: str
    drop: str | None  # that it became


def record_change(site: Site, by: str, what: str, drop: str | None = None, at: str = "") -> None:
    """Adds a line to the journal. The change is made now, unless it was made `at` an earlier time."""
    change = Change(at or dt.datetime.now().astimezone().isoformat(timespec="seconds"), by, what, drop)
    with FileLock(site.path / ".journal.lock"), (site.path / NAME).open("a", encoding="ascii") as journal:
        journal.write(json.dumps(change._asdict()) + "\n")


def changes_on(site: Site) -> list[Change]:
    """Returns them with the oldest first. A line that a crash has cut off is left out."""
    changes = []
    for line in (site.path / NAME).read_bytes().splitlines() if (site.path / NAME).exists() else ():
        with suppress(ValueError, TypeError):
            changes.append(Change(**json.loads(line)))
    return changes
