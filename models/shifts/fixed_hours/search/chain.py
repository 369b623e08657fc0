"""One run of simulated annealing."""

import math
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Ints
from .data import EMPTY, SearchData
from .metropolis import walk
from .state import BUDGET_PENALTY, CHANGEOVERS, HOURS, MOVED, PENALTY, ROUTE, MovePrices, blank_state, blank_undo_log

# Temperatures and prices are shares of what a typical hour's output costs when it is a day late.
HOTTEST, COLDEST = 0.4, 0.002
HIGHEST_RESTART_PRICE = 0.15  # under the price of a shift of needless hours, so that none is added to close a gap
IDLE_SHIFT_ALLOWANCE = 0.12  # added to the changeovers' total price for each idle shift
CHANGEOVER_HOUR = 0.1


class AnnealingParams(NamedTuple):
    """What differs between chains. `caution` and `weekend_full` are as in `MovePrices`."""

    caution: float
    weekend_full: float
    tidiness: float  # changeovers together are priced at this share of the real cost


class Chain:
    """A schedule that starts from the grid `start`, and is improved step by step as it cools."""

    def __init__(self, data: SearchData, start: Ints, seed: int, params: AnnealingParams) -> None:
        self.data, self._tidiness = data, params.tidiness
        self.state = blank_state(data, seed)
        self._undo_log = blank_undo_log(self.state)
        self._tuning = MovePrices(0.0, 0.0, 0.0, params.caution, params.weekend_full)
        # Pins go in first and unchanged; a starting shift that clashes with the rules is left out.
        self._reprice = np.full((1, 2 + 2 * start.shape[2]), EMPTY)
        self.impose(np.concatenate([as_rows(data.shop.pinned), as_rows(start), self._reprice]), math.inf)

    @property
    def estimated_cost(self) -> float:
        """Without the products that no machine can make."""
        plannable = np.diff(self.data.shop.first_route) > 0
        return float(self.state.accounts[plannable, PENALTY].sum() + self.state.totals[BUDGET_PENALTY])

    @property
    def changeover_price(self) -> float:
        """The tie price of one changeover.

        It is tied to the real cost, so that saving changeovers never adds much lateness, whatever the plant's scale.
        """
        typical, shop = self.data.prices.typical_hour, self.data.shop
        idle_shifts = (shop.capacity.sum() - self.state.grid[..., HOURS].sum()) / shop.capacity.max(initial=1)
        allowance = self._tidiness * self.estimated_cost + IDLE_SHIFT_ALLOWANCE * typical * idle_shifts
        price = min(4 * self._tidiness * typical, allowance / max(self.state.marks[..., CHANGEOVERS].sum(), 1))
        return float(price + CHANGEOVER_HOUR * typical * shop.changeover_hours)

    def tie_cost(self, overtime_hours: float, changeover_price: float) -> float:
        """Returns what the search charges beyond real money: hours, overtime, changeovers and changes to a published
        plan.
        """
        data, marks, grid = self.data, self.state.marks, self.state.grid
        used = grid[..., ROUTE] != EMPTY
        route, hours = grid[used].T
        scheduled = hours @ data.output.hour_price[route, data.shop.crew[np.nonzero(used)[1]]]
        overtime = overtime_hours * (np.median(data.weekends.price) if len(data.weekends.price) else 0.0)
        changeovers = changeover_price * marks[..., CHANGEOVERS].sum()
        return float(scheduled + overtime + changeovers + data.prices.move * marks[..., MOVED].sum())

    def cool(self, share_done: float, moves: int) -> None:
        """Tries `moves` random moves, at the temperature for this share of the search."""
        prices, hottest = self.data.prices, max(HOTTEST, 4 * self._tidiness)
        if prices.move > 0:  # replanning starts cool, so that most published runs stay
            hottest = min(hottest, max(prices.move / prices.typical_hour / 5, COLDEST))
        temperature = prices.typical_hour * hottest * (COLDEST / hottest) ** share_done
        changeover = self.changeover_price * (prices.move == 0)
        ragged = min(changeover / 2, HIGHEST_RESTART_PRICE * prices.typical_hour)
        self._tuning = self._tuning._replace(
            temperature=temperature, changeover_price=changeover, raggedness_price=ragged
        )
        walk(self.data, self.state, self._undo_log, self._tuning, self._reprice, math.inf, moves)

    def impose(self, shifts: Ints, most_rise: float) -> int:
        """Puts in each of these shifts that raises the cost by at most `most_rise`, and returns their number.

        Raggedness has no price here, or needless runs would be kept only to avoid gaps.
        """
        tuning = self._tuning._replace(raggedness_price=0.0)
        return walk(self.data, self.state, self._undo_log, tuning, shifts, most_rise, 0)


def as_rows(grid: Ints) -> Ints:
    """Returns the shifts that have runs, as `walk` takes them."""
    used = grid[..., 0, ROUTE] != EMPTY
    return np.column_stack([*np.nonzero(used), grid[used].reshape(-1, 2 * grid.shape[2])])
