"""Decides which of an input's sheets is which table."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

from ..cells.base import Conventions, shown
from ..declaration import Table
from ..files.sheet import Sheet
from ..files.sources import SourceSheet
from ..findings import Finding, InputError
from ..naming import IGNORE, did_you_mean, header_key, nearest, squeezed, starts_with
from ..parsing.records import Records
from ..recognition.doubts import columns_of, doubts_about_columns
from ..recognition.export_habits import with_habits_read
from ..recognition.known import Known
from ..recognition.left_alone import unread_columns, unread_columns_that_matter
from .body import Body, read_body
from .exports import Export, Exports, read_exports
from .header import Header, find_header
from .mapped_body import with_export_applied

DATE_SUFFIX = re.compile(
    r"[\W_]+(\d{4}([\W_]?\d\d){0,2}|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*([\W_]*\d+)?)$",
    re.IGNORECASE,
)


def table_named_by(file_name: str, tables: Iterable[Table]) -> str | None:
    """Returns the table that a file's name stands for, or None.

    A synonym must be the whole name, dates apart: "Product photos.csv" is not the Products table.
    """
    whole = squeezed(DATE_SUFFIX.sub("", file_name))
    fitting = [
        table.name for table in tables if starts_with(file_name, table.name) or whole in map(squeezed, table.synonyms)
    ]
    return max(fitting, key=len, default=None)


def _as_warning(finding: Finding) -> Finding:
    return replace(finding, cause=f"{finding.cause}, so the sheet is left alone", blocking=False)


class Catalogue:
    """The input's sheets, and the tables that each one `feeds`. Problems gather in `findings`."""

    def __init__(
        self,
        source_sheets: list[SourceSheet],
        tables: Sequence[Table],
        asks: bool = True,
        earlier: Sequence["Catalogue"] = (),
    ) -> None:
        """Unless it `asks`, a question is only a warning. `earlier` are those of a site's drops before it."""
        self.findings: list[Finding] = []
        self.asks, self._earlier = asks, earlier
        self.chosen = set[SourceSheet]()  # those that Columns names
        self._headers: dict[tuple[SourceSheet, str, str], Header | None] = {}
        self._known: dict[Header, Known] = {}
        self.source_sheets, self.ignored = source_sheets, set[SourceSheet]()
        self.guessed = set[SourceSheet]()  # recognised by their content, not by name or on Columns
        self.known_as: dict[SourceSheet, str] = {}  # the name on Columns of a sheet that only its headers match
        self.tables = {table.name: table for table in tables}
        self._sheets: dict[SourceSheet, Sheet | InputError] = {}
        # The tables that each sheet feeds, and how.
        self.feeds = {
            source_sheet: {name: Export()} for source_sheet in source_sheets if (name := self._recognise(source_sheet))
        }

    @property
    def present(self) -> set[str]:
        """The names of the tables that some sheet feeds."""
        return {name for names in self.feeds.values() for name in names}

    @property
    def unknown_sheets(self) -> list[SourceSheet]:
        """Those that feed no table, and are not marked to be ignored."""
        return [
            source_sheet
            for source_sheet in self.source_sheets
            if source_sheet not in self.feeds and source_sheet not in self.ignored
        ]

    def sheet(self, source_sheet: SourceSheet) -> Sheet | None:
        """Returns the sheet, or None if it cannot be read. That is an error only once it is wanted as a table."""
        if source_sheet not in self._sheets:
            try:
                self._sheets[source_sheet] = source_sheet.read()
            except InputError as error:
                self._sheets[source_sheet] = error
        return sheet if isinstance(sheet := self._sheets[source_sheet], Sheet) else None

    def header(self, source_sheet: SourceSheet, table: str, export: Export | None = None) -> Header | None:
        """Returns the sheet's header, read as that of this table. None if the sheet is blank or unreadable."""
        sheet, export = self.sheet(source_sheet), export or self.feeds.get(source_sheet, {}).get(table, Export())
        if (key := (source_sheet, table, repr(export))) not in self._headers:
            given = self.tables[table], export.columns, export.units, export.constants
            self._headers[key] = sheet and find_header(sheet, *given)
        return self._headers[key]

    def doubts(self, source_sheet: SourceSheet, table: str) -> list[Finding]:
        """Returns what speaks against the way in which the sheet's columns are read as this table."""
        sheet, header = self.sheet(source_sheet), self.header(source_sheet, table)
        if not (sheet and header and header.is_sound):
            return []
        return list(doubts_about_columns(sheet, self.tables[table], header, lambda: self.known([source_sheet])))

    def known(self, leaving_out: Collection[SourceSheet] = ()) -> Known:
        """Returns what the sheets that feed a table show of the plant, together with the earlier drops."""
        return reduce(
            or_, (entry for one in (*self._earlier, self) for entry in one._known_by_sheet(leaving_out)), Known()
        )

    def _known_by_sheet(self, leaving_out: Collection[SourceSheet]) -> Iterator[Known]:
        for source_sheet, table in (
            (source_sheet, name) for source_sheet, names in self.feeds.items() for name in names
        ):
            if source_sheet in leaving_out or "product" not in {column.name for column in self.tables[table].columns}:
                continue
            if (sheet := self.sheet(source_sheet)) and (header := self.header(source_sheet, table)):
                if header not in self._known:
                    self._known[header] = Known.from_table(table, columns_of(sheet, header)[0])
                yield self._known[header]

    def adopt_stand_ins(self) -> None:
        """Gives a missing table the sheet named as its `stand_in`, if the columns fit it better: Orders as Demand."""
        for table in (table for table in self.tables.values() if table.stand_in and table.name not in self.present):
            for source_sheet in [
                source_sheet for source_sheet, names in self.feeds.items() if list(names) == [table.stand_in]
            ]:
                as_itself, other = (self.header(source_sheet, name) for name in (table.name, table.stand_in or ""))
                if as_itself and other and len(as_itself.findings) < len(other.findings):
                    self.feeds[source_sheet] = {table.name: Export()}

    def adopt_exports(self, columns: Records, all_expected: bool, by_headers: bool = False) -> None:
        """Applies the Columns table. With `all_expected`, a sheet that it names and the input lacks is reported.

        With `by_headers`, a sheet under a new name is read as the export whose headers it has.
        """
        exports, ignored, findings = read_exports(columns, self.tables)
        self.findings += findings
        self.ignored = {
            source_sheet for source_sheet in self.source_sheets if any(goes_by(source_sheet, name) for name in ignored)
        }
        if by_headers:
            self.known_as = {sheet: name for sheet in self.unknown_sheets if (name := self._by_headers(sheet, exports))}
        mapped = {
            source_sheet: self._exports_of(source_sheet, exports)
            for source_sheet in self.source_sheets
            if source_sheet not in self.ignored
        }
        self.feeds |= {
            source_sheet: self._sharing_names(exports) for source_sheet, exports in mapped.items() if exports
        }
        self.feeds = {
            source_sheet: names for source_sheet, names in self.feeds.items() if source_sheet not in self.ignored
        }
        named = [name for by_sheet in exports.values() for name in by_sheet if name]
        self.chosen = {
            sheet for sheet, exports in mapped.items() if exports and any(goes_by(sheet, name) for name in named)
        }
        for table, by_sheet in exports.items():
            names = [name for name in by_sheet if name]
            if all_expected and names and not any(table in exports for exports in mapped.values()):
                offered = [
                    source_sheet.file_name or source_sheet.sheet_name or "" for source_sheet in self.source_sheets
                ]
                cure = did_you_mean(names[0], offered, "Give the sheet's name, or the start of the file's", 0.5)
                cause = f"no sheet or file is called {shown(names[0])}"
                self.findings.append(Finding("Columns", cause, cure, table not in self.present))

    def bodies(self, table: Table, conventions: Conventions) -> list[Body]:
        """Returns the table's rows on each sheet that feeds it. Hidden sheets count only if no visible one does."""
        source_sheets = [
            source_sheet for source_sheet in self.source_sheets if table.name in self.feeds.get(source_sheet, ())
        ]
        visible = [source_sheet for source_sheet in source_sheets if not source_sheet.hidden]
        for source_sheet in (source_sheet for source_sheet in source_sheets if source_sheet.hidden):
            cause = "the sheet is hidden, and left alone" if visible else "the sheet is hidden, but is read"
            self.findings.append(
                Finding(
                    source_sheet.label,
                    cause,
                    "Unhide it to use it" if visible else "Rename it if it should not count",
                    False,
                )
            )
        return [
            replace(body, conventions=replace(conventions, asks=self.asks))
            for source_sheet in visible or source_sheets
            for body in self._body(source_sheet, table)
        ]

    def near_miss(self, table: Table, cutoff: float) -> SourceSheet | None:
        """Returns an unknown sheet whose name is nearly the table's."""
        names = {
            name: source_sheet
            for source_sheet in self.unknown_sheets
            for name in (source_sheet.sheet_name, source_sheet.file_name)
            if name
        }
        near = nearest(table.name, names, cutoff) or next(
            (name for name in names if starts_with(name, table.name)), None
        )
        return names[near] if near else None

    def _recognise(self, source_sheet: SourceSheet) -> str | None:
        spellings = [(name, table.name) for table in self.tables.values() for name in (table.name, *table.synonyms)]
        if source_sheet.sheet_name:
            for name in (source_sheet.sheet_name, DATE_SUFFIX.sub("", source_sheet.sheet_name)):
                if table := next(
                    (table for spelling, table in spellings if squeezed(spelling) == squeezed(name)), None
                ):
                    return table
        return table_named_by(source_sheet.file_name or "", self.tables.values())

    def _by_headers(self, source_sheet: SourceSheet, exports: Exports) -> str | None:
        """Returns the one name on Columns whose headers the sheet has, unless a sheet here goes by that name."""
        named = [
            (table, name, export) for table, by_sheet in exports.items() for name, export in by_sheet.items() if name
        ]
        if source_sheet.hidden or any(goes_by(source_sheet, name) for _, name, _ in named):
            return None
        fitting = {
            name
            for table, name, export in named
            if len(export.columns) > 1
            and not any(goes_by(other, name) for other in self.source_sheets)
            and self._share_of_headers(source_sheet, table, export) == 1
        }
        return fitting.pop() if len(fitting) == 1 else None

    def _exports_of(self, source_sheet: SourceSheet, exports: Exports) -> dict[str, Export]:
        """Returns the mappings that apply to this sheet, by table.

        Of several names that a file's own starts with, the longest is meant.
        """
        names = {name for by_sheet in exports.values() for name in by_sheet if name and goes_by(source_sheet, name)}
        names = {name for name in names if len(squeezed(name)) == max(len(squeezed(other)) for other in names)}
        names |= {self.known_as[source_sheet]} if source_sheet in self.known_as else set()
        found = {}
        for table, by_sheet in exports.items():
            named = [export for name, export in by_sheet.items() if name in names]
            # Headers that are mapped for one sheet of a table hold for its others too.
            headers = Export(reduce(or_, by_sheet.values()).columns)
            export = reduce(or_, [headers, by_sheet.get(None, Export()), *named])
            if named and self._share_of_headers(source_sheet, table, chosen := reduce(or_, named)) == 1:
                export.columns = export.without(chosen.columns.values()).columns | chosen.columns
            if named and any(starts_with(source_sheet.file_name or "", name) for name in names):
                found[table] = export
            elif named:  # a name such as Sheet1 is common, so the columns must agree too
                found |= (
                    {table: export} if self._share_of_headers(source_sheet, table, reduce(or_, named)) >= 0.5 else {}
                )
            elif table in self.feeds.get(source_sheet, ()) or (
                list(by_sheet) == [None]
                and source_sheet in self.unknown_sheets
                and not source_sheet.hidden
                and export.columns
                and self._share_of_headers(source_sheet, table, export) == 1
            ):
                found[table] = export
        by_name = set(self.feeds.get(source_sheet, ()))
        is_moved = any(name in names for table in found.keys() - by_name for name in exports[table])
        stays = {table for table in by_name if not is_moved or any(name in names for name in exports.get(table, ()))}
        return {table: export for table, export in found.items() if table in stays or table not in by_name}

    def _share_of_headers(self, source_sheet: SourceSheet, table: str, export: Export) -> float:
        """Returns the share of the export's headers that the sheet has."""
        header = self.header(source_sheet, table, export)
        theirs = {header_key(text) for text in header.texts} if header else set()
        return len(theirs & set(export.columns)) / len(export.columns) if export.columns else 1.0

    def _sharing_names(self, exports: dict[str, Export]) -> dict[str, Export]:
        """Returns the mappings, with their columns of names shared.

        Where a sheet feeds two tables, a column of names that is mapped for one serves the other too.
        """
        columns = {theirs: ours for export in exports.values() for theirs, ours in export.columns.items()}
        for table, export in exports.items():
            names = {column.name for column in self.tables[table].columns if column.kind.is_name} - {
                *export.columns.values()
            }
            shared = {theirs: ours if ours in names else IGNORE for theirs, ours in columns.items()}
            export.columns = shared | export.columns
        return exports

    def _body(self, source_sheet: SourceSheet, table: Table) -> Iterator[Body]:
        sheet, export, header = (
            self.sheet(source_sheet),
            self.feeds[source_sheet][table.name],
            self.header(source_sheet, table.name),
        )
        if isinstance(error := self._sheets[source_sheet], InputError):
            self.findings += error.findings
        if sheet and header:
            optional = table.added_later and not export.columns
            self.findings += [_as_warning(f) if optional and f.blocking else f for f in header.findings]
            if header.is_sound:
                body = with_export_applied(read_body(sheet, table, header), export)
                unread = unread_columns(body, export) if table.name not in ("Settings", "Columns") else []
                ignored = [column for column in unread if header_key(column.header) in export.columns]
                body, unread = with_habits_read(table, body, [column for column in unread if column not in ignored])
                body.unread = [column.header for column in sorted([*unread, *ignored], key=lambda column: column.at)]
                doubts = [*self.doubts(source_sheet, table.name), *unread_columns_that_matter(table, body, unread)]
                self.findings += body.findings
                self.findings += [doubt if self.asks else replace(doubt, blocking=False) for doubt in doubts]
                yield body


def goes_by(source_sheet: SourceSheet, name: str) -> bool:
    """Returns whether the name on Columns is the sheet's, or the start of its file's."""
    stem = re.sub(r"\.(csv|xls.?|ods)$|\*", "", name)
    return squeezed(name) == squeezed(source_sheet.sheet_name or "") or starts_with(source_sheet.file_name or "", stem)
