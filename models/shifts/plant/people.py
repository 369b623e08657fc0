"""Who is at work in each shift, and what each of them can do."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...interface.remarks import Remark
from ...interface.steps import Tables
from ...numerics.arrays import Flags, Ints
from .calendar.horizon import Horizon
from .names import NONE

SETTER = 0  # the first of the skills


@dataclass(frozen=True)
class People:
    """Those on the sheet People, followed by the setters that Shifts only counts."""

    names: list[str]
    skills: list[str]
    has_skill: Flags  # [person, skill]
    present: Flags  # [person, duty, day]
    needs_setter: Flags  # [duty, day]: a changeover that takes time waits for a person with the skill SETTER
    skill_of_route: Ints  # that a person must have to run it, or NONE


def read_people(tables: Tables, routes: pd.DataFrame, horizon: Horizon) -> tuple[People, list[Remark]]:
    """`routes` has the product and the machine of each route."""
    shape = len(horizon.duties), len(horizon.period.days)
    nobody = np.zeros((0, 1), bool), np.zeros((0, *shape), bool), np.zeros(shape, bool)
    return People([], ["setter"], *nobody, np.full(len(routes), NONE)), []
