"""Finds a run list: start from the allocation, anneal, and let the simulator choose among the results."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...numerics.clock import Clock
from ...numerics.records import Records
from ...options import Options
from ...uncertainty.scenarios import Stream, generator
from ..cooling import cool_within
from ..cost import TiePrices
from ..floor.draws import Draws
from ..floor.lines import joined, listed_lines
from ..floor.simulate import Simulator
from ..problem import Problem
from ..replanning import published_start
from ..replanning.frozen import published_list
from ..replanning.keeping import kept_lists
from .annealing.chain import Chain
from .annealing.data import search_data
from .dispatched_start import dispatched_lots
from .listing import as_run_list, lines_after_pins, lists_of
from .requirements import Requirements, requirements
from .standby import with_standby_lines
from .start import Lot, first_lots, in_turn, resized

SEARCHES = 2  # not the number of cores, so that the plan does not depend on the computer
FEWEST_STEPS, MOST_STEPS = 30, 200
FEW_LOTS, USUAL_LOTS, USUAL_WORK = 8, 130, 3.6e8  # a month at a plant of 40 products; see `annealing` for the unit
SHORT_LIST, MOST_STARTS, HEAT = 64, 6, (1.0, 5.0, 12.0)
REPLANNING_EFFORT, ADJUSTING_HEAT = 0.3, 0.08
HOLDING_EFFORT, PARTS_EFFORT = 2.7, 1.5  # a move that shifts releases or parts reaches many more lots
LINE = 0.02  # of a typical hour's late cost: what one more line of the same job must save
FEWEST_DRAWS, SIMULATED_SLOTS = 256, 1_000_000  # for choosing among the lists


class Found(NamedTuple):
    table: pd.DataFrame  # the Run list
    finished: bool  # the search ran to its end
    needs: Requirements
    lots: list[Lot]
    kept: bool = False  # it is the published list, with nothing moved
    unchanged: bool = False  # it was searched, and the published list was as good as any


def search(
    problem: Problem,
    options: Options,
    draws: Draws,
    clock: Clock,
    effort: float,
    choose_on: Draws | None,
    earlier: Found | None = None,
) -> Found:
    """`choose_on` are other draws for the last choice. An `earlier` list, for other stock targets, is only adjusted."""
    plant, needs, prices = problem.plant, requirements(problem), TiePrices.of(problem)
    published = published_list(plant)
    if not needs.total.any():
        kept = needs.frozen.lines
        return Found(as_run_list(plant, joined(kept, lines_after_pins(plant, needs, kept))), True, needs, [])
    if plant.replan == "keep" and published is not None and (same := kept_lists(problem, needs, published)):
        best = _cheapest(problem, needs, same, None, (choose_on or draws).part(0, FEWEST_DRAWS))
        return Found(as_run_list(plant, best), True, needs, [], kept=True)
    start, surcharge, hottest = resized(earlier.lots, earlier.needs, needs) if earlier else [], 0.0, math.inf
    if missing := set(np.flatnonzero(needs.total > 0).tolist()) - {lot.product for lot in start}:
        start += [lot for lot in first_lots(problem, needs, clock.left / 4) if lot.product in missing]
    if published is not None and prices.move > 0:
        # Replanning starts at a low temperature, so that most published lines stay.
        start = start if earlier else published_start.published_lots(problem, needs, published, start)
        hottest = prices.move / 3
        surcharge, effort = (
            published_start.price_of_new_links(plant, published, prices.move),
            effort * REPLANNING_EFFORT,
        )
    data = search_data(problem, needs, draws, prices, surcharge)
    firsts = [start]
    if needs.parts and not earlier and published is None:
        firsts.insert(0, dispatched_lots(problem, needs, start, draws, options.seed))
    firsts = [in_turn(plant, data, own) for own in firsts]
    # A short list has few ways out of a poor order, so it gets more starts, some of them much hotter.
    searches, starts = plant.searches or SEARCHES, int(np.clip(SHORT_LIST // len(start), 1, MOST_STARTS))
    starts += 2 * (starts - 1) * (problem.is_certain and data.holds_stock)
    starts, heat = (1, (ADJUSTING_HEAT,)) if earlier else (starts, HEAT)
    seeds = generator(options.seed, Stream.SEARCHING).integers(1, 2**63, searches * starts)
    chains = [
        Chain(data, firsts[at % len(firsts)], int(seed), heat[at // searches % len(heat)], hottest, problem.is_certain)
        for at, seed in enumerate(seeds)
    ]
    steps, work = int(np.clip(2 * len(start), FEWEST_STEPS, MOST_STEPS)), effort * _work(len(start)) / starts
    held = np.mean([data.products["holding_cost"][lot.product] > 0 for lot in start])
    work *= PARTS_EFFORT if needs.parts else 1 + (HOLDING_EFFORT - 1) * held
    finished = cool_within(Clock(0.85 * clock.left), chains, steps, int(work), options.progress)
    chains.sort(key=lambda chain: chain.price(np.arange(chain.most_blocks)))
    candidates = [lines for chain in chains[:searches] for lines in lists_of(plant, needs, chain)]
    draws = draws if choose_on is None else choose_on
    count = max(FEWEST_DRAWS, SIMULATED_SLOTS // max(draws.up.shape[1], 1))
    as_published = [] if published is None else published_start.lines_if_still_right(plant, needs, published)
    # The others get their standby lines later, so the published list competes without its own.
    candidates = [*(lines[~lines["standby"]] for lines in as_published), *candidates]
    best = _cheapest(problem, needs, candidates, published, draws.part(0, count))
    unchanged = bool(as_published) and np.array_equal(best, candidates[0])
    table = as_run_list(plant, as_published[0] if unchanged else best)
    return Found(table, finished, needs, chains[0].lots, unchanged=unchanged)


def with_standby(problem: Problem, found: Found, options: Options, draws: Draws, clock: Clock) -> Found:
    """The last step. A published list that stays keeps the standby lines that it has."""
    if found.kept or found.unchanged:
        return found
    listed = listed_lines(problem.plant, found.table)
    listed, finished = with_standby_lines(problem, listed, found.needs.pins, draws, options.seed, clock)
    return found._replace(table=as_run_list(problem.plant, listed), finished=found.finished and finished)


def _work(lots: int) -> float:
    """A small list is soon searched through, and a large one must still fit the usual time limit."""
    size = lots / USUAL_LOTS
    return USUAL_WORK * (size**0.45 if size > 1 else size * min(lots / FEW_LOTS, 1))


def _cheapest(
    problem: Problem, needs: Requirements, candidates: list[Records], published: pd.DataFrame | None, draws: Draws
) -> Records:
    """By the simulator. Of lists that cost about the same, the first is taken: the published one, or the plainest."""
    plant, simulator, prices = problem.plant, Simulator(problem), TiePrices.of(problem)
    known = None
    if published is not None:
        known = published_start.links(plant, listed_lines(plant, published))
    candidates = list({pd.DataFrame(lines).to_csv(): lines for lines in candidates}.values())
    costs = [prices.added_to(simulator.run(joined(lines, needs.pins), draws)) for lines in candidates]
    costs += LINE * problem.typical_hour * np.array([len(lines) for lines in candidates]) * bool(needs.parts)
    if known is not None:
        costs += prices.move * np.array([len(published_start.links(plant, lines) - known) for lines in candidates])
        costs[0] -= prices.move
    return candidates[int(np.argmax(costs <= min(costs) + 1e-3 * abs(np.min(costs))))]
