"""Reads the log and the calendar together: the sheets say when shifts were, and the log says what they leave open."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...interface.phrases import counted, listed
from ...interface.remarks import Remark, about_rows, any_blocking
from ...interface.steps import Settings, Tables
from ..plant.calendar.calendar import Calendar
from ..plant.calendar.pattern import as_pattern, clock_text, hours_of, stated_pattern, weekdays_text
from ..plant.calendar.period import DAY, day_by_day
from ..plant.calendar.roster import read_roster, shifts_named, weekdays_worked
from ..plant.names import in_natural_order
from ..plant.stations import Stations
from . import rota
from .log import History, read_entries, summarised
from .odd_runs import with_failed_trials, with_outliers
from .past_shifts import named_by_roster, on_the_calendar
from .pattern import LAST_DAYS, departures, logged_pattern, machines_out_of_use
from .stops import with_booked_jobs, with_idle_spells
from .timed_log import OVERRUN_HOURS, booked_by_date, dates_touched
from .working_day import RECENT, WorkingDay, by_name, day_by_the_clock, names_tell_the_order, numbered

RARE_CREW = 0.2  # of the busiest crew's shifts: an occasional extra, not one of the day's shifts
MOST_DEPARTURES_NAMED = 6
PASTE = "If that is wrong, paste the plan's Shifts and Roster sheets into your workbook, and correct them"


@dataclass(frozen=True)
class Past:
    """The log as history, and the calendar that the sheets and the log give together."""

    history: History
    calendar: Calendar
    order_is_a_guess: list[str]  # the crews, if only the rows of the log say in which order they work


def read_past(tables: Tables, settings: Settings) -> tuple[Past | None, list[Remark]]:
    """Cuts the log into shifts, and completes the calendar from it. None if an error leaves the shifts unknown."""
    log, stations, crews = tables["Shift log"], Stations.of(tables), list(tables["Crews"]["crew"])
    centres = list(dict.fromkeys(stations.centres))
    stated, remarks = stated_pattern(tables["Shifts"], centres, settings)
    with_shifts = set(stated["machine"].unique())
    others = [name for name in centres if name not in with_shifts]
    logged = list(log["shift"].dropna().unique())
    known = [*tables["Shifts"]["shift"].unique(), *(logged if others else [])]
    roster, doubts = read_roster(tables["Roster"], list(dict.fromkeys(known)))
    if any_blocking(doubts):
        return None, remarks + doubts
    log, booked = booked_by_date(log, hours_of(settings["day_start"]))
    their_log = log[log["machine"].isin(others)]
    settings, cards = _workdays_for_job_cards(their_log, settings)
    remarks += booked + cards
    names = (
        _in_order(shifts_named(roster))
        or by_name(logged)
        or crews
        or by_name(list(their_log["crew"].dropna().unique()))
    )
    day = day_by_the_clock(their_log, names or numbered(len(log) == 0), settings)
    holidays = day_by_day(tables["Holidays"], dates_touched(log.dropna(subset=["start", "end"])))["date"]

    def is_day_off(dates: pd.Series) -> pd.Series:
        return ~dates.dt.day_of_week.isin(settings["workdays"]) | dates.isin(holidays)

    entries, doubts = read_entries(named_by_roster(log, roster), stated, day, roster, stations, is_day_off)
    pattern, guess = stated, []
    if others or roster.empty:
        found = _Inference(tables, settings, day, roster, others)
        if blocking := found.read(entries):
            return None, remarks + doubts + blocking
        pattern, roster, guess = as_pattern(pd.concat([stated, found.pattern])), found.roster, found.guess
        entries, day, doubts = found.entries, found.day, doubts + found.remarks
    calendar = Calendar.of(pattern, roster, tables, stations)
    entries, spells = with_idle_spells(on_the_calendar(entries, calendar))
    entries, bookings = with_booked_jobs(entries, log, tables["Routings"])
    spells += bookings * settings["uncertainty"]
    entries, trials = with_failed_trials(entries, tables["Routings"])
    entries, outliers = with_outliers(entries, tables["Shift log"].index[tables["Shift log"]["odd_rate"]])
    return Past(summarised(entries, False), calendar, guess), [*remarks, *doubts, *spells, *trials, *outliers]


def without_planned_stops(history: History, calendar: Calendar) -> History:
    """Returns the history without the shifts that had a planned stop.

    Maintenance that was planned is no breakdown. It is taken off the calendar instead.
    """
    shifts = history.shifts.reset_index(drop=True)
    return replace(history, shifts=shifts[calendar.hours_lost(shifts) == 0])


def _workdays_for_job_cards(log: pd.DataFrame, settings: Settings) -> tuple[Settings, list[Remark]]:
    """Returns the settings, with the usual workdays if the log is one of job cards.

    Rows that last over a day show when jobs ran, and not when the plant was open. So the usual workdays hold.
    """
    days = pd.concat([log["start"], log["end"]]).dropna().dt.day_of_week
    unseen = sorted(set(settings["workdays"]) - set(days))
    are_cards = len(log) > 0 and (log["end"] - log["start"] > DAY).mean() > 0.5
    if "workdays" in settings["given"] or not (are_cards and unseen and days.isin(settings["workdays"]).all()):
        return settings, []
    cause = f"no job in the log starts or ends on {weekdays_text(unseen)}, but the plan takes it as a workday"
    remark = Remark("Shift log", cause, "If it is none, set workdays in Settings")
    return {**settings, "given": {*settings["given"], "workdays"}}, [remark]


def _in_order(shifts: list[str]) -> list[str]:
    return by_name(shifts) if names_tell_the_order(shifts) or all(len(name) == 1 for name in shifts) else shifts


class _Inference:
    """Works out what the sheets leave open: the day's shifts, the rota, and the pattern of the `machines`."""

    def __init__(
        self, tables: Tables, settings: Settings, day: WorkingDay, roster: pd.DataFrame, machines: list[str]
    ) -> None:
        self._tables, self._settings, self._machines = tables, settings, machines
        self.day, self.roster, self.guess, self.remarks = day, roster, [], []
        self._listed, self._every_day = list(tables["Crews"]["crew"]), False

    def read(self, entries: pd.DataFrame) -> list[Remark]:
        """Returns the errors. If there are none, `entries` have their shifts, and `pattern` and `roster` are set."""
        self.entries, last = entries, self._settings["as_of"]
        worked = _worked(entries if last is None else entries[entries["date"] <= pd.Timestamp(last)])
        if len(worked) and self.roster.empty:
            worked = worked.assign(team=rota.teams(worked))
            if errors := self._name_shifts(worked[worked["machine"].isin(self._machines)]):
                return errors
            if self.entries is not entries:
                worked = _worked(self.entries[self.entries["date"] <= worked["date"].max()])
            self._find_rota(worked[worked["date"] > worked["date"].max() - 2 * RECENT])
        elif len(self._listed) > self.day.most_shifts and self.roster.empty and self._machines:
            return [self._too_many(self._listed)]
        worked = worked[worked["machine"].isin(self._machines)]
        worked = worked.drop_duplicates(["machine", "date", "shift"])
        logged = {*entries["crew"].dropna(), *entries["shift"].dropna()}
        rostered = shifts_named(self.roster) if len(self._tables["Roster"]) else []
        new = [name for name in self.day.shifts if name not in logged and name in (*self._listed, *rostered)]
        weekdays = weekdays_worked(self.roster) if rostered or self._every_day else []
        self.pattern = logged_pattern(worked, self.day, self._machines, weekdays, new, self._settings)
        self._say_what_was_found(entries, worked, new)
        gone = machines_out_of_use(worked).drop(self._tables["Machines"]["machine"], errors="ignore")
        self.pattern = self.pattern[~self.pattern["machine"].isin(gone.index)]
        for machine, last in gone.items():
            cause = f"{machine} has not worked since {last:%d %b %Y}, so it is not booked"
            self.remarks.append(Remark("Shift log", cause, "If it can work, give it a row on Machines"))
        return []

    def _name_shifts(self, worked: pd.DataFrame) -> list[Remark]:
        """Returns the shifts that are still worked, in order. Crews that take turns get numbered shifts."""
        recent = worked[worked["date"] > worked["date"].max() - RECENT]
        if recent.empty or recent["begins"].notna().all():
            return []
        apart = bool((recent["shift"] != recent["crew"]).any())
        lately = recent[recent["date"].isin(np.unique(recent["date"])[-LAST_DAYS:])]
        count = recent["shift"].value_counts()[lately["shift"].unique()]
        names = list(count.index[count > RARE_CREW * count.max() * (len(count) > self.day.most_shifts)])
        stated = not apart and bool(self._listed)
        names = self._listed if stated else by_name(names)
        places = rota.places_in_the_day(worked[worked["shift"].isin(names)], "shift")
        order = rota.logged_order(places[places["date"] >= recent["date"].min()], "shift")
        fits, clear = len(names) <= self.day.most_shifts, names_tell_the_order(names)
        if not apart and len(places) and (not fits or (order is None and not clear)):
            their_shifts = worked[worked["shift"].isin(names)]
            shift = rota.numbered_shifts(their_shifts, places.assign(crew=places["shift"]))
            count = int(places["place"][places["full"]].max()) + 1
            all_logged = set(names) <= set(their_shifts["shift"])
            if (
                all_logged
                and count <= self.day.most_shifts
                and (not fits or rota.rota_of(their_shifts.assign(shift=shift), self._holidays))
            ):
                self._renumber(their_shifts.assign(shift=shift), count)
                return []
        if not fits:
            return [self._too_many(names)]
        if not (stated or clear):
            names = order or names
            self.guess = [] if recent["timed"].all() else names
        self.day = replace(self.day, shifts=names)
        return []

    def _renumber(self, worked: pd.DataFrame, count: int) -> None:
        key = ["centre", "date", "crew"]
        shift = worked.rename(columns={"machine": "centre"}).groupby(key)["shift"].first().rename("number")
        self.entries = self.entries.assign(
            shift=self.entries.join(shift, on=key)["number"].fillna(self.entries["shift"])
        )
        self.day = replace(self.day, shifts=numbered(count))

    def _find_rota(self, worked: pd.DataFrame) -> None:
        """Finds a rota for each team whose crews are not just its shifts, or whose days off do not follow the week."""
        worked = worked[worked["shift"].isin([*self.day.shifts, *self._tables["Shifts"]["shift"]])]
        teams, rosters = rota.teams(worked), []
        for _, of_the_team in worked.groupby(teams):
            found, rotates = (
                rota.rota_of(of_the_team, self._holidays),
                (of_the_team["crew"] != of_the_team["shift"]).mean() > 0.5,
            )
            if found and (rotates or (found[1] and of_the_team["machine"].isin(self._machines).all())):
                machines = in_natural_order(of_the_team["machine"]) if teams.nunique() > 1 else [None]
                rosters += [found[0].assign(machine=machine) for machine in machines]
                self._every_day |= found[1]
                cause = (
                    f"{listed(found[0]['crew'])} are planned on the rota of"
                    f" {counted(len(found[0]['pattern'][0]), 'day')} that the log shows"
                )
                self.remarks.append(Remark("Shift log", cause, PASTE))
            elif rotates:
                cause = f"no rota repeats in the log for {listed(in_natural_order(of_the_team['crew']))}"
                self.remarks.append(
                    Remark("Shift log", f"{cause}, so the plan names shifts only", "Add a Roster sheet")
                )
        if rosters:
            self.roster = pd.concat(rosters, ignore_index=True).astype({"machine": "str", "start": "datetime64[s]"})

    @property
    def _holidays(self) -> pd.Series:
        return self._tables["Holidays"]["date"]

    def _too_many(self, names: list[str]) -> Remark:
        cause = f"{counted(len(names), 'crew')} ({listed(names)}) of {self.day.hours:g} hours each do not fit in a day"
        cure = "Give the day's shifts on a Shifts sheet and the rota on Roster, or correct shift_hours in Settings"
        return Remark("Crews" if self._listed else "Shift log", cause, cure, column="crew", blocking=True)

    def _say_what_was_found(self, entries: pd.DataFrame, worked: pd.DataFrame, new: list[str]) -> None:
        day, settings = self.day, self._settings
        if not self._machines:
            return
        found = [] if self._every_day or len(self._tables["Roster"]) else list(departures(self.pattern, day, settings))
        times = f"{counted(len(day.shifts), 'shift')} of {day.hours:g} h from {clock_text(day.start)}"
        if entries.empty:
            cause = (
                f"there is no log and no Shifts sheet, so the plan takes {times}, {weekdays_text(settings['workdays'])}"
            )
            self.remarks.append(Remark("Shifts", cause, PASTE))
            return
        if (day.start, day.hours) != (hours_of(settings["day_start"]), settings["shift_hours"]):
            found.insert(0, f"{times} (day_start and shift_hours)")
        if found:
            shown = "; ".join(found[:MOST_DEPARTURES_NAMED]) + (
                "; and more" if len(found) > MOST_DEPARTURES_NAMED else ""
            )
            self.remarks.append(Remark("Shift log", f"the plan follows the recent log, with {shown}", PASTE))
        crews = self._tables["Crews"]
        cause = f"the log does not show {listed(new)}, so it is taken to be a new shift on every machine"
        self.remarks += about_rows("Crews", crews[crews["crew"].isin(new)], "crew", cause, PASTE, False)


def _worked(entries: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each shift of a work centre. A few minutes booked to a shift do not make it a worked one."""
    entries = entries.dropna(subset=["crew", "shift"])
    spent = entries[["hours", "setup_hours", "idle_hours"]].sum(axis=1)
    usual = entries["quantity"].where(entries["quantity"] > 0).groupby([entries["centre"], entries["product"]])
    by_output = entries["quantity"] / usual.transform("median") * entries["length"]
    entries = entries.assign(
        hours=spent.mask(entries["per_shift"], 0.0), work=spent.mask(entries["per_shift"], by_output)
    )
    key = ["centre", "date", "shift", "crew"]
    how = {"turn": "min", "timed": "all", "begins": "min", "ends": "max", "length": "max"}
    stations = entries.groupby([*key, "machine"]).agg({"hours": "sum", "work": "sum", **how})
    worked = stations.groupby(key).agg({"hours": "max", "work": "max", **how}).reset_index()
    brief = worked["hours"].between(0, np.minimum(OVERRUN_HOURS, worked["length"] / 4), inclusive="neither")
    return worked[~brief | bool(brief.all())].rename(columns={"centre": "machine"})
