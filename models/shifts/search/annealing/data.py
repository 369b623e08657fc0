"""Everything that the search reads but never changes, as flat arrays. Its times are in days."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ....forecasts.rate_noise import speed
from ....numerics.arrays import Floats, Ints
from ....numerics.lanes import WIDTH
from ....numerics.records import Groups, Records, records
from ...cost import SAFETY, SAFETY_AT_THE_END, SLACK, SLACK_DAYS, TiePrices
from ...floor.draws import Draws
from ...linear.stock_costs import holding_costs, stock_steps
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE
from ...plant.plant import Plant
from ...problem import Problem
from ..requirements import Requirements
from .steps import steps_of
from .windows import windows

# A crew whose shift may take no more products jumps to a later line of one that it has run, and stays on it. The search
# does not foresee that, so it pays this share of a typical hour's late cost for each such shift.
FULL_SHIFT = 0.05
ODD_SIZES, ODD_SIZES_IF_CERTAIN = 0.3, 0.03  # how often a lot is cut at a count that is no step
MANY_PRODUCTS = 5  # a higher max_products_per_shift binds too seldom to be worth pricing


class Samples(NamedTuple):
    """The draws in blocks of WIDTH, which is the last axis."""

    output: Floats  # a window's running hours per day, weighted by speed, [block, sample]
    running: Floats  # and as they are paid
    rate: Floats  # [block, route]


class SearchData(NamedTuple):
    days: int
    windows: Records
    holds_stock: bool  # some stock costs money
    machines: Records
    routes: Records
    products: Records
    route_of: Ints
    setup_hours: Floats  # [setup, choice]
    setup_price: Floats  # real money and tie prices
    steps: Groups  # per product: the counts at which a lot may well end
    needs: Groups  # see `Steps`
    needs_around: Groups
    sources: Ints
    supply: Floats
    kinks: Groups  # per product and day: each unit under `level` costs `weight`
    highest_level: Floats  # among the kinks up to each day, [product, day]
    overtime_days: Ints  # the first of each stretch
    overspend: Records  # each unit of wages over `above` costs `extra`
    overtime_price: float
    min_overtime_hours: float
    typical_hour: float
    cost_offset: float  # holding is charged on all that is made; this is the part for what has gone out
    samples: Samples


def search_data(
    problem: Problem, needs: Requirements, draws: Draws, prices: TiePrices, surcharge: Floats | float = 0.0
) -> SearchData:
    """`surcharge` is added to the price of changeovers, [setup, choice]."""
    plant, costs, changeovers = problem.plant, problem.plant.costs, problem.plant.changeovers
    own_holding = holding_costs(plant)
    holding = np.bincount(plant.parts.lead, own_holding * plant.parts.ratio, len(plant.products))
    open_times = windows(plant, needs.pins)
    kinks, highest = _kinks(problem, needs, prices)
    steps, is_part = steps_of(problem, needs), np.isin(np.arange(len(holding)), [need.part for need in needs.parts])
    in_chain = is_part | (np.diff(steps.needs.first) > 0)
    price = changeovers.cost + prices.of_changeovers(plant) + surcharge
    price[np.arange(len(changeovers.choice)), changeovers.choice] = 0
    tiers = slice(0 if costs.budget is None else None)
    above = (costs.budget or 0.0) + costs.overspend.above[tiers] - costs.wages_paid
    return SearchData(
        days=len(plant.days),
        windows=open_times.table,
        holds_stock=bool((holding * needs.total).any()),
        machines=_machines(plant, needs, problem.typical_hour),
        routes=_routes(problem),
        products=records(
            len(plant.products),
            first_route=plant.first_route[:-1],
            end_route=plant.first_route[1:],
            most_lines=most_lines(problem, needs),
            least=np.minimum(needs.least, needs.total),
            multiple=plant.lots.multiple,
            offset=plant.lots.begun - needs.pinned[:, -1],
            holding_cost=holding,
            added_holding=holding - plant.parts.use(1 + problem.scrap.mean).T @ own_holding,
            is_part=is_part,
            in_chain=in_chain,
            odd_sizes=np.where(in_chain, 0.0, ODD_SIZES_IF_CERTAIN if plant.certain else ODD_SIZES),
            has_material=np.isfinite(needs.supply[:, 0]),
        ),
        route_of=plant.route_of,
        setup_hours=changeovers.hours.astype(np.float32),
        setup_price=price.astype(np.float32),
        steps=steps.counts,
        needs=steps.needs,
        needs_around=steps.needs_around,
        sources=steps.sources,
        supply=needs.supply,
        kinks=kinks,
        highest_level=highest,
        overtime_days=np.array([block.start for block in plant.overtime_blocks()], np.int64),
        overspend=records(len(above), above=above, extra=costs.overspend.extra[tiers]),
        overtime_price=prices.overtime_hour,
        min_overtime_hours=float(costs.min_overtime_hours),
        typical_hour=problem.typical_hour,
        cost_offset=float(
            own_holding * (needs.total > 0) @ (plant.required + plant.expected_sales - needs.pinned).sum(1)
        ),
        samples=_samples(problem, draws, open_times.weights),
    )


def most_lines(problem: Problem, needs: Requirements) -> Ints:
    """Per product. A lot with a least size stays on one machine, unless the product needs more than half of one."""
    plant, one_machine = problem.plant, np.zeros_like(needs.due)
    output = problem.route_pace[:, None] * plant.regular.sum(1).cumsum(1)[plant.route_machine]
    np.maximum.at(one_machine, plant.route_product, output)
    alone = plant.lots.sized & (needs.due <= one_machine / 2).all(1)
    return np.minimum(np.where(alone, 1, plant.limits.max_machines), np.diff(plant.first_route))


def _machines(plant: Plant, needs: Requirements, typical_hour: float) -> Records:
    """Shifts are counted as if all had the machine's usual length, from when it usually opens."""
    most, slots, machine = plant.limits.max_products_per_shift, plant.timeline.slots, np.arange(len(plant.machines))
    hours = plant.timeline.shift_end - slots["start"]  # from a shift's first part, this spans its breaks
    times = pd.DataFrame({"opens": slots["start"] - DAY_HOURS * slots["day"], "hours": hours})
    days = times.groupby([slots["machine"], slots["day"]]).agg({"opens": "min", "hours": "max"})
    usual = days.groupby(level=0).quantile(0.5, interpolation="higher").reindex(machine).fillna(DAY_HOURS) / DAY_HOURS
    setup = needs.frozen.setup
    return records(
        len(machine),
        first_setup=setup,
        first_tool=np.where(
            setup == plant.first_setup, plant.tools.mounted, np.r_[plant.tools.of_route, plant.tools.mounted][setup]
        ),
        stripped=plant.changeovers.stripped(machine),
        opens=usual["opens"].to_numpy(float) % 1,
        shift_days=usual["hours"].to_numpy(float),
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
    plant, holding = problem.plant, holding_costs(problem.plant)
    late = np.concatenate([plant.backlog_costs, stock_steps(plant)], dtype=plant.backlog_costs.dtype)
    (products, days), factor = plant.demand.shape, prices.urgency_factors(problem)
    weight = np.repeat(holding[:, None], days, 1)
    safety = np.repeat((holding + SAFETY / days * plant.urgency)[:, None], days, 1)
    safety[:, -1] += SAFETY_AT_THE_END * plant.urgency
    safety *= plant.lots.safety_stock[:, None] > 0
    soon = plant.required[:, np.minimum(np.arange(days) + SLACK_DAYS, days - 1)]
    slack = np.repeat((SLACK * factor * plant.urgency * (holding == 0))[:, None], days, 1)
    cell = np.r_[late["product"] * days + late["day"], np.tile(np.arange(products * days), 3)]
    level = np.r_[
        late["level"],
        (plant.required + plant.expected_sales).ravel(),
        soon.ravel(),
        (plant.required + plant.lots.safety_stock[:, None]).ravel(),
    ]
    weight = np.r_[late["weight"] * factor[late["product"]], weight.ravel(), slack.ravel(), safety.ravel()]
    # A part's own orders come after what others use of it, and a product that follows another counts in that one's
    # units.
    product, day = np.divmod(cell, days)
    level = (
        np.where(
            (plant.demand.cumsum(1) + plant.for_stock)[product, day] + plant.lots.safety_stock[product] > 0,
            level + needs.used[product, day],
            level,
        )
        / plant.parts.ratio[product]
    )
    cell, weight = plant.parts.lead[product] * days + day, weight * plant.parts.ratio[product]
    level = level - needs.pinned.ravel()[cell]
    kept = (level > 0) & (weight != 0)
    (cell, level), same = (
        part.T if part.ndim > 1 else part for part in np.unique(np.c_[cell, level][kept], axis=0, return_inverse=True)
    )
    cell, highest = cell.astype(int), np.zeros(products * days)
    np.maximum.at(highest, cell, level)
    kinks = records(len(cell), level=level, weight=np.bincount(same.ravel(), weight[kept], len(cell)).astype(float))
    return Groups.of(cell, products * days, kinks), np.maximum.accumulate(highest.reshape(products, days), axis=1)


def _samples(problem: Problem, draws: Draws, by_day: sp.csr_array) -> Samples:
    """A day's shifts are added up. Each machine's speed strays as its typical product's does."""
    plant, slots = problem.plant, problem.plant.timeline.slots
    machines = len(plant.machines)
    makes = sp.csr_array(
        (np.ones(len(plant.route_product)), (plant.route_product, plant.route_machine)), (len(plant.products), machines)
    )
    noise_sd = (draws.noise_sd @ makes / np.maximum(makes.sum(0), 1)).astype(np.float32)
    weight = (plant.available.sum(2) * problem.up_time.mean + 1e-9)[plant.route_machine]
    rate = np.einsum("nrc,rc->nr", draws.rate, weight / weight.sum(1, keepdims=True))
    taken = np.arange(-(-draws.size // WIDTH) * WIDTH) % draws.size

    def in_blocks(values: Floats) -> Floats:
        blocks = values.astype(np.float32)[taken].reshape(len(taken) // WIDTH, WIDTH, values.shape[1])
        return np.ascontiguousarray(blocks.transpose(0, 2, 1))

    output = (draws.up * speed(draws.noise, noise_sd[:, slots["machine"]])) @ by_day
    return Samples(in_blocks(output), in_blocks(draws.up @ by_day), in_blocks(rate))
