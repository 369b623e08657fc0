"""A last pass for cheap or tiny orders, whose costs the annealing's tie prices outweigh."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ....numerics.arrays import Floats, Ints
from ....numerics.clock import Clock
from .chain import Chain, as_rows
from .data import EMPTY
from .state import HOURS, ROUTE

ROUNDING = 1e-9  # of a typical hour
HEADROOM = 1.1  # an added run covers its shortfall on a slow day too
USEFUL_SHARE = 0.5  # of the units that a run is added for, that must come off overtime or be a day less late
GAPS_TRIED = 20  # per run


def drop_needless_runs(chain: Chain) -> None:
    """Takes out each run that costs more than it saves, the latest first."""
    places, dropped = chain.state.grid.shape[2], True
    while dropped:
        dropped = False
        for place in reversed(range(places)):
            shifts = as_rows(chain.state.grid)
            shifts = shifts[shifts[:, 2 + 2 * place + ROUTE] != EMPTY]
            shifts[:, 2 + 2 * place + HOURS] = 0
            latest_first = shifts[np.argsort(-shifts[:, 1], kind="stable")]
            dropped |= chain.impose(latest_first, -ROUNDING * chain.data.prices.typical_hour) > 0


def make_up_shortfalls(chain: Chain, urgency: Floats, clock: Clock) -> bool:
    """Gives idle workday hours to orders that were left late or to overtime. False if the time ran out."""
    for product in np.argsort(-urgency, kind="stable")[: np.count_nonzero(urgency)].tolist():
        for due in np.flatnonzero(chain.data.orders.demand[product]).tolist():
            while _add_run(chain, product, due, float(urgency[product])):
                if clock.left <= 0:
                    return False
    return True


def _add_run(chain: Chain, product: int, due: int, urgency: float) -> bool:
    """Adds the run in the first gap where it takes no time from another run, if it does real work there and raises no
    cost.
    """
    state = chain.state
    for shift, hours, units in islice(_runs_for_shortfall(chain, product, due), GAPS_TRIED):
        saved = [part.copy() for part in state]
        scheduled, cost, overtime = state.grid[..., HOURS].sum(), chain.estimated_cost, _overtime_units(chain)
        fits = chain.impose(shift, math.inf) and state.grid[..., HOURS].sum() == scheduled + hours
        saving = cost - chain.estimated_cost
        affordable = saving >= -ROUNDING * chain.data.prices.typical_hour
        if fits and affordable and saving / urgency + overtime - _overtime_units(chain) >= USEFUL_SHARE * units:
            return True
        for part, before in zip(state, saved, strict=True):
            part[...] = before
        if fits:
            break
    return False


def _overtime_units(chain: Chain) -> float:
    return float(chain.state.route_load.sum(1) @ chain.data.weekends.pace)


def _runs_for_shortfall(chain: Chain, product: int, due: int) -> Iterator[tuple[Ints, int, float]]:
    """Yields a shift with the run put in, the hours added, and the part of the shortfall that they make."""
    (shop, output, orders, *_), state = chain.data, chain.state
    short = (orders.demand[product] - state.output[product, :, 0]).cumsum() - orders.stock[product]
    if short[due] <= ROUNDING * orders.demand[product, due]:
        return
    for route, slot, room in _gaps(chain, product, due):
        machine, pace = shop.route_machine[route], output.pace[route, shop.crew[slot]]
        wanted = short[due : max(due, shop.day[slot]) + 1].min()
        runs = state.grid[machine, slot].copy()
        place = np.isin(runs[:, ROUTE], (route, EMPTY)).argmax()
        if wanted > 0:
            hours = min(room, max(math.ceil(HEADROOM * wanted / pace), shop.min_run - runs[place, HOURS]))
            runs[place] = route, runs[place, HOURS] + hours
            yield np.r_[machine, slot, runs.ravel()][None], hours, min(wanted, hours * pace)


def _gaps(chain: Chain, product: int, due: int) -> Iterator[tuple[int, int, int]]:
    """Returns route, slot and free hours. Those in time come first: early for safety, or late if stock costs money."""
    (shop, output, orders, *_), state = chain.data, chain.state
    routes = np.arange(shop.first_route[product], shop.first_route[product + 1])
    machines, pace = shop.route_machine[routes], output.pace[routes][:, shop.crew]
    grid = state.grid[machines]
    running = (grid[..., ROUTE] == routes[:, None, None]).any(2)
    changeovers = np.maximum((grid[..., ROUTE] != EMPTY).sum(2) + ~running, 1) * shop.changeover_hours
    free = shop.capacity[machines] - grid[..., HOURS].sum(2)
    # A changeover that leaves no room for a run may use the empty shifts before it; the rules decide.
    is_long = shop.capacity[machines] - shop.changeover_hours < shop.min_run
    room = np.floor(free - changeovers * ~is_long).astype(int)
    may_start = (grid[:, :, -1, ROUTE] == EMPTY) & (state.machines_on[product] < shop.max_machines[product])
    choice, slot = np.nonzero((pace > 0) & np.where(running, room >= 1, may_start & (room >= shop.min_run)))
    late = np.maximum(shop.day[slot] - due, 0)
    order = np.lexsort(
        (-slot if orders.holding[product] else slot, -pace.mean(1)[choice], ~running[choice, slot], late)
    )
    return zip(routes[choice[order]].tolist(), slot[order].tolist(), room[choice, slot][order].tolist(), strict=True)
