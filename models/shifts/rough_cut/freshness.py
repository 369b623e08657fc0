"""What a shelf life means for the plan: how early each unit may be made, and what is lost in any case."""

from dataclasses import replace

import numpy as np

from ...numerics.arrays import Floats
from ..mrp.netting import net_off
from ..plant.lots import in_multiples
from ..plant.materials import UNLIMITED
from ..plant.plant import Plant
from ..plant.shelf import Shelf
from ..problem import Problem

SPARE_DAYS = (
    1  # of a least lot's life that are not counted on, so that it can be made before the day of its first order
)


def with_fresh_lots(problem: Problem) -> Plant:
    """Returns the plant with the waste that it must make up for, and the counts that stay fresh until they are used."""
    plant = problem.plant
    perishables = np.flatnonzero(plant.shelf_life.perishes)
    waste, fresh, lot_ends = np.zeros_like(plant.demand), np.full_like(plant.demand, UNLIMITED), {}
    # What is lost of a product takes parts too, so users come before their parts.
    for stage in np.unique(plant.parts.stages_after[perishables]).tolist():
        netted = net_off(replace(problem, plant=plant))
        going_out = plant.demand + np.diff(plant.expected_sales + netted.used, prepend=0)
        for product in perishables[plant.parts.stages_after[perishables] == stage].tolist():
            waste[product], ends, first_days = _just_in_time(plant, product, going_out[product])
            if plant.parts.lead[product] != product or (plant.parts.lead == product).sum() > 1:
                continue  # the lots of a joint run follow from all its products
            days = np.arange(len(plant.days))
            is_near_the_end = days + plant.shelf_life.days[product] >= days[-1]
            fresh[product] = np.where(is_near_the_end, UNLIMITED, ends[np.searchsorted(first_days, days, "right")])
            if plant.lots.sized[product]:
                lot_ends[product] = ends
        plant = replace(plant, shelf_life=replace(plant.shelf_life, waste=waste, lot_ends=lot_ends, fresh_counts=fresh))
    if len(perishables) and plant.process.holds_batch.any():
        plant = replace(plant, shelf_life=replace(plant.shelf_life, fresh_counts=_with_tanks(problem, fresh)))
    return plant


def _with_tanks(problem: Problem, fresh: Floats) -> Floats:
    """Returns the counts that may be reached by each day, for tanks too.

    A tank that is filled before the next operation may begin stands full until then, so it waits as well.
    """
    plant, use = problem.plant, problem.plant.parts.use(problem.scrap.safe_usage)
    in_a_tank = np.bincount(plant.route_product, plant.process.holds_batch[plant.route_machine], len(fresh)) > 0
    for _ in range(plant.parts.stages_after.max(initial=0)):
        taken = np.clip(np.ceil(use @ fresh + plant.required - 1e-9), 0, UNLIMITED)
        taken = np.where(taken > UNLIMITED / 1e6, UNLIMITED, taken)
        fresh = np.where((in_a_tank & plant.parts.is_part)[:, None], np.minimum(fresh, taken), fresh)
    return fresh


def _just_in_time(plant: Plant, product: int, going_out: Floats) -> tuple[Floats, Floats, Floats]:
    """Follows the product's shelf through the period, with each lot made on the day that first lacks it.

    Returns the waste so far on each day, 0 and the count after each lot, and the first day on which each may be made.
    """
    life, lots, shelf, made = plant.shelf_life.days[product], plant.lots, Shelf(), []
    shelf.wasted, wasted = plant.shelf_life.spoiled[product], np.zeros(len(going_out))
    shelf.put(max(plant.stock[product], 0.0) - shelf.wasted, plant.shelf_life.stock_until[product])
    for day, wanted in enumerate(going_out.tolist()):
        shelf.throw_away_before(day)
        shelf.put(plant.receipts[product, day], day + life)
        wasted[day] = shelf.wasted
        if lacking := shelf.take(wanted + max(-plant.stock[product], 0.0) * (day == 0), day):
            rest = 0.0 if made else lots.begun[product]
            size = rest + in_multiples(
                np.maximum(lacking - rest, lots.least[product] * (rest == 0)), lots.multiple[product]
            )
            lot = shelf.put(float(size) - lacking, day + max(life - SPARE_DAYS, 0))
            lot.last_needed = day
            made.append((float(size), lot))
    ends = np.cumsum([0.0, *(size for size, _ in made)])
    ends = np.ceil(ends - 1e-9) if plant.process.whole[product] else ends
    return wasted, ends, np.array([lot.last_needed - life for _, lot in made], float)
