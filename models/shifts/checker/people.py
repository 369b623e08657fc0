"""Whether a simulated month has a person for each changeover and each run that needs one."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..plant.people import SETTER
from ..problem import Problem

SLACK = 1e-4  # hours, or a share of a person
Found = Iterator[tuple[str, str]]


def people_are_there(problem: Problem, table: pd.DataFrame, month: list[Any]) -> Found:
    """Checks that each such activity has a person who is at work and able, and nobody has more to do than one person
    can.

    Where no setter is needed, the changeover falls to the person who has the run's skill. A pinned run is exempt,
    since it takes place in any case.
    """
    plant, people, steps = problem.plant, problem.plant.people, defaultdict(list)
    shares, duties = np.minimum(plant.calendar.operators_needed, 1), plant.timeline.slots["duty"]
    for one in (one for one in month if one.hours > 2 * SLACK and not one.fixed):
        duty = duties[one.slot]
        if one.changeover and not one.cleaning and people.needs_setter[duty, one.day]:
            rule, skill, share = "setters", SETTER, 1.0
        else:
            rule, skill, share = "skill", people.skill_of_route[one.route], shares[plant.route_machine[one.route]]
        if skill < 0 or share == 0:
            continue
        doing = "is cleaned for" if one.cleaning else "changes to" if one.changeover else "runs"
        what = f"{one.machine} {doing} {one.product} on {plant.days[one.day]:%a %d %b}"
        if one.person < 0 or not people.has_skill[one.person, skill]:
            yield rule, f"{what} with nobody who has the skill {people.skills[skill]}"
        elif not people.present[one.person, duty, one.day]:
            yield rule, f"{what} with {people.names[one.person]}, who is not at work then"
        else:
            steps[people.names[one.person]] += [(one.start + SLACK, share), (one.end - SLACK, -share)]
    for name, changes in steps.items():
        if np.cumsum([step for _, step in sorted(changes)]).max() > 1 + SLACK:
            yield "People", f"{name} is needed at more machines at once than one person can mind"
