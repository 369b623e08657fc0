"""Reads the sheets whose names or headers are not ours: taking what is clear, and asking about the rest."""

from collections.abc import Iterator, Sequence

from ..declaration import Contract, Table
from ..files.sources import SourceSheet
from ..findings import Finding
from ..layout.catalogue import Catalogue
from ..layout.exports import Export, as_key
from ..layout.header import sufficient_columns
from ..naming import squeezed
from .guesses import Reading, best_reading, reading_as
from .profile import profiles

OUR_OWN = ("Settings", "Columns")
READ_ME = "readme"
SMALL_BYTES = 1_000_000  # a sheet that is not needed is looked at only in a file this small
TO_MAP = "Run `hedgeplan map` on the folder, and check the Columns.csv that it writes"


def readings(
    catalogue: Catalogue, source_sheets: Sequence[SourceSheet], tables: Sequence[Table]
) -> dict[SourceSheet, Reading]:
    """The best reading of each sheet that has one.

    A sheet that has one of our names is read as that table, unless that leaves doubts and another table leaves none.
    """
    tables, found, products = [own for own in tables if own.name not in OUR_OWN], {}, set()
    columns = {
        source_sheet: profiles(sheet) for source_sheet in source_sheets if (sheet := catalogue.sheet(source_sheet))
    }
    for _ in range(2):  # the second time, the products of one sheet show which column has them on another
        for source_sheet, own in columns.items():
            name = f"{source_sheet.file_name or ''} {source_sheet.sheet_name or ''}"
            best = best_reading(own, name, tables, products)
            for table in catalogue.feeds.get(source_sheet, ()):
                named = reading_as(catalogue.tables[table], own, name, products)
                best = best if best and not best.doubts and named.doubts and best.table is not named.table else named
            found |= {source_sheet: best} if best else {}
        known = (guess for own in found.values() if (guess := own.columns.get("product")) and not guess.doubt)
        products = {as_key(cell) for guess in known for cell in guess.theirs.distinct}
    return found


def adopt_what_is_clear(
    catalogue: Catalogue, contracts: Sequence[Contract], earlier: set[str], settings: set[str]
) -> None:
    """Reads sheets and columns under other names where the guess is clear, and reports the unclear ones.

    It guesses only where the input would otherwise be refused, so a complete input never changes its meaning. `earlier`
    are the tables of earlier drops, and `settings` those that are given.
    """
    unfit = [source_sheet for source_sheet in catalogue.feeds if _lacks_columns(catalogue, source_sheet)]
    present = {name: {""} for name in catalogue.present | earlier} | {"Settings": settings}
    needs = {name for contract in contracts for name in contract.needs(present)}
    lacking = not needs or not needs <= set(present) or not catalogue.present - set(OUR_OWN)
    source_sheets = [*unfit, *(_unknown_sheets(catalogue) if lacking or unfit else ())]
    had = {name for source_sheet, names in catalogue.feeds.items() if source_sheet not in unfit for name in names}
    for source_sheet, reading in readings(catalogue, source_sheets, list(catalogue.tables.values())).items():
        name, given = reading.table.name, catalogue.feeds.get(source_sheet, {})
        if name in had and source_sheet not in unfit:
            continue
        export = reading.as_export() | given.get(name, Export())
        if name in given and export.columns.keys() <= _headers_without_guesses(catalogue, source_sheet, name).keys():
            continue
        header = None if reading.doubts else catalogue.header(source_sheet, name, export)
        if header and not any(finding.blocking for finding in header.findings):
            catalogue.feeds[source_sheet] = (given if name in given else {}) | {name: export}
            catalogue.guessed.add(source_sheet)
            cause = f"this looks like {name}, and is read as that, with {_in_words(reading)}"
            catalogue.findings.append(
                Finding(source_sheet.label, cause, f"If that is wrong: {TO_MAP[0].lower()}{TO_MAP[1:]}", False)
            )
        elif source_sheet not in unfit and lacking:
            catalogue.ignored.add(source_sheet)
            cause = f"this looks like {name}, but {'; '.join(reading.doubts or ['its columns are not clear'])}"
            catalogue.findings.append(
                Finding(source_sheet.label, cause, TO_MAP, not needs or name in needs - set(present))
            )


def unread_sheets_that_matter(catalogue: Catalogue, tables: Sequence[Table]) -> Iterator[Finding]:
    """Warnings for sheets that are left alone, and look like one of these tables."""
    source_sheets = [
        source_sheet for source_sheet in _unknown_sheets(catalogue) if source_sheet.file_bytes <= SMALL_BYTES
    ]
    for source_sheet, reading in readings(catalogue, source_sheets, tables).items():
        if any(not own.doubt for own in reading.columns.values()):
            cause = f"the sheet is left alone, but it looks like {' or '.join([reading.table.name, *reading.rivals])}"
            cure = (
                "If so, rename it or map it on Columns. To leave it alone, give it a row there with the column ignore"
            )
            yield Finding(source_sheet.label, cause, cure, False)


def _unknown_sheets(catalogue: Catalogue) -> list[SourceSheet]:
    return [own for own in catalogue.unknown_sheets if not own.hidden and squeezed(own.sheet_name or "") != READ_ME]


def _lacks_columns(catalogue: Catalogue, source_sheet: SourceSheet) -> bool:
    """Whether one of its tables lacks a required column."""
    for name, export in catalogue.feeds[source_sheet].items():
        table = catalogue.tables[name]
        if (
            name in OUR_OWN
            or table.added_later
            or source_sheet.hidden
            or not (header := catalogue.header(source_sheet, name))
        ):
            continue
        found = {*header.columns, *header.wide, *export.constants}
        # A column that may be absent is looked for all the same, since it may be there under another name.
        wanted = {own.name for own in table.columns if own.may_be_absent}
        if not any(names | wanted <= found for names in sufficient_columns(table)):
            return True
    return False


def _headers_without_guesses(catalogue: Catalogue, source_sheet: SourceSheet, table: str) -> dict[str, str]:
    """The headers that are read without any guess."""
    header = catalogue.header(source_sheet, table)
    found = {squeezed(str(header.texts[at])): name for name, at in header.columns.items()} if header else {}
    return found | catalogue.feeds[source_sheet][table].columns


def _in_words(reading: Reading) -> str:
    renamed = [
        f"{own.theirs.header} as {name}"
        for name, own in reading.columns.items()
        if not own.doubt and squeezed(own.theirs.header) != squeezed(name)
    ]
    return ", ".join(renamed) or "its columns as they are"
