"""The shifts of a day, where no Shifts sheet gives them: their names, their order and their times."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...interface.steps import Settings
from ..plant.calendar.pattern import as_pattern, hours_of
from ..plant.names import in_natural_order
from .timed_log import as_hours

RECENT = pd.Timedelta(weeks=8)
FEWEST_DAYS = 5  # a shorter log shows no pattern
TIMES_OF_DAY = [
    "early früh frueh morning matin mañana manha manhã mattin ochtend first 1st",
    "day tag jour día dia giorn",
    "second 2nd afternoon late spät spaet swing après apres tarde pomerig middag",
    "evening soir sera avond",
    "third 3rd night nacht nuit noche noite notte graveyard",
]
QUIET = 0.15  # of the busiest quarter of an hour
FEWEST_CLOSED_HOURS, SHORTEST_DAY, USUAL_LENGTHS = 2, 4, (8.0, 12.0)


@dataclass(frozen=True)
class WorkingDay:
    """Shifts of one length that follow each other."""

    shifts: list[str]
    start: float
    hours: float

    @property
    def most_shifts(self) -> int:
        return _shifts_in_a_day(self.hours)

    def every_day(self, machines: list[str]) -> pd.DataFrame:
        """Returns the pattern in which all machines work all of them."""
        names = ["machine", "turn", "weekday"]
        turns = range(min(len(self.shifts), self.most_shifts))
        rows = pd.MultiIndex.from_product([machines, turns, range(7)], names=names).to_frame(index=False)
        start = self.start + self.hours * rows["turn"]
        return as_pattern(
            rows.assign(shift=[self.shifts[at] for at in rows["turn"]], start=start, end=start + self.hours)
        )


def _shifts_in_a_day(hours: float) -> int:
    """Returns how many of this length fit."""
    return int(24 / hours + 1e-9)


def numbered(count: int) -> list[str]:
    """Returns names for shifts that have none: 1, 2, 3."""
    return [str(number + 1) for number in range(count)]


def time_of_day(name: str) -> int | None:
    """Returns the place in the day that a name such as Early or Night gives its shift; None for other names."""
    ranks = (rank for rank, words in enumerate(TIMES_OF_DAY) if name.casefold().startswith(tuple(words.split())))
    return next(ranks, None)


def by_name(names: list[str]) -> list[str]:
    """Returns the shifts in the order of the day, as far as their names tell it."""
    return sorted(in_natural_order(names), key=lambda name: (time_of_day(name) is None, time_of_day(name) or 0))


def names_tell_the_order(names: list[str]) -> bool:
    """Returns whether all are numbers, or all words for a time of day."""
    return len(names) < 2 or all(time_of_day(name) is not None for name in names) or all(map(str.isdecimal, names))


def day_by_the_clock(log: pd.DataFrame, names: list[str], settings: Settings) -> WorkingDay:
    """Returns the day's shifts from the settings and, where those are blank, from the times of the log's `start` and
    `end`.

    The shifts get these `names` if they fit in a day, and otherwise numbers.
    """
    start, hours, open_hours = hours_of(settings["day_start"]), float(settings["shift_hours"]), 24.0
    log = log[log["start"] > log["start"].max() - RECENT]
    if log["start"].dt.normalize().nunique() >= FEWEST_DAYS:
        own_start, own_hours = ("day_start" in settings["given"]), ("shift_hours" in settings["given"])
        opens, closes = _opening_hours(log)
        if closes - opens < 24:
            start = start if own_start else opens
            open_hours = (closes - start) % 24 or 24.0
            count = len(names) if 4 <= open_hours / max(len(names), 1) <= 12 and names else round(open_hours / 8 - 0.01)
            hours = hours if own_hours or own_start or open_hours < SHORTEST_DAY else open_hours / max(count, 1)
        else:
            starts = [start] if own_start else [start, *np.arange(5, 13, 0.5).tolist()]
            start, hours = _handovers(log, starts, [hours] if own_hours else list(USUAL_LENGTHS))
    most = _shifts_in_a_day(hours)
    count = int(np.clip(np.ceil(open_hours / hours - 0.125), 1, most))
    return WorkingDay(names if 0 < len(names) <= most else numbered(count), start, hours)


def _opening_hours(log: pd.DataFrame) -> tuple[float, float]:
    """Returns what is left of the day without its longest quiet stretch, to the half hour."""
    first, last = (np.round(4 * as_hours(log[name])).astype(int) for name in ("start", "end"))
    last = np.minimum(last - first, 96) + first % 96
    busy = (np.bincount(first % 96, minlength=192) - np.bincount(last, minlength=192)).cumsum().reshape(2, 96).sum(0)
    edges = np.flatnonzero(np.diff(np.r_[0, np.tile(busy < QUIET * busy.max(), 2), 0])).reshape(-1, 2)
    quiet_from, quiet_until = max(edges.tolist(), key=lambda ends: ends[1] - ends[0], default=(0, 0))
    if quiet_until - quiet_from < 4 * FEWEST_CLOSED_HOURS:
        return 0.0, 24.0
    # Work starts and ends raggedly; the day is where half of the usual work goes on, if that is near.
    usual = np.tile(busy >= np.median(busy[busy >= QUIET * busy.max()]) / 2, 4)
    opens, closes = quiet_until, quiet_from + 96
    opens += int(usual[opens : opens + 4].argmax())
    closes -= int(usual[closes - 4 : closes][::-1].argmax())
    opens, closes = opens // 2 / 2, -(-closes // 2) / 2
    return opens % 24, opens % 24 + closes - opens


def _handovers(log: pd.DataFrame, starts: list[float], lengths: list[float]) -> tuple[float, float]:
    """Returns the start and length of shifts at whose changes most rows begin; the first, unless another is clearly
    right.
    """
    began = np.round(2 * as_hours(log["start"])) / 2
    share = {(start, hours): float(np.mean((began - start) % 24 % hours == 0)) for hours in lengths for start in starts}
    best = max(share, key=lambda choice: share[choice])
    first = starts[0], lengths[0]
    return best if share[best] > max(0.5, 1.3 * share[first]) else first
