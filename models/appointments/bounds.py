"""Bounds on the best expected cost of a list: guaranteed by sequential bounding (section 3.3), or statistical."""

import numpy as np
from scipy.special import ndtr

from ..common.pathwise import CostFunction, gap_limit
from ..numerics.arrays import Floats
from ..numerics.solver import quiet_highs, run_highs
from ..uncertainty.scenarios import Estimate
from .problem import Session
from .queue import cost_function, delays

GRID, MOST_CELLS, GROWTH, CUT_ROUNDS = 2**14, 25_000, 1.3, 200
REACH = 6.5  # of the grid, in standard normal scores


def sequential_bounds(session: Session, starts: Floats) -> tuple[float, float]:
    """Returns a lower bound on the cost of any times, and an upper bound on that of `starts`.

    The session must be convex. Cells are boxes of quantiles. Jensen's inequality on them gives the lower bound, and
    Proposition 3 the upper. Their sides lie on a grid that grows finer in the tails, and what varies within its steps
    is added to the upper.
    """
    jobs = len(starts)
    levels, sums, values, least, most = (
        np.array(part) for part in zip(*(_grid(session, at) for at in range(jobs)), strict=True)
    )
    rows = np.arange(jobs)[:, None]
    low, high = np.zeros((jobs, 1), int), np.full((jobs, 1), GRID)
    price = max(session.waiting_cost.max(), session.idle_cost.max(), session.overtime_cost)
    while True:
        width = levels[rows, high] - levels[rows, low]
        chance = width.prod(0)
        mean = np.clip((sums[rows, high] - sums[rows, low]) / width, values[rows, low], values[rows, high - 1])
        middle = np.clip([np.searchsorted(values[at], mean[at]) for at in range(jobs)], low, high - 1)
        above_mean = sums[rows, high] - sums[rows, middle] - mean * (levels[rows, high] - levels[rows, middle])
        within = sum(
            (levels[rows, step + 1] - levels[rows, step]) * (most - least)[rows, step] / 4
            for step in (middle, np.maximum(middle - 1, low))
        )
        spread = (np.maximum(above_mean, 0) + within) / width
        error = chance * spread * _dual_range(session, starts, least[rows, low], most[rows, high - 1])
        splittable = error * (high - low > 1)
        worst = np.argsort(-splittable.sum(0), kind="stable")[: max(int((GROWTH - 1) * len(chance)), 1)]
        worst = worst[splittable.sum(0)[worst] > 1e-9 * sums[:, -1].sum() * price]
        if len(chance) >= MOST_CELLS or len(worst) == 0:
            break
        along = splittable[:, worst].argmax(0)
        cut = np.clip(middle[along, worst], low[along, worst] + 1, high[along, worst] - 1)
        upper_low = low[:, worst]
        upper_high = high[:, worst]
        upper_low[along, np.arange(len(worst))], high[along, worst] = cut, cut
        low, high = np.hstack([low, upper_low]), np.hstack([high, upper_high])
    cells = cost_function(session, np.ascontiguousarray(mean), chance * len(chance))
    return _proven_minimum(cells, starts, most[:, -1].sum()), cells.mean(starts) + float(error.sum())


def _grid(session: Session, at: int) -> tuple[Floats, ...]:
    """Returns the levels between the steps, with the mean so far at each; and each step's mean, least and greatest
    value.
    """
    absent, outcomes = session.no_show[at], session.durations[at].outcomes
    jumps = absent + (1 - absent) * np.r_[0, outcomes[1].cumsum()[:-1] if outcomes else []]
    levels = np.r_[0, ndtr(np.linspace(-REACH, REACH, GRID - 1)), 1]
    # Each jump takes the place of the nearest level below it, so that no step straddles one.
    jumps = jumps[(jumps > levels[1]) & (jumps < levels[-2])]
    levels[np.searchsorted(levels, jumps, "right") - 1] = jumps
    width, (points, weights) = np.diff(levels), np.polynomial.legendre.leggauss(3)
    values = weights / 2 @ session.quantile(at, levels[:-1] + np.outer((points + 1) / 2, width))
    least, most = (session.quantile(at, levels[:-1] + share * width) for share in (1e-6, 1 - 1e-6))
    return levels, np.r_[0, (values * width).cumsum()], values, least, most


def statistical_bound(session: Session, starts: Floats, fresh: Floats) -> float:
    """Returns a lower bound: the low limit of the cost of `starts`, less the high limit of their gap, each at 95%."""
    objective = cost_function(session.made_convex(), fresh)
    return max(
        Estimate.of(objective.cost(starts, 0.0)[0]).low
        - gap_limit(objective, starts, objective.minimise(starts, near=True)),
        0.0,
    )


def _dual_range(session: Session, starts: Floats, least: Floats, most: Floats) -> Floats:
    """Returns how far the price of each duration can vary within each cell: (3.16), for every state that the cell
    allows.
    """
    soonest, latest = delays(least, starts), delays(most, starts)
    low, high = (session.overtime_cost * (end[-1] > session.day_length) for end in (soonest, latest))
    ranges = [high - low]
    for job in range(len(starts) - 1, 0, -1):
        low = np.where(soonest[job] > 0, session.waiting_cost[job] + low, -session.idle_cost[job])
        high = np.where(latest[job] > 0, session.waiting_cost[job] + high, -session.idle_cost[job])
        ranges.append(high - low)
    return np.array(ranges[::-1])


def _proven_minimum(cells: CostFunction, starts: Floats, longest_day: float) -> float:
    """Finds the minimum by the L-shaped method. Its master's value is a lower bound whenever it stops."""
    jobs, master, best = len(starts), quiet_highs(), cells.minimise(starts)
    trial, reached = best, cells.mean(best)
    if reached <= 0:
        return 0.0
    unit, cost_unit = cells.time_scale, reached  # HiGHS's tolerances are absolute
    master.addVars(jobs + 1, np.zeros(jobs + 1), np.r_[0.0, np.full(jobs - 1, longest_day / unit), np.inf])
    master.changeColCost(jobs, 1.0)
    cost_unit = max(cost_unit, 1e-4 * unit * float(np.abs(cells.cost(0 * best, 0.0)[1]).max()))
    for _ in range(CUT_ROUNDS):
        costs, slopes = cells.cost(trial, 0.0)
        master.addRow(
            (costs.mean() - slopes @ trial) / cost_unit,
            np.inf,
            jobs + 1,
            np.arange(jobs + 1),
            np.r_[-slopes * unit / cost_unit, 1.0],
        )
        run_highs(master)
        if reached - cost_unit * master.getObjectiveValue() <= 2e-4 * reached:
            break
        # Cuts near the optimum raise the bound most.
        trial = 0.7 * best + 0.3 * unit * np.array(master.getSolution().col_value[:jobs])
    return float(cost_unit * master.getObjectiveValue())
