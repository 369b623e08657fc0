"""Customers whose true habits are known."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats

KINDS = ("steady", "seasonal", "lumpy", "growing", "steady", "drifting")
WEEKDAYS = np.array([1.7, 1.5, 1.4, 1.3, 1.1, 0, 0])
FIRST, WEEKS = pd.Timestamp("2022-01-03"), 330  # the truth is laid down for these
SHARED_SD, OWN_SD, DRIFT_SD = 0.1, 0.12, 0.03  # of a week


@dataclass(frozen=True)
class Customers:
    """Products take the `KINDS` in turn. They share good and bad weeks."""

    seed: int
    per_day: Mapping[str, float]  # each product's mean, around `today`
    today: pd.Timestamp

    def orders(self, first: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
        """Returns rows of Order history, from `first` up to but not including `end`."""
        days = pd.date_range(first, end, inclusive="left")
        [daily] = self.draw(np.random.default_rng([self.seed, first.toordinal()]), 1, days)
        day, product = np.nonzero(daily.T)
        return pd.DataFrame(
            {"product": np.array(list(self.per_day))[product], "date": days[day], "quantity": daily[product, day]}
        )

    def draw(self, rng: np.random.Generator, count: int, days: pd.DatetimeIndex) -> Floats:
        """Returns orders as [draw, product, day]. Levels, seasons and drift are the same in every draw."""
        kind, week = np.resize(KINDS, len(self.per_day))[:, None], (days - FIRST).days.to_numpy() // 7
        years = (days - self.today).days.to_numpy() / 365.25
        phase, steps = (np.random.default_rng([self.seed, part]) for part in range(2))
        drift = DRIFT_SD * steps.standard_normal((len(kind), WEEKS)).cumsum(1)
        level = np.select(
            [kind == "seasonal", kind == "growing", kind == "drifting"],
            [
                1 + 0.5 * np.sin(2 * np.pi * (years + phase.random(kind.shape))),
                np.exp(0.4 * years),
                np.exp(drift[:, week] - drift[:, [(self.today - FIRST).days // 7]]),
            ],
            1.0,
        )
        shared, individual = (rng.standard_normal((count, size, np.ptp(week) + 1)) for size in (1, len(kind)))
        noise = np.exp(SHARED_SD * shared + OWN_SD * individual - (SHARED_SD**2 + OWN_SD**2) / 2)[
            ..., week - week.min()
        ]
        mean = np.array(list(self.per_day.values()))[:, None] * level * noise * WEEKDAYS[days.day_of_week]
        orders_a_day = np.where(kind == "lumpy", 0.2, 6.0)
        orders = rng.poisson(orders_a_day, mean.shape)
        return np.round(mean * rng.gamma(2 * orders, 0.5) / orders_a_day)
