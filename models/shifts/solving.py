"""Problem in, checked plan out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from ..interface.breaches import refuse_if_broken
from ..numerics.arrays import Floats
from ..numerics.clock import Clock, status_of
from ..numerics.records import Records
from ..options import Options
from ..uncertainty.scenarios import Stream, generator
from .checker import broken_calendar_rules, broken_list_rules, broken_month_rules
from .fixed_hours import solving as fixed_hours
from .fixed_hours.overtime import with_overtime_rule
from .floor.draws import Draws
from .floor.fixed_runs import pinned_lines
from .floor.lines import joined, listed_lines
from .floor.simulate import Simulator
from .floor.typical_month import as_schedule, typical_activities
from .problem import Problem
from .search import search as run_list
from .stock.safety_factors import corrected_factors, published_factors

CERTAIN_DRAWS, CALENDAR_DRAWS, LIST_DRAWS, MOST_DRAWS = 16, 500, 1024, 5000
ROUNDS, REPLANNING_ROUNDS = (0.35, 0.1, 0.1, 0.1), (0.5, 0.2)  # each one's effort
SERVICE_DRAWS = 200


@dataclass(frozen=True)
class Result:
    schedule: pd.DataFrame  # date, crew, machine, product, hours; a shift's rows are in running order
    status: str
    seconds: float
    run_list: pd.DataFrame | None = None  # given, it is the plan, and the schedule is its typical month
    safety_factors: Floats | None = None  # of the products that are made to stock
    kept: bool = False  # it is the published list, with nothing moved

    def lines(self, problem: Problem) -> Records:
        """The plan as published, for the simulator."""
        if self.run_list is None:
            return with_overtime_rule(problem, self.schedule)
        return lines_of_list(problem, self.run_list)


def solve(problem: Problem, options: Options | None = None, draws: Draws | None = None) -> Result:
    """The best plan found, passed by the checker. `draws` are drawn from the seed unless given."""
    return search(problem, options or Options(), draws)


def solving_draws(problem: Problem, options: Options) -> Draws:
    """The draws that the solver plans for, fixed by the seed."""
    usual = CERTAIN_DRAWS if problem.plant.certain else CALENDAR_DRAWS if problem.plant.fixed_hours else LIST_DRAWS
    return problem.draw(generator(options.seed, Stream.SOLVING), min(options.scenarios or usual, MOST_DRAWS))


def search(
    problem: Problem,
    options: Options,
    draws: Draws | None,
    effort: float = 1.0,
    choose_on: Draws | None = None,
    when_stocks_are_set: Callable[[Problem], None] = lambda _: None,
) -> Result:
    """`effort` and `choose_on` are for the plans that are made only to be compared.

    `when_stocks_are_set` is called once, as early as can be, with the problem that has the plan's safety stocks.
    """
    plant, draws = problem.plant, solving_draws(problem, options) if draws is None else draws
    clock = Clock(options.time_limit)
    if plant.fixed_hours:
        when_stocks_are_set(problem)
        schedule, finished = fixed_hours.search(problem, options, draws, clock, effort)
        refuse_if_broken(broken_calendar_rules(plant, schedule))
        return Result(schedule, status_of(False, not finished), clock.spent)
    problem, found = _for_the_service_levels(problem, options, draws, clock, effort, choose_on, when_stocks_are_set)
    found = run_list.with_standby(problem, found, options, draws, clock)
    table, plant = found.table, problem.plant
    month = typical_activities(problem, lines_of_list(problem, table))
    refuse_if_broken([*broken_list_rules(plant, table), *broken_month_rules(problem, table, month)])
    factors = plant.stocking.factor if plant.stocking else None
    return Result(
        as_schedule(plant, month), status_of(False, not found.finished), clock.spent, table, factors, found.kept
    )


def _for_the_service_levels(
    problem: Problem,
    options: Options,
    draws: Draws,
    clock: Clock,
    effort: float,
    choose_on: Draws | None,
    when_stocks_are_set: Callable[[Problem], None],
) -> tuple[Problem, run_list.Found]:
    """Where products are made to stock, the list and their safety stocks are fitted to each other in a few rounds."""
    found, finished, is_last_round = None, True, False
    shares = (REPLANNING_ROUNDS if problem.plant.published else ROUNDS) if problem.plant.stocking else (1.0,)
    if (
        problem.plant.replan != "no"
        and (factors := published_factors(problem.plant.stocking, problem.plant.earlier)) is not None
    ):
        problem, shares = problem.with_safety_factors(factors), (sum(shares),)
    for turn, share in enumerate(shares):
        if found and (stocking := problem.plant.stocking):
            judged_on = (choose_on or draws).part(0, SERVICE_DRAWS)
            net = Simulator(problem).run(lines_of_list(problem, found.table), judged_on, in_detail=True).net
            at = stocking.products
            if (factors := corrected_factors(stocking, net[:, at], -problem.plant.required[at])) is None:
                break
            problem = problem.with_safety_factors(factors)
        if is_last_round := turn == len(shares) - 1:
            when_stocks_are_set(problem)
        own_clock = Clock(clock.left * share / sum(shares[turn:])) if len(shares) > 1 else clock
        reporting = replace(options, progress=partial(_report_round, options, shares, turn))
        found = run_list.search(problem, reporting, draws, own_clock, effort * share, choose_on, found)
        finished &= found.finished
        if found.kept:
            break
    if not is_last_round:
        when_stocks_are_set(problem)
    assert found is not None
    return problem, found._replace(finished=finished)


def _report_round(options: Options, shares: Sequence[float], turn: int, share_done: float) -> None:
    options.progress((sum(shares[:turn]) + shares[turn] * share_done) / sum(shares))


def lines_of_list(problem: Problem, table: pd.DataFrame) -> Records:
    """The list's rows in their order, and then the pins."""
    return joined(listed_lines(problem.plant, table), pinned_lines(problem.plant, problem.plant.pinned))
