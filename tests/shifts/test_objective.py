"""One objective for the plan and its rivals. The steady plant makes 80 units a workday."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from helpers import march, outcomes, run_list, steady_plant, table

from hedgeplan.flows import load_problem
from hedgeplan.models.interface.breaches import Breach, BrokenPlanError
from hedgeplan.models.options import Options
from hedgeplan.models.shifts import solve, solving
from hedgeplan.models.shifts.cost import AssumedPrices
from hedgeplan.models.shifts.floor.lines import listed_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.search.search import Found, Search

TWO_PRODUCTS = [("M1", "P"), ("M1", "Q")]


def test_the_objective_is_the_stated_cost_and_each_assumed_price():
    """The machine is set up for Q. It changes to P for 2 h, makes 380 by Friday, and the last 60 on Saturday.

    Stated: 60 are a day late. Assumed: a changeover of 2 h with a tool, and 6 h of overtime. On Wednesday and Thursday
    220 and 140 of Friday's order are not yet ready.
    """
    plant = steady_plant(("P", 5, 440), makes=TWO_PRODUCTS, Products=table("product tool", ("P", "T")))
    problem = load_problem(plant, "shifts", {"uncertainty": "no", "changeover_hours": 2, "shift_hours": 8})
    pace = problem.route_pace[0]
    problem = replace(problem, rates=replace(problem.rates, mean=problem.rates.mean * 10 / pace))
    prices = replace(
        AssumedPrices.of(problem),
        overtime_hour=7,
        changeover=100,
        changeover_hour=30,
        tool_change=500,
        just_in_time=0.1,
    )
    lines = listed_lines(problem.plant, run_list(("M1", "P", 440, 6)))
    month = Simulator(problem, prices).run(lines, problem.typical_month())
    assert month.cost[0] == pytest.approx(60)
    assert month.total[0] == pytest.approx(60 + 6 * 7 + 100 + 2 * 30 + 500 + 0.1 * (220 + 140))


def test_the_report_names_the_prices_and_keeps_them_out_of_the_expected_cost():
    plant = steady_plant(("P", 5, 440), ("Q", 12, 300), makes=TWO_PRODUCTS, Products=table("product tool", ("P", "T")))
    outcome = outcomes(plant, compared=True, changeover_hours=1)["shifts"]
    summary, [prices] = outcome.summary, [figure for figure in outcome.figures if figure.label == "Assumed prices"]
    parts = ("late_cost", "unmet_cost", "holding_cost", "changeover_cost", "budget_penalty")
    assert summary["expected_cost"] == pytest.approx(sum(summary[f"expected_{part}"] for part in parts))
    assert summary["expected_assumed_cost"] > 0
    assert all(name in prices.meaning for name in ("overtime", "a changeover", "its hours", "change of tool"))
    assert "cost less than this list" not in outcome.headlines[0]


def searching_finds(problem, *tables):
    lists = [listed_lines(problem.plant, run_list) for run_list in tables]
    return patch.object(Search, "run", return_value=Found(lists, True))


def test_a_rival_that_is_clearly_cheaper_is_the_first_headline():
    """With Q first, P's 160 are all late on Tuesday and half of them on Wednesday. The supervisor is on time."""
    plant, settings = steady_plant(("P", 2, 160), ("Q", 31, 160), makes=TWO_PRODUCTS), {"uncertainty": "no"}
    with searching_finds(load_problem(plant, "shifts", settings), run_list(("M1", "Q", 160), ("M1", "P", 160))):
        outcome = outcomes(plant, compared=True, **settings)["shifts"]
    assert outcome.summary["stated_gain_over_supervisor"] == pytest.approx(-240)
    assert outcome.headlines[0].startswith("A supervisor who always starts the most urgent job would cost less")
    assert "plan again each week" in outcome.headlines[0]


def test_a_list_that_the_checker_refuses_gives_way_to_the_next_with_a_warning():
    problem = load_problem(steady_plant(("P", 5, 400)), "shifts", {"uncertainty": "no"})
    with searching_finds(problem, run_list(("M1", "P", 300)), run_list(("M1", "P", 400))):
        result = solve(problem)
    assert result.run_list["target"].tolist() == [400]
    assert "makes 300 of P, and 400 are needed" in result.remarks[0].cause


def test_nothing_is_published_if_the_checker_refuses_every_list():
    problem = load_problem(steady_plant(("P", 5, 400)), "shifts", {"uncertainty": "no"})
    with patch.object(solving, "broken_list_rules", return_value=[Breach("any", "no")]), pytest.raises(BrokenPlanError):
        solve(problem)


def test_the_last_choice_is_made_on_draws_that_shaped_no_list():
    plant = steady_plant(("P", 5, 400))
    plant["Shift log"]["up_hours"] = np.resize([5, 8, 7], len(plant["Shift log"]))
    problem = load_problem(plant, "shifts")
    with patch.object(solving, "Search", wraps=Search) as made:
        solve(problem, Options(time_limit=0.01))
    _, _, draws, unseen, _ = made.call_args.args
    assert not {month.tobytes() for month in draws.rate} & {month.tobytes() for month in unseen.rate}


def test_assumed_prices_never_outweigh_a_tiny_order():
    """One unit of Q at 0.01 a day is worth less than any price of a changeover, and is on time all the same."""
    products = table("product late_cost tool", ("P", 100, "T"), ("Q", 0.01, "U"))
    plant = steady_plant(("P", 2, 80), ("Q", 3, 1), ("P", 31, 800), makes=TWO_PRODUCTS, Products=products)
    problem = load_problem(plant, "shifts", {"uncertainty": "no", "changeover_hours": 1, "min_run_hours": 0})
    schedule = solve(problem).schedule
    assert schedule["date"][schedule["product"] == "Q"].max().date() <= march(3)
