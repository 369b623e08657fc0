"""Reads the sheets whose names or headers are not ours: taking what is clear, and asking about the rest."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

from ..declaration import Contract, Table
from ..files.sources import SourceSheet
from ..findings import Finding
from ..layout.catalogue import Catalogue, goes_by
from ..layout.exports import Export
from ..layout.header import Header, sufficient_columns
from ..naming import header_key, squeezed
from . import vocabulary
from .guesses import Reading, best_reading, reading_as
from .known import Known
from .profile import profiles
from .words import fit

OUR_OWN = ("Settings", "Columns")
NOT_GUESSED = (*OUR_OWN, "Answers", "Works orders", "Capacity options", "Forecast overrides")
ORDERS = {"Demand", "Order history"}
MAKING = {"Shift log", "Routings"}  # orders cannot be planned without one of these
READ_ME = "readme"
SMALL_BYTES = 1_000_000  # a sheet that is not needed is looked at only in a file this small
TO_MAP = "Run `hedgeplan map` on the folder, and check the Columns.csv that it writes"


def readings(
    catalogue: Catalogue, source_sheets: Sequence[SourceSheet], tables: Sequence[Table]
) -> dict[SourceSheet, Reading]:
    """Returns the best reading of each sheet that has one.

    A sheet that has one of our names is read as that table, unless that leaves doubts and another table leaves none.
    One that Columns names is read as the table that it says.
    """
    tables, found = [table for table in tables if table.name not in NOT_GUESSED], dict[SourceSheet, Reading]()
    columns = {
        source_sheet: profiles(sheet) for source_sheet in source_sheets if (sheet := catalogue.sheet(source_sheet))
    }
    elsewhere = catalogue.known(source_sheets) if columns else Known()
    for _ in range(2):  # the second time, each sheet is judged by what all the others have turned out to be
        for source_sheet, of_the_sheet in columns.items():
            known = reduce(or_, (other.known for sheet, other in found.items() if sheet is not source_sheet), elsewhere)
            best = (
                None
                if source_sheet in catalogue.chosen
                else best_reading(of_the_sheet, _name(source_sheet), tables, known)
            )
            for table in catalogue.feeds.get(source_sheet, ()):
                named = reading_as(catalogue.tables[table], of_the_sheet, _name(source_sheet), known)
                is_better = best and named.doubts and (not best.doubts or (named.gaps and not best.gaps))
                best = best if best and is_better and best.table is not named.table else named
            found = {sheet: reading for sheet, reading in (found | {source_sheet: best}).items() if reading}
    has_orders = ORDERS & {name for sheet, names in catalogue.feeds.items() if sheet not in columns for name in names}
    lists = [sheet for sheet, reading in found.items() if _lists_works_orders(catalogue, sheet, reading)]
    if has_orders or any(reading.table.name in ORDERS for sheet, reading in found.items() if sheet not in lists):
        works_orders = catalogue.tables["Works orders"] if lists else None
        found |= {
            source_sheet: reading_as(works_orders, columns[source_sheet], _name(source_sheet), elsewhere)
            for source_sheet in lists
            if works_orders
        }
    return found


def adopt_what_is_clear(
    catalogue: Catalogue, contracts: Sequence[Contract], earlier: set[str], settings: set[str]
) -> None:
    """Reads sheets and columns under other names where the guess is clear, and reports the unclear ones.

    It guesses only where the input would otherwise be refused, so a complete input never changes its meaning. `earlier`
    are the tables of earlier drops, and `settings` those that are given.
    """

    def needs(contract: Contract, more: Iterable[str] = ()) -> set[str]:
        present = {name: {""} for name in (*catalogue.present, *earlier, *more)}
        return set(contract.needs(present | {"Settings": settings}))

    def missing() -> set[str]:
        present = catalogue.present | earlier
        for_the_orders = MAKING if "Demand" in present and not MAKING & present else set()
        return {name for contract in contracts for name in needs(contract)} - present | for_the_orders

    if not ORDERS & (catalogue.present | earlier):  # a plant that has no other orders plans its works orders
        for list_sheet in [
            source_sheet for source_sheet, names in catalogue.feeds.items() if list(names) == ["Works orders"]
        ]:
            if list_sheet not in catalogue.chosen:
                del catalogue.feeds[list_sheet]
    unfit = [source_sheet for source_sheet in catalogue.feeds if _is_unfit(catalogue, source_sheet)]
    lacking = bool(missing()) or not any(map(needs, contracts)) or not catalogue.present - set(OUR_OWN)
    is_refused = lacking or any(
        not catalogue.tables[name].added_later for source_sheet in unfit for name in catalogue.feeds[source_sheet]
    )
    source_sheets = [*unfit, *(_unknown_sheets(catalogue) if is_refused else ())]
    had = {name for source_sheet, names in catalogue.feeds.items() if source_sheet not in unfit for name in names}
    found = readings(catalogue, source_sheets, list(catalogue.tables.values()))
    guessed = {reading.table.name for reading in found.values()}
    wanted = _tables_of_the_likeliest(
        [contract for contract in contracts if needs(contract, guessed)], found.values(), had
    )
    unclear = {}
    for source_sheet, reading in found.items():
        is_wanted = reading.table.name not in had and (reading.table.name in wanted or not wanted)
        if (source_sheet in unfit or is_wanted) and (reading.doubts or not _adopt(catalogue, source_sheet, reading)):
            unclear[source_sheet] = reading
    _leave_strangers_alone(catalogue, unfit, {contract: needs(contract) for contract in contracts})
    for source_sheet, reading in unclear.items():
        is_alone = not any(map(needs, contracts)) or not catalogue.present - set(OUR_OWN)
        is_named, is_needed = source_sheet in catalogue.feeds, is_alone or reading.table.name in missing()
        doubts = "; ".join(reading.doubts or ["its columns are not clear"])
        question = Finding(source_sheet.label, f"this looks like {reading.table.name}, but {doubts}", TO_MAP, False)
        if is_named:  # its own header's errors stop the plan, and this adds our best answer to them
            catalogue.findings += [question] if set(reading.needed) <= set(reading.columns) else []
        elif is_needed and not catalogue.asks:
            _adopt(catalogue, source_sheet, reading, takes_doubts=True)
        elif lacking and source_sheet not in catalogue.ignored:
            catalogue.ignored.add(source_sheet)
            catalogue.findings.append(replace(question, blocking=is_needed))


def _tables_of_the_likeliest(contracts: list[Contract], found: Iterable[Reading], had: set[str]) -> set[str]:
    """Returns the tables of the planners that have a sheet by name, or else of the one that fits best.

    A stray guess must not start another planner.
    """
    scores = [(reading.table, reading.score) for reading in found]
    named = [contract for contract in contracts if contract.tables[0].name in had or had & set(contract.alternatives)]
    best = max(
        contracts, key=lambda contract: sum(score for table, score in scores if table in contract.tables), default=None
    )
    return {table.name for contract in named or filter(None, [best]) for table in contract.tables}


def _adopt(catalogue: Catalogue, source_sheet: SourceSheet, reading: Reading, takes_doubts: bool = False) -> bool:
    """Has the sheet read in this way, with a warning. Returns False if its header would still be refused."""
    name, given = reading.table.name, catalogue.feeds.get(source_sheet, {})
    chosen = given.get(name, Export())
    export = reading.as_export(takes_doubts).without([*chosen.columns.values(), *chosen.constants]) | chosen
    if name in given and export.columns.items() <= _headers_without_guesses(catalogue, source_sheet, name).items():
        return True
    header = catalogue.header(source_sheet, name, export)
    if not (header and header.is_sound):
        return False
    catalogue.feeds[source_sheet] = (given if name in given else {}) | {name: export}
    catalogue.guessed.add(source_sheet)
    cause = f"this looks like {name}, and is read as that, with {_in_words(header)}"
    cure = f"If that is wrong: {TO_MAP[0].lower()}{TO_MAP[1:]}"
    catalogue.findings.append(Finding(source_sheet.label, cause, cure, False))
    return True


def _leave_strangers_alone(catalogue: Catalogue, unfit: list[SourceSheet], needs: dict[Contract, set[str]]) -> None:
    """Sets aside the sheets that have the name of an optional table, but not its columns.

    An export may have a sheet called Items or Orders that is not ours. It must not stop a plan that can do without.
    `needs` has the tables that each planner needs, if it is called for.
    """
    lacking = [
        source_sheet
        for source_sheet in unfit
        if source_sheet not in catalogue.chosen and _columns_lacking(catalogue, source_sheet)
    ]
    flawed = {name for source_sheet in lacking for name in catalogue.feeds[source_sheet]}
    running = [contract for contract, tables in needs.items() if tables and not tables & flawed]
    needed = {name for contract in running for name in needs[contract]}
    usable = {table.name for contract in running for table in contract.tables}
    for source_sheet in lacking if running else ():
        name = next(iter(catalogue.feeds[source_sheet]))
        is_ours = goes_by(source_sheet, name) and (name in usable or not is_mostly_foreign(catalogue, source_sheet))
        if not is_ours and name not in needed:
            del catalogue.feeds[source_sheet]
            catalogue.ignored.add(source_sheet)
            cause = f"the sheet has a name for {name}, but not its columns, so it is left alone"
            cure = f"If it is that table: {TO_MAP[0].lower()}{TO_MAP[1:]}"
            catalogue.findings.append(Finding(source_sheet.label, cause, cure, False))


def is_mostly_foreign(catalogue: Catalogue, source_sheet: SourceSheet) -> bool:
    """Returns whether a sheet that has a table's name lacks some of its columns, and has more headers that are not its
    own.
    """
    headers = [header for _, header in _headers_to_judge(catalogue, source_sheet)]
    is_foreign = all(2 * len(header.columns) < sum(text != "" for text in header.texts) for header in headers)
    return is_foreign and _columns_lacking(catalogue, source_sheet) > 0


def unread_sheets_that_matter(catalogue: Catalogue, tables: Sequence[Table]) -> Iterator[Finding]:
    """Yields warnings for sheets that are left alone, and look like one of these tables."""
    source_sheets = [
        source_sheet for source_sheet in _unknown_sheets(catalogue) if source_sheet.file_bytes <= SMALL_BYTES
    ]
    for source_sheet, reading in readings(catalogue, source_sheets, tables).items():
        if any(not guess.doubt for guess in reading.columns.values()):
            cause = f"the sheet is left alone, but it looks like {' or '.join([reading.table.name, *reading.rivals])}"
            cure = (
                "If so, rename it or map it on Columns. To leave it alone, give it a row there with the column ignore"
            )
            yield Finding(source_sheet.label, cause, cure, False)


def _unknown_sheets(catalogue: Catalogue) -> list[SourceSheet]:
    return [
        source_sheet
        for source_sheet in catalogue.unknown_sheets
        if not source_sheet.hidden and squeezed(source_sheet.sheet_name or "") != READ_ME
    ]


def _name(source_sheet: SourceSheet) -> str:
    return f"{source_sheet.file_name or ''} {source_sheet.sheet_name or ''}"


def _lists_works_orders(catalogue: Catalogue, source_sheet: SourceSheet, reading: Reading) -> bool:
    """Returns whether the sheet seems to list works orders.

    Such a list has the columns of Demand. Beside the customers' orders, it would have them made twice.
    """
    is_named_so = fit(_name(source_sheet), vocabulary.SHEETS["Works orders"]) > 0
    return is_named_so and reading.table.name in (*ORDERS, "Receipts") and source_sheet not in catalogue.chosen


def _is_unfit(catalogue: Catalogue, source_sheet: SourceSheet) -> bool:
    """Returns whether it would be refused for its columns."""
    for name, header in _headers_to_judge(catalogue, source_sheet):
        if not header.is_sound or (
            catalogue.asks and any(doubt.blocking for doubt in catalogue.doubts(source_sheet, name))
        ):
            return True
    return _columns_lacking(catalogue, source_sheet, with_those_that_may_be_absent=True) > 0


def _columns_lacking(
    catalogue: Catalogue, source_sheet: SourceSheet, with_those_that_may_be_absent: bool = False
) -> int:
    """Returns how many required columns its tables lack. One that may be absent may be there under another name."""
    count = 0
    for name, header in _headers_to_judge(catalogue, source_sheet):
        table = catalogue.tables[name]
        found = {*header.columns, *header.wide, *catalogue.feeds[source_sheet][name].constants}
        wanted = {column.name for column in table.columns if column.may_be_absent and with_those_that_may_be_absent}
        count += min(len((names | wanted) - found) for names in sufficient_columns(table))
    return count


def _headers_to_judge(catalogue: Catalogue, source_sheet: SourceSheet) -> Iterator[tuple[str, Header]]:
    for name in catalogue.feeds[source_sheet]:
        is_optional = catalogue.tables[name].added_later and not catalogue.asks
        if not (name in OUR_OWN or is_optional or source_sheet.hidden) and (
            header := catalogue.header(source_sheet, name)
        ):
            yield name, header


def _headers_without_guesses(catalogue: Catalogue, source_sheet: SourceSheet, table: str) -> dict[str, str]:
    """Returns the headers that are read without any guess, and that no other header contests."""
    header = catalogue.header(source_sheet, table)
    columns = header.columns if header and header.is_sound else {}
    found = {header_key(header.texts[at]): name for name, at in columns.items() if header}
    return found | catalogue.feeds[source_sheet][table].columns


def _in_words(header: Header) -> str:
    texts = {name: str(header.texts[at]).strip() for name, at in header.columns.items()}
    renamed = [f"{text} as {name}" for name, text in texts.items() if squeezed(text) != squeezed(name)]
    return ", ".join(renamed) or "its columns as they are"
