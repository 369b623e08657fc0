from dataclasses import replace

import numpy as np
import pytest
from helpers import errors, outcomes, outside, planned, table, warnings_of
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hedgeplan.flows import NoPlanError, load_problem, plan_untracked
from hedgeplan.models.numerics.solver import Matrix
from hedgeplan.models.options import Options
from hedgeplan.models.project import reference_model, solve
from hedgeplan.models.project.checker import broken_rules, departs_early
from hedgeplan.models.project.model import plan_within, shares_of
from hedgeplan.models.project.planner import Planner
from hedgeplan.models.project.solving import as_table
from hedgeplan.models.project.synthetic import random_project


def project(*rows, capacity=((None, 10),), **columns):
    """Rows are (activity, predecessors, min_duration, hours of the one resource)."""
    given = table("activity predecessors min_duration hours", *rows)
    return {
        "Activities": given.drop(columns="hours").assign(**columns),
        "Activity needs": given[["activity", "hours"]].assign(resource="R"),
        "Capacity": table("period hours", *capacity).assign(resource="R"),
    }


def test_variable_intensity_fills_the_capacity():
    """30 hours in three periods of 10, though no two activities fit side by side at full speed."""
    summary, _ = planned(project(*((name, None, 1, 7.5) for name in "ABCD")))
    assert (summary["expected_makespan"], summary["bound"], summary["status"]) == (3, 3, "optimal")


def test_milestones_take_no_time_and_a_last_remainder_may_be_small():
    tables = project(("A", None, 1, 21), ("M", "A", 0, 0), ("B", "M", 2, 2), min_share=0.4)
    summary, out = planned(tables)
    assert (summary["expected_makespan"], out["Activity dates"]["end"].tolist()) == (5, [3, 3, 5])


@pytest.mark.parametrize(("others", "unbroken"), [(0, 3), (10, 4)])
def test_an_unbroken_activity_waits_out_its_resources_stop_but_not_a_closed_plant(others, unbroken):
    capacity = table("resource period hours", ("R", None, 10), ("R", 2, 0), ("S", None, 10), ("S", 2, others))
    assert [
        planned(project(("A", None, 2, 20), interruptible=may) | {"Capacity": capacity})[0]["expected_makespan"]
        for may in ("yes", "no")
    ] == [3, unbroken]


def test_the_bound_sees_that_capacity_delays_a_bottleneck_activity():
    """25 hours take three periods before M and three after. No single stretch shows it: 51 hours would fit in six."""
    before, after = ([(name, first, 1, 12.5) for name in names] for first, names in ((None, "AB"), ("M", "CD")))
    problem = load_problem(project(*before, ("M", "A, B", 1, 1), *after), "project")
    assert Planner(problem, 0).bound(np.ones(5)) == 3 + 1 + 3


@pytest.mark.parametrize("seed", range(4))
def test_the_exact_model_finds_no_plan_under_the_bound(seed):
    tables = random_project(7, 0.4, 0.8, 2, seed)
    tables["Capacity"] = table("resource period hours", ("R1", None, 10), ("R2", None, 9), ("R1", 3, 25), ("R2", 8, 0))
    problem = load_problem(tables, "project")
    assert plan_within(problem, np.ones(7), Planner(problem, 0).bound(np.ones(7)) - 1, 60) == (None, True)


def test_the_rounding_method():
    """A triangle on 0.75 to 1.25, in five intervals. Each stands at the centroid of its part."""
    scenarios = load_problem(project(("A", None, 4, 4), work_factor="triangular(0.75, 1, 1.25)"), "project").scenarios(
        np.random.default_rng(0), 25
    )
    assert scenarios.factors[:, 0] == pytest.approx([49 / 60, 163 / 180, 1, 197 / 180, 71 / 60], abs=1e-4)
    assert scenarios.chances == pytest.approx([0.08, 0.24, 0.36, 0.24, 0.08])


def test_finishing_chances_follow_the_work():
    summary, tables = planned(project(("A", None, 1, 1), ("B", "A", 2, 2), work_factor=[1, "discrete(1: 0.7, 2: 0.3)"]))
    assert (summary["expected_makespan"], summary["safe_makespan"]) == (pytest.approx(0.7 * 3 + 0.3 * 5), 5)
    assert tables["Finish chances"]["probability"].tolist() == pytest.approx([0.7, 0.7, 1])


@pytest.mark.parametrize(("work", "certain"), [(1, True), ("discrete(1: 0.7, 2: 0.3)", False)])
def test_only_certain_work_gets_a_firm_bound_and_no_chances(work, certain):
    """One scenario of uncertain work bounds that scenario alone."""
    shown = outcomes(project(("A", None, 1, 1), ("B", "A", 2, 2), work_factor=[1, work]), scenarios=1)["project"]
    assert shown.summary["scenarios"] == 1
    assert ("No plan is shorter than" in [figure.label for figure in shown.figures]) == certain
    assert ("Chance of finishing" in [chart.title for chart in shown.charts]) != certain


def test_work_is_learned_from_history():
    history = table("activity planned_hours actual_hours", *[("A", 10, 15)] * 6)
    assert planned(project(("A", None, 4, 4)) | {"Activity history": history})[0]["expected_makespan"] == 6


@pytest.mark.parametrize("seed", range(3))
def test_the_exact_model_never_looks_ahead_and_the_default_matches_it(seed):
    tables = random_project(5, 0.5, 0.75, seed=seed)
    tables["Activities"] = tables["Activities"].assign(
        min_duration=lambda rows: rows["min_duration"] % 3 + 1,
        work_factor=[1, 1, 1, "discrete(0.6, 1.7)", "discrete(1, 1.5)"],
    )
    tables["Activity needs"]["hours"] = 7 * tables["Activities"]["min_duration"]
    problem = load_problem(tables, "project")
    model = reference_model(problem)
    optimum = Matrix(model).solve(100)
    baseline = as_table(problem, shares_of(model.baseline, 5, 60))
    assert baseline.query("activity in ['A4', 'A5']")["period"].min() > 1
    assert not [
        breach
        for revision in model.revision.values()
        for breach in departs_early(problem, baseline, as_table(problem, shares_of(revision, 5, 60)))
    ]
    found, exact = solve(problem), solve(replace(problem, method="exact"))
    assert optimum.optimal
    assert found.bound - 1e-6 <= optimum.objective == pytest.approx(exact.model_makespan)
    assert found.model_makespan == pytest.approx(optimum.objective, rel=0.005)


@pytest.mark.thorough
def test_an_exact_method_that_is_not_run_is_reported(tmp_path):
    """100 activities in 40 scenarios pass the 60,000 cells at 15 periods."""
    settings = {"project_method": "exact", "scenarios": 40, "time_limit": 2}
    record = plan_untracked(random_project(100, 0.05, 0.25, resources=4), tmp_path, settings=settings)
    summary = record["project"]["summary"]
    assert summary["model_makespan"] > summary["model_bound"] > 15
    assert (
        sum("project_method" in line and "too large for the exact method" in line for line in record["warnings"]) == 1
    )


@settings(max_examples=10)
@given(st.integers(0, 1000))
@example(56)  # less work would fit under the least share
@example(281)  # an unbroken activity meets the shutdown
@pytest.mark.thorough
def test_any_mix_of_rules_gives_plans_that_the_checker_passes(seed):
    rng, tables = np.random.default_rng(seed), random_project(40, 0.2, 0.5, 2, seed)
    tables["Activities"] = tables["Activities"].assign(
        interruptible=rng.choice(["yes", "no"], 40), min_share=rng.choice([0, 0.05, 1], 40)
    )
    tables["Capacity"] = table("resource period hours", ("R1", None, 10), ("R2", None, 12), ("R1", 9, 0), ("R2", 20, 4))
    problem = load_problem(tables, "project")
    result = solve(problem, Options(scenarios=3, time_limit=0.5))
    assert broken_rules(problem, result.baseline) == []
    assert result.bound <= result.model_makespan


@pytest.mark.parametrize(
    ("rows", "rule"),
    [
        ([("A", 1, 0.5), ("B", 3, 1)], "all the work"),
        ([("A", 1, 0.6), ("A", 2, 0.4), ("B", 3, 1)], "min_duration"),
        ([("A", 1, 0.01), ("A", 2, 0.5), ("A", 3, 0.49), ("B", 4, 1)], "min_share"),
        ([("A", 1, 0.5), ("A", 3, 0.5), ("B", 4, 1)], "interruptible"),
        ([("A", 1, 0.5), ("A", 2, 0.5), ("B", 2, 1)], "predecessors"),
        ([("A", 1, 0.5), ("A", 2, 0.5), ("B", 5, 1)], "capacity"),
    ],
)
def test_the_checker_catches_each_rule(rows, rule):
    problem = load_problem(
        project(("A", None, 2, 2), ("B", "A", 1, 5), capacity=[(None, 10), (5, 4)], interruptible="no"), "project"
    )
    assert [breach.rule for breach in broken_rules(problem, table("activity period share", *rows))] == [rule]


def test_bad_input_is_spelled_out():
    assert "in a circle: A → B → C → A" in errors(project(("A", "C", 1, 1), ("B", "A", 1, 1), ("C", "B", 1, 1)))
    assert 'Activities, B2: Activities has no activity "Z"' in errors(project(("A", "Z", 1, 1)))
    assert "Activity needs, C2: R has no capacity in any period" in errors(
        project(("A", None, 1, 1), capacity=[(None, 0)])
    )
    assert "min_share of these hours is more than any period has" in errors(
        project(("A", None, 1, 1000), min_share=0.05)
    )
    assert "a milestone uses no capacity" in warnings_of(project(("A", None, 1, 1), ("M", "A", 0, 5)))
    with pytest.raises(NoPlanError, match="Capacity end before the project can"):
        planned(project(("A", None, 3, 3), capacity=[(1, 10), (2, 10)]))


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_patterson_file(tmp_path, encoding):
    """Two activities of 2 and 3 periods that cannot overlap."""
    (tmp_path / "two.rcp").write_text("4 1\n5\n0 0 2 2 3\n2 3 1 4\n3 3 1 4\n0 0 0\n", encoding)
    assert planned(tmp_path / "two.rcp")[0]["expected_makespan"] == 5
    (tmp_path / "two.rcp").write_text("4 1\n5\n0 0 2")
    assert "not a whole Patterson file" in errors(tmp_path / "two.rcp")


@pytest.mark.parametrize(
    ("name", "optimum"),
    {"j301_1": 43, "j305_1": 53, "j3018_1": 53, "j3022_1": 42, "j3027_1": 43, "j3048_1": 63}.items(),
)
@pytest.mark.thorough
def test_psplib_optima(name, optimum):
    assert (
        solve(load_problem(outside("cases", "projects", f"{name}.sm"), "project"), Options(time_limit=5)).model_makespan
        == optimum
    )
