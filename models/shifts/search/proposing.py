"""The search's first stage: lists from annealing on a quick pricing."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...numerics.clock import Clock
from ...numerics.cooling import cool_within
from ...numerics.records import Records
from ..floor.simulate import Simulator
from ..uncertainty.draws import Draws
from .annealing.chain import Chain
from .annealing.data import SearchData, search_data
from .annealing.lists import lists_of
from .replans.calm import Calm
from .replans.published_start import published_lots
from .requirements import Requirements
from .starts.allocated import Lot, first_lots, in_turn
from .starts.supervised import supervised_lots


@dataclass(frozen=True)
class ProposingParams:
    """How much annealing a plant gets. The unit of work is one line timed for one day."""

    usual_lots: int = 130  # a month at a plant of 40 products
    usual_work: float = 2.2e8
    least_work: float = 2e6
    few_lots: int = 8  # a shorter list is soon searched through
    growth: float = 0.6  # the power of the lots by which a larger plant's work grows
    parts_effort: float = 2.3  # a move reaches many more lots where it shifts parts
    holding_effort: float = 2.7  # or releases
    replanning_effort: float = 0.3
    replanning_heat: float = 1.0  # the highest temperature, times the price of a new line
    short_list: int = 64  # lots; a shorter one has few ways out of a poor order, and gets more starts
    most_starts: int = 6
    heats: tuple[float, ...] = (1.0, 5.0, 12.0)  # of the first starts and the further ones
    fewest_steps: int = 30
    most_steps: int = 200


PARAMS = ProposingParams()


def proposed_lists(
    simulator: Simulator,
    needs: Requirements,
    calm: Calm,
    supervised: Records | None,
    draws: Draws,
    seeds: list[int],
    effort: float,
    clock: Clock,
    progress: Callable[[float], None],
) -> tuple[list[Records], bool]:
    """Returns several lists from each search, and whether the time was enough.

    There is a search for each of the `seeds`. They start from the published list if they are to stay close to it.
    Otherwise they take turns to start from the allocation, and from the events of the `supervised` month.
    """
    problem, plant, prices = simulator.problem, simulator.problem.plant, simulator.prices
    lots, hottest = first_lots(problem, needs, clock.left / 4), math.inf
    if calm.stays_close and calm.published is not None:  # a replan starts cold, so that most published lines stay
        lots, hottest = published_lots(problem, needs, calm.published, lots), PARAMS.replanning_heat * prices.move
        effort *= PARAMS.replanning_effort
    data = search_data(problem, needs, draws, prices, calm.changeover_prices())
    firsts = [lots] if supervised is None else [lots, supervised_lots(problem, needs, lots, supervised)]
    firsts = [in_turn(plant, data, start) for start in firsts]
    starts = int(np.clip(PARAMS.short_list // len(lots), 1, PARAMS.most_starts))
    if problem.is_certain and data.holds_stock:  # lot sizing has the most local optima
        starts = 3 * starts - 2
    chains = [
        Chain(
            data,
            firsts[at % len(firsts)],
            seed + turn,
            PARAMS.heats[turn % len(PARAMS.heats)],
            hottest,
            problem.is_certain,
        )
        for turn in range(starts)
        for at, seed in enumerate(seeds)
    ]
    work = effort * max(_effort_for(data, lots, is_uncertain=draws.size > 1) * _work(len(lots)), PARAMS.least_work)
    steps = int(np.clip(2 * len(lots), PARAMS.fewest_steps, PARAMS.most_steps))
    finished = cool_within(Clock(0.93 * clock.left), chains, steps, int(work / starts), progress)
    chains.sort(key=lambda chain: chain.price(np.arange(chain.most_blocks)))
    return [listed for chain in chains[: len(seeds)] for listed in lists_of(plant, needs, chain)], finished


def _effort_for(data: SearchData, lots: list[Lot], is_uncertain: bool) -> float:
    """Returns the factor on the usual work. A small plant gains more from the last stage, so it gets less here."""
    size = min(len(lots) / PARAMS.usual_lots, 1.0)
    if len(data.sources):
        effort = 1 + (PARAMS.parts_effort - 1) * size
    else:
        held = float(np.mean([data.products["holding_cost"][lot.product] > 0 for lot in lots]))
        effort = 1 + (PARAMS.holding_effort - 1) * held
    return effort * math.sqrt(size) if is_uncertain else effort


def _work(lots: int) -> float:
    size = lots / PARAMS.usual_lots
    return PARAMS.usual_work * (size**PARAMS.growth if size > 1 else size * min(lots / PARAMS.few_lots, 1))
