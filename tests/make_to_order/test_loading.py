from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from helpers import errors, march, outcomes, planned, table, warnings_of

from hedgeplan.flows import load_problem
from hedgeplan.models.loading import methods, reference_model, solve
from hedgeplan.models.loading.checker import broken_rules
from hedgeplan.models.loading.coarse import CoarseMaster
from hedgeplan.models.loading.pricing import book_of, cheapest_plans
from hedgeplan.models.loading.scenarios import exact_cost, mean_scenario, sampled
from hedgeplan.models.loading.solving import solving_scenarios
from hedgeplan.models.loading.synthetic import order_book, papers_case
from hedgeplan.models.numerics.clock import Clock
from hedgeplan.models.numerics.solver import Matrix
from hedgeplan.models.options import Options


def shop(*packages, hours=40, extra_hours=None, **orders):
    """Packages are (order, package, predecessors, min_duration, work_factor, hours)."""
    given = table("order package predecessors min_duration work_factor hours", *packages)
    return {
        "Work orders": given[["order"]].drop_duplicates().assign(**orders),
        "Work packages": given.drop(columns="hours"),
        "Package needs": given[["order", "package", "hours"]].assign(resource="R"),
        "Capacity": table("resource hours extra_hours", ("R", hours, extra_hours)),
    }


@pytest.mark.parametrize(("release", "duration", "cost"), [(1, 2, 0), (2, 2, 5 / 3), (2, 1, 0)])
def test_the_papers_example(release, duration, cost):
    tables = shop(
        (1, "a", None, duration, 1, 60),
        (2, "b", None, 1, "discrete(0.5, 1, 1.5)", 10),
        extra_hours=10,
        release=[1, release],
        due=2,
    )
    summary, _ = planned(tables)
    assert [summary[key] for key in ("expected_cost", "bound", "status", "exact")] == [
        pytest.approx(cost, abs=1e-6)
    ] * 2 + ["optimal", True]


@pytest.mark.parametrize(("tardiness_cost", "end", "cost"), [(5, 3, 5), (50, 2, 20)])
def test_lateness_is_weighed_against_extra_hours(tardiness_cost, end, cost):
    summary, tables = planned(shop((1, "a", None, 1, 1, 100), due=2, tardiness_cost=tardiness_cost))
    assert (tables["Order dates"]["end"][0], summary["expected_cost"]) == (end, pytest.approx(cost))


def test_a_limit_that_binds_rarely_is_priced_and_capacity_may_be_uncertain():
    """One time in ten 40 hours are lacking: 5 at 1, and 35 at 10."""
    summary, tables = planned(shop((1, "a", None, 1, 1, 50), hours="discrete(10: 0.1, 50: 0.9)", extra_hours=5, due=1))
    assert (summary["expected_cost"], tables["Resource load"]["overload_probability"][0]) == pytest.approx(
        (35.5, 0.1), abs=0.01
    )


@pytest.mark.parametrize(("revenue", "accepted", "quote"), [(100, True, 2), (20, False, 3)])
def test_order_acceptance(revenue, accepted, quote):
    """80 firm hours fill periods 1 and 2, so 30 more cost 30 by then. In period 1 alone they pass the extra hours."""
    tables = shop((1, "a", None, 2, 1, 80), (2, "b", None, 1, 1, 30), extra_hours=20, due=2, revenue=[None, revenue])
    order = planned(tables)[1]["Order dates"].iloc[1]
    assert (order["accepted"], order["added_cost"], order["earliest_quote"]) == (accepted, pytest.approx(30), quote)


def test_milestones_pass_precedence_on_and_take_no_time():
    loading = planned(shop((1, "a", None, 1, 1, 10), (1, "m", "a", 0, 1, 0), (1, "b", "m", 1, 1, 10), due=2))[1][
        "Loading"
    ]
    assert loading[["package", "period"]].to_numpy().tolist() == [["a", 1], ["b", 2]]


@pytest.mark.parametrize("tables", [papers_case(0.2, 0, 6, 3), papers_case(0.3, 1, 5, 3), order_book(2, 4, 2, 9, 3)])
@pytest.mark.thorough
def test_cuts_reach_the_optimum_of_the_model_with_every_scenario(tables):
    problem = load_problem(tables, "loading", {"max_delay": 2})
    result, optimum = solve(problem), Matrix(reference_model(problem)).solve(100).objective
    assert (result.status, exact_cost(problem, result.plan)) == ("optimal", pytest.approx(optimum, rel=2e-4))
    assert exact_cost(problem, result.on_averages) >= optimum * (1 - 1e-6)
    assert sampled(problem, np.random.default_rng(0), 50_000).costs(problem, result.plan).mean() == pytest.approx(
        optimum, rel=0.02
    )


@pytest.mark.parametrize(
    ("sample", "count"), [("all", 81), ("random", 10), ("selected", 10), ("min-expected-max", 3), ("expected-max", 2)]
)
@pytest.mark.thorough
def test_the_heuristic_on_each_of_the_papers_samples(sample, count):
    problem = load_problem(papers_case(0.5, 2), "loading", {"loading_sample": sample, "loading_method": "heuristic"})
    result = solve(problem)
    assert len(solving_scenarios(problem, Options()).chances) == count
    assert result.bound <= result.sample_cost
    assert result.sample_cost <= 1.2 * solve(replace(problem, method="exact")).bound


@pytest.mark.thorough
def test_a_time_limit_gives_a_valid_plan_with_its_gap():
    problem = load_problem(order_book(8, 6, 4, 26, 20), "loading")
    result = solve(problem, Options(time_limit=0.01))
    assert (result.status, broken_rules(problem, result.loading), result.bound < result.sample_cost) == (
        "time_limit",
        [],
        True,
    )


def test_the_checker_catches_each_rule():
    problem = load_problem(shop((1, "a", None, 2, 1, 1), (1, "b", "a", 1, 1, 1), release=2, due=4), "loading")
    edited = table(
        "order package period share", ("1", "z", 1, 1), ("1", "a", 1, 0.9), ("1", "b", 1, 0.5), ("1", "b", 5, 0.5)
    )
    assert {breach.rule for breach in broken_rules(problem, edited)} == {
        "packages",
        "all the work",
        "min_duration",
        "release",
        "predecessors",
        "due",
    }


def test_bad_input_is_spelled_out():
    chain = [(1, "a", None, 2, 1, 1), (1, "b", "a", 3, 1, 1)]
    assert (
        "Work orders, B2: order 1 is due in period 4, but from period 1 the chain a (2) → b (3) takes until period 5"
        in errors(shop(*chain, due=4))
    )
    assert "in a circle: a → b → a" in errors(shop((1, "a", "b", 1, 1, 1), chain[1], due=9))
    assert "Work orders, A3: the order has no packages" in errors(
        shop(*chain, due=9) | {"Work orders": table("order due", (1, 9), (2, 9))}
    )
    assert "R has no capacity in any period" in errors(shop(*chain, hours=0, extra_hours=0, due=9))
    assert "Work packages, C3: order 1 has no" in errors(shop(chain[0], (1, "b", "x", 1, 1, 1), due=9))


@pytest.mark.thorough
def test_the_method_for_large_books_brackets_the_optimum_of_a_small_one(monkeypatch):
    tables = order_book(3, 3, 2, 10, 3)
    tables["Work orders"]["revenue"] = [None, 10, 10_000]
    problem = load_problem(tables, "loading", {"max_delay": 2})
    exact = solve(problem)
    monkeypatch.setattr(methods, "MOST_CELLS_BRANCHED", 0)
    found = solve(problem)
    assert (exact.status, broken_rules(problem, found.loading)) == ("optimal", [])
    assert exact.sample_cost == pytest.approx(Matrix(reference_model(problem)).solve(60).objective, rel=2e-4)
    assert found.bound <= exact.sample_cost <= found.sample_cost * 1.0002 <= 1.1 * exact.sample_cost


def test_blank_limits_give_way_and_given_ones_are_named():
    """600 hours take 15 periods. Ending in 12, 120 are extra."""
    tables = shop((1, "a", None, 1, 1, 600), due=2, tardiness_cost=0.5)
    assert planned(tables)[0]["expected_cost"] == pytest.approx(13 * 0.5)
    shown = outcomes(tables, max_delay=10)["loading"]
    assert (shown.summary["expected_cost"], shown.headlines[-1][:28]) == (
        pytest.approx(125),
        "No later end was tried for 1",
    )


def test_hours_that_do_not_exist_are_a_last_resort_or_have_the_users_price():
    tables = shop((1, "a", None, 1, 1, 90), extra_hours=0, due=2, tardiness_cost=700)
    assert planned(tables)[0]["expected_cost"] == pytest.approx(700)
    shown = outcomes(tables, overload_factor=10)["loading"]
    assert shown.summary["expected_cost"] == pytest.approx(100)
    assert "counts on 10 hours that are not on offer, most of them on R. They are priced at 100" in shown.headlines[-1]


@pytest.mark.parametrize(("hours", "quote"), [(40, 3), ("discrete(20: 0.3, 40: 0.7)", 6)])
def test_a_quote_is_safe_despite_an_overload_elsewhere_and_uncertain_hours(hours, quote):
    """120 hours, at the 40 or the 20 that a period is sure of. Its own lateness must not hurry it into an overload."""
    tables = shop((1, "a", None, 1, 1, 120), hours=hours, extra_hours=0, due=1, revenue=1e5, tardiness_cost=1e3)
    other = shop((2, "a", None, 1, 1, 500), extra_hours=0, due=1)
    other = {name: rows.assign(resource="S") if "resource" in rows else rows for name, rows in other.items()}
    tables = {name: pd.concat([tables[name], other[name]], ignore_index=True) for name in tables}
    assert planned(tables)[1]["Order dates"]["earliest_quote"][0] == quote


@pytest.mark.parametrize(("periods", "quote"), [(2, 2), (3, None), (8, None)])
def test_each_period_of_a_quote_can_be_lost_on_its_own(periods, quote):
    """It fails 1 - 0.95^n of the time: 9.75% for two periods, 14% for three and 34% for eight."""
    tables = shop(
        (1, "a", None, periods, 1, 40 * periods),
        hours="discrete(0: 0.05, 40: 0.95)",
        extra_hours=0,
        due=periods,
        revenue=1e6,
    )
    found = planned(tables, max_delay=2)[1]["Order dates"]["earliest_quote"][0]
    assert pd.isna(found) if quote is None else found == quote


def test_a_quote_that_ran_out_of_time_is_not_called_impossible():
    tables = order_book(6, 4, 3, 20, 5)
    tables["Work orders"]["revenue"] = 5000
    assert "Time ran out before its quote was computed" in outcomes(tables, time_limit=0.01)["loading"].headlines[1]


def test_dates_overdue_orders_and_progress():
    """From Thursday 4 March. The overdue order has 40 hours left, and was due two working days before."""
    tables = shop(
        ("Old", "a", None, 4, 1, 160),
        ("Over", "a", None, 1, 1, 500),
        ("New", "a", None, 1, 1, 80),
        extra_hours=0,
        due=[march(1), march(2), march(7)],
        tardiness_cost=[None, None, 1],
    )
    tables["Work packages"]["done"] = ["75%", "100%", None]
    tables["Holidays"] = table("date", (march(8),))
    orders = planned(tables, start=march(4))[1]["Order dates"]
    assert orders[["order", "periods_late"]].to_numpy().tolist() == [["Old", 3], ["New", 1]]
    assert orders["end_date"].dt.day.tolist() == [4, 9]
    assert "Work orders, B2: overdue, with no tardiness_cost" in warnings_of(tables, start=march(4))
    assert "no first day to count from" in errors(tables)


@pytest.mark.parametrize("seed", range(5))
def test_an_orders_cheapest_plan_is_the_best_of_all_its_dates(seed):
    tables = order_book(1, 4, 2, 9, 0, seed)
    problem = load_problem(tables, "loading", {"max_delay": 3})
    prices = np.random.default_rng(seed).gamma(1, 400, (4, problem.periods))
    book, room = book_of(CoarseMaster(problem, mean_scenario(problem), Clock(9)))
    costs = []
    for ends in product(range(1, problem.latest[0] + 1), repeat=4):
        starts = [
            max([problem.earliest_starts[at], *(ends[earlier] for earlier in before)])
            for at, before in enumerate(problem.network.predecessors)
        ]
        if (np.subtract(ends, starts) >= problem.durations).all():
            work = sum(np.sort(prices[at, starts[at] : ends[at]])[: problem.durations[at]].mean() for at in range(4))
            costs.append(work + problem.tardiness[0] * max(max(ends) - problem.due[0], 0))
    assert cheapest_plans(book, prices, room, 0 * prices, np.zeros(1)) == pytest.approx(min(costs))
