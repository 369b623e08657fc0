"""Which of our tables a sheet is, and which of its columns are ours."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import permutations

from ..cells.base import Bad, Conventions, shown
from ..cells.kinds import DATE, HOURS, MOMENT, NUMBER
from ..declaration import Column, Table
from ..layout.exports import Export
from ..layout.header import sufficient_columns
from ..naming import header_key
from ..parsing.units import HOURS_IN, is_trusted, parse_with_units
from . import consequences, vocabulary
from .known import Known
from .profile import MOSTLY, Profile
from .words import CLEAR, fit, words_of

CLOSE = 0.015  # two columns whose fits differ by less could each be meant
BY_VALUES, OPTIONAL, NAMED, MISSING = 0.25, 0.6, 0.9, 1.2  # in a table's score
CLEAR_LEAD, LEAST_SCORE = 0.5, 0.7
LAST_RESORT = 0.1  # what such a name takes off a fit
WEAK = (
    0.7  # the fit of a header that has one word too many, and the most for a guess that its consequences speak against
)
KNOWN_PRODUCTS = 0.15  # what a column of them adds
MOST_MACHINES = 80
NOTHING_KNOWN = Known()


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
    purpose: str = ""  # a column that the table can do without, but for which the sheet is there

    @property
    def needed(self) -> list[str]:
        """The columns without which the table cannot be read."""
        closest = min(sufficient_columns(self.table), key=lambda names: len(names - set(self.columns)))
        return [column.name for column in self.table.columns if column.name in {*closest, self.purpose}]

    @property
    def doubts(self) -> list[str]:
        """What would have to be asked, before the sheet could be read."""
        open_ = [
            name
            for name, guess in self.columns.items()
            if guess.doubt and (name in self.needed or self.table[name].required)
        ]
        return [
            *(f"it could also be {name}" for name in self.rivals),
            *(f"no column is found for {name}" for name in self.needed if name not in self.columns),
            *(self.question_about(name) for name in open_),
        ]

    @property
    def gaps(self) -> int:
        """How many of the needed columns no header names."""
        return sum(name not in self.columns or self.columns[name].fit <= BY_VALUES for name in self.needed)

    @property
    def known(self) -> Known:
        """What it shows of the plant, by the columns that have a fitting header."""
        named = {name: guess.theirs for name, guess in self.columns.items() if guess.fit > BY_VALUES}
        return Known.from_table(self.table.name, named)

    def question_about(self, name: str) -> str:
        """Returns our best answer for one column, with some of its values and what speaks against it."""
        guess = self.columns[name]
        return f"{name} may be {guess.theirs.header}, which holds {guess.theirs.samples} ({guess.doubt})"

    def as_export(self, takes_doubts: bool = False) -> Export:
        """Returns its clear columns. If it `takes_doubts`, it has our best answer for the needed ones too."""
        taken = {
            name: guess
            for name, guess in self.columns.items()
            if not guess.doubt or (takes_doubts and name in self.needed)
        }
        units = {name: guess.unit for name, guess in taken.items() if guess.unit}
        return Export({header_key(guess.theirs.header): name for name, guess in taken.items()}, units)


def best_reading(columns: list[Profile], name: str, tables: Iterable[Table], known: Known) -> Reading | None:
    """Returns the table that these columns most likely are, or None.

    `name` is the sheet's, and `known` is what the other sheets show.
    """
    readings = sorted((reading_as(table, columns, name, known) for table in tables), key=lambda reading: -reading.score)
    readings = [reading for reading in readings if reading.score >= LEAST_SCORE and _has_enough_evidence(reading, name)]
    if readings:
        best = readings[0]
        close = [
            reading
            for reading in readings[1:3]
            if reading.score > best.score - CLEAR_LEAD and reading.gaps <= best.gaps
        ]
        best.rivals = [reading.table.name for reading in close]
    return next(iter(readings), None)


def reading_as(table: Table, columns: list[Profile], name: str, known: Known) -> Reading:
    """Returns how well the columns fit this table, and which would be which."""
    found = by_header(table, columns, [column.name for column in table.columns], known)
    is_for_stock = table.name == "Products" and fit(name, vocabulary.STOCK_SHEETS)
    reading = Reading(table, found, 0.0, purpose="stock" if is_for_stock else "")

    def free() -> list[Profile]:
        return [profile for profile in columns if all(profile is not guess.theirs for guess in found.values())]

    if table.name == "Shift log":
        _correct_a_log(table, found, columns)
    if "product" in found and (better := consequences.better_product_column(found["product"].theirs, free(), known)):
        found["product"] = Guess(better, CLEAR)
    day = {"Demand": "due", "Receipts": "date"}.get(table.name, "")
    if day in found and (later := consequences.later_date_column(found[day].theirs, free())):
        found[day] = Guess(later, WEAK, f"its days are later than those of {found[day].theirs.header}")
    for column in (column for column in table.columns if column.name in reading.needed or column.required):
        if column.name not in found and table.name in vocabulary.COLUMNS:
            found |= _by_values(table, column, free(), known)
    taken = {ours: guess.theirs for ours, guess in found.items()}
    reading.score = _score(reading, name) + consequences.evidence_for(table.name, taken, free(), name, known)
    for ours, why in consequences.objections(table, taken, name, known):
        found[ours] = replace(found[ours], fit=min(found[ours].fit, WEAK), doubt=found[ours].doubt or why)
    for ours, theirs in taken.items():
        if unit := consequences.likely_unit(table[ours], theirs):
            found[ours] = replace(found[ours], doubt=f"its values look like {unit}", unit=unit)
    return reading


def _score(reading: Reading, name: str) -> float:
    table, found, needed = reading.table, reading.columns, reading.needed
    score = sum(
        guess.fit * (1 if ours in needed or table[ours].required else OPTIONAL) for ours, guess in found.items()
    )
    score -= MISSING * len(set(needed) - set(found))
    if _is_named(table, name):
        score += NAMED
    # A due date tells Demand from the other lists of orders, unless the sheet's name speaks of purchases.
    is_due = table.name == "Demand" and "due" in found and fit(found["due"].theirs.bare, vocabulary.DUE) > CLEAR
    if is_due and not fit(name, vocabulary.SHEETS["Receipts"]):
        score += 1.1 * CLEAR_LEAD
    return score


def _correct_a_log(table: Table, found: dict[str, Guess], columns: list[Profile]) -> None:
    """Takes two times of which one follows the other as start and end, and works orders as what they are."""
    timed = [profile for profile in columns if profile.holds_dates and profile.holds_times]
    if not {"start", "end"} <= {name for name, guess in found.items() if not guess.doubt} and len(timed) == 2:
        for start, end in (pair for pair in permutations(timed) if consequences.is_start_and_end(*pair)):
            for name in [name for name, guess in found.items() if guess.theirs in timed]:
                del found[name]
            is_named = fit(start.header, vocabulary.START) or fit(end.header, vocabulary.END)
            doubt = "" if is_named else "by its values alone"
            found |= {"start": Guess(start, CLEAR, doubt), "end": Guess(end, CLEAR, doubt)}
    if consequences.why_no_operations({name: guess.theirs for name, guess in found.items()}):
        numbers = found.pop("operation").theirs
        found.setdefault("order", Guess(numbers, CLEAR))
        taken = {numbers, *(guess.theirs for guess in found.values())}
        found |= by_header(table, [profile for profile in columns if profile not in taken], ["operation"])


def by_header(
    table: Table, columns: list[Profile], wanted: Collection[str], known: Known = NOTHING_KNOWN
) -> dict[str, Guess]:
    """Matches columns by their headers.

    The best fits go first, so that each of theirs gets the one of ours that it fits best.
    """
    fits = sorted(_fits(table, columns, known), key=lambda pair: -pair[1].fit)
    found: dict[str, Guess] = {}
    for name, guess in fits:
        taken = {guess.theirs for guess in found.values()}
        if name in wanted and name not in found and guess.theirs not in taken:
            others = [rival for other, rival in fits if other == name and rival.theirs not in {*taken, guess.theirs}]
            rival = next(
                (rival for rival in others if rival.fit > guess.fit - CLOSE and not _are_equivalent(rival, guess)), None
            )
            doubt = (
                f"or {rival.theirs.header}"
                if rival
                else ("its header has other words too" if guess.fit < CLEAR else "")
            )
            found[name] = Guess(guess.theirs, guess.fit, guess.doubt or doubt, guess.unit)
    same = [found[name].theirs.cells for name in ("up_hours", "scheduled_hours") if name in found]
    if len(same) == 2 and same[0] == same[1]:  # it would say that nothing ever stops
        del found["scheduled_hours"]
    return found


def _fits(table: Table, columns: list[Profile], known: Known) -> Iterator[tuple[str, Guess]]:
    for column, theirs in ((column, theirs) for column in table.columns for theirs in columns):
        score = header_fit(table, column, theirs)
        if score and _could_hold(column, theirs):
            if column.domain == "product" and known.share_known(theirs) >= consequences.MOSTLY_KNOWN:
                score += KNOWN_PRODUCTS
            yield column.name, Guess(theirs, score, "" if is_trusted(column, theirs.unit) else "its unit is not ours")
        elif column.name == "rate" and theirs.unit in HOURS_IN and fit(theirs.bare, vocabulary.CYCLE_TIME):
            yield column.name, Guess(theirs, CLEAR, "if a cycle makes one unit", f"{theirs.unit} per unit")


def header_fit(table: Table, column: Column, theirs: Profile) -> float:
    """Returns how well their header names our column, from 0 to 1."""
    if "%" in theirs.header and column.at_most not in (1, 100):
        return 0.0
    names = ", ".join([vocabulary.COLUMNS.get(table.name, {}).get(column.name, ""), column.name, *column.synonyms])
    is_length = column.kind is HOURS or bool(column.unit)
    texts = (theirs.header, theirs.bare) if is_length or theirs.unit not in HOURS_IN else (theirs.header,)
    if column.kind is NUMBER and not is_length:
        texts += tuple(
            " ".join(word for word in words_of(theirs.header) if word not in more) for more in vocabulary.COUNTING
        )
    usual, last = (max(fit(text, spellings) for text in texts) for spellings in (names, ", ".join(column.last_resorts)))
    score = max(usual, last - LAST_RESORT)
    is_something_else = fit(theirs.header, vocabulary.NOT_THIS.get((table.name, column.name), ""))
    return score - LAST_RESORT if score and (is_something_else or fit(theirs.header, vocabulary.TOTALS)) else score


def _could_hold(column: Column, theirs: Profile) -> bool:
    if column.kind.is_name:
        return bool(theirs.distinct) and not theirs.holds_dates
    if column.kind is MOMENT and not theirs.holds_times:
        return False
    values = parse_with_units(column, theirs.some, Conventions())
    return sum(not isinstance(value, Bad) or value.ambiguous for value in values) >= MOSTLY * max(len(values), 1)


def _are_equivalent(one: Guess, other: Guess) -> bool:
    """Returns whether either column will do: they are copies, or match one to one as a product's number and name do."""
    pairs = set(zip(one.theirs.cells, other.theirs.cells, strict=True))
    if all(first == second for first, second in pairs):
        return True
    are_names = not (one.theirs.holds_numbers or one.theirs.holds_dates)
    return are_names and len(pairs) == len(set(one.theirs.cells)) == len(set(other.theirs.cells))


def _by_values(table: Table, column: Column, columns: list[Profile], known: Known) -> dict[str, Guess]:
    """Finds a column by its values, if the table needs it and no header names it with values to match."""
    names = [profile for profile in columns if profile.distinct and not profile.holds_dates]
    if column.domain == "product":
        named = [profile for profile in names if known.share_known(profile) >= consequences.MOSTLY_KNOWN]
        named = [profile for profile in named if not consequences.is_a_measure(profile)]
        if len(named) == 1:
            is_sure = column.name == "product" and not named[0].holds_numbers  # small numbers are equal by chance
            return {
                column.name: Guess(named[0], CLEAR if is_sure else BY_VALUES, "" if is_sure else "by its values alone")
            }
        names.sort(key=lambda profile: -len(profile.distinct))
    if column.kind in (DATE, MOMENT):
        fitting = [profile for profile in columns if profile.holds_dates]
    elif column.kind.is_numeric:
        others = f"{vocabulary.NO_QUANTITY}, {vocabulary.NOT_THIS.get((table.name, column.name), '')}"
        fitting = [profile for profile in columns if profile.holds_numbers]
        fitting.sort(key=lambda profile: (fit(profile.header, others) > 0, -profile.typical))
    else:
        fitting = [profile for profile in names if not profile.holds_numbers and not known.share_known(profile)]
        fitting = [profile for profile in fitting if column.name != "machine" or len(profile.distinct) <= MOST_MACHINES]
    if fitting:
        is_only_date = column.kind is DATE and len(fitting) == 1
        return {column.name: Guess(fitting[0], BY_VALUES, "" if is_only_date else "by its values alone")}
    for theirs in (profile for profile in columns if profile.distinct and header_fit(table, column, profile) >= CLEAR):
        return {column.name: Guess(theirs, CLEAR, f"{shown(theirs.distinct[0])} is no {column.kind.label}")}
    return {}


def _is_named(table: Table, name: str) -> bool:
    return fit(name, ", ".join((table.name, *table.synonyms, vocabulary.SHEETS.get(table.name, "")))) > 0


def _has_enough_evidence(reading: Reading, name: str) -> bool:
    """Returns whether the sheet may be taken for this table.

    Many sheets have a product or a date. Few columns make a table only if its name points to it too.
    """
    named = sum(guess.fit > BY_VALUES for guess in reading.columns.values())
    is_whole = set(reading.needed) <= set(reading.columns)
    if _is_named(reading.table, name):
        return is_whole or named >= 2
    return named >= 3 or (
        is_whole and (named >= 2 or len(reading.columns) >= 3) and reading.table.name in vocabulary.COLUMNS
    )
