"""What a planner would do without forecasts of the spread."""

from dataclasses import replace

from ..compiled import on_all_cores
from ..options import Options
from .problem import Problem, forecast_empirically
from .runs import Runs
from .solving import search

SAFETY_MARGIN = 0.15
EFFORT = 0.3  # with no spread the search settles much sooner


def plans_on_averages(problem: Problem, options: Options) -> tuple[Runs, Runs, bool]:
    """The same search on the log's plain averages, without and with a safety margin; and whether both finished."""
    averages = forecast_empirically(problem.plant)
    quiet = Options(options.seed, options.time_limit, scenarios=1)
    plant = replace(problem.plant, searches=1)
    results = on_all_cores(
        lambda margin: search(replace(averages.on_averages(margin), plant=plant), quiet, None, EFFORT),
        [0.0, SAFETY_MARGIN],
    )
    plain, padded = (Runs.from_table(plant, result.schedule) for result in results)
    return plain, padded, all(result.status != "time_limit" for result in results)
