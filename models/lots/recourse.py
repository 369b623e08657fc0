"""The profit of lots and promises in each draw, for a part of the network."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from ..numerics.arrays import Flags, Floats, Ints
from ..numerics.threads import cores, on_all_cores
from .problem import Draws, Policy, Problem
from .transport import Network, allocate_all

DRAWS_PER_PIECE, THREADED_WORK = 50, 200_000


@dataclass(frozen=True)
class Value:
    profits: Floats  # per draw
    lot_slopes: Floats  # [draw, design]
    promise_slopes: Floats  # per order type, on average


class Part:
    """Designs that share orders, with those orders. No other design or order affects their profit."""

    def __init__(self, problem: Problem, draws: Draws, designs: Ints) -> None:
        inside = np.isin(problem.match_design, designs)
        self.designs = designs
        self.types = np.unique(problem.match_type[inside])
        self.match_type = np.searchsorted(self.types, problem.match_type[inside])
        self.match_design = np.searchsorted(designs, problem.match_design[inside])
        self.network, self.place = Network.of(self.match_type, self.match_design, len(self.types), len(designs))
        self.gain = np.zeros(len(self.network.order))
        self.reward = problem.reward[inside]
        self.gain[self.place] = problem.gain[inside]
        self.demand = np.ascontiguousarray(draws.demand[:, self.types])
        self.yields = np.ascontiguousarray(draws.yields[:, designs])
        self.shortage_cost = problem.shortage_cost[self.types]
        self.unit_cost, self.excess_cost, self.stock, self.min_lot = (
            problem.column(name)[designs] for name in ("unit_cost", "excess_cost", "stock", "min_lot")
        )
        self.mean_demand = self.demand.mean(0)
        self._shortage = self.demand * self.shortage_cost
        # Near the best lots, a unit in stock is worth about what it costs to have one more.
        replacement = self.unit_cost / np.maximum(self.yields.mean(0), 0.1) + self.excess_cost
        self._prices = np.tile(np.r_[np.maximum(replacement, 0), 0.0], (len(draws), 1))

    @property
    def size(self) -> int:
        """Draws × matches, as a measure of the work of one valuation."""
        return len(self.demand) * len(self.gain)

    def value(self, lots: Floats, promised: Floats, unserved: Floats | None = None) -> Value:
        """Returns each draw's profit without fixed costs, and its slopes; Denton's (5.3) and (5.6).

        Fills `unserved`.
        """
        supply, count = self.stock + self.yields * lots, len(self.demand)
        missing = np.zeros((0, 0)) if unserved is None else unserved

        def piece(part: slice) -> tuple[Floats, Floats]:
            return allocate_all(
                self.network, self.gain, supply[part], self.demand[part], promised, self._prices[part], missing[part]
            )

        # Pieces of a fixed size keep the sums, and so the plan, the same on any number of cores.
        threaded = self.size > THREADED_WORK
        pieces = (
            [slice(first, first + DRAWS_PER_PIECE) for first in range(0, count, DRAWS_PER_PIECE)]
            if threaded
            else [slice(None)]
        )
        gained, worth = zip(
            *(on_all_cores(piece, pieces) if threaded and cores() > 1 else map(piece, pieces)), strict=True
        )
        profits = np.concatenate(gained) - supply @ self.excess_cost - self._shortage @ promised - self.unit_cost @ lots
        slopes = self.yields * (self._prices[:, :-1] - self.excess_cost) - self.unit_cost
        return Value(profits, slopes, sum(worth) / count - self.shortage_cost * self.mean_demand)


def connected(problem: Problem, usable: Flags) -> Iterator[Ints]:
    """Returns the usable designs, in groups that share no order."""
    inside, designs = usable[problem.match_design], len(usable)
    size = designs + len(problem.shortage_cost)
    links = sp.coo_array(
        (np.ones(inside.sum()), (problem.match_design[inside], designs + problem.match_type[inside])), (size, size)
    )
    labels = connected_components(links, directed=False)[1][:designs]
    return (np.flatnonzero(labels == label) for label in np.unique(labels[usable]))


def simulate(problem: Problem, policy: Policy, draws: Draws) -> tuple[Floats, Floats]:
    """Simulates the policy. Returns each draw's profit, and what is short of each order type in it."""
    short = draws.demand * policy.from_stock
    profits = -short @ problem.shortage_cost - problem.column("fixed_cost") @ (policy.lots > 0)
    for designs in connected(problem, (policy.lots > 0) | (problem.column("stock") > 0)):
        part = Part(problem, draws, designs)
        unserved = np.zeros_like(part.demand)
        profits += (
            part.value(policy.lots[designs], policy.from_stock[part.types], unserved).profits
            + short[:, part.types] @ part.shortage_cost
        )
        short[:, part.types] = unserved
    return profits, short
