"""A bound and a start for large order books, from the Lagrangian dual of the limits on hours.

At given prices each order is planned alone, and any prices give a bound. They are improved by the conditional gradient
method on the augmented Lagrangian (Yurtsever and others, 2019), which keeps a mix of each order's plans.
"""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Ints
from ..numerics.compiled import compiled, for_kernels
from .master import Dates, Master
from .pricing import book_of, cheapest_plans
from .scenarios import Scenarios

PENALTY_GROWTH, DUAL_STEP, MIX_STEP = 0.04, 0.25, 2.0


class _Cells(NamedTuple):
    """The data of each resource and period.

    Each scenario axis has one more entry at its end, for mean work: its chance is 1, and only the penalty applies to
    it.
    """

    needs: Floats
    factors: Floats  # [package, scenario]
    varies: Ints
    chances: Floats
    hours: Floats  # [resource, period, scenario or 1 and the mean]
    extra_hours: Floats
    prices: Floats  # [resource, period, (extra cost, overload cost, penalty)]
    slopes: Floats  # [resource, period]: how fast a price rises with the load


class Decomposition:
    """The prices for the hours, and the weighted mean of the plans that the orders chose at them."""

    def __init__(self, master: Master, scenarios: Scenarios) -> None:
        problem, capacity = master.problem, master.problem.capacity
        self._master, (self._book, self._workspace) = master, book_of(master)
        factors = np.vstack([scenarios.factors, problem.mean_factors]).T
        hours = problem.usual_hours[:, None]
        highest_price = capacity.extra_cost + np.isfinite(capacity.extra_hours) * (
            problem.overload_cost + problem.penalty
        )
        usual_price = np.clip(problem.tardiness.mean() / 2 / hours, capacity.extra_cost, highest_price)
        cells = _Cells(
            needs=problem.needs,
            factors=factors,
            varies=np.ptp(factors, axis=1) > 0,
            chances=np.r_[scenarios.chances, 1.0],
            hours=np.concatenate([scenarios.capacity, capacity.mean[None]]).transpose(1, 2, 0),
            extra_hours=capacity.extra_hours,
            prices=np.stack([capacity.extra_cost, problem.overload_cost, problem.penalty], axis=2),
            slopes=np.where(usual_price > 0, usual_price, highest_price) / hours,
        )
        self._cells, self._duals = for_kernels(cells), np.zeros((*capacity.mean.shape, len(cells.chances)))
        self._mix, self._plan, self._prices = np.zeros((3, len(factors), problem.periods))
        self._ends = np.zeros(self._mix.shape)  # how often each period is the last
        self._lateness = np.zeros(len(problem.due))

    def bound(self, rounds: int, enough: float = np.inf) -> float:
        """Improves the prices for so many rounds, and returns the best lower bound. It stops early at `enough`."""
        declined = float(self._master.problem.orders["revenue"][~self._master.may].sum())
        mean_prices, mean_worth, bound = 0 * self._prices, 0.0, 0.0
        for turn in range(rounds):
            worth = self._step(PENALTY_GROWTH * np.sqrt(turn + 10), MIX_STEP / (turn + 2 + min(turn, 18)))
            weight = min(8 / (turn + 1), 1)
            mean_prices, mean_worth = (
                mean_prices + weight * (self._prices - mean_prices),
                mean_worth + weight * (worth - mean_worth),
            )
            if turn % 20 == 19 or turn == rounds - 1 or not self._master.clock.left:
                cost = cheapest_plans(self._book, mean_prices, self._workspace, self._plan, self._lateness)
                bound = max(bound, cost - mean_worth + declined)
                if bound >= enough or not self._master.clock.left:
                    break
        return bound

    @property
    def hour_prices(self) -> Floats:
        """The expected price of an hour, [resource, period]."""
        return self._duals @ self._cells.chances

    @property
    def median_dates(self) -> Dates:
        """Each package's median end in the mix."""
        order_of, so_far = self._master.problem.order_of, self._ends.cumsum(1)
        taken = np.bincount(order_of, so_far[:, -1]) / np.bincount(order_of)
        return self._master.repaired((so_far < so_far[:, -1:] / 2).sum(1) + 1, taken > 0.5)

    def _step(self, penalty_weight: float, weight: float) -> float:
        worth = _price(self._cells, self._mix, self._duals, penalty_weight, DUAL_STEP, self._prices)
        cheapest_plans(self._book, self._prices, self._workspace, self._plan, self._lateness)
        self._mix += weight * (self._plan / self._book.durations[:, None] - self._mix)
        self._ends *= 1 - weight
        taken = np.flatnonzero(self._plan.any(1))
        self._ends[taken, -1 - (self._plan[taken, ::-1] > 0).argmax(1)] += weight
        return worth


@compiled
def _price(cells: _Cells, mix: Floats, duals: Floats, penalty_weight: float, step: float, prices: Floats) -> float:
    """Writes each package's price in each period, and moves the duals. Returns what the hours on offer are worth."""
    count, worth = len(cells.chances), 0.0
    load, paid = np.zeros(count), np.zeros(count)
    prices[:] = 0.0
    for resource in range(len(cells.slopes)):
        users = np.flatnonzero(cells.needs[:, resource])
        for period in range(mix.shape[1]):
            load[:], certain = 0.0, 0.0
            for package in users:
                hours = cells.needs[package, resource] * mix[package, period]
                if not cells.varies[package]:
                    certain += hours * cells.factors[package, 0]
                elif hours > 0:
                    for scenario in range(count):
                        load[scenario] += hours * cells.factors[package, scenario]
            extra, (cost, overload, penalty) = cells.extra_hours[resource, period], cells.prices[resource, period]
            overload, offered, dual = (
                overload if extra < np.inf else 0.0,
                cells.hours[resource, period],
                duals[resource, period],
            )
            extra = extra if extra < np.inf else 0.0
            slope = penalty_weight * cells.slopes[resource, period]
            for scenario in range(count):
                is_mean = scenario == count - 1
                hours = offered[-1 if is_mean else min(scenario, len(offered) - 2)]
                low, high = (0.0, penalty) if is_mean else (cost, cost + overload)
                trial = dual[scenario] + slope * (load[scenario] + certain - hours)
                price = min(max(trial, 0.0), low) + min(max(trial - low - slope * extra, 0.0), high - low)
                dual[scenario] += step * (price - dual[scenario])
                paid[scenario] = cells.chances[scenario] * price
                worth += paid[scenario] * hours + cells.chances[scenario] * max(price - low, 0.0) * extra
            mean = paid.sum()
            for package in users:
                each = paid @ cells.factors[package] if cells.varies[package] else mean * cells.factors[package, 0]
                prices[package, period] += cells.needs[package, resource] * each
    return worth
