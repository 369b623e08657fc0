"""A plant with other shifts than those that it was planned for: more of them, or on more days."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...numerics.arrays import Ints
from ..plant.calendar.calendar import Calendar, duty_of
from ..plant.calendar.timeline import Timeline
from ..plant.names import NONE
from ..plant.plant import Plant


def with_shifts(plant: Plant, calendar: Calendar, shifts: pd.DataFrame, days: pd.DatetimeIndex) -> Plant:
    """Returns the plant with the timeline and the people of these shifts, which are as `calendar.worked_on(days)` gives
    them.

    Shifts that it had before keep their turn for the operators, and new ones are manned last.
    """
    before, shifts = plant.timeline, _with_known_duties(shifts, plant.duties)
    wages = np.array([plant.costs.wage, plant.costs.overtime_wage])
    timeline = calendar.timeline(shifts, days, len(plant.duties), wages)
    timeline = replace(timeline, slots=timeline.slots[timeline.slots["end"] > before.as_hours([plant.begins])[0]])
    timeline.slots["rank"] = np.r_[before.slots["rank"], len(plant.machines)][former_slots(timeline, before)]
    people = plant.people.on(calendar, shifts, plant.duties, days)
    return replace(plant, calendar=calendar, days=days, timeline=timeline, people=people)


def former_slots(timeline: Timeline, former: Timeline) -> Ints:
    """Returns, for each slot of the timeline, the same shift's slot in the `former` one, or NONE if the shift is
    new."""
    if timeline.slots is former.slots:
        return np.arange(len(former.slots))
    new, old = (pd.MultiIndex.from_arrays([slots["machine"], slots["end"]]) for slots in (timeline.slots, former.slots))
    return old.get_indexer(new)


def _with_known_duties(shifts: pd.DataFrame, duties: pd.DataFrame) -> pd.DataFrame:
    """Returns the shifts, each with a duty for which there is a forecast.

    A crew that never has some shift in the period has no forecast for it, and works it like the crew that does.
    """
    duty, places = duty_of(shifts, duties), pd.Series(np.arange(len(duties)))
    for column in ("shift", "crew"):
        alike = shifts[column].map(places.groupby(duties[column].to_numpy()).first())
        duty = np.where(duty == NONE, alike.fillna(NONE).to_numpy(int), duty)
    duty = np.maximum(duty, 0)
    return shifts.assign(duty=duty, **{name: duties[name].array.take(duty) for name in ("crew", "shift")})
