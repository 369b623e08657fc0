"""Decides which of an input's sheets is which table."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from .body import Body, read_body
from .cells.base import Habits, shown
from .declaration import Table
from .files.sheet import Sheet
from .files.sources import Offer
from .findings import Finding, InputError
from .header import find_header
from .naming import did_you_mean, nearest, squeezed, starts_with
from .records import Records

ONE_OF_SEVERAL = re.compile(
    r"[\W_]+(\d{4}([\W_]?\d\d){0,2}|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*([\W_]*\d+)?)$",
    re.IGNORECASE,
)


@dataclass
class Export:
    """What the Columns table says of one of our tables."""

    sheets: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)  # squeezed header → our name


def table_named_by(file_name: str, tables: Iterable[Table]) -> str | None:
    """A synonym must be the whole name, dates apart: "Product photos.csv" is not the Products table."""
    whole = squeezed(ONE_OF_SEVERAL.sub("", file_name))
    fitting = [
        table.name for table in tables if starts_with(file_name, table.name) or whole in map(squeezed, table.synonyms)
    ]
    return max(fitting, key=len, default=None)


def _as_warning(finding: Finding) -> Finding:
    return replace(finding, cause=f"{finding.cause}, so the sheet is left alone", blocking=False)


class Catalogue:
    def __init__(self, offers: list[Offer], tables: Sequence[Table]) -> None:
        self.findings: list[Finding] = []
        self._offers = offers
        self._tables = {table.name: table for table in tables}
        self._exports: dict[str, Export] = {}
        self._sheets: dict[Offer, Sheet | None] = {}
        self._table_of = {offer: name for offer in offers if (name := self._recognise(offer))}

    @property
    def present(self) -> set[str]:
        return set(self._table_of.values())

    @property
    def strangers(self) -> list[Offer]:
        return [offer for offer in self._offers if offer not in self._table_of]

    def adopt_stand_ins(self) -> None:
        for table in (table for table in self._tables.values() if table.stand_in and table.name not in self.present):
            for offer in [offer for offer, name in self._table_of.items() if name == table.stand_in]:
                sheet = self._sheet(offer)
                own, other = (
                    sheet and find_header(sheet, kind, {}) for kind in (table, self._tables[self._table_of[offer]])
                )
                if own and other and len(own.findings) < len(other.findings):
                    self._table_of[offer] = table.name

    def adopt_exports(self, columns: Records, all_expected: bool) -> None:
        for row, (sheet, column, their_sheet, their_column) in columns.frame.dropna(
            subset=["sheet", "column", "their_column"]
        ).iterrows():
            table = self._lookup(columns, int(str(row)), "sheet", sheet, list(self._tables))
            name = table and self._lookup(
                columns, int(str(row)), "column", column, [c.name for c in self._tables[table].columns]
            )
            if table and name:
                export = self._exports.setdefault(table, Export())
                export.columns[squeezed(their_column)] = name
                export.sheets += [their_sheet] if isinstance(their_sheet, str) else []
        for table, export in self._exports.items():
            found = [offer for offer in self._offers if self._is_export(offer, table, export)]
            self._table_of |= dict.fromkeys(found, table)
            if all_expected and export.sheets and not found:
                offered = [offer.file_name or offer.sheet_name or "" for offer in self._offers]
                cure = did_you_mean(export.sheets[0], offered, "Give the sheet's name, or the start of the file's", 0.5)
                self.findings.append(
                    Finding(
                        "Columns",
                        f"no sheet or file is called {shown(export.sheets[0])}",
                        cure,
                        table not in self.present,
                    )
                )

    def bodies(self, table: Table, habits: Habits) -> list[Body]:
        offers = [offer for offer, name in self._table_of.items() if name == table.name]
        visible = [offer for offer in offers if not offer.hidden]
        for offer in (offer for offer in offers if offer.hidden):
            cause = "the sheet is hidden, and left alone" if visible else "the sheet is hidden, but is read"
            self.findings.append(
                Finding(
                    offer.label, cause, "Unhide it to use it" if visible else "Rename it if it should not count", False
                )
            )
        return [replace(body, habits=habits) for offer in visible or offers for body in self._body(offer, table)]

    def near_miss(self, table: Table, cutoff: float) -> Offer | None:
        names = {name: offer for offer in self.strangers for name in (offer.sheet_name, offer.file_name) if name}
        near = nearest(table.name, names, cutoff) or next(
            (name for name in names if starts_with(name, table.name)), None
        )
        return names[near] if near else None

    def _recognise(self, offer: Offer) -> str | None:
        spellings = [(name, table.name) for table in self._tables.values() for name in (table.name, *table.synonyms)]
        if offer.sheet_name:
            for name in (offer.sheet_name, ONE_OF_SEVERAL.sub("", offer.sheet_name)):
                if table := next(
                    (table for spelling, table in spellings if squeezed(spelling) == squeezed(name)), None
                ):
                    return table
        return table_named_by(offer.file_name or "", self._tables.values())

    def _lookup(self, columns: Records, row: int, column: str, name: str, known: list[str]) -> str | None:
        found = next((candidate for candidate in known if squeezed(candidate) == squeezed(name)), None)
        if found is None:
            cure = did_you_mean(name, known, f"Use one of {', '.join(known)}", 0.6)
            self.findings.append(
                Finding("Columns", f"we have no {column} {shown(name)}", cure, spots=columns.spots([row], [column]))
            )
        return found

    def _is_export(self, offer: Offer, table: str, export: Export) -> bool:
        named = any(
            squeezed(name) == squeezed(offer.sheet_name or "")
            or starts_with(offer.file_name or "", re.sub(r"\.(csv|xls.?|ods)$|\*", "", name))
            for name in export.sheets
        )
        by_file = any(starts_with(offer.file_name or "", name) for name in export.sheets)
        if (
            by_file
            or (export.sheets and not named)
            or (not export.sheets and (offer in self._table_of or offer.hidden))
        ):
            return by_file
        # Half the world's sheets are called Sheet1, so the columns must agree too.
        sheet = self._sheet(offer)
        header = sheet and find_header(sheet, self._tables[table], export.columns)
        shared = len({squeezed(str(text)) for text in header.texts} & set(export.columns)) if header else 0
        return shared == len(export.columns) or (named and 2 * shared >= len(export.columns))

    def _sheet(self, offer: Offer) -> Sheet | None:
        if offer not in self._sheets:
            try:
                self._sheets[offer] = offer.read()
            except InputError as error:
                self._sheets[offer] = None
                self.findings += error.findings
        return self._sheets[offer]

    def _body(self, offer: Offer, table: Table) -> Iterator[Body]:
        sheet = self._sheet(offer)
        theirs = self._exports.get(table.name, Export()).columns
        header = sheet and find_header(sheet, table, theirs)
        if sheet and header:
            optional = table.added_later and not theirs
            self.findings += [_as_warning(f) if optional and f.blocking else f for f in header.findings]
            if not any(finding.blocking for finding in header.findings):
                body = read_body(sheet, table, header)
                self.findings += body.findings
                yield body
