"""The pattern, the roster and the exceptions to them, and the slots that they leave on given days."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ....interface.phrases import counted, listed
from ....interface.remarks import Remark
from ....interface.steps import Tables
from ....numerics.arrays import Floats
from ....numerics.records import records
from ..names import NONE, codes
from ..stations import Stations
from . import pattern as patterns
from . import roster as rosters
from .attendance import less_the_absent, with_teams
from .period import day_by_day, is_within
from .timeline import DAY_HOURS, Timeline

DUTY = ["crew", "shift"]


@dataclass(frozen=True)
class Calendar:
    """When each machine works, and with which crew. Its tables name work centres, not their stations."""

    pattern: pd.DataFrame
    roster: pd.DataFrame
    machines: pd.DataFrame  # the sheet
    downtime: pd.DataFrame  # the rows of that sheet that stop machines
    holidays: pd.DataFrame
    stations: Stations
    people: pd.DataFrame  # the sheet
    absences: pd.DataFrame  # the rows of Downtime that name a person
    repairs: pd.DataFrame  # those that name a tool

    @classmethod
    def of(cls, pattern: pd.DataFrame, roster: pd.DataFrame, tables: Tables, stations: Stations) -> "Calendar":
        """Returns the plant's calendar. A row of Downtime that names a tool or a person stops no machine."""
        sheet = tables["Downtime"]
        return cls(
            pattern,
            roster,
            tables["Machines"],
            downtime=sheet[sheet["tool"].isna() & sheet["person"].isna()],
            holidays=tables["Holidays"],
            stations=stations,
            people=tables["People"],
            absences=sheet[sheet["person"].notna() & (sheet["hours"] != 0)],
            repairs=repairs_among(sheet),
        )

    @property
    def day_start(self) -> float:
        """When the earliest shift begins, in hours from midnight."""
        return float(self.pattern["start"].min()) if len(self.pattern) else 0.0

    @property
    def operators_needed(self) -> Floats:
        """Per station."""
        needed = self.machines.set_index("machine")["operators"].reindex(self.stations.centres)
        return needed.fillna(1.0).to_numpy(float, copy=True)

    def worked_on(self, days: pd.DatetimeIndex) -> pd.DataFrame:
        """Returns each station's shifts that have a crew, with the hours that are `lost` to planned stops.

        Their operators are those who are not absent.
        """
        shifts = rosters.with_crews(patterns.shifts_on(self.pattern, days), self.roster).dropna(subset="crew")
        there = self.machines.set_index("machine").reindex(shifts["machine"]).set_axis(shifts.index)
        on_holiday = shifts["date"].isin(day_by_day(self.holidays, days)["date"])
        shifts = shifts[is_within(shifts["date"], there["from"], there["until"]) & ~on_holiday]
        shifts = with_teams(shifts, self.pattern, self.roster, self.people)
        shifts["operators"] = less_the_absent(shifts, self.people, self.absences)
        shifts = self.stations.for_each(shifts).reset_index(drop=True)
        # A stop is taken from the start of its shift, which may have several parts.
        length, whole = shifts["end"] - shifts["start"], [shifts[key] for key in ("machine", "date", "shift")]
        left = self.hours_lost(shifts) - (length.groupby(whole).cumsum() - length)
        return shifts.assign(lost=left.clip(0, length))

    def hours_lost(self, shifts: pd.DataFrame) -> pd.Series:
        """Returns the hours that each of these shifts loses to Downtime.

        Blanks stand for all machines, all crews and the whole shift.
        """
        if self.downtime.empty:
            return pd.Series(0.0, shifts.index)
        stops = self.stations.for_each(day_by_day(self.downtime, shifts["date"]))
        wanted = shifts[["date", "machine", *DUTY]].astype({"date": "datetime64[s]"}).assign(at=shifts.index)
        both = wanted.merge(stops, on="date", suffixes=("", "_down"))
        machine, crew = both["machine_down"], both["crew_down"]
        both = both[
            (machine.isna() | (machine == both["machine"]))
            & (crew.isna() | (crew == both["crew"]) | (crew == both["shift"]))
        ]
        return both["hours"].fillna(DAY_HOURS).groupby(both["at"]).sum().reindex(shifts.index, fill_value=0.0)

    def timeline(self, shifts: pd.DataFrame, days: pd.DatetimeIndex, duties: int, wages: Floats) -> Timeline:
        """Returns the timeline of shifts with their duty, and `wages[overtime, duty]`.

        A shift that is cut short starts late.
        """
        shifts = shifts.assign(station=codes(shifts["machine"], self.stations.names))
        shifts["needed"] = self.operators_needed[shifts["station"]]
        shifts["operators"] = shifts.groupby(["date", "shift", "overtime"])["operators"].transform("max")
        usable = (shifts["lost"] < shifts["end"] - shifts["start"] - 1e-9) & ~(shifts["needed"] > shifts["operators"])
        shifts = shifts[usable].sort_values(["station", "date", "start"], kind="stable")
        # Operators are a limit only where there are too few for all machines at once.
        shift = ["date", "shift", "overtime"]
        needed = shifts["needed"].mask(shifts.duplicated(["station", *shift]), 0.0)
        short = needed.groupby([shifts[key] for key in shift]).transform("sum") > shifts["operators"] + 1e-9
        pools = shifts[short & (shifts["needed"] > 0)].groupby(shift)
        day = (shifts["date"] - days[0]).dt.days.to_numpy(int)
        midnight, overtime = DAY_HOURS * day - self.day_start, shifts["overtime"].to_numpy(bool)
        slots = records(
            len(day),
            machine=shifts["station"].to_numpy(int),
            day=day,
            duty=shifts["duty"].to_numpy(int),
            start=np.round(midnight + (shifts["start"] + shifts["lost"]).to_numpy(float), 9),
            end=np.round(midnight + shifts["end"].to_numpy(float), 9),
            overtime=overtime,
            wage=wages[overtime.astype(int), shifts["duty"].to_numpy(int)],
            pool=pools.ngroup().reindex(shifts.index, fill_value=NONE).to_numpy(int),
            rank=0,
            manned=True,
        )
        origin = days[0] + pd.Timedelta(minutes=round(60 * self.day_start))
        shape = len(self.stations.names), duties, len(days)
        return Timeline(origin, shape, slots, pools["operators"].first().to_numpy(float, copy=True))

    def review(self, days: pd.DatetimeIndex, added: list[str]) -> Iterator[Remark]:
        """Yields errors and warnings about the shifts and the roster on these days.

        The machines that a capacity plan has `added` are meant to come and go, and get no warning for that.
        """
        shifts = patterns.shifts_on(self.pattern, days)
        yield from patterns.contradictions(shifts)
        yield from rosters.contradictions(self.roster, days)
        empty = shifts[rosters.with_crews(shifts, self.roster)["crew"].isna() & (shifts["row"] != NONE)]
        if len(empty := empty.drop_duplicates(["date", "shift"]).sort_values("date")):
            first = f"{empty['shift'].iloc[0]} on {empty['date'].iloc[0]:%a %d %b}"
            cause = f"no crew is rostered for {counted(len(empty), 'shift')}, such as {first}, so nothing runs in them"
            yield Remark("Roster", cause, "If they are worked, add them to a crew's pattern")
        worked = shifts.groupby("machine")["date"].agg(["min", "max"]).reindex(self.pattern["machine"].unique())
        week = pd.Timedelta(days=7)
        idle = worked.index[~((worked["min"] < days[0] + week) & (worked["max"] > days[-1] - week))].drop(
            added, errors="ignore"
        )
        if len(rows := self.pattern.loc[self.pattern["machine"].isin(idle), "row"].unique()) and len(days) > 7:
            cause = (
                f"no row gives {listed(idle)} a shift in the period's first or last week, so nothing runs there then"
            )
            cure = "If that is not meant, add rows for those days. A machine that has rows of its own works only those"
            yield Remark("Shifts", cause, cure, tuple(row for row in rows if row != NONE), "from")


def repairs_among(downtime: pd.DataFrame) -> pd.DataFrame:
    """Returns the rows of Downtime that take a tool away."""
    return downtime[downtime["tool"].notna() & (downtime["hours"] != 0)]


def duties_of(shifts: pd.DataFrame) -> pd.DataFrame:
    """Returns the crew and shift of each duty, in the order of the day."""
    in_order = shifts.groupby(DUTY)["start"].min().reset_index().sort_values("start", kind="stable")
    return in_order[DUTY].reset_index(drop=True)


def duty_of(table: pd.DataFrame, duties: pd.DataFrame) -> np.ndarray:
    """Returns the place of each row's crew and shift among the duties, or NONE."""
    places = table[DUTY].astype("str").merge(duties[DUTY].assign(place=np.arange(len(duties))), how="left")["place"]
    return places.fillna(NONE).to_numpy(int)
