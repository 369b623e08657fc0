"""Reads the sheets whose names or headers are not ours: taking what is clear, and asking about the rest."""

from collections.abc import Iterator, Sequence

from ..catalogue import Catalogue
from ..declaration import Contract, Table
from ..exports import Export, as_key
from ..files.sources import Offer
from ..findings import Finding
from ..naming import squeezed
from .guesses import Reading, best_reading, reading_as
from .profile import profiles

OUR_OWN = ("Settings", "Columns")
READ_ME = "readme"
SMALL_BYTES = 1_000_000  # a sheet that is not needed is looked at only in a file this small
TO_MAP = "Run `hedgeplan map` on the folder, and check the Columns.csv that it writes"


def readings(catalogue: Catalogue, offers: Sequence[Offer], tables: Sequence[Table]) -> dict[Offer, Reading]:
    """A sheet that has one of our names is read as that table, unless another fits it far better."""
    tables, found, products = [own for own in tables if own.name not in OUR_OWN], {}, set()
    columns = {offer: profiles(sheet) for offer in offers if (sheet := catalogue.sheet(offer))}
    for _ in range(2):  # the second time, the products of one sheet show which column has them on another
        for offer, own in columns.items():
            name = f"{offer.file_name or ''} {offer.sheet_name or ''}"
            best = best_reading(own, name, tables, products)
            for table in catalogue.feeds.get(offer, ()):
                named = reading_as(catalogue.tables[table], own, name, products)
                best = best if best and not best.doubts and named.doubts and best.table is not named.table else named
            found |= {offer: best} if best else {}
        known = (guess for own in found.values() if (guess := own.columns.get("product")) and not guess.doubt)
        products = {as_key(cell) for guess in known for cell in guess.theirs.distinct}
    return found


def adopt_what_is_clear(
    catalogue: Catalogue, contracts: Sequence[Contract], below: set[str], settings: set[str]
) -> None:
    """Only where the input would otherwise be refused, so that no input that plans today changes its meaning.

    `below` are the tables of earlier drops, and `settings` those that are given.
    """
    unfit = [offer for offer in catalogue.feeds if _lacks_columns(catalogue, offer)]
    present = {name: {""} for name in catalogue.present | below} | {"Settings": settings}
    needs = {name for contract in contracts for name in contract.needs(present)}
    lacking = not needs or not needs <= set(present) or not catalogue.present - set(OUR_OWN)
    offers = [*unfit, *(_strangers(catalogue) if lacking or unfit else ())]
    had = {name for offer, names in catalogue.feeds.items() if offer not in unfit for name in names}
    for offer, reading in readings(catalogue, offers, list(catalogue.tables.values())).items():
        name, given = reading.table.name, catalogue.feeds.get(offer, {})
        if name in had and offer not in unfit:
            continue
        export = reading.as_export() | given.get(name, Export())
        if name in given and export.columns.keys() <= _as_it_is(catalogue, offer, name).keys():
            continue
        header = None if reading.doubts else catalogue.header(offer, name, export)
        if header and not any(finding.blocking for finding in header.findings):
            catalogue.feeds[offer] = (given if name in given else {}) | {name: export}
            catalogue.guessed.add(offer)
            cause = f"this looks like {name}, and is read as that, with {_in_words(reading)}"
            catalogue.findings.append(
                Finding(offer.label, cause, f"If that is wrong: {TO_MAP[0].lower()}{TO_MAP[1:]}", False)
            )
        elif offer not in unfit and lacking:
            catalogue.ignored.add(offer)
            cause = f"this looks like {name}, but {'; '.join(reading.doubts or ['its columns are not clear'])}"
            catalogue.findings.append(Finding(offer.label, cause, TO_MAP, not needs or name in needs - set(present)))


def weighty_strangers(catalogue: Catalogue, tables: Sequence[Table]) -> Iterator[Finding]:
    """Warnings for sheets that are left alone, and look like one of these tables."""
    offers = [offer for offer in _strangers(catalogue) if offer.file_bytes <= SMALL_BYTES]
    for offer, reading in readings(catalogue, offers, tables).items():
        if any(not own.doubt for own in reading.columns.values()):
            cause = f"the sheet is left alone, but it looks like {' or '.join([reading.table.name, *reading.rivals])}"
            cure = (
                "If so, rename it or map it on Columns. To leave it alone, give it a row there with the column ignore"
            )
            yield Finding(offer.label, cause, cure, False)


def _strangers(catalogue: Catalogue) -> list[Offer]:
    return [own for own in catalogue.strangers if not own.hidden and squeezed(own.sheet_name or "") != READ_ME]


def _lacks_columns(catalogue: Catalogue, offer: Offer) -> bool:
    """Whether one of its tables lacks a required column."""
    for name, export in catalogue.feeds[offer].items():
        table = catalogue.tables[name]
        if name in OUR_OWN or table.added_later or offer.hidden or not (header := catalogue.header(offer, name)):
            continue
        found = {*header.columns, *header.wide, *export.constants}
        lacks_one = any(own.required and own.name not in found for own in table.columns)
        if lacks_one or (table.either and not any(set(names) <= found for names in table.either)):
            return True
    return False


def _as_it_is(catalogue: Catalogue, offer: Offer, table: str) -> dict[str, str]:
    """The headers that are read without any guess."""
    header = catalogue.header(offer, table)
    found = {squeezed(str(header.texts[at])): name for name, at in header.columns.items()} if header else {}
    return found | catalogue.feeds[offer][table].columns


def _in_words(reading: Reading) -> str:
    renamed = [
        f"{own.theirs.header} as {name}"
        for name, own in reading.columns.items()
        if not own.doubt and squeezed(own.theirs.header) != squeezed(name)
    ]
    return ", ".join(renamed) or "its columns as they are"
