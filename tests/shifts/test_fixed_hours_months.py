"""With no spread left in the forecasts, every month is the same and can be worked by hand."""

import numpy as np
import pytest
from helpers import certain, march, steady_plant, table

from hedgeplan.flows import load_problem
from hedgeplan.models.numerics.solver import Matrix
from hedgeplan.models.options import Options
from hedgeplan.models.shifts import reference_model
from hedgeplan.models.shifts.fixed_hours.overtime import overtime_rule, with_overtime_rule
from hedgeplan.models.shifts.fixed_hours.runs import Runs
from hedgeplan.models.shifts.fixed_hours.search.chain import AnnealingParams, Chain
from hedgeplan.models.shifts.fixed_hours.search.data import as_grid, search_data
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.synthetic import SyntheticPlant

FIRST_WEEK = [(day, "M1", "P", 8) for day in range(1, 6)]


def runs_of(problem, rows):
    return Runs.from_table(
        problem.plant, table("date crew machine product hours", *((march(day), "A", *rest) for day, *rest in rows))
    )


def simulated(problem, runs, draws):
    return Simulator(problem).run(with_overtime_rule(problem, runs.to_table(problem.plant)), draws, in_detail=True)


def month(problem, rows):
    return simulated(problem, runs_of(problem, rows), problem.draw(np.random.default_rng(0), 1))


def test_the_weekend_clears_a_friday_shortfall():
    """400 of 500 are made by Friday. 100 are a day late, and 20 another; overtime is 8 + 2 hours."""
    worked = month(certain(steady_plant(("P", 5, 500))), FIRST_WEEK)
    assert (worked.cost[0], worked.overtime.sum(), worked.sums["wages"][0]) == pytest.approx((120, 10, 40 + 15))


def test_what_is_never_made_pays_to_the_end_of_the_month():
    """100 short for 27 days, and 4 each on top."""
    assert month(certain(steady_plant(("P", 5, 500)), overtime_days="none"), FIRST_WEEK).cost[0] == pytest.approx(
        100 * (27 + 4)
    )


def test_tiers_holding_and_budget_are_charged():
    """Stock of 80, 160, 240, 320 at 0.1; backlog of 100 (40 + 60 × 3) then 20; wages 55 are 15 over: 10 × 0.1 +
    5 × 2.
    """
    tiers = table("product above cost", ("P", 40, 3), ("Budget", 10, 2))
    plant = steady_plant(("P", 5, 500), Products=table("product holding_cost", ("P", 0.1)), Penalty_tiers=tiers)
    worked = month(certain(plant, budget=40), FIRST_WEEK)
    assert (worked.sums["holding"][0], worked.sums["late"][0], worked.budget_penalty[0]) == pytest.approx((80, 240, 11))


def test_the_weekend_builds_what_the_next_week_would_lack():
    problem = certain(steady_plant(("P", 12, 450)))
    rows = [(day + 7, *rest) for day, *rest in FIRST_WEEK]
    assert overtime_rule(problem, runs_of(problem, rows)).target[0, 5] == pytest.approx(50)
    assert month(problem, rows).cost[0] == pytest.approx(0)


def test_overtime_starts_early_when_the_last_weekend_would_not_do():
    """400 are due at month end and nothing is scheduled; one weekend makes 160."""
    assert month(certain(steady_plant(("P", 31, 400))), []).cost[0] == pytest.approx(0)


def test_overtime_obeys_tools_and_pays_for_changeovers():
    """One tool, so one machine; Q is mounted, so Saturday gives 6 hours. 300 are late on Friday, 240, then 160."""
    makes = [(machine, product) for machine in ("M1", "M2") for product in "PQ"]
    plant = steady_plant(("P", 5, 300), makes=makes, Products=table("product max_machines", ("P", 1)))
    assert month(certain(plant, changeover_hours=2), []).net[0, 0, 4:7] == pytest.approx([-300, -240, -160])


def test_overtime_stops_where_it_costs_more_than_it_saves():
    """An hour saves at most 10 × 31, and costs 1.5 × 1000."""
    assert month(certain(steady_plant(("P", 5, 500)), budget=40, budget_weight=1000), FIRST_WEEK).overtime.sum() == 0


def test_no_day_depends_on_later_luck():
    problem = load_problem(SyntheticPlant(products=8, machines=2).tables(), "shifts")
    draws, runs = problem.draw(np.random.default_rng(0), 20), runs_of(problem, [])
    before = simulated(problem, runs, draws).net
    draws.up[:, problem.plant.timeline.slots["day"] >= 13] = 0
    after = simulated(problem, runs, draws).net
    assert (before[..., :13] == after[..., :13]).all()
    assert (before[..., 13:] != after[..., 13:]).any()


def test_the_papers_model_with_one_certain_scenario_is_the_arithmetic():
    """Downtime leaves 36 h and Wednesday is a holiday: 280 made, 30 in stock.

    Backlog 190, 110, 30; 19 h of overtime.
    """
    plant = steady_plant(
        ("P", 5, 500),
        Products=table("product stock", ("P", 30)),
        Holidays=table("date", (march(3),)),
        Downtime=table("date hours", (march(2), 4)),
    )
    model = reference_model(certain(plant), Options(scenarios=1))
    assert Matrix(model).solve(10).objective == pytest.approx(190 + 110 + 30)


def test_the_model_exports(tmp_path):
    import highspy

    reference_model(certain(steady_plant(("P", 5, 500)), budget=40), Options(scenarios=1)).write(
        str(tmp_path / "shifts.lp")
    )
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "shifts.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(120 + 0.1 * 15)


@pytest.mark.thorough
def test_the_closed_form_follows_the_simulation():
    """A schedule with about an even chance each Friday, so that backlog and overtime both matter.

    Output is skewed and the closed form is normal, so it runs somewhat low; the searches' caution makes up for that.
    """
    tables = SyntheticPlant(products=1, machines=1, worn_up_time=1).tables()
    tables = {name: tables[name] for name in ("Shift log", "Routings")} | {
        "Demand": table("product due quantity", ("Shaft 101", march(5), 1))
    }
    week = 40 * load_problem(tables, "shifts").pace[0, 0]
    tables["Demand"] = table("product due quantity", *(("Shaft 101", march(day), week) for day in (5, 12, 19, 26)))
    problem = load_problem(tables, "shifts")
    runs = runs_of(problem, [(day, "Lathe 1", "Shaft 101", 8) for day in range(1, 27) if march(day).weekday() < 5])
    draws = problem.draw(np.random.default_rng(0), 5000)
    chain = Chain(search_data(problem, draws), as_grid(problem.plant, runs), 1, AnnealingParams(1, 0.85, 0.1))
    assert chain.estimated_cost == pytest.approx(simulated(problem, runs, draws).cost.mean(), rel=0.15)
