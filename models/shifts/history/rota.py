"""Which crew worked which shift in the log, and the rota that repeats in that.

`worked` has a row for each shift of a machine: machine, date, crew, shift and turn (which sorts a day's shifts).
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..plant.calendar.roster import DAY_OFF
from ..plant.names import NONE, codes, in_natural_order
from .working_day import numbered

LONGEST_CYCLE, WINDOWS = 56, (112, 56, 28)  # days
REPEATS = 0.9  # of the shifts must be as the cycle has them
STEADY = 0.8  # of the days must have the crews in one order, or have the same shifts as a week before
FEWEST_REPEATS, SHUTDOWN_DAYS, FORTNIGHT = 6, 8, 14


def teams(worked: pd.DataFrame) -> pd.Series:
    """Returns, for each row, a label that machines share if they share any crew."""
    pairs = worked[["machine", "crew"]].drop_duplicates()
    label = pd.Series(pd.factorize(pairs["machine"])[0], pairs.index)
    while not label.equals(
        lower := label.groupby(pairs["crew"]).transform("min").groupby(pairs["machine"]).transform("min")
    ):
        label = lower
    return worked["machine"].map(label.groupby(pairs["machine"]).first())


def places_in_the_day(worked: pd.DataFrame, name: str) -> pd.DataFrame:
    """Returns team, date, the column `name`, its `place` among that day's, and whether the day is as `full` as the
    usual.
    """
    days = worked.groupby(["team", "date", name], as_index=False).agg({"turn": "min"})
    count = days.groupby(["team", "date"])["turn"].transform("size")
    place = days.groupby(["team", "date"])["turn"].rank(method="first").astype(int) - 1
    return days.assign(
        place=place, full=count == count.groupby(days["team"]).transform(lambda values: values.mode().max())
    )


def logged_order(places: pd.DataFrame, name: str) -> list[str] | None:
    """Returns the order that the rows of a day keep, if they keep one."""
    full = places[places["full"]]
    if full.empty or (full["place"] == full.groupby(name)["place"].transform("median")).mean() < STEADY:
        return None
    usual = full.groupby(name)["place"].median()
    return sorted(in_natural_order(places[name]), key=lambda shift: usual.get(shift, np.inf))


def numbered_shifts(worked: pd.DataFrame, places: pd.DataFrame) -> pd.Series:
    """Returns each row's shift by its crew's place in the day.

    On a day with a shift missing, it is where it was last.
    """
    crew = places["place"].where(places["full"]).groupby([places["team"], places["crew"]])
    place = crew.ffill().fillna(crew.bfill()).fillna(places["place"]).astype(int)
    named = places.assign(shift=np.array(numbered(place.max() + 1))[place])[["team", "date", "crew", "shift"]]
    return worked[["team", "date", "crew"]].merge(named, how="left")["shift"].astype("str").set_axis(worked.index)


def rota_of(worked: pd.DataFrame, holidays: pd.Series) -> tuple[pd.DataFrame, bool] | None:
    """Returns crew, start and pattern of one team, and whether its days off ignore the week.

    None if nothing repeats.
    """
    crews, shifts = (in_natural_order(worked[name]) for name in ("crew", "shift"))
    last = worked["date"].max()
    commonest = worked[["date", "shift", "crew"]].value_counts().reset_index().drop_duplicates(["date", "shift"])
    for window in WINDOWS:
        recent = commonest[(last - commonest["date"]).dt.days < window]
        days = pd.date_range(recent["date"].min(), last)
        grid = np.full((len(days), len(shifts)), NONE)
        grid[days.get_indexer(pd.Index(recent["date"])), codes(recent["shift"], shifts)] = codes(recent["crew"], crews)
        counts = ~days.isin(holidays) & ~_in_shutdown((grid == NONE).all(1))
        for cycle, own_days_off, needed in _cycles(grid, counts):
            usual, repeats = _usual(grid, counts[:, None] & ((grid != NONE) | own_days_off), cycle)
            if repeats >= needed:
                return _as_roster(usual, own_days_off, days[0], crews, shifts), own_days_off
    return None


def _in_shutdown(closed: np.ndarray) -> np.ndarray:
    stretch = pd.Series(closed).groupby(np.cumsum(~closed)).transform("sum")
    return closed & (stretch >= SHUTDOWN_DAYS).to_numpy()


def _cycles(grid: np.ndarray, counts: np.ndarray) -> Iterator[tuple[int, bool, float]]:
    """Yields each cycle's days, whether the days off are part of it, and the share of shifts that must repeat.

    The shortest comes first. They are part of it if the week does not explain them; or nearly does, and a fortnight
    does without exception.
    """
    weekly = _usual((grid != NONE).astype(int), counts[:, None] & (grid == grid), 7)
    if 0 < weekly[1] < STEADY + 0.05:
        yield from ((cycle, True, (1 + REPEATS) / 2) for cycle in range(2, LONGEST_CYCLE + 1))
    elif weekly[1] < 1 and len(grid) >= 3 * FORTNIGHT:
        yield FORTNIGHT, True, 1.0
    step = 1 if weekly[0].all() else 7
    yield from ((cycle, False, REPEATS) for cycle in range(step, LONGEST_CYCLE + 1, step))


def _usual(grid: np.ndarray, counts: np.ndarray, cycle: int) -> tuple[np.ndarray, float]:
    """Returns the commonest value on each day of the cycle, and the share of repeats that have it; 0 if they are too
    few.
    """
    day, shift = np.nonzero(counts)
    tally = np.zeros((cycle, grid.shape[1], grid.max() + 2), int)
    np.add.at(tally, (day % cycle, shift, grid[day, shift] + 1), 1)
    seen = tally.sum(2)
    repeats, alike = (np.maximum(values - 1, 0).sum() for values in (seen, tally.max(2)))
    enough = repeats >= max(FEWEST_REPEATS, np.count_nonzero(seen) / 3)
    return tally.argmax(2) - 1, alike / repeats if enough else 0.0


def _as_roster(
    usual: np.ndarray, own_days_off: bool, start: pd.Timestamp, crews: list[str], shifts: list[str]
) -> pd.DataFrame:
    """Returns the crews' usual shifts as rows of a roster.

    A shift that the log happens not to show goes to the crew that had it the day before, if that is free.
    """
    weekdays = np.arange(len(usual)) % 7
    for day, shift in [] if own_days_off else np.argwhere(usual == NONE).tolist():
        if (usual[weekdays == day % 7, shift] != NONE).any() and usual[day - 1, shift] not in usual[day]:
            usual[day, shift] = usual[day - 1, shift]
    rows = [
        (crew, start, tuple(shifts[row.index(at)] if at in row else DAY_OFF for row in usual.tolist()))
        for at, crew in enumerate(crews)
        if at in usual
    ]
    return pd.DataFrame(rows, columns=["crew", "start", "pattern"])
