"""An input of one or more drops. History accumulates over them; any other table comes from the newest that has it,
with the rows that what-ifs have added since.
"""

import codecs
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .catalogue import Catalogue
from .cells.base import Habits, shown
from .declaration import Contract, Table
from .files.sources import ADDS_ROWS, Drops, Source, open_source
from .findings import Finding
from .naming import squeezed
from .recognition.sheets import adopt_what_is_clear
from .records import Records, parse_records
from .settings import GivenSettings
from .tables.common import COLUMNS, SETTINGS, TIME_UNIT
from .units import HOURS_IN

FOR_ONE_DROP = ["month", "asof", "planfrom", "planuntil"]  # handed on, they would plan an old month for ever


class Layer:
    """One drop, read with the settings and Columns table that held when it came."""

    def __init__(
        self,
        source: Source,
        contracts: Sequence[Contract],
        overrides: Mapping[str, Any],
        below: "Layer | None",
        guesses: bool = True,
    ) -> None:
        self.shelf = open_source(source)
        tables = dict.fromkeys(table for contract in contracts for table in contract.tables)
        self.catalogue = Catalogue(self.shelf.offers, [SETTINGS, COLUMNS, *tables])
        self.settings = self._own_or(SETTINGS, below and below._lasting_settings())
        self.given = GivenSettings(self.settings, overrides, contracts)
        self._use_code_page()
        self.columns = self._own_or(COLUMNS, below and below.columns)
        self.adds_rows = below is not None and isinstance(source, Path) and (source / ADDS_ROWS).exists()
        if not self.adds_rows:  # such rows are in our own names and units
            self.catalogue.adopt_exports(self.columns, all_expected=below is None)
        self.catalogue.adopt_stand_ins()
        self.earlier = below.earlier | below.catalogue.present if below else set()
        if guesses:
            adopt_what_is_clear(self.catalogue, contracts, self.earlier, self.given.names)
        self._use_the_headers_time_unit()

    def _own_or(self, table: Table, inherited: Records | None) -> Records:
        if inherited and table.name not in self.catalogue.present:
            return inherited
        return parse_records(table, self.catalogue.bodies(table, Habits()))

    def _lasting_settings(self) -> Records:
        frame = self.settings.frame
        return replace(self.settings, frame=frame[~frame["setting"].fillna("").map(squeezed).isin(FOR_ONE_DROP)])

    def _use_the_headers_time_unit(self) -> None:
        """With no time_unit and no clock to tie times to, the other times are surely in the unit that a header
        names."""
        if self.given.names & {"time_unit", "start"}:
            return
        for offer, names in self.catalogue.feeds.items():
            for table in (self.catalogue.tables[name] for name in names):
                timed = [own.name for own in table.columns if own.unit == "time_unit"]
                header = self.catalogue.header(offer, table.name) if timed else None
                hours = [HOURS_IN.get(header.units[name][0]) for name in timed if header and name in header.units]
                if unit := next((own for own in TIME_UNIT.kind.choices if HOURS_IN[own] in hours), None):
                    self.given.take_time_unit(unit)
                    cause = f"a header gives times in {unit}, so all times are taken and published in {unit}"
                    finding = Finding(offer.label, cause, "For another unit, set time_unit in Settings", False)
                    self.catalogue.findings += [finding] * (unit != TIME_UNIT.default)
                    return

    def _use_code_page(self) -> None:
        encoding = self.given.common["encoding"]
        if encoding is None:
            self.shelf.findings += self.shelf.code_page_doubts
            return
        try:
            "x".encode(encoding)
            self.shelf.code_page = codecs.lookup(encoding).name
        except LookupError:
            self.given.object_to(
                "encoding", f"{shown(encoding)} is no known code page", "Name one such as cp1252 or cp1250"
            )


class Layers:
    def __init__(self, source: Source, contracts: Sequence[Contract], overrides: Mapping[str, Any]) -> None:
        self._layers: list[Layer] = []
        for drop in source.folders if isinstance(source, Drops) else [source]:
            self._layers.append(Layer(drop, contracts, overrides, self._layers[-1] if self._layers else None))
        self.newest = self._layers[-1]
        self.present = {name for layer in self._layers for name in layer.catalogue.present}
        self.files = [file for layer in self._layers for file in layer.shelf.files]

    def records(self, table: Table) -> Records:
        having = [layer for layer in self._layers if table.name in layer.catalogue.present]
        bodies = []
        replacing = [] if table.is_history else [at for at, layer in enumerate(having) if not layer.adds_rows]
        for number, layer in enumerate(having[max(replacing, default=0) :]):
            bodies += [replace(body, layer=number) for body in layer.catalogue.bodies(table, layer.given.habits)]
        return parse_records(table, bodies)

    def rows_replaced(self, table: Table) -> int:
        """The size of the table that the newest drop's takes the place of. History is not replaced."""
        earlier = [own for own in self._layers[:-1] if table.name in own.catalogue.present and not own.adds_rows]
        if table.is_history or not earlier:
            return 0
        catalogue, said = earlier[-1].catalogue, len(earlier[-1].catalogue.findings)
        rows = sum(len(body.rows) for body in catalogue.bodies(table, earlier[-1].given.habits))
        del catalogue.findings[said:]  # the faults of a table that is replaced no longer count
        return rows

    @property
    def findings(self) -> list[Finding]:
        """Older drops had their warnings when they came."""
        older = [
            f for layer in self._layers[:-1] for f in (*layer.shelf.findings, *layer.catalogue.findings) if f.blocking
        ]
        newest = [*self.newest.shelf.findings, *self.newest.catalogue.findings, *self.newest.given.findings]
        return [*older, *newest, *self._added_rows_that_go()]

    def _added_rows_that_go(self) -> Iterator[Finding]:
        for name in sorted(self.newest.catalogue.present) if not self.newest.adds_rows else ():
            earlier = [layer for layer in self._layers[:-1] if name in layer.catalogue.present]
            if earlier and earlier[-1].adds_rows:
                cause = "this replaces the rows that adopted what-ifs had added"
                yield Finding(name, cause, "If they still hold, see that they are in it", blocking=False)
