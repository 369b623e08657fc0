"""Warnings for columns that are not read, and look as if they could change the plan."""

from collections.abc import Iterator

from ..cells.base import shown
from ..declaration import Table
from ..findings import CellRef, Finding
from ..layout.body import Body
from ..layout.exports import Export
from ..naming import squeezed
from . import vocabulary
from .guesses import by_header
from .profile import Profile, profiles
from .words import CLEAR, fit


def unread_columns(body: Body, export: Export) -> list[Profile]:
    """Those that have anything in them."""
    read = {*body.header.columns.values(), *body.header.wide_columns}
    filters = {squeezed(own.header) for own in export.filters}
    if all(at in read or text == "" for at, text in enumerate(body.header.texts)):
        return []
    return [
        own
        for own in profiles(body.sheet, body.header.row)
        if own.at not in read and own.distinct and squeezed(own.header) not in filters
    ]


def unread_columns_that_matter(table: Table, body: Body, unread: list[Profile], export: Export) -> Iterator[Finding]:
    """Warnings for columns that are left alone, and look as if they matter."""
    reported = {cell_ref.column for finding in body.header.findings for cell_ref in finding.cell_refs}
    unread = [own for own in unread if squeezed(own.header) not in export.columns and own.at not in reported]
    read = (
        [own.cells for own in profiles(body.sheet, body.header.row) if own.at in body.header.columns.values()]
        if unread
        else []
    )
    unread = [own for own in unread if own.cells not in read]  # a copy of another column says nothing more
    missing = [own.name for own in table.columns if own.name not in body.cells and not own.alone_means]
    ours = {own.theirs: name for name, own in by_header(table, unread, missing).items() if own.fit >= CLEAR}
    to_ignore = "To leave it alone, give it a row on Columns with the column ignore"
    for own in unread:
        words = [cell for cell in own.distinct[:30] if isinstance(cell, str)]
        cancels = next((cell for cell in words if fit(cell, vocabulary.CANCELLED) >= CLEAR), None)
        if own in ours:
            why, cure = f"it looks like {ours[own]}", f"If so, rename it or say so on Columns. {to_ignore}"
        elif cancels or (fit(own.header, vocabulary.MAY_MATTER) and (len(set(own.cells)) > 1 or own.holds_dates)):
            why = (
                f"it says {shown(cancels)}"
                if cancels
                else "it looks as if some rows should not count, or not as they are"
            )
            cure = f"If so, correct those rows, or filter them on Columns. {to_ignore}"
        else:
            continue
        cause = f"the column {shown(own.header)} is left alone, but {why}"
        yield Finding(body.sheet.label, cause, cure, False, [CellRef(body.sheet, body.header.row, own.at)])
