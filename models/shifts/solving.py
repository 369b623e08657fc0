"""Problem in, checked schedule out."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..breaches import refuse_if_broken
from ..clock import Clock
from ..compiled import on_all_cores
from ..options import Options
from ..scenarios import Stream, generator
from ..solver import exportable
from .checker import broken_rules
from .model import papers_model
from .play import play
from .problem import Draws, Problem
from .search.chain import Chain, Temperament
from .search.finishing import drop_needless_runs, make_up_shortfalls
from .search.terrain import Terrain, from_grid, survey
from .start import first_schedule

SOLVING_DRAWS, MOST_DRAWS = 500, 5000  # they only size forecast errors and pick among the searches
# The number of searches is a setting, not the number of cores, so that the plan does not depend on the computer.
TEMPERAMENTS = [Temperament(*row) for row in [(1.2, 0.85, 0.1), (1.0, 0.8, 0.5), (1.0, 0.85, 0.1), (1.4, 0.75, 0.2)]]
COOLING_STEPS, MOVES_PER_SHIFT, FEWEST_MOVES = 50, 1500, 100_000


@dataclass(frozen=True)
class Result:
    schedule: pd.DataFrame  # date, crew, machine, product, hours; a shift's rows are in running order
    status: str
    seconds: float


def solve(problem: Problem, options: Options | None = None, draws: Draws | None = None) -> Result:
    """The best schedule found, passed by the checker. `draws` are drawn from the seed unless given."""
    return search(problem, options or Options(), draws)


def reference_model(problem: Problem, options: Options | None = None) -> Any:
    """The paper's LP as a Pyomo model, on 30 scenarios unless told otherwise. `model.write("shifts.lp")` exports it."""
    options = options or Options()
    rng = generator(options.seed, Stream.SOLVING)
    return exportable(papers_model(problem, problem.draw(rng, options.scenarios or 30), rng))


def solving_draws(problem: Problem, options: Options) -> Draws:
    return problem.draw(generator(options.seed, Stream.SOLVING), min(options.scenarios or SOLVING_DRAWS, MOST_DRAWS))


def search(problem: Problem, options: Options, draws: Draws | None, effort: float = 1.0) -> Result:
    plant = problem.plant
    draws = solving_draws(problem, options) if draws is None else draws
    terrain = survey(problem, draws)
    clock = Clock(options.time_limit)
    replanning = plant.published is not None
    start = terrain.shop.published if replanning else first_schedule(problem, terrain.shop, draws, clock.left / 4)
    seeds = generator(options.seed, Stream.SEARCHING).integers(1, 2**63, plant.searches)
    chains = [Chain(terrain, start, int(seed), TEMPERAMENTS[n % len(TEMPERAMENTS)]) for n, seed in enumerate(seeds)]
    finished = _cool(chains, round(effort * _moves(terrain)), Clock(0.9 * clock.left), options)
    free_to_change = terrain.prices.move == 0
    if free_to_change:
        on_all_cores(drop_needless_runs, chains)
    best = min(
        chains, key=lambda chain: _played_cost(problem, chain, draws, chains[0].changeover_price * (not replanning))
    )
    if free_to_change:
        finished &= make_up_shortfalls(best, plant.costs.urgency, clock)
    schedule = from_grid(plant, best.state.grid).to_table(plant)
    refuse_if_broken(broken_rules(plant, schedule))
    return Result(schedule, "feasible" if finished else "time_limit", clock.spent)


def _moves(terrain: Terrain) -> int:
    """In proportion to the shifts, and more where machines can make many products."""
    shop = terrain.shop
    breadth = np.sqrt(np.maximum(shop.choices / 12, 1)) * (shop.choices > 0)
    return max(FEWEST_MOVES, int(MOVES_PER_SHIFT * len(shop.day) * breadth.sum())) if len(shop.day) else 0


def _cool(chains: list[Chain], moves: int, clock: Clock, options: Options) -> bool:
    """Short of time, every remaining step gets fewer moves, so that the schedule still ends cool. True if none did."""
    in_full, done, finished = moves // COOLING_STEPS, 0, True
    for step in range(COOLING_STEPS):
        # The first steps are the slowest, so the pace is trusted only once a fifth of the time has gone.
        affordable = (
            done / clock.spent * clock.left / (COOLING_STEPS - step) if clock.spent > 0.25 * clock.left else math.inf
        )
        count = int(min(in_full, affordable))
        on_all_cores(lambda chain: chain.cool(step / (COOLING_STEPS - 1), count), chains)  # noqa: B023
        done, finished = done + count, finished and count == in_full
        options.progress((step + 1) / COOLING_STEPS)
    return finished


def _played_cost(problem: Problem, chain: Chain, draws: Draws, changeover_price: float) -> float:
    runs = from_grid(problem.plant, chain.state.grid)
    months = play(problem, runs, draws)
    return float(months.cost.mean()) + chain.tie_cost(float(months.overtime.sum((1, 2)).mean()), changeover_price)
