"""Finds a table's header on a sheet: under titles, over two rows, beside a pivot."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest
from typing import Any

from ..cells.base import shown
from ..cells.dates import looks_like_a_date
from ..declaration import Table
from ..files.sheet import Sheet, is_blank
from ..findings import CellRef, Finding
from ..naming import EXACT, SYNONYM, Match, header_key, match_header, nearest
from ..parsing.units import is_trusted

ROWS_SEARCHED, COLUMNS_SEARCHED = 60, 2_000
UNIT = re.compile(r"[(\[][^)\]]*[)\]]|h|hrs?|hours|min|minutes|pcs|pieces|units|ea|mm|kg|t|%|[$€£]", re.IGNORECASE)
NUMERIC = re.compile(r"[\d\s.,'()+-]+([eE][+-]?\d+)?")
WORDS_FOR_TOTAL = r"((sub|grand)[ -]?)?(totals?|sum|summe|gesamt)"
WORDS_FOR_SUMMARY = rf"({WORDS_FOR_TOTAL}|((sub|grand)[ -]?)?average)"
NO_PRODUCT = re.compile(
    r"(iso |calendar )?(week|month|year|quarter|weekday|day|period|kw|cw)( no\.?| number)?|notes?|comments?|index"
    rf"|{WORDS_FOR_SUMMARY}",
    re.IGNORECASE,
)


@dataclass(eq=False)
class Header:
    """A table's header on a sheet. `columns` gives the sheet column of each of our names."""

    row: int  # its last row
    texts: list[Any]
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, tuple[str, bool]] = field(default_factory=dict)  # and whether Columns states it
    ranks: dict[str, float] = field(default_factory=dict)  # of each column's match
    wide_columns: list[int] = field(default_factory=list)  # of a table with a column per date or per name
    wide: tuple[str, ...] = ()  # the columns that their headers and their cells stand for
    findings: list[Finding] = field(default_factory=list)

    @property
    def is_sound(self) -> bool:
        """Whether the rows under it can be read."""
        return not any(finding.blocking for finding in self.findings)

    def is_unread(self, at: int) -> bool:
        """Returns whether the column belongs to the table and is not ours.

        A blank header sets it apart as something else.
        """
        ours = [*self.columns.values(), *self.wide_columns]
        between = [*self.texts[at : min(ours)], *self.texts[max(ours) : at + 1]]
        return at < len(self.texts) and at not in ours and all(str(text).strip() for text in [*between, self.texts[at]])

    def is_chosen(self, name: str) -> bool:
        """Returns whether Columns, or a guess in its place, names this column."""
        return self.ranks.get(name, EXACT) < EXACT


def find_header(
    sheet: Sheet,
    table: Table,
    theirs: Mapping[str, str],
    units: Mapping[str, str] | None = None,
    constants: Collection[str] = (),
) -> Header | None:
    """Returns the first row, or pair of rows, that names the most columns. None if the sheet is blank.

    The other arguments are what the Columns table says of it.
    """
    best: tuple[tuple[int, int], Header, dict[int, Match]] | None = None
    for row, texts in _candidates(sheet, lambda text: match_header(text, table, theirs) is not None):
        matches = {
            at: match
            for at, text in enumerate(texts)
            if isinstance(text, str) and (match := match_header(text, table, theirs))
        }
        names = {match.column.name for match in matches.values()}
        dates = _date_columns(table, texts, names) if names else []
        score = (
            len(names) + sum(table[name].required for name in names) + 4 * bool(dates),
            (not names) * sum(not is_blank(text) for text in texts),
        )
        if best is None or score > best[0]:
            best = score, Header(row, texts, wide_columns=dates, wide=(table.wide or ()) if dates else ()), matches
    if best is None:
        return None
    _, header, matches = best
    sheet.header_row = header.row
    matches = {at: _matched_by_cells(sheet, table, header.row, at, match) for at, match in matches.items()}
    _assign(
        sheet, header, _with_substitutes(table, _without_side_tables(header.texts, matches), constants), units or {}
    )
    if not set(table.across or ()) & set(constants) and (across := _name_columns(sheet, table, header, matches)):
        header.wide_columns, header.wide = across, table.across or ()
    header.findings += _missing_columns(sheet, table, header, matches, theirs, constants)
    return header


def sufficient_columns(table: Table) -> list[set[str]]:
    """Returns the sets of columns, any one of which is enough to read the table."""
    always = {column.name for column in table.columns if column.required and not column.may_be_absent}
    return [always | set(names) for names in table.either or [()]]


def _candidates(sheet: Sheet, is_known: Callable[[str], bool]) -> Iterator[tuple[int, list[Any]]]:
    filled = (row for row, cells in enumerate(sheet.rows) if not all(map(is_blank, cells)))
    for row in islice(filled, ROWS_SEARCHED):
        lower = sheet.rows[row + 1][:COLUMNS_SEARCHED] if row + 1 < len(sheet.rows) else []
        pairs = list(zip_longest(sheet.rows[row][:COLUMNS_SEARCHED], lower, fillvalue=""))
        words = [cell for cell in lower if not is_blank(cell)]
        if _is_row_of_units(pairs):
            yield row + 1, [top if is_blank(unit) else f"{top} ({unit.strip('()[] ')})" for top, unit in pairs]
            continue
        yield row, [top for top, _ in pairs]
        if words and all(isinstance(cell, str) or looks_like_a_date(cell) for cell in words):
            yield row + 1, _over_two_rows(pairs, is_known)


def _is_row_of_units(pairs: list[tuple[Any, Any]]) -> bool:
    """Returns whether the lower row holds only units.

    Its first cell must be blank or in brackets, or a row of data for a machine called H would pass.
    """
    below = [bottom for top, bottom in pairs if not is_blank(top)]
    words = [cell for cell in below if not is_blank(cell)]
    only_units = all(isinstance(cell, str) and UNIT.fullmatch(cell.strip()) for cell in words)
    return bool(words) and only_units and (is_blank(below[0]) or below[0].strip()[0] in "([")


def _over_two_rows(pairs: list[tuple[Any, Any]], is_known: Callable[[str], bool]) -> list[Any]:
    """Joins a header of two rows: a heading over its parts (Width: min, max), a caption over columns, or a merged
    name."""
    texts, heading = [], ""
    for top, bottom in pairs:
        heading = top if not is_blank(top) or is_blank(bottom) else heading
        readings = [f"{heading} {bottom}", bottom, top] if isinstance(bottom, str) else [bottom]
        known = (text for text in readings if not isinstance(text, str) or is_known(text))
        texts.append(next(known, top if is_blank(bottom) else bottom))
    return texts


def _date_columns(table: Table, texts: list[Any], names: set[str]) -> list[int]:
    if table.wide is None or names & set(table.wide):
        return []
    return [at for at, text in enumerate(texts) if not is_blank(text) and looks_like_a_date(text)]


def _name_columns(sheet: Sheet, table: Table, header: Header, matches: dict[int, Match]) -> list[int]:
    """Returns the columns whose headers are names, if the sheet is laid out with dates down and names across.

    Dates down and products across: each date stands once, and numbers stand under the other headers.
    """
    if (
        not table.across
        or not table.wide
        or set(header.columns) & set(table.across)
        or table.wide[0] not in header.columns
    ):
        return []
    rows, at_date = sheet.rows[header.row + 1 :][:ROWS_SEARCHED], header.columns[table.wide[0]]

    def filled(at: int) -> list[Any]:
        return [row[at] for row in rows if at < len(row) and not is_blank(row[at])]

    def holds_numbers(at: int) -> bool:
        cells = filled(at)
        return 2 * sum(not isinstance(cell, str) or NUMERIC.fullmatch(cell) is not None for cell in cells) >= len(cells)

    titles = sheet.rows[header.row]
    header.texts = [*header.texts, *titles[len(header.texts) :]]
    others = [at for at, text in enumerate(header.texts) if at not in matches and not is_blank(text)]
    others = [at for at in others if not NO_PRODUCT.fullmatch(str(header.texts[at]).strip())]
    numbers = [at for at in others if holds_numbers(at)]
    dates = filled(at_date)
    return numbers if len(set(dates)) == len(dates) and 2 * len(numbers) > len(others) else []


def _without_side_tables(texts: list[Any], matches: dict[int, Match]) -> dict[int, Match]:
    """Returns the matched columns, without those of a second table on the same sheet.

    Blank columns cut the header into blocks. One that repeats a column of a larger block is another table.
    """
    blocks: dict[int, dict[int, Match]] = {}
    for at, match in matches.items():
        blocks.setdefault(sum(map(is_blank, texts[:at])), {})[at] = match
    kept: dict[int, Match] = {}
    for block in sorted(blocks.values(), key=len, reverse=True):
        if not {match.column.name for match in block.values()} & {match.column.name for match in kept.values()}:
            kept |= block
    return kept


def _matched_by_cells(sheet: Sheet, table: Table, row: int, at: int, match: Match) -> Match:
    """Settles a header with two meanings by its cells: a column called tools may count them, or name them."""
    if not match.column.if_words or match.rank < SYNONYM:
        return match
    cells = [cells[at] for cells in sheet.rows[row + 1 :] if at < len(cells) and not is_blank(cells[at])]
    words = [cell for cell in cells if isinstance(cell, str) and any(letter.isalpha() for letter in cell)]
    return replace(match, column=table[match.column.if_words]) if 2 * len(words) > len(cells) else match


def _with_substitutes(table: Table, matches: dict[int, Match], constants: Collection[str]) -> dict[int, Match]:
    """Reads a column as the missing one that it `alone_means`: shift as crew, in a log that has no crew."""
    found, substituted = {*constants, *(match.column.name for match in matches.values())}, dict(matches)
    for column in table.columns:  # of two that could stand in, the first does
        if (other := column.alone_means) and other not in found and column.name in found:
            renamed = {
                at: replace(match, column=table[other]) for at, match in matches.items() if match.column is column
            }
            substituted, found = substituted | renamed, found | ({other} if renamed else set())
    return substituted


def _assign(sheet: Sheet, header: Header, matches: dict[int, Match], units: Mapping[str, str]) -> None:
    for name in dict.fromkeys(match.column.name for match in matches.values()):
        rank = min(match.rank for match in matches.values() if match.column.name == name)
        rivals = [at for at, match in matches.items() if match.column.name == name and match.rank == rank]
        cell_refs = [CellRef(sheet, header.row, at) for at in rivals]
        match, header.ranks[name] = matches[rivals[0]], rank
        header.columns[name], header.units[name] = rivals[0], (units.get(name, match.unit), name in units)
        if len(rivals) > 1:
            cause = f"{' and '.join(shown(header.texts[at]) for at in rivals)} could each be the column {name}"
            header.findings.append(
                Finding(sheet.label, cause, "Rename one, or choose on a Columns sheet", cell_refs=cell_refs)
            )
        elif name not in units and not is_trusted(match.column, match.unit):
            cause = f"{shown(header.texts[rivals[0]])} is in a unit that {name} does not take"
            cure = (
                f"Give its unit on a Columns sheet, or convert the values. {name}:"
                f" {matches[rivals[0]].column.about.rstrip('.')}"
            )
            header.findings.append(Finding(sheet.label, cause, cure, cell_refs=cell_refs))


def _missing_columns(
    sheet: Sheet,
    table: Table,
    header: Header,
    matches: dict[int, Match],
    theirs: Mapping[str, str],
    constants: Collection[str],
) -> Iterator[Finding]:
    found = {*header.columns, *header.wide, *constants}
    closest = min(sufficient_columns(table), key=lambda names: (len(names - found), -len(names & found)))
    taken = {*matches, *header.wide_columns}
    unknown_headers = {
        text: at
        for at, text in enumerate(header.texts)
        if isinstance(text, str) and text.strip() and at not in taken and header_key(text) not in theirs
    }
    for column in (column for column in table.columns if column.name not in found):
        is_mapped = column.name in theirs.values() and column.alone_means not in found
        needed = column.name in closest or is_mapped
        guesses = (
            nearest(name, unknown_headers, 0.7 if needed or column.required else 0.85)
            for name in (column.name, *column.synonyms)
        )
        near = next(filter(None, guesses), None)
        cell_ref = CellRef(sheet, header.row, unknown_headers[near] if near else None)
        if near:
            needed = needed or column.required
            cause = (
                f"there is no column {column.name}, and {shown(near)} is"
                f" {'not a name that we know' if needed else 'left alone'}"
            )
            yield Finding(sheet.label, cause, f"Did you mean {column.name}? If so, rename it", needed, [cell_ref])
        elif needed:
            yield Finding(
                sheet.label,
                f"there is no column {column.name}",
                "Add it, or give your name for it on a Columns sheet, which `hedgeplan map` proposes",
                cell_refs=[cell_ref],
            )
