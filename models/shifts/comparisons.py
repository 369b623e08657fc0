"""What a plant would do without Hedgeplan: leave it to the supervisor, or plan on averages."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from ..interface.steps import Samples
from ..numerics.arrays import Floats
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
GUARD_DRAWS = 128
MOST_DRAWS = 1500  # a paired difference needs fewer than the plan's own figures
NAMES = ("averages", "padded_averages")


def gains(simulator: Simulator, months: Months, samples: Samples, options: Options) -> dict[str, Any]:
    """All meet the same luck. A search that the time limit cut short would flatter us, and gives no figure."""
    problem, draws = simulator.problem, samples.judging.part(0, MOST_DRAWS)
    ours = months.cost[: draws.size]
    if problem.plant.certain:  # the plan is itself the one on averages
        nothing = {f"gain_over_{name}{part}": None for name in NAMES for part in ("", "_interval")}
        return _over_supervisor(simulator, ours, samples.solving, draws, options.seed) | nothing
    # The searches spend much of their time in Python, while the supervisor can have the other core.
    with ThreadPoolExecutor(1) as thread:
        supervised = thread.submit(_over_supervisor, simulator, ours, samples.solving, draws, options.seed)
        *plans, finished = plans_on_averages(problem, options, samples.solving)
    found = supervised.result()
    for name, lines in zip(NAMES, plans, strict=True):
        gain = with_interval(f"gain_over_{name}", simulator.run(lines, draws).cost - ours)
        found |= gain if finished else dict.fromkeys(gain)
    return found


def _over_supervisor(simulator: Simulator, ours: Floats, tune_on: Draws, draws: Draws, seed: int) -> dict[str, Any]:
    plant = simulator.problem.plant
    pins = pinned_lines(plant, plant.pinned)
    habits = tuned_supervisor(simulator, pins, tune_on, seed)
    supervised = simulator.run(pins, draws, in_detail=bool(plant.stocking), habits=habits)
    found = {
        **with_interval("gain_over_supervisor", supervised.cost - ours),
        "supervisor_overtime_hours": float(supervised.sums["overtime_hours"].mean()),
        "supervisor_changeovers": float(supervised.sums["changeovers"].mean()),
    }
    if plant.stocking:  # more stock buys less lateness, and may cost nothing in these figures
        stock = supervised.net[:, plant.stocking.products] - draws.sales
        found["supervisor_expected_stock"] = float(stock.clip(0).mean((0, 2)).sum())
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
