"""What the chosen designs cover, what more or fewer would, and how such a choice holds up on later orders."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..options import Options
from .candidates import candidates_of
from .checker import assignments, servings
from .choosing import QUICK_ROUNDS, Result, choose
from .interchange import improve
from .problem import Problem
from .search import Search

LEAST_MONTHS = 2


def coverage_curve(problem: Problem, result: Result) -> pd.DataFrame:
    """Returns the reward for each count of designs, up to half as many again as the plan may have.

    Each point is a real choice, by interchange from the one before. Below the plan's own count, dropping its least
    useful designs is tried too.
    """
    kept, most = len(problem.kept), problem.max_designs
    largest = max(most + most // 2, most + 3) - kept
    search = Search(candidates_of(problem), largest)
    search.construct()
    assert search.matrix is not None
    baseline = search.candidates.baseline.sum()
    chosen = np.zeros(len(search.core), bool)
    rewards = {kept: float(baseline)} if kept else {}
    for count in (
        np.unique(np.r_[np.linspace(1, largest, min(largest, 30)).round(), max(most - kept, 1)]).astype(int).tolist()
    ):
        rewards[kept + count] = float(baseline + improve(search.matrix, chosen, count).sum())
    thinned = _without_the_least_useful(problem, result)
    curve = pd.Series(
        {count: max(reward, thinned.get(min(count, len(result.designs)), 0.0)) for count, reward in rewards.items()}
    ).cummax()
    return pd.DataFrame(
        {"designs": curve.index, "reward": curve.to_numpy(), "reward_share": curve.to_numpy() / whole_reward(problem)}
    )


def whole_reward(problem: Problem) -> float:
    """Returns the reward if every order were served."""
    return max(float(problem.orders["quantity"] @ problem.orders["value"]), 1e-12)


def weekly_requirements(problem: Problem, served: pd.DataFrame, designs: pd.DataFrame) -> pd.DataFrame:
    """Returns the quantity due of each design in each week. Weeks with no order for a design count as 0."""
    due = problem.orders["due"].dropna()
    if due.empty:
        return pd.DataFrame(columns=["design", "week", "quantity"]).astype({"quantity": float})
    week = served["due"].dt.to_period("W").dt.start_time.rename("week")
    weeks = pd.period_range(due.min(), due.max(), freq="W").start_time
    grid = pd.MultiIndex.from_product([designs["design"], weeks], names=["design", "week"])
    return served.groupby([served["design"], week])["quantity"].sum().reindex(grid, fill_value=0.0).reset_index()


def covered_by(problem: Problem, served: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    """Returns the quantity and the coverage of each group of orders."""
    orders = problem.orders
    sums = (
        orders.assign(from_stock=orders["quantity"] * orders["order"].isin(served["order"]))
        .groupby(groups)[["quantity", "from_stock"]]
        .sum()
    )
    return sums.assign(coverage=sums["from_stock"] / sums["quantity"]).reset_index()


def later_months(problem: Problem, served: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Chooses the designs again without the last third of the months, and tries them on those."""
    if problem.orders["due"].isna().all():
        return pd.DataFrame()
    month = problem.orders["due"].dt.strftime("%Y-%m").rename("month")
    months = sorted(month.dropna().unique())
    if len(months) < LEAST_MONTHS:
        return pd.DataFrame()
    first_hidden = months[-max(len(months) // 3, 1)]
    earlier = choose(
        replace(problem, orders=problem.orders[month < first_hidden]),
        Options(time_limit=options.time_limit),
        QUICK_ROUNDS,
        False,
    )
    table = covered_by(problem, assignments(problem, earlier.designs), month).drop(columns="from_stock")
    return table.assign(
        seen=table["month"] < first_hidden, plan_coverage=covered_by(problem, served, month)["coverage"]
    )


def _without_the_least_useful(problem: Problem, result: Result) -> dict[int, float]:
    """Returns the reward by count, as the plan's designs are dropped one by one, the least useful first."""
    served = servings(problem, result.designs)
    order = served["order"].factorize()[0]
    design = pd.Index(result.designs["design"]).get_indexer(pd.Index(served["design"]))
    by_merit = np.lexsort((-served["reward"].to_numpy(), order))
    order = order[by_merit]
    design = design[by_merit]
    reward = served["reward"].to_numpy()[by_merit]
    droppable = ~result.designs["design"].isin(problem.kept["design"]).to_numpy()
    rewards = {}
    for count in range(len(result.designs), len(problem.kept), -1):
        best = np.flatnonzero(np.diff(order, prepend=-1))
        runner_up = np.where(np.r_[order[1:], -1] == order, np.r_[reward[1:], 0], 0)[best] if len(order) else reward
        rewards[count] = float(reward[best].sum())
        weakest = np.where(
            droppable, np.bincount(design[best], reward[best] - runner_up, len(droppable)), np.inf
        ).argmin()
        droppable[weakest] = False
        order, design, reward = (part[design != weakest] for part in (order, design, reward))
    return rewards
