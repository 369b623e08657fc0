import datetime as dt
import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import errors, planned, table

from hedgeplan.flows import load_problem
from hedgeplan.models.appointments import reference_model, solve
from hedgeplan.models.appointments.checker import broken_rules
from hedgeplan.models.appointments.queue import cost_function
from hedgeplan.models.forecasts.samples import pooled_durations
from hedgeplan.models.numerics.solver import Matrix
from hedgeplan.models.options import Options


def alike(count, duration, **columns):
    return {"Appointments": pd.DataFrame({"appointment": range(count), "duration": duration, **columns})}


def test_two_jobs_are_a_newsvendor():
    """(3.10): the allowance is the 3/4 quantile, and the cost 3 × 1/16 + 9/16."""
    summary, tables = planned(alike(2, "uniform(0, 2)"), waiting_cost=3)
    assert tables["Appointment times"]["start"].tolist() == pytest.approx([0, 1.5], abs=0.005)
    assert [summary[key] for key in ("bound", "expected_cost", "upper_bound")] == pytest.approx([0.75] * 3, abs=0.004)


@pytest.mark.parametrize(
    ("count", "duration", "settings", "low", "high"),
    [
        (7, "uniform(0, 2)", {"idle_cost": 9, "waiting_cost": 1}, 8.963, 9.985),
        (7, "uniform(0, 2)", {"idle_cost": 5, "waiting_cost": 5, "overtime_cost": 5, "day_length": 7}, 24.225, 26.457),
        (7, "normal(5, 1)", {"idle_cost": 1, "waiting_cost": 9}, 10.602, 11.540),
        (5, "uniform(1.775, 4.225)", {"idle_cost": 5, "waiting_cost": 5}, 0, 13.323),
    ],
    ids=["table 3.2", "table 3.3", "table 3.5", "table 3.6"],
)
def test_inside_the_thesis_bounds_and_our_own(count, duration, settings, low, high):
    summary, _ = planned(alike(count, duration), **settings)
    assert low <= summary["expected_cost"] <= high
    assert 0.95 * summary["expected_cost"] < summary["bound"] <= summary["expected_cost_interval"][1]
    assert summary["expected_cost_interval"][0] <= summary["upper_bound"]


def test_a_long_list_beats_every_rule_and_gets_a_statistical_bound():
    """Table 3.7: the better heuristic costs 89.79, SJB 94.4 and mean spacing 177."""
    summary, tables = planned(alike(19, "normal(5, 1)"), waiting_cost=5, idle_cost=5)
    costs = tables["Alternatives"].set_index("method")["cost"]
    assert (costs.idxmin(), summary["bound_kind"]) == ("this plan", "statistical")
    assert 0.99 * costs.min() < summary["bound"] < costs.min() < 89.79
    assert [costs["sequential Jensen (SJB)"], costs["mean spacing"]] == pytest.approx([94.4, 177], rel=0.03)


@pytest.mark.parametrize("duration", ["gamma(3, 1)", "discrete(1, 2, 6)"])
def test_the_gradient_path_agrees_with_the_lp_on_the_same_draws(duration):
    problem = load_problem(alike(6, duration, no_show=0.1), "appointments", {"day_length": 18, "overtime_cost": 2})
    options = Options(scenarios=400)
    assert solve(problem, options).sample_cost == pytest.approx(
        Matrix(reference_model(problem, options)).solve(60).objective, rel=1e-3
    )


def test_rising_idle_costs_are_judged_truly_and_not_by_the_lp():
    problem, options = (
        load_problem(alike(3, "uniform(0, 2)", idle_cost=[0, 0.1, 20]), "appointments"),
        Options(scenarios=2000),
    )
    result = solve(problem, options)
    objective = cost_function(problem.sessions[0], problem.sessions[0].draw(np.random.default_rng(0), 20_000))
    by_grid = min(
        objective.mean(np.array([0, a, b]))
        for a, b in itertools.combinations_with_replacement(np.linspace(0, 3, 31), 2)
    )
    assert objective.mean(result.starts[0]) <= by_grid * 1.005
    assert Matrix(reference_model(problem, options)).solve(60).objective < 0.9 * result.sample_cost


def test_likely_no_shows_are_double_booked():
    """Booked together, the second waits 10 in 0.4 × 0.4 of days; booked apart, the room idles 10 in 0.6."""
    summary, tables = planned(alike(2, 10, no_show=0.6))
    assert (tables["Appointment times"]["start"][1], summary["expected_cost"]) == pytest.approx((0, 1.6), abs=0.02)


def test_lists_are_planned_alone_on_slots_and_on_the_clock():
    times = planned(alike(4, "normal(21, 1)", list=["X", "Y", "X", "Y"]), round_to=5, start="08:30")[1][
        "Appointment times"
    ]
    assert times[["list", "start", "clock_time"]].to_numpy().tolist() == [
        [room, start, dt.time(8, 30 + start)] for room in "XY" for start in (0, 20)
    ]


@pytest.mark.parametrize("count", [3, 7])
def test_resequencing_puts_the_unpredictable_last(count):
    summary, tables = planned(alike(count, ["exponential(10)", *[10] * (count - 1)]), resequence="yes")
    assert (tables["Appointment times"]["appointment"].iloc[-1], summary["expected_cost"]) == (
        "0",
        pytest.approx(0, abs=0.05),
    )


def test_history_keeps_its_skew_lends_it_to_thin_kinds_and_may_have_no_spread():
    common = np.random.default_rng(0).lognormal(3, 0.5, 2000)
    learned = pooled_durations(
        pd.Series([*common, 100, *[30] * 5]), pd.Series(["common"] * 2000 + ["rare"] + ["fixed"] * 5)
    )
    assert (learned["common"].mean, learned["common"].quantile(np.array(0.5))) == pytest.approx(
        (common.mean(), np.median(common)), rel=0.01
    )
    assert learned["rare"].mean == pytest.approx(100)
    assert learned["rare"].sd > 100 * common.std() / common.mean()
    assert learned["fixed"].is_certain


def test_the_checker_catches_each_rule():
    problem = load_problem(alike(3, 10), "appointments", {"round_to": 5})
    edited = table("appointment start", ("0", 10.0), ("1", 7.0), ("9", 0.0))
    assert [breach.rule for breach in broken_rules(problem, edited)] == [
        "resequence",
        "round_to",
        "appointments",
        "appointments",
    ]


def test_bad_input_names_the_cell():
    history = {"Durations": table("kind duration", ("Review", 5))}
    assert 'Appointments, B2: Durations has no kind "Reviw". Did you mean Review?' in errors(
        {"Appointments": table("appointment kind", (1, "Reviw"))} | history
    )
    assert "Appointments, C2: waiting_cost is negative" in errors(alike(1, 5, waiting_cost=-1))
    assert "Appointments, B3: neither a duration nor a kind" in errors(alike(2, [5, None]))
