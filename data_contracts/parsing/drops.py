"""An input of one or more drops. History accumulates over them; any other table comes from the newest that has it,
with the rows that have been added and removed on the page since.
"""

import codecs
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..cells.base import Conventions, shown
from ..declaration import Contract, Table
from ..files.sources import ADDS_ROWS, READ, RECEIPT, Drops, Source, open_source
from ..findings import Finding
from ..layout.catalogue import Catalogue
from ..naming import IN_BRACKETS, squeezed
from ..recognition.sheets import adopt_what_is_clear
from ..tables.common import COLUMNS, FOR_ONE_DROP, SETTINGS, TIME_UNIT
from .records import Records, parse_records
from .row_texts import RowText, rows_among
from .settings import GivenSettings
from .units import HOURS_IN


class OpenedDrop:
    """One drop, read with the settings and Columns table that held when it came."""

    def __init__(
        self,
        source: Source,
        contracts: Sequence[Contract],
        overrides: Mapping[str, Any],
        previous: "OpenedDrop | None",
        guesses: bool = True,
        is_a_sites: bool = False,
    ) -> None:
        self.opened = open_source(source)
        notes = {name: _note(source / name) for name in (RECEIPT, ADDS_ROWS)} if isinstance(source, Path) else {}
        self.is_a_read = (notes.get(RECEIPT) or {}).get("kind") == READ
        tables = dict.fromkeys(table for contract in contracts for table in contract.tables)
        asks = not is_a_sites or notes[RECEIPT] is not None
        # The drops whose products help to judge a guess. A read from a database has all that earlier reads had.
        before = [drop for drop in previous.lineage if not (drop.is_a_read and self.is_a_read)] if previous else []
        self.lineage: list[OpenedDrop] = [*before, self]
        earlier = [drop.catalogue for drop in before]
        self.catalogue = Catalogue(self.opened.source_sheets, [SETTINGS, COLUMNS, *tables], asks, earlier)
        self.adds_rows = previous is not None and notes[ADDS_ROWS] is not None
        # A row that was edited on the page is removed, and added anew.
        self.removed: dict[str, list[RowText]] = (notes[ADDS_ROWS] or {}).get("removed", {}) if self.adds_rows else {}
        inherited = previous and previous.lasting_settings()
        self.settings = self._own_or(SETTINGS, inherited)
        if self.adds_rows and inherited and self.settings is not inherited:
            self.settings = _on_top_of(inherited, self.settings)
        self.given = GivenSettings(self.settings, overrides, contracts)
        self._use_code_page()
        self.columns = self._own_or(COLUMNS, previous and previous.columns)
        self.has_receipt = previous is not None and notes[RECEIPT] is not None
        if not self.adds_rows:  # such rows are in our own names and units
            self.catalogue.adopt_exports(self.columns, all_expected=previous is None, by_headers=self.has_receipt)
        self.catalogue.adopt_stand_ins()
        self.earlier = previous.earlier | previous.catalogue.present if previous else set()
        if guesses and not self.is_a_read:
            adopt_what_is_clear(self.catalogue, contracts, self.earlier, self.given.names)
        self._use_the_headers_time_unit()

    def _own_or(self, table: Table, inherited: Records | None) -> Records:
        if inherited and table.name not in self.catalogue.present:
            return inherited
        return parse_records(table, self.catalogue.bodies(table, Conventions()))

    def lasting_settings(self) -> Records:
        """Returns the settings that hold for later drops too."""
        frame = self.settings.frame
        for_one_drop = frame["setting"].fillna("").map(squeezed).isin([*map(squeezed, FOR_ONE_DROP)])
        return replace(self.settings, frame=frame[~for_one_drop])

    def _use_the_headers_time_unit(self) -> None:
        """Takes the unit of time from a header.

        If neither time_unit nor start is set, the unit that a header names holds for all times.
        """
        if self.given.names & {"time_unit", "start"}:
            return
        for source_sheet, names in self.catalogue.feeds.items():
            for table in (self.catalogue.tables[name] for name in names):
                timed = [column.name for column in table.columns if column.unit == "time_unit"]
                header = self.catalogue.header(source_sheet, table.name) if timed else None
                hours = [HOURS_IN.get(header.units[name][0]) for name in timed if header and name in header.units]
                if unit := next((unit for unit in TIME_UNIT.kind.choices if HOURS_IN[unit] in hours), None):
                    self.given.take_time_unit(unit)
                    cause = f"a header gives times in {unit}, so all times are taken and published in {unit}"
                    finding = Finding(source_sheet.label, cause, "For another unit, set time_unit in Settings", False)
                    self.catalogue.findings += [finding] if unit != TIME_UNIT.default else []
                    return

    def _use_code_page(self) -> None:
        encoding = self.given.common["encoding"]
        if encoding is None:
            self.opened.findings += self.opened.code_page_doubts
            return
        try:
            "x".encode(encoding)
            self.opened.code_page = codecs.lookup(encoding).name
        except LookupError:
            self.given.object_to(
                "encoding", f"{shown(encoding)} is no known code page", "Name one such as cp1252 or cp1250"
            )


class OpenedDrops:
    """All drops of an input, the oldest first. An input outside a site is one drop."""

    def __init__(self, source: Source, contracts: Sequence[Contract], overrides: Mapping[str, Any]) -> None:
        self._drops: list[OpenedDrop] = []
        for folder in source.folders if isinstance(source, Drops) else [source]:
            previous = self._drops[-1] if self._drops else None
            self._drops.append(OpenedDrop(folder, contracts, overrides, previous, is_a_sites=isinstance(source, Drops)))
        self.newest = self._drops[-1]
        self.present = {name for drop in self._drops for name in drop.catalogue.present}
        self.files = [file for drop in self._drops for file in drop.opened.files]

    def without_the_newest(self) -> "OpenedDrops | None":
        """Returns the drops as they were before it, to read their tables. None if it is the first."""
        if len(self._drops) == 1:
            return None
        before = copy(self)
        before._drops, before.newest = self._drops[:-1], self._drops[-2]
        return before

    def records(self, table: Table) -> Records:
        """Returns the table's parsed rows: history from all drops, and any other from the last that replaced it
        onwards.
        """
        having = [drop for drop in self._drops if table.name in drop.catalogue.present]
        last_read = [drop for drop in having if drop.is_a_read][-1:]  # a query gives all that its database has to say
        having, bodies = [drop for drop in having if not drop.is_a_read or drop in last_read], []
        replacing = [] if table.is_history else [at for at, drop in enumerate(having) if not drop.adds_rows]
        counting = having[max(replacing, default=0) :]
        for number, drop in enumerate(counting):
            found = drop.catalogue.bodies(table, drop.given.conventions)
            bodies += [replace(body, drop_number=number, corrects_by_name=drop.has_receipt) for body in found]
        records = parse_records(table, bodies)
        for number, drop in ((at, drop) for at, drop in enumerate(counting) if table.name in drop.removed):
            there = records.frame[records.drop_numbers <= number]
            records.frame = records.frame.drop(rows_among(table, there, drop.removed[table.name]))
        return records

    def rows_replaced(self, table: Table) -> int:
        """Returns the size of the table that the newest drop's takes the place of. History is not replaced."""
        earlier = [drop for drop in self._drops[:-1] if table.name in drop.catalogue.present and not drop.adds_rows]
        if table.is_history or not earlier:
            return 0
        catalogue, count = earlier[-1].catalogue, len(earlier[-1].catalogue.findings)
        rows = sum(len(body.rows) for body in catalogue.bodies(table, earlier[-1].given.conventions))
        del catalogue.findings[count:]  # the faults of a table that is replaced no longer count
        return rows

    @property
    def findings(self) -> list[Finding]:
        """All of the newest drop's, and the errors of older ones, whose warnings were shown when they came."""
        older = [
            f for drop in self._drops[:-1] for f in (*drop.opened.findings, *drop.catalogue.findings) if f.blocking
        ]
        newest = [*self.newest.opened.findings, *self.newest.catalogue.findings, *self.newest.given.findings]
        return [*older, *newest, *self._added_rows_that_go()]

    def _added_rows_that_go(self) -> Iterator[Finding]:
        for name in sorted(self.newest.catalogue.present) if not self.newest.adds_rows else ():
            earlier = [drop for drop in self._drops[:-1] if name in drop.catalogue.present]
            if earlier and earlier[-1].adds_rows:
                cause = "this replaces the rows that were added on the page, or changed there"
                yield Finding(name, cause, "If they still hold, see that they are in it", blocking=False)


def _note(path: Path) -> dict[str, Any] | None:
    """Returns what a site has noted in a drop. It is None if there is no such file, and empty if that is damaged."""
    with suppress(ValueError):
        return json.loads(path.read_bytes()) if path.is_file() else None
    return {}


def _on_top_of(inherited: Records, added: Records) -> Records:
    """Returns both lists of settings as one, in which only the `own` row counts for a setting that both have."""

    def names(frame: pd.DataFrame) -> pd.Series:
        return frame["setting"].fillna("").map(lambda name: squeezed(IN_BRACKETS.sub("", str(name))))

    both = parse_records(SETTINGS, [*inherited.bodies, *added.bodies])
    staying = inherited.frame.index[~names(inherited.frame).isin(names(added.frame))]
    return replace(both, frame=both.frame.loc[[*staying, *both.frame.index[len(both.frame) - len(added.frame) :]]])
