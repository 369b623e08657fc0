"""The month in which every shift runs as expected, as tables: what the Schedule and the Gantt chart show."""

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats
from ...numerics.records import Records
from ..plant.names import named
from ..plant.plant import Plant
from ..problem import Problem
from .simulate import Simulator
from .state import CLEANING, RUNNING

FEWEST_HOURS = 1e-5  # single precision in the draws can leave a sliver of a run for the next shift


def typical_activities(problem: Problem, lines: Records) -> pd.DataFrame:
    """Returns each changeover, cleaning and run, cut at the ends of shifts; by machine and time, in the timeline's
    hours.
    """
    plant, events = problem.plant, Simulator(problem).events(lines, problem.typical_month())
    slots = plant.timeline.slots[events["slot"]]
    return pd.DataFrame(
        {
            **{name: events[name] for name in ("line", "route", "slot", "start", "end", "quantity", "begun")},
            **{name: events[name] for name in ("batch", "person")},
            **plant.route_names(events["route"]),
            "changeover": events["activity"] != RUNNING,
            "cleaning": events["activity"] == CLEANING,
            "fixed": lines["fixed"][events["line"]],
            "day": slots["day"],
            "overtime": slots["overtime"],
            "hours": events["end"] - events["start"],
        }
    )


def as_schedule(plant: Plant, month: pd.DataFrame, overtime: bool = False) -> pd.DataFrame:
    """Returns a row for each product that a machine runs in a regular shift or, with `overtime`, in an overtime
    shift."""
    at_a_supplier = plant.process.is_supplier[plant.route_machine[month["route"]]]
    work = month[(month["overtime"] == overtime) & ~at_a_supplier]
    first_part = plant.timeline.first_part
    work = work.assign(slot=first_part[work["slot"]])
    changing = work["hours"].where(work["changeover"], 0.0)
    runs = work[~work["changeover"] & (work["hours"] > FEWEST_HOURS)].groupby(["slot", "route"], sort=False)
    runs = runs.agg({"hours": "sum", "quantity": "sum", "start": "first", "end": "last"})
    lost = pd.DataFrame({"changing": changing * ~work["cleaning"], "cleaning": changing * work["cleaning"]})
    runs = runs.join(lost.groupby([work["slot"], work["route"]]).sum()).reset_index()
    slots = plant.timeline.slots[runs["slot"]]
    length = np.bincount(first_part, plant.timeline.hours, len(first_part))[runs["slot"]].round(6)
    room = length - runs["slot"].map(changing.groupby(work["slot"]).sum()).to_numpy(float)
    hours = _rounded(runs, room, np.where(length % 1 == 0, 1.0, 0.25))
    schedule = pd.DataFrame(
        {
            "date": plant.days[slots["day"]],
            "crew": named(slots["duty"], plant.crews),
            **plant.route_names(runs["route"].to_numpy(int)),
            "hours": hours.astype(int) if (hours % 1 == 0).all() else hours,
            "expected_quantity": runs["quantity"],
            **({"changeover_hours": runs["changing"]} if plant.changeovers.hours.any() else {}),
            **({"cleaning_hours": runs["cleaning"]} if plant.process.clean_hours.any() else {}),
            "start": plant.timeline.as_moments(runs["start"].to_numpy()),
            "end": plant.timeline.as_moments(runs["end"].to_numpy()),
            **plant.duty_names(slots["duty"]),
        }
    )
    return schedule.iloc[np.lexsort((slots["machine"], slots["duty"], slots["day"]))].reset_index(drop=True)


def _rounded(runs: pd.DataFrame, room: Floats, step: Floats) -> Floats:
    """Rounds to whole hours, or to quarters in a shift of broken length.

    No run vanishes, unless its shift would overflow.
    """
    steps, exact = np.maximum(np.round(runs["hours"].to_numpy() / step), 1), runs["hours"].to_numpy() / step
    for rows in map(np.asarray, runs.groupby("slot").indices.values()):
        while steps[rows].sum() > (room[rows[0]] + 1e-6) / step[rows[0]] and steps[rows].any():
            steps[rows[np.argmax(steps[rows] - exact[rows] + (steps[rows] > 1) + (steps[rows] > 0))]] -= 1
    return steps * step
