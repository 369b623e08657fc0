"""Making to stock. The machine makes 80 a workday, and has no overtime."""

import numpy as np
import pandas as pd
import pytest
from helpers import errors, march, outcomes, planned, steady_plant, table, warnings_of

from hedgeplan.flows import load_problem, plan_untracked, score
from hedgeplan.models.shifts import solve
from hedgeplan.models.shifts.checker import broken_month_rules
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.floor.typical_month import typical_activities
from hedgeplan.models.shifts.stock.service import service_reached

pytestmark = pytest.mark.thorough

PAST = pd.bdate_range("2025-03-03", "2027-02-26")
NO_OVERTIME = {"overtime_days": "none"}


def orders(rng, mean, shape):
    return np.round(rng.gamma(3, mean / 3, shape))


def stock_plant(mean=30, stock=150, *firm, products=(), **sheets):
    plant = steady_plant(*firm, **sheets)
    # Each half year has the true mean, so that a test does not hang on the luck of one sample.
    past = orders(np.random.default_rng(0), mean, (4, 130))
    rows = pd.DataFrame(
        {"product": "P", "date": PAST, "quantity": (mean * past / past.mean(1)[:, None]).ravel().round()}
    )
    plant |= {"Order history": rows, "Products": pd.DataFrame([{"product": "P", "stock": stock}, *products])}
    return plant if firm else {name: rows for name, rows in plant.items() if name != "Demand"}


def test_service_counts_the_units_that_miss_their_day():
    """10 a day against 15 that arrive at once: 5 are late on the second day, and all of the third day's."""
    sales = np.array([[[10, 20, 30]]], np.float32)
    assert service_reached(np.full((1, 3), 15.0), sales, np.zeros((1, 3))) == pytest.approx([0.5])


def true_service(level, **costs):
    """Returns the share of units that the plan delivers on their day, on the demand that the history came from."""
    plant, rng = stock_plant(stock=100), np.random.default_rng(1)
    plant["Products"] = plant["Products"].assign(**costs)
    problem = load_problem(plant, "shifts", {"service_level": level})
    supply = Simulator(problem).run(solve(problem).lines(problem), problem.draw(rng, 2000), in_detail=True).net[:, 0]
    ordered = orders(rng, 30, supply.shape) * (problem.plant.days.day_of_week < 5)
    return 1 - np.clip(ordered.cumsum(1) - supply, 0, ordered).sum() / ordered.sum()


def test_the_service_asked_for_is_a_floor_when_stock_is_cheap():
    assert true_service(0.98) >= 0.98


def test_the_service_asked_for_sets_the_stock_when_stock_is_dear():
    """Ten days in stock cost as much as a day late, so that little is made before the level needs it."""
    lower, higher = (true_service(level, holding_cost=0.1, late_cost=1) for level in (0.9, 0.98))
    assert 0.9 - 0.025 < lower < higher
    assert higher == pytest.approx(0.98, abs=0.025)


def test_the_cheapest_level_rises_with_the_cost_of_lateness():
    def level(**costs):
        plant = stock_plant()
        plant["Products"] = plant["Products"].assign(service_level="Cheapest", **costs)
        return load_problem(plant, "shifts").plant.stocking.service_level[0]

    assert level(holding_cost=1, late_cost=1, unmet_cost=0) < 0.9 < 0.99 < level(holding_cost=0.002, late_cost=1)
    assert "needs a holding_cost and a late_cost" in errors(stock_plant(), service_level="cheapest")


def test_the_stock_plan_adds_up_and_closes_with_a_week_of_cover():
    outcome = outcomes(stock_plant(), **NO_OVERTIME)["shifts"]
    weeks, curve = (outcome.tables[name].frame for name in ("Stock plan", "Stock and service"))
    assert weeks["closing_stock"].to_numpy() == pytest.approx(
        150 + (weeks["expected_output"] - weeks["expected_demand"]).cumsum(), abs=0.1
    )
    assert weeks["closing_stock"].iloc[-1] == pytest.approx(weeks["safety_stock"].iloc[-1] + 5 * 30, rel=0.1)
    assert curve["mean_stock"].is_monotonic_increasing
    assert {"Stock of P", "Stock against service"} <= {chart.title for chart in outcome.charts}


def test_a_plant_without_the_capacity_says_who_falls_short_and_firm_orders_come_first():
    """1,840 can be made, and 23 × 120 = 2,760 are wanted."""
    summary, tables = planned(stock_plant(120, 150, ("P", 19, 500)), **NO_OVERTIME)
    [row] = tables["Service"].to_dict("records")
    assert (summary["products_short_of_service"], "Capacity is short" in row["reason"]) == (1, True)
    assert row["units_short"] > 2760 * 0.95 - 1840 - 150
    assert tables["Deliveries"]["status"].tolist() == ["on time"]


def test_a_shortfall_names_each_machine_that_makes_the_product():
    """Two machines can make 3,680, and 23 × 240 = 5,520 are wanted."""
    _, tables = planned(stock_plant(240, makes=[("M1", "P"), ("M2", "P")]), **NO_OVERTIME)
    [reason] = tables["Service"]["reason"]
    assert "M1 (100% of its regular hours) and M2 (100% of its regular hours)" in reason


def test_forecast_sales_are_costed_as_backlog_and_stock():
    plant = stock_plant()
    plant["Products"] = plant["Products"].assign(holding_cost=0.1, late_cost=2)
    problem = load_problem(plant, "shifts")
    draws = problem.draw(np.random.default_rng(0), 5)
    months = Simulator(problem).run(solve(problem).lines(problem)[:0], draws)
    stock = 150 - draws.sales[:, 0]
    owed = (-stock).clip(0)
    assert months.cost == pytest.approx(0.1 * stock.clip(0).sum(1) + 2 * owed.sum(1) + 8 * owed[:, -1], rel=1e-5)


def test_a_shutdown_after_the_period_is_built_ahead():
    """Nothing is made from 1 to 14 April, whose ten workdays want 300."""
    closed = table("date until", ("2027-04-01", "2027-04-14"))
    row = planned(stock_plant(Holidays=closed), **NO_OVERTIME)[1]["Stock plan"].iloc[-1]
    assert row["closing_stock"] - row["safety_stock"] == pytest.approx(300, rel=0.1)


def test_what_cannot_be_made_or_is_made_to_order_is_only_forecast():
    plant = stock_plant(30, 0, ("P", 19, 100))
    plant["Order history"] = pd.concat([plant["Order history"], plant["Order history"].assign(product="Traded")])
    plant["Products"]["service_level"] = 0
    _, tables = planned(plant)
    assert (set(tables["Demand forecast"]["product"]), tables["Run list"]["target"].max()) == ({"P", "Traded"}, 100)
    assert "no machine is known for Traded" in warnings_of(plant)


def test_purchases_cover_the_need_and_nothing_is_made_before_they_can_come():
    """800 take 1,600 of resin, of which 100 are there. It comes in sacks of 250, a week after it is ordered."""
    bill = table("product component quantity", ("P", "Resin", 2))
    products = table("product stock lead_days lot_multiple", ("Resin", 100, 7, 250))
    _, tables = planned(steady_plant(("P", 31, 800), Products=products, Bill_of_materials=bill), **NO_OVERTIME)
    bought, runs = tables["Purchases"], tables["Schedule"]
    assert (bought["quantity"].sum(), set(bought["quantity"] % 250)) == (1500, {0})
    assert (set((bought["needed_by"] - bought["order_by"]).dt.days), bought["order_by"].min().day) == ({7}, 1)
    for day, made in runs.groupby("date")["expected_quantity"].sum().cumsum().items():
        assert 2 * made <= 100 + bought["quantity"][bought["needed_by"] <= day].sum() + 1


def test_the_checker_refuses_a_list_that_ignores_the_forecast():
    problem = load_problem(stock_plant(), "shifts")
    result = solve(problem)
    halved = result.run_list.assign(target=result.run_list["target"] / 2)
    breaches = broken_month_rules(problem, halved, typical_activities(problem, result.lines(problem)))
    assert "orders" in {breach.rule for breach in breaches}


def test_a_stock_plan_scores_as_published_and_a_replan_counts_what_was_sold(tmp_path):
    plant = stock_plant()
    record = plan_untracked(plant, tmp_path / "out", settings=NO_OVERTIME)["shifts"]
    scored = score(plant, tmp_path / "out/plan.xlsx")["shifts"]
    assert (scored["difference"], scored["broken_rules"]) == (pytest.approx(0, abs=1e-6), [])
    week = pd.bdate_range(march(1), march(5))
    made = table("date crew machine product up_hours quantity", *((day, "A", "M1", "P", 8, 80) for day in week[:2]))
    sold = table("product date quantity", *(("P", day, 40) for day in week))
    later = {
        "Shift log": pd.concat([plant["Shift log"], made]),
        "Order history": pd.concat([plant["Order history"], sold]),
    }
    record = plan_untracked(plant | later, tmp_path / "out", settings=NO_OVERTIME | {"as_of": march(8)})["shifts"]
    assert record["tables"]["Product totals"][0]["opening_stock"] == 150 + 160 - 200
