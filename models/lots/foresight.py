"""The profit if demand and yield were known before ordering."""

from itertools import product

import numpy as np

from ..numerics.arrays import Flags, Floats
from .problem import Draws, Problem
from .transport import Network, allocate

MOST_DECIDED, WORK = 4, 4e6  # designs whose fixed cost is tried both ways; matches × draws × ways
CELLS_AT_A_TIME = 500_000  # to bound memory


def with_foresight(problem: Problem, draws: Draws, orderable: Flags) -> Floats:
    """Returns an upper bound on each draw's profit.

    The largest fixed costs are tried both paid and unpaid. The others are spread over all that could be sold.
    """
    fixed = problem.column("fixed_cost") * orderable
    affordable = int(np.log2(max(WORK / len(draws) / max(len(problem.reward), 1), 1)))
    decided = np.argsort(-fixed, kind="stable")[: min(np.count_nonzero(fixed), MOST_DECIDED, affordable)]
    spread, profits = fixed.copy(), []
    spread[decided] = 0.0
    for paid in product((False, True), repeat=len(decided)):
        allowed = orderable.copy()
        allowed[decided] = paid
        profits.append(_profits(problem, draws, allowed, spread) - fixed[decided] @ allowed[decided])
    return np.max(profits, axis=0)


def _profits(problem: Problem, draws: Draws, orderable: Flags, fixed: Floats) -> Floats:
    """Returns the profit of each draw if it were known in advance.

    Each design is two sources: its stock, and what can be bought at the cost of a good unit. With foresight nothing is
    promised that is not served, so there is no shortage cost.
    """
    designs = len(orderable)
    excess = problem.column("excess_cost")
    stock = problem.column("stock")
    owned = np.flatnonzero(stock[problem.match_design] > 0)
    bought = np.flatnonzero(orderable[problem.match_design])
    matches = np.r_[owned, bought]
    sources, source = np.unique(
        np.r_[problem.match_design[owned], designs + problem.match_design[bought]], return_inverse=True
    )
    network, place = Network.of(problem.match_type[matches], source, len(problem.shortage_cost), len(sources))
    flow, profits = np.zeros(len(network.order)), []
    step = max(CELLS_AT_A_TIME // (len(problem.reward) + len(flow) + designs), 1)
    for some_draws in (draws[first : first + step] for first in range(0, len(draws), step)):
        good, cost, resold = _purchases(problem, some_draws, orderable, fixed)
        everywhere = np.zeros_like(good)
        gains = np.zeros((len(some_draws), len(flow)))
        gains[:, place] = problem.reward[matches] - np.c_[everywhere - excess, cost + resold][:, sources[source]]
        supplies = np.ascontiguousarray(np.c_[everywhere + stock, good][:, sources])
        for gain, supply, demand, sold_on in zip(
            gains, supplies, some_draws.demand, (resold * good).sum(1), strict=True
        ):
            allocate(network, gain, supply, demand, np.zeros(len(sources) + 1), flow)
            profits.append(gain @ flow + sold_on)
    return np.array(profits) - excess @ stock


def _purchases(problem: Problem, draws: Draws, orderable: Flags, fixed: Floats) -> tuple[Floats, Floats, Floats]:
    """Returns, as [draw, design], the good units that can be bought, the cost of one, and what selling one on would
    gain.
    """
    excess, max_lot = problem.column("excess_cost"), np.where(orderable, problem.column("max_lot"), 0.0)
    demand, is_limited = draws.demand.sum(1, keepdims=True), np.isfinite(max_lot)
    cost = problem.column("unit_cost") / np.maximum(draws.yields, 1e-12)
    good = np.minimum(np.minimum(max_lot, 1e15) * draws.yields, np.where(is_limited, np.inf, demand))
    wanted = [np.bincount(problem.match_design, demand, len(max_lot)) for demand in draws.demand[:, problem.match_type]]
    cost = cost + fixed / np.maximum(np.where(cost < -excess, good, np.minimum(wanted, good)), 1e-12 * demand + 1e-100)
    # Where salvage repays a good unit, the whole limit is bought and the rest sold on.
    return good, cost, np.where(is_limited, np.maximum(-excess - cost, 0), 0.0)
