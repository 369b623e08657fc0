"""Lists of appointments, and how long each may take."""

from dataclasses import dataclass, replace

import numpy as np

from ..common.time_axis import TimeAxis
from ..numerics.arrays import Floats, Ints
from ..uncertainty.distributions import Distribution, levels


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
        """Returns a quantile of one appointment's duration, where a no-show takes no time."""
        absent = self.no_show[at]
        return np.where(level < absent, 0.0, self.durations[at].quantile((level - absent) / max(1 - absent, 1e-12)))

    def draw(self, rng: np.random.Generator, count: int, stratified: bool = False) -> Floats:
        """Returns durations as [appointment, draw]."""
        return np.array([self.quantile(at, levels(rng, count, stratified)) for at in range(len(self.appointments))])

    def reordered(self, order: Ints) -> "Session":
        lists = {name: [getattr(self, name)[at] for at in order] for name in ("appointments", "durations")}
        return replace(
            self, **lists, **{name: getattr(self, name)[order] for name in ("no_show", "waiting_cost", "idle_cost")}
        )

    def made_convex(self) -> "Session":
        """Lowers each idle cost to at most the idle plus waiting cost of the appointment before.

        Above that the cost is not convex, and the LP would make one appointment wait to avoid idling before the next.
        """
        idle = self.idle_cost.copy()
        for at in range(2, len(idle)):
            idle[at] = min(idle[at], idle[at - 1] + self.waiting_cost[at - 1])
        return replace(self, idle_cost=idle)

    @property
    def means(self) -> Floats:
        """The mean durations, with no-shows counted as 0."""
        return (1 - self.no_show) * [duration.mean for duration in self.durations]

    @property
    def is_convex(self) -> bool:
        """Whether the cost is convex in the times; see `made_convex`."""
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
