"""Problem in, checked plan out."""

from dataclasses import dataclass

import pandas as pd

from ..interface.breaches import Breach, refuse_if_broken
from ..interface.remarks import Remark
from ..interface.steps import EDITED_LIST
from ..numerics.clock import Clock, status_of
from ..numerics.records import Records
from ..options import Options
from ..uncertainty.scenarios import Stream, draws_within, generator
from .checker import broken_calendar_rules, broken_list_rules, broken_month_rules
from .cost import AssumedPrices
from .fixed_hours import solving as fixed_hours
from .fixed_hours.overtime import with_overtime_rule
from .floor.fixed_runs import pinned_lines
from .floor.lines import joined, listed_lines
from .floor.simulate import Simulator
from .floor.supervisor import DispatchParams
from .floor.typical_month import as_schedule, typical_activities
from .plant.published import with_times
from .problem import Problem
from .search.listing import as_run_list
from .search.replans.locks import lost_locks, with_locks
from .search.search import Found, Search
from .uncertainty.draws import Draws

CERTAIN_DRAWS, CALENDAR_DRAWS, MOST_DRAWS = 16, 500, 5000
LIST_DRAWS = 4096  # most of a lightly loaded plant's cost falls in one month in a hundred
DRAWN_CELLS, FEWEST_DRAWS = 8_000_000, 64  # a large plant gets fewer draws, since its months differ less


@dataclass(frozen=True)
class Result:
    schedule: pd.DataFrame  # date, crew, machine, product, hours; a shift's rows are in running order
    status: str
    seconds: float
    run_list: pd.DataFrame | None = None  # given, it is the plan, and the schedule is its typical month
    kept: bool = False  # it is the published list, with nothing moved
    habits: DispatchParams | None = None  # of the supervisor, if the search has tuned them
    remarks: tuple[Remark, ...] = ()

    def lines(self, problem: Problem) -> Records:
        """Returns the plan as published, for the simulator."""
        if self.run_list is None:
            return with_overtime_rule(problem, self.schedule)
        return lines_of_list(problem, self.run_list)


@dataclass(frozen=True)
class Yardstick:
    """What a plan that is made only for comparison shares with the real one, so that it is no easy rival."""

    prices: AssumedPrices
    habits: DispatchParams
    draws: Draws  # on which the last choice among its lists is made


def solve(problem: Problem, options: Options | None = None, draws: Draws | None = None) -> Result:
    """Returns the best plan found, passed by the checker. `draws` are drawn from the seed unless given.

    A list that the planner has edited on the board is only checked.
    """
    if EDITED_LIST in problem.plant.earlier:
        return as_edited(problem, with_times(problem.plant.earlier[EDITED_LIST]))
    return search(problem, options or Options(), draws)


def as_edited(problem: Problem, edited: pd.DataFrame) -> Result:
    """Returns the plan that this Run list is. Raises BrokenPlanError if the checker refuses it."""
    return _first_that_passes(problem, Found([listed_lines(problem.plant, edited)], True), Clock(0), edited)


def solving_draws(problem: Problem, options: Options) -> Draws:
    """Returns the draws that the solver plans for, fixed by the seed."""
    if problem.plant.fixed_hours:
        count = options.scenarios or (CERTAIN_DRAWS if problem.plant.certain else CALENDAR_DRAWS)
    else:
        count = _list_draws(problem, options.scenarios)
    return problem.draw(generator(options.seed, Stream.SOLVING), min(count, MOST_DRAWS))


def search(
    problem: Problem, options: Options, draws: Draws | None, effort: float = 1.0, yardstick: Yardstick | None = None
) -> Result:
    """Returns the best plan that the checker passes. `effort` is the share of the usual work."""
    plant, draws = problem.plant, solving_draws(problem, options) if draws is None else draws
    clock = Clock(options.time_limit)
    if plant.fixed_hours:
        schedule, finished = fixed_hours.search(problem, options, draws, clock, effort)
        refuse_if_broken(broken_calendar_rules(plant, schedule))
        return Result(schedule, status_of(False, not finished), clock.spent)
    simulator = Simulator(problem, yardstick and yardstick.prices)
    if yardstick:
        unseen = yardstick.draws
    else:
        unseen = problem.draw(generator(options.seed, Stream.CHOOSING), _list_draws(problem, None))
    found = Search(simulator, options, draws, unseen, effort).run(clock, yardstick and yardstick.habits)
    published = None
    if plant.published is not None and plant.published.lines is not None:
        published = plant.published.open_lines(plant.products, plant.stock)
    return _first_that_passes(problem, found, clock, published)


def _list_draws(problem: Problem, asked_for: int | None) -> int:
    if problem.is_certain and not problem.plant.stocking:
        return 1
    size = len(problem.plant.timeline.slots) + problem.rate.size + len(problem.plant.products)
    return asked_for or draws_within(DRAWN_CELLS, max(size, 1), FEWEST_DRAWS, LIST_DRAWS)


def _first_that_passes(problem: Problem, found: Found, clock: Clock, before: pd.DataFrame | None) -> Result:
    """Returns the first list that the checker passes, as a plan.

    The lines that were locked on the list `before` are locked on this one.
    """
    plant, refusals = problem.plant, []
    for listed in found.lists:
        table = as_run_list(plant, listed)
        month = typical_activities(problem, lines_of_list(problem, table))
        if breaches := [*broken_list_rules(plant, table), *broken_month_rules(problem, table, month)]:
            refusals += breaches
            continue
        status, remarks = status_of(False, not found.finished), tuple(map(_about_the_refusal, refusals[:1]))
        table = with_locks(table, before)
        remarks += tuple(lost_locks(table, before))
        return Result(as_schedule(plant, month), status, clock.spent, table, found.kept, found.habits, remarks)
    refuse_if_broken(refusals)
    raise AssertionError("the search found no list")


def _about_the_refusal(breach: Breach) -> Remark:
    cause = f"our checker refused the cheapest list that was found ({breach.what}), so this plan is the next best"
    return Remark("Settings", cause, "The plan is safe to run. Please report this, since the fault is ours")


def lines_of_list(problem: Problem, table: pd.DataFrame) -> Records:
    """Returns the list's rows in their order, and then the pins."""
    return joined(listed_lines(problem.plant, table), pinned_lines(problem.plant, problem.plant.pinned))
