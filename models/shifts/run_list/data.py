"""Everything that the search reads but never changes, as flat arrays. Its times are in days, each of its open hours."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...arrays import Floats, Ints
from ...lanes import WIDTH
from ...records import Groups, Records, records
from ..plant.names import NONE
from ..plant.plant import Plant
from ..problem import Problem
from ..simulation.draws import Draws, speed
from ..simulation.tie_prices import SLACK, SLACK_DAYS, TiePrices
from .requirements import Requirements

# A crew whose shift may take no more products jumps to a later line of one that it has run, and stays on it. The search
# does not foresee that, so it pays this share of a typical hour's late cost for each such shift.
FULL_SHIFT = 0.05
MANY_PRODUCTS = 5  # a higher max_products_per_shift binds too seldom to be worth pricing


class Samples(NamedTuple):
    """The draws in blocks of WIDTH, which is the last axis."""

    output: Floats  # a day's running hours, weighted by speed, [block, machine, day]
    running: Floats  # and as they are paid
    rate: Floats  # [block, route]


class SearchData(NamedTuple):
    days: int
    machine_days: Records  # [machine, day]
    machines: Records
    routes: Records
    products: Records
    route_of: Ints
    setup_hours: Floats  # [setup, choice]
    setup_price: Floats  # real money and tie prices
    steps: Groups  # per product: the counts at which a lot may well end
    supply: Floats
    kinks: Groups  # per product and day: each unit under `level` costs `weight`
    highest_level: Floats  # among the kinks up to each day, [product, day]
    overtime_days: Ints  # the first of each stretch
    overspend: Records  # each unit of wages over `above` costs `extra`
    overtime_price: float
    typical_hour: float
    cost_offset: float  # holding is charged on all that is made; this is the part for what has gone out
    samples: Samples


def search_data(
    problem: Problem, needs: Requirements, draws: Draws, prices: TiePrices, surcharge: Floats | float = 0.0
) -> SearchData:
    """`surcharge` is added to the price of changeovers, [setup, choice]."""
    plant, costs, changeovers = problem.plant, problem.plant.costs, problem.plant.changeovers
    free = _hours_without_pins(plant, needs.pins)
    kinks, highest = _kinks(problem, needs, prices)
    steps = [needs.steps(product) for product in range(len(plant.products))]
    price = changeovers.cost + prices.of_changeovers(plant) + surcharge
    price[np.arange(len(changeovers.choice)), changeovers.choice] = 0
    tiers = slice(0 if costs.budget is None else None)
    above = (costs.budget or 0.0) + costs.overspend.above[tiers] - costs.wages_paid
    return SearchData(
        days=len(plant.days),
        machine_days=_machine_days(plant, free),
        machines=_machines(plant, problem.typical_hour),
        routes=_routes(problem),
        products=records(
            len(plant.products),
            first_route=plant.first_route[:-1],
            end_route=plant.first_route[1:],
            most_lines=np.minimum(plant.limits.max_machines, np.diff(plant.first_route)),
            least=np.minimum(needs.least, needs.total),
            holding_cost=costs.holding,
            has_material=np.isfinite(needs.supply[:, 0]),
        ),
        route_of=plant.route_of,
        setup_hours=changeovers.hours.astype(np.float32),
        setup_price=price.astype(np.float32),
        steps=Groups(
            np.r_[0, np.cumsum([len(counts) for counts, _ in steps], dtype=int)],
            records(
                sum(len(counts) for counts, _ in steps),
                count=np.concatenate([counts for counts, _ in steps]),
                day=np.concatenate([days for _, days in steps]),
            ),
        ),
        supply=needs.supply,
        kinks=kinks,
        highest_level=highest,
        overtime_days=np.array([block.start for block in plant.overtime_blocks()], np.int64),
        overspend=records(len(above), above=above, extra=costs.overspend.extra[tiers]),
        overtime_price=prices.overtime_hour,
        typical_hour=problem.typical_hour,
        cost_offset=float(costs.holding * (needs.total > 0) @ (plant.required - needs.pinned).sum(1)),
        samples=_samples(problem, draws, free),
    )


def _hours_without_pins(plant: Plant, pins: Records) -> Floats:
    """Per slot."""
    slots, hours = plant.timeline.slots, plant.timeline.hours
    for pin in pins:
        overlap = np.minimum(slots["end"], pin["until"]) - np.maximum(slots["start"], pin["not_before"])
        hours = hours - np.maximum(overlap, 0) * (slots["machine"] == pin["machine"]) * ~slots["overtime"]
    return np.maximum(hours, 0)


def _machine_days(plant: Plant, free: Floats) -> Records:
    slots = plant.timeline.slots
    hours, pay, overtime = (
        plant.timeline.by_shift(free * values).sum(1) for values in (1.0, slots["wage"], slots["overtime"])
    )
    return records(hours.shape, hours=hours, wage=pay / np.maximum(hours, 1e-12), overtime=overtime > 0)


def _machines(plant: Plant, typical_hour: float) -> Records:
    most = plant.limits.max_products_per_shift
    return records(
        len(plant.machines),
        first_setup=plant.first_setup,
        first_tool=plant.tools.mounted,
        stripped=plant.changeovers.stripped(np.arange(len(plant.machines))),
        shifts=np.maximum((plant.available > 0).sum(1).max(1), 1),
        max_products=np.where(most < MANY_PRODUCTS, most, 0),
        full_shift_price=FULL_SHIFT * typical_hour * (most > 1),
    )


def _routes(problem: Problem) -> Records:
    """The copies of all tools are numbered through. A tool with a copy for each of its machines limits nothing."""
    plant, tools = problem.plant, problem.plant.tools
    used = np.unique(np.c_[tools.of_route, plant.route_machine][tools.of_route != NONE], axis=0)[:, 0]
    copies = np.r_[np.where(tools.copies < np.bincount(used, minlength=len(tools.copies)), tools.copies, 0), 0]
    return records(
        len(plant.route_product),
        machine=plant.route_machine,
        choice=plant.changeovers.choice,
        tool=tools.of_route,
        first_copy=(copies.cumsum() - copies)[tools.of_route],
        copies=copies[tools.of_route],
        pace=np.maximum(problem.route_pace, 1e-12),
    )


def _kinks(problem: Problem, needs: Requirements, prices: TiePrices) -> tuple[Groups, Floats]:
    """Holding is charged on all that is made, from the day on which it is; so backlog pays it once more."""
    plant, costs = problem.plant, problem.plant.costs
    (products, days), late, factor = plant.demand.shape, plant.backlog_costs, prices.urgency_factors(problem)
    weight = np.repeat(costs.holding[:, None], days, 1)
    weight[:, -1] += factor * costs.unmet
    soon = plant.required[:, np.minimum(np.arange(days) + SLACK_DAYS, days - 1)]
    slack = np.repeat((SLACK * factor * costs.urgency * (costs.holding == 0))[:, None], days, 1)
    cell = np.r_[late["product"] * days + late["day"], np.tile(np.arange(products * days), 2)]
    level = np.r_[late["level"], plant.required.ravel(), soon.ravel()] - needs.pinned.ravel()[cell]
    weight = np.r_[late["weight"] * factor[late["product"]], weight.ravel(), slack.ravel()]
    kept = (level > 0) & (weight != 0)
    (cell, level), same = (
        part.T if part.ndim > 1 else part for part in np.unique(np.c_[cell, level][kept], axis=0, return_inverse=True)
    )
    cell, highest = cell.astype(int), np.zeros(products * days)
    np.maximum.at(highest, cell, level)
    kinks = records(len(cell), level=level, weight=np.bincount(same.ravel(), weight[kept], len(cell)).astype(float))
    return Groups.of(cell, products * days, kinks), np.maximum.accumulate(highest.reshape(products, days), axis=1)


def _samples(problem: Problem, draws: Draws, free: Floats) -> Samples:
    """A day's shifts are added up. Each machine's speed strays as its typical product's does."""
    plant, slots = problem.plant, problem.plant.timeline.slots
    machines, days = len(plant.machines), len(plant.days)
    makes = sp.csr_array(
        (np.ones(len(plant.route_product)), (plant.route_product, plant.route_machine)), (len(plant.products), machines)
    )
    noise_sd = (draws.noise_sd @ makes / np.maximum(makes.sum(0), 1)).astype(np.float32)
    by_day = sp.csr_array(
        (free, (np.arange(len(slots)), slots["machine"] * days + slots["day"])), (len(slots), machines * days)
    )
    weight = (plant.available.sum(2) * problem.up_time.mean + 1e-9)[plant.route_machine]
    rate = np.einsum("nrc,rc->nr", draws.rate, weight / weight.sum(1, keepdims=True))
    taken = np.arange(-(-draws.size // WIDTH) * WIDTH) % draws.size

    def in_blocks(values: Floats) -> Floats:
        blocks = values.astype(np.float32)[taken].reshape(len(taken) // WIDTH, WIDTH, values.shape[1])
        return np.ascontiguousarray(blocks.transpose(0, 2, 1))

    output = (draws.up * speed(draws.noise, noise_sd[:, slots["machine"]])) @ by_day
    return Samples(in_blocks(output), in_blocks(draws.up @ by_day), in_blocks(rate))
