"""A first schedule: the two-stage model by week, solved by HiGHS and rounded to runs."""

import numpy as np

from ...numerics.arrays import Floats, Ints
from ...numerics.solver import ONE_BUILD_AT_A_TIME, Matrix
from ..plant.cuts import weeks
from ..problem import Problem
from ..uncertainty.draws import Draws
from .model import Periods, scheduled_hours, two_stage_model
from .periods import model_size
from .search.data import EMPTY, Shop, tie_prices
from .search.state import ROUTE

DRAWS, VARIABLES = 4, 12_000  # it is only a start: a larger sample costs time and changes little
TOO_MANY_VARIABLES = 100_000


def first_schedule(problem: Problem, shop: Shop, draws: Draws, time_limit: float) -> Ints:
    """Returns the first schedule, as a grid for the search.

    Empty if HiGHS has no answer in time: the search can start from nothing.
    """
    plant, last = problem.plant, weeks(problem.plant)
    grid, size = np.zeros_like(shop.pinned), model_size(plant, last)
    grid[..., ROUTE] = EMPTY
    if size > TOO_MANY_VARIABLES:
        return grid
    periods = Periods.of(plant, draws.part(0, int(np.clip(VARIABLES // size, 1, DRAWS))), last)
    with ONE_BUILD_AT_A_TIME:
        model = two_stage_model(plant, periods, tie_prices(problem))
        matrix = Matrix(model)
    if matrix.solve(time_limit).objective is not None:
        _lay_out(shop, scheduled_hours(model, plant, len(last)).sum(1), np.searchsorted(last, shop.day), grid)
    return grid


def _lay_out(shop: Shop, hours: Floats, period_of_slot: Ints, grid: Ints) -> None:
    """Fills each machine's shifts in turn: the same product for as long as it has hours left, then the largest."""
    tools_in_use = np.zeros((len(shop.max_machines), len(shop.day)), int)
    for machine, routes in enumerate(shop.routes_on):
        routes, mounted = routes[routes != EMPTY], EMPTY
        for slot, period in enumerate(period_of_slot):
            room = shop.capacity[machine, slot]
            for place in range(grid.shape[2]):
                products = shop.route_product[routes]
                ready = routes[
                    (hours[routes, period] >= 1) & (tools_in_use[products, slot] < shop.max_machines[products])
                ]
                if len(ready) == 0:
                    break
                route = mounted if mounted in ready else ready[hours[ready, period].argmax()]
                room -= shop.changeover_hours * (route != mounted)
                length = min(int(room), max(round(hours[route, period]), shop.min_run))
                if length < shop.min_run:
                    break
                grid[machine, slot, place], mounted, room = (route, length), route, room - length
                hours[route, period] -= length
                tools_in_use[shop.route_product[route], slot] += 1
