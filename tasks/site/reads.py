"""A read of the site's databases is a drop. It is asked for with no files, and gets them when its turn comes."""

from collections.abc import Mapping
from pathlib import Path

from ...data_contracts.files.sources import READ
from ..publishing.folder import write_whole
from .folder import Site
from .inbox import Inbox
from .receipts import receipt_of, write_receipt, write_request
from .uploads import safe_name


def ask_for_a_read(site: Site) -> Path:
    """Returns the drop. If one is waiting to be read already, no second one is made."""
    waiting = [drop for drop in site.drops("working") if is_still_to_read(drop)]
    return waiting[-1] if waiting else Inbox(site).ask_for_a_plan("read from the database", {}, READ)


def is_a_read(drop: Path) -> bool:
    """Returns whether the drop comes from the databases."""
    return receipt_of(drop).get("kind") == READ


def is_still_to_read(drop: Path) -> bool:
    """Returns whether the drop is a reading of databases that has not been made yet.

    Its receipt lists its files only once they are all there.
    """
    return is_a_read(drop) and "files" not in receipt_of(drop)


def store_read(drop: Path, tables: Mapping[str, Mapping[str, bytes]]) -> None:
    """Stores what was read from the databases in the drop.

    `tables` are by source and table. What a killed run has left in the drop is removed first.
    """
    remove_tables(drop)
    for source, files in tables.items():
        for table, content in files.items():
            write_whole(drop / f"{table} from {safe_name(f'{source}.csv')}", content)
    write_request(
        drop, "; ".join(f"{', '.join(names)}, read from {name}" for name, names in tables.items()), {}, kind=READ
    )
    write_receipt(drop)


def remove_tables(drop: Path) -> None:
    """Removes the files that were read, and leaves the site's own notes."""
    for path in drop.glob("*.csv"):
        path.unlink()
