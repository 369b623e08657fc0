"""Plays a schedule through possible months, shift by shift. No decision sees what comes later."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..arrays import Flags, Floats, Ints
from ..compiled import cores, for_kernels, inlined, kernel, on_all_cores
from ..forecasts.rate_noise import SHORTEST_RUN
from .overtime import OvertimeRule, overtime_rule
from .plant import Plant
from .problem import Draws, Problem
from .runs import Runs

NORMAL_BITS = 12
NORMALS = ndtri((np.arange(2**NORMAL_BITS) + 0.5) / 2**NORMAL_BITS)
LATE, UNMET, HOLDING, WAGES = range(4)
NOTHING = 1e-6


@dataclass(frozen=True)
class Months:
    """What happened in each draw."""

    late: Floats
    unmet: Floats
    holding: Floats
    budget_penalty: Floats
    wages: Floats
    overtime: Floats  # running hours, [draw, machine, day]
    net: Floats  # stock less backlog at the end of the day, [draw, product, day]; empty unless asked for

    @property
    def cost(self) -> Floats:
        return self.late + self.unmet + self.holding + self.budget_penalty


class _Floor(NamedTuple):
    workday: Flags
    available: Floats
    demand: Floats
    stock: Floats
    route_product: Ints
    route_machine: Ints
    mounted: Ints
    max_machines: Ints
    max_products: int
    shift_hours: float
    changeover_hours: float
    short_run_power: float
    late_above: Floats
    late_extra: Floats
    unmet: Floats
    holding: Floats
    wage: Floats
    overtime_wage: Floats
    wages_paid: float


class _Luck(NamedTuple):
    up: Floats
    rate: Floats
    noise_sd: Floats
    noise_key: Ints


class _Books(NamedTuple):
    totals: Floats
    overtime: Floats
    paths: Floats


class _Now(NamedTuple):
    net: Floats
    mounted: Ints
    hours_left: Floats
    products_on: Ints
    machines_on: Ints
    running: Flags


def play(
    problem: Problem, runs: Runs, draws: Draws, keep_paths: bool = False, rule: OvertimeRule | None = None
) -> Months:
    """`rule` is the schedule's own unless given."""
    plant = problem.plant
    products = len(plant.products)
    machines = len(plant.machines)
    days = len(plant.days)
    floor = for_kernels(_floor(plant, draws.short_run_power))
    rule = rule or overtime_rule(problem, runs)
    planned_change = runs.changes_product(plant)
    luck = _Luck(draws.up, draws.rate, draws.noise_sd, draws.noise_key)
    paths = np.zeros((len(draws) if keep_paths else 0, products, days))
    books = _Books(np.zeros((len(draws), 4)), np.zeros((len(draws), machines, days), np.float32), paths)

    def play_part(part: Ints) -> None:
        mounted, products_on, machines_on = (np.zeros(size, np.int64) for size in (machines, machines, products))
        running = np.zeros(len(plant.route_product), bool)
        now = _Now(np.zeros(products), mounted, np.zeros(machines), products_on, machines_on, running)
        _play(floor, runs, planned_change, rule, luck, books, now, part)

    on_all_cores(play_part, np.array_split(np.arange(len(draws)), cores()))
    late, unmet, holding, wages = books.totals.T
    return Months(late, unmet, holding, plant.costs.budget_penalty(wages), wages, books.overtime, paths)


def _floor(plant: Plant, short_run_power: float) -> _Floor:
    costs, limits = plant.costs, plant.limits
    return _Floor(
        plant.workday,
        plant.available,
        plant.demand,
        plant.stock,
        plant.route_product,
        plant.route_machine,
        plant.mounted,
        limits.max_machines,
        int(limits.max_products_per_shift),
        float(limits.shift_hours),
        float(limits.changeover_hours),
        float(short_run_power),
        costs.lateness.above,
        costs.lateness.extra,
        costs.unmet,
        costs.holding,
        costs.wage,
        costs.overtime_wage,
        float(costs.wages_paid),
    )


@kernel
def _play(
    floor: _Floor,
    runs: Runs,
    planned_change: Flags,
    rule: OvertimeRule,
    luck: _Luck,
    books: _Books,
    now: _Now,
    part: Ints,
) -> None:
    for draw in part:
        for product in range(len(now.net)):
            now.net[product] = floor.stock[product]
        for machine in range(len(now.mounted)):
            now.mounted[machine] = floor.mounted[machine]
        books.totals[draw, WAGES] = floor.wages_paid
        run = 0
        for day in range(len(floor.workday)):
            for product in range(len(now.net)):
                now.net[product] -= floor.demand[product, day]
            while run < len(runs.day) and runs.day[run] == day:
                _scheduled_run(floor, runs, run, planned_change[run], luck, books, now, draw)
                run += 1
            if not floor.workday[day]:
                for crew in range(len(floor.wage)):
                    _overtime_shift(floor, rule, luck, books, now, draw, day, crew)
            _close_day(floor, books, now, draw, day)


@inlined
def _speed(floor: _Floor, luck: _Luck, draw: int, route: int, crew: int, day: int, hours: float) -> float:
    """This run's rate. Its noise is cut at ±100%: no rate is negative or doubled, and the mean is kept."""
    bits = luck.noise_key[draw] + np.uint64((route * 64 + day) * 64 + crew) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)  # SplitMix64
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    noise = NORMALS[bits >> np.uint64(64 - NORMAL_BITS)] * luck.noise_sd[draw, floor.route_product[route]]
    if floor.short_run_power > 0:
        noise *= max(hours / floor.shift_hours, SHORTEST_RUN) ** (-floor.short_run_power / 2)
    return luck.rate[draw, route, crew] * (1 + min(max(noise, -1.0), 1.0))


@inlined
def _scheduled_run(
    floor: _Floor, runs: Runs, run: int, planned_change: bool, luck: _Luck, books: _Books, now: _Now, draw: int
) -> None:
    """Popova and Morton (6): the run gets its share of the hours that the machine is up."""
    route, crew, day, hours = runs.route[run], runs.crew[run], runs.day[run], runs.hours[run]
    product, machine = floor.route_product[route], floor.route_machine[route]
    if now.mounted[machine] != product and not planned_change:  # overtime left another product mounted
        hours = max(hours - floor.changeover_hours, 0.0)
    now.mounted[machine] = product
    worked = hours * luck.up[draw, machine, crew, day]
    now.net[product] += worked * _speed(floor, luck, draw, route, crew, day, worked)
    books.totals[draw, WAGES] += worked * floor.wage[crew]


@inlined
def _overtime_shift(
    floor: _Floor, rule: OvertimeRule, luck: _Luck, books: _Books, now: _Now, draw: int, day: int, crew: int
) -> None:
    for machine in range(len(now.hours_left)):
        now.hours_left[machine], now.products_on[machine] = floor.available[machine, crew, day], 0
    for route in rule.priority[day]:
        now.running[route], now.machines_on[floor.route_product[route]] = False, 0
    for building_stock in range(2):
        for route in rule.priority[day]:
            product, machine = floor.route_product[route], floor.route_machine[route]
            need = building_stock * rule.target[product, day] - now.net[product]
            if (
                need <= NOTHING
                or now.hours_left[machine] <= 0
                or books.totals[draw, WAGES] >= rule.wage_limit[route, day]
            ):
                continue
            if not now.running[route] and not _start_run(floor, now, route):
                continue
            up = luck.up[draw, machine, crew, day]
            speed = _speed(floor, luck, draw, route, crew, day, floor.shift_hours)
            hours = min(now.hours_left[machine], need / max(speed * up, 1e-12))
            now.hours_left[machine] -= hours
            now.net[product] += hours * up * speed
            books.overtime[draw, machine, day] += hours * up
            books.totals[draw, WAGES] += hours * up * floor.overtime_wage[crew]


@inlined
def _start_run(floor: _Floor, now: _Now, route: int) -> bool:
    """Overtime obeys the limits on products per shift and machines per product, and pays for changeovers."""
    product, machine = floor.route_product[route], floor.route_machine[route]
    if now.products_on[machine] >= floor.max_products or now.machines_on[product] >= floor.max_machines[product]:
        return False
    if now.mounted[machine] != product:
        if now.hours_left[machine] <= floor.changeover_hours:
            return False
        now.hours_left[machine] -= floor.changeover_hours
    now.mounted[machine], now.running[route] = product, True
    now.products_on[machine] += 1
    now.machines_on[product] += 1
    return True


@inlined
def _close_day(floor: _Floor, books: _Books, now: _Now, draw: int, day: int) -> None:
    for product in range(len(now.net)):
        net = now.net[product]
        if net > -NOTHING:
            books.totals[draw, HOLDING] += floor.holding[product] * max(net, 0.0)
        else:
            for step in range(floor.late_above.shape[1]):
                books.totals[draw, LATE] += floor.late_extra[product, step] * max(
                    -net - floor.late_above[product, step], 0
                )
            if day == len(floor.workday) - 1:
                books.totals[draw, UNMET] -= floor.unmet[product] * net
        if len(books.paths):
            books.paths[draw, product, day] = net
