"""What a site's data is made of just now, as a planner reads it."""

import datetime as dt
from pathlib import Path
from typing import NamedTuple

from ...data_contracts.files.sources import ADDS_ROWS
from .folder import Site
from .journal import changes_on
from .receipts import files_of, receipt_of
from .stored_json import read_json
from .uploads import MATCHING
from .what_ifs import KINDS, in_words


class Entry(NamedTuple):
    name: str
    what: str
    when: dt.datetime | None  # of its plan
    by: str  # the name under which it was made on the page


def entries_in(site: Site, place: str) -> list[Entry]:
    """Returns the drops of the archive, or those that were withdrawn; the newest first."""
    times = {path.parent.name: dt.datetime.fromtimestamp(written) for path, written in site.plan_files_with_times()}
    makers = {change.drop: change.by for change in changes_on(site)}
    drops = site.drops(place)[::-1]
    entries = [
        Entry(drop.name, _what_it_holds(drop), times.get(drop.name), makers.get(drop.name, "")) for drop in drops
    ]
    return [entry for entry in entries if entry.what]


def _what_it_holds(drop: Path) -> str:
    """Returns words that say what the drop holds. It is empty for a drop that only had the data planned again."""
    added, receipt = read_json(drop / ADDS_ROWS), receipt_of(drop)
    if added.get("kind") in KINDS:
        return in_words(added["kind"], {name: str(cell) for name, cell in added["row"].items()})
    if added or receipt.get("kind"):
        return (added or receipt).get("words", "")
    return ", ".join("its matching" if path.name == MATCHING else path.name for path in files_of(drop))
