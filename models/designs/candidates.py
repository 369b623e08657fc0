"""The designs to choose from, and what each adds to what the kept ones already earn."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ..common.design_fit import reward_per_unit
from ..numerics.arrays import Floats, Ints
from ..numerics.compiled import for_kernels
from .corners import Ranges, served_by, sweep
from .problem import Problem

GROUP, SIZES = ["grade", "quality"], ["width_max", "width_min", "weight_min", "weight_max"]
MOST_ENTRIES, MOST_CORNERS = 6_000_000, 300_000


@dataclass(frozen=True)
class Found:
    """Designs by falling earnings. `complete` says that none above the floor was left out."""

    ids: Ints
    earnings: Floats
    complete: bool

    @classmethod
    def sorted(cls, ids: Ints, earnings: Floats, complete: bool) -> "Found":
        order = np.argsort(-earnings, kind="stable")
        return cls(ids[order], earnings[order], complete)


class Candidates(Protocol):
    """The designs to choose from, each known by a number."""

    baseline: Floats  # per order: what the kept designs earn

    def above(self, prices: Floats, floor: float, sample: bool = False) -> Found:
        """Returns the designs that earn over `floor` if each order costs its price; with `sample`, a varied few of
        them.
        """
        ...

    def gains(self, ids: Ints) -> Any:
        """Returns a sparse matrix, [design, order]. If it would be huge, only for the first designs."""
        ...

    def describe(self, ids: Ints) -> pd.DataFrame:
        """Returns the designs' names, or their grades and sizes."""
        ...


def candidates_of(problem: Problem) -> Candidates:
    """Returns the designs to choose from: those listed on Matches, or else the corners of the orders' ranges."""
    return Corners(problem) if problem.matches is None else ListedDesigns(problem.matches, problem.kept)


class ListedDesigns:
    """The designs on Matches."""

    def __init__(self, matches: pd.DataFrame, kept: pd.DataFrame) -> None:
        (order, orders), (design, self._names) = matches["order"].factorize(), matches["design"].factorize()
        reward = matches["reward"].to_numpy()
        self.baseline = np.zeros(len(orders))
        np.maximum.at(self.baseline, order, reward * matches["design"].isin(kept["design"]).to_numpy())
        gain = reward - self.baseline[order]
        self._gains: Any = sp.csr_array(
            (gain[gain > 0], (design[gain > 0], order[gain > 0])), (len(self._names), len(orders))
        )

    def above(self, prices: Floats, floor: float, sample: bool = False) -> Found:
        net = self._gains.copy()
        net.data = np.maximum(net.data - prices[net.indices], 0)
        earnings = net.sum(1)
        return Found.sorted(np.flatnonzero(earnings > floor), earnings[earnings > floor], True)

    def gains(self, ids: Ints) -> Any:
        return self._gains[ids]

    def describe(self, ids: Ints) -> pd.DataFrame:
        return pd.DataFrame({"design": self._names[ids]})


class Corners:
    """The corner designs of the orders' ranges. A number encodes an order at its width, and its weight's rank."""

    def __init__(self, problem: Problem) -> None:
        # The sweep favours large sizes. Where small ones are favoured, it works on their negatives.
        self._signs = {
            size: -1 if penalty < 0 else 1
            for size, penalty in [("width", problem.width_penalty), ("weight", problem.weight_penalty)]
        }
        orders = problem.orders
        for size in (size for size, sign in self._signs.items() if sign < 0):
            orders = orders.assign(**{f"{size}_min": -orders[f"{size}_max"], f"{size}_max": -orders[f"{size}_min"]})
        # Equal orders are merged. Sorting by width_max within the group is what the sweep relies on.
        orders = orders.groupby([*GROUP, *SIZES, "value"], dropna=False)["quantity"].sum().reset_index()
        self._orders, self._count = orders, len(orders)
        starts = np.r_[np.flatnonzero(~orders.duplicated(GROUP)), len(orders)]
        lowest = np.zeros(len(orders), np.int64)
        rank = np.zeros(len(orders), np.int64)
        weights = np.zeros(len(orders))
        least = orders["weight_min"].to_numpy()
        greatest = orders["weight_max"].to_numpy()
        for of_the_group in map(slice, starts[:-1], starts[1:]):
            distinct, rank[of_the_group] = np.unique(greatest[of_the_group], return_inverse=True)
            lowest[of_the_group] = np.searchsorted(distinct, least[of_the_group])
            weights[of_the_group][: len(distinct)] = distinct
        width_min, width_max, quantity, value = (
            orders[name].to_numpy(float) for name in ("width_min", "width_max", "quantity", "value")
        )
        penalties = abs(float(problem.width_penalty)), abs(float(problem.weight_penalty))
        self._ranges = for_kernels(
            Ranges(starts, width_min, width_max, lowest, rank, weights, quantity, value, *penalties)
        )
        self.baseline = self._earned_by(self._mirrored(problem.kept))

    def above(self, prices: Floats, floor: float, sample: bool = False) -> Found:
        earnings, corners, complete = sweep(
            self._ranges, prices + self.baseline, float(floor), sample, max(MOST_CORNERS, self._count)
        )
        return Found.sorted(corners[:, 0] * self._count + corners[:, 1], earnings, complete)

    def gains(self, ids: Ints) -> Any:
        most = min(MOST_ENTRIES, len(ids) * self._count)
        starts, orders, gains = served_by(
            self._ranges, np.column_stack(np.divmod(ids, self._count)), self.baseline, most
        )
        return sp.csr_array((gains, orders, starts), (len(starts) - 1, self._count))

    def describe(self, ids: Ints) -> pd.DataFrame:
        at, rank = np.divmod(ids, self._count)
        first = self._ranges.group_start[np.searchsorted(self._ranges.group_start, at, side="right") - 1]
        sizes = {"width": self._ranges.width_max[at], "weight": self._ranges.weights[first + rank]}
        return self._mirrored(self._orders.iloc[at][GROUP].assign(**sizes))

    def _mirrored(self, designs: pd.DataFrame) -> pd.DataFrame:
        return designs.assign(**{size: sign * designs[size] + 0.0 for size, sign in self._signs.items()})

    def _earned_by(self, designs: pd.DataFrame) -> Floats:
        pairs = self._orders.reset_index().merge(designs.drop(columns="design"), on=GROUP)
        per_unit = reward_per_unit(pairs, self._ranges.width_penalty, self._ranges.weight_penalty)
        earned = np.zeros(self._count)
        np.maximum.at(earned, pairs["index"].to_numpy(int), (pairs["quantity"] * per_unit).to_numpy(float))
        return earned
