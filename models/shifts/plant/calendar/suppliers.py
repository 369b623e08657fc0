"""When parts can be sent to a supplier: in the plant's regular hours, unless Shifts has rows for the supplier."""

from dataclasses import replace

import pandas as pd

from ....interface.remarks import Remark
from ....interface.steps import Settings, Tables
from ..names import NONE, in_natural_order
from ..outside import SUPPLIER_SHIFTS
from . import pattern as patterns
from .calendar import Calendar
from .period import DAY
from .timeline import DAY_HOURS

USUAL_SHIFT = "Day"
LAST_COLLECTION = 0.5  # hours after the day's last shift, so that what is finished at its very end still leaves


def with_supplier_shifts(
    calendar: Calendar, tables: Tables, settings: Settings, days: pd.DatetimeIndex
) -> tuple[Calendar, list[Remark]]:
    """Returns the calendar with each supplier as a last machine, which has one station and needs no operator."""
    routings, sheet = tables["Routings"], tables[SUPPLIER_SHIFTS]
    names = in_natural_order(routings["machine"][routings["is_supplier"]])
    if not names:
        return calendar, []
    their_pattern = patterns.stated_pattern(sheet, names, {**settings, "overtime_days": ()})[0]
    others = pd.DataFrame(
        {"machine": [name for name in names if name not in set(their_pattern["machine"])]}, dtype="str"
    )
    model, roster = _most_usual_machine(calendar, days), calendar.roster
    usual = calendar.pattern[(calendar.pattern["machine"] == model) & ~calendar.pattern["overtime"]]
    if model is None:
        usual = _one_shift(settings)
    usual = _with_last_collection(usual)
    copied = usual.drop(columns="machine", errors="ignore").assign(row=NONE).merge(others, how="cross")
    crews = roster[roster["machine"] == model]
    machines = calendar.machines.set_index("machine")
    machines = machines.reindex(machines.index.union(pd.Index(names, dtype="str"))).rename_axis("machine")
    machines.loc[names, "operators"] = 0.0
    calendar = replace(
        calendar,
        pattern=patterns.as_pattern(pd.concat([calendar.pattern, their_pattern, patterns.as_pattern(copied)])),
        roster=pd.concat([roster, *(crews.assign(machine=name) for name in others["machine"])]),
        machines=machines.reset_index(),
        stations=calendar.stations.with_suppliers(names),
    )
    return calendar, list(patterns.contradictions(patterns.shifts_on(their_pattern, days)))


def _with_last_collection(shifts: pd.DataFrame) -> pd.DataFrame:
    """Returns them with a later end to each day. Where work goes on around the clock, the next day follows at once."""
    is_last = shifts["end"] == shifts.groupby("weekday")["end"].transform("max")
    has_room = shifts["end"] + LAST_COLLECTION <= shifts["start"].min() + DAY_HOURS
    return shifts.assign(end=shifts["end"] + LAST_COLLECTION * (is_last & has_room))


def _most_usual_machine(calendar: Calendar, days: pd.DatetimeIndex) -> str | None:
    """Returns a machine whose regular hours most others share. Of two such groups, the one that works longer counts."""
    weeks = pd.date_range(days[0], max(days[-1], days[0] + 6 * DAY))
    shifts = patterns.shifts_on(calendar.pattern[~calendar.pattern["overtime"]], weeks)
    hours = (shifts["end"] - shifts["start"]).groupby(shifts["machine"]).sum().round(6)
    return str(hours.index[hours == hours.mode().max()][0]) if len(hours) else None


def _one_shift(settings: Settings) -> pd.DataFrame:
    """Returns one shift, for a plant in which no machine has any."""
    start = patterns.hours_of(settings["day_start"])
    times = {"shift": USUAL_SHIFT, "start": start, "end": start + settings["shift_hours"]}
    return pd.DataFrame({"weekday": list(settings["workdays"]), **times})
