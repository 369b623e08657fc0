"""Projects beside CP-SAT, and loadings beside their bounds."""

from importlib.util import find_spec
from typing import Any

import numpy as np

from hedgeplan.flows import load_problem
from hedgeplan.models import loading, project
from hedgeplan.models.loading.coarse import CoarseMaster
from hedgeplan.models.loading.methods import Optimiser
from hedgeplan.models.loading.solving import solving_scenarios
from hedgeplan.models.loading.synthetic import order_book
from hedgeplan.models.numerics.clock import Clock
from hedgeplan.models.options import Options

from .measuring import Rows, solved
from .public_data import CASES

SECONDS = 10
BEST_KNOWN = {
    **{"j301_1": 43, "j305_1": 53, "j3013_1": 58, "j3018_1": 53, "j3022_1": 42, "j3027_1": 43, "j3048_1": 63},
    **{"j605_1": 76, "j6041_1": 122, "j1201_1": 105, "j12011_1": 173},
}


def psplib() -> Rows:
    """Projects of PSPLIB (Kolisch and Sprecher, 1997). We and OR-Tools CP-SAT each get 10 s and both cores. The best
    known lengths of the j30 and j60 files are optimal. The search was developed with these files in view."""
    for name, known in BEST_KNOWN.items() if CASES.exists() and find_spec("ortools") else ():
        problem = load_problem(CASES / "projects" / f"{name}.sm", "project")
        project.solve(problem, Options(time_limit=0.5))  # loads the compiled code
        ours = project.solve(problem, Options(time_limit=SECONDS))
        yield {
            "File": name,
            "Best known": known,
            "Hedgeplan": f"{ours.model_makespan:g}",
            "Seconds": f"{ours.seconds:.1f}",
            "CP-SAT": _cp_sat(problem),
        }


def _cp_sat(problem: project.Problem) -> int:
    from ortools.sat.python import cp_model

    model: Any = cp_model.CpModel()
    durations = np.round(1 / problem.most_share).astype(int).tolist()
    starts = [model.new_int_var(0, sum(durations), "") for _ in durations]
    length = model.new_int_var(0, sum(durations), "")
    intervals = [model.new_fixed_size_interval_var(*interval, "") for interval in zip(starts, durations, strict=True)]
    for link in problem.network.links:
        model.add(starts[link.after] >= starts[link.before] + durations[link.before])
    for needs, hours in zip(problem.needs.T * problem.most_share, problem.capacity.mean[:, 0], strict=True):
        model.add_cumulative(intervals, needs.round().astype(int).tolist(), int(hours))
    model.add_max_equality(length, [start + duration for start, duration in zip(starts, durations, strict=True)])
    model.minimize(length)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = SECONDS, 2
    solver.solve(model)
    return round(solver.objective_value)


def loading_books() -> Rows:
    """Is a large book's gap the plan's or the bound's? First, the method for large books on twelve small ones, of four
    orders with three packages and a max_delay of 4, beside their proved optima. Then the default on books of 30 orders
    with ten packages, ten resources and 52 periods, whose optima are not known."""
    found = []
    for seed in range(12):
        problem = load_problem(order_book(4, 3, 3, 10, 3, seed), "loading", {"max_delay": 4})
        exact, scenarios = loading.solve(problem), solving_scenarios(problem, Options())
        optimiser = Optimiser(problem, scenarios, Clock(60))
        optimiser.is_small, optimiser.master = False, CoarseMaster(problem, scenarios, Clock(60))
        best, bound = optimiser.best(1, optimiser.master.repaired(0 * problem.durations, ~problem.optional))
        found += [(best.value, exact.sample_cost, bound)] if exact.status == "optimal" else []
    plan, optimum, bound = np.transpose(found)
    yield {
        "Books": f"{len(found)} small, proved",
        "Plan over optimum": f"{plan.sum() / optimum.sum() - 1:.1%}; at worst {(plan / optimum).max() - 1:.1%}",
        "Bound under optimum": f"{1 - bound.sum() / optimum.sum():.1%}",
        "Gap": f"{1 - bound.sum() / plan.sum():.1%}",
        "Seconds": "",
    }
    for seed in range(3):
        result, seconds = solved("loading", order_book(30, 10, 10, 52, 50, seed))
        gap = f"{1 - result.bound / result.sample_cost:.1%}"
        yield {
            "Books": f"30 orders, seed {seed}",
            "Plan over optimum": "",
            "Bound under optimum": "",
            "Gap": gap,
            "Seconds": f"{seconds:.0f}",
        }


STUDIES = [psplib, loading_books]
