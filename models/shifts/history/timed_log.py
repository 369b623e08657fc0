"""Log rows with a start and an end, cut into the shifts that they touch."""

import datetime as dt

import numpy as np
import pandas as pd

from ...arrays import Floats

EPOCH = pd.Timestamp("1970-01-01")
HOUR = pd.Timedelta(hours=1)


def cut_at_shift_boundaries(
    log: pd.DataFrame, crews: list[str], day_start: dt.time, shift_hours: float
) -> pd.DataFrame:
    """One piece per row and shift, with the row's quantity shared by time. Time outside all shifts has no crew."""
    origin = EPOCH + pd.Timedelta(hours=day_start.hour, minutes=day_start.minute)
    start, end = (((log[column] - origin) / HOUR).to_numpy(float) for column in ("start", "end"))
    edges = np.arange(len(crews) + 1) * shift_hours
    edges = edges[edges < 24 - 1e-9]
    first = _shift_number(start, edges)
    spans = np.maximum(_shift_number(end - 1e-6, edges), first) - first + 1
    row = np.repeat(np.arange(len(log)), spans)
    day, part = np.divmod(first[row] + np.arange(len(row)) - np.repeat(np.cumsum(spans) - spans, spans), len(edges))
    begins = np.maximum(start[row], 24 * day + edges[part])
    ends = np.minimum(end[row], 24 * day + np.r_[edges[1:], 24][part])
    length = (end - start)[row]
    pieces = log.iloc[row].assign(
        date=EPOCH + pd.to_timedelta(day, unit="D"),
        crew=pd.array(np.array([*crews, None])[part], dtype="str"),
        begins=begins,
        ends=np.where((log["product"].notna() | (log["activity"] != "run")).to_numpy()[row], ends, begins),
        scheduled_hours=np.nan,
    )
    for column in ("quantity", "setup_hours"):
        pieces[column] *= np.divide(ends - begins, length, out=np.ones(len(row)), where=length > 0)
    pieces["real_share"] = 1 - np.divide(
        pieces["clock_change"].to_numpy(), length, out=np.zeros(len(row)), where=length > 0
    )
    return _without_double_counting(pieces.sort_values("begins", kind="stable").reset_index(drop=True))


def _shift_number(hours: Floats, edges: Floats) -> Floats:
    day, within = np.divmod(hours + 1e-7, 24)
    return day.astype(int) * len(edges) + np.searchsorted(edges, within, side="right") - 1


def _without_double_counting(pieces: pd.DataFrame) -> pd.DataFrame:
    """Rows that overlap on one machine share the time that they cover together."""
    shift = pieces.groupby(["date", "crew", "machine"], dropna=False).ngroup()
    covered_until = pieces["ends"].groupby(shift).cummax().groupby(shift).shift().fillna(-np.inf)
    fresh = (pieces["ends"] - np.maximum(pieces["begins"], covered_until)).clip(lower=0)
    length = pieces["ends"] - pieces["begins"]
    hours = length * fresh.groupby(shift).transform("sum") / length.groupby(shift).transform("sum")
    hours = (hours * pieces["real_share"]).fillna(0.0)
    # A run's clock times include the setup that the same row gives.
    setup = pieces["setup_hours"].where((pieces["activity"] == "run") & (pieces["setup_hours"] < hours), 0.0)
    return pieces.assign(hours=(hours - setup).round(6))
