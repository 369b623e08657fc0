"""How each sheet of an upload is read, or could be, for a planner to correct from lists."""

from typing import Any

import pandas as pd

from ...data_contracts.declaration import Table
from ...data_contracts.files.sources import SourceSheet
from ...data_contracts.layout.catalogue import Catalogue, goes_by
from ...data_contracts.layout.exports import KEEP, SKIP, as_key
from ...data_contracts.layout.header import Header
from ...data_contracts.naming import IGNORE, header_key, squeezed
from ...data_contracts.parsing.drops import OpenedDrop
from ...data_contracts.recognition.guesses import Reading
from ...data_contracts.recognition.profile import Profile, profiles
from ...data_contracts.recognition.sheets import OUR_OWN, READ_ME, readings
from ..mapping import activity_rows, proposed_rows, sheet_name
from .uploads import MATCHING

Row = dict[str, Any]


def describe_matching(drop: OpenedDrop) -> dict[str, Any]:
    """Returns the upload's `sheets`.

    Its `columns` and `settings` are the tables in force, or None if the user sent their own.
    """
    catalogue, rows = drop.catalogue, _filled(drop.columns.frame)
    # The page's own workbook has Settings and Columns too, and only the user's take the lists away.
    ours = {source_sheet: set(names) & set(OUR_OWN) for source_sheet, names in catalogue.feeds.items()}
    theirs = {
        name for source_sheet, names in ours.items() if not source_sheet.label.startswith(MATCHING) for name in names
    }
    source_sheets = [
        source_sheet
        for source_sheet in catalogue.source_sheets
        if not (source_sheet.hidden or ours.get(source_sheet) or squeezed(source_sheet.sheet_name or "") == READ_ME)
    ]
    guesses = readings(catalogue, source_sheets, list(catalogue.tables.values()))
    sheets: dict[tuple[str, str], Row] = {}
    for source_sheet in source_sheets:
        name = (
            sheet_name(source_sheet, guesses)
            if source_sheet in guesses
            else source_sheet.file_name or source_sheet.sheet_name or ""
        )
        remembered = [row for row in rows if goes_by(source_sheet, str(row.get("their_sheet", "")))] if rows else []
        remembered += [row for row in rows if row.get("their_sheet", "") == catalogue.known_as.get(source_sheet)]
        remembered = [row for row in remembered if "their_sheet" in row]
        name = max((row["their_sheet"] for row in remembered), key=len, default=name)
        for sheet in _described(catalogue, source_sheet, guesses.get(source_sheet), remembered):
            sheets.setdefault((name, sheet["table"]), sheet | {"name": name, "files": []})["files"].append(
                source_sheet.label
            )
    return {
        "sheets": list(sheets.values()),
        "columns": None if "Columns" in theirs else rows,
        "settings": None if "Settings" in theirs else _filled(drop.settings.frame),
    }


def _filled(frame: pd.DataFrame) -> list[Row]:
    rows = frame.astype(object).to_dict("records")
    return [{str(name): cell for name, cell in row.items() if not pd.isna(cell)} for row in rows]


def _described(
    catalogue: Catalogue, source_sheet: SourceSheet, guess: Reading | None, remembered: list[Row]
) -> list[Row]:
    """Returns one entry for each table that the sheet feeds; or one with our guess, if it cannot be read as it is."""
    sheet = catalogue.sheet(source_sheet)
    if sheet is None or not any(profile.distinct for profile in profiles(sheet)):
        return []
    found = []
    for name, export in catalogue.feeds.get(source_sheet, {}).items():
        header, its_rows = catalogue.header(source_sheet, name), [row for row in remembered if row.get("sheet") == name]
        is_sound = (
            header and header.is_sound and not any(doubt.blocking for doubt in catalogue.doubts(source_sheet, name))
        )
        if header and (its_rows or is_sound):
            columns = [column for column in profiles(sheet, header.row) if column.at not in header.wide_columns]
            entry = _entry(catalogue.tables[name], columns, _as_read(header, columns, export.columns), its_rows)
            state = "guessed" if source_sheet in catalogue.guessed else "matched" if export.columns else "read"
            found.append(entry | {"state": state, "wide": list(header.wide)})
    if found:
        return found
    columns = profiles(sheet)
    if guess is None or any(row.get("column") == IGNORE and "their_column" not in row for row in remembered):
        return [_entry(None, columns, {}, []) | {"state": "left alone"}]
    proposed = {row["their_column"]: row for row in proposed_rows(guess, columns) if "samples" in row}
    return [_entry(guess.table, columns, proposed, []) | {"state": "guessed"}]


def _as_read(header: Header, columns: list[Profile], stated: dict[str, str]) -> dict[str, Row]:
    ours = {at: name for name, at in header.columns.items()}
    rows = {}
    for column in columns:
        unit, is_stated = header.units.get(ours.get(column.at, ""), ("", False))
        name = ours.get(column.at) or IGNORE * (stated.get(header_key(column.header)) == IGNORE)
        rows[column.header] = {"column": name, "unit": unit * is_stated}
    return rows


def _entry(table: Table | None, columns: list[Profile], matched: dict[str, Row], remembered: list[Row]) -> Row:
    listed, values = [], {}
    for column in (profile for profile in columns if profile.header.strip()):
        match, samples = matched.get(column.header, {}), column.samples
        doubt = (
            match.get("mark", "").removeprefix("clear").removeprefix("left alone").removeprefix("guess").strip(":; ")
        )
        listed.append(
            {"header": column.header, "samples": samples, "doubt": doubt}
            | {name: match.get(name, "") for name in ("column", "unit")}
        )
        if match.get("column") == "activity":
            values |= {("activity", as_key(row["their_value"])): row for row in activity_rows(column)}
    translated = [row for row in remembered if {"their_column", "value"} <= set(row) or "their_value" in row]
    filters = [row for row in remembered if row["column"] in (KEEP, SKIP)]
    values |= {(row["column"], as_key(row.get("their_value", ""))): row for row in translated if row not in filters}
    return {
        "table": table.name if table else "",
        "columns": listed,
        "values": [{name: cell for name, cell in row.items() if name != "mark"} for row in values.values()],
        "filters": filters,
        "constants": {row["column"]: row["value"] for row in remembered if "value" in row and row not in translated},
        "wide": [],
    }
