"""Turns a plant and its forecasts into the capacity model's data, and draws possible years."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ...numerics.arrays import Floats
from ..cost import HOLDING
from ..plant.additions import calendar_with
from ..plant.calendar.period import DAY, daily_totals
from ..plant.capacity_options import MACHINE, OPERATOR, OUTSIDE, SETTER, SHIFT, TOOL, Additions, Option
from ..plant.names import NONE, codes
from ..plant.plant import Plant
from ..plant.resources import KIND_OF_SHIFT, Hours, Resources
from ..problem import Problem
from .changeover_shares import changeover_shares
from .commitments import Commitments
from .year import Choice, Paths, Year

TIE_BREAK = 1e-3  # of its wage, is the price of a regular hour. The crew is paid anyway, but a quicker route is better
LASTING = 0.5  # of a month's variance in up-time and speed, is that of a level that stays
FADING = 0.85  # the share of a drift in that level that is left a month later
LEAST_DRIFT = 0.01
LOWEST_EFFICIENCY = 0.05
CELLS_AT_ONCE = 5_000_000  # of daily demand, to bound memory


class Reading:
    """The plant must look ahead to the last month's end, so that it has all products that are wanted by then."""

    def __init__(self, problem: Problem, months: int, demand_factor: float = 1.0) -> None:
        self._demand_factor = demand_factor
        self.problem, self.plant, self.resources = problem, problem.plant, Resources.of(problem.plant)
        self.starts = month_starts(self.plant, months)
        self.days = pd.date_range(self.plant.days[0], self.starts[-1] - DAY)
        self._month_of_day = np.searchsorted(self.starts, self.days, "right") - 1
        self._orders = pd.concat([self.plant.orders, self.plant.later.orders])
        self._firm = daily_totals(self._orders, "due", self.plant.products, self.days)

    def year(self, options: list[Option], commitments: Commitments, risk_aversion: float) -> Year:
        """Returns the model's data."""
        plant, resources = self.plant, self.resources
        shifts, hours, one_more, lost = self._hours(options)
        is_overtime, expected = shifts["overtime"].to_numpy(bool), self._expected_demand
        output, use = self._routes()
        usual, late = self._usual_stock(expected), self._late_costs()
        wage = plant.costs.overtime_wage if len(plant.duties) else np.ones(1)
        wages = pd.Series(wage).groupby(plant.duties["shift"].to_numpy()).mean()
        overtime_wage = shifts["shift"].map(wages).fillna(wage.mean()).to_numpy(float)
        receipts = plant.later.receipts[plant.later.receipts["quantity"] > 0]
        later = daily_totals(receipts[receipts["date"] > plant.days[-1]], "date", plant.products, self.days)
        later[:, : len(plant.days)] += plant.receipts[:, : len(self.days)]
        counts = self._can_be_had(options)
        year = Year(
            starts=self.starts,
            days=np.bincount(self._month_of_day).astype(float),
            items=plant.products,
            opening=plant.stock * counts,
            receipts=self._by_month(later) * counts[:, None],
            usual_stock=usual * counts[:, None],
            most_ahead=self._most_ahead(expected, usual),
            late_cost=late,
            unmet_cost=plant.costs.unmet,
            holding_cost=np.where(plant.costs.holding > 0, plant.costs.holding, HOLDING * late),
            resources=resources.names,
            kinds=resources.kinds,
            operators_needed=resources.operators_needed,
            works_on=resources.works_on(plant),
            hours=hours,
            of_one_more=one_more,
            is_overtime=is_overtime,
            hour_cost=np.where(is_overtime, overtime_wage, TIE_BREAK * plant.costs.wage.mean()),
            output=output,
            use=use,
            choices=[],
            is_limited=np.ones(len(resources.names), bool),
            risk_aversion=risk_aversion,
        )
        choices = [choice_of(option, year, commitments, shifts, lost.get(option.name)) for option in options]
        return year.with_choices(choices)

    def draw(self, options: list[Option], rng: np.random.Generator, count: int) -> Paths:
        """Returns possible years."""
        plant, demand = self.plant, np.tile(self._by_month(self._firm), (count, 1, 1))
        if outlook := plant.outlook:
            at, step = codes(outlook.products, plant.products), max(CELLS_AT_ONCE // outlook.firm.size, 1)
            for first in range(0, count, step):
                drawn = outlook.draw(rng, min(step, count - first))[:, at != NONE, : len(self.days)]
                demand[first : first + step, at[at != NONE]] += self._by_month(drawn)
        return Paths(self._demand_factor * demand * self._can_be_had(options)[:, None], self._efficiency(rng, count))

    def route_outputs(self) -> Floats:
        """Returns the units that an hour of each of the plant's routes gives, after stops and changeovers."""
        return self.problem.route_pace * (1 - self._changeover_shares)

    @cached_property
    def _changeover_shares(self) -> Floats:
        return changeover_shares(self.problem, self._orders, self._by_month(self._expected_demand))

    def _by_month(self, daily: Floats) -> Floats:
        return np.add.reduceat(daily, np.flatnonzero(np.diff(self._month_of_day, prepend=NONE)), axis=-1)

    def _can_be_had(self, options: list[Option]) -> np.ndarray:
        """Returns, for each item, whether it can be had.

        No capacity helps one that has no machine, so its demand is left out.
        """
        outside = pd.Index(self.plant.products).isin([option.like for option in options if option.add == OUTSIDE])
        return self.plant.has_machine[self.plant.parts.lead] | outside

    @cached_property
    def _expected_demand(self) -> Floats:
        """[item, day]"""
        expected, outlook = self._firm.copy(), self.plant.outlook
        if outlook:
            at, count = (
                codes(outlook.products, self.plant.products),
                int(np.clip(CELLS_AT_ONCE // outlook.firm.size, 8, 200)),
            )
            mean = outlook.draw(np.random.default_rng(0), count).mean(0)
            expected[at[at != NONE]] += mean[at != NONE, : len(self.days)]
        return self._demand_factor * expected

    def _hours(self, options: list[Option]) -> tuple[pd.DataFrame, Floats, Floats, dict[str, Floats]]:
        """Returns the kinds of shift, with those of the options; their hours by month, and those of one more; and the
        overtime that each new shift takes the place of."""
        whole = {"from": self.days[0], "until": self.days[-1], "count": 1.0}
        found = {"": Hours.of(self.plant, self.resources, self.plant.calendar, self.days)}
        for option in (option for option in options if option.add == SHIFT):
            opened = calendar_with(
                Additions(options, pd.DataFrame([whole | {"option": option.name}])), self.plant.calendar
            )
            found[option.name] = Hours.of(self.plant, self.resources, opened, self.days)
        shifts = pd.concat([hours.shifts for hours in found.values()]).drop_duplicates(ignore_index=True)
        tables = {}
        for name, with_it in found.items():
            tables[name] = np.zeros((2, len(self.resources.names), len(shifts), len(self.starts) - 1))
            places = pd.MultiIndex.from_frame(shifts).get_indexer(
                pd.MultiIndex.from_frame(with_it.shifts[KIND_OF_SHIFT])
            )
            tables[name][:, :, places] = self._by_month(np.array([with_it.available, with_it.of_one_more]))
        both, lost = tables.pop(""), {}
        for name, with_it in tables.items():
            is_new, machines = (shifts["shift"] == name).to_numpy(), slice(self.resources.machines)
            lost[name] = np.zeros_like(both[0])
            lost[name][machines] = (
                np.maximum(both[0, machines] - with_it[0, machines], 0) * shifts["overtime"].to_numpy()[:, None]
            )
            both[:, :, is_new] = with_it[:, :, is_new]
        return shifts, both[0], both[1], lost

    def _routes(self) -> tuple[sp.csr_array, sp.csr_array]:
        """Returns the model's output and use. A work centre has one route for an item, that of its first station."""
        plant, problem, resources = self.plant, self.problem, self.resources
        stations, parts = plant.calendar.stations, plant.parts
        routes = np.flatnonzero(stations.first_of_centre[plant.route_machine] == plant.route_machine)
        changing = self._changeover_shares[routes]
        pace, item, size = self.route_outputs()[routes], plant.route_product[routes], len(plant.products)
        made = sp.csr_array((pace, (item, np.arange(len(routes)))), (size, len(routes)))
        with_the_lead = sp.csr_array((parts.ratio, (np.arange(size), parts.lead)), (size, size))
        output = (with_the_lead - parts.use(problem.scrap.safe_usage)) @ made
        use = resources.running[:, routes].multiply(1 - changing) + resources.changing[:, routes].multiply(changing)
        use = sp.csr_array(use)
        use.eliminate_zeros()
        return sp.csr_array(output), use

    def _late_costs(self) -> Floats:
        """Returns, for each item, the mean of its orders', or else its own."""
        orders, usual = self._orders, self.plant.costs.lateness.extra[:, 0]
        sums = (
            orders.assign(cost=orders["quantity"] * orders["late_cost"]).groupby("product")[["cost", "quantity"]].sum()
        )
        mean = (sums["cost"] / sums["quantity"]).reindex(self.plant.products).to_numpy(float)
        return self.plant.costs.with_tiers(np.where(np.isnan(mean), usual, mean))

    def _usual_stock(self, expected: Floats) -> Floats:
        """Returns the stock that each product usually has at the end of each month.

        The first month's cover and safety stock are the run list's. Later, they go with the month's demand.
        """
        plant = self.plant
        usual = np.tile(plant.lots.safety_stock[:, None], len(self.starts) - 1).astype(float)
        if stocking := plant.stocking:
            first = np.maximum(stocking.closing - stocking.expected[:, stocking.days - 1], 0)
            daily = self._by_month(expected[stocking.products]) / np.bincount(self._month_of_day)
            around = daily + np.c_[daily[:, 1:], daily[:, -1]]  # of the months on both sides of each month's end
            later = first[:, None] * np.divide(around, around[:, :1], np.zeros_like(around), where=around[:, :1] > 0)
            usual[stocking.products] = np.clip(
                later, stocking.least[:, None], np.maximum(first[:, None], 31 * around / 2)
            )
        return usual

    def _most_ahead(self, expected: Floats, usual: Floats) -> Floats:
        """Returns the most that may be built ahead.

        What is made to order is built only for firm orders that may start. Nothing is kept beyond its shelf life.
        """
        plant, orders, most = self.plant, self._orders, np.zeros_like(usual)
        sold, items = np.pad(expected.cumsum(1), ((0, 0), (1, 0))), np.arange(len(plant.products))
        for month, end in enumerate(self.starts[1:]):
            may_start = orders[(orders["due"] >= end) & ~(orders["earliest"] >= end)]
            most[:, month] = self._demand_factor * may_start.groupby("product")["quantity"].sum().reindex(
                plant.products, fill_value=0.0
            )
            if plant.stocking:
                most[plant.stocking.products, month] = np.inf
            day, keeps = (end - self.days[0]).days, plant.shelf_life.days
            fresh = sold[items, np.minimum(day + keeps, len(self.days)).astype(int)] - sold[:, day] - usual[:, month]
            most[:, month] = np.where(np.isfinite(keeps), np.clip(fresh, 0, most[:, month]), most[:, month])
        most[np.isin(plant.parts.lead, plant.parts.lead[plant.parts.follows])] = np.inf  # one run brings them all
        return most

    def _efficiency(self, rng: np.random.Generator, count: int) -> Floats:
        """Returns the first month varies as in a run list.

        Half of that lasts, and the level drifts on from month to month.
        """
        plant, problem, resources = self.plant, self.problem, self.resources
        months, machines = len(self.starts) - 1, resources.machines
        if plant.certain:
            return np.ones((count, machines, months))
        centre, up_time = resources.of_station, problem.up_time
        of_stations = np.eye(machines + 1)[centre][:, :machines]
        of_routes = of_stations[plant.route_machine]

        def mean_over(values: Floats, members: Floats) -> Floats:
            return values @ members / np.maximum(members.sum(0), 1)

        def one_month() -> Floats:
            up = up_time.draw(rng, count, 22).mean((2, 3)) / np.maximum(up_time.mean.mean(1), 1e-9)
            speed = problem.rates.draw(rng, count).reshape(count, *problem.rate.shape).mean(2) / problem.rate.mean(1)
            drawn = (1 + mean_over(up - 1, of_stations)) * (1 + mean_over(speed - 1, of_routes))
            return drawn - drawn.mean(0)

        lasting, passing = one_month(), one_month()
        # Each month takes these draws in another order, which is much quicker than drawing it anew.
        drawn = np.stack([passing[rng.permutation(count)] for _ in range(months)], axis=-1) * (1 - LASTING) ** 0.5
        of_up_time = up_time.drift * np.sqrt(up_time.variance.mean(1)) / np.maximum(up_time.mean.mean(1), 1e-9)
        of_speed = np.mean(problem.rates.drift.log_sd) if problem.rates.drift and len(problem.rates.mean) else 0.0
        step, drift = (
            np.maximum(np.hypot(mean_over(of_up_time, of_stations), of_speed), LEAST_DRIFT),
            np.zeros((count, machines)),
        )
        for month in range(1, months):
            drift = FADING * drift + step * rng.standard_normal(drift.shape)
            drawn[..., month] += drift
        return np.maximum(1 + LASTING**0.5 * lasting[..., None] + drawn, LOWEST_EFFICIENCY)


def month_starts(plant: Plant, months: int) -> pd.DatetimeIndex:
    """Returns the first day of each month, and of the one after. Months count from the period's first day."""
    starts = [plant.period.first + pd.DateOffset(months=count) for count in range(2 * months + 13)]
    first = max(at for at, start in enumerate(starts) if start <= plant.days[0])
    return pd.DatetimeIndex(starts[first : first + months + 1]).as_unit("s")


def choice_of(
    option: Option, year: Year, commitments: Commitments, shifts: pd.DataFrame, lost: Floats | None
) -> Choice:
    """Returns what the option adds and costs, as the model takes it.

    `lost` is the overtime that a new shift takes the place of.
    """
    gain, names = np.zeros_like(year.hours), list(zip(year.kinds, year.resources, strict=True))
    choice = Choice(option, gain, *commitments.limits(option, year.starts))
    if option.add == OUTSIDE and option.like not in year.items:
        return replace(choice.fixed_at(np.zeros(year.months)), supplies=0)
    if option.add == OUTSIDE:
        return replace(choice, supplies=year.items.index(option.like))
    if option.add == SHIFT:
        opened = np.flatnonzero(shifts["shift"] == option.name)
        return replace(choice, gain=gain if lost is None else -lost, opens=int(opened[0]) if len(opened) else NONE)
    if option.add in (MACHINE, TOOL) and (option.add, option.like) in names:
        at = names.index((option.add, option.like))
        gain[at] = year.of_one_more[at]
    elif option.add in (OPERATOR, SETTER) and option.add in year.kinds:
        at, its_shifts = (
            year.kinds.index(option.add),
            ((shifts["shift"] == option.like) & ~shifts["overtime"]).to_numpy(),
        )
        gain[at, its_shifts] = year.of_one_more[at, its_shifts]
    return choice
