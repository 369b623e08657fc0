"""A plant with its forecasts, and the months that could happen there."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..forecasts import assumed
from ..forecasts.rates import Rates
from ..forecasts.rates_fit import empirical_rates, fit_rates
from ..forecasts.scrap import Scrap, fit_scrap
from ..forecasts.up_time import UpTime
from ..forecasts.up_time_fit import empirical_up_time, fit_up_time
from ..numerics.arrays import Flags, Floats, Ints
from .history.log import History
from .plant.calendar.calendar import DUTY, duty_of
from .plant.catalogue import PAIR
from .plant.names import codes
from .plant.plant import Plant
from .plant.process import QUICK_PIECES
from .uncertainty.draws import Draws, draw_months
from .uncertainty.timing import forecast_waits, with_timed_routes
from .uncertainty.waits import Waits

OLDEST_MONTHS = 24  # older history says nothing more about next month, and slows the fit
ALIKE = 1.5  # the factor within which two rates are alike
STALE = pd.Timedelta(days=7)


@dataclass(frozen=True)
class Problem:
    """All that `solve` needs."""

    plant: Plant
    up_time: UpTime
    rates: Rates
    logged_scrap: Scrap | None = None
    logged_waits: Waits | None = None

    @cached_property
    def scrap(self) -> Scrap:
        return self.logged_scrap or Scrap.none(len(self.plant.products))

    @cached_property
    def waits(self) -> Waits:
        return self.logged_waits or Waits.as_stated(self.plant)

    @cached_property
    def slow_pieces(self) -> Flags:
        """Per product: whether its whole pieces take so long that each is followed on its own.

        A quicker piece is taken to be finished before its machine stops, so only its moves are in whole pieces.
        """
        plant, slowest = self.plant, np.full(len(self.plant.products), np.inf)
        np.minimum.at(slowest, plant.route_product, self.rate.mean(1))
        return plant.process.whole & (slowest < QUICK_PIECES) & (not plant.fixed_hours)

    @property
    def rate(self) -> Floats:
        """Expected output per running hour, [route, duty]."""
        return self.rates.mean.reshape(len(self.plant.route_product), len(self.plant.duties))

    @property
    def pace(self) -> Floats:
        """Expected output per scheduled hour, [route, duty]."""
        return self.rate * self.up_time.mean[self.plant.route_machine]

    @property
    def route_pace(self) -> Floats:
        """The same per route, over the duties that work its machine."""
        hours = self.plant.available.sum(2)[self.plant.route_machine] + 1e-9
        return (self.pace * hours).sum(1) / hours.sum(1)

    @property
    def is_certain(self) -> bool:
        """Whether all draws are the same."""
        return self.rates.is_certain and self.waits.is_certain and self.up_time.variance.max(initial=0) < 1e-12

    @property
    def fastest_pace(self) -> Floats:
        """Per product."""
        fastest = np.zeros(len(self.plant.products))
        np.maximum.at(fastest, self.plant.route_product, self.route_pace)
        return fastest

    @property
    def hour_values(self) -> Floats:
        """Per product: what one scheduled hour's output costs when it is a day late."""
        return self.fastest_pace * self.plant.urgency

    @property
    def typical_hour(self) -> float:
        """The median of those: the scale for temperatures, and for prices that break ties."""
        values = self.hour_values[self.plant.is_made_here]
        return float(np.median(values[values > 0])) if values.any() else 1.0

    def draw(self, rng: np.random.Generator, count: int) -> Draws:
        return draw_months(self.plant, self.up_time, self.rates, self.scrap, self.waits, rng, count)

    def typical_month(self) -> Draws:
        """Returns the one month in which every shift runs as expected."""
        return self.on_averages().draw(np.random.default_rng(0), 1)

    def on_averages(self, safety_margin: float = 0.0) -> "Problem":
        """Returns the same means with no spread, and rates cut by the margin."""
        rates = self.rates.without_spread()
        rates = replace(rates, mean=rates.mean * (1 - safety_margin))
        scrap, waits = self.scrap.without_spread(), self.waits.without_spread()
        return Problem(self.plant, self.up_time.without_spread(), rates, scrap, waits)


def forecast(plant: Plant) -> Problem:
    """Returns the Bayesian forecasts: pooled, with fading memory and uncertain parameters."""
    if plant.certain or plant.history.entries.empty:
        return _from_standards(plant)
    history = plant.history.between(_end(plant.history) - pd.DateOffset(months=OLDEST_MONTHS), _end(plant.history))
    runs, wanted, shape = _rate_tables(plant, history)
    rates = fit_rates(runs, wanted, shape, plant.memory_months)
    rates, waits = with_timed_routes(plant, rates), forecast_waits(plant)
    return Problem(plant, forecast_up_time(plant, history), rates, _scrap(plant, history), waits)


def forecast_empirically(plant: Plant) -> Problem:
    """Returns what the log's plain frequencies and averages say."""
    if plant.certain or plant.history.entries.empty:
        return _from_standards(plant)
    up_time = empirical_up_time(*_up_time_tables(plant, plant.history)[:3])
    rates = empirical_rates(*_rate_tables(plant, plant.history))
    return Problem(plant, _for_the_plan(plant, up_time), rates, _scrap(plant, plant.history))


def forecast_up_time(plant: Plant, history: History) -> UpTime:
    """Forecasts from this part of the history, with the stops that are still going on when the plan starts."""
    shifts, shape, steps, duties = _up_time_tables(plant, history)
    up_time = _for_the_plan(plant, fit_up_time(shifts, shape, steps, plant.memory_months, duties))
    if up_time.long_stops is None:
        return up_time
    # A stop at the log's end is over if Downtime says when, or if the plan starts long after it.
    last = history.shifts.groupby("machine")["date"].max().reindex(plant.machines)
    goes_on = (plant.days[0] - last <= STALE).to_numpy() & plant.open_at_the_start
    return replace(up_time, long_stops=up_time.long_stops.only_down(goes_on))


def forecast_as_last_month(plant: Plant) -> Problem:
    """Returns the means of the log's last month, with no spread.

    What that month does not show has its mean of all time.
    """
    first = _end(plant.history) - pd.DateOffset(months=1)

    def last(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
        return table[(table["date"] >= first) | (table.groupby(keys)["date"].transform("max") < first)]

    history = replace(
        plant.history, shifts=last(plant.history.shifts, ["machine"]), runs=last(plant.history.runs, PAIR)
    )
    return forecast_empirically(replace(plant, history=history)).on_averages()


def _from_standards(plant: Plant) -> Problem:
    """Returns the problem with the stated rates in place of a forecast.

    With no uncertainty, a route that has no stated rate gets the log's.
    """
    runs, wanted, shape = _rate_tables(plant, plant.history)
    cells = len(plant.machines), len(plant.duties)
    if not plant.certain:
        rates = with_timed_routes(plant, assumed.assumed_rates(wanted, shape))
        return Problem(plant, assumed.assumed_up_time(cells), rates, logged_waits=forecast_waits(plant))
    rates = wanted["stated"].fillna(
        pd.Series(empirical_rates(runs, wanted, shape).mean) if len(runs) else wanted["standard"]
    )
    return Problem(
        plant,
        assumed.exact_up_time(cells),
        assumed.exact_rates(rates.to_numpy(float), shape),
        _scrap(plant, plant.history).without_spread(),
    )


def _scrap(plant: Plant, history: History) -> Scrap:
    """Returns the scrap forecast, which matters only where a product uses parts or material."""
    if history.entries["scrap"].isna().all() or not (len(plant.parts.links) or plant.materials.names):
        return Scrap.none(len(plant.products))
    runs = history.entries.dropna(subset="product").groupby("run")
    runs = runs.agg({"product": "first", "quantity": "sum"}).assign(scrap=runs["scrap"].sum())
    products = list(dict.fromkeys([*plant.products, *runs["product"].unique()]))
    planned, use = np.zeros(len(plant.products)), plant.parts.use(np.ones(len(plant.products)))
    for _ in range(plant.parts.stages_after.max(initial=0) + 1):
        planned = plant.parts.for_the_leads(np.maximum((plant.required + plant.for_stock)[:, -1] + use @ planned, 0))
    # An operation that is not needed without scrap may be with it; its user's count is then a guide.
    planned = np.where(planned > 0, planned, use @ planned)
    return fit_scrap(runs.assign(product=codes(runs["product"], products)), planned)


def _end(history: History) -> pd.Timestamp:
    return history.entries["date"].max() + pd.Timedelta(days=1)


def _for_the_plan(plant: Plant, up_time: UpTime) -> UpTime:
    return replace(up_time, counts=up_time.counts[:, : len(plant.duties)])


def _all_duties(plant: Plant, logged: pd.DataFrame) -> tuple[pd.DataFrame, Ints | None]:
    """Returns the plan's and then the log's others; and the crew and shift of each as numbers, if crews rotate."""
    duties = pd.concat([plant.duties, logged[DUTY]]).drop_duplicates(ignore_index=True)
    parts = np.c_[pd.factorize(duties["crew"])[0], pd.factorize(duties["shift"])[0]]
    return duties, parts if (duties["crew"] != duties["shift"]).any() else None


def _up_time_tables(plant: Plant, history: History) -> tuple[pd.DataFrame, tuple[int, int], int, Ints | None]:
    shifts, (duties, parts) = _with_age(history.shifts, history), _all_duties(plant, history.shifts)
    shifts = shifts.assign(machine=codes(shifts["machine"], plant.machines), crew=duty_of(shifts, duties))
    return shifts, (len(plant.machines), len(duties)), math.ceil(plant.limits.shift_hours), parts


def _rate_tables(plant: Plant, history: History) -> tuple[pd.DataFrame, pd.DataFrame, tuple[int, int]]:
    """Returns the logged and the wanted cells for the forecast of rates.

    Products and crews outside this plan still teach the effects that they share with it. Stations are all alike.
    """
    runs, (duties, parts) = _with_age(history.runs, history), _all_duties(plant, history.runs)
    runs = runs.assign(
        rate=runs["quantity"] / runs["hours"],
        length=runs["hours"] / plant.limits.shift_hours,
        crew=duty_of(runs, duties),
    )
    route, duty = np.divmod(np.arange(len(plant.route_product) * len(plant.duties)), len(plant.duties))
    wanted = pd.DataFrame({**plant.route_names(route), "crew": duty})
    wanted["product"] = plant.operations.usual_items(wanted["product"])
    products = list(dict.fromkeys([*plant.products, *runs["product"].unique(), *wanted["product"].unique()]))
    by_route = plant.standards.set_index(PAIR)["rate"].rename("stated")
    by_product = _shared_standards(plant.standards, runs[runs.join(by_route, on=PAIR)["stated"].isna()])

    def coded(cells: pd.DataFrame) -> pd.DataFrame:
        cells = cells.drop(columns="shift", errors="ignore").join(by_route, on=PAIR)
        return cells.assign(
            standard=cells["stated"].fillna(cells["product"].map(by_product)).astype(float),
            product=codes(cells["product"], products),
            machine=plant.calendar.stations.first_of_centre[codes(cells["machine"], plant.machines)],
            **({} if parts is None else {"team": parts[cells["crew"], 0], "shift": parts[cells["crew"], 1]}),
        )

    return coded(runs), coded(wanted), (len(products), len(plant.machines))


def _shared_standards(standards: pd.DataFrame, unstated: pd.DataFrame) -> pd.Series:
    """Returns, by product, the standard for its machines that have none, on which it made the `unstated` runs.

    One new machine's rate says nothing of the old ones, and nor does a rate that is far from theirs.
    """
    stated = standards.groupby("product")["rate"].agg(["mean", "size"])
    sums = unstated.groupby("product")[["quantity", "hours"]].sum().reindex(stated.index)
    ratio = sums["quantity"] / sums["hours"] / stated["mean"]
    return stated["mean"][ratio.isna() | ((stated["size"] > 1) & ratio.between(1 / ALIKE, ALIKE))]


def _with_age(table: pd.DataFrame, history: History) -> pd.DataFrame:
    days_ago = (history.entries["date"].max() - table["date"]).dt.days
    return table.assign(weeks_ago=days_ago // 7)
