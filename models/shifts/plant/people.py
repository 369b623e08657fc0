"""Who is at work in each shift, and what each of them can do."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...interface.phrases import counted
from ...interface.remarks import Remark
from ...interface.steps import Tables
from ...numerics.arrays import Flags, Ints
from .calendar.attendance import SHIFT, attendance
from .calendar.calendar import Calendar, duty_of
from .calendar.horizon import Horizon
from .names import NONE, codes

SETTER = 0  # the first of the skills
SETTING = "setter"
SETTER_WORDS = {SETTING, "setters", "setting", "setup", "set-up", "set up", "tool setter", "changeover", "changeovers"}


@dataclass(frozen=True)
class People:
    """Those on the sheet People, followed by the setters that Shifts only counts.

    A person whose skills change from some day on is in the list once for each set of skills.
    """

    names: list[str]
    skills: list[str]
    has_skill: Flags  # [person, skill]
    present: Flags  # [person, duty, day]
    needs_setter: Flags  # [duty, day]: a changeover that takes time waits for a person with the skill SETTER
    skill_of_route: Ints  # that a person must have to run it, or NONE

    def on(self, calendar: Calendar, shifts: pd.DataFrame, duties: pd.DataFrame, days: pd.DatetimeIndex) -> "People":
        """Returns the people of other days, or of another calendar. The skills keep their places; persons may not.

        `shifts` are as `calendar.worked_on` gives them.
        """
        return _people(calendar, shifts, duties, days, self.skills, self.skill_of_route)


def read_people(tables: Tables, routes: pd.DataFrame, horizon: Horizon) -> tuple[People, list[Remark]]:
    """Returns the plant's people and their skills, with remarks.

    `routes` has the product and the machine of each route, and the skill that Routings names for it.
    """
    calendar, days = horizon.calendar, horizon.period.days
    station = codes(routes["machine"], calendar.stations.names)
    of_machine = tables["Machines"].set_index("machine")["skill"].reindex(calendar.stations.centres).to_numpy()[station]
    stated = routes.reindex(columns=["skill"])["skill"].astype("str")
    needed = stated.where(stated.notna(), of_machine).where(calendar.operators_needed[station] > 0)
    needed = needed.map(skill_named, na_action="ignore")
    known = [skill for of_a_person in skills_of(calendar.people) for skill in sorted(of_a_person)]
    skills = list(dict.fromkeys([SETTING, *known, *needed.dropna()]))
    shifts = horizon.shifts[horizon.shifts["date"].isin(days) & ~horizon.shifts["over"]]
    people = _people(calendar, shifts, horizon.duties, days, skills, codes(needed, skills))
    return people, list(_too_many_setters(calendar, shifts))


def skill_named(name: str) -> str:
    """Returns the name under which a skill is planned: the usual words for a setter are one skill."""
    return SETTING if name.casefold() in SETTER_WORDS else name


def skills_of(people: pd.DataFrame) -> pd.Series:
    """Returns the set of skills in each row of the sheet People."""
    sets = [frozenset(map(skill_named, names if isinstance(names, tuple) else ())) for names in people["skills"]]
    return pd.Series(sets, people.index, object)


def _people(
    calendar: Calendar,
    shifts: pd.DataFrame,
    duties: pd.DataFrame,
    days: pd.DatetimeIndex,
    skills: list[str],
    skill_of_route: Ints,
) -> People:
    shape, shifts = (len(duties), len(days)), shifts[shifts["date"].isin(days)]
    has_setters = calendar.pattern["setters"].notna().any() or any(
        SETTING in of_a_person for of_a_person in skills_of(calendar.people)
    )
    if calendar.people.empty and not has_setters:
        nobody = np.zeros((0, len(skills)), bool), np.zeros((0, *shape), bool), np.zeros(shape, bool)
        return People([], skills, *nobody, skill_of_route)
    listed = _listed(calendar, shifts)
    rows = pd.concat([listed, _unnamed_setters(listed, shifts)], ignore_index=True)
    person, persons = pd.factorize(pd.Series(list(zip(rows["person"], rows["skills"], strict=True)), dtype=object))
    duty, day = duty_of(rows, duties), days.get_indexer(pd.DatetimeIndex(rows["date"]))
    there = ~rows["absent"].to_numpy(bool) & ~rows["spare"].to_numpy(bool) & (duty != NONE)
    present = np.zeros((len(persons), *shape), bool)
    present[person[there], duty[there], day[there]] = True
    has_skill = np.array([[skill in of_a_person for skill in skills] for _, of_a_person in persons], bool).reshape(
        -1, len(skills)
    )
    names = [name for name, _ in persons]
    return People(names, skills, has_skill, present, np.full(shape, bool(has_setters)), skill_of_route)


def _listed(calendar: Calendar, shifts: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each shift of each person on People, with the skills of all their rows that hold on its date.

    Where Shifts allows fewer changeovers at a time than there are setters, the last who do nothing else are `spare`.
    """
    rows = attendance(shifts, calendar.people, calendar.absences).sort_values("row", kind="stable")
    days, skills = list(zip(rows["person"], rows["date"], strict=True)), {}
    for day, of_a_person in zip(days, skills_of(calendar.people)[rows["row"]], strict=True):
        skills[day] = skills.get(day, frozenset()) | of_a_person
    rows = rows.assign(skills=pd.Series([skills[day] for day in days], rows.index, object))
    rows = rows.drop_duplicates([*SHIFT, "person"])
    sets, only_sets = (
        np.array([test(of_a_person) for of_a_person in rows["skills"]], bool)
        for test in (lambda of_a_person: SETTING in of_a_person, lambda of_a_person: of_a_person == {SETTING})
    )
    rows = rows.assign(sets=sets, only_sets=only_sets).join(_setters(shifts), on=["date", "shift"])
    setters = rows[rows["sets"] & ~rows["absent"]].drop_duplicates(["date", "shift", "person"])
    setters = setters.sort_values("only_sets", kind="stable")
    beyond = setters[setters.groupby(["date", "shift"]).cumcount() >= setters["setters"]]
    key = ["date", "shift", "person"]
    is_beyond = pd.MultiIndex.from_frame(rows[key]).isin(pd.MultiIndex.from_frame(beyond[key]))
    return rows.assign(spare=is_beyond & only_sets, too_many=is_beyond & ~only_sets)


def _setters(shifts: pd.DataFrame) -> pd.Series:
    """Returns the setters as Shifts counts them, by date and shift."""
    return shifts.groupby(["date", "shift"])["setters"].max()


def _unnamed_setters(listed: pd.DataFrame, shifts: pd.DataFrame) -> pd.DataFrame:
    """Returns those whom Shifts counts beyond the setters on People. Nobody stands in for one who is absent."""
    key = ["date", "shift"]
    named = listed[listed["sets"]].groupby(key)["person"].nunique().rename("named")
    rows = shifts[[*SHIFT, "team_shift"]].drop_duplicates(SHIFT).join(_setters(shifts), on=key).join(named, on=key)
    rows = rows.assign(team_shift=rows.groupby(key)["team_shift"].transform("first")).reset_index(drop=True)
    rows = rows.loc[rows.index.repeat((rows["setters"] - rows["named"].fillna(0)).fillna(0).clip(lower=0).astype(int))]
    numbers = rows.groupby(level=0).cumcount() + 1
    return rows[SHIFT].assign(
        person=[f"Setter {number} ({shift})" for number, shift in zip(numbers, rows["team_shift"], strict=True)],
        skills=np.full(len(rows), frozenset([SETTING]), object),
        absent=False,
        spare=False,
    )


def _too_many_setters(calendar: Calendar, shifts: pd.DataFrame) -> Iterator[Remark]:
    """Yields a remark if People has more setters than Shifts.

    One who is there for other work too could always make one more changeover than Shifts allows.
    """
    if calendar.people.empty or shifts["setters"].isna().all():
        return
    listed = _listed(calendar, shifts)
    for first in listed[listed["too_many"]].sort_values("date").drop_duplicates("shift").to_dict("records"):
        rows = shifts[(shifts["shift"] == first["shift"]) & (shifts["row"] != NONE)]["row"].unique()
        cause = (
            f"{first['shift']} has {counted(int(first['setters']), 'setter')} here, but on {first['date']:%a %d %b}"
            f" People gives it more, such as {first['person']}"
        )
        cure = "Raise setters or leave it blank, or take the skill setter from someone on People"
        yield Remark("Shifts", cause, cure, tuple(rows.tolist()), "setters", blocking=True)
