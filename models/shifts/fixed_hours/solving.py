"""Finds a calendar: start from the two-stage model, anneal, and let the simulator choose among the results."""

import numpy as np
import pandas as pd

from ...numerics.clock import Clock
from ...numerics.cooling import cool_within
from ...numerics.threads import on_all_cores
from ...options import Options
from ...uncertainty.scenarios import Stream, generator
from ..floor.simulate import Simulator
from ..problem import Problem
from ..uncertainty.draws import Draws
from .overtime import with_overtime_rule
from .search.chain import AnnealingParams, Chain
from .search.data import SearchData, from_grid, search_data
from .search.finishing import drop_needless_runs, make_up_shortfalls
from .start import first_schedule

# The number of searches is a setting, not the number of cores, so that the plan does not depend on the computer.
ANNEALING_PARAMS = [
    AnnealingParams(*row) for row in [(1.2, 0.85, 0.1), (1.0, 0.8, 0.5), (1.0, 0.85, 0.1), (1.4, 0.75, 0.2)]
]
COOLING_STEPS, MOVES_PER_SHIFT, FEWEST_MOVES = 50, 1500, 100_000


def search(problem: Problem, options: Options, draws: Draws, clock: Clock, effort: float) -> tuple[pd.DataFrame, bool]:
    """Returns the Schedule table, and whether the search ran to its end."""
    plant = problem.plant
    data = search_data(problem, draws)
    replanning = plant.published is not None
    start = data.shop.published if replanning else first_schedule(problem, data.shop, draws, clock.left / 4)
    seeds = generator(options.seed, Stream.SEARCHING).integers(1, 2**63, plant.searches or len(ANNEALING_PARAMS))
    chains = [
        Chain(data, start, int(seed), ANNEALING_PARAMS[n % len(ANNEALING_PARAMS)]) for n, seed in enumerate(seeds)
    ]
    finished = cool_within(
        Clock(0.9 * clock.left), chains, COOLING_STEPS, round(effort * _moves(data)), options.progress
    )
    free_to_change = data.prices.move == 0
    if free_to_change:
        on_all_cores(drop_needless_runs, chains)
    best = min(
        chains,
        key=lambda chain: _simulated_cost(problem, chain, draws, (0.0 if replanning else chains[0].changeover_price)),
    )
    if free_to_change:
        finished &= make_up_shortfalls(best, plant.urgency, clock)
    return from_grid(plant, best.state.grid).to_table(plant), finished


def _moves(data: SearchData) -> int:
    """Returns the number of moves.

    It is in proportion to the shifts, and higher where machines can make many products.
    """
    shop = data.shop
    breadth = np.sqrt(np.maximum(shop.choices / 12, 1)) * (shop.choices > 0)
    return max(FEWEST_MOVES, int(MOVES_PER_SHIFT * len(shop.day) * breadth.sum())) if len(shop.day) else 0


def _simulated_cost(problem: Problem, chain: Chain, draws: Draws, changeover_price: float) -> float:
    schedule = from_grid(problem.plant, chain.state.grid).to_table(problem.plant)
    months = Simulator(problem).run(with_overtime_rule(problem, schedule), draws)
    return float(months.cost.mean()) + chain.tie_cost(float(months.sums["overtime_hours"].mean()), changeover_price)
