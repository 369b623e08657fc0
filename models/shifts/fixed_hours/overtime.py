"""The overtime rule. It is fixed when the schedule is published, and on the day it needs only the stock count."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats, Ints
from ...numerics.records import Records
from ..floor.fixed_runs import calendar_lines
from ..floor.lines import joined, lines
from ..plant.calendar.timeline import DAY_HOURS
from ..problem import Problem
from . import limits
from .runs import Runs

RELIABLE_SHARE = 0.7  # of a later weekend; the rest is kept for the bad luck that comes before it
COMPETING_SHARE = 0.25  # of a machine's products, that may want its spare overtime at once


class OvertimeRule(NamedTuple):
    """In each overtime shift, go down `priority` to clear what is overdue, then again to reach the stock targets."""

    priority: Ints  # routes, [day, rank]
    target: Floats  # stock to have at the end of the day, [product, day]
    wage_limit: Floats  # [route, day]: skip the route once the month's wages so far pass this


def with_overtime_rule(problem: Problem, schedule: pd.DataFrame) -> Records:
    """Returns the schedule and its rule as lines for the simulator. Each line of the rule holds for one day."""
    plant = problem.plant
    rule = overtime_rule(problem, Runs.from_table(plant, schedule[schedule["date"].isin(plant.days[plant.workday])]))
    day, builds_stock, rank = np.nonzero(
        np.broadcast_to(plant.overtime_day[:, None, None], (len(plant.days), 2, rule.priority.shape[1]))
    )
    route = rule.priority[day, rank]
    stock, required = (table[plant.route_product[route], day] for table in (rule.target, plant.required))
    overtime = lines(
        plant.route_machine[route],
        route,
        target=required + builds_stock * stock,
        not_before=DAY_HOURS * day,
        until=DAY_HOURS * (day + 1),
        overtime_from=day,
        wage_limit=rule.wage_limit[route, day],
    )
    return joined(
        calendar_lines(plant, schedule), overtime[(overtime["target"] > 0) & ((stock > 0) | (builds_stock == 0))]
    )


def overtime_rule(problem: Problem, runs: Runs) -> OvertimeRule:
    """Returns the priorities and stock targets for the overtime around these runs.

    A target covers what the schedule leaves short until the next weekend, and what later weekends cannot make.
    """
    plant, blocks = problem.plant, problem.plant.overtime_blocks()
    value = plant.urgency[plant.route_product] * problem.rate.mean(1)
    by_value = np.argsort(-value, kind="stable")[: np.count_nonzero(value)]
    net = plant.stock[:, None] + (runs.expected_output(problem) - plant.demand).cumsum(1)
    ends = [*(block.start for block in blocks[1:]), len(plant.days)][: len(blocks)]
    owed = [-net[:, block.start : end].min(1, initial=0) for block, end in zip(blocks, ends, strict=True)]
    due_by_weekend = np.diff(np.maximum.accumulate([np.zeros(len(net)), *owed]), axis=0)

    priority = np.tile(by_value, (len(plant.days), 1))
    target = np.zeros_like(net)
    for_later, early = np.full(len(net), -np.inf), np.zeros(len(net))  # overtime output that must come before
    for block, end, due in reversed(list(zip(blocks, ends, due_by_weekend, strict=True))):
        for day in block:
            target[:, day] = net[:, day] + np.maximum(-net[:, day:end].min(1), for_later)
        priority[block], allotted, spare = _share_out(problem, by_value, block, early + due)
        for_later = target[:, block[-1]] - net[:, block[-1]] - allotted - spare
        early = early + due - allotted
    return OvertimeRule(priority, target, _wage_limits(problem, runs))


def _share_out(problem: Problem, by_value: Ints, days: range, wanted: Floats) -> tuple[Ints, Floats, Floats]:
    """Returns one weekend's priority, the part of `wanted` that each product can rely on, and what it could get on
    top."""
    plant, pace, left = problem.plant, problem.pace.mean(1), wanted.copy()
    product, machine = plant.route_product, plant.route_machine
    machine_hours = RELIABLE_SHARE * plant.available[..., days].sum((1, 2))
    tool_hours = RELIABLE_SHARE * plant.available[..., days].max(0).sum() * limits.max_machines(plant)
    # A product that needs the whole weekend can never make up a lost hour, so it goes first.
    flat_out = (
        wanted[product]
        >= pace * np.minimum(tool_hours, np.bincount(product, machine_hours[machine], len(left)))[product]
    )
    priority = by_value[np.argsort(~flat_out[by_value], kind="stable")]
    for route in priority:
        hours = min(
            left[product[route]] / max(pace[route], 1e-12), machine_hours[machine[route]], tool_hours[product[route]]
        )
        left[product[route]] -= hours * pace[route]
        machine_hours[machine[route]] -= hours
        tool_hours[product[route]] -= hours
    rivals = np.maximum(COMPETING_SHARE * np.bincount(machine, minlength=len(machine_hours)), 1)
    hours = (machine_hours / rivals)[machine]
    within_tools = np.minimum(tool_hours / np.maximum(np.bincount(product, hours, len(left)), 1e-12), 1)
    return priority, wanted - left, np.bincount(product, hours * pace, len(left)) * within_tools


def _wage_limits(problem: Problem, runs: Runs) -> Floats:
    """Returns, for each run, the month's wages from which it does not start.

    Where an hour over budget costs more than it could ever save, overtime stops at the budget.
    """
    plant, costs = problem.plant, problem.plant.costs
    limit = np.full((len(plant.route_product), len(plant.days)), np.inf)
    if costs.budget is None:
        return limit
    days_left = np.arange(len(plant.days), 0, -1)
    unit_saves = costs.lateness.extra.sum(1)[:, None] * days_left + costs.unmet[:, None]
    hour_saves = unit_saves[plant.route_product] * problem.rate.mean(1)[:, None]
    paid = runs.hours * problem.up_time.mean[plant.route_machine[runs.route], runs.crew] * costs.wage[runs.crew]
    still_to_pay = paid.sum() - np.bincount(runs.day, paid, len(plant.days)).cumsum()
    hour_costs = costs.overspend.extra.cumsum() * costs.overtime_wage.mean()
    for above, price in zip(costs.overspend.above[::-1], hour_costs[::-1], strict=True):
        limit = np.where(hour_saves < price, costs.budget + above - still_to_pay, limit)
    return limit
