"""Everything that the search reads but never changes, as flat arrays. Its times are in days."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp

from ....forecasts.rate_noise import speed
from ....numerics.arrays import Floats, Ints
from ....numerics.lanes import WIDTH
from ....numerics.records import Groups, Records, records
from ...cost import AssumedPrices, cost_steps, sales_steps, weight_of
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE
from ...plant.plant import Plant
from ...problem import Problem
from ...uncertainty.draws import Draws
from ..requirements import Requirements
from .steps import steps_of
from .windows import windows

# A crew whose shift may take no more products jumps to a later line of one that it has run, and stays on it. The search
# does not foresee that, so it pays this share of a typical hour's late cost for each such shift.
FULL_SHIFT = 0.05
ODD_SIZES, ODD_SIZES_IF_CERTAIN = 0.3, 0.03  # how often a lot is cut at a count that is no step
SALES_SLICES = np.array([0.4, 0.7, 0.88, 0.96, 0.99])  # of the months, ranked by their sales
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
    setup_price: Floats  # stated and assumed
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
    problem: Problem, needs: Requirements, draws: Draws, prices: AssumedPrices, surcharge: Floats | float = 0.0
) -> SearchData:
    """Returns all that the annealing's kernel reads.

    `surcharge` is added to the price of changeovers, [setup, choice].
    """
    plant, costs, changeovers = problem.plant, problem.plant.costs, problem.plant.changeovers
    own_holding = costs.holding + prices.holding
    holding = np.bincount(plant.parts.lead, own_holding * plant.parts.ratio, len(plant.products))
    open_times = windows(plant, needs.pins)
    kinks, highest = _kinks(plant, needs, prices)
    steps, is_part = steps_of(problem, needs), np.isin(np.arange(len(holding)), [need.part for need in needs.parts])
    in_chain = is_part | (np.diff(steps.needs.first) > 0)
    price = _changeover_prices(plant, prices) + surcharge
    price[np.arange(len(changeovers.choice)), changeovers.choice] = 0
    price[changeovers.at_start(plant.running["machine"]), changeovers.choice[plant.running["route"]]] = 0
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
            most_lines=needs.most_lines,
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


def _machines(plant: Plant, needs: Requirements, typical_hour: float) -> Records:
    """Returns the machines' table for the kernel.

    Shifts are counted as if all had the machine's usual length, from when it usually opens.
    """
    most, slots, machine = plant.limits.max_products_per_shift, plant.timeline.slots, np.arange(len(plant.machines))
    hours = plant.timeline.shift_end - slots["start"]  # from a shift's first part, this spans its breaks
    times = pd.DataFrame({"opens": slots["start"] - DAY_HOURS * slots["day"], "hours": hours})
    days = times.groupby([slots["machine"], slots["day"]]).agg({"opens": "min", "hours": "max"})
    usual = days.groupby(level=0).quantile(0.5, interpolation="higher").reindex(machine).fillna(DAY_HOURS) / DAY_HOURS
    setup, is_running = needs.frozen.setup, np.isin(machine, plant.running["machine"]) & (not plant.frozen_days)
    return records(
        len(machine),
        first_setup=np.where(is_running, plant.changeovers.at_start(machine), setup),  # so that a stop can have a price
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
    """Returns the routes' table for the kernel.

    The copies of all tools are numbered through. A tool with a copy for each of its machines limits nothing.
    """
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


def _changeover_prices(plant: Plant, prices: AssumedPrices) -> Floats:
    """Returns, as [setup, choice], the stated cost and the assumed prices."""
    changeovers, tools = plant.changeovers, plant.tools
    wanted = np.full((len(plant.machines), changeovers.hours.shape[1]), NONE)
    wanted[plant.route_machine, changeovers.choice] = tools.of_route
    wanted = wanted[np.r_[plant.route_machine, np.tile(np.arange(len(plant.machines)), 2)]]
    mounted = np.r_[tools.of_route, tools.mounted, np.full(len(plant.machines), NONE)]
    new_tool = (wanted != NONE) & (wanted != mounted[:, None])
    return (
        changeovers.cost
        + prices.changeover
        + prices.changeover_hour * changeovers.hours
        + prices.tool_change * new_tool
    )


def _kinks(plant: Plant, needs: Requirements, prices: AssumedPrices) -> tuple[Groups, Floats]:
    """Returns the objective's steps.

    Holding is charged on all that is made, from that day on; so backlog pays it once more.
    """
    (products, days), holding = plant.demand.shape, plant.costs.holding + prices.holding
    steps = cost_steps(plant, prices)
    steps = np.concatenate([steps, sales_steps(plant, SALES_SLICES)], dtype=steps.dtype)
    cell = np.r_[steps["product"] * days + steps["day"], np.arange(products * days)]
    level = np.r_[steps["level"], (plant.required + plant.expected_sales).ravel()]
    weight = np.r_[weight_of(steps), holding.repeat(days)]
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
    merged = pd.Series(weight[kept]).groupby([cell[kept], level[kept]]).sum()
    cell, level = merged.index.get_level_values(0).to_numpy(int), merged.index.get_level_values(1).to_numpy(float)
    highest = np.zeros(products * days)
    np.maximum.at(highest, cell, level)
    kinks = records(len(cell), level=level, weight=merged.to_numpy(float))
    return Groups.of(cell, products * days, kinks), np.maximum.accumulate(highest.reshape(products, days), axis=1)


def _samples(problem: Problem, draws: Draws, by_day: sp.csr_array) -> Samples:
    """Returns the draws as the kernel takes them.

    A day's shifts are added up. Each machine's speed strays as its typical product's does.
    """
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
