"""What work needs hours of: machines, operators, tools and people with a skill; and the hours that each has."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ...numerics.arrays import Floats, Ints
from .calendar.calendar import Calendar, duties_of, duty_of
from .capacity_options import MACHINE, OPERATOR, SETTER, TOOL
from .names import NONE, codes
from .people import SETTER as SETTING_SKILL
from .plant import Plant
from .repairs import copies_away_on

SKILL = "skill"
OPERATORS, SETTERS = "Operators", "Setters"
KIND_OF_SHIFT = ["shift", "overtime"]


@dataclass(frozen=True)
class Resources:
    """The machines come first. A work centre is one of them, with the hours of all its stations."""

    names: list[str]
    kinds: list[str]
    of_station: Ints  # its centre's place, or NONE for a supplier
    operators_needed: Floats  # per machine
    running: sp.csr_array  # [resource, route]: the hours that an hour of running takes
    changing: sp.csr_array  # the same for an hour of changing over

    @classmethod
    def of(cls, plant: Plant) -> "Resources":
        stations, tools, people = plant.calendar.stations, plant.tools, plant.people
        centres = [name for name in dict.fromkeys(stations.centres) if name not in stations.suppliers]
        of_station, needed = codes(stations.centres, centres), plant.calendar.operators_needed
        centre, skill = of_station[plant.route_machine], people.skill_of_route
        is_ours, route = centre != NONE, np.arange(len(centre))

        def uses(places: Ints, count: int, hours: Floats | float = 1.0) -> sp.csr_array:
            counts = is_ours & (places != NONE)
            return sp.csr_array(((hours * counts)[counts], (places[counts], route[counts])), (count, len(route)))

        tool_numbers = np.unique(tools.of_route[tools.of_route != NONE])
        skill_numbers = np.unique(skill[(skill != NONE) & (skill != SETTING_SKILL)])
        groups = [
            (MACHINE, centres, uses(centre, len(centres))),
            (TOOL, [tools.names[at] for at in tool_numbers], uses(tools.of_route, len(tools.names))[tool_numbers]),
            (SKILL, [people.skills[at] for at in skill_numbers], uses(skill, len(people.skills))[skill_numbers]),
        ]
        if plant.calendar.pattern["operators"].notna().any():
            groups.append((OPERATOR, [OPERATORS], uses(0 * centre, 1, needed[plant.route_machine])))
        running = [hours for *_, hours in groups]
        changing = [0 * hours if kind == SKILL else hours for kind, _, hours in groups]
        if people.needs_setter.any():
            groups.append((SETTER, [SETTERS], uses(0 * centre, 1)))
            running.append(uses(np.where(skill == SETTING_SKILL, 0, NONE), 1))
            changing.append(groups[-1][2])
        return cls(
            names=[name for _, names, _ in groups for name in names],
            kinds=[kind for kind, names, _ in groups for _ in names],
            of_station=of_station,
            operators_needed=needed[[stations.centres.index(name) for name in centres]],
            running=sp.csr_array(sp.vstack(running)),
            changing=sp.csr_array(sp.vstack(changing)),
        )

    @property
    def machines(self) -> int:
        """How many there are."""
        return self.kinds.count(MACHINE)

    def works_on(self, plant: Plant) -> np.ndarray:
        """Returns, as [resource, machine], whether any route has both."""
        used = sp.csr_array((self.running + self.changing).astype(bool).astype(float))
        return (used @ used[: self.machines].T).toarray() > 0


@dataclass(frozen=True)
class Hours:
    """Arrays are [resource, kind of shift, day]. Operators that nobody counts have infinite hours."""

    shifts: pd.DataFrame  # shift and overtime
    available: Floats
    of_one_more: Floats  # what one more station, copy or person would have

    @classmethod
    def of(cls, plant: Plant, resources: Resources, calendar: Calendar, days: pd.DatetimeIndex) -> "Hours":
        """Returns the resources for any days from the plan's first, under the plant's calendar or another with the same
        stations.
        """
        shifts = calendar.worked_on(days)
        station = codes(shifts["machine"], calendar.stations.names)
        is_over = shifts["date"] + pd.to_timedelta((60 * shifts["end"]).round(), unit="min") <= plant.begins
        shifts = shifts.assign(station=station)[(resources.of_station[station] != NONE) & ~is_over]
        kinds = shifts[KIND_OF_SHIFT].drop_duplicates().sort_values(KIND_OF_SHIFT[::-1], ignore_index=True)
        cell = (
            pd.MultiIndex.from_frame(kinds).get_indexer(pd.MultiIndex.from_frame(shifts[KIND_OF_SHIFT])),
            days.get_indexer(pd.DatetimeIndex(shifts["date"])),
        )
        by_station = np.zeros((len(calendar.stations.names), len(kinds), len(days)))
        np.add.at(
            by_station, (shifts["station"].to_numpy(int), *cell), shifts["end"] - shifts["start"] - shifts["lost"]
        )
        available, one_more = np.zeros((2, len(resources.names), len(kinds), len(days)))
        is_ours = resources.of_station != NONE
        np.add.at(available, resources.of_station[is_ours], by_station[is_ours])
        np.maximum.at(one_more, resources.of_station[is_ours], by_station[is_ours])
        works_on, heads = resources.works_on(plant), _heads(plant, calendar, shifts, cell, available.shape[1:], days)
        copies = plant.tools.copies[:, None] - copies_away_on(calendar.repairs, plant.tools, days)
        for at in range(resources.machines, len(resources.names)):
            name, kind = resources.names[at], resources.kinds[at]
            one_more[at] = one_more[: resources.machines][works_on[at]].max(0, initial=0)
            count = copies[plant.tools.names.index(name)] if kind == TOOL else heads[name if kind == SKILL else kind]
            available[at] = np.where(one_more[at] > 0, count, 0) * one_more[at]
        return cls(kinds, available, one_more)


def _heads(
    plant: Plant,
    calendar: Calendar,
    shifts: pd.DataFrame,
    cell: tuple[Ints, Ints],
    shape: tuple[int, ...],
    days: pd.DatetimeIndex,
) -> dict[str, Floats]:
    """Returns how many operators, setters and people of each skill there are, [kind of shift, day]."""
    operators = np.full(shape, -np.inf)
    np.fmax.at(operators, cell, shifts["operators"].to_numpy(float))
    heads = {OPERATOR: np.where(operators < 0, np.inf, operators)}
    duties = duties_of(shifts)
    people = plant.people.on(calendar, shifts, duties, days)
    by_duty = np.tensordot(people.has_skill.T.astype(float), people.present, 1)
    for number, skill in enumerate(people.skills):
        heads[name := SETTER if number == SETTING_SKILL else skill] = np.zeros(shape)
        np.maximum.at(heads[name], cell, by_duty[number, duty_of(shifts, duties), cell[1]])
    return heads
