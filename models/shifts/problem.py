"""A plant with its forecasts, and the months that could happen there."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..forecasts.rates import Rates, empirical_rates, fit_rates
from ..forecasts.up_time import UpTime, empirical_up_time, fit_up_time
from .history.log import History
from .plant.names import codes
from .plant.plant import Plant
from .simulation.draws import Draws, draw_months

OLDEST_MONTHS = 24  # older history says nothing more about next month, and slows the fit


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

    @property
    def route_pace(self) -> Floats:
        """The same per route, over the crews that work its machine."""
        hours = self.plant.available.sum(2)[self.plant.route_machine] + 1e-9
        return (self.pace * hours).sum(1) / hours.sum(1)

    @property
    def hour_values(self) -> Floats:
        """Per product: what one scheduled hour's output costs when it is a day late."""
        best = np.zeros(len(self.plant.products))
        np.maximum.at(best, self.plant.route_product, self.pace.mean(1))
        return best * self.plant.costs.urgency

    @property
    def typical_hour(self) -> float:
        """The median of those: the scale for temperatures, and for prices that break ties."""
        values = self.hour_values
        return float(np.median(values[values > 0])) if values.any() else 1.0

    def draw(self, rng: np.random.Generator, count: int) -> Draws:
        return draw_months(self.plant, self.up_time, self.rates, rng, count)

    def typical_month(self) -> Draws:
        """The one month in which every shift runs as expected."""
        return self.on_averages().draw(np.random.default_rng(0), 1)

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
    shifts = shifts.assign(machine=codes(shifts["machine"], plant.machines), crew=codes(shifts["crew"], plant.crews))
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
            product=codes(cells["product"], products),
            machine=codes(cells["machine"], plant.machines),
            crew=codes(cells["crew"], crews),
        )

    return coded(runs), coded(wanted), (len(products), len(plant.machines))


def _with_age(table: pd.DataFrame, history: History) -> pd.DataFrame:
    days_ago = (history.entries["date"].max() - table["date"]).dt.days
    return table.assign(weeks_ago=days_ago // 7, months_ago=(days_ago / 30.44).astype(int))
