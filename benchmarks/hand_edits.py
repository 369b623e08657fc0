"""Every single edit that a planner could make to a small Run list. It shares no code with the search."""

from collections.abc import Iterator

import pandas as pd

from hedgeplan.models.shifts.checker import broken_month_rules
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.floor.typical_month import typical_activities
from hedgeplan.models.shifts.problem import Problem
from hedgeplan.models.shifts.solving import lines_of_list


def saving_of_the_best_edit(problem: Problem, run_list: pd.DataFrame) -> float:
    """Returns the share of the stated cost that the best edit saves, of those that the checker allows."""
    simulator, month = Simulator(problem), problem.typical_month()
    cost = simulator.run(lines_of_list(problem, run_list), month).cost[0]
    lowest = cost
    for rows in _edited(problem, run_list.to_dict("records")) if cost > 1e-9 else ():
        table = pd.DataFrame(rows, columns=run_list.columns).astype(run_list.dtypes)
        lines = lines_of_list(problem, table)
        edited = simulator.run(lines, month).cost[0]
        if edited < lowest and not broken_month_rules(problem, table, typical_activities(problem, lines)):
            lowest = edited
    return 1 - lowest / cost if cost > 1e-9 else 0.0


def _edited(problem: Problem, rows: list[dict]) -> Iterator[list[dict]]:
    plant = problem.plant
    for at, row in enumerate(rows):
        above, below = rows[:at], rows[at + 1 :]
        yield above + below
        yield [*above, row | {"not_before": pd.NaT}, *below]
        for day in (pd.NaT, *plant.days[plant.overtime_day]):
            yield [*above, row | {"overtime_from": day}, *below]
        for route in plant.routes_of(plant.products.index(row["product"])):
            moved = row | {"machine": plant.machines[plant.route_machine[route]]}
            for others in (above + below, rows):
                places = [place for place, other in enumerate(others) if other["machine"] == moved["machine"]]
                yield from ([*others[:place], moved, *others[place:]] for place in [*places, len(others)])
        for later, other in enumerate(below):
            if other["machine"] == row["machine"]:
                yield [*above, other, *below[:later], row, *below[later + 1 :]]
