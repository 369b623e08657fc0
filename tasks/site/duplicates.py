"""Tells a drop that was sent twice from one that puts an earlier state back."""

from pathlib import Path

from ...data_contracts.checks.changes import changes_by_the_newest
from ...data_contracts.files.sources import Drops
from ...data_contracts.findings import InputError
from ...data_contracts.parsing.drops import OpenedDrops
from ...data_contracts.tables.common import FOR_ONE_DROP
from ..planners import CONTRACTS
from .folder import Site
from .plans import standing_plans


def repeated_drop(site: Site, drop: Path) -> Path | None:
    """Returns the drop in force that this one repeats, provided that it would change nothing now."""
    twin, standing = site.twin_of(drop), standing_plans(site)
    if twin is None or not standing:
        return None
    if standing[-1].name == twin.name:
        return twin
    try:
        drops = OpenedDrops(Drops([*site.data(), drop], only_what_is_new=True), CONTRACTS, {})
        changes = changes_by_the_newest(drops, CONTRACTS)
    except InputError:  # its own run will say what is wrong
        return None
    names_a_period = drops.newest.given.names & set(FOR_ONE_DROP)
    return twin if all(change.is_none for change in changes) and not names_a_period else None
