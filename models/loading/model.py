"""A compact form of the paper's model (1)-(8) in Pyomo: `open` variables replace its columns of order plans."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo

from ..numerics.solver import constraints, new_model, total
from .problem import Problem
from .scenarios import Scenarios


def windows(problem: Problem) -> list[range]:
    """Returns the periods in which each package may be worked."""
    ends = problem.latest[problem.order_of] - problem.network.tails(problem.durations)
    return [range(first, end) for first, end in zip(problem.earliest_starts.tolist(), ends.tolist(), strict=True)]


def loading_model(problem: Problem, scenarios: Scenarios | None = None) -> Any:
    """Returns the MIP. Without `scenarios`, nothing bounds `cell_cost` from below until `Master` adds its cuts."""
    model, periods_of = shares_model(problem), windows(problem)
    model.open = pyo.Var(list(model.share), within=pyo.Binary)  # the package may still be worked
    model.late = pyo.Var(
        [(order, period) for order, due in enumerate(problem.due) for period in range(due, problem.latest[order])],
        bounds=(0, 1),
    )
    for rule in (_only_while_open, _precedence, _lateness):
        rule(model, problem, periods_of)
    if scenarios is not None:
        _extra_hours(model, problem, scenarios)
        _deadlines(model, problem)
    return with_cost(model, problem, ((problem.tardiness[order], late) for (order, _), late in model.late.items()))


def shares_model(problem: Problem) -> Any:
    """Returns the shares, the acceptance of orders, and that all accepted work is done."""
    model, periods_of = new_model("loading"), windows(problem)
    model.share = pyo.Var(
        [(package, period) for package, window in enumerate(periods_of) for period in window], bounds=(0, 1)
    )
    model.accepted = pyo.Var(
        range(len(problem.orders)), within=pyo.Binary, bounds=lambda _, order: (int(not problem.optional[order]), 1)
    )
    model.cell_cost = pyo.Var(list(np.ndindex(problem.capacity.mean.shape)), bounds=(0, None))
    _all_the_work(model, problem, periods_of)
    return model


def with_cost(model: Any, problem: Problem, tardiness: Iterable[tuple[float, Any]]) -> Any:
    """Adds the objective: extra hours, tardiness and declined revenue."""
    revenue = problem.orders["revenue"].fillna(0.0).to_numpy()
    terms = [
        *((1, cost) for cost in model.cell_cost.values()),
        *tardiness,
        *zip(-revenue, model.accepted.values(), strict=True),
    ]
    model.cost = pyo.Objective(expr=total(terms) + float(revenue.sum()))
    return model


def _all_the_work(model: Any, problem: Problem, windows: list[range]) -> None:
    """Adds the rule that the shares of an accepted order's package add up to 1; equation (4)."""
    model.all_the_work = constraints()
    for package, window in enumerate(windows):
        accepted = model.accepted[problem.order_of[package]]
        model.all_the_work.add((total([(-1, accepted), *((1, model.share[package, period]) for period in window)]), 0))


def _only_while_open(model: Any, problem: Problem, windows: list[range]) -> None:
    """Adds the rule that a package is worked only while it is open, and no faster than min_duration allows; equation
    (3).

    All its remaining work is limited by `open` too, which makes the relaxation much tighter.
    """
    model.only_while_open = constraints()
    for (package, period), mask in model.open.items():
        window, duration = windows[package], problem.durations[package]
        earlier = (
            model.open[package, period - 1] if period > window.start else model.accepted[problem.order_of[package]]
        )
        model.only_while_open.add(
            (0 if period < window.start + duration else None, total([(1, mask), (-1, earlier)]), 0)
        )
        model.only_while_open.add((None, total([(duration, model.share[package, period]), (-1, mask)]), 0))
        if window.start + duration <= period < window.stop - 1:
            model.only_while_open.add(
                (None, total([(-1, mask), *((1, model.share[package, t]) for t in range(period, window.stop))]), 0)
            )


def _precedence(model: Any, problem: Problem, windows: list[range]) -> None:
    """Adds the rule that a package is not worked while a predecessor is open, and stays open for its own duration after
    that.
    """
    model.precedence = constraints()
    for before, after in problem.network.links:
        accepted = (-1, model.accepted[problem.order_of[after]])
        duration = int(problem.durations[after])
        for period in windows[before]:
            mask = (1, model.open[before, period])
            if period in windows[after]:
                model.precedence.add((None, total([(duration, model.share[after, period]), mask, accepted]), 0))
                begun = [(1, model.share[after, t]) for t in range(windows[after].start, period + 1)]
                model.precedence.add((None, total([*begun, mask, accepted]), 0))
            if period + duration in windows[after]:
                model.precedence.add((None, total([mask, (-1, model.open[after, period + duration])]), 0))


def _lateness(model: Any, problem: Problem, windows: list[range]) -> None:
    """Adds the rule that an order is late in each period after its due date in which one of its last packages is
    open."""
    model.lateness = constraints()
    for package in np.flatnonzero(problem.network.tails(problem.durations) == 0).tolist():
        order = int(problem.order_of[package])
        for period in range(problem.due[order], windows[package].stop):
            still_open = model.open[package, period] if period in windows[package] else model.accepted[order]
            model.lateness.add((None, total([(1, still_open), (-1, model.late[order, period])]), 0))


def _deadlines(model: Any, problem: Problem) -> None:
    """Adds the rule that no order is late beyond its deadline."""
    for (order, period), late in model.late.items():
        late.setub(int(period < problem.deadlines[order]))


def _extra_hours(model: Any, problem: Problem, scenarios: Scenarios) -> None:
    """Adds the rule that load above capacity costs extra hours in each scenario; equation (5).

    Their limit (6) is priced, not enforced.
    """
    model.excess = pyo.VarList(bounds=(0, None))
    model.extra_hours = constraints()
    capacity = np.broadcast_to(scenarios.capacity, (len(scenarios.chances), *problem.capacity.mean.shape))
    for cell, cost in model.cell_cost.items():
        users = [
            (package, model.share[package, cell[1]])
            for package in np.flatnonzero(problem.needs[:, cell[0]]).tolist()
            if (package, cell[1]) in model.share
        ]
        steps = [
            (0.0, problem.capacity.extra_cost[cell]),
            (problem.capacity.extra_hours[cell], problem.overload_cost[cell]),
        ]
        terms = [(-1, cost)]
        for factors, hours, chance in zip(scenarios.factors, capacity[:, *cell], scenarios.chances, strict=True):
            for above, price in (step for step in steps if users and np.isfinite(step[0])):
                excess = model.excess.add()  # type: ignore
                load = [(factors[package] * problem.needs[package, cell[0]], share) for package, share in users]
                model.extra_hours.add((None, total([*load, (-1, excess)]), hours + above))
                terms.append((chance * price, excess))
        if users and problem.penalty[cell]:
            excess = model.excess.add()  # type: ignore
            load = [
                (problem.mean_factors[package] * problem.needs[package, cell[0]], share) for package, share in users
            ]
            model.extra_hours.add((None, total([*load, (-1, excess)]), problem.capacity.mean[cell] + steps[1][0]))
            terms.append((problem.penalty[cell], excess))
        model.extra_hours.add((None, total(terms), 0))
