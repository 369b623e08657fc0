"""The allocation of work and overtime to machines and periods in one known month, as a linear program.

It may split a shift freely and has no changeovers, so no run list can do better in that month. On the typical month it
starts the search; on drawn months it gives the lower bound.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from ...arrays import Floats, Ints
from ...solver import constraints, new_model, total
from ..plant.names import NONE
from ..plant.plant import Plant
from ..simulation.draws import Draws, speed
from .linear_costs import add_costs, add_counts


@dataclass(frozen=True)
class Capacity:
    """Work is counted in hours at the month's rate. Arrays are [machine, crew, period], unless they say otherwise."""

    last: Ints  # day of each period
    hours: Floats
    best_share: Floats  # the most work that a clock hour gives in any of the period's shifts
    wage: Floats  # the least that an hour of work is paid
    rate: Floats  # [route, crew]

    @classmethod
    def of(cls, plant: Plant, month: Draws, last: Ints, crews_apart: bool) -> "Capacity":
        """Wherever merging shifts loses detail, it errs on the generous side."""
        slots, up, noise = plant.timeline.slots, month.up[0].astype(float), month.noise[0].astype(float)
        sd = np.where(plant.route_of[:-1, :-1] == NONE, np.nan, month.noise_sd[0, :, None])
        low, high = (np.nan_to_num(extreme.reduce(sd, axis=0))[slots["machine"]] for extreme in (np.fmin, np.fmax))
        fastest = np.maximum(speed(noise, np.where(noise > 0, high, low)), 1e-9)
        cell = slots["machine"], slots["crew"] * crews_apart, np.searchsorted(last, slots["day"])
        shape = len(plant.machines), len(plant.crews) if crews_apart else 1, len(last)
        hours, best_share, wage = np.zeros(shape), np.zeros(shape), np.full(shape, np.inf)
        np.add.at(hours, cell, plant.timeline.hours * up * fastest)
        np.maximum.at(best_share, cell, up * fastest)
        np.minimum.at(wage, cell, slots["wage"] / fastest)
        return cls(last, hours, best_share, wage, month.rate[0] if crews_apart else month.rate[0].max(1, keepdims=True))


def allocation_model(plant: Plant, capacity: Capacity, hour_prices: tuple[float, float] = (0.0, 0.0)) -> Any:
    """`hour_prices`, for regular hours and overtime, break ties."""
    model = new_model("allocation")
    is_open = capacity.hours[plant.route_machine] > 0
    model.work = pyo.Var(list(map(tuple, np.argwhere(is_open).tolist())), bounds=(0, None))
    model.limits, model.balances = constraints(), constraints()
    _machine_hours(model, plant, capacity)
    _tool_hours(model, plant, capacity)
    output, wages, ties = defaultdict(list), [], []
    for (route, crew, period), work in model.work.items():
        output[plant.route_product[route], period].append((capacity.rate[route, crew], work))
        wages.append((capacity.wage[plant.route_machine[route], crew, period], work))
        ties.append((hour_prices[not plant.workday[capacity.last[period]]], work))
    add_counts(model, plant, capacity.last, output)
    add_costs(model, plant, capacity.last, wages, ties)
    return model


def allocated_hours(model: Any, plant: Plant, capacity: Capacity) -> Floats:
    """Of a solved model, [route, period]."""
    hours = np.zeros((len(plant.route_product), len(capacity.last)))
    for (route, _, period), work in model.work.items():
        hours[route, period] += work.value or 0.0
    return hours


def _machine_hours(model: Any, plant: Plant, capacity: Capacity) -> None:
    """A machine's work fits in its hours."""
    terms = defaultdict(list)
    for (route, crew, period), work in model.work.items():
        terms[plant.route_machine[route], crew, period].append((1, work))
    for cell, own in terms.items():
        model.limits.add((None, total(own), capacity.hours[cell]))


def _tool_hours(model: Any, plant: Plant, capacity: Capacity) -> None:
    """A tool's copies, and a product's max_machines, are busy for no more than the hours that the plant is open."""
    open_hours = np.add.reduceat(plant.available.max(0).sum(0), np.r_[0, capacity.last[:-1] + 1])
    for owner, copies in ((plant.tools.of_route, plant.tools.copies), (plant.route_product, plant.limits.max_machines)):
        binds = np.r_[copies < np.bincount(owner[owner != NONE], minlength=len(copies)), False][owner]
        terms = defaultdict(list)
        for (route, crew, period), work in model.work.items():
            if binds[route]:
                share = capacity.best_share[plant.route_machine[route], crew, period]
                terms[owner[route], period].append((1 / share, work))
        for (own, period), used in terms.items():
            model.limits.add((None, total(used), copies[own] * open_hours[period]))
