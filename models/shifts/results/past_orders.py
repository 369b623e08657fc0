"""What has become of the orders that were due before the plan starts. These are facts from the log, and no chances."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...numerics.arrays import Flags, Floats
from ..plant.calendar.period import DAY, daily_totals
from ..plant.names import codes
from ..plant.plant import Plant

NOTHING = 1e-6  # of an order


class PastOrders(NamedTuple):
    """Each is per order of the plant."""

    is_past: Flags
    short: Floats  # the units that it lacked on its due day; 0 if that is still to come
    finished_on: pd.Series  # blank unless it was finished in this period, and before the plan starts

    @classmethod
    def of(cls, plant: Plant) -> "PastOrders":
        """Returns what became of the orders that were due before the plan begins.

        The stock of an earlier day is today's, less what has been made since.
        """
        is_past = (plant.orders["due"] < plant.days[0]).to_numpy()
        short, finished_on = np.zeros(len(is_past)), np.full(len(is_past), np.datetime64("NaT", "s"))
        if is_past.any():
            rows = np.flatnonzero(is_past)[np.argsort(plant.orders["due"].to_numpy()[is_past], kind="stable")]
            orders, days = plant.orders.iloc[rows], pd.date_range(plant.period.first - DAY, plant.days[0])
            entries = plant.history.entries[plant.history.entries["date"] > days[0]]
            made = daily_totals(entries if plant.period.as_of else entries[:0], "date", plant.products, days)
            made = (made[plant.parts.lead] * plant.parts.ratio[:, None]).cumsum(1)
            stock = (plant.stock[:, None] - (made[:, -1:] - made))[codes(orders["product"], plant.products)]
            up_to = orders.groupby("product")["quantity"].cumsum().to_numpy(float)[:, None]
            lacking = np.where(stock < up_to * (1 - NOTHING), up_to - stock, 0.0)
            due = np.maximum((orders["due"] - days[0]).dt.days.to_numpy(int), 0)
            short[rows] = np.minimum(lacking[np.arange(len(rows)), due], orders["quantity"])
            is_finished = (lacking[:, 0] > 0) & (lacking[:, -1] == 0)
            finished_on[rows[is_finished]] = days[(lacking[is_finished] == 0).argmax(1)]
        return cls(is_past, short, pd.Series(finished_on))
