"""What a planner should hear about people, skills and setters: one function per concern."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows, unknown_names
from ...interface.steps import Tables
from ...numerics.arrays import Flags
from ..plant.calendar.period import day_by_day
from ..plant.names import NONE, named
from ..plant.people import SETTER, SETTING, skill_named, skills_of
from ..plant.plant import Plant

SHEETS_WITH_SKILLS = ("Routings", "Machines")


def review_people(plant: Plant, tables: Tables) -> Iterator[Remark]:
    """Yields remarks about People, and about the columns of other sheets that name persons, skills or setters."""
    yield from _unknown_crews(plant)
    yield from _absences(plant)
    yield from _skills_that_nobody_has(plant, tables)
    yield from _skills_that_do_nothing(plant, tables)
    yield from _shifts_without_a_skill(plant, tables)
    yield from _shifts_without_a_setter(plant, tables["Shifts"])


def _unknown_crews(plant: Plant) -> Iterator[Remark]:
    """Yields remarks about people whose crew is not planned.

    A list of names with no skills is only about absences, so a crew that is not planned is no error there.
    """
    calendar = plant.calendar
    people = calendar.people[~(calendar.people["until"] < plant.days[0])]
    crews = dict.fromkeys([*calendar.roster["crew"], *calendar.pattern["shift"].unique()])
    for crew, rows in people[~people["crew"].isin(list(crews))].groupby("crew"):
        cause = f"there is no crew or shift {crew}, so {listed(rows['person'].unique())} would never be at work"
        cure = f"Use one of {listed(crews)}, or add the crew to Shifts or Roster"
        yield from about_rows("People", rows, "crew", cause, cure, any(skills_of(rows)))


def _absences(plant: Plant) -> Iterator[Remark]:
    calendar = plant.calendar
    absences = calendar.absences.loc[day_by_day(calendar.absences, plant.days).index.unique()]
    yield from unknown_names("Downtime", absences["person"], list(calendar.people["person"].unique()), "People")
    cause = "a person is absent for whole shifts, so hours is not used"
    cure = "Leave it blank, or delete a short absence's row"
    brief = absences[absences["hours"] < plant.limits.shift_hours]
    yield from about_rows("Downtime", brief, "hours", cause, cure, False)
    known = absences[absences["person"].isin(calendar.people["person"])]
    without_skill = known[~known["person"].isin(calendar.people["person"][skills_of(calendar.people).map(bool)])]
    if calendar.pattern["operators"].isna().all():
        cause = (
            f"People gives {listed(without_skill['person'].unique())} no skill, and no shift says how many operators it"
            " has, so the absence changes nothing"
        )
        cure = "Fill in operators on Shifts, or skills on People"
        yield from about_rows("Downtime", without_skill, "person", cause, cure, False)


def _skills_that_nobody_has(plant: Plant, tables: Tables) -> Iterator[Remark]:
    """Names the skills that planned work needs and nobody has."""
    people, held = plant.people, set().union(*skills_of(plant.calendar.people))
    held |= {SETTING} if (plant.calendar.pattern["setters"] > 0).any() else set()
    for skill in named(np.unique(people.skill_of_route), people.skills).dropna().difference(list(held)):
        others = f", or use one of {listed(sorted(held))}" if held else ""
        cure = f"Add it to someone's skills on People{others}. If anyone can do the work, leave skill blank"
        for sheet, rows in _rows_that_name(skill, tables):
            yield from about_rows(sheet, rows, "skill", f"nobody on People has the skill {skill}", cure)


def _skills_that_do_nothing(plant: Plant, tables: Tables) -> Iterator[Remark]:
    sheet, machines = plant.calendar.people, tables["Machines"]
    asked = {skill_named(name) for sheet in SHEETS_WITH_SKILLS for name in tables[sheet]["skill"].dropna()}
    unused = pd.Series([skills - asked - {SETTING} for skills in skills_of(sheet)], sheet.index, object)
    cause = f"no machine or routing asks for {listed(sorted(set().union(*unused)))}, so that limits nothing"
    cure = f"Name it under skill on Machines or Routings. For one who makes changeovers, write {SETTING}"
    yield from about_rows("People", sheet[unused.map(bool).astype(bool)], "skills", cause, cure, False)
    routings = tables["Routings"]
    centres = plant.calendar.stations.centre_of(routings["machine"][routings["skill"].notna()])
    skilled = machines["skill"].notna() | machines["machine"].isin(centres)
    unmanned = machines[skilled & (machines["operators"] == 0)]
    cause = f"no operator is needed on {listed(unmanned['machine'])}, so no skill is needed there either"
    cure = "Give the share of a person that it takes, such as 0.2"
    yield from about_rows("Machines", unmanned, "operators", cause, cure, False)


def _shifts_without_a_skill(plant: Plant, tables: Tables) -> Iterator[Remark]:
    """Warns of machines whose skill is never there when they are open. A skill that some shifts lack is ordinary."""
    people, held = plant.people, set().union(*skills_of(plant.calendar.people))
    is_open, centres = plant.available > 0, np.array(plant.calendar.stations.centres)
    for skill in np.unique(people.skill_of_route[people.skill_of_route != NONE]):
        machines = np.unique(plant.route_machine[people.skill_of_route == skill])
        idle = machines[is_open[machines].any((1, 2)) & ~(is_open[machines] & _is_there(plant, skill)).any((1, 2))]
        name = people.skills[skill]
        if len(idle) and (name in held or people.has_skill[:, skill].any()):
            cause = (
                f"nobody with the skill {name} is at work in any shift of {listed(dict.fromkeys(centres[idle]))} in"
                f" {plant.period.title}, so work that needs it cannot be done there"
            )
            cure = "Check the crews and dates on People, and the absences on Downtime"
            for sheet, rows in _rows_that_name(name, tables):
                their_rows = rows[rows["machine"].isin([*centres[idle], *named(idle, plant.machines)])]
                yield from about_rows(sheet, their_rows, "skill", cause, cure, False)


def _shifts_without_a_setter(plant: Plant, sheet: pd.DataFrame) -> Iterator[Remark]:
    if not plant.people.needs_setter.any():
        return
    routes = len(plant.route_machine)
    machine_of_setup = np.r_[plant.route_machine, np.tile(np.arange(len(plant.machines)), 2)]
    changing = np.unique(machine_of_setup[plant.changeovers.hours.any(1)])
    stated = sheet["setters"].notna().any()
    if not len(changing) and routes and not plant.fixed_hours:
        cause = "no changeover takes any time, so the setters limit nothing"
        cure = "Give setup_hours on Routings, hours on Changeovers, or changeover_hours in Settings"
        yield Remark("Shifts" if stated else "People", cause, cure, column="setters" if stated else "skills")
    is_open = (plant.available[changing] > 0).any(0)
    without = plant.duties[is_open.any(1) & ~(is_open & _is_there(plant, SETTER)).any(1)]
    if len(without):
        manned = plant.duties["shift"][(is_open & _is_there(plant, SETTER)).any(1)]
        names = without["shift"].mask(without["shift"].isin(manned), "crew " + without["crew"]).unique()
        cause = f"no setter is at work in {listed(names)} in {plant.period.title}, so no changeover is made then"
        cure = f"If that is not meant, fill in setters on Shifts, or give someone the skill {SETTING} on People"
        rows = sheet.index[sheet["shift"].isin(without["shift"])] if stated else ()
        yield Remark("Shifts" if stated else "People", cause, cure, tuple(rows), "setters" if stated else "skills")


def _is_there(plant: Plant, skill: int) -> Flags:
    """Returns, as [duty, day], whether anyone with the skill is at work."""
    return plant.people.present[plant.people.has_skill[:, skill]].any(0)


def _rows_that_name(skill: str, tables: Tables) -> Iterator[tuple[str, pd.DataFrame]]:
    for sheet in SHEETS_WITH_SKILLS:
        rows = tables[sheet][tables[sheet]["skill"].map(skill_named, na_action="ignore") == skill]
        yield sheet, rows[~rows.index.duplicated()]
