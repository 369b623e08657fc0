"""The allocation of work and overtime to machines and periods in one known month, as a linear program.

It may split a shift freely and has no changeovers, so no run list can do better in that month. On the typical month it
starts the search; on drawn months it gives the lower bound.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from ...forecasts.rate_noise import speed
from ...numerics.arrays import Floats, Ints
from ...numerics.clock import Clock
from ...numerics.solver import ONE_BUILD_AT_A_TIME, Matrix, constraints, new_model, total
from ..cost import AssumedPrices
from ..plant.names import NONE
from ..plant.plant import Plant
from ..problem import Problem
from ..uncertainty.draws import Draws
from .linear_costs import add_costs, add_counts

TOO_MANY_VARIABLES = 200_000


@dataclass(frozen=True)
class Capacity:
    """Work is counted in hours at the month's rate. Arrays are [machine, kind, period], unless they say otherwise.

    Slots are of one kind if they have the same duty, or all if duties are merged; the odd kinds are overtime.
    """

    last: Ints  # day of each period
    hours: Floats
    best_share: Floats  # the most work that a clock hour gives in any of the period's shifts
    wage: Floats  # the least that an hour of work is paid
    rate: Floats  # [route, kind]
    usage: Floats  # per product
    operator_hours: Floats  # [kind, period]; infinite if every machine has its operators

    @classmethod
    def of(cls, plant: Plant, month: Draws, last: Ints, duties_apart: bool) -> "Capacity":
        """Returns the plant's capacity by period, in one drawn month.

        Wherever merging shifts loses detail, it errs on the generous side.
        """
        slots, up, noise = plant.timeline.slots, month.up[0].astype(float), month.noise[0].astype(float)
        extremes = np.full((2, len(plant.machines)), np.nan)
        for extreme, found in zip((np.fmin, np.fmax), extremes, strict=True):
            extreme.at(found, plant.route_machine, month.noise_sd[0, plant.route_product])
        low, high = np.nan_to_num(extremes)[:, slots["machine"]]
        fastest = np.maximum(speed(noise, np.where(noise > 0, high, low)), 1e-9)
        rate = (month.rate[0] if duties_apart else month.rate[0].max(1, keepdims=True)).repeat(2, axis=1)
        kind, period = 2 * slots["duty"] * duties_apart + slots["overtime"], np.searchsorted(last, slots["day"])
        cell, shape = (slots["machine"], kind, period), (len(plant.machines), rate.shape[1], len(last))
        hours, best_share, wage = np.zeros(shape), np.zeros(shape), np.full(shape, np.inf)
        np.add.at(hours, cell, plant.timeline.hours * up * fastest)
        np.maximum.at(best_share, cell, up * fastest)
        np.minimum.at(wage, cell, slots["wage"] / fastest)
        return cls(last, hours, best_share, wage, rate, month.usage[0], _operator_hours(plant, kind, period, shape[1:]))


@dataclass(frozen=True)
class Allocation:
    """Arrays are [route, period], but `made` is each product's count at the end of each period."""

    hours: Floats
    overtime: Floats  # the part of those hours that is
    output: Floats
    made: Floats


def work_size(plant: Plant, last: Ints, duties_apart: bool) -> int:
    """Returns the number of variables in the work model: a route has one for each kind of slot in each period."""
    slots = plant.timeline.slots
    cell = (2 * slots["duty"] * duties_apart + slots["overtime"]) * len(last) + np.searchsorted(last, slots["day"])
    machine = np.unique(cell * len(plant.machines) + slots["machine"]) % len(plant.machines)
    return int(np.bincount(plant.route_machine, minlength=len(plant.machines))[machine].sum())


def allocation_size(plant: Plant, last: Ints) -> int:
    """Returns about how many variables `typical_allocation` would have, for work, counts, lateness and holding."""
    period = np.searchsorted(last, plant.day_of(plant.orders["due"]))
    lateness = len(plant.products) * len(last) + (len(last) - period)[plant.orders["own_costs"].to_numpy(bool)].sum()
    holding = np.count_nonzero(plant.costs.holding) * len(plant.days)
    return int(work_size(plant, last, plant.timeline.is_pooled) + len(plant.products) * len(last) + lateness + holding)


def typical_allocation(problem: Problem, last: Ints, time_limit: float) -> Allocation | None:
    """Allocates the work of the typical month, with overtime as a last resort.

    None if the model is too large, or not solved in time. Building the model counts towards the `time_limit`.
    """
    plant, clock = problem.plant, Clock(time_limit)
    if allocation_size(plant, last) > TOO_MANY_VARIABLES:
        return None
    overtime_hour = AssumedPrices.of(problem).overtime_hour
    capacity = Capacity.of(plant, problem.typical_month(), last, plant.timeline.is_pooled)
    with ONE_BUILD_AT_A_TIME:
        model = allocation_model(plant, capacity, (overtime_hour / 4, overtime_hour / 4 + overtime_hour))
        matrix = Matrix(model)
    if not matrix.solve(clock.left).optimal:
        return None
    hours = np.zeros((*capacity.rate.shape, len(last)))
    for cell, work in model.work.items():
        hours[cell] = work.value or 0.0
    output, made = (hours * capacity.rate[..., None]).sum(1), np.zeros((len(plant.products), len(last)))
    np.add.at(made, plant.route_product, output.cumsum(1))
    return Allocation(hours.sum(1), hours[:, 1::2].sum(1), output, made[plant.parts.lead] * plant.parts.ratio[:, None])


def allocation_model(plant: Plant, capacity: Capacity, hour_prices: tuple[float, float] = (0.0, 0.0)) -> Any:
    """Returns the linear program that gives work to machines and periods.

    `hour_prices`, for regular hours and overtime, break ties.
    """
    model, wages, ties = work_model(plant, capacity), [], []
    for (route, kind, period), work in model.work.items():
        wages.append((capacity.wage[plant.route_machine[route], kind, period], work))
        ties.append((hour_prices[kind % 2], work))
    add_counts(model, plant, capacity.last, output_terms(model, plant, capacity), capacity.usage)
    add_costs(model, plant, capacity.last, wages, ties)
    return model


def work_model(plant: Plant, capacity: Capacity) -> Any:
    """Returns the hours of each route, kind and period, and what limits them."""
    model = new_model("allocation")
    is_open = capacity.hours[plant.route_machine] > 0
    model.work = pyo.Var(list(map(tuple, np.argwhere(is_open).tolist())), bounds=(0, None))
    model.limits, model.balances = constraints(), constraints()
    for limit in (_machine_hours, _tool_hours, _operators):
        limit(model, plant, capacity)
    return model


def output_terms(model: Any, plant: Plant, capacity: Capacity) -> dict[tuple[int, int], list]:
    """Returns the terms by product and period."""
    output = defaultdict(list)
    for (route, kind, period), work in model.work.items():
        output[plant.route_product[route], period].append((capacity.rate[route, kind], work))
    return output


def _machine_hours(model: Any, plant: Plant, capacity: Capacity) -> None:
    """Adds the rule that a machine's work fits in its hours."""
    terms = defaultdict(list)
    for (route, kind, period), work in model.work.items():
        terms[plant.route_machine[route], kind, period].append((1, work))
    for cell, of_the_cell in terms.items():
        model.limits.add((None, total(of_the_cell), capacity.hours[cell]))


def _tool_hours(model: Any, plant: Plant, capacity: Capacity) -> None:
    """Adds the rule that a tool's copies, and a product's max_machines, are busy for no more than the hours that the
    plant is open.
    """
    open_hours = np.add.reduceat(plant.timeline.open_hours(), np.r_[0, capacity.last[:-1] + 1])
    for owner, copies in ((plant.tools.of_route, plant.tools.copies), (plant.route_product, plant.limits.max_machines)):
        binds = np.r_[copies < np.bincount(owner[owner != NONE], minlength=len(copies)), False][owner]
        terms = defaultdict(list)
        for (route, kind, period), work in model.work.items():
            if binds[route]:
                share = capacity.best_share[plant.route_machine[route], kind, period]
                terms[owner[route], period].append((1 / share, work))
        for (holder, period), used in terms.items():
            model.limits.add((None, total(used), copies[holder] * open_hours[period]))


def _operators(model: Any, plant: Plant, capacity: Capacity) -> None:
    """Adds the rule that the machines' clock hours take no more of their operators' time than there is."""
    terms, needed = defaultdict(list), plant.calendar.operators_needed
    for (route, kind, period), work in model.work.items() if plant.timeline.is_pooled else ():
        machine = plant.route_machine[route]
        if needed[machine] and np.isfinite(capacity.operator_hours[kind, period]):
            terms[kind, period].append((needed[machine] / capacity.best_share[machine, kind, period], work))
    for cell, used in terms.items():
        model.limits.add((None, total(used), capacity.operator_hours[cell]))


def _operator_hours(plant: Plant, kind: Ints, period: Ints, shape: tuple[int, ...]) -> Floats:
    """Returns the operator hours that there are in each period.

    A pool's hours count for each kind of its slots, and a slot in no pool brings its own.
    """
    timeline, slots = plant.timeline, plant.timeline.slots
    pooled, hours, limited = slots["pool"] != NONE, np.zeros(shape), np.zeros(shape, bool)
    np.add.at(hours, (kind, period), timeline.hours * plant.calendar.operators_needed[slots["machine"]] * ~pooled)
    for pool, own_kind, own_period in np.unique(np.c_[slots["pool"], kind, period][pooled], axis=0).tolist():
        hours[own_kind, own_period] += timeline.operators[pool] * timeline.open_hours(slots["pool"] == pool).sum()
        limited[own_kind, own_period] = True
    return np.where(limited, hours, np.inf)
