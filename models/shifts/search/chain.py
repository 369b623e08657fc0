"""One line of search: a schedule that is improved step by step as it cools."""

import numpy as np

from ...arrays import Ints
from .metropolis import walk
from .state import BUDGET_PENALTY, MOVED, PENALTY, ROUTE, UNTIDINESS, Tuning, blank_journal, blank_state
from .terrain import EMPTY, Terrain

# Temperatures and prices are shares of what a typical hour's output costs when it is a day late.
HOTTEST, COLDEST = 0.5, 0.002
DEAREST_CHANGEOVER = 0.5
TIDYING_SHARE, TIDYING_FLOOR = 0.1, 0.02


class Chain:
    def __init__(self, terrain: Terrain, start: Ints, seed: int, caution: float, weekend_full: float) -> None:
        self.terrain = terrain
        self.state = blank_state(terrain, seed)
        self._journal = blank_journal(self.state)
        self._tuning = Tuning(0.0, 0.0, caution, weekend_full)
        # Pins go in first and unchanged; a starting shift that clashes with the rules is left out.
        self._nothing = np.zeros((0, 2 + 2 * start.shape[2]), np.int64)
        reprice = np.full((1, self._nothing.shape[1]), EMPTY)
        imposed = np.concatenate([_as_rows(terrain.shop.pinned), _as_rows(start), reprice])
        walk(terrain, self.state, self._journal, self._tuning, imposed, 0)

    @property
    def estimated_cost(self) -> float:
        return float(self.state.accounts[:, PENALTY].sum() + self.state.totals[BUDGET_PENALTY])

    def tie_cost(self, overtime_hours: float) -> float:
        """What the search charges beyond real money: hours, overtime, untidiness and changes to a published plan."""
        terrain, marks, grid = self.terrain, self.state.marks, self.state.grid
        used = grid[..., ROUTE] != EMPTY
        route, hours = grid[used].T
        scheduled = hours @ terrain.output.hour_price[route, terrain.shop.crew[np.nonzero(used)[1]]]
        overtime = overtime_hours * (np.median(terrain.weekends.price) if len(route) else 0.0)
        untidy = self._tuning.untidiness_price * marks[..., UNTIDINESS].sum()
        return float(scheduled + overtime + untidy + terrain.prices.move * marks[..., MOVED].sum())

    def cool(self, share_done: float, moves: int) -> None:
        temperature = self.terrain.prices.typical_hour * HOTTEST * (COLDEST / HOTTEST) ** share_done
        self._tuning = self._tuning._replace(temperature=temperature, untidiness_price=self._changeover_price())
        walk(self.terrain, self.state, self._journal, self._tuning, self._nothing, moves)

    def _changeover_price(self) -> float:
        """High where hours are plentiful; where they are scarce, tidiness may cost only a little real money."""
        typical, shop = self.terrain.prices.typical_hour, self.terrain.shop
        plannable = np.diff(shop.first_route) > 0
        real_cost = self.state.accounts[plannable, PENALTY].sum() + self.state.totals[BUDGET_PENALTY]
        allowance = TIDYING_SHARE * real_cost + TIDYING_FLOOR * typical * shop.capacity.size
        return float(min(DEAREST_CHANGEOVER * typical, allowance / max(self.state.marks[..., UNTIDINESS].sum(), 1)))


def _as_rows(grid: Ints) -> Ints:
    used = grid[..., 0, ROUTE] != EMPTY
    return np.column_stack([*np.nonzero(used), grid[used].reshape(-1, 2 * grid.shape[2])])
