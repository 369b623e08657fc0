"""The list that the search starts from: the allocation's, cut into lots."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats, Ints
from ...floor.lines import NEVER
from ...linear.allocation import allocation_size, typical_allocation
from ...plant.cuts import weeks
from ...plant.names import NONE
from ...plant.plant import Plant
from ...problem import Problem
from ..annealing.data import SearchData
from ..requirements import Requirements

VARIABLES_A_SECOND = 20_000  # of the allocation, that can be built and solved
FIRST_LOT_DAYS = 5.0  # of forecast sales
STAGE_DAYS = 1.0  # by which a part is started earlier for each later stage
HELPER_SHARE = 0.25  # of a lot, that the allocation must give a second machine if that needs a changeover


class Lot(NamedTuple):
    product: int
    size: float
    key: float  # roughly the day on which it ends
    routes: list[int]
    overtime_from: list[int]


def first_lots(problem: Problem, needs: Requirements, time_limit: float) -> list[Lot]:
    """Returns one lot per order, by due date or by when the allocation makes it, if that is later."""
    plant, last = problem.plant, weeks(problem.plant)
    can_be_built = allocation_size(plant, last) < VARIABLES_A_SECOND * time_limit
    found = typical_allocation(problem, last, time_limit) if can_be_built else None
    # Without an answer in time, every route gets the same: the search can do without.
    hours = found.hours if found else np.ones((len(plant.route_product), 1)) * np.eye(1, len(last))
    overtime, most = np.zeros((len(plant.machines), len(last)), bool), needs.most_lines
    route, period = np.nonzero(found.overtime > 1e-6 if found else 0 * hours)
    overtime[plant.route_machine[route], period] = True
    overtime = overtime[:, np.searchsorted(last, np.arange(len(plant.days)))]
    blocks, lots = plant.overtime_blocks(), []
    smallest = np.maximum(needs.least, FIRST_LOT_DAYS * plant.expected_sales[:, -1] / len(plant.days))
    for product in np.flatnonzero(needs.total > 0).tolist():
        routes = np.array(plant.routes_of(product))
        output = hours[routes] * problem.route_pace[routes, None]
        counts = np.r_[0, output.sum(0).cumsum()] / max(output.sum(), 1e-12) * needs.total[product]
        for low, high, due in _order_lots(needs, product, smallest[product]):
            in_period = np.diff(np.clip(counts, low, high)) / np.maximum(np.diff(counts), 1e-12)
            its_routes = chosen_routes(
                problem, routes, output @ in_period, min((high - low) / max(needs.least[product], 1e-12), most[product])
            )
            made_from = np.r_[0, last + 1][np.flatnonzero(in_period > 1e-6)[-1:]].max(initial=0)
            key = float(max(due, made_from, np.searchsorted(needs.supply[product], high * (1 - 1e-9)))) + 1
            key -= min(STAGE_DAYS * plant.parts.stages_after[product], max(due - made_from, 0) + 1)
            overtime_from = [_overtime_from(blocks, overtime[plant.route_machine[one]], key) for one in its_routes]
            lots.append(Lot(product, high - low, key, its_routes, overtime_from))
    return lots


def in_turn(plant: Plant, data: SearchData, lots: list[Lot]) -> list[Lot]:
    """Returns the lots with keys raised so that each lot comes after those that make its parts."""
    placed, steps = defaultdict(list), data.steps
    for lot in (
        sorted(lots, key=lambda lot: (plant.parts.stages_before[lot.product], lot.key)) if len(data.sources) else ()
    ):
        its_lots, counts = (
            placed[lot.product],
            steps.rows["count"][steps.first[lot.product] : steps.first[lot.product + 1]],
        )
        count, keys = (
            lot.size + sum(other.size for other in its_lots),
            [lot.key, *(other.key + 1e-3 for other in its_lots)],
        )
        step = min(int(np.searchsorted(counts, count * (1 - 1e-9))), len(counts) - 1)
        for need in data.needs.rows[data.needs.first[lot.product] : data.needs.first[lot.product + 1]]:
            source, parts = data.sources[need["first"] + step, 1], placed[need["part"]]
            wanted = 0.0 if source == NONE else steps.rows["count"][source] * (1 - 1e-9)
            before = np.cumsum([0, *(other.size for other in parts)])
            keys += [other.key + 0.1 for other, low in zip(parts, before, strict=False) if low < wanted]
        its_lots.append(lot._replace(key=max(keys)))
    return [lot for of_a_product in placed.values() for lot in of_a_product] or lots


def _order_lots(needs: Requirements, product: int, smallest: float) -> Iterator[tuple[float, float, int]]:
    """Yields from which count to which each lot goes, and its first due day.

    Orders under the `smallest` lot take in the next.
    """
    counts, days = needs.steps(product)
    low, due = 0.0, days[0]
    for at, high in enumerate(counts):
        if high == counts[-1] or min(high - low, counts[-1] - high) >= smallest * (1 - 1e-9):
            yield low, high, due
            low, due = high, days[min(at + 1, len(days) - 1)]


def chosen_routes(problem: Problem, routes: Ints, output: Floats, most: float) -> list[int]:
    """Returns the route that makes most, and others beside it if they make much or need no changeover."""
    plant, chosen = problem.plant, []
    changeovers, tools = plant.changeovers, plant.tools
    for at in np.lexsort((-problem.route_pace[routes], -output)).tolist():
        route, stripped = int(routes[at]), changeovers.stripped(plant.route_machine[routes[at]])
        free = (
            not changeovers.hours_between(stripped, route) and not changeovers.cost[stripped, changeovers.choice[route]]
        )
        helps = output[at] > HELPER_SHARE * output.sum() or (free and len(chosen) < 2)
        tool = tools.of_route[route]
        has_tool = tool < 0 or (tools.of_route[chosen] == tool).sum() < tools.copies[tool]
        if not chosen or (helps and has_tool and len(chosen) + 1 <= most):
            chosen.append(route)
    return chosen


def _overtime_from(blocks: list[range], allocated: Floats, key: float) -> int:
    """Returns the first days off on which the lot is overdue, or that the allocation uses in the week before it is
    due."""
    for block, following in zip(blocks, [*(block.start for block in blocks[1:]), NEVER], strict=False):
        if key <= (following if allocated[block].any() else block.start):
            return block.start
    return NEVER
