"""Popova and Morton's two-stage model (7)-(8) in Pyomo.

With one period per day it is the paper's LP. With days merged into periods it is small, and gives the search its
start and the plan its lower bound. It may split a shift freely, and its overtime knows the whole month in advance.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from ...forecasts.rate_noise import speed
from ...numerics.arrays import Floats, Ints
from ...numerics.solver import constraints, new_model, total
from ..plant.plant import Plant
from ..problem import Problem
from ..uncertainty.draws import Draws
from . import limits
from .runs import Runs


@dataclass(frozen=True)
class Periods:
    """Stretches of days, all workdays or all not, as the sample that the model sees."""

    first: Ints
    last: Ints
    hours: Floats  # on the clock, [machine, crew, period]
    up: Floats  # running share, [draw, machine, crew, period]
    rate: Floats  # [draw, route, crew, period]

    @classmethod
    def of(cls, plant: Plant, draws: Draws, last: Ints) -> "Periods":
        """Returns the draws averaged over periods that end on the days `last`."""
        first = np.r_[0, last[:-1] + 1]
        hours = np.add.reduceat(plant.available, first, axis=-1)
        up = np.add.reduceat(plant.timeline.by_shift(plant.timeline.hours * draws.up), first, axis=-1) / np.maximum(
            hours, 1e-12
        )
        return cls(first, last, hours, up, np.broadcast_to(draws.rate[..., None], (*draws.rate.shape, len(last))))


def papers_model(problem: Problem, draws: Draws, rng: np.random.Generator) -> Any:
    """Returns the model as printed: day by day, each shift with its own noisy rate."""
    daily = Periods.of(problem.plant, draws, np.arange(len(problem.plant.days)))
    noise_sd = draws.noise_sd[:, problem.plant.route_product, None, None]
    noisy = Periods(
        daily.first,
        daily.last,
        daily.hours,
        daily.up,
        daily.rate * speed(rng.standard_normal(daily.rate.shape), noise_sd),
    )
    return two_stage_model(problem.plant, noisy)


def two_stage_model(plant: Plant, periods: Periods, hour_prices: tuple[Floats, Floats] | None = None) -> Any:
    """Returns the paper's two-stage model.

    `hour_prices` (scheduled and overtime, per route) break ties, of which the paper's objective has many.
    """
    model = new_model("shifts")
    _decisions(model, plant, periods)
    for constraint in (_shift_hours, _overtime_hours, _tools, _pins, _stock_balance, _backlog, _budget):
        constraint(model, plant, periods)
    terms = _penalties(model, plant, periods)
    if hour_prices is not None:
        terms += [(hour_prices[0][key[0]], hours) for key, hours in model.scheduled.items()]
        terms += [(hour_prices[1][key[1]] / len(periods.up), hours) for key, hours in model.overtime.items()]
    model.cost = pyo.Objective(expr=total(terms))
    return model


def scheduled_hours(model: Any, plant: Plant, periods: int) -> Floats:
    """Returns the solved first stage, [route, crew, period]."""
    hours = np.zeros((len(plant.route_product), len(plant.crews), periods))
    for key, variable in model.scheduled.items():
        hours[key] = variable.value or 0.0
    return hours


def _decisions(model: Any, plant: Plant, periods: Periods) -> None:
    draws = len(periods.up)
    products = len(plant.products)
    workday = plant.workday[periods.last]
    is_open = periods.hours[plant.route_machine] > 0
    cells = [(draw, product, period) for draw, product, period in np.ndindex(draws, products, len(workday))]
    extra = _indices(is_open & ~workday)
    model.scheduled = pyo.Var(_indices(is_open & workday), bounds=(0, None))
    model.overtime = pyo.Var([(draw, *key) for draw in range(draws) for key in extra], bounds=(0, None))
    model.stock = pyo.Var(cells, bounds=(0, None))
    model.backlog = pyo.Var(cells, bounds=(0, None))
    model.beyond = pyo.VarList(bounds=(0, None))
    model.beyond_cost = []


def _shift_hours(model: Any, plant: Plant, periods: Periods) -> None:
    """Adds the rule that a machine's runs fit in its shift; equation (5)."""
    shifts = _grouped(((plant.route_machine[r], c, t), hours) for (r, c, t), hours in model.scheduled.items())
    model.shift_hours = constraints()
    for shift, terms in shifts.items():
        model.shift_hours.add((None, total(terms), periods.hours[shift]))


def _overtime_hours(model: Any, plant: Plant, periods: Periods) -> None:
    """Adds the rule that in each draw, a machine's overtime fits in its shift."""
    shifts = _grouped(((n, plant.route_machine[r], c, t), hours) for (n, r, c, t), hours in model.overtime.items())
    model.overtime_hours = constraints()
    for (_, *shift), terms in shifts.items():
        model.overtime_hours.add((None, total(terms), periods.hours[*shift]))


def _tools(model: Any, plant: Plant, periods: Periods) -> None:
    """Adds the rule that a product gets no more hours at once than its moulds or tools allow."""
    most = limits.max_machines(plant)
    binds = most < np.bincount(plant.route_product, minlength=len(most))
    hours = [*(((None, *key), variable) for key, variable in model.scheduled.items()), *model.overtime.items()]
    limited = {route: product for route, product in enumerate(plant.route_product.tolist()) if binds[product]}
    groups = _grouped(((n, limited[r], c, t), x) for (n, r, c, t), x in hours if r in limited)
    longest = np.add.reduceat(plant.available.max(0), periods.first, axis=-1)
    model.tools = constraints()
    for (_, product, crew, period), terms in groups.items():
        model.tools.add((None, total(terms), most[product] * longest[crew, period]))


def _pins(model: Any, plant: Plant, periods: Periods) -> None:
    """Adds the rule that a pinned run's hours are a lower bound on its route's in that period."""
    for day, crew, route, hours in zip(*Runs.from_table(plant, plant.pinned), strict=True):
        variable = model.scheduled[int(route), int(crew), int(np.searchsorted(periods.last, day))]
        variable.setlb(variable.lb + hours)


def _stock_balance(model: Any, plant: Plant, periods: Periods) -> None:
    """Adds the balance of each product's stock.

    Hours count for the share that the machine is up: (6), as an equality.
    """
    pace = periods.rate * periods.up[:, plant.route_machine]
    change = -np.add.reduceat(plant.demand, periods.first, axis=-1)
    change[:, 0] += plant.stock
    made: dict[tuple, list] = {cell: [] for cell in model.stock}
    for (draw, route, crew, period), hours in _all_hours(model, len(pace)):
        made[draw, plant.route_product[route], period].append((-pace[draw, route, crew, period], hours))
    model.stock_balance = constraints()
    for (draw, product, period), terms in made.items():
        terms += [(1, model.stock[draw, product, period]), (-1, model.backlog[draw, product, period])]
        if period:
            terms += [(-1, model.stock[draw, product, period - 1]), (1, model.backlog[draw, product, period - 1])]
        model.stock_balance.add((total(terms), change[product, period]))


def _backlog(model: Any, plant: Plant, periods: Periods) -> None:
    """Adds the steps of g in (8). Inside a period, what was due and is not even made by its end is late too."""
    steps, model.steps = plant.costs.lateness, constraints()
    for product, period in np.ndindex(len(plant.products), len(periods.last)):
        due = plant.demand[product, periods.first[period] : periods.last[period] + 1]
        overdue = plant.demand[product, : periods.last[period] + 1].sum() - plant.stock[product]
        for due_later, days in zip(*np.unique(due[::-1].cumsum()[::-1] - due, return_counts=True), strict=True):
            for above, extra in zip(steps.above[product] + due_later, steps.extra[product], strict=True):
                for draw in range(len(periods.up) if extra and above < overdue else 0):
                    backlog = model.backlog[draw, product, period]
                    _charge_beyond(model, [(1, backlog)], above, days * extra / len(periods.up))


def _budget(model: Any, plant: Plant, periods: Periods) -> None:
    """Adds the steps of λh in (8)."""
    costs, draws = plant.costs, len(periods.up)
    if costs.budget is None:
        return
    wage = np.where(plant.workday[periods.last], costs.wage[:, None], costs.overtime_wage[:, None]) * periods.up
    wages: list[list] = [[] for _ in range(draws)]
    for (draw, route, crew, period), hours in _all_hours(model, draws):
        wages[draw].append((wage[draw, plant.route_machine[route], crew, period], hours))
    for terms in wages:
        for above, extra in zip(costs.overspend.above, costs.overspend.extra, strict=True):
            _charge_beyond(model, terms, costs.budget + above - costs.wages_paid, extra / draws)


def _charge_beyond(model: Any, terms: list, threshold: float, price: float) -> None:
    """Adds to the cost `price` times the amount by which the terms pass the threshold."""
    if threshold == 0:
        model.beyond_cost += [(price * weight, variable) for weight, variable in terms]
        return
    beyond = model.beyond.add()
    model.steps.add((None, total([*terms, (-1, beyond)]), threshold))
    model.beyond_cost.append((price, beyond))


def _penalties(model: Any, plant: Plant, periods: Periods) -> list:
    costs = plant.costs
    draws = len(periods.up)
    last = len(periods.last) - 1
    holding = [(costs.holding[p] / draws, stock) for (_, p, _), stock in model.stock.items() if costs.holding[p]]
    unmet = [(costs.unmet[p] / draws, backlog) for (_, p, t), backlog in model.backlog.items() if t == last]
    return [*model.beyond_cost, *holding, *unmet]


def _all_hours(model: Any, draws: int) -> list:
    scheduled = list(model.scheduled.items())
    return [*(((draw, *key), hours) for draw in range(draws) for key, hours in scheduled), *model.overtime.items()]


def _indices(chosen: Floats) -> list[tuple[int, ...]]:
    return list(map(tuple, np.argwhere(chosen).tolist()))


def _grouped(pairs: Any) -> dict[tuple, list]:
    groups: dict[tuple, list] = {}
    for key, variable in pairs:
        groups.setdefault(key, []).append((1, variable))
    return groups
