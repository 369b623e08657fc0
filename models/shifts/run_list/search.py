"""Finds a run list: start from the allocation, anneal, and let the simulator choose among the results."""

import math

import numpy as np
import pandas as pd

from ...clock import Clock
from ...options import Options
from ...records import Records
from ...scenarios import Stream, generator
from ..cooling import cool_within
from ..problem import Problem
from ..simulation.draws import Draws
from ..simulation.lines import joined, listed_lines
from ..simulation.simulate import Simulator
from ..simulation.tie_prices import TiePrices
from . import replanning
from .chain import Chain
from .data import search_data
from .listing import as_run_list, lines_after_pins, lists_of
from .requirements import Requirements, requirements
from .start import first_lots

SEARCHES = 2  # not the number of cores, so that the plan does not depend on the computer
FEWEST_STEPS, MOST_STEPS = 30, 200
USUAL_LOTS, USUAL_WORK = 130, 3.6e8  # a month at a plant of 40 products; see `annealing` for the unit
REPLANNING_EFFORT = 0.3
FEWEST_DRAWS, SIMULATED_SLOTS = 256, 1_000_000  # for choosing among the lists


def search(problem: Problem, options: Options, draws: Draws, clock: Clock, effort: float) -> tuple[pd.DataFrame, bool]:
    """The Run list table, and whether the search ran to its end."""
    plant, needs, prices = problem.plant, requirements(problem), TiePrices.of(problem)
    published = replanning.published_list(plant)
    if not needs.total.any():
        return as_run_list(plant, lines_after_pins(plant, needs)), True
    start, surcharge, hottest = first_lots(problem, needs, prices, clock.left / 4), 0.0, math.inf
    if published is not None and prices.move > 0:
        # Replanning starts at a low temperature, so that most published lines stay.
        start, hottest = replanning.published_lots(plant, needs, published, start), prices.move / 3
        surcharge, effort = replanning.price_of_new_links(plant, published, prices.move), effort * REPLANNING_EFFORT
    data = search_data(problem, needs, draws, prices, surcharge)
    seeds = generator(options.seed, Stream.SEARCHING).integers(1, 2**63, plant.searches or SEARCHES)
    chains = [Chain(data, start, int(seed), hottest) for seed in seeds]
    steps = int(np.clip(4 * len(start), FEWEST_STEPS, MOST_STEPS))
    finished = cool_within(Clock(0.85 * clock.left), chains, steps, int(effort * _work(len(start))), options.progress)
    candidates = [lines for chain in chains for lines in lists_of(plant, needs, chain)]
    best = _cheapest(
        problem,
        needs,
        candidates,
        published,
        draws.part(0, max(FEWEST_DRAWS, SIMULATED_SLOTS // max(draws.up.shape[1], 1))),
    )
    return as_run_list(plant, best), finished


def _work(lots: int) -> float:
    """A small list is soon searched through, and a large one must still fit the usual time limit."""
    size = lots / USUAL_LOTS
    return USUAL_WORK * max(size ** (1.3 if size < 1 else 0.45), 0.004)


def _cheapest(
    problem: Problem, needs: Requirements, candidates: list[Records], published: pd.DataFrame | None, draws: Draws
) -> Records:
    """By the simulator. Of lists that cost about the same, the first is taken: the published one, or the plainest."""
    plant, simulator, prices = problem.plant, Simulator(problem), TiePrices.of(problem)
    known = None
    if published is not None:
        candidates = [*replanning.lines_if_still_right(plant, needs, published), *candidates]
        known = replanning.links(plant, listed_lines(plant, published))
    candidates = list({pd.DataFrame(lines).to_csv(): lines for lines in candidates}.values())
    costs = [prices.added_to(simulator.run(joined(lines, needs.pins), draws)) for lines in candidates]
    if known is not None:
        costs += prices.move * np.array([len(replanning.links(plant, lines) - known) for lines in candidates])
        costs[0] -= prices.move
    return candidates[int(np.argmax(costs <= min(costs) + 1e-3 * abs(np.min(costs))))]
