import datetime as dt

import numpy as np
import pytest
from helpers import errors, outside, planned, table
from scipy import stats

from hedgeplan.flows import load_problem
from hedgeplan.models.interface.remarks import NoPlanError
from hedgeplan.models.numerics.clock import Clock
from hedgeplan.models.numerics.solver import Matrix
from hedgeplan.models.options import Options
from hedgeplan.models.releases import reference_model, solve
from hedgeplan.models.releases.checker import broken_rules
from hedgeplan.models.releases.line import cost_function
from hedgeplan.models.releases.model import linear_model, releases_with_foresight
from hedgeplan.models.releases.synthetic import line


def two_stations(*jobs, columns="job due"):
    return {"Stations": table("station time", ("A", 10), ("B", 20)), "Jobs": table(columns, *jobs)}


def test_one_job_is_a_newsvendor():
    """Late costs 3 + 1 and early 1, so it is released at the 3/4 quantile of its time before it is due."""
    summary, tables = planned(
        {"Stations": table("station time", ("A", "normal(100, 10)")), "Jobs": table("job due", ("J", 500))},
        tardiness_cost=3,
    )
    z = stats.norm.ppf(0.75)
    assert tables["Releases"][["release", "late_probability"]].iloc[0].tolist() == pytest.approx(
        [400 - 10 * z, 0.25], rel=0.03, abs=0.01
    )
    assert [summary[key] for key in ("expected_cost", "jensen_bound", "foresight_bound")] == pytest.approx(
        [100 + 40 * stats.norm.pdf(z), 100, 100], rel=0.03
    )
    assert summary["status"] == "optimal"


def test_certain_times_are_planned_exactly():
    """Both are due at 100, so the second goes at 70 and the first one bottleneck time earlier."""
    summary, tables = planned(two_stations(("1", 100), ("2", 100)), tardiness_cost=5)
    assert (tables["Releases"]["release"].tolist(), summary["expected_cost"]) == ([50, 70], 80)


def test_work_in_the_line_earliest_and_job_times():
    """The first holds B until 50, so the second, which cannot start before 45, ends at 75."""
    tables = two_stations(("1", 10, "B", None), ("2", 60, None, 45), columns="job due at_station earliest") | {
        "Job times": table("job station time", ("1", "B", 50))
    }
    jobs = planned(tables)[1]["Releases"]
    assert jobs[["release", "expected_finish"]].to_numpy().tolist() == [[0, 50], [45, 75]]


def test_clock_times():
    jobs = planned(two_stations(("1", "2027-03-03 12:00")), start="2027-03-01 06:00", time_unit="hours")[1]["Releases"]
    assert jobs["release"][0] == dt.datetime(2027, 3, 2, 6)


def test_a_cap_on_tardiness_releases_earlier():
    """A job of uniform(0, 100) with s to spare is late by (100 - s)² / 200 on average. For 2, it needs s = 80."""
    tables = {"Stations": table("station time", ("A", "uniform(0, 100)")), "Jobs": table("job due", ("J", 200))}
    summary, found = planned(tables, max_tardiness=2)
    assert (found["Releases"]["release"][0], summary["expected_tardiness"]) == pytest.approx((120, 2), rel=0.05)
    assert solve(load_problem(tables, "releases", {"max_tardiness": 20})).times[0] == pytest.approx(150, abs=1)
    with pytest.raises(NoPlanError, match=r"the expected tardiness is 12\.5"):
        solve(load_problem(tables | {"Jobs": table("job due", ("J", 50))}, "releases", {"max_tardiness": 2}))


@pytest.mark.parametrize(
    ("mtbf", "only_one", "failures"), [(40, "yes", 1 - np.exp(-0.25)), (40, "no", 0.25), (5, "no", 2)]
)
def test_failures_add_their_repairs(mtbf, only_one, failures):
    problem = load_problem(
        {"Stations": table("station time mtbf mttr", ("A", 10, mtbf, 30)), "Jobs": table("job due", ("J", 50))},
        "releases",
        {"one_failure_per_job": only_one},
    )
    assert problem.draw(np.random.default_rng(0), 200_000).repairs.mean() == pytest.approx(30 * failures, rel=0.03)
    assert problem.mean_times.item() == pytest.approx(10 + 30 * failures)


@pytest.mark.parametrize("fixed_times", [False, True])
def test_the_gradient_path_agrees_with_the_lp_on_the_same_draws(fixed_times):
    tables = line(8, 3)
    tables["Stations"]["time"] = 20 if fixed_times else tables["Stations"]["time"]
    problem, options = load_problem(tables, "releases"), Options(scenarios=200)
    assert solve(problem, options).sample_cost == pytest.approx(
        Matrix(reference_model(problem, options)).solve(60).objective, rel=1e-3
    )


def test_foresight_costs_what_each_draw_would_cost_if_it_were_certain():
    """One model with its limits changed agrees with a fresh model for each draw."""
    problem = load_problem(line(8, 3), "releases")
    draws = problem.draw(np.random.default_rng(0), 6)
    times = draws.work + draws.repairs
    for draw, releases in zip(times[:, None], releases_with_foresight(problem, times, Clock(60)), strict=True):
        alone = Matrix(linear_model(problem, draw)).solve(60).objective
        assert cost_function(problem, draw).mean(releases) == pytest.approx(alone)


def test_sensitivities_match_finite_differences_and_the_bounds_are_in_order():
    summary, tables = planned(line(10, 3), tardiness_cost=4)
    assert tables["Sensitivity"]["saving"].tolist() == pytest.approx(
        tables["Sensitivity"]["by_finite_difference"].tolist(), rel=0.05, abs=0.05
    )
    assert summary["jensen_bound"] < summary["foresight_bound_interval"][1] < summary["expected_cost"] * 1.02
    assert min(summary["gain_over_lead_times"], summary["gain_over_averages_interval"][0]) > 0
    assert tables["Trade-off"].query("policy == 'optimised'")["tardiness"].is_monotonic_decreasing


def test_the_checker_catches_each_rule():
    problem = load_problem(
        two_stations(
            ("1", 9, "B", None),
            ("2", 9, None, 5),
            ("3", 9, None, None),
            ("4", 9, None, None),
            columns="job due at_station earliest",
        ),
        "releases",
    )
    edited = table("job release", ("1", 3.0), ("2", 4.0), ("3", 2.0), ("9", 0.0))
    assert [breach.rule for breach in broken_rules(problem, edited)] == [
        "jobs",
        "at_station",
        "earliest",
        "sequence",
        "jobs",
    ]


@pytest.mark.parametrize(
    ("sheets", "said"),
    [
        (
            {"Stations": table("station time mtbf mttr", ("A", 5, 100, None))},
            "Stations, D2: mtbf is given without mttr",
        ),
        ({"Stations": table("station time", ("A", "normal(5)"))}, "Stations, B2: time:"),
        ({"Jobs": table("job due holding_cost", ("1", 5, -1))}, "Jobs, C2: holding_cost is negative"),
        ({"Jobs": table("job due at_station", ("1", 5, "C"))}, 'Jobs, C2: Stations has no station "C"'),
        ({"Jobs": table("job due at_station", ("1", 5, None), ("2", 5, "B"))}, "Jobs, C3: further down the line"),
        (
            {"Jobs": table("job due", ("1", "2027-03-01 10:00"))},
            "Jobs, B2: a clock time, with nothing to count it from",
        ),
    ],
)
def test_bad_input_names_the_cell(sheets, said):
    assert said in errors(two_stations(("1", 5)) | sheets)


def test_it_beats_the_papers_own_plan_on_common_draws():
    """Table 3 of the paper, whose cost is given there as 10,612 ± 327."""
    published = [
        10,
        39,
        93,
        183,
        205,
        234,
        305,
        342,
        379,
        412,
        508,
        524,
        596,
        658,
        712,
        743,
        792,
        822,
        858,
        899,
        947,
        983,
        1051,
        1100,
        1154,
    ]
    problem = load_problem(outside("cases", "circuit-line"), "releases", {"one_failure_per_job": "yes"})
    draws = problem.draw(np.random.default_rng(1), 50_000)
    objective = cost_function(problem, draws.work + draws.repairs)
    assert (
        objective.mean(solve(problem).times)
        < objective.mean(np.array(published, float))
        == pytest.approx(10_612, abs=327)
    )
