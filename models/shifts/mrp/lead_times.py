"""How long a lot takes through its waits, pieces and batches if nothing else is in its way, in hours on the clock."""

import numpy as np

from ...numerics.arrays import Floats
from ..plant.calendar.timeline import DAY_HOURS
from ..plant.process import BY_LOT
from ..problem import Problem

LEAST_OPEN_SHARE = 0.05  # of the clock


def usual_lots(due: Floats) -> Floats:
    """Returns what each product has due at a time, on average. `due` are running totals, [product, day]."""
    return due[:, -1] / np.maximum(np.count_nonzero(np.diff(due, prepend=0), axis=1), 1)


def waiting_hours(problem: Problem) -> Floats:
    """Returns the usual wait after each route, whether here or at a supplier."""
    plant, process = problem.plant, problem.plant.process
    workdays_a_day = max(plant.workday.mean(), LEAST_OPEN_SHARE)
    stated = process.wait_hours + DAY_HOURS * (process.outside_days / workdays_a_day + process.lead_days)
    return stated * problem.waits.mean


def hours_until_delivery(problem: Problem, lots: Floats) -> Floats:
    """Returns, for each route, the time from the end of its lot to when the product that it is for is ready."""
    parts, alone = problem.plant.parts, _own_hours(problem, lots)
    after = np.zeros(len(lots))
    for _ in range(parts.stages_after.max(initial=0)):
        np.maximum.at(after, parts.lead[parts.links["part"]], (alone + after)[parts.links["product"]])
    return waiting_hours(problem) + after[problem.plant.route_product]


def hours_until_ready(problem: Problem, lots: Floats) -> Floats:
    """Returns, for each product, the time from the start of its first part to when it is ready.

    `lots` are those of the ordered products. Parts that are in stock or in progress take no time.
    """
    plant, parts = problem.plant, problem.plant.parts
    lots = lots.copy()
    for _ in range(parts.stages_after.max(initial=0)):
        needed = (
            lots[parts.links["product"]] * parts.links["quantity"]
            - np.maximum(-plant.required[:, -1], 0)[parts.links["part"]]
        )
        np.maximum.at(lots, parts.lead[parts.links["part"]], needed)
    alone, before = _own_hours(problem, lots) * (lots > 0), np.zeros(len(lots))
    for _ in range(parts.stages_after.max(initial=0)):
        np.maximum.at(before, parts.links["product"], (alone + before)[parts.lead[parts.links["part"]]])
    return (alone + before)[parts.lead]


def _own_hours(problem: Problem, lots: Floats) -> Floats:
    """Returns each product's hours on its quickest route.

    A flow passes its first units on at once, so only its wait counts.
    """
    plant, process, product = problem.plant, problem.plant.process, problem.plant.route_product
    in_house = ~process.is_supplier[plant.route_machine]
    work = np.maximum(lots[product], process.batch_size) / np.maximum(problem.route_pace, 1e-12)
    open_share = np.maximum(plant.regular.sum((1, 2)) / (DAY_HOURS * len(plant.days)), LEAST_OPEN_SHARE)
    is_load = in_house & (
        problem.slow_pieces[product] | (process.batch_size > 0) | (process.transfer[product] == BY_LOT)
    )
    quickest = np.full(len(lots), np.inf)
    np.minimum.at(quickest, product, waiting_hours(problem) + is_load * work / open_share[plant.route_machine])
    return np.where(np.isfinite(quickest), quickest, 0.0)
