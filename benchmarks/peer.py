"""mpi-sppy, a general solver for stochastic programs, on `lots`. Left out unless it is installed."""

from importlib.util import find_spec
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hedgeplan.flows import load_problem
from hedgeplan.models.lots.model import extensive_form
from hedgeplan.models.lots.problem import Policy
from hedgeplan.models.lots.recourse import simulate
from hedgeplan.models.lots.solving import solving_draws
from hedgeplan.models.lots.synthetic import thesis_case
from hedgeplan.models.options import Options

from .measuring import Rows, solved, timed

SCENARIOS = 50


def mpi_sppy() -> Rows:
    """Lots for 10 designs, 100 orders and 50 scenarios, by mpi-sppy in one process with HiGHS. Both plans are priced on
    those scenarios. mpi-sppy is built for many processes, which this does not try."""
    if not find_spec("mpisppy"):
        return
    from mpisppy.opt.ef import ExtensiveForm
    from mpisppy.utils.sputils import attach_root_node

    tables = thesis_case(10, 10, 100)
    problem = load_problem(tables, "lots")
    draws = solving_draws(problem, Options(scenarios=SCENARIOS))
    limits = [lot.ub for lot in extensive_form(problem, draws).lot.values()]

    def scenario(name: str) -> Any:
        at = slice(int(name), int(name) + 1)
        model = extensive_form(problem, draws[at])
        model.room.deactivate()  # every design may be ordered, and one scenario's own limits on lots are too tight
        model.ordered.fix(1)
        for lot, limit in zip(model.lot.values(), limits, strict=True):
            lot.setub(limit)
        attach_root_node(model, 0, [model.lot, model.promised])
        model._mpisppy_probability = 1 / SCENARIOS
        return model

    def by_peer() -> Policy:
        form = ExtensiveForm({"solver": "appsi_highs"}, [str(n) for n in range(SCENARIOS)], scenario)
        form.solve_extensive_form()
        model = form.local_scenarios["0"]
        return Policy(
            *(np.array([pyo.value(each) for each in part.values()]).round(9) for part in (model.lot, model.promised))
        )

    (result, seconds), (policy, peer_seconds) = solved("lots", tables, SCENARIOS), timed(by_peer)
    yield {"Solver": "Hedgeplan", "Seconds": f"{seconds:.3g}", "Ratio": 1, "Profit": f"{result.sample_profit:,.2f}"}
    yield {
        "Solver": "mpi-sppy, extensive form",
        "Seconds": f"{peer_seconds:.3g}",
        "Ratio": f"{peer_seconds / seconds:.0f}",
        "Profit": f"{simulate(problem, policy, draws)[0].mean():,.2f}",
    }


STUDIES = [mpi_sppy]
