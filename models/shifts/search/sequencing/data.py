"""All that the sequencing's kernel reads, as flat arrays."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d

from ....numerics.arrays import Flags, Floats, Ints
from ....numerics.records import Groups, Records, records
from ...cost import AssumedPrices, cost_steps, sales_steps, weight_of
from ...floor.arrivals import workdays_of
from ...plant.calendar.timeline import DAY_HOURS
from ...plant.names import NONE
from ...plant.people import SETTER
from ...plant.plant import Plant
from ...plant.process import BY_LOT
from ...problem import Problem
from ..requirements import Requirements
from .calendars import Calendars, calendars_of
from .lots import Lots

MACHINE, SETTERS, TOOL, SKILL, OPERATORS = range(
    5
)  # the queues that a lot may stand in; for a setter only to change over
NEEDS = 5
BARRED = 100.0  # late days of a usual lot, that a forbidden changeover or a tank that is still full costs
AFTER_THE_END = 0.1  # of a lot's dearest day, for each day by which it is later than the period
LATER_DAYS = 60
# Where months differ, a lot that is planned for one day is ready from two days before to two after it.
READY_ON = np.array([0.05, 0.2, 0.35, 0.25, 0.15])
PADDING, MOST_VARIANCE = 1.5, 0.15  # see `_padding`
SALES_SHARES = np.array([0.3, 0.6, 0.85])


class SequencingData(NamedTuple):
    calendars: Calendars
    lots: Records
    routes: Records
    machines: Records
    sources: Groups  # per lot: its links
    users: Groups  # per lot: the lots that take parts from it
    pool_of: Ints  # [route, need], or NONE
    pools: Groups  # the people or the copies in each. They are numbered on from the machines
    changeover_hours: Floats
    changeover_price: Floats
    costs: Floats  # of a lot that is ready on each day, [row, day]
    workdays: Ints
    facts: Records  # a single row


def sequencing_data(
    problem: Problem, needs: Requirements, lots: Lots, prices: AssumedPrices, wage_price: float
) -> SequencingData:
    """Returns all that the sequencing's kernel reads.

    `wage_price` is what one more unit of wages adds to the objective.
    """
    plant, rows, links = problem.plant, lots.rows, lots.links
    calendars, calendar = calendars_of(plant, needs.pins)
    costs, product = _costs(problem, needs, lots, prices), rows["product"]
    dearest_day = np.diff(costs[:, : len(plant.days)], axis=1).max(1, initial=0)
    has_cost, (pool_of, pools) = costs.any(1), _pools(plant)
    scale = float(np.median(dearest_day[dearest_day > 0])) if dearest_day.any() else problem.typical_hour
    costs = np.c_[costs, costs[:, -1:] + AFTER_THE_END * dearest_day[:, None] * np.arange(1, LATER_DAYS)]
    if not problem.is_certain:
        costs = convolve1d(costs, READY_ON[::-1], axis=1, mode="nearest")
    changeovers, is_first = plant.changeovers, np.diff(product, prepend=NONE) != 0
    price = changeovers.cost + prices.changeover + prices.changeover_hour * changeovers.hours
    slots = plant.timeline.slots[~plant.timeline.slots["overtime"]]
    return SequencingData(
        calendars=calendars,
        lots=records(
            len(rows),
            size=rows["high"] - rows["low"],
            release=rows["release"],
            first_route=plant.first_route[product],
            end_route=plant.first_route[product + 1],
            has_previous=~is_first,
            has_next=~np.roll(is_first, -1),
            cost_row=np.where(has_cost, has_cost.cumsum() - 1, NONE),
            best_time=DAY_HOURS * np.argmin(costs - 1e-9 * scale * np.arange(np.size(costs, 1)), axis=1),
            dearest_day=dearest_day,
        ),
        routes=_routes(problem, calendar, prices),
        machines=_machines(problem),
        sources=Groups.of(links["user"], len(rows), links),
        users=Groups.of(links["source"], len(rows), links["user"].copy()),
        pool_of=pool_of,
        pools=pools,
        changeover_hours=changeovers.hours * np.median(_padding(problem)),
        changeover_price=price + BARRED * scale * ~changeovers.allowed,
        costs=np.ascontiguousarray(costs[has_cost]),
        workdays=workdays_of(plant),
        facts=records(
            1,
            scale=scale,  # what a usual lot costs for a late day
            barred=BARRED * scale,
            overtime_hour=prices.overtime_hour + wage_price * max(plant.costs.overtime_wage.mean(), 0.0),
            overtime_line=1e-6 * scale,  # so that no line has overtime without a use for it
            end=plant.timeline.end,
            day_hours=float((slots["end"] - DAY_HOURS * slots["day"]).max(initial=1.0)),
            shift_hours=plant.limits.shift_hours,
            has_tanks=plant.process.holds_batch.any(),
            needs=NEEDS if len(pools.rows) else 1,
            has_overtime=plant.overtime_day.any(),
            holds_stock=bool((plant.costs.holding + prices.holding)[product].any()),
        ),
    )


def hours_variance(problem: Problem) -> Floats:
    """Returns the variance of the logarithm of each route's hours."""
    between_months = problem.rates.log_variance.reshape(problem.rate.shape).mean(1)
    return between_months + problem.rates.noise.sd[problem.plant.route_product] ** 2


def _padding(problem: Problem) -> Floats:
    """Returns the factor on each route's hours. Queues grow with the variance of the work in them."""
    return 1 + PADDING * np.minimum(hours_variance(problem), MOST_VARIANCE)


def _routes(problem: Problem, calendar: Ints, prices: AssumedPrices) -> Records:
    plant, process, product = problem.plant, problem.plant.process, problem.plant.route_product
    pace = np.maximum(problem.route_pace, 1e-12) / _padding(problem) / _cleaning_factor(problem)
    is_sent = process.is_supplier[plant.route_machine]
    transfer = np.where(process.goes_outside | (process.batch_size > 0), BY_LOT, process.transfer[product])
    return records(
        len(product),
        machine=plant.route_machine,
        choice=plant.changeovers.choice,
        regular=calendar[:, 0],
        with_overtime=calendar[:, 1],
        unit_hours=1 / pace,
        batch_size=process.batch_size,
        batch_hours=np.where(is_sent, process.batch_hours, process.batch_size / pace),
        stated_batch_hours=process.batch_hours,
        transfer=transfer,
        whole=process.whole[product],
        has_wait=process.has_wait,
        **{name: getattr(process, name) * problem.waits.mean for name in ("wait_hours", "outside_days", "lead_days")},
        tool=plant.tools.of_route,
        tool_price=prices.tool_change * (plant.tools.of_route != NONE),
    )


def _cleaning_factor(problem: Problem) -> Floats:
    """Returns the factor on each route's hours that stands for its machine's cleanings, unless the month is certain.

    Where months differ, nobody knows which lot a cleaning will hit. An order that was fitted to that would be of no
    use, and every change to it would look like a loss.
    """
    process = problem.plant.process
    share = np.where(problem.is_certain, 0.0, process.clean_hours / process.clean_every_hours)
    return 1 + share[problem.plant.route_machine]


def _machines(problem: Problem) -> Records:
    plant, process = problem.plant, problem.plant.process
    return records(
        len(plant.machines),
        first_setup=plant.first_setup,
        in_hand=plant.in_hand,
        holds_batch=process.holds_batch,
        clean_every_hours=process.clean_every_hours if problem.is_certain else np.inf,
        clean_hours=process.clean_hours,
    )


def _costs(problem: Problem, needs: Requirements, lots: Lots, prices: AssumedPrices) -> Floats:
    """Returns what each lot costs in lateness and stock if it is ready on each day, or just after the period."""
    plant, parts, rows = problem.plant, problem.plant.parts, lots.rows
    steps = np.concatenate([cost_steps(plant, prices), sales_steps(plant, SALES_SHARES)])
    product, day = steps["product"], steps["day"]
    lead, ratio = parts.lead[product], parts.ratio[product]
    level = (steps["level"] + needs.used[product, day]) / ratio - needs.pinned[lead, day]
    both = pd.DataFrame({"product": lead, "day": day, "level": level, "weight": weight_of(steps) * ratio})
    both = both.merge(pd.DataFrame(rows).rename_axis("lot").reset_index())
    late = np.zeros((len(rows), len(plant.days) + 1))
    lacking = np.clip(both["level"], both["low"], both["high"]) - both["low"]
    np.add.at(late, (both["lot"], both["day"] + 1), both["weight"] * lacking)
    gone = (plant.required + plant.expected_sales + needs.used - needs.pinned)[rows["product"]]
    held = rows["high"][:, None] - np.clip(gone, rows["low"][:, None], rows["high"][:, None])
    held *= (plant.costs.holding + prices.holding)[rows["product"], None]
    return late.cumsum(1) + np.pad(held[:, ::-1].cumsum(1)[:, ::-1], ((0, 0), (0, 1)))


def _pools(plant: Plant) -> tuple[Ints, Groups]:
    """Returns the pool that each route needs of each kind, and their members. Those that are never short are left out.

    The people are those of the plant's most usual shift.
    """
    people, slots, machine = plant.people, plant.timeline.slots, plant.route_machine
    teams, times = np.unique(people.present[:, slots["duty"], slots["day"]].T, axis=0, return_counts=True)
    team = teams[(times * teams.any(1)).argmax()] if len(teams) else np.zeros(len(people.names), bool)
    pool_of, members = np.full((len(machine), NEEDS), NONE), []
    # A tank's lot is timed together with the lot that empties it, and so out of its turn.
    may_wait, operators = (
        ~(plant.process.holds_batch | plant.process.is_supplier)[machine],
        plant.calendar.operators_needed[machine],
    )
    first_other = len(plant.machines) + len(people.names)

    def add(need: int, routes: Flags, count: int, persons: Ints | None = None) -> None:
        if persons is None or not len(persons):
            persons = first_other + sum(map(len, members)) + np.arange(max(count, 1))
        pool_of[routes & may_wait, need] = len(members)
        members.append(persons)

    def can_be_short(routes: Flags, count: int) -> bool:
        return len(np.unique(machine[routes & may_wait])) > count

    if people.needs_setter.any() and can_be_short(may_wait, setters := int((team & people.has_skill[:, SETTER]).sum())):
        add(SETTERS, may_wait, setters)
    for tool in np.flatnonzero(plant.scarce_tools).tolist():
        add(TOOL, plant.tools.of_route == tool, int(plant.tools.copies[tool]))
    for skill in np.unique(people.skill_of_route[people.skill_of_route != NONE]).tolist():
        routes, able = (people.skill_of_route == skill) & (operators > 0.5), team & people.has_skill[:, skill]
        if can_be_short(routes, int((able & (people.has_skill.sum(1) == 1)).sum())):
            add(SKILL, routes, 1, len(plant.machines) + np.flatnonzero(able))
    if (slots["pool"] != NONE).sum() > len(slots) / 2:
        add(OPERATORS, operators > 0, int(np.median(plant.timeline.operators) / operators[operators > 0].mean()))
    owner = np.repeat(np.arange(len(members)), [len(of_a_group) for of_a_group in members])
    return pool_of, Groups.of(owner, len(members), np.concatenate([np.zeros(0, np.int64), *members]))
