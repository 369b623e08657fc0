"""Rows of a work centre's log, shared out to its stations."""

import numpy as np
import pandas as pd

from ..plant.stations import Stations


def on_stations(log: pd.DataFrame, stations: Stations) -> pd.DataFrame:
    """Adds `centre`, and names a station under `machine`. `length` is that of each row's shift."""
    log = log.assign(centre=log["machine"])
    if not stations.any_shared:
        return log
    # Where a row holds more than a shift, the centre's rows are sums over its stations.
    hours = log["up_hours"].where(log["start"].isna())
    summed = (hours > log["length"] + 0.05).groupby(log["machine"]).transform("any")
    one_row = log.groupby(["machine", "date", "crew"])["machine"].transform("size").groupby(log["machine"])
    summed |= hours.isna() & log["start"].isna() & (one_row.transform("median") == 1)
    parts = log["stations"].where(summed, 1).astype(int)
    shared = ["quantity", "scrap", "up_hours", "setup_hours", "scheduled_hours"]
    log = log.assign(**{name: log[name] / parts for name in shared}).loc[log.index.repeat(parts)]
    station = log.groupby(level=0).cumcount().to_numpy() + 1
    for rows in log.groupby(["machine", "date", "crew"], dropna=False).indices.values():
        if log["stations"].iloc[rows[0]] > 1 and not summed[log.index[rows[0]]]:
            station[rows] = _first_free(log.iloc[rows])
    return stations.joined(log.assign(station=station).reset_index()).set_index("index").rename_axis(None)


def _first_free(rows: pd.DataFrame) -> np.ndarray:
    """Returns a station for each row.

    Each row goes to the station that has been free for longest: by the clock, or by the hours of its shift.
    """
    free, station = np.full(int(rows["stations"].iloc[0]), -np.inf), np.zeros(len(rows), int)
    hours, ends = rows["up_hours"].fillna(rows["length"]).to_numpy(), rows["end"].to_numpy("datetime64[s]")
    for at in np.argsort(rows["start"].to_numpy(), kind="stable"):
        station[at] = free.argmin()
        free[station[at]] = max(free.min(), 0) + hours[at] if np.isnat(ends[at]) else ends[at].astype(float)
    return station + 1
