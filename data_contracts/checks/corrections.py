"""Which rows of history a later drop replaces."""

from collections import Counter

import numpy as np
import pandas as pd

from ..declaration import Settings
from ..parsing.records import Records

# Days of a drop that lie further apart are separate periods, so that correcting one old day keeps the months since.
LONGEST_GAP_DAYS = 7


def superseded(records: Records, settings: Settings) -> pd.Index:
    """Returns the rows that no longer count.

    Dated history: those in a period that a later drop covers, of the machines or products that it has. Undated history:
    a drop that a later one holds whole.
    """
    frame, drop_number = records.frame, records.drop_numbers
    if drop_number.max(initial=0) == 0:
        return frame.index[:0]
    old = np.zeros(len(frame), bool)
    if records.table.period:
        days = records.table.period(frame, settings).to_numpy("datetime64[D]")
        by_name = {body.drop_number for body in records.bodies if body.corrects_by_name}
        for later in np.unique(drop_number)[1:]:
            is_covered = _within(days, np.unique(days[(drop_number == later) & ~np.isnat(days)]))
            if records.table.corrected_by and later in by_name:
                names = frame[records.table.corrected_by]
                is_covered &= names.isin(names[drop_number == later].unique()).to_numpy()
            old |= (drop_number < later) & is_covered
    else:
        rows = {
            number: Counter(map(tuple, rows.astype(str).fillna("").to_numpy()))
            for number, rows in frame.groupby(drop_number)
        }
        old = np.isin(
            drop_number,
            [
                n
                for n in np.unique(drop_number)
                if any(rows[n] <= rows[m] for m in np.unique(drop_number[drop_number > n]))
            ],
        )
    return frame.index[old]


def _within(days: np.ndarray, covered: np.ndarray) -> np.ndarray:
    if len(covered) == 0:
        return np.zeros(len(days), bool)
    after = np.minimum(np.searchsorted(covered, days), len(covered) - 1)
    bridged = (
        (after > 0)
        & (days < covered[after])
        & (covered[after] - covered[after - 1] <= np.timedelta64(LONGEST_GAP_DAYS, "D"))
    )
    return (covered[after] == days) | bridged
