"""The capacity plan: a year of replanning, its hours beside the simulator's, and a large plant."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd

from hedgeplan.flows import load_problem
from hedgeplan.models import shifts
from hedgeplan.models.numerics.clock import Clock
from hedgeplan.models.numerics.solver import Matrix
from hedgeplan.models.options import Options
from hedgeplan.models.shifts.capacity.commitments import Commitments
from hedgeplan.models.shifts.capacity.model import CapacityModel
from hedgeplan.models.shifts.capacity.planning import Effort, solve_year, with_todays_decisions
from hedgeplan.models.shifts.capacity.request import CapacityRequest
from hedgeplan.models.shifts.capacity.solution import Solution
from hedgeplan.models.shifts.capacity.solving import Solver
from hedgeplan.models.shifts.capacity.tree import Tree
from hedgeplan.models.shifts.capacity.year import Paths, Year
from hedgeplan.models.shifts.floor.typical_month import typical_activities
from hedgeplan.models.shifts.plant.calendar.period import daily_totals
from hedgeplan.models.shifts.steps import STEPS
from hedgeplan.models.shifts.synthetic.seasonal_plant import TODAY, SeasonalPlant
from hedgeplan.models.uncertainty.scenarios import Estimate
from hedgeplan.tasks.ingest import ingest
from hedgeplan.tasks.request import Request
from hedgeplan.tasks.validate import validate

from .measuring import Rows, alone, timed

PLANTS, MARGINS, YEARS_DRAWN, SHIFTS_A_MONTH = range(100, 112), (0.0, 0.05, 0.1, 0.2), 1000, 44
NO_LIMIT, SCENARIOS = 3600.0, 40


def _request(tables: dict[str, pd.DataFrame], **settings: object) -> CapacityRequest:
    [job] = validate.fn(ingest.fn(Request.of(tables, "nowhere", None, settings)))
    return job.prepared.data


def capacity_year() -> Rows:
    """Twelve seasonal plants are planned again each month for a year, from the history that they have by then. Each
    month then gets its true orders and up-time, in the capacity model's monthly terms. Every planner may react to those
    with overtime and stock, but not with an option. Hedgeplan has 40 scenarios. The rivals use the same model and
    forecast on one average year, with a margin on its demand. Costs are those of options, overtime, extra stock and
    lateness."""
    with ProcessPoolExecutor(2) as pool:
        costs = pd.DataFrame(list(pool.map(_year_of, PLANTS)))
    for name, cost in costs.items():
        more = Estimate.of((cost - costs["Hedgeplan"]).to_numpy())
        yield {
            "Planner": name,
            "Mean cost": f"{cost.mean():,.0f}",
            "Worst plant": f"{cost.max():,.0f}",
            "Hedgeplan over it": f"{costs['Hedgeplan'].mean() / cost.mean():.2f}",
            "It costs more by (95% interval)": f"{more.low:,.0f} to {more.high:,.0f}",
        }


def _year_of(seed: int) -> dict[str, float]:
    plant, rng = SeasonalPlant(seed), np.random.default_rng(seed)
    margins = {"Hedgeplan": None} | {f"averages + {margin:.0%}": margin for margin in MARGINS}
    costs, stock, decided = dict.fromkeys(margins, 0.0), {}, {}
    for today in pd.date_range(TODAY, periods=12, freq="MS"):
        # The operation says that a product's presses are alternatives, where a log by chance suggests a route.
        request = _request(plant.tables(today) | {"Routings": plant.routings.assign(operation=10)})
        reading, none_yet = request.reading, request.commitments
        years = reading.draw(request.options, rng, YEARS_DRAWN)
        ordered = daily_totals(
            plant.orders[plant.orders["date"] >= today], "date", request.plant.products, request.plant.days
        )
        up = plant.draw_up_shares(rng, (plant.machines, SHIFTS_A_MONTH)).mean(1) / reading.problem.up_time.mean.mean(1)
        for name, margin in margins.items():
            rows = decided.get(name, none_yet.rows)
            commitments = replace(none_yet, rows=rows[(rows["decide_by"] < today) & (rows["count"] > 0)])
            year = reading.year(request.options, commitments, 0.0)
            year = replace(year, opening=stock.get(name, year.opening))
            believed = years if margin is None else years.mean()._replace(demand=years.mean().demand * (1 + margin))
            plan = _planned(year, believed, SCENARIOS if margin is None else 1)
            decided[name] = pd.concat(
                [commitments.rows[commitments.rows["month"] < today], _decisions(plan, commitments)]
            )
            happened = Paths(*(values.copy() for values in believed))
            happened.demand[..., 0], happened.efficiency[..., 0] = ordered.sum(1), up
            month = _planned(year.with_choices(with_todays_decisions(plan)), happened, 10 if margin is None else 1)
            costs[name] += month.cost[0]
            stock[name] = month.ahead[0] + year.usual_stock[:, 0]
    return {name: cost + year.unmet_cost @ np.maximum(-stock[name], 0) for name, cost in costs.items()}


def _planned(year: Year, years: Paths, scenarios: int) -> Solution:
    """Without branch and bound, which would take most of the study's time."""
    return Solver(year, Tree.of(year, years, scenarios), Clock(NO_LIMIT)).solve(year.choices)


def _decisions(plan: Solution, commitments: Commitments) -> pd.DataFrame:
    rows = [
        (choice.option.name, month, count, commitments.decide_by(choice.option, month))
        for choice, counts in zip(plan.year.choices, plan.counts[plan.typical_nodes].T, strict=True)
        for month, count in zip(plan.year.starts, counts, strict=False)
    ]
    return pd.DataFrame(rows, columns=["option", "month", "count", "decide_by"])


def capacity_hours() -> Rows:
    """Each example's run list, searched for 8 s, in a typical month, changeovers included, beside the hours that the
    capacity model allows for the same output on the same machines."""
    for name in ("seasonal", "stock", "moulding", "packing", "machining", "jobshop", "batch"):
        tables = STEPS.examples_by_plant[name]().tables
        request, problem = _request(tables, capacity_months=3), load_problem(tables, "shifts")
        reading, plant = request.reading, problem.plant
        month = typical_activities(problem, shifts.solve(problem, Options(time_limit=8)).lines(problem))
        month = month[~plant.process.is_supplier[plant.route_machine[month["route"]]]]
        planned = request.plant.routes_in(month)
        hours = month["quantity"].to_numpy()[planned >= 0] / reading.route_outputs()[planned[planned >= 0]]
        simulated = month["hours"].to_numpy()[planned >= 0].sum()
        yield {
            "Plant": name,
            "Simulator": f"{simulated:,.0f}",
            "Capacity model": f"{hours.sum():,.0f}",
            "Ratio": f"{hours.sum() / simulated:.3f}",
        }


def capacity_size() -> Rows:
    """200 products, 30 machines and 12 months. Seconds are for building, solving and checking one tree. The extensive
    form is the same Pyomo model with all its rows, handed whole to HiGHS for as long, or for 60 s if that is longer."""
    request = _request(SeasonalPlant(products=200, machines=30).tables())
    reading = request.reading
    year = reading.year(request.options, request.commitments, 0.0)
    years = reading.draw(request.options, np.random.default_rng(0), YEARS_DRAWN)
    for scenarios in (Effort().scenarios_for(year), 100):
        (gap, cost, seconds), peak = alone(_solved, year, years, scenarios)
        (found, their_seconds), _ = alone(_extensive_form, year, years, scenarios, max(seconds, 60))
        yield {
            "Scenarios": scenarios,
            "Gap": f"{gap:.1%}",
            "Seconds": f"{seconds:.0f}",
            "MB": peak,
            "Extensive form's cost over ours": "none found" if found is None else f"{found / cost:.3f}",
            "Its seconds": f"{their_seconds:.0f}",
        }


def _solved(year: Year, years: Paths, scenarios: int) -> tuple[float, float, float]:
    plan, seconds = timed(lambda: solve_year(year, years, scenarios, Clock(NO_LIMIT)))
    return plan.gap, plan.objective, seconds


def _extensive_form(year: Year, years: Paths, scenarios: int, limit: float) -> tuple[float | None, float]:
    return timed(
        lambda: Matrix(CapacityModel(year, Tree.of(year, years, scenarios)).model).solve(limit, 0.02).objective
    )


STUDIES = [capacity_year, capacity_hours, capacity_size]
