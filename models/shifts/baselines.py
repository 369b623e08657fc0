"""What a plan is measured against: a supervisor, plans on averages, and a lower bound.

They are made beside the plan's search. Of the plan they need only its safety stocks, which the supervisor holds too.
"""

from dataclasses import dataclass, replace
from functools import partial

from ..numerics.clock import Pace
from ..numerics.records import Records
from ..numerics.threads import BackgroundJobs, cores
from ..options import Options
from .fixed_hours import bound as calendar_bound
from .problem import Problem, forecast_empirically
from .run_list import bound as list_bound
from .run_list.search import SEARCHES
from .simulation.draws import Draws
from .simulation.fixed_runs import pinned_lines
from .simulation.simulate import Simulator
from .simulation.supervisor import DispatchParams
from .simulation.tuning import tuned_supervisor
from .solving import Result, search

SAFETY_MARGIN = 0.15
MARGINS = {"averages": 0.0, "padded_averages": SAFETY_MARGIN}
EFFORT = 0.3  # with no spread the search settles much sooner
GUARD_DRAWS = 128
SPARE_TIME = 2.5  # how many times the search must fit its limit: on two cores the baselines can halve its pace


@dataclass(frozen=True)
class Baselines:
    bound: float | None
    on_averages: dict[str, Records]  # by the names in MARGINS; empty if there is no fair comparison
    habits: DispatchParams  # the supervisor's


def solve_with_baselines(problem: Problem, options: Options, draws: Draws) -> tuple[Result, Baselines]:
    """The baselines wait for the end of a search that has no time to spare. Both come out the same either way."""
    pace = Pace()
    with BackgroundJobs() as jobs:

        def progress(share_done: float) -> None:
            options.progress(share_done)
            if SPARE_TIME * pace.expected_seconds(share_done) < options.time_limit:
                jobs.start(max(cores() - SEARCHES, 1))

        def tune_supervisor(with_stocks: Problem) -> None:
            jobs.add(partial(_supervisor_habits, with_stocks, options, draws))

        jobs.add(partial(_lower_bound, problem, options))
        for margin in MARGINS.values():
            jobs.add(partial(plan_on_averages, problem, options, draws, margin))
        result = search(problem, replace(options, progress=progress), draws, when_stocks_are_set=tune_supervisor)
        bound, *plans, habits = jobs.answers()
    is_fair = all(lines is not None for lines in plans)  # the report shows the better of them
    return result, Baselines(bound, dict(zip(MARGINS, plans, strict=True)) if is_fair else {}, habits)


def plan_on_averages(problem: Problem, options: Options, draws: Draws, safety_margin: float) -> Records | None:
    """The same search on the log's plain averages. One that the time limit cut short would flatter us, and is None.

    The `draws` only pick a list's not_before guards and safety stocks. Averages cannot, and a poor pick would flatter
    us too.
    """
    if problem.plant.certain:  # the plan is itself the one on averages
        return None
    averages = forecast_empirically(replace(problem.plant, searches=1)).on_averages(safety_margin)
    quiet = Options(options.seed, options.time_limit, scenarios=1)
    result = search(averages, quiet, None, EFFORT, draws.part(0, GUARD_DRAWS))
    return None if result.status == "time_limit" else result.lines(problem)


def _supervisor_habits(problem: Problem, options: Options, draws: Draws) -> DispatchParams:
    return tuned_supervisor(Simulator(problem), pinned_lines(problem.plant, problem.plant.pinned), draws, options.seed)


def _lower_bound(problem: Problem, options: Options) -> float | None:
    if problem.plant.stocking:
        return None
    bound = calendar_bound if problem.plant.fixed_hours else list_bound
    return bound.lower_bound(problem, options.seed, options.time_limit / 2)
