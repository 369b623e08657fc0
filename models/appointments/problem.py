"""Lists of appointments, and how long each may take."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..clock_times import TimeAxis
from ..distributions import Distribution, levels
from ..forecasts.samples import ENOUGH_VALUES, pooled_durations
from ..remarks import Remark, about_rows, blocks, listed, unknown_names
from ..steps import Plans, Prepared, Settings, Tables

MOST_PER_LIST = 500


@dataclass(frozen=True)
class Session:
    """One list, in the order in which it is seen."""

    name: str | None
    appointments: list[str]
    durations: list[Distribution]
    no_show: Floats
    waiting_cost: Floats  # already times the chance of coming: only those who come wait
    idle_cost: Floats  # for the idle time before each
    day_length: float
    overtime_cost: float

    def quantile(self, at: int, level: Floats) -> Floats:
        """A no-show takes no time."""
        absent = self.no_show[at]
        return np.where(level < absent, 0.0, self.durations[at].quantile((level - absent) / max(1 - absent, 1e-12)))

    def draw(self, rng: np.random.Generator, count: int, stratified: bool = False) -> Floats:
        """[appointment, draw]"""
        return np.array(
            [self.quantile(at, levels(rng, count, 1, stratified)[0]) for at in range(len(self.appointments))]
        )

    def reordered(self, order: Ints) -> "Session":
        lists = {name: [getattr(self, name)[at] for at in order] for name in ("appointments", "durations")}
        return replace(
            self, **lists, **{name: getattr(self, name)[order] for name in ("no_show", "waiting_cost", "idle_cost")}
        )

    def made_convex(self) -> "Session":
        """The dearest idle costs, none above the real ones, for which waiting is never faked to hide idleness."""
        idle = self.idle_cost.copy()
        for at in range(2, len(idle)):
            idle[at] = min(idle[at], idle[at - 1] + self.waiting_cost[at - 1])
        return replace(self, idle_cost=idle)

    @property
    def means(self) -> Floats:
        return (1 - self.no_show) * [duration.mean for duration in self.durations]

    @property
    def is_convex(self) -> bool:
        return bool((self.made_convex().idle_cost == self.idle_cost).all())

    @property
    def is_certain(self) -> bool:
        return all(duration.is_certain for duration in self.durations) and bool((self.no_show % 1 == 0).all())


@dataclass(frozen=True)
class Problem:
    sessions: list[Session]
    resequence: bool
    round_to: float | None
    axis: TimeAxis


def prepare(tables: Tables, settings: Settings, earlier: Plans) -> Prepared:
    rows, history = tables["Appointments"], tables["Durations"]
    kinds, seen = rows["kind"][rows["duration"].isna()], history["kind"].value_counts()
    remarks = unknown_names("Appointments", kinds, list(seen.index), "Durations")
    thin = kinds[kinds.map(seen) < ENOUGH_VALUES]
    cause = f"under {ENOUGH_VALUES} past durations for {listed(thin.unique())}; the spread is partly borrowed"
    remarks += about_rows("Appointments", thin, "kind", cause, "Add history, or give a duration", blocking=False)
    if settings["overtime_cost"] and settings["day_length"] is None:
        remarks.append(
            Remark("Settings", "with no day_length there is no overtime", "Set day_length", column="overtime_cost")
        )
    if rows.groupby("list", dropna=False).size().max() > MOST_PER_LIST:
        remarks.append(
            Remark(
                "Appointments",
                f"a list has over {MOST_PER_LIST} appointments, which is the limit",
                "Name each room and day under list",
                blocking=True,
            )
        )
    return Prepared(None if blocks(remarks) else (tables, settings), remarks)


def forecast(prepared: tuple[Tables, Settings], finished: Plans) -> Problem:
    tables, settings = prepared
    learned = pooled_durations(tables["Durations"]["duration"], tables["Durations"]["kind"])
    sessions = [
        Session(
            name=None if pd.isna(own["list"].iloc[0]) else str(name),
            appointments=list(own["appointment"]),
            durations=[
                Distribution(*given) if isinstance(given, tuple) else learned[kind]
                for given, kind in zip(own["duration"], own["kind"], strict=True)
            ],
            no_show=own["no_show"].to_numpy().copy(),
            waiting_cost=(own["waiting_cost"].fillna(settings["waiting_cost"]) * (1 - own["no_show"]))
            .to_numpy()
            .copy(),
            idle_cost=own["idle_cost"].fillna(settings["idle_cost"]).to_numpy().copy(),
            day_length=np.inf if settings["day_length"] is None else settings["day_length"],
            overtime_cost=0.0 if settings["day_length"] is None else settings["overtime_cost"],
        )
        for name, own in tables["Appointments"].groupby("list", sort=False, dropna=False)
    ]
    return Problem(sessions, settings["resequence"], settings["round_to"], TimeAxis.of(settings))
