"""What a plan is measured against: a supervisor, plans on averages, and a lower bound.

They are made beside the plan's search. Of the plan they need only its safety stocks, which the supervisor holds too.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..interface.steps import Samples
from ..numerics.arrays import Floats
from ..numerics.clock import Pace
from ..numerics.records import Records
from ..numerics.threads import BackgroundJobs, cores
from ..options import Options
from ..uncertainty.scenarios import with_interval
from .fixed_hours import bound as calendar_bound
from .floor.draws import Draws
from .floor.fixed_runs import pinned_lines
from .floor.simulate import Simulator
from .floor.tuning import tuned_supervisor
from .linear import bound as list_bound
from .problem import Problem, forecast_empirically
from .search.search import SEARCHES
from .solving import Result, search

SAFETY_MARGIN = 0.15
MARGINS = {"averages": 0.0, "padded_averages": SAFETY_MARGIN}
EFFORT = 0.3  # with no spread the search settles much sooner
GUARD_DRAWS = 128
JUDGED_DRAWS = 1500  # a paired difference needs fewer than the plan's own figures
SPARE_TIME = 2.5  # how many times the search must fit its limit: on two cores the baselines can halve its pace


@dataclass(frozen=True)
class Baselines:
    """Costs are for the first of the judging draws, so that all meet the same luck as the plan."""

    bound: float | None
    on_averages: dict[str, Floats]  # costs, by the names in MARGINS; empty if there is no fair comparison
    supervisor: Floats
    supervisor_figures: dict[str, float]

    def gains(self, plan_costs: Floats) -> dict[str, Any]:
        """What the plan saves, for its summary."""
        ours = plan_costs[:JUDGED_DRAWS]
        found = with_interval("gain_over_supervisor", self.supervisor - ours) | self.supervisor_figures
        for name in MARGINS:
            found |= dict.fromkeys([f"gain_over_{name}", f"gain_over_{name}_interval"])
        for name, costs in self.on_averages.items():
            found |= with_interval(f"gain_over_{name}", costs - ours)
        return found


def solve_with_baselines(problem: Problem, options: Options, samples: Samples) -> tuple[Result, Baselines]:
    """The baselines wait for the end of a search that has no time to spare. Both come out the same either way."""
    pace = Pace()
    with BackgroundJobs() as jobs:

        def progress(share_done: float) -> None:
            options.progress(share_done)
            if SPARE_TIME * pace.expected_seconds(share_done) < options.time_limit:
                jobs.start(max(cores() - SEARCHES, 1))

        def add_supervisor(with_stocks: Problem) -> None:
            jobs.add("supervisor", partial(_supervised, with_stocks, options, samples))

        # The supervisor goes first if it can, and the short job last, so that what the search leaves fills the cores.
        if not (needs_stocks := problem.plant.stocking is not None):
            add_supervisor(problem)
        for name, margin in MARGINS.items():
            jobs.add(name, partial(_costs_on_averages, problem, options, samples, margin))
        jobs.add("bound", partial(_lower_bound, problem, options))
        watched = replace(options, progress=progress)
        then = add_supervisor if needs_stocks else lambda _: None
        result = search(problem, watched, samples.solving, when_stocks_are_set=then)
        found = jobs.answers()
    costs = {name: found[name] for name in MARGINS}
    is_fair = all(own is not None for own in costs.values())  # the report shows the better of them
    return result, Baselines(found["bound"], costs if is_fair else {}, *found["supervisor"])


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


def _costs_on_averages(problem: Problem, options: Options, samples: Samples, safety_margin: float) -> Floats | None:
    lines = plan_on_averages(problem, options, samples.solving, safety_margin)
    return None if lines is None else Simulator(problem).run(lines, samples.judging.part(0, JUDGED_DRAWS)).cost


def _supervised(problem: Problem, options: Options, samples: Samples) -> tuple[Floats, dict[str, float]]:
    plant, simulator = problem.plant, Simulator(problem)
    pins = pinned_lines(plant, plant.pinned)
    habits = tuned_supervisor(simulator, pins, samples.solving, options.seed)
    draws = samples.judging.part(0, JUDGED_DRAWS)
    months = simulator.run(pins, draws, in_detail=bool(plant.stocking), habits=habits)
    figures = {f"supervisor_{name}": float(months.sums[name].mean()) for name in ("overtime_hours", "changeovers")}
    if plant.stocking:  # more stock buys less lateness, and may cost nothing in these figures
        stock = months.net[:, plant.stocking.products] - draws.sales
        figures["supervisor_expected_stock"] = float(stock.clip(0).mean((0, 2)).sum())
    return months.cost, figures


def _lower_bound(problem: Problem, options: Options) -> float | None:
    if problem.plant.stocking:
        return None
    bound = calendar_bound if problem.plant.fixed_hours else list_bound
    return bound.lower_bound(problem, options.seed, options.time_limit / 2)
