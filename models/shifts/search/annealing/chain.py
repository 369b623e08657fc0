"""One line of search: a run list that is improved step by step as it cools."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Ints
from ...plant.names import NONE
from ..starts.allocated import Lot
from .annealing import AnnealingParams, anneal, link_all
from .data import SearchData
from .state import blank_state


@dataclass(frozen=True)
class ChainParams:
    """The tuning of one run of annealing. Its scale is the cost of the average lot, within the first two limits."""

    least_scale: float = 0.02  # as a share of what a typical hour's output costs when it is a day late
    most_scale: float = 3.0
    hopeless: float = 2.0  # a move is given up once it looks too dear by so many times the scale
    lot_price: float = 0.8  # each lot costs this share of the temperature, which keeps lists short
    line_price: float = 0.3  # the same for each line
    doubt: float = 0.6  # a move that looks too dear by fewer standard errors is tried on more draws
    last_work: int = 20_000  # for each order, the work of the cold search that ends a certain month
    first_reserve: float = 16.0  # the hours by which each lot is at first meant to be ready early


PARAMS = ChainParams()
# How often each move is tried, in the order that `annealing` has them.
ODDS = {"relocate": 30, "split": 8, "swap": 15, "helper": 8, "merge": 10, "resize": 8, "overtime": 8, "reserve": 15}


class Cooling(NamedTuple):
    first: float  # temperature, times the scale
    last: float
    blocks: int  # of draws, at the end
    length_price: float = 1.0  # multiplies the prices of lots and lines


USUAL = Cooling(0.6, 0.01, 16)
# Stock against changeovers in a certain month is decided in a narrow band of temperatures, and by small lots.
LOT_SIZING = Cooling(0.35, 0.06, 1, 0.1)
# A move reaches far through the operations, so few can be tried: too few to settle again after a hot start.
WITH_PARTS = Cooling(0.25, 0.02, 8)


class Chain:
    def __init__(
        self,
        data: SearchData,
        start: list[Lot],
        seed: int,
        heat: float = 1.0,
        hottest: float = np.inf,
        certain: bool = False,
    ) -> None:
        """Prepares one search from these lots.

        `heat` multiplies the first temperature, and `hottest` is a limit on all.
        """
        self.data, self._rng = data, np.random.default_rng(seed)
        self._cooling = LOT_SIZING if certain and data.holds_stock else WITH_PARTS if len(data.sources) else USUAL
        self._orders, self._first, self._hottest = len(start), heat * self._cooling.first, hottest
        self._certain, self._best = certain, (np.inf, [])
        self.most_blocks = min(self._cooling.blocks, len(data.samples.rate))
        self.state = blank_state(data, 2 * len(start) + 2 * len(data.machines) + 16, self.most_blocks, seed)
        self._reserve = 0.0 if certain else PARAMS.first_reserve
        self._least_scale = _least_scale(data, start)
        self._fill(start)
        has_overtime = len(data.overtime_days) > 0
        # In a certain month, a reserve is of use only to keep a lot off overtime.
        reserve_odds = (0.2 if has_overtime else 0.0) if certain else 1.0
        useful = {
            "helper": 1.0 if (data.products["most_lines"] > 1).any() else 0.0,
            "overtime": 1.0 if has_overtime else 0.0,
            "reserve": reserve_odds if data.holds_stock else 0.0,
        }
        odds = np.cumsum([often * useful.get(move, 1.0) for move, often in ODDS.items()])
        self._params = AnnealingParams(0.0, 1, np.inf, 0.0, 0.0, PARAMS.doubt, tuple((odds / odds[-1]).tolist()))
        self.price(np.arange(self.most_blocks))

    @property
    def blocks(self) -> Ints:
        """Those of the draws that were used last."""
        return self.state.blocks[: self._params.blocks].copy()

    @property
    def cost(self) -> float:
        """By the quick pricing of the objective, on those blocks."""
        return float(self.state.totals[: self._params.blocks, 0, 0].mean(dtype=float)) - self.data.cost_offset

    def price(self, blocks: Ints) -> float:
        self._anneal(blocks, 0)
        return self.cost

    def cool(self, share_done: float, work: int) -> None:
        """Anneals for one step of the cooling.

        Fresh draws at every step keep the list from fitting their noise; more of them are used as it cools.
        """
        typical = self.data.typical_hour
        scale = float(np.clip(self.cost / self._orders, self._least_scale, PARAMS.most_scale * typical))
        temperature = float(min(scale * self._first * (self._cooling.last / self._first) ** share_done, self._hottest))
        self._params = self._params._replace(
            temperature=temperature,
            hopeless=PARAMS.hopeless * max(scale, 4 * temperature),
            lot_price=self._cooling.length_price * PARAMS.lot_price * temperature,
            line_price=self._cooling.length_price * PARAMS.line_price * temperature,
        )
        blocks = min(round(self._cooling.blocks**share_done), self.most_blocks)
        self._anneal(self._rng.choice(len(self.data.samples.rate), blocks, replace=False), work)
        if self._certain and share_done > 0.5:
            self._keep_the_best(share_done == 1)

    def _keep_the_best(self, go_back: bool) -> None:
        """Remembers the cheapest list, or goes back to it.

        With no noise in the prices, the cheapest list that was seen is the best. The search ends on it, cold.
        """
        arrays = self.state.lots, self.state.lines, self.state.nodes, self.state.sequences
        if self.cost < self._best[0]:
            self._best = self.cost, [array.copy() for array in arrays]
        if go_back:
            for array, best in zip(arrays, self._best[1], strict=False):
                array[...] = best
            self._params = self._params._replace(temperature=0.0)
            self._anneal(self.blocks, PARAMS.last_work * self._orders)

    def _anneal(self, blocks: Ints, work: int) -> None:
        self.state.blocks[: len(blocks)] = blocks
        self._params = self._params._replace(blocks=len(blocks))
        anneal(self.data, self.state, self._params, work)

    def _fill(self, start: list[Lot]) -> None:
        lots, lines, routes = self.state.lots, self.state.lines, self.data.routes
        for at, lot in enumerate(start):
            this_lot, taken = lots[at], Counter()
            this_lot["product"], this_lot["size"], this_lot["lines"] = lot.product, lot.size, len(lot.routes)
            this_lot["key"], this_lot["reserve"] = lot.key + 1e-7 * at, self._reserve
            for place, (route, overtime_from) in enumerate(zip(lot.routes, lot.overtime_from, strict=True)):
                tool = routes[route]["tool"]
                copy = routes[route]["first_copy"] + taken[tool] if routes[route]["copies"] else NONE
                lines[at, place] = route, copy, overtime_from
                taken[tool] += 1
        link_all(self.data, self.state)


def _least_scale(data: SearchData, start: list[Lot]) -> float:
    """Returns the lowest scale for the temperatures.

    Where lateness is so dear that it never happens, the choice is between stock and changeovers, on their scale.
    """
    usual = PARAMS.least_scale * data.typical_hour
    holding = float(np.mean([lot.size * data.products["holding_cost"][lot.product] for lot in start]))
    return float(np.clip(holding, 1e-5 * usual, usual)) if data.holds_stock else usual
