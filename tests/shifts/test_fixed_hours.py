"""`execution=hours`."""

import json
import subprocess
import sys
from functools import partial

import helpers
import numpy as np
import pandas as pd
import pytest
from helpers import errors, march, outside, steady_plant, table, warnings_of
from hypothesis import given, settings
from hypothesis import strategies as st

from hedgeplan.flows import load_problem, plan_untracked
from hedgeplan.models.options import Options
from hedgeplan.models.shifts import solve
from hedgeplan.models.shifts.checker import broken_calendar_rules
from hedgeplan.models.shifts.fixed_hours.search.chain import Chain
from hedgeplan.models.shifts.fixed_hours.search.data import search_data
from hedgeplan.models.shifts.fixed_hours.solving import ANNEALING_PARAMS
from hedgeplan.models.shifts.synthetic import SyntheticPlant

pytestmark = pytest.mark.thorough

HOURS = {"execution": "hours"}
planned = partial(helpers.planned, **HOURS)
TWO = [("M1", "P"), ("M1", "Q")]


@pytest.fixture(scope="module")
def small():
    return SyntheticPlant(products=10, machines=2).tables()


def test_a_light_plant_gets_one_run_per_product_and_no_overtime():
    """40 hours each are needed; a reserve of a shift is the most that is reasonable."""
    summary, tables = planned(steady_plant(("P", 26, 400), ("Q", 26, 400), makes=TWO, crews="ABC"))
    assert tables["Schedule"].groupby("product")["hours"].sum().between(40, 48).all()
    assert summary["changeovers"] <= 2
    assert summary["expected_overtime_hours"] < 1
    assert (tables["Deliveries"]["on_time_probability"] > 0.95).all()


@pytest.mark.parametrize("overtime_days", ["Sat, Sun", "none"])
@pytest.mark.parametrize("changeover_hours", [0, 1])
@pytest.mark.parametrize(("quantity", "late_cost"), [(0.02, 1), (100, 0.0001)], ids=["tiny", "cheap"])
def test_an_order_worth_less_than_a_changeover_is_made_in_idle_time(
    quantity, late_cost, changeover_hours, overtime_days
):
    """P takes 40 of the 264 hours up to the due day, so there is room for Q."""
    makes = [("M1", "Q"), ("M1", "P"), ("M2", "R")]
    products = table("product late_cost", ("Q", late_cost))
    plant = steady_plant(
        ("P", 15, 400), ("Q", 15, quantity), ("R", 15, 400), makes=makes, crews="ABC", Products=products
    )
    summary, tables = planned(plant, changeover_hours=changeover_hours, overtime_days=overtime_days)
    made = tables["Product totals"].set_index("product").loc["Q"]
    assert quantity / 10 <= made["scheduled_hours"] <= quantity / 10 + 8
    assert tables["Deliveries"]["status"].tolist() == ["on time"] * 3
    assert summary["expected_overtime_hours"] < 1


@pytest.mark.parametrize("holding_cost", [0, 0.05], ids=["after the work", "between two runs"])
@pytest.mark.parametrize("late_cost", [0.1, 0.01])
def test_idle_shifts_are_not_filled_with_a_cheap_product(late_cost, holding_cost):
    """Q needs 10 hours; a reserve of a shift is the most that is reasonable."""
    orders = ("P", 3, 200), ("P", 29, 200), ("Q", 15, 100), ("R", 15, 400)
    products = table("product late_cost holding_cost", ("P", 1, holding_cost), ("Q", late_cost, 0))
    _, tables = planned(steady_plant(*orders, makes=[*TWO, ("M2", "R")], crews="ABC", Products=products))
    assert 10 <= tables["Schedule"].groupby("product")["hours"].sum()["Q"] <= 18


def test_the_dearer_product_gets_a_full_machine_and_the_other_is_told_why():
    plant = steady_plant(("P", 5, 380), ("Q", 5, 200), makes=TWO, Products=table("product late_cost", ("P", 10)))
    _, tables = planned(plant)
    late = tables["Deliveries"].set_index("product").loc["Q"]
    assert (late["status"], late["reason"]) == ("likely late", "M1 is full until then, mostly with P.")
    assert late["likely_ready"] > pd.Timestamp(march(5))


def test_an_order_too_large_for_its_tool_says_so_and_downtime_is_blamed():
    sheets = {"Products": table("product max_machines", ("P", 1)), "Downtime": table("date", (march(2),))}
    reason = planned(steady_plant(("P", 5, 900), makes=[("M1", "P"), ("M2", "P")], **sheets))[1]["Deliveries"][
        "reason"
    ][0]
    assert "1 machine at a time can give 32 h at most" in reason
    assert "Planned downtime takes 16 h from M1 and M2" in reason


def test_one_more_hour_is_worth_the_lateness_that_it_saves():
    """600 short of 1000 on Friday; another 10 units are then early on every day until the backlog is gone."""
    plant = steady_plant(("P", 5, 1000), ("Q", 5, 10), makes=[("M1", "P"), ("M2", "Q")])
    worth = planned(plant, overtime_days="none")[1]["Machines"].set_index("machine")["worth_of_an_hour"]
    assert worth["M1"] == pytest.approx(10 * 12, rel=0.08)  # 5 to 16 March: 8 more workdays make 640
    assert worth["M2"] < 0.5


def test_holding_cost_moves_work_towards_the_due_date():
    plant = steady_plant(("P", 26, 160), Products=table("product holding_cost", ("P", 0.05)))
    assert planned(plant)[1]["Schedule"]["date"].min() >= pd.Timestamp(march(23))


def test_a_steep_tier_spreads_a_shortfall():
    """400 of 600 can be made. Without tiers the cheaper product would take all 200 of the shortfall."""
    sheets = {
        "Products": table("product late_cost", ("P", 2), ("Q", 1)),
        "Penalty_tiers": table("product above cost", ("Q", 50, 20)),
    }
    short = planned(steady_plant(("P", 5, 300), ("Q", 5, 300), makes=TWO, **sheets))[1]["Deliveries"].set_index(
        "product"
    )["expected_short"]
    assert short["Q"] < 60 < short["P"]


def test_opening_stock_is_not_made_again():
    _, tables = planned(steady_plant(("P", 5, 100), Products=table("product stock", ("P", 100))))
    assert tables["Schedule"].empty
    assert tables["Deliveries"]["status"].tolist() == ["in stock"]


def test_a_product_that_nothing_can_make_is_shown_and_counted():
    """10 units late for 27 days, and 4 each on top."""
    plant = steady_plant(("Ghost", 5, 10))
    summary, tables = planned(plant)
    assert "Demand, A2: no history and no routing for Ghost" in warnings_of(plant)
    assert (tables["Deliveries"]["status"][0], summary["expected_cost"], summary["fill_rate"]) == (
        "unplanned",
        pytest.approx(310),
        0,
    )


def test_demand_outside_the_month_is_said_or_refused():
    plant = steady_plant(("P", 5, 10))
    assert "nothing is due by 28 Feb 2027" in errors(plant, month="2027-02", look_ahead_days=4)
    assert "nothing is due by 28 Feb 2027" in warnings_of(plant, month="2027-02")
    assert "1 order due before April 2027: owed in full on its first day" in warnings_of(plant, month="2027-04")


def test_the_budget_risk_follows_the_budget():
    """80 hours at a wage of 1, with a little reserve."""
    plant = steady_plant(("P", 26, 800))
    assert [planned(plant, budget=budget)[0]["over_budget_probability"] for budget in (60, 120)] == [1, 0]


def test_the_plan_beats_averages_and_lies_above_its_bound(small):
    summary, _ = planned(small, compared=True)
    assert summary["gain_over_averages_interval"][0] > 0
    # The bound is 0 where there are hours to spare.
    summary, _ = planned(small | {"Demand": small["Demand"].eval("quantity = 2 * quantity")}, compared=True)
    assert 0.3 * summary["expected_cost"] < summary["bound"] <= summary["expected_cost_interval"][0]


def test_the_running_totals_equal_a_recount_of_the_calendar(small):
    """Moves update them bit by bit. A chain that is only given the finished calendar works them out whole."""
    problem = load_problem(small, "shifts", {"execution": "hours"})
    data = search_data(problem, problem.draw(np.random.default_rng(0), 64))
    chain = Chain(data, data.shop.pinned, 1, ANNEALING_PARAMS[0])
    for step in range(5):
        chain.cool(step / 4, 20_000)
    running, recounted = chain.state, Chain(data, chain.state.grid, 2, ANNEALING_PARAMS[0]).state
    assert running.grid[..., 1].sum() > 100
    for name in ("grid", "machines_on", "marks", "output", "route_output"):
        assert getattr(running, name) == pytest.approx(getattr(recounted, name), rel=1e-6, abs=1e-3), name
    assert running.machine_load.sum() == pytest.approx(running.route_load.sum(), abs=1e-6)


def test_the_bound_is_tight_when_little_is_random():
    summary, _ = planned(steady_plant(("P", 5, 800)), overtime_days="none", compared=True)
    assert summary["expected_cost"] * 0.8 < summary["bound"] < summary["expected_cost_interval"][1]


def test_the_seed_alone_decides_the_plan(small, monkeypatch):
    problem = load_problem(small, "shifts", HOURS)
    first = solve(problem, Options(seed=3)).schedule
    monkeypatch.setattr("hedgeplan.models.numerics.threads.cores", lambda: 1)
    assert first.equals(solve(problem, Options(seed=3)).schedule)
    assert not first.equals(solve(problem, Options(seed=4)).schedule)


def test_a_time_limit_still_gives_a_runnable_plan(small):
    problem = load_problem(small, "shifts", HOURS)
    result = solve(problem, Options(time_limit=1e-4))
    assert (result.status, broken_calendar_rules(problem.plant, result.schedule)) == ("time_limit", [])


@settings(max_examples=8)
@given(
    shift_hours=st.sampled_from([6, 7.5, 8]),
    changeover_hours=st.sampled_from([0, 0.5, 1, 3, 9]),
    max_products_per_shift=st.integers(1, 3),
    min_run_hours=st.integers(0, 4),
    workdays=st.sampled_from(["Mon-Fri", "Sun-Thu", "Mon-Sun", "Mon, Wed"]),
)
def test_any_limits_give_a_plan_that_the_checker_passes(**limits):
    makes = [(machine, product) for machine in ("M1", "M2") for product in "PQR"]
    pinned = table("date crew machine product hours", (march(8), "B", "M1", "R", 5), (march(17), "A", "M2", "P", 4))
    sheets = {
        "Pinned": pinned,
        "Products": table("product max_machines", ("P", 1)),
        "Downtime": table("date crew hours", (march(10), "A", 2.5)),
    }
    plant = steady_plant(("P", 5, 500), ("Q", 12, 900), ("P", 24, 1500), makes=makes, crews="AB", **sheets)
    plant["Shift log"]["up_hours"] = 6
    problem = load_problem(plant, "shifts", limits | HOURS | {"searches": 1})
    schedule = solve(problem).schedule
    assert broken_calendar_rules(problem.plant, schedule) == []
    assert schedule["hours"].sum() > 40


def followed(schedule, until):
    """The log of a plant that ran the schedule as forecast."""
    done = schedule[schedule["date"] < pd.Timestamp(until)]
    return done.assign(up_hours=done["hours"], scheduled_hours=done["hours"], quantity=10 * done["hours"]).drop(
        columns=["hours", "expected_quantity"]
    )


def test_replanning_moves_only_what_it_must(tmp_path):
    plant = steady_plant(("P", 12, 900), ("Q", 26, 1200), makes=TWO, crews="AB")
    published = pd.DataFrame(
        plan_untracked(plant, tmp_path / "out", settings=HOURS)["shifts"]["tables"]["Schedule"]
    ).astype({"date": "datetime64[s]"})
    plant["Shift log"] = pd.concat([plant["Shift log"], followed(published, march(15))])
    _, on_track = planned(plant, out=tmp_path / "out", as_of=march(15))
    assert on_track["Changes"].empty
    assert on_track["Deliveries"]["status"][0] == "in stock"

    plant["Demand"].loc[2] = "P", march(19), 150
    summary, rushed = planned(plant, out=tmp_path / "out", as_of=march(15))
    assert rushed["Schedule"]["date"].min() >= pd.Timestamp(march(15))
    assert (
        1 <= len(rushed["Changes"].drop_duplicates(["date", "crew"])) <= 5
    )  # 15 hours are two shifts, and two more if displaced
    assert summary["fill_rate"] > 0.99


def test_shifts_already_logged_on_the_day_of_a_replan_are_over():
    plant = steady_plant(("P", 1, 500), crews="AB")
    plant["Shift log"].loc[999] = pd.Timestamp(march(1)), "A", "M1", "P", 8, 80
    replanned = load_problem(plant, "shifts", {"as_of": "2027-03-01"}).plant
    assert (replanned.available[0, :, 0].tolist(), replanned.stock.tolist(), replanned.costs.wages_paid) == (
        [0, 8],
        [80],
        8,
    )


@pytest.mark.parametrize(("case", "unplanned"), [("lathe-shop", 4), ("moulding", 0)])
@pytest.mark.slow
def test_real_plants_are_planned_as_they_are(case, unplanned):
    summary, tables = planned(outside("cases", case), searches=2, compared=True)
    assert tables["Deliveries"].query("status == 'unplanned'")["product"].nunique() == unplanned
    assert summary["gain_over_averages_interval"][0] > 0
    assert tables["Deliveries"].query("on_time_probability < 0.9")["reason"].str.len().min() > 0


@pytest.mark.slow
def test_an_outside_judge_finds_it_far_better_than_padded_averages(tmp_path):
    judge = [sys.executable, outside("tools", "referee.py")]
    subprocess.run([*judge, "make", tmp_path / "plant", "--seed", "1"], check=True)
    plan_untracked(tmp_path / "plant", tmp_path / "out", settings=HOURS)
    verdict = json.loads(
        subprocess.run(
            [*judge, "judge", tmp_path / "plant", tmp_path / "out/plan.json"], check=True, capture_output=True
        ).stdout
    )
    assert verdict["vs_padded_averages"] < 0.35
    assert np.isfinite(verdict["promised"])


@pytest.mark.parametrize(
    ("sheets", "named"),
    [
        ({"Products": table("product tool", ("P", "T"), ("Q", "T"))}, "tools that products share (T)"),
        ({"Changeovers": table("from to hours", ("P", "Q", 1))}, "the Changeovers sheet"),
        ({"Bill_of_materials": table("product component quantity", ("P", "Resin", 1))}, "the Bill of materials"),
    ],
)
def test_what_a_calendar_cannot_plan_is_refused_by_name(sheets, named):
    plant = steady_plant(("P", 5, 10), ("Q", 5, 10), makes=TWO, **sheets)
    assert f"a calendar of fixed hours cannot plan {named}" in errors(plant, **HOURS)


def test_a_tool_of_one_product_keeps_it_to_one_machine():
    plant = steady_plant(("P", 5, 700), makes=[("M1", "P"), ("M2", "P")], Products=table("product tool", ("P", "T")))
    assert planned(plant)[1]["Schedule"].groupby("date").size().max() == 1
