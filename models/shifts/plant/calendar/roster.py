"""Which crew works which shift. A roster has the columns of its sheet, with each pattern as a tuple of shifts."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from ....interface.phrases import listed
from ....interface.remarks import Remark, about_rows

DAY_OFF = "-"
OTHER_DASHES = re.compile("[–—_]")
ALL = ""  # in place of a machine


def read_roster(sheet: pd.DataFrame, known: list[str]) -> tuple[pd.DataFrame, list[Remark]]:
    """Returns the crews' rosters, with remarks.

    `known` names the shifts. If it is empty, the patterns themselves do.
    """
    patterns = [_as_shifts(text, known) for text in sheet["pattern"]]
    roster, remarks = sheet.assign(pattern=pd.Series(patterns, sheet.index, object)), []
    for row, pattern in zip(sheet.index, patterns, strict=True):
        unknown = [name for name in dict.fromkeys(pattern) if name not in (DAY_OFF, *known)]
        if known and unknown:
            cause = f"the pattern names {listed(unknown)}, but there is no such shift"
            cure = f"Use {listed(known)}, with - for a day off; or add the shift to Shifts"
            remarks.append(Remark("Roster", cause, cure, (row,), "pattern", blocking=True))
        elif set(pattern) <= {DAY_OFF} and (sheet["crew"] == sheet["crew"][row]).sum() == 1:
            cure = "Name the shifts that the crew works, or delete the row"
            remarks.append(Remark("Roster", "the pattern names no shift", cure, (row,), "pattern", blocking=True))
    return roster, remarks


def _as_shifts(text: str, known: list[str]) -> tuple[str, ...]:
    """Returns the shift of each day in a roster's pattern.

    Days are parted by commas or spaces. An initial will do where it is clear, and initials may be run together.
    """
    initials = [name[0].casefold() for name in known]
    meaning = {name[0].casefold(): name for name in known if initials.count(name[0].casefold()) == 1}
    meaning |= {"off": DAY_OFF, DAY_OFF: DAY_OFF} | {name.casefold(): name for name in known}
    whole = [re.escape(name) + r"(?![^\s,;])" for name in sorted(known, key=len, reverse=True)]
    words = re.findall("|".join([*whole, r"[^\s,;]+"]), text, re.IGNORECASE)
    if not known and "," in text:
        words = [word.strip() for word in text.split(",") if word.strip()]
    days = []
    for word in words:
        word = word if word.casefold() in meaning else OTHER_DASHES.sub(DAY_OFF, word)
        run_together = set(word.casefold()) <= set(meaning) if known else len(words) == 1 and not word.istitle()
        parts = list(word) if run_together and word.casefold() not in meaning else [word]
        days += [meaning.get(part.casefold(), part) for part in parts]
    return tuple(days)


def shifts_named(roster: pd.DataFrame) -> list[str]:
    """Returns the shifts that any crew's pattern has."""
    return [name for name in dict.fromkeys(day for pattern in roster["pattern"] for day in pattern) if name != DAY_OFF]


def weekdays_worked(roster: pd.DataFrame) -> list[int]:
    """Returns those on which any crew ever has a shift."""
    rows = zip(roster["start"], roster["pattern"], strict=True)
    days = {
        (start.day_of_week + at) % 7
        for start, letters in rows
        for at, name in enumerate(7 * letters)
        if name != DAY_OFF
    }
    return sorted(days)


def turns_on(roster: pd.DataFrame, dates: Iterable[pd.Timestamp]) -> pd.DataFrame:
    """Returns owner (a machine, or ALL), date, shift, crew and row of each shift that a crew works on these dates."""
    days = pd.DataFrame({"date": pd.DatetimeIndex(dates).unique().as_unit("s")})  # type: ignore[arg-type]
    rows = roster.assign(owner=roster["machine"].fillna(ALL), row=roster.index).sort_values("start", kind="stable")
    rows = rows.assign(first=~rows.duplicated(["owner", "crew"])).merge(days, how="cross")
    rows = rows[rows["first"] | (rows["start"] <= rows["date"])].drop_duplicates(["owner", "crew", "date"], keep="last")
    since = (rows["date"] - rows["start"]).dt.days
    shift = [pattern[day % len(pattern)] for pattern, day in zip(rows["pattern"], since, strict=True)]
    rows = rows.assign(shift=pd.array(shift, dtype="str"))
    return rows.loc[rows["shift"] != DAY_OFF, ["owner", "date", "shift", "crew", "row"]]


def owners(roster: pd.DataFrame, machines: pd.Series) -> pd.Series:
    """Returns whose rows of the roster each machine follows."""
    return machines.where(machines.isin(roster["machine"]), ALL)


def with_crews(shifts: pd.DataFrame, roster: pd.DataFrame) -> pd.DataFrame:
    """Gives each machine's shifts, which are in time order, their crews. A regular one that has none is left blank.

    Overtime falls to the crew that had the shift last. A shift that no pattern names has the crew of its own name.
    """
    if roster.empty or shifts.empty:
        return shifts.assign(crew=shifts["shift"])
    key, owner = ["owner", "date", "shift"], owners(roster, shifts["machine"])
    week_before = pd.date_range(end=shifts["date"].min(), periods=8)
    turns = turns_on(roster, [*week_before, *shifts["date"].unique()]).drop_duplicates(key).sort_values("date")
    wanted = shifts[key[1:]].assign(owner=owner, at=np.arange(len(shifts))).sort_values("date", kind="stable")
    found = pd.merge_asof(wanted, turns.assign(on=turns["date"]), on="date", by=["owner", "shift"])
    found = found.sort_values("at").set_axis(shifts.index)
    crew = found["crew"].where((found["on"] == shifts["date"]) | shifts["overtime"])
    named = roster.assign(owner=roster["machine"].fillna(ALL)).explode("pattern")
    in_roster = pd.MultiIndex.from_arrays([owner, shifts["shift"]]).isin(
        pd.MultiIndex.from_frame(named[["owner", "pattern"]])
    )
    return shifts.assign(crew=crew.fillna(shifts["shift"].where(~in_roster | shifts["overtime"])))


def contradictions(roster: pd.DataFrame, dates: pd.DatetimeIndex) -> Iterator[Remark]:
    """Yields errors for shifts that two crews are rostered for."""
    if roster.empty:
        return
    turns = turns_on(roster, dates)
    twice = turns[turns.duplicated(["owner", "date", "shift"], keep=False)].sort_values("date", kind="stable")
    for (_, date, shift), rows in list(twice.groupby(["owner", "date", "shift"], sort=False))[:1]:
        cause = f"{listed(rows['crew'])} both work {shift} on {date:%a %d %b %Y}"
        cure = "Correct a pattern or its start. If they work different machines, fill in machine"
        yield from about_rows("Roster", rows.set_index("row").sort_index(), "pattern", cause, cure)


def as_sheet(roster: pd.DataFrame) -> pd.DataFrame:
    """Returns rows for the Roster sheet that give this roster."""
    between = ", " if any(" " in name for name in shifts_named(roster)) else " "
    return roster.assign(pattern=roster["pattern"].map(between.join))[["crew", "start", "pattern", "machine"]]
