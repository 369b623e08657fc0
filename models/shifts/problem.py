"""A plant with its forecasts, and the months that could happen there."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..forecasts.rates import Rates, empirical_rates, fit_rates
from ..forecasts.up_time import UpTime, empirical_up_time, fit_up_time
from .history import History
from .plant import Plant

OLDEST_MONTHS = 24  # older history says nothing more about next month, and slows the fit


@dataclass(frozen=True)
class Draws:
    """Possible months. Every schedule meets the same luck in them, so that comparisons are paired."""

    up: Floats  # share of the shift that runs, [draw, machine, crew, day]
    rate: Floats  # the month's mean rate, [draw, route, crew]
    noise_sd: Floats  # [draw, product]
    noise_key: Floats  # per draw: seeds each run's own noise, which is too large to store
    short_run_power: float

    def __len__(self) -> int:
        return len(self.up)

    def __getitem__(self, part: slice) -> "Draws":
        return Draws(self.up[part], self.rate[part], self.noise_sd[part], self.noise_key[part], self.short_run_power)


@dataclass(frozen=True)
class Problem:
    """All that `solve` needs."""

    plant: Plant
    up_time: UpTime
    rates: Rates

    @property
    def rate(self) -> Floats:
        """Expected output per running hour, [route, crew]."""
        return self.rates.mean.reshape(len(self.plant.route_product), len(self.plant.crews))

    @property
    def pace(self) -> Floats:
        """Expected output per scheduled hour, [route, crew]."""
        return self.rate * self.up_time.mean[self.plant.route_machine]

    def draw(self, rng: np.random.Generator, count: int) -> Draws:
        return Draws(
            self.up_time.draw(rng, count, len(self.plant.days)),
            self.rates.draw(rng, count).reshape(count, *self.rate.shape),
            self.rates.noise.draw_sd(rng, count),
            rng.integers(0, 2**64, count, dtype=np.uint64),
            self.rates.noise.short_run_power,
        )

    def on_averages(self, safety_margin: float = 0.0) -> "Problem":
        """The same means with no spread, and rates cut by the margin."""
        rates = self.rates.without_spread()
        return Problem(self.plant, self.up_time.without_spread(), replace(rates, mean=rates.mean * (1 - safety_margin)))


def forecast(plant: Plant) -> Problem:
    """The Bayesian forecasts: pooled, with fading memory and uncertain parameters."""
    history = plant.history.between(_end(plant.history) - pd.DateOffset(months=OLDEST_MONTHS), _end(plant.history))
    runs, wanted, shape = _rate_tables(plant, history)
    return Problem(plant, forecast_up_time(plant, history), fit_rates(runs, wanted, shape, plant.memory_months))


def forecast_empirically(plant: Plant) -> Problem:
    """What the log's plain frequencies and averages say."""
    up_time = empirical_up_time(*_up_time_tables(plant, plant.history))
    return Problem(plant, up_time, empirical_rates(*_rate_tables(plant, plant.history)))


def forecast_up_time(plant: Plant, history: History) -> UpTime:
    return fit_up_time(*_up_time_tables(plant, history), plant.memory_months)


def _end(history: History) -> pd.Timestamp:
    return history.entries["date"].max() + pd.Timedelta(days=1)


def _up_time_tables(plant: Plant, history: History) -> tuple[pd.DataFrame, tuple[int, int], int]:
    shifts = _with_age(history.shifts[history.shifts["crew"].isin(plant.crews)], history)
    shifts = shifts.assign(machine=_codes(shifts["machine"], plant.machines), crew=_codes(shifts["crew"], plant.crews))
    return shifts, (len(plant.machines), len(plant.crews)), math.ceil(plant.limits.shift_hours)


def _rate_tables(plant: Plant, history: History) -> tuple[pd.DataFrame, pd.DataFrame, tuple[int, int]]:
    """Products and crews outside this month's plan still teach the effects that they share with it."""
    runs = _with_age(history.runs, history)
    runs = runs.assign(rate=runs["quantity"] / runs["hours"], length=runs["hours"] / plant.limits.shift_hours)
    route, crew = np.divmod(np.arange(len(plant.route_product) * len(plant.crews)), len(plant.crews))
    wanted = pd.DataFrame(
        {
            "product": pd.Index(plant.products, dtype="str")[plant.route_product[route]],
            "machine": pd.Index(plant.machines)[plant.route_machine[route]],
            "crew": pd.Index(plant.crews)[crew],
        }
    )
    products = list(dict.fromkeys([*plant.products, *runs["product"].unique()]))
    crews = list(dict.fromkeys([*plant.crews, *runs["crew"].unique()]))
    by_route = plant.standards.set_index(["product", "machine"])["rate"].rename("standard")
    by_product = plant.standards.groupby("product")["rate"].mean()

    def coded(cells: pd.DataFrame) -> pd.DataFrame:
        standard = cells.join(by_route, on=["product", "machine"])["standard"]
        return cells.assign(
            standard=standard.fillna(cells["product"].map(by_product)).astype(float),
            product=_codes(cells["product"], products),
            machine=_codes(cells["machine"], plant.machines),
            crew=_codes(cells["crew"], crews),
        )

    return coded(runs), coded(wanted), (len(products), len(plant.machines))


def _with_age(table: pd.DataFrame, history: History) -> pd.DataFrame:
    days_ago = (history.entries["date"].max() - table["date"]).dt.days
    return table.assign(weeks_ago=days_ago // 7, months_ago=(days_ago / 30.44).astype(int))


def _codes(names: pd.Series, known: list[str]) -> Floats:
    return pd.Index(known).get_indexer(pd.Index(names))
