"""Which of our tables a sheet is, and which of its columns are ours."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field

from ..cells.base import Bad, Conventions
from ..cells.kinds import DATE, HOURS, MOMENT
from ..declaration import Column, Table
from ..layout.exports import Export, as_key
from ..layout.header import sufficient_columns
from ..naming import squeezed
from ..parsing.units import HOURS_IN, is_trusted, parse_with_units
from . import vocabulary
from .profile import MOSTLY, Profile
from .words import CLEAR, fit

CLOSE = 0.015  # two columns whose fits differ by less could each be meant
BY_VALUES, OPTIONAL, NAMED, MISSING = 0.25, 0.6, 0.9, 1.2  # in a table's score
CLEAR_LEAD, LEAST_SCORE = 0.5, 0.7
MOST_MACHINES = 80


@dataclass(frozen=True)
class Guess:
    """A column of the user's that may be one of ours. `fit` runs from 0 to 1."""

    theirs: Profile
    fit: float
    doubt: str = ""  # blank if it is clear
    unit: str = ""  # if the header's own would not be understood


@dataclass
class Reading:
    """A sheet read as one of our tables: the guess for each of our columns, and a score for the whole."""

    table: Table
    columns: dict[str, Guess]
    score: float
    rivals: list[str] = field(default_factory=list)  # other tables that it may be

    @property
    def needed(self) -> list[str]:
        """The columns without which the table cannot be read."""
        closest = min(sufficient_columns(self.table), key=lambda names: len(names - set(self.columns)))
        return [own.name for own in self.table.columns if own.name in closest]

    @property
    def doubts(self) -> list[str]:
        """What would have to be asked, before the sheet could be read."""
        open_ = [
            name
            for name, own in self.columns.items()
            if own.doubt and (name in self.needed or self.table[name].required)
        ]
        return [
            *(f"it could also be {name}" for name in self.rivals),
            *(f"no column is found for {name}" for name in self.needed if name not in self.columns),
            *(f"{name} may be {self.columns[name].theirs.header} ({self.columns[name].doubt})" for name in open_),
        ]

    def as_export(self) -> Export:
        """Its clear columns."""
        clear = {name: own for name, own in self.columns.items() if not own.doubt}
        units = {name: own.unit for name, own in clear.items() if own.unit}
        return Export({squeezed(own.theirs.header): name for name, own in clear.items()}, units)


def best_reading(
    columns: list[Profile], name: str, tables: Iterable[Table], products: Collection[str] = ()
) -> Reading | None:
    """`name` is the sheet's, and `products` are those that other sheets show."""
    readings = sorted((reading_as(table, columns, name, products) for table in tables), key=lambda own: -own.score)
    readings = [own for own in readings if own.score >= LEAST_SCORE and _has_enough_evidence(own, name)]
    if readings:
        readings[0].rivals = [own.table.name for own in readings[1:3] if own.score > readings[0].score - CLEAR_LEAD]
    return next(iter(readings), None)


def reading_as(table: Table, columns: list[Profile], name: str = "", products: Collection[str] = ()) -> Reading:
    """How well the columns fit this table, and which would be which."""
    found = by_header(table, columns, [own.name for own in table.columns])
    reading = Reading(table, found, 0.0)
    for column in (own for own in table.columns if own.name in reading.needed or own.required):
        taken = {own.theirs for own in found.values()}
        if column.name not in found and table.name in vocabulary.COLUMNS:
            found |= _by_values(column, [own for own in columns if own not in taken], products)
    reading.score = (
        sum(
            own.fit * (1 if column in reading.needed or table[column].required else OPTIONAL)
            for column, own in found.items()
        )
        - MISSING * len(set(reading.needed) - set(found))
        + NAMED * _is_named(table, name)
        + CLEAR_LEAD
        * 1.1
        * ("due" in found and fit(found["due"].theirs.bare, vocabulary.DUE) > CLEAR and table.name == "Demand")
    )
    return reading


def by_header(table: Table, columns: list[Profile], wanted: Collection[str]) -> dict[str, Guess]:
    """The best fits first, so that each of their columns goes to the one of ours that it fits best."""
    fits = sorted(_fits(table, columns), key=lambda own: -own[1].fit)
    found: dict[str, Guess] = {}
    for name, guess in fits:
        taken = {own.theirs for own in found.values()}
        if name in wanted and name not in found and guess.theirs not in taken:
            others = [own for other, own in fits if other == name and own.theirs not in {*taken, guess.theirs}]
            rival = next(
                (own for own in others if own.fit > guess.fit - CLOSE and not _are_equivalent(own, guess)), None
            )
            doubt = f"or {rival.theirs.header}" if rival else "its header has other words too" * (guess.fit < CLEAR)
            found[name] = Guess(guess.theirs, guess.fit, guess.doubt or doubt, guess.unit)
    same = [found[name].theirs.cells for name in ("up_hours", "scheduled_hours") if name in found]
    if len(same) == 2 and same[0] == same[1]:  # it would say that nothing ever stops
        del found["scheduled_hours"]
    return found


def _fits(table: Table, columns: list[Profile]) -> Iterator[tuple[str, Guess]]:
    for column in table.columns:
        ours, others = (
            ", ".join((column.name, *column.synonyms)),
            vocabulary.COLUMNS.get(table.name, {}).get(column.name, ""),
        )
        for theirs in columns:
            is_length = column.kind is HOURS or bool(column.unit)
            texts = (theirs.header, theirs.bare) if is_length or theirs.unit not in HOURS_IN else (theirs.header,)
            score = max(fit(text, f"{others}, {ours}") for text in texts)
            if score and _could_hold(column, theirs):
                yield (
                    column.name,
                    Guess(theirs, score, "" if is_trusted(column, theirs.unit) else "its unit is not ours"),
                )
            elif column.name == "rate" and theirs.unit in HOURS_IN and fit(theirs.bare, vocabulary.CYCLE_TIME):
                yield column.name, Guess(theirs, 0.7, "if a cycle makes one unit", f"{theirs.unit} per unit")


def _could_hold(column: Column, theirs: Profile) -> bool:
    if column.kind.is_name:
        return bool(theirs.distinct) and not theirs.holds_dates
    if column.kind is MOMENT and not theirs.holds_times:
        return False
    values = parse_with_units(column, theirs.some, Conventions())
    return sum(not isinstance(value, Bad) or value.ambiguous for value in values) >= MOSTLY * max(len(values), 1)


def _are_equivalent(one: Guess, other: Guess) -> bool:
    """Whether either column will do: they are copies, or match one to one as a product's number and name do."""
    pairs = set(zip(one.theirs.cells, other.theirs.cells, strict=True))
    if all(first == second for first, second in pairs):
        return True
    are_names = not (one.theirs.holds_numbers or one.theirs.holds_dates)
    return are_names and len(pairs) == len(set(one.theirs.cells)) == len(set(other.theirs.cells))


def _by_values(column: Column, columns: list[Profile], products: Collection[str]) -> dict[str, Guess]:
    """For a column that the table needs, and that no header names."""
    names = [own for own in columns if own.distinct and not own.holds_dates]
    if column.domain == "product":
        known = [
            own for own in names if 2 * sum(as_key(cell) in products for cell in own.distinct) >= len(own.distinct)
        ]
        if len(known) == 1:
            return {column.name: Guess(known[0], CLEAR)}
        names.sort(key=lambda own: -len(own.distinct))
    if column.kind in (DATE, MOMENT):
        fitting = [own for own in columns if own.holds_dates]
    elif column.kind.is_numeric:
        fitting = [own for own in columns if own.holds_numbers][::-1]
    else:
        fitting = [own for own in names if not own.holds_numbers and not set(map(as_key, own.distinct)) & set(products)]
        fitting = [own for own in fitting if column.name != "machine" or len(own.distinct) <= MOST_MACHINES]
    is_only_date = column.kind is DATE and len(fitting) == 1
    return {column.name: Guess(fitting[0], BY_VALUES, "by its values alone" * (not is_only_date))} if fitting else {}


def _is_named(table: Table, name: str) -> bool:
    return fit(name, ", ".join((table.name, *table.synonyms, vocabulary.SHEETS.get(table.name, "")))) > 0


def _has_enough_evidence(reading: Reading, name: str) -> bool:
    """Many sheets have a product or a date. Few columns make a table only if its name points to it too."""
    named = sum(own.fit > BY_VALUES for own in reading.columns.values())
    is_whole = set(reading.needed) <= set(reading.columns)
    if _is_named(reading.table, name):
        return is_whole or named >= 2
    return named >= 3 or (
        is_whole and (named >= 2 or len(reading.columns) >= 3) and reading.table.name in vocabulary.COLUMNS
    )
