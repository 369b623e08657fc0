"""What a planner should hear about the calendar: one function per concern."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark, about_rows, unknown_names
from ...interface.steps import Tables
from ..history.calendar import Past
from ..history.working_day import RECENT
from ..plant.calendar.pattern import shifts_on
from ..plant.calendar.period import day_by_day
from ..plant.names import NONE
from ..plant.plant import Plant
from .people import review_people

FEW_LOGGED = 0.6  # of a machine's shifts
NEVER_FILLED = 0.75  # of a stated shift
FEWEST_SHIFTS = 20


def review_calendar(plant: Plant, past: Past, tables: Tables) -> Iterator[Remark]:
    """Yields remarks about shifts, crews and operators that do not fit together."""
    yield from _no_shift_at_all(plant)
    yield from _crews_left_out(plant, tables)
    yield from _order_of_the_crews(plant, past.order_is_a_guess)
    yield from _regular_work_on_days_off(plant)
    yield from _machines_with_gaps_in_the_log(plant)
    yield from _shifts_longer_than_logged(plant)
    yield from _stations_from_the_log(plant, tables["Machines"])
    yield from _stops_that_match_nothing(plant, tables["Downtime"])
    yield from _machines_beside_tools_and_persons(plant, tables["Downtime"])
    yield from review_people(plant, tables)
    for sheet in ("Machines", "Roster"):
        known = plant.calendar.stations.centres
        yield from unknown_names(sheet, tables[sheet]["machine"], known, "the log or Routings", False)
    if (tables["Machines"]["operators"] != 1).any() and tables["Shifts"]["operators"].isna().all():
        cause = "no shift says how many operators it has, so the operators that machines need limit nothing"
        yield Remark("Machines", cause, "Fill in operators on Shifts", column="operators")


def _no_shift_at_all(plant: Plant) -> Iterator[Remark]:
    hours = plant.available.sum((1, 2))
    has_hours = np.bincount(plant.route_product, hours[plant.route_machine], len(plant.products))[plant.parts.lead] > 0
    stuck = [plant.products[product] for product in np.flatnonzero(plant.plannable & ~plant.is_bought & ~has_hours)]
    if stuck:
        cause = f"no machine that makes {listed(stuck)} has a shift in {plant.period.title}"
        cure = "Check the dates and operators on Shifts and Machines, and Downtime and Holidays"
        yield Remark("Shifts", cause, cure, blocking=plant.duties.empty)


def _crews_left_out(plant: Plant, tables: Tables) -> Iterator[Remark]:
    """Warns of crews that are not planned, where it is the log that decides who works."""
    log, duties = tables["Shift log"], plant.duties
    absent = log[log["crew"].notna() & ~log["crew"].isin([*duties["crew"], *duties["shift"]])].drop_duplicates("crew")
    if len(absent) and tables["Shifts"].empty and tables["Roster"].empty and log["shift"].isna().all():
        crews = listed(duties["crew"].unique())
        cause = f"the plan gives no work to crew {listed(absent['crew'])}, only to {crews}"
        cure = "If they work in this period, paste the plan's Shifts sheet into your workbook, and add their shifts"
        yield Remark("Shift log", cause, cure, tuple(absent.index), "crew")


def _order_of_the_crews(plant: Plant, guess: list[str]) -> Iterator[Remark]:
    """Yields a remark if the order of the day's crews was guessed, and matters.

    Without changeovers, the order within a day changes little.
    """
    if guess and plant.changeovers.hours.any():
        cause = f"the log does not say when {listed(guess)} work, so they are taken to follow in this order every day"
        cure = "Give their times on Shifts. If they rotate, add a Roster sheet, or a column shift to the log"
        yield Remark("Shift log", cause, cure, column="crew")


def _regular_work_on_days_off(plant: Plant) -> Iterator[Remark]:
    entries = plant.history.entries
    weekday = entries["date"].dt.day_name() + "s"
    regular, extra = (entries["hours"][entries["day_off"] == off].groupby(weekday).sum() for off in (False, True))
    if len(busy := extra.index[extra > 0.6 * regular.mean()]):
        cause = f"the log shows regular work on {listed(busy)}, which the plan treats as overtime or as closed"
        yield Remark("Settings", cause, "If they are ordinary working days, add them to workdays or to Shifts")


def _machines_with_gaps_in_the_log(plant: Plant) -> Iterator[Remark]:
    """Yields a remark about machines whose log lacks many shifts.

    A log that names its breakdowns leaves no doubt about the shifts that it lacks.
    """
    shifts, calendar = plant.history.shifts, plant.calendar
    if (plant.history.entries["activity"] == "breakdown").any():
        return
    shifts = shifts[shifts["date"] > shifts["date"].max() - RECENT]
    possible = shifts_on(calendar.pattern[~calendar.pattern["overtime"]], shifts["date"].unique())
    possible = possible.drop_duplicates(["machine", "date", "shift"]).groupby("machine").size()
    shifts = shifts.assign(machine=calendar.stations.centre_of(shifts["machine"]))
    logged = shifts.drop_duplicates(["machine", "date", "shift"]).groupby("machine").size()
    share = logged.reindex(possible.index, fill_value=0) / possible
    share = share.drop(calendar.stations.suppliers, errors="ignore")
    if thin := [f"{machine} ({logged:.0%})" for machine, logged in share.items() if logged < FEW_LOGGED]:
        cause = (
            f"few of the working shifts are logged for {listed(thin)}; the plan takes the others as free, not broken"
            " down"
        )
        cure = "Log a lost shift as a row with no product; give a machine that has left an until on Machines"
        yield Remark("Shift log", cause, cure)


def _shifts_longer_than_logged(plant: Plant) -> Iterator[Remark]:
    """Yields a remark about shifts that are longer than the log has ever shown.

    If the shifts were shorter then, what the log lacks would be taken for stops.
    """
    stated, shifts = plant.calendar.pattern[plant.calendar.pattern["row"] != NONE], plant.history.shifts
    share = shifts["share"].groupby(plant.calendar.stations.centre_of(shifts["machine"]))
    short = share.max().index[(share.max() < NEVER_FILLED) & (share.size() >= FEWEST_SHIFTS)]
    if len(rows := stated[stated["machine"].isin(short) & ~stated["overtime"]]) and not plant.certain:
        cause = f"the log never fills these shifts on {listed(rows['machine'].unique())}, and the rest counts as stops"
        cure = "If the shifts were shorter then, give these rows a from date"
        yield Remark("Shifts", cause, cure, tuple(rows["row"].unique()), "end")


def _stations_from_the_log(plant: Plant, machines: pd.DataFrame) -> Iterator[Remark]:
    counts = plant.calendar.stations.table.groupby("machine").size()
    counts = counts[(counts > 1) & ~counts.index.isin(machines.dropna(subset="stations")["machine"])]
    for machine, count in counts.items():
        cause = f"{machine} often logs more hours than a shift has, so it is planned as {count} stations"
        yield Remark("Shift log", cause, "Give its stations on Machines. If it has one, correct the log or shift_hours")


def _stops_that_match_nothing(plant: Plant, downtime: pd.DataFrame) -> Iterator[Remark]:
    stops, calendar = downtime.loc[day_by_day(downtime, plant.days).index.unique()], plant.calendar
    crews = [*plant.crews, *calendar.pattern["shift"], *calendar.roster["crew"], *plant.history.shifts["crew"].unique()]
    for column, names in {"machine": [*calendar.stations.centres, *plant.machines], "crew": crews}.items():
        known = list(dict.fromkeys(names))
        for row, name in stops[column].dropna().items():
            if name not in known:
                cure = f"Use one of {listed(known)}, or leave it blank for all"
                yield Remark("Downtime", f"there is no {column} {name}", cure, (int(str(row)),), column, blocking=True)


def _machines_beside_tools_and_persons(plant: Plant, downtime: pd.DataFrame) -> Iterator[Remark]:
    rows = downtime.loc[day_by_day(downtime, plant.days).index.unique()]
    for column in ("tool", "person"):
        both = rows[rows["machine"].notna() & rows[column].notna()]
        cause = f"a row that names a {column} stops no machine, so {listed(both['machine'].unique())} can still work"
        cure = f"To stop the machine, add a row with no {column}. Otherwise leave machine blank"
        yield from about_rows("Downtime", both, "machine", cause, cure, False)
    cause, cure = "copies counts the tools that are away, and the row names no tool", "Name the tool, or leave it blank"
    yield from about_rows("Downtime", rows[rows["copies"].notna() & rows["tool"].isna()], "copies", cause, cure)
