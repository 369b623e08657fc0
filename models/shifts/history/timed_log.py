"""Log rows with a start and an end, cut into the shifts that they touch."""

import numpy as np
import pandas as pd

from ...interface.phrases import listed
from ...interface.remarks import Remark
from ...numerics.arrays import Flags, Floats, Ints
from ..plant.names import NONE

EPOCH = pd.Timestamp("1970-01-01")
HOUR = pd.Timedelta(hours=1)
OVERRUN_HOURS = 1.0
LONGEST_BOOKING, NEARLY_ALL, FEWEST_BOOKINGS = 2 * HOUR, 0.9, 5


def as_hours(moments: pd.Series) -> Floats:
    """Returns the hours since the epoch."""
    return ((moments - EPOCH) / HOUR).to_numpy(float)


def dates_touched(log: pd.DataFrame) -> pd.DatetimeIndex:
    """Returns the dates with the day before each, whose night shift may reach into it."""
    spans = pd.DataFrame({name: as_hours(log[name]) // 24 for name in ("start", "end")}).drop_duplicates()
    days = [day for first, last in spans.to_numpy(int).tolist() for day in range(first - 1, last + 1)]
    return pd.DatetimeIndex(np.unique(np.array(days, "datetime64[D]"))).as_unit("s")


def cut_at_shift_boundaries(log: pd.DataFrame, shifts: pd.DataFrame) -> pd.DataFrame:
    """Returns one piece per row and shift, with the row's quantity shared by time. Time outside all shifts has none.

    `shifts` are by work centre and time. `begins` and `ends` of a piece, and `opens` and `closes` of its shift, are
    hours from the midnight of its date.
    """
    centres = pd.Index(log["centre"].unique())
    shifts = shifts[shifts["machine"].isin(centres)]
    shifts = shifts.iloc[np.argsort(centres.get_indexer(pd.Index(shifts["machine"])), kind="stable")]
    # Each centre gets a stretch of one long axis, so that one search serves them all.
    base, span = as_hours(log["start"]).min(initial=0) - 100, np.ptp(np.r_[0, as_hours(log["end"])]) + 1e6
    ours, theirs = (span * centres.get_indexer(pd.Index(names)) - base for names in (log["centre"], shifts["machine"]))
    edges = (as_hours(shifts["date"]) + theirs)[:, None] + shifts[["start", "end"]].to_numpy(float)
    edges = np.r_[-np.inf, np.maximum.accumulate(edges.ravel()), np.inf]
    start, end = (as_hours(log[column]) + ours for column in ("start", "end"))
    first = np.searchsorted(edges, start + 1e-5, "right") - 1
    spans = np.maximum(np.searchsorted(edges, end - 1e-5, "right") - 1, first) - first + 1
    row = np.repeat(np.arange(len(log)), spans)
    part = first[row] + np.arange(len(row)) - np.repeat(np.cumsum(spans) - spans, spans)
    wide = edges[part + 1] - edges[part] > 1e-5
    row, part = row[wide], part[wide]
    found = shifts.reset_index(drop=True).reindex(np.where(part % 2 == 1, part // 2, NONE))
    is_open = ~_is_closed(row, found)
    row, part, found = row[is_open], part[is_open], found[is_open]
    begins, ends = np.maximum(start[row], edges[part]), np.minimum(end[row], edges[part + 1])
    opens = shifts["start"].min() if len(shifts) else 0.0
    by_clock = ((begins - ours[row] - opens + 1e-5) // 24).astype("datetime64[D]")
    date = np.where(found["date"].isna(), by_clock, found["date"].to_numpy("datetime64[D]"))
    midnight, length = ours[row] + 24 * date.astype(float), np.bincount(row, ends - begins)[row]
    pieces = log.iloc[row].reset_index(drop=True)
    pieces = pieces.assign(
        date=date.astype("datetime64[s]"),
        shift=found["shift"].array,
        begins=(begins - midnight).round(5),
        ends=(np.where(pieces["product"].notna() | (pieces["activity"] != "run"), ends, begins) - midnight).round(5),
        opens=found["start"].to_numpy(float),
        closes=found["end"].to_numpy(float),
        real_share=1 - np.divide(pieces["clock_change"].to_numpy(), length, out=np.zeros(len(row)), where=length > 0),
    )
    for column in ("quantity", "scrap", "setup_hours"):
        pieces[column] *= np.divide(ends - begins, length, out=np.ones(len(row)), where=length > 0)
    pieces["shift"] = pieces["shift"].mask(_is_overrun(pieces, ends - begins, spans[row] > 1, found))
    return _without_double_counting(pieces.iloc[np.argsort(begins - ours[row], kind="stable")].reset_index(drop=True))


def _is_closed(row: Ints, shifts: pd.DataFrame) -> Flags:
    """Returns which of a row's shifts were not worked.

    A job card stays open overnight and at the weekend, but nothing runs. That is time between shifts, or on a day off
    on which no row of the plant begins or ends, that a row passes through.
    """
    passed = (row == np.r_[NONE, row[:-1]]) & (row == np.r_[row[1:], NONE])
    no_sign_of_work = shifts["day_off"].eq(True) & ~shifts["date"].isin(shifts["date"][~passed].dropna().unique())
    return passed & (shifts["date"].isna() | no_sign_of_work).to_numpy()


def booked_by_date(log: pd.DataFrame, day_start: float) -> tuple[pd.DataFrame, list[Remark]]:
    """Returns the log with midnight bookings moved into their shift, and remarks about that.

    Brief rows that nearly all start at midnight were booked to a date. They follow each other in its first shift.
    """
    stamped = (log["start"] == log["start"].dt.normalize()) & (log["end"] - log["start"] <= LONGEST_BOOKING)
    of_machine = stamped.groupby(log["machine"])
    moved = stamped & (of_machine.transform("mean") >= NEARLY_ALL) & (of_machine.transform("sum") >= FEWEST_BOOKINGS)
    if not moved.any():
        return log, []
    cause = (
        f"the rows of {listed(log['machine'][moved].unique())} start at midnight, so they are taken as booked to"
        " a date,"
        " and worked in its first shift"
    )
    length = (log["end"] - log["start"])[moved]
    later = day_start * HOUR + length.groupby([log["machine"], log["start"]]).cumsum() - length
    later = {name: log[name].mask(moved, log[name] + later) for name in ("start", "end")}
    return log.assign(**later), [
        Remark("Shift log", cause, "Give the real times, or the shifts on Shifts", (), "start")
    ]


def _is_overrun(pieces: pd.DataFrame, hours: Floats, was_cut: np.ndarray, shifts: pd.DataFrame) -> pd.Series:
    """Returns which pieces of rows only overran into a shift.

    A shift that holds only the last or first minutes of its neighbour's work was not worked.
    """
    start, end = (shifts[name].to_numpy(float) for name in ("start", "end"))
    at_an_end = (pieces["ends"] < start + OVERRUN_HOURS) | (pieces["begins"] > end - OVERRUN_HOURS)
    shift = pieces.groupby(["date", "shift", "machine"], dropna=False).ngroup()
    brief = pd.Series(hours).groupby(shift).transform("sum") < np.minimum(OVERRUN_HOURS, (end - start) / 4)
    return brief & at_an_end.groupby(shift).transform("all") & pd.Series(was_cut).groupby(shift).transform("any")


def _without_double_counting(pieces: pd.DataFrame) -> pd.DataFrame:
    """Returns the pieces with hours that do not overlap.

    Rows that overlap on one machine share the time that they cover together.
    """
    shift = pieces.groupby(["date", "shift", "machine"], dropna=False).ngroup()
    covered_until = pieces["ends"].groupby(shift).cummax().groupby(shift).shift().fillna(-np.inf)
    fresh = (pieces["ends"] - np.maximum(pieces["begins"], covered_until)).clip(lower=0)
    length = pieces["ends"] - pieces["begins"]
    hours = length * fresh.groupby(shift).transform("sum") / length.groupby(shift).transform("sum")
    hours = (hours * pieces["real_share"]).fillna(0.0)
    # A run's clock times include the setup that the same row gives.
    setup = pieces["setup_hours"].where((pieces["activity"] == "run") & (pieces["setup_hours"] < hours), 0.0)
    return pieces.assign(hours=(hours - setup).round(4), clock_hours=hours.round(4))
