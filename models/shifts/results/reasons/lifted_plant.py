"""The plant as it would be with a lift's changes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....numerics.arrays import Ints
from ...plant.calendar.timeline import Timeline
from ...plant.changeovers import Changeovers
from ...plant.materials import UNLIMITED, Materials
from ...plant.names import NONE, codes
from ...plant.people import People
from ...plant.plant import Plant
from ...plant.process import Process
from ..other_shifts import with_shifts
from .lifts import Changes, Kind

OF_THE_CALENDAR = {Kind.NO_DOWNTIME, Kind.ALWAYS_THERE, Kind.DAYS_OFF, Kind.NOT_ABSENT}
OF_THE_PLANT = OF_THE_CALENDAR | {
    Kind.SPARE_COPIES,
    Kind.UNLIMITED,
    Kind.NO_PART,
    Kind.NO_CHANGEOVERS,
    Kind.ANY_PRODUCTS,
    Kind.ANY_MACHINES,
    Kind.OPERATORS,
    Kind.SETTERS,
    Kind.NO_SKILL,
    Kind.NO_REPAIR,
    Kind.ANY_CHANGE,
    Kind.NO_WAIT,
    Kind.ANY_TIME,
    Kind.NOT_HELD,
    Kind.NO_CLEANING,
    Kind.MOVES_SOONER,
    Kind.KEEPS,
}
# What the plant works out from its orders. No lift changes the orders, and these take long on a large plant.
FROM_THE_ORDERS = ("demand", "required", "order_counts", "counts_due", "has_own_costs", "urgency", "backlog_costs")
A_MINUTE = 1 / 60


def lifted_plant(plant: Plant, changes: Changes) -> Plant:
    """Returns a copy of the plant with those of the changes that concern it."""
    limits, machines, life = plant.limits, len(plant.machines), plant.shelf_life
    staffed = _with_more_shifts(plant, changes) if any(kind in changes for kind in OF_THE_CALENDAR) else plant
    copies = _changed(plant.tools.copies, changes, Kind.SPARE_COPIES, machines)
    # Spare copies are no cure for a repair, which is a cause of its own.
    away = np.where(plant.copies_away >= plant.tools.copies[:, None], copies[:, None], plant.copies_away)
    lifted = replace(
        staffed,
        tools=replace(plant.tools, copies=copies),
        copies_away=_changed(away, changes, Kind.NO_REPAIR, 0),
        materials=_materials(plant, changes),
        parts=replace(plant.parts, links=np.delete(plant.parts.links, changes.subjects(Kind.NO_PART))),
        changeovers=_changeovers(plant, changes),
        process=_process(plant.process, changes),
        people=_people(staffed.people, changes),
        shelf_life=replace(
            life,
            days=_changed(life.days, changes, Kind.KEEPS, np.inf),
            stock_until=_changed(life.stock_until, changes, Kind.KEEPS, np.inf),
            spoiled=_changed(life.spoiled, changes, Kind.KEEPS, 0.0),
        ),
        limits=replace(
            limits,
            max_products_per_shift=_changed(
                limits.max_products_per_shift, changes, Kind.ANY_PRODUCTS, len(plant.products)
            ),
            max_machines=_changed(limits.max_machines, changes, Kind.ANY_MACHINES, machines),
        ),
        timeline=_with_operators(plant, staffed.timeline, changes.subjects(Kind.OPERATORS)),
    )
    vars(lifted).update({name: getattr(plant, name) for name in FROM_THE_ORDERS})
    return lifted


def _changed(values: Any, changes: Changes, kind: Kind, value: Any) -> Any:
    values = values.copy()
    values[changes.subjects(kind)] = value
    return values


def _materials(plant: Plant, changes: Changes) -> Materials:
    materials, arrivals = plant.materials, plant.materials.arrivals.copy()
    arrivals[changes.subjects(Kind.UNLIMITED), 0] = UNLIMITED
    return replace(materials, arrivals=arrivals)


def _changeovers(plant: Plant, changes: Changes) -> Changeovers:
    changeovers = plant.changeovers
    machine_of_setup = np.r_[plant.route_machine, np.tile(np.arange(len(plant.machines)), 2)][:, None]
    if Kind.NO_CHANGEOVERS in changes:
        is_lifted = np.isin(machine_of_setup, changes.subjects(Kind.NO_CHANGEOVERS))
        changeovers = replace(changeovers, hours=changeovers.hours * ~is_lifted)
    if Kind.ANY_CHANGE in changes:
        is_lifted = np.isin(machine_of_setup, changes.subjects(Kind.ANY_CHANGE))
        changeovers = replace(changeovers, allowed=changeovers.allowed | is_lifted)
    return changeovers


def _process(process: Process, changes: Changes) -> Process:
    """Returns the process with these changes.

    A batch lasts as long as its rate says, so shorter batch_hours only let it begin later in the day.
    """
    return replace(
        process,
        transfer=_changed(process.transfer, changes, Kind.MOVES_SOONER, changes.amounts(Kind.MOVES_SOONER)),
        batch_hours=_changed(process.batch_hours, changes, Kind.ANY_TIME, A_MINUTE),
        wait_hours=_changed(process.wait_hours, changes, Kind.NO_WAIT, 0.0),
        outside_days=_changed(process.outside_days, changes, Kind.NO_WAIT, 0.0),
        lead_days=_changed(process.lead_days, changes, Kind.NO_WAIT, 0.0),
        holds_batch=_changed(process.holds_batch, changes, Kind.NOT_HELD, False),
        clean_every_hours=_changed(process.clean_every_hours, changes, Kind.NO_CLEANING, np.inf),
    )


def _people(people: People, changes: Changes) -> People:
    is_lifted = np.isin(people.skill_of_route, changes.subjects(Kind.NO_SKILL))
    return replace(
        people,
        needs_setter=people.needs_setter & (Kind.SETTERS not in changes),
        skill_of_route=np.where(is_lifted, NONE, people.skill_of_route),
    )


def _with_operators(plant: Plant, timeline: Timeline, machines: Ints) -> Timeline:
    """Returns the timeline in which every shift of these machines has operators for the whole plant."""
    pools = np.setdiff1d(timeline.slots["pool"][np.isin(timeline.slots["machine"], machines)], NONE)
    if not len(pools):
        return timeline
    operators = timeline.operators.copy()
    operators[pools] = plant.calendar.operators_needed.sum()
    return replace(timeline, operators=operators)


def _with_more_shifts(plant: Plant, changes: Changes) -> Plant:
    """Returns the plant without the planned stops, the absences or the days off that the changes name."""
    calendar = plant.calendar
    centres = [calendar.stations.centres[machine] for machine in changes.subjects(Kind.ALWAYS_THERE)]
    keeps_dates = ~calendar.machines["machine"].isin(centres)
    dates = {column: calendar.machines[column].where(keeps_dates) for column in ("from", "until")}
    is_absent = _changed(np.ones(len(calendar.absences), bool), changes, Kind.NOT_ABSENT, False)
    calendar = replace(calendar, machines=calendar.machines.assign(**dates), absences=calendar.absences[is_absent])
    shifts = calendar.worked_on(plant.days)
    shifts = shifts.assign(number=codes(shifts["machine"], plant.machines))
    shifts["lost"] = shifts["lost"].mask(shifts["number"].isin(changes.subjects(Kind.NO_DOWNTIME)), 0.0)
    shifts = pd.concat([shifts, _on_days_off(plant, shifts, changes.subjects(Kind.DAYS_OFF))], ignore_index=True)
    return with_shifts(plant, calendar, shifts, plant.days)


def _on_days_off(plant: Plant, shifts: pd.DataFrame, machines: Ints) -> pd.DataFrame:
    """Returns the shifts of each machine's first day, as overtime on every day on which the whole plant is closed."""
    chosen = shifts[shifts["number"].isin(machines)]
    first_day = chosen[chosen["date"] == chosen.groupby("machine")["date"].transform("min")]
    days_off = pd.DataFrame({"date": plant.days[~plant.workday]})
    return first_day.drop(columns="date").merge(days_off, how="cross").assign(overtime=True, lost=0.0)
