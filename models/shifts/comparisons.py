"""What a plant would do without Hedgeplan: leave it to the supervisor, or plan on averages."""

from dataclasses import replace
from typing import Any

from ..interface.steps import Samples
from ..numerics.compiled import on_all_cores
from ..numerics.records import Records
from ..options import Options
from ..uncertainty.scenarios import with_interval
from .problem import Problem, forecast_empirically
from .simulation.draws import Draws
from .simulation.fixed_runs import pinned_lines
from .simulation.simulate import Months, Simulator
from .simulation.tuning import tuned_supervisor
from .solving import search

SAFETY_MARGIN = 0.15
EFFORT = 0.3  # with no spread the search settles much sooner
GUARD_DRAWS, STOCK_DRAWS = 128, 500
NAMES = ("averages", "padded_averages")


def gains(simulator: Simulator, months: Months, samples: Samples, options: Options) -> dict[str, Any]:
    """All meet the same luck. A search that the time limit cut short would flatter us, and gives no figure."""
    problem, draws = simulator.problem, samples.judging
    pins = pinned_lines(problem.plant, problem.plant.pinned)
    habits = tuned_supervisor(simulator, pins, samples.solving, options.seed)
    supervised = simulator.run(pins, draws, habits=habits)
    found = {
        **with_interval("gain_over_supervisor", supervised.cost - months.cost),
        "supervisor_overtime_hours": float(supervised.sums["overtime_hours"].mean()),
        "supervisor_changeovers": float(supervised.sums["changeovers"].mean()),
    }
    if stocking := problem.plant.stocking:  # more stock buys less lateness, and may cost nothing in these figures
        some = draws.part(0, STOCK_DRAWS)
        stock = simulator.run(pins, some, in_detail=True, habits=habits).net[:, stocking.products] - some.sales
        found["supervisor_expected_stock"] = float(stock.clip(0).mean((0, 2)).sum())
    if problem.plant.certain:  # the plan is itself the one on averages
        return found | {f"gain_over_{name}{part}": None for name in NAMES for part in ("", "_interval")}
    *plans, finished = plans_on_averages(problem, options, samples.solving)
    for name, lines in zip(NAMES, plans, strict=True):
        gain = with_interval(f"gain_over_{name}", simulator.run(lines, draws).cost - months.cost)
        found |= gain if finished else dict.fromkeys(gain)
    return found


def plans_on_averages(problem: Problem, options: Options, draws: Draws) -> tuple[Records, Records, bool]:
    """The same search on the log's plain averages, without and with a safety margin; and whether both finished.

    The `draws` only pick a list's not_before guards. Averages cannot, and a poor pick would flatter us.
    """
    averages = forecast_empirically(replace(problem.plant, searches=1))
    quiet = Options(options.seed, options.time_limit, scenarios=1)
    results = on_all_cores(
        lambda margin: search(averages.on_averages(margin), quiet, None, EFFORT, draws.part(0, GUARD_DRAWS)),
        [0.0, SAFETY_MARGIN],
    )
    plain, padded = (result.lines(problem) for result in results)
    return plain, padded, all(result.status != "time_limit" for result in results)
