"""What a plan is measured against: a supervisor, plans on averages, and a lower bound."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..interface.steps import Samples
from ..numerics.clock import Clock
from ..numerics.records import Records
from ..numerics.threads import on_all_cores
from ..options import Options
from ..uncertainty.scenarios import with_interval
from .fixed_hours import bound as calendar_bound
from .floor.fixed_runs import pinned_lines
from .floor.simulate import Months, Simulator
from .floor.supervisor import DispatchParams
from .floor.tuning import tuned_supervisor
from .linear import bound as list_bound
from .problem import Problem, forecast_empirically
from .solving import Result, Yardstick, search
from .uncertainty.draws import Draws

SAFETY_MARGIN = 0.15
MARGINS = {"averages": 0.0, "padded_averages": SAFETY_MARGIN}
EFFORT_ON_AVERAGES = 0.3  # with no spread the search settles much sooner
GUARD_DRAWS = 128
MOST_DRAWS, FEWEST_DRAWS, SUPERVISED_WORK = 1500, 8, 2e9  # a paired difference needs fewer than the plan's figures
TIME_SHARE = 0.5  # of time_limit, for all of them together


@dataclass(frozen=True)
class Baselines:
    """The months are the first of the judging draws, so that all meet the same luck as the plan."""

    bound: float | None
    rivals: dict[str, Months]  # the supervisor, and the names in MARGINS if there is a fair comparison with those
    supervisor_figures: dict[str, float]
    with_tools_lent: Months | None = None  # the cheaper of the list and the supervisor, if lend_tools is worth a try

    def gains(self, plan: Months) -> dict[str, Any]:
        """Returns what the plan saves by the objective, and each rival's stated cost, for the summary."""
        found: dict[str, Any] = dict(self.supervisor_figures)
        for name in ("supervisor", *MARGINS):
            if rival := self.rivals.get(name):
                found |= with_interval(f"gain_over_{name}", rival.total - plan.total[: len(rival.sums)])
                found[f"stated_gain_over_{name}"] = float(np.mean(rival.cost - plan.cost[: len(rival.sums)]))
            else:
                found |= dict.fromkeys([f"gain_over_{name}", f"gain_over_{name}_interval", f"stated_gain_over_{name}"])
        return found


def baselines(simulator: Simulator, result: Result, samples: Samples, options: Options) -> Baselines:
    """Returns the rivals of this result, judged by the simulator's objective."""
    problem, plant, clock = simulator.problem, simulator.problem.plant, Clock(TIME_SHARE * options.time_limit)
    pins = pinned_lines(plant, plant.pinned)
    habits = result.habits or tuned_supervisor(simulator, pins, samples.solving, options.seed, Clock(clock.left / 3))[0]
    count = SUPERVISED_WORK / simulator.work_of(pins, samples.solving, habits)
    draws = samples.judging.part(0, int(np.clip(count, FEWEST_DRAWS, MOST_DRAWS)))
    supervised, figures = _supervised(simulator, pins, draws, habits)
    yardstick = Yardstick(simulator.prices, habits, samples.solving.part(0, GUARD_DRAWS))
    jobs = [partial(plan_on_averages, problem, options.seed, clock, yardstick, margin) for margin in MARGINS.values()]
    *plans, bound = on_all_cores(lambda job: job(), [*jobs, partial(_lower_bound, problem, options.seed, clock)])
    rivals = {"supervisor": supervised}
    if all(lines is not None for lines in plans):  # the report shows the better of them
        rivals |= {name: simulator.run(lines, draws) for name, lines in zip(MARGINS, plans, strict=True)}
    lent = []
    if not plant.fixed_hours and (lending := simulator.with_tools_lent()):
        lent = [lending.run(result.lines(problem), draws), lending.run(pins, draws, habits=habits)]
    return Baselines(bound, rivals, figures, min(lent, key=lambda months: months.total.mean(), default=None))


def plan_on_averages(problem: Problem, seed: int, clock: Clock, yardstick: Yardstick, margin: float) -> Records | None:
    """Returns the same search's plan on the log's plain averages, less the margin.

    It is None if the plan is itself one on averages; or if time ran out, since a poor rival would flatter us.
    """
    if problem.plant.certain or not clock.left:
        return None
    averages = forecast_empirically(replace(problem.plant, searches=1)).on_averages(margin)
    result = search(averages, Options(seed, clock.left), averages.typical_month(), EFFORT_ON_AVERAGES, yardstick)
    return None if result.status == "time_limit" else result.lines(problem)


def _supervised(
    simulator: Simulator, pins: Records, draws: Draws, habits: DispatchParams
) -> tuple[Months, dict[str, float]]:
    stocking = simulator.problem.plant.stocking
    months = simulator.run(pins, draws, in_detail=bool(stocking), habits=habits)
    figures = {f"supervisor_{name}": float(months.sums[name].mean()) for name in ("overtime_hours", "changeovers")}
    if stocking:
        stock = months.net[:, stocking.products] - draws.sales
        figures["supervisor_expected_stock"] = float(stock.clip(0).mean((0, 2)).sum())
    return months, figures


def _lower_bound(problem: Problem, seed: int, clock: Clock) -> float | None:
    if problem.plant.stocking:
        return None
    return (calendar_bound if problem.plant.fixed_hours else list_bound).lower_bound(problem, seed, clock.left)
