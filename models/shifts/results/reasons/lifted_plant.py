"""The plant as it would be with a lift's changes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....numerics.arrays import Ints
from ...plant.calendar.calendar import duty_of
from ...plant.calendar.timeline import Timeline
from ...plant.materials import UNLIMITED
from ...plant.names import NONE, codes
from ...plant.plant import Plant
from .lifts import Changes, Kind

OF_THE_CALENDAR = {Kind.NO_DOWNTIME, Kind.ALWAYS_THERE, Kind.DAYS_OFF}
OF_THE_PLANT = OF_THE_CALENDAR | {
    Kind.SPARE_COPIES,
    Kind.UNLIMITED,
    Kind.NO_PART,
    Kind.NO_CHANGEOVERS,
    Kind.ANY_PRODUCTS,
    Kind.ANY_MACHINES,
    Kind.OPERATORS,
}
# What the plant works out from its orders. No lift changes the orders, and these take long on a large plant.
FROM_THE_ORDERS = ("demand", "required", "order_counts", "counts_due", "has_own_costs", "urgency", "backlog_costs")


def lifted_plant(plant: Plant, changes: Changes) -> Plant:
    """A copy of the plant with those of the changes that concern it."""

    def changed(values: Any, kind: Kind, value: float) -> Any:
        values = values.copy()
        values[changes.subjects(kind)] = value
        return values

    limits, machines, changeovers = plant.limits, len(plant.machines), plant.changeovers
    arrivals = plant.materials.arrivals.copy()
    arrivals[changes.subjects(Kind.UNLIMITED), 0] = UNLIMITED
    if Kind.NO_CHANGEOVERS in changes:
        machine_of_setup = np.r_[plant.route_machine, np.tile(np.arange(machines), 2)]
        is_lifted = np.isin(machine_of_setup, changes.subjects(Kind.NO_CHANGEOVERS))
        changeovers = replace(changeovers, hours=changeovers.hours * ~is_lifted[:, None])
    timeline = _with_more_shifts(plant, changes) if any(kind in changes for kind in OF_THE_CALENDAR) else plant.timeline
    lifted = replace(
        plant,
        tools=replace(plant.tools, copies=changed(plant.tools.copies, Kind.SPARE_COPIES, machines)),
        materials=replace(plant.materials, arrivals=arrivals),
        parts=replace(plant.parts, links=np.delete(plant.parts.links, changes.subjects(Kind.NO_PART))),
        changeovers=changeovers,
        limits=replace(
            limits,
            max_products_per_shift=changed(limits.max_products_per_shift, Kind.ANY_PRODUCTS, len(plant.products)),
            max_machines=changed(limits.max_machines, Kind.ANY_MACHINES, machines),
        ),
        timeline=_with_operators(plant, timeline, changes.subjects(Kind.OPERATORS)),
    )
    vars(lifted).update({name: getattr(plant, name) for name in FROM_THE_ORDERS})
    return lifted


def former_slots(timeline: Timeline, former: Timeline) -> Ints:
    """For each slot of the timeline, the same shift's slot in the `former` one, or NONE if the shift is new."""
    if timeline.slots is former.slots:
        return np.arange(len(former.slots))
    new, old = (pd.MultiIndex.from_arrays([slots["machine"], slots["end"]]) for slots in (timeline.slots, former.slots))
    return old.get_indexer(new)


def _with_operators(plant: Plant, timeline: Timeline, machines: Ints) -> Timeline:
    """The timeline in which every shift of these machines has operators for the whole plant."""
    pools = np.setdiff1d(timeline.slots["pool"][np.isin(timeline.slots["machine"], machines)], NONE)
    if not len(pools):
        return timeline
    operators = timeline.operators.copy()
    operators[pools] = plant.calendar.operators_needed.sum()
    return replace(timeline, operators=operators)


def _with_more_shifts(plant: Plant, changes: Changes) -> Timeline:
    """The timeline without the planned stops, the absences or the days off of the machines that the changes name."""
    calendar, before = plant.calendar, plant.timeline
    centres = [calendar.stations.centres[machine] for machine in changes.subjects(Kind.ALWAYS_THERE)]
    keeps_dates = ~calendar.machines["machine"].isin(centres)
    dates = {column: calendar.machines[column].where(keeps_dates) for column in ("from", "until")}
    shifts = replace(calendar, machines=calendar.machines.assign(**dates)).worked_on(plant.days)
    shifts = shifts.assign(duty=duty_of(shifts, plant.duties), number=codes(shifts["machine"], plant.machines))
    shifts["lost"] = shifts["lost"].mask(shifts["number"].isin(changes.subjects(Kind.NO_DOWNTIME)), 0.0)
    shifts = pd.concat([shifts, _on_days_off(plant, shifts, changes.subjects(Kind.DAYS_OFF))], ignore_index=True)
    wages = np.array([plant.costs.wage, plant.costs.overtime_wage])
    timeline = calendar.timeline(shifts[shifts["duty"] != NONE], plant.days, len(plant.duties), wages)
    timeline = replace(timeline, slots=timeline.slots[timeline.slots["end"] > before.as_hours([plant.begins])[0]])
    former = former_slots(timeline, before)
    timeline.slots["rank"] = np.r_[before.slots["rank"], len(plant.machines)][former]  # new shifts are manned last
    return timeline


def _on_days_off(plant: Plant, shifts: pd.DataFrame, machines: Ints) -> pd.DataFrame:
    """The shifts of each machine's first day, as overtime on every day on which the whole plant is closed."""
    chosen = shifts[shifts["number"].isin(machines)]
    first_day = chosen[chosen["date"] == chosen.groupby("machine")["date"].transform("min")]
    days_off = pd.DataFrame({"date": plant.days[~plant.workday]})
    return first_day.drop(columns="date").merge(days_off, how="cross").assign(overtime=True, lost=0.0)
