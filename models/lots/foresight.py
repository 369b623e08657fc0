"""The profit if demand and yield were known before ordering."""

from itertools import product

import numpy as np

from ..numerics.arrays import Flags, Floats
from .problem import Draws, Problem
from .transport import Network, allocate

MOST_DECIDED, WORK = 4, 4e6  # designs whose fixed cost is tried both ways; matches × draws × ways


def with_foresight(problem: Problem, draws: Draws, orderable: Flags) -> Floats:
    """An upper bound on each draw's profit.

    The largest fixed costs are tried both paid and unpaid. The others are spread over all that could be sold.
    """
    fixed = problem.column("fixed_cost") * orderable
    affordable = int(np.log2(max(WORK / len(draws) / max(len(problem.reward), 1), 1)))
    decided = np.argsort(-fixed, kind="stable")[: min(np.count_nonzero(fixed), MOST_DECIDED, affordable)]
    spread, profits = fixed.copy(), []
    spread[decided] = 0.0
    for paid in product((False, True), repeat=len(decided)):
        own = orderable.copy()
        own[decided] = paid
        profits.append(_profits(problem, draws, own, spread) - fixed[decided] @ own[decided])
    return np.max(profits, axis=0)


def _profits(problem: Problem, draws: Draws, orderable: Flags, fixed: Floats) -> Floats:
    """Each design is two sources: its stock, and what can be bought at the cost of a good unit.

    With foresight nothing is promised that is not served, so there is no shortage cost.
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
    gain = np.zeros(len(network.order))
    flow = np.zeros(len(network.order))
    profits = np.zeros(len(draws))
    unit_cost = problem.column("unit_cost")
    max_lot = np.where(orderable, problem.column("max_lot"), 0.0)
    reward = problem.reward[matches]
    for draw, (demand, yields) in enumerate(zip(draws.demand, draws.yields, strict=True)):
        cost = unit_cost / np.maximum(yields, 1e-12)
        good = np.minimum(np.minimum(max_lot, 1e15) * yields, np.where(np.isfinite(max_lot), np.inf, demand.sum()))
        reach = np.minimum(np.bincount(problem.match_design, demand[problem.match_type], designs), good)
        cost = cost + fixed / np.maximum(np.where(cost < -excess, good, reach), 1e-12 * demand.sum() + 1e-100)
        # Where salvage repays a good unit, the whole limit is bought and the rest sold on.
        resold = np.where(np.isfinite(max_lot), np.maximum(-excess - cost, 0), 0.0)
        gain[place] = reward - np.r_[-excess, cost + resold][sources[source]]
        allocate(network, gain, np.r_[stock, good][sources], demand, np.zeros(len(sources) + 1), flow)
        profits[draw] = gain @ flow + resold @ good
    return profits - excess @ stock
