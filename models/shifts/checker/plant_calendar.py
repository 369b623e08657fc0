"""Whether a simulated month keeps to the plant's calendar and people, read afresh from their tables."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from ..problem import Problem
from .loads import overrun_of

SLACK = 1e-4  # hours
Found = Iterator[tuple[str, str]]


def in_worked_shifts(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that work lies in a shift of the pattern, on no holiday, with its crew, while the machine is there and not
    stopped.
    """
    plant, calendar = problem.plant, problem.plant.calendar
    pattern, there = defaultdict(list), calendar.machines.set_index("machine").to_dict("index")
    for row in calendar.pattern.to_dict("records"):
        pattern[row["machine"], row["weekday"]].append(row)
    holidays, stops, roster = (
        sheet.to_dict("records") for sheet in (calendar.holidays, calendar.downtime, calendar.roster)
    )
    centres, used = dict(zip(plant.machines, calendar.stations.centres, strict=True)), {}
    for one in (one for one in month if not plant.process.is_supplier[plant.route_machine[one.route]]):
        used[one.slot] = (one.machine, used.get(one.slot, (0, one.start))[1], one.end - overrun_of(one))
    days, duties = list(plant.days), plant.duties.to_numpy().tolist()
    opening = (plant.timeline.origin - days[0]) / pd.Timedelta(hours=1)
    for number, (machine, start, end) in used.items():
        slot, centre = plant.timeline.slots[number], centres[machine]
        date, (crew, shift), midnight = days[slot["day"]], duties[slot["duty"]], 24 * slot["day"] - opening
        parts = [
            row
            for row in pattern[centre, date.day_of_week]
            if row["shift"] == shift and _holds(row["from"], row["until"], date)
        ]
        lost = sum(
            24 if pd.isna(stop["hours"]) else stop["hours"]
            for stop in stops
            if _covers(stop, date) and _names(stop["machine"], centre, machine) and _names(stop["crew"], crew, shift)
        )
        lost -= sum(row["end"] - row["start"] for row in parts if row["end"] <= start - midnight + SLACK)
        rules = {
            "Shifts": any(
                row["overtime"] == slot["overtime"]
                and row["start"] + max(lost, 0) - SLACK <= start - midnight
                and end - midnight <= row["end"] + SLACK
                for row in parts
            ),
            "Holidays": not any(_covers(holiday, date) for holiday in holidays),
            "Machines": centre not in there or _holds(there[centre]["from"], there[centre]["until"], date),
            "Roster": slot["overtime"] or _is_rostered(roster, centre, crew, shift, date),
        }
        for rule in (rule for rule, kept in rules.items() if not kept):
            yield rule, f"{machine} works in {shift} on {date:%a %d %b}, when it is closed or stopped"


def enough_operators(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that at no moment do the working machines need more operators than their shift has, less the absent."""
    plant, calendar, steps = problem.plant, problem.plant.calendar, defaultdict(list)
    limits = calendar.pattern.dropna(subset="operators").drop(columns="machine").drop_duplicates()
    needs = calendar.machines.set_index("machine")["operators"].to_dict()
    needed = {
        name: needs.get(centre, 1) for name, centre in zip(plant.machines, calendar.stations.centres, strict=True)
    }
    needed |= {name: 0 for name, outside in zip(plant.machines, plant.process.is_supplier, strict=True) if outside}
    shifts, crew_of, crews = list(plant.duties["shift"]), plant.crews, defaultdict(set)
    for one in (one for one in month if len(limits) and one.hours > 2 * SLACK):
        shift = one.day, shifts[plant.timeline.slots["duty"][one.slot]], one.overtime
        crews[shift[:2]].add(crew_of[plant.timeline.slots["duty"][one.slot]])
        steps[shift] += [(one.start + SLACK, needed[one.machine]), (one.end - SLACK, -needed[one.machine])]
    rows, people, absences = (sheet.to_dict("records") for sheet in (limits, calendar.people, calendar.absences))
    for (day, shift, overtime), changes in steps.items():
        date, busy = plant.days[day], np.cumsum([step for _, step in sorted(changes)]).max()
        absent = _absent(people, absences, {shift, *crews[day, shift]}, date)
        for row in rows:
            applies = (row["shift"], row["weekday"], row["overtime"]) == (shift, date.day_of_week, overtime)
            there = max(row["operators"] - absent, 0)
            if applies and _holds(row["from"], row["until"], date) and busy > there + SLACK:
                yield "operators", f"{shift} on {date:%a %d %b} needs {busy:g} operators, and has {there:g}"


def ends_of_shifts(problem: Problem) -> list[float]:
    """Returns, for each slot, the end of its shift.

    Slots in a row that differ only in their times are parts of one shift.
    """
    slots, ends = problem.plant.timeline.slots[["machine", "day", "duty", "overtime", "end"]].tolist(), []
    for _, of_one_shift in groupby(slots, key=lambda slot: slot[:-1]):
        parts = list(of_one_shift)
        ends += [parts[-1][-1]] * len(parts)
    return ends


def _absent(people: list[dict], absences: list[dict], names: set[str], date: pd.Timestamp) -> int:
    """Returns how many are absent of those who belong to a crew or shift of these names."""
    belong = {row["person"] for row in people if row["crew"] in names and _holds(row["from"], row["until"], date)}
    return len(belong & {row["person"] for row in absences if _covers(row, date) and _names(row["crew"], *names)})


def _holds(first: Any, last: Any, date: pd.Timestamp) -> bool:
    return (pd.isna(first) or first <= date) and (pd.isna(last) or date <= last)


def _covers(row: dict, date: pd.Timestamp) -> bool:
    return row["date"] <= date <= (row["date"] if pd.isna(row["until"]) else row["until"])


def _names(cell: Any, *names: str) -> bool:
    return pd.isna(cell) or cell in names


def _is_rostered(roster: list[dict], centre: str, crew: str, shift: str, date: pd.Timestamp) -> bool:
    rows = [row for row in roster if row["machine"] == centre] or [row for row in roster if pd.isna(row["machine"])]
    if not any(shift in row["pattern"] for row in rows):
        return crew == shift
    its_rows = sorted((row for row in rows if row["crew"] == crew), key=lambda row: row["start"])
    current = [*its_rows[:1], *(row for row in its_rows if row["start"] <= date)][-1:]
    return any(row["pattern"][(date - row["start"]).days % len(row["pattern"])] == shift for row in current)
