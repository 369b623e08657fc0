"""Warnings and questions about columns that are not read, and look as if they could change the plan."""

from collections.abc import Iterable, Iterator

from ..cells.base import shown
from ..declaration import Table
from ..findings import CellRef, Finding
from ..layout.body import Body
from ..layout.exports import Export
from ..naming import header_key
from . import vocabulary
from .export_habits import keys_of
from .guesses import by_header
from .profile import Profile, profiles
from .words import CLEAR, EXACTLY, fit

TO_IGNORE = "To leave it alone, give it a row on Columns with the column ignore"
OF_THE_WHOLE_PLANT = {"Downtime": "stop", "Holidays": "stop", "Extra shifts": "work"}  # if a row names nothing
RIVALLED = ("due", "quantity")  # another column for one of these may be the better one


def unread_columns(body: Body, export: Export) -> list[Profile]:
    """Returns the unread columns that have anything in them."""
    read = {*body.header.columns.values(), *body.header.wide_columns}
    filters = {header_key(row_filter.header) for row_filter in export.filters}
    if all(at in read or text == "" for at, text in enumerate(body.header.texts)):
        return []
    return [
        profile
        for profile in profiles(body.sheet, body.header.row)
        if profile.at not in read and (profile.distinct or profile.names) and header_key(profile.header) not in filters
    ]


def unread_columns_that_matter(table: Table, body: Body, unread: list[Profile]) -> Iterator[Finding]:
    """Yields a question for each that would surely change the plan if it is what it seems, and warnings for others."""
    asked: dict[Profile, Finding] = {}
    for ask in (_about_units, _about_versions, _about_the_whole_plant):
        for column, finding in ask(table, body, unread):
            asked.setdefault(column, finding)
    yield from asked.values()
    reported = {cell_ref.column for finding in body.header.findings for cell_ref in finding.cell_refs}
    unread = [profile for profile in unread if profile.at not in reported and profile not in asked]
    read = (
        [profile for profile in profiles(body.sheet, body.header.row) if profile.at in body.header.columns.values()]
        if unread
        else []
    )
    unread = [
        profile for profile in unread if all(profile.cells != other.cells for other in read)
    ]  # a copy says nothing more
    wanted = [column.name for column in table.columns if column.name not in body.cells and not column.alone_means]
    wanted += [name for name in RIVALLED if name in body.header.columns and not body.header.is_chosen(name)]
    ours = {guess.theirs: name for name, guess in by_header(table, unread, wanted).items() if guess.fit >= CLEAR}
    for column in unread:
        if why := _why_it_may_matter(table, body, column, ours.get(column)):
            cause = f"the column {shown(column.header)} is left alone, but {why[0]}"
            cell_ref = CellRef(body.sheet, body.header.row, column.at)
            yield Finding(body.sheet.label, cause, f"{why[1]}. {TO_IGNORE}", False, [cell_ref])


def _why_it_may_matter(table: Table, body: Body, column: Profile, ours: str | None) -> tuple[str, str] | None:
    """Returns the reason and its cure. `ours` is the column that its header fits."""
    says_nothing = ours == "activity" and len(column.distinct) == 1
    if ours and not says_nothing and not fit(column.header, vocabulary.NOT_THIS.get((table.name, ours), "")):
        if ours in body.columns:
            taken = shown(body.header.texts[body.columns[ours]])
            return f"it could be {ours} in place of {taken}", "If so, choose it on Columns"
        return f"it looks like {ours}", "If so, rename it or say so on Columns"
    if table.name == "Demand" and fit(column.header, vocabulary.SUPPLIER) >= CLEAR:
        return "it suggests that these are purchases", "If so, call the sheet Receipts"
    cure = "If so, correct those rows, or filter them on Columns"
    for cell in column.distinct[:30]:
        if isinstance(cell, str) and fit(cell, vocabulary.CANCELLED) >= CLEAR:
            return f"it says {shown(cell)}", cure
    if "unit_size" in body.cells and fit(column.header, f"{vocabulary.UNIT_OF_MEASURE}, {vocabulary.IN_OWN_UNITS}"):
        return None
    varies = len(set(column.cells)) > 1 or column.holds_dates or column.typical not in (0, 1)
    if varies and fit(column.header, vocabulary.MAY_MATTER):
        return "it looks as if some rows should not count, or not as they are", cure
    return None


def _about_units(table: Table, body: Body, unread: list[Profile]) -> Iterator[tuple[Profile, Finding]]:
    """Pieces and boxes of one product cannot be added up."""
    name = {"Bill of materials": "component", "Demand": "product", "Receipts": "product"}.get(table.name)
    if not name or "unit_size" in body.cells or _is_in_own_units(body):
        return
    for column in (profile for profile in unread if fit(profile.header, vocabulary.UNIT_OF_MEASURE) >= EXACTLY):
        rows = keys_of(body, name, column).set_axis(["name", "unit"], axis=1).query("unit != ''")
        mixed = rows[rows.groupby("name")["unit"].transform("nunique") > 1]
        if len(mixed) and not column.holds_numbers:
            units = " and ".join(map(shown, mixed["unit"][mixed["name"] == mixed["name"].iloc[0]].unique()))
            better = next(
                (profile for profile in unread if fit(profile.header, vocabulary.IN_OWN_UNITS) >= CLEAR), None
            )
            cure = "Add a column unit_size, with the pieces in each row's unit"
            cure = f"On Columns, choose {shown(better.header)} as quantity, if that is in one unit" if better else cure
            yield (
                column,
                _question(body, mixed.index, column, f"one {name} is given in {units}, which do not add up", cure),
            )


def _is_in_own_units(body: Body) -> bool:
    at = body.header.columns.get("quantity")
    return at is not None and fit(str(body.header.texts[at]), vocabulary.IN_OWN_UNITS) >= CLEAR


def _about_versions(table: Table, body: Body, unread: list[Profile]) -> Iterator[tuple[Profile, Finding]]:
    """Yields a question about each unread column that may tell the versions of a bill apart.

    A product is made by one of its bills, and not by all of them together.
    """
    if table.name != "Bill of materials" or body.cells.keys() & {"valid_from", "valid_until"}:
        return
    for column in (profile for profile in unread if fit(profile.header, vocabulary.VERSIONS) >= CLEAR):
        rows = keys_of(body, "product", "component", column).set_axis(["product", "component", "version"], axis=1)
        twice = rows.index[rows.groupby(["product", "component"])["version"].transform("nunique") > 1]
        if len(twice):
            cause = (
                f"{shown(column.header)} seems to tell several bills of one product apart, and they would be added up"
            )
            yield column, _question(body, twice, column, cause, "On Columns, keep only the one that is used")


def _about_the_whole_plant(table: Table, body: Body, unread: list[Profile]) -> Iterator[tuple[Profile, Finding]]:
    """Yields a question about each unread column that may say what a row is about.

    A row that names no machine, tool or person holds for all machines, so its own name must not be passed over.
    """
    if table.name not in OF_THE_WHOLE_PLANT:
        return
    names_nothing = (keys_of(body, "machine", "tool", "person") == "").all(axis=1)
    things = f"{vocabulary.MACHINE}, {vocabulary.TOOL}, {vocabulary.PERSON}"
    for column in (profile for profile in unread if not profile.holds_dates):
        may_be_a_name = table.name == "Downtime" and not (column.holds_numbers or "machine" in body.columns)
        if fit(column.header, things) or (may_be_a_name and not fit(column.header, vocabulary.REMARKS)):
            rows = names_nothing.index[names_nothing & (keys_of(body, column).iloc[:, 0] != "")]
            cause = (
                f"the column {shown(column.header)} is left alone, so the row names nothing, and the whole plant would"
                f" {OF_THE_WHOLE_PLANT[table.name]}"
            )
            cure = "If it names a machine, tool or person, call it that"
            cure = "Put a stop of one machine on Downtime" if table.name == "Holidays" else cure
            if len(rows):
                yield column, _question(body, rows, column, cause, cure)


def _question(body: Body, records: Iterable[int], column: Profile, cause: str, cure: str) -> Finding:
    cell_refs = [CellRef(body.sheet, int(body.rows[record]), column.at) for record in records]
    return Finding(body.sheet.label, cause, f"{cure}. {TO_IGNORE}", cell_refs=cell_refs)
