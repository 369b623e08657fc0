"""What a site's newest drop adds to its data, replaces in it and removes from it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from ..declaration import Contract, Settings, Table
from ..parsing.drops import OpenedDrops
from ..parsing.records import Records, parse_records, unify_names
from .corrections import superseded


class Change(NamedTuple):
    """The numbers are of rows. A row is replaced by one with the same names and dates, and with other figures."""

    table: str
    added: int
    replaced: int
    removed: int
    covers: str  # for a correction of history: whose rows of which days it replaces or removes

    @property
    def is_none(self) -> bool:
        return not (self.added or self.replaced or self.removed)


def changes_by_the_newest(drops: OpenedDrops, contracts: Sequence[Contract]) -> list[Change]:
    """Returns a change for each table that the drop has."""
    before, newest = drops.without_the_newest(), drops.newest
    owners = {table: contract for contract in contracts[::-1] for table in contract.tables}
    changes = []
    for table in (table for table in newest.catalogue.tables.values() if table.name in newest.catalogue.present):
        sides = [_records(side, table) for side in (before, drops)]
        unify_names(sides)
        settings = newest.given.of(owners[table]) if table.is_history else {}
        old, new = (side.frame.drop(superseded(side, settings)) if table.is_history else side.frame for side in sides)
        changes.append(_change(table, old, new, settings))
    return changes


def _records(drops: OpenedDrops | None, table: Table) -> Records:
    if drops is None:
        return parse_records(table, [])
    if table.name in ("Settings", "Columns"):
        return drops.newest.lasting_settings() if table.name == "Settings" else drops.newest.columns
    return drops.records(table)


def _change(table: Table, old: pd.DataFrame, new: pd.DataFrame, settings: Settings) -> Change:
    columns = [column.name for column in table.columns]
    identity = list(table.key) or [
        column.name for column in table.columns if column.kind.is_name or column.kind.dtype == "datetime64[s]"
    ]
    gone, come = _lacking(old, new, columns), _lacking(new, old, columns)
    removed = len(_lacking(gone, come, identity or columns))
    replaced = len(gone) - removed
    return Change(table.name, len(come) - replaced, replaced, removed, ", ".join(_whose(table, gone, settings)))


def _lacking(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Returns the rows that have no partner of their own among the others, going by these columns."""
    keys = [pd.util.hash_pandas_object(table[columns].astype("str"), index=False) for table in (rows, others)]
    return rows[keys[0].groupby(keys[0]).cumcount() >= keys[0].map(keys[1].value_counts()).fillna(0)]


def _whose(table: Table, rows: pd.DataFrame, settings: Settings) -> Iterator[str]:
    if table.corrected_by and table.period and len(days := table.period(rows, settings).dropna()):
        names = rows[table.corrected_by].dropna().unique()
        yield from map(str, names) if len(names) <= 5 else [f"{len(names)} {table.corrected_by}s"]
        yield f"{days.min():%d %b %Y} to {days.max():%d %b %Y}"
