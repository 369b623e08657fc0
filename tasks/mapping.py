"""Proposes a Columns table for a folder of exports."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..data_contracts.files.sources import SourceSheet
from ..data_contracts.findings import InputError
from ..data_contracts.naming import squeezed
from ..data_contracts.parsing.drops import OpenedDrop
from ..data_contracts.recognition import vocabulary
from ..data_contracts.recognition.guesses import Reading
from ..data_contracts.recognition.profile import Profile, profiles
from ..data_contracts.recognition.sheets import OUR_OWN, READ_ME, is_mostly_foreign, readings
from ..data_contracts.recognition.words import CLEAR, fit
from ..data_contracts.tables.shifts.log_rules import ACTIVITIES
from ..data_contracts.writing.csv_text import as_csv, kept_as_text
from .planners import CONTRACTS
from .publishing.folder import PublishError

FILE = "Columns.csv"
HEADERS = ["sheet", "column", "their_sheet", "their_column", "unit", "their_value", "value", "mark", "samples"]
MOST_VALUES = 30
Row = dict[str, str]


@dataclass(frozen=True)
class Proposal:
    path: Path
    rows: list[Row]
    unknown: list[str]  # sheets that are like none of our tables


def propose_columns(folder: Path) -> Proposal:
    """Writes Columns.csv into the folder. Raises InputError if the folder has a Columns table already."""
    if folder.is_file():
        raise InputError.at(str(folder), "this is a file", "Put your exports in a folder of their own, and give that")
    drop = OpenedDrop(folder, CONTRACTS, {}, None, guesses=False)
    catalogue = drop.catalogue
    if there := [source_sheet.label for source_sheet, names in catalogue.feeds.items() if "Columns" in names]:
        raise InputError.at(
            there[0], "there is a Columns table already, and it is kept", "Edit it; or move it away, and map again"
        )
    if errors := [finding for finding in drop.opened.findings if finding.blocking]:
        raise InputError(errors)
    source_sheets = [
        source_sheet
        for source_sheet in catalogue.source_sheets
        if not source_sheet.hidden and squeezed(source_sheet.sheet_name or "") != READ_ME
    ]
    source_sheets = [
        source_sheet
        for source_sheet in source_sheets
        if not set(catalogue.feeds.get(source_sheet, ())) & set(OUR_OWN) and not _is_wide(drop, source_sheet)
    ]
    found, rows = readings(catalogue, source_sheets, list(catalogue.tables.values())), {}
    strangers = [
        source_sheet
        for source_sheet, reading in found.items()
        if reading.gaps
        and source_sheet in catalogue.feeds
        and is_mostly_foreign(catalogue, source_sheet)
        and reading.table not in CONTRACTS[0].tables
    ]
    if len(strangers) < len(found):  # another planner's table by its name alone, as in a dump of a whole database
        found = {source_sheet: reading for source_sheet, reading in found.items() if source_sheet not in strangers}
    for source_sheet, reading in found.items():
        sheet = catalogue.sheet(source_sheet)
        theirs = {"sheet": reading.table.name, "their_sheet": sheet_name(source_sheet, found)}
        for row in proposed_rows(reading, profiles(sheet) if sheet else []):
            rows.setdefault(
                (*theirs.values(), *(row.get(key) for key in ("column", "their_column", "their_value"))), theirs | row
            )
    unknown = [
        source_sheet.label
        for source_sheet in source_sheets
        if source_sheet not in found and (source_sheet not in catalogue.feeds or source_sheet in strangers)
    ]
    if not rows:
        cause = f"no sheet here is like one of our tables ({', '.join(unknown[:10]) or 'none needs mapping'})"
        raise InputError.at(str(folder), cause, "`hedgeplan example` writes a workbook that shows what is needed")
    _write(folder / FILE, list(rows.values()))
    return Proposal(folder / FILE, list(rows.values()), unknown)


def _is_wide(drop: OpenedDrop, source_sheet: SourceSheet) -> bool:
    return any(
        (header := drop.catalogue.header(source_sheet, name)) and header.wide
        for name in drop.catalogue.feeds.get(source_sheet, ())
    )


def sheet_name(source_sheet: SourceSheet, found: dict[SourceSheet, Reading]) -> str:
    """Returns what Columns calls the sheet.

    A date at the end of a file's name is cut off, so that next month's fits too. The date stays if the shorter name
    would also fit a file of another table.
    """
    if not source_sheet.file_name:
        return source_sheet.sheet_name or ""
    stem = re.sub(r"[\W_]+\d[\d\W_]*$|(?<=[^\W\d_])\d{4,}$", "", source_sheet.file_name)
    others = [
        other.file_name or "" for other, reading in found.items() if reading.table is not found[source_sheet].table
    ]
    return source_sheet.file_name if not stem or any(name.startswith(stem) for name in others) else stem


def proposed_rows(reading: Reading, columns: list[Profile]) -> Iterator[Row]:
    """Yields the rows of Columns for one sheet, each marked as clear, a guess or a question."""
    table = f"the sheet could also be {' or '.join(reading.rivals)}" if reading.rivals else ""
    # A weak guess at an optional column is mentioned but not applied, since a wrong one would change the plan.
    weak = {
        guess.theirs.at: name
        for name, guess in reading.columns.items()
        if guess.fit < CLEAR and name not in reading.needed and not reading.table[name].required
    }
    for column in reading.table.columns:
        if (guess := reading.columns.get(column.name)) and guess.theirs.at not in weak:
            doubt = "; ".join(filter(None, [guess.doubt, table]))
            yield _about(guess.theirs, f"guess: {doubt}" if doubt else "clear") | {
                "column": column.name,
                "unit": guess.unit,
            }
            yield from activity_rows(guess.theirs) if column.name == "activity" else ()
        elif column.name in reading.needed or column.required:
            how = "" if column.name in reading.needed else " This may stay open if only one is ordered."
            yield {"column": column.name, "mark": f"ask: give their_column, or a value for all rows.{how}"}
    taken = {guess.theirs.at for guess in reading.columns.values()}
    for spare in (
        profile for profile in columns if profile.distinct and (profile.at not in taken or profile.at in weak)
    ):
        yield _about(spare, f"left alone; it could be {weak[spare.at]}" if spare.at in weak else "left alone")


def _about(theirs: Profile, mark: str) -> Row:
    return {"their_column": theirs.header, "mark": mark, "samples": theirs.samples}


def activity_rows(theirs: Profile) -> Iterator[Row]:
    """Yields a row for each of their words for an activity that we do not know."""
    known = " ".join(ACTIVITIES.values()).split()
    for cell in (str(value) for value in theirs.distinct[:MOST_VALUES] if squeezed(str(value)) not in known):
        meaning = next((name for name, words in vocabulary.ACTIVITIES.items() if fit(cell, words) >= CLEAR), "")
        mark = "guess: by the word" if meaning else f"ask: give the value, one of {', '.join(ACTIVITIES)}"
        yield {"column": "activity", "their_column": theirs.header, "their_value": cell, "value": meaning, "mark": mark}


def _write(path: Path, rows: list[Row]) -> None:
    text = as_csv([HEADERS, *([kept_as_text(row.get(name, "")) for name in HEADERS] for row in rows)])
    try:
        with path.open("x", encoding="utf-8-sig", newline="") as file:
            file.write(text)
    except OSError as error:
        raise PublishError(
            f"{path} could not be written ({error.strerror}). Check that you may write there."
        ) from error
