"""Each planner beside its plain Pyomo model, and at ten times the size."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from hedgeplan.models.designs.synthetic import order_book as coil_orders
from hedgeplan.models.loading.synthetic import order_book as work_orders
from hedgeplan.models.lots.synthetic import thesis_case
from hedgeplan.models.project.synthetic import random_project
from hedgeplan.models.releases.synthetic import line
from hedgeplan.models.shifts.synthetic import SyntheticPlant

from .measuring import Rows, alone, extensive, solved


class Case(NamedTuple):
    planner: str
    size: str
    tables: Callable[[], Any]
    scenarios: int | None = None
    settings: dict[str, Any] = {}  # noqa: RUF012


def clinic(count: int, duration: str = "normal(5, 1)") -> dict[str, pd.DataFrame]:
    return {"Appointments": pd.DataFrame({"appointment": range(count), "duration": duration})}


OBJECTIVES = {
    "designs": "reward",
    "lots": "sample_profit",
    "releases": "sample_cost",
    "appointments": "sample_cost",
    "project": "model_makespan",
    "loading": "sample_cost",
}
HOURS = {"execution": "hours"}
BESIDE = [
    Case("shifts", "fixed hours, 35 products, 6 machines", SyntheticPlant().tables, None, HOURS),
    Case("designs", "5,000 orders, 50 designs", lambda: {"Orders": coil_orders(5000, 4)}, None, {"max_designs": 50}),
    Case("lots", "15 designs, 1,000 orders, 100 scenarios", lambda: thesis_case(15, 15, 1000), 100),
    Case("releases", "25 jobs, 5 stations, 2,000 draws", lambda: line(25, 5), 2000),
    Case("appointments", "25 jobs, 2,000 draws", lambda: clinic(25), 2000),
    Case("project", "10 activities, 25 scenarios", random_project),
    Case("loading", "3 orders of 5 packages, 81 scenarios", lambda: work_orders(3, 5, 3, 14, 4)),
]
TENFOLD = [
    (
        BESIDE[0],
        Case("shifts", "350 products, 60 machines", SyntheticPlant(products=350, machines=60).tables, None, HOURS),
    ),
    (
        BESIDE[1]._replace(size="5,000 orders, 20 designs", settings={"max_designs": 20}),
        Case(
            "designs",
            "50,000 orders, 200 designs",
            lambda: {"Orders": coil_orders(50_000, 40)},
            None,
            {"max_designs": 200},
        ),
    ),
    (
        BESIDE[2]._replace(size="15 designs, 1,000 orders, 500 scenarios", scenarios=500),
        BESIDE[2]._replace(size="5,000 scenarios", scenarios=5000),
    ),
    (BESIDE[3], BESIDE[3]._replace(size="20,000 draws", scenarios=20_000)),
    (
        Case("releases", "50 jobs, 20 stations", lambda: line(50, 20)),
        Case("releases", "500 jobs", lambda: line(500, 20)),
    ),
    (
        BESIDE[4]._replace(size="25 jobs, 50,000 draws", scenarios=50_000),
        BESIDE[4]._replace(size="500,000 draws", scenarios=500_000),
    ),
    (BESIDE[5], Case("project", "100 activities", lambda: random_project(100, 0.3, 0.4, 2))),
    (
        Case(
            "loading",
            "3 orders of 10 packages, 10 resources, 52 periods, 5 uncertain",
            lambda: work_orders(3, 10, 10, 52, 5),
        ),
        Case("loading", "30 orders, 50 uncertain", lambda: work_orders(30, 10, 10, 52, 50)),
    ),
]


def speed() -> Rows:
    """The default method beside the extensive form in Pyomo and HiGHS, on the same draws. HiGHS stops after 30 s, and
    the ratio is then a floor. Higher objectives are better for designs and lots, lower for the rest. The shifts model
    is the paper's LP on 30 scenarios, whose fractional hours and foresight make its objective no match for ours."""
    for case in BESIDE:
        given = case.planner, case.tables(), case.scenarios
        (result, seconds), (plain, plain_seconds) = solved(*given, **case.settings), extensive(*given, **case.settings)
        measure = OBJECTIVES.get(case.planner)
        yield {
            "Planner": case.planner,
            "Size": case.size,
            "Seconds": f"{seconds:.3g}",
            "Extensive form": f"{plain_seconds:.3g}",
            "Ratio": f"{'' if plain.optimal else 'over '}{plain_seconds / seconds:,.0f}",
            "Objective": f"{getattr(result, measure):,.2f}" if measure else "",
            "Its objective": (
                "" if not measure else "none found" if plain.objective is None else f"{plain.objective:,.2f}"
            ),
        }


def growth() -> Rows:
    """Ten times the size, with the default time limit.

    Memory is the peak of a process that reads and solves the larger. The papers, on other hardware: 1,251 s for the
    smaller lots case, 950 s for 25 appointments, and from 15 minutes to 27 hours for tens of thousands of orders.
    """
    for small, large in TENFOLD:
        _, before = solved(small.planner, small.tables(), small.scenarios, **small.settings)
        (result, after), megabytes = alone(solved, large.planner, large.tables(), large.scenarios, **large.settings)
        reached = getattr(result, OBJECTIVES.get(large.planner, "seconds"))
        gap = abs(result.bound - reached) / reached if hasattr(result, "bound") else getattr(result, "gap", None)
        yield {
            "Planner": small.planner,
            "From": small.size,
            "To": large.size,
            "Seconds": f"{before:.3g} → {after:.3g}",
            "Ratio": f"{after / before:.1f}",
            "MB": megabytes,
            "Status": result.status,
            "Gap to bound": "" if gap is None else f"{gap:.2%}",
        }


STUDIES = [speed, growth]
