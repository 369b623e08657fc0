"""Possible months, drawn from the forecasts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...forecasts.rates import Rates
from ...forecasts.scrap import Scrap
from ...forecasts.up_time import UpTime
from ...numerics.arrays import Floats, Ints
from ..plant.plant import Plant
from .waits import Waits


class Draws(NamedTuple):
    """Every plan meets the same luck in them, so that comparisons are paired."""

    up: Floats  # share of the slot that runs, [draw, slot]
    noise: Floats  # how far the slot's speed strays, in standard deviations, [draw, slot]
    rate: Floats  # the month's mean rate, [draw, route, duty]
    noise_sd: Floats  # [draw, product]
    usage: Floats  # units started for a good one, [draw, product]
    sales: Floats  # so far, on top of the firm orders: [draw, product that is made to stock, day]
    wait: Floats  # the factor on the stated wait, [draw, route that has one]
    setup: Floats  # the factor on the hours of a changeover, [draw, route]; it has no columns if none varies

    @property
    def size(self) -> int:
        return len(self.up)

    def part(self, first: int, end: int) -> "Draws":
        return self.taken(slice(first, end))

    def taken(self, chosen: Ints | slice) -> "Draws":
        return Draws(*(values[chosen] for values in self))

    def followed_by(self, others: "Draws") -> "Draws":
        """Returns both in one. The changeovers of the `others` may vary even if these do not."""
        as_stated = np.ones((self.size, others.setup.shape[1]), others.setup.dtype)
        padded = self if self.setup.shape[1] else self._replace(setup=as_stated)
        return Draws(*map(np.concatenate, zip(padded, others, strict=True)))


def draw_months(
    plant: Plant, up_time: UpTime, rates: Rates, scrap: Scrap, waits: Waits, rng: np.random.Generator, count: int
) -> Draws:
    """Returns up-time, speeds, scrap and sales for this many months."""
    slots = plant.timeline.slots
    shares = up_time.draw_outside_long_stops(rng, count, len(plant.days), per_week=7)
    up = shares[:, slots["machine"], slots["duty"], slots["day"]]
    if up_time.long_stops is not None:
        # Stops begin and are mended in regular shifts, so overtime finds a machine as the last of those left it.
        turn = pd.Series(~slots["overtime"]).groupby(slots["machine"]).cumsum().to_numpy()
        down = up_time.long_stops.draw(rng, count, turn.max(initial=1))
        up *= ~(down[:, slots["machine"], turn - 1] & (turn > 0))
    up[:, plant.process.is_supplier[slots["machine"]]] = 1.0
    length = up * (plant.timeline.hours / plant.limits.shift_hours).astype(np.float32)
    noise = rates.noise.draw(rng, count, slots["machine"], slots["day"] // 7, length)
    noise = noise.astype(np.float32, copy=False)  # for another type, the simulator would be compiled again
    rate = rates.draw(rng, count).reshape(count, len(plant.route_product), len(plant.duties))
    noise_sd = rates.noise.draw_sd(rng, count)[:, : len(plant.products)]
    usage, sales = scrap.draw_usage(rng, count), np.zeros((count, 0, len(plant.days)), np.float32)
    if plant.stocking:
        sales = plant.stocking.outlook.in_the_period.draw(rng, count).cumsum(-1)
    has_wait = plant.process.has_wait
    wait = waits.draw(rng, count)[:, has_wait] if has_wait.any() else np.zeros((count, 0))
    setup = rates.draw_setups(rng, count)
    return Draws(*(np.ascontiguousarray(part) for part in (up, noise, rate, noise_sd, usage, sales, wait, setup)))
