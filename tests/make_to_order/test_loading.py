from dataclasses import replace

import numpy as np
import pytest
from helpers import errors, planned, table

from hedgeplan.flows import load_problem
from hedgeplan.models.loading import methods, reference_model, solve
from hedgeplan.models.loading.checker import broken_rules
from hedgeplan.models.loading.scenarios import exact_cost, sampled
from hedgeplan.models.loading.solving import solving_scenarios
from hedgeplan.models.loading.synthetic import order_book, papers_case
from hedgeplan.models.options import Options
from hedgeplan.models.solver import Matrix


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
def test_the_heuristic_on_each_of_the_papers_samples(sample, count):
    problem = load_problem(papers_case(0.5, 2), "loading", {"loading_sample": sample, "loading_method": "heuristic"})
    result = solve(problem)
    assert len(solving_scenarios(problem, Options()).chances) == count
    assert result.bound <= result.sample_cost
    assert result.sample_cost <= 1.2 * solve(replace(problem, method="exact")).bound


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
