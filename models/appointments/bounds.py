"""Bounds on the best expected cost of a list: guaranteed by sequential bounding (section 3.3), or statistical."""

import numpy as np

from ..arrays import Floats
from ..pathwise import Landscape, gap_limit
from ..scenarios import Estimate
from ..solver import quiet_highs
from .problem import Session
from .queue import delays, landscape

GRID, MOST_CELLS, GROWTH, CUT_ROUNDS = 2**14, 25_000, 1.3, 200


def sequential_bounds(session: Session, starts: Floats) -> tuple[float, float]:
    """No times cost less than the first, and `starts` cost no more than the second. The session must be convex.

    Cells are boxes of quantiles. Jensen's inequality on them gives the lower bound, and Proposition 3 the upper.
    Integrals are taken on a grid of GRID quantiles.
    """
    jobs = len(starts)
    values = np.array([session.quantile(at, (np.arange(GRID) + 0.5) / GRID) for at in range(jobs)])
    sums = np.column_stack([np.zeros(jobs), values.cumsum(1)])
    rows = np.arange(jobs)[:, None]
    low, high = np.zeros((jobs, 1), int), np.full((jobs, 1), GRID)
    while True:
        chance = ((high - low) / GRID).prod(0)
        mean = (sums[rows, high] - sums[rows, low]) / (high - low)
        middle = np.clip([np.searchsorted(values[at], mean[at]) for at in range(jobs)], low, high)
        above_mean = (sums[rows, high] - sums[rows, middle] - mean * (high - middle)) / (high - low)
        error = (
            chance * np.maximum(above_mean, 0) * _dual_range(session, starts, values[rows, low], values[rows, high - 1])
        )
        worst = np.argsort(-error.sum(0), kind="stable")[: max(int((GROWTH - 1) * len(chance)), 1)]
        worst = worst[error.sum(0)[worst] > 1e-9 * sums[:, -1].sum() / GRID]
        if len(chance) >= MOST_CELLS or len(worst) == 0:
            break
        along = error[:, worst].argmax(0)
        cut = np.clip(middle[along, worst], low[along, worst] + 1, high[along, worst] - 1)
        upper_low = low[:, worst]
        upper_high = high[:, worst]
        upper_low[along, np.arange(len(worst))], high[along, worst] = cut, cut
        low, high = np.hstack([low, upper_low]), np.hstack([high, upper_high])
    cells = landscape(session, np.ascontiguousarray(mean), chance * len(chance))
    return _proven_minimum(cells, starts, values[:, -1].sum()), cells.mean(starts) + float(error.sum())


def statistical_bound(session: Session, starts: Floats, fresh: Floats) -> float:
    """With 95% confidence in each step: the low end of the times' cost, less the high end of their gap."""
    ground = landscape(session.made_convex(), fresh)
    return max(
        Estimate.of(ground.cost(starts, 0.0)[0]).low - gap_limit(ground, starts, ground.minimise(starts, near=True)),
        0.0,
    )


def _dual_range(session: Session, starts: Floats, least: Floats, most: Floats) -> Floats:
    """How far the price of each duration can vary within each cell: (3.16), for every state that the cell allows."""
    soonest, latest = delays(least, starts), delays(most, starts)
    low, high = (session.overtime_cost * (end[-1] > session.day_length) for end in (soonest, latest))
    ranges = [high - low]
    for job in range(len(starts) - 1, 0, -1):
        low = np.where(soonest[job] > 0, session.waiting_cost[job] + low, -session.idle_cost[job])
        high = np.where(latest[job] > 0, session.waiting_cost[job] + high, -session.idle_cost[job])
        ranges.append(high - low)
    return np.array(ranges[::-1])


def _proven_minimum(cells: Landscape, starts: Floats, longest_day: float) -> float:
    """The L-shaped method. Its master's value is a lower bound whenever it stops."""
    jobs, master, best = len(starts), quiet_highs(), cells.minimise(starts)
    master.addVars(jobs + 1, np.zeros(jobs + 1), np.r_[0.0, np.full(jobs - 1, longest_day), np.inf])
    master.changeColCost(jobs, 1.0)
    trial, reached = best, cells.mean(best)
    for _ in range(CUT_ROUNDS):
        costs, slopes = cells.cost(trial, 0.0)
        master.addRow(costs.mean() - slopes @ trial, np.inf, jobs + 1, np.arange(jobs + 1), np.r_[-slopes, 1.0])
        master.run()
        if reached - master.getObjectiveValue() <= 2e-4 * reached:
            break
        trial = 0.7 * best + 0.3 * np.array(master.getSolution().col_value[:jobs])  # cuts near the optimum count most
    return float(master.getObjectiveValue())
