"""The usual way to schedule such a plant: OR-Tools CP-SAT on average durations, with a job for each order."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from hedgeplan.models.shifts.floor.lines import NEVER, lines
from hedgeplan.models.shifts.plant.plant import Plant
from hedgeplan.models.shifts.problem import Problem, forecast_empirically
from hedgeplan.models.shifts.search.requirements import requirements

TICKS = 4  # in an hour
HANDOVER = 8 * TICKS


class Job(NamedTuple):
    product: int
    target: float
    due_day: int
    release: int
    weight: float  # of a tick of lateness
    durations: dict[int, int]  # by route
    parts: list[tuple[int, float]]  # each item that it uses, with the count that it needs


def lists_on_averages(problem: Problem, margin: float, seconds: float) -> Iterator[np.ndarray]:
    """CP-SAT's sequences for regular hours, as run lists with several rules for overtime and for helping."""
    averages = forecast_empirically(problem.plant).on_averages(margin)
    plant = averages.plant
    day_ends = TICKS * plant.timeline.open_hours(~plant.timeline.slots["overtime"]).cumsum().astype(int)
    jobs = list(_jobs(averages, day_ends))
    routes, ends = _solve(averages, jobs, day_ends, seconds)
    days_off = np.array([*(block.start for block in plant.overtime_blocks()), NEVER])
    for helping in (False, True):
        rows = [
            (ends[at] + (route != routes[at]) * job.durations[route] / 2, at, route)
            for at, job in enumerate(jobs)
            for route in (job.durations if helping else [routes[at]])
        ]
        _, at, route = np.array(sorted(rows)).astype(int).T
        machine, due = (
            plant.route_machine[route],
            np.array([job.due_day - plant.parts.stages_after[job.product] for job in jobs])[at],
        )
        for lead_days in (-NEVER, 0, 4, 7, 14):
            overtime_from = days_off[np.searchsorted(days_off[:-1], due - lead_days)]
            for number in np.unique(machine):  # a line never waits for overtime behind one that has none
                overtime_from[machine == number] = np.minimum.accumulate(overtime_from[machine == number][::-1])[::-1]
            yield lines(machine, route, target=[jobs[one].target for one in at], overtime_from=overtime_from)


def _jobs(problem: Problem, day_ends: np.ndarray) -> Iterator[Job]:
    plant, needs = problem.plant, requirements(problem)
    # Time is the plant's open hours, so a machine with fewer shifts takes longer.
    stretch = (day_ends[-1] / TICKS / np.maximum(plant.regular.sum((1, 2)), 1))[plant.route_machine]
    stretch = stretch if needs.parts else np.ones(len(stretch))
    setups = _setups_in_the_jobs(plant)
    for product in np.argsort(plant.parts.stages_before, kind="stable").tolist():
        counts, days = needs.steps(product)
        for count, size, day in zip(counts, np.diff(counts, prepend=0), days, strict=True):
            release = np.r_[0, day_ends][np.searchsorted(needs.supply[product], count * (1 - 1e-9))]
            durations = {
                route: max(round(TICKS * stretch[route] * (size / problem.route_pace[route] + setups[route])), 1)
                for route in plant.routes_of(product)
            }
            weight = size * plant.urgency[product] / (24 * TICKS) * plant.demand[product].any()
            parts = [(need.part, need.at(count)) for need in needs.parts if need.product == product]
            yield Job(product, count, day, int(release), weight, durations, parts)


def _setups_in_the_jobs(plant: Plant) -> np.ndarray:
    """Per route. In the machine shops a changeover depends on the machine alone, which needs no circuit."""
    route = np.arange(len(plant.route_product))
    longest = plant.changeovers.hours_between(plant.changeovers.stripped(plant.route_machine), route)
    return longest * (len(plant.parts.links) > 0)


def _suppliers(jobs: list[Job], job: Job) -> Iterator[int]:
    """For each part, the job that completes what this one needs."""
    for part, count in job.parts:
        suppliers = [
            at for at, other in enumerate(jobs) if other.product == part and other.target >= count * (1 - 1e-6)
        ]
        yield from suppliers[: int(count > 1e-6)]


def _solve(problem: Problem, jobs: list[Job], day_ends: np.ndarray, seconds: float) -> tuple[list[int], list[int]]:
    """Each job's route and end. The search starts from a schedule by due date, which stands if it finds no other."""
    plant, model, horizon = problem.plant, cp_model.CpModel(), 3 * int(day_ends[-1])
    starts, ends = ([model.new_int_var(job.release, horizon, "") for job in jobs] for _ in "se")
    chosen = [{route: model.new_bool_var("") for route in job.durations} for job in jobs]
    users, costs = defaultdict(list), []
    for at, job in enumerate(jobs):
        model.add_exactly_one(chosen[at].values())
        for route, duration in job.durations.items():
            interval = model.new_optional_interval_var(starts[at], duration, ends[at], chosen[at][route], "")
            users["machine", plant.route_machine[route]].append(interval)
            users["tool", plant.tools.of_route[route]].append(interval)
        if at and jobs[at - 1].product == job.product:
            model.add(starts[at] >= ends[at - 1])
        for before in _suppliers(jobs, job):  # operations overlap, a shift apart
            model.add(starts[at] >= starts[before] + HANDOVER)
            model.add(ends[at] >= ends[before] + HANDOVER)
        late = model.new_int_var(0, horizon, "")
        model.add(late >= ends[at] - int(day_ends[job.due_day]))
        # An early end is worth a little, as slack against bad luck; and a short run saves wages.
        costs += [job.weight * late, 1e-3 * job.weight * ends[at]]
        costs += [
            0.02 * problem.typical_hour / TICKS * job.durations[route] * is_chosen
            for route, is_chosen in chosen[at].items()
        ]
    for (kind, number), intervals in users.items():
        if kind == "machine":
            model.add_no_overlap(intervals)
            costs += _changeovers(model, problem, number, chosen, starts, ends)
        elif number >= 0:
            model.add_cumulative(intervals, [1] * len(intervals), int(plant.tools.copies[number]))
    model.minimize(sum(costs))
    routes, first_ends = _by_due_date(problem, jobs)
    for at, job in enumerate(jobs):
        model.add_hint(starts[at], first_ends[at] - job.durations[routes[at]])
        for route, is_chosen in chosen[at].items():
            model.add_hint(is_chosen, route == routes[at])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    solver.parameters.cp_model_probing_level = 0  # probing the changeover arcs would take most of the time
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return routes, first_ends
    return [next(route for route, is_chosen in one.items() if solver.value(is_chosen)) for one in chosen], list(
        map(solver.value, ends)
    )


def _changeovers(model: Any, problem: Problem, machine: int, chosen: list[dict], starts: list, ends: list) -> list:
    """A circuit through the machine's jobs. Returns the terms of its cost."""
    plant, changeovers = problem.plant, problem.plant.changeovers
    if not changeovers.hours.any() or _setups_in_the_jobs(plant).any():
        return []
    its_jobs = [(at, route) for at, one in enumerate(chosen) for route in one if plant.route_machine[route] == machine]
    arcs, costs = [(0, 0, model.new_bool_var(""))], []
    for node, (at, route) in enumerate(its_jobs, 1):
        arcs += [(node, node, ~chosen[at][route]), (node, 0, model.new_bool_var(""))]
        for earlier, (before, setup) in enumerate([(None, plant.first_setup[machine]), *its_jobs]):
            if earlier != node:
                follows, hours = model.new_bool_var(""), changeovers.hours_between(setup, route)
                model.add(starts[at] >= (0 if before is None else ends[before]) + round(TICKS * hours)).only_enforce_if(
                    follows
                )
                arcs.append((earlier, node, follows))
                costs.append(
                    (changeovers.cost[setup, changeovers.choice[route]] + 0.1 * problem.typical_hour * hours) * follows
                )
    model.add_circuit(arcs)
    return costs


def _by_due_date(problem: Problem, jobs: list[Job]) -> tuple[list[int], list[int]]:
    """Each job in turn goes to the machine that would finish it first."""
    plant, routes, ends = problem.plant, [0] * len(jobs), [0] * len(jobs)
    setup, free = plant.first_setup, defaultdict(int)
    for at in sorted(range(len(jobs)), key=lambda at: jobs[at].due_day):
        job, options = jobs[at], []
        for route, duration in job.durations.items():
            machine, tool = plant.route_machine[route], plant.tools.of_route[route]
            ready = free["machine", machine] + round(TICKS * plant.changeovers.hours_between(setup[machine], route)) * (
                not len(plant.parts.links)
            )
            start = max(ready, job.release, free["product", job.product], free["tool", tool] * (tool >= 0))
            for before in _suppliers(jobs, job):
                end = ends[before] + HANDOVER
                start = max(start, end - duration, end - jobs[before].durations[routes[before]])
            options.append((int(start + duration), route, machine, tool))
        ends[at], routes[at], machine, tool = min(options)
        setup[machine] = routes[at]
        free["machine", machine] = free["product", job.product] = free["tool", tool] = ends[at]
    return routes, ends
