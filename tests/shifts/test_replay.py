"""Spells, drift and long stops, and how a plant's own history sets them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import march, planned, steady_plant, table
from scipy.stats import norm

from hedgeplan.flows import load_problem
from hedgeplan.models.forecasts.rates_fit import fit_rates
from hedgeplan.models.forecasts.scores import crps, inside_interval
from hedgeplan.models.forecasts.spells import Spells, fit_spells
from hedgeplan.models.forecasts.up_time_fit import fit_up_time
from hedgeplan.models.shifts.results.calibration import forecast_scores
from hedgeplan.models.shifts.results.forecast_checks import far_from_the_log


def up_time_of(shares):
    """`shares` is [machine, shift], five shifts to a week."""
    machine, turn = np.indices(shares.shape).reshape(2, -1)
    shifts = {"machine": machine, "crew": 0, "weeks_ago": (turn.max() - turn) // 5, "share": shares.ravel()}
    return fit_up_time(pd.DataFrame(shifts), (len(shares), 1), 8, None)


def test_crps_is_the_normals_closed_form_and_a_points_plain_error():
    drawn, z = norm.ppf((np.arange(4000) + 0.5) / 4000)[:, None], np.array([1.3])
    assert crps(drawn, z) == pytest.approx(z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5, rel=1e-3)
    assert crps(np.full((9, 1), 5.0), np.array([7.0])) == pytest.approx(2)
    assert inside_interval(np.hstack([drawn, drawn]), np.array([1.2, 1.3])).tolist() == [1, 0]


def test_scores_are_totals_over_totals():
    rows = [
        ("Bayesian", 110, 100, 1, 6),
        ("Bayesian", 310, 300, 0, 14),
        ("empirical", 90, 100, 1, 10),
        ("empirical", 270, 300, 1, 30),
    ]
    scores = forecast_scores(table("method forecast actual inside_interval crps", *rows).assign(forecast_of="output"))
    assert scores[["inside_share", "bias", "crps", "crps_over_empirical"]].to_numpy() == pytest.approx(
        np.array([[0.5, 0.05, 0.05, 0.5], [1, -0.1, 0.1, 1]])
    )


@pytest.mark.parametrize("plant_wide", [0.0, 0.8])
def test_bad_weeks_are_found_and_whether_they_hit_the_whole_plant(plant_wide):
    machine, turn = np.indices((6, 1000)).reshape(2, -1)
    noise = Spells(0.3, plant_wide).noise(np.random.default_rng(0), 1, machine, turn // 5)[0]
    found = fit_spells(machine, machine, turn // 5, noise.astype(float))
    assert (found.weekly, found.plant_wide) == (pytest.approx(0.3, abs=0.05), pytest.approx(plant_wide, abs=0.12))


def test_drift_spreads_the_month_and_leaves_the_shift_alone():
    """With correlation r, the mean of n shifts has 1/n + (1 - 1/n) r of one shift's variance."""
    up_time = up_time_of(np.random.default_rng(0).binomial(8, 0.6, (1, 3000)) / 8)
    drawn = replace(up_time, drift=0.5, spells=Spells()).draw(np.random.default_rng(1), 20_000, 20)[:, 0, 0]
    assert drawn.mean() == pytest.approx(0.6, abs=0.015)
    assert drawn.mean(1).var() / drawn.var() == pytest.approx(1 / 20 + 19 / 20 * 0.25, rel=0.06)


def test_a_plant_whose_months_differ_gets_wide_intervals_and_a_steady_one_does_not():
    rng = np.random.default_rng(0)
    levels = np.clip(0.6 + 0.12 * rng.standard_normal((30, 13)), 0.1, 0.95)
    for level, spread in ((levels, np.hypot(0.12, 0.04)), (np.full(levels.shape, 0.6), (0.24 / 8 / 20) ** 0.5)):
        shares = rng.binomial(8, level.repeat(20, axis=1)) / 8
        up_time = up_time_of(shares[:, :-20])
        months = up_time.draw(rng, 1000, 20)[:, :, 0].mean(-1)
        assert months.std(0).mean() == pytest.approx(spread, rel=0.25)
        assert (up_time.record.outcomes, up_time.record.held) == (300, pytest.approx(0.8, abs=0.08))


def test_the_replay_forgets_sooner_where_levels_wander():
    rng = np.random.default_rng(0)
    wandering = 0.55 + 0.3 * np.sin(np.arange(260) / 40 + rng.uniform(0, 6, (12, 1)))
    weights = [up_time_of(rng.binomial(8, level) / 8).record.weights for level in (wandering, 0.55 + 0 * wandering)]
    assert weights[0][1] < 0.1 < weights[1][1]
    assert weights[0][2] > weights[1][2]


def test_a_stop_at_the_end_of_the_log_may_go_on_unless_downtime_ends_it():
    plant = steady_plant(("P", 5, 100), makes=[("M1", "P"), ("M2", "P")])
    log = plant["Shift log"]
    log.loc[[*range(5, 11), *range(20, 28), *range(37, 40)], ["up_hours", "quantity"]] = 0

    def down_at_the_start(tables):
        problem = load_problem(tables, "shifts")
        first = np.flatnonzero(problem.plant.timeline.slots["machine"] == 0)[0]
        return (problem.draw(np.random.default_rng(0), 500).up[:, first] == 0).mean()

    assert down_at_the_start(plant) > 0.6
    assert down_at_the_start(plant | {"Downtime": table("date machine", (march(1), "M1"))}) < 0.2


def test_the_plan_says_how_often_its_intervals_held():
    plant = steady_plant(("P", 5, 100), makes=[("M1", "P"), ("M2", "P")])
    plant["Shift log"]["quantity"] = np.random.default_rng(0).poisson(80, 80)
    summary = planned(plant)[0]
    assert (summary["output_forecasts_replayed"], summary["up_time_intervals_held"]) == (6, None)  # 3 fortnights of 2
    assert summary["output_intervals_held"] >= 0.5


def test_a_forecast_far_from_the_last_weeks_is_named():
    plant = steady_plant(("P", 5, 100))
    log = plant["Shift log"]
    log["quantity"] = np.where(log["date"] >= "2027-01-28", 40, 80)
    assert far_from_the_log(load_problem(plant, "shifts")) == []
    [remark] = far_from_the_log(load_problem(plant, "shifts", {"memory_months": 100}))
    assert "the rate of P on M1" in remark.cause


def rates_of(speeds):
    """`speeds` is [machine, day], for one product."""
    machine, day = np.indices(speeds.shape).reshape(2, -1)
    cells = {"product": 0, "crew": 0, "standard": np.nan}
    runs = pd.DataFrame(
        cells | {"machine": machine, "rate": speeds.ravel(), "length": 1.0, "weeks_ago": (day.max() - day) // 7}
    )
    return fit_rates(runs, pd.DataFrame(cells | {"machine": range(len(speeds))}), (1, len(speeds)), None)


def test_a_decline_is_followed_and_is_not_taken_for_noise():
    """The rate falls by 0.2% a day, so that next month's mean is 1000 × exp(-0.002 × 415)."""
    rng = np.random.default_rng(0)
    rates = rates_of(1000 * np.exp(-0.002 * np.arange(400)) * rng.normal(1, 0.05, (3, 400)))
    assert rates.mean == pytest.approx(1000 * np.exp(-0.83), rel=0.03)
    assert rates.noise.sd[0] == pytest.approx(0.05, rel=0.15)
    assert np.sqrt(rates.log_variance).max() < 0.03


def test_a_single_step_is_not_carried_on_as_a_trend():
    speeds = np.where(np.arange(300) < 150, 100, 70) * np.random.default_rng(0).normal(1, 0.05, (1, 300))
    assert rates_of(speeds).mean == pytest.approx(70, rel=0.03)


def test_a_long_steady_log_overrules_the_prior_drift():
    """The prior alone would move a month's level by over a tenth of a shift's spread."""
    assert up_time_of(np.random.default_rng(0).binomial(8, 0.7, (20, 400)) / 8).drift < 0.07
