from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import steady_plant, table

from hedgeplan.flows import load_problem
from hedgeplan.models.forecasts.pooling import Effect, Pool
from hedgeplan.models.forecasts.rate_noise import RateNoise, fit_rate_noise
from hedgeplan.models.forecasts.rates_fit import as_runs
from hedgeplan.models.forecasts.up_time_fit import fit_up_time
from hedgeplan.models.shifts.results.calibration import calibration
from hedgeplan.models.shifts.results.forecast_checks import changed_machines, poor_fit_last_month
from hedgeplan.models.shifts.synthetic import SyntheticPlant


def up_time_of(shares, memory_months=None):
    weeks_ago = np.arange(len(shares))[::-1] // 5
    return fit_up_time(
        pd.DataFrame({"machine": 0, "crew": 0, "weeks_ago": weeks_ago, "share": shares}), (1, 1), 8, memory_months
    )


def test_fractional_hours_are_not_rounded_up():
    assert 8 * up_time_of([6.1 / 8] * 200).mean[0, 0] == pytest.approx(6.1, abs=0.01)


def test_what_never_happened_still_can():
    assert 0 < up_time_of([1.0] * 60).chances[0, 0, 0] < 0.01


def test_shifts_of_one_month_share_their_chances():
    """The variance of a Dirichlet-multinomial mean is that of independent shifts times (n + a) / (1 + a)."""
    up_time = replace(up_time_of([0.0, 1.0] * 5, memory_months=1e9), drift=0.0)
    months, strength = up_time.draw(np.random.default_rng(0), 40_000, 20)[:, 0, 0].mean(1), up_time.counts.sum()
    assert months.var() == pytest.approx(up_time.variance[0, 0] / 20 * (20 + strength) / (1 + strength), rel=0.03)


def test_a_step_is_followed_and_a_steady_machine_is_not_forgotten():
    rng = np.random.default_rng(1)
    before, after = rng.binomial(8, 0.85, 80) / 8, rng.binomial(8, 0.5, 15) / 8
    assert up_time_of(np.r_[before, after]).mean[0, 0] == pytest.approx(
        after.mean(), abs=0.05
    )  # the average of all is near 0.8
    assert up_time_of(before).memory.months[0] > 0.7 * 16 / 4.35


def test_memory_months_sets_the_fade():
    assert up_time_of([1.0] * 70, memory_months=3).memory.weights[0] == pytest.approx(
        np.exp(-13 / (3 * 4.348)), rel=1e-3
    )


def test_a_machine_that_slowed_is_forecast_at_its_new_speed():
    plant = steady_plant(("P", 5, 1), makes=[("M1", "P"), ("M1", "Q")], crews="ABC")
    log = plant["Shift log"]
    log["quantity"] = np.where(log["date"] >= "2027-02-08", 56, 80) * np.random.default_rng(0).normal(1, 0.05, len(log))
    problem = load_problem(plant, "shifts")
    assert problem.rate.mean() == pytest.approx(7, rel=0.05)  # the average of all is 8.9
    assert changed_machines(problem)["change_in"].tolist() == ["speed"]


def test_pooling_is_the_textbook_shrinkage():
    """One reading of 2 with variance 1, under a prior of variance 4: mean 1.6, variance 0.8. Unseen: 0 and 4."""
    pool = Pool.of([Effect(np.array([0, 0, 1]), 2.0)], np.array([2.0]), np.array([1.0]))
    assert pool.means()[1] == pytest.approx([1.6, 0])
    assert pool.variances() == pytest.approx([0.8, 4])
    assert pool.errors(np.random.default_rng(0), 20_000).var(0) == pytest.approx([0.8, 4], rel=0.04)


def test_an_unseen_product_gets_its_standard_at_the_plants_efficiency():
    """Every known product runs at 10 against a standard of 12.5, so a standard of 50 means about 40."""
    known = [f"P{n}" for n in range(8)]
    routings = table("product machine rate", *((product, "M1", 12.5) for product in known), ("New", "M1", 50))
    problem = load_problem(
        steady_plant(("New", 5, 1), ("P0", 5, 1), makes=[("M1", p) for p in known], Routings=routings), "shifts"
    )
    assert problem.rate[:, 0] == pytest.approx([40, 10], rel=0.02)
    assert problem.rates.log_variance[0] > problem.rates.log_variance[1]


def test_rate_noise_has_student_tails():
    """With 5 degrees of freedom, 5% lie beyond 2.571."""
    rng = np.random.default_rng(0)
    noise = RateNoise(np.ones(1), np.array([5.0]), 0, np.ones(1)).draw_sd(rng, 100_000)[:, 0] * rng.standard_normal(
        100_000
    )
    assert (np.abs(noise) > 2.571).mean() == pytest.approx(0.05, abs=0.003)


@pytest.mark.parametrize("power", [0, 1])
def test_short_runs_are_learned_to_be_noisier_or_not(power):
    rng = np.random.default_rng(0)
    length = rng.integers(1, 9, 3000) / 8
    runs = pd.DataFrame({"product": 0, "machine": np.arange(3000) % 50, "crew": 0, "length": length})
    rate = 10 * (1 + 0.1 * rng.standard_normal(3000) / length ** (power / 2))
    noise = fit_rate_noise(as_runs(runs.assign(rate=rate, weeks_ago=0)), (1, 50))
    assert (noise.short_run_power, noise.sd[0]) == (power, pytest.approx(0.1, rel=0.05))


@pytest.mark.slow
def test_eighty_percent_intervals_hold_about_eighty_percent():
    checks = []
    for seed in range(10):
        plant = SyntheticPlant(seed, products=14, machines=6)
        tables = plant.tables()
        later = load_problem(
            tables | {"Shift log": plant.log(pd.Timestamp("2027-03-01"), pd.Timestamp("2027-04-01"))}, "shifts"
        )
        checks.append(calibration(load_problem(tables, "shifts"), later.plant.history, np.random.default_rng(seed)))
    held = pd.concat(checks).groupby("forecast_of")["inside_interval"].mean()
    assert held.between(0.73, 0.87).all(), held  # 180 up-times: two standard errors are 0.06


@pytest.mark.parametrize(("worn_up_time", "warned"), [(0.6, True), (1.0, False)])
def test_a_month_that_fails_the_fit_check_is_named(worn_up_time, warned):
    plant = load_problem(SyntheticPlant(products=12, worn_up_time=worn_up_time, worn_weeks=4).tables(), "shifts").plant
    remarks = poor_fit_last_month(plant, np.random.default_rng(0))
    assert ["Lathe 3" in remark.cause for remark in remarks] == [True] * warned


def test_long_stops_are_told_from_single_lost_shifts():
    """Six stops of 5 shifts in 300: a tenth of the time, so a month of 50 varies far more than single shifts would."""
    stopped, scattered = up_time_of(([1.0] * 45 + [0.0] * 5) * 6), up_time_of(([1.0] * 9 + [0.0]) * 30)
    assert (stopped.long_stops.mean_length, scattered.long_stops) == (5, None)
    assert stopped.mean[0, 0] == pytest.approx(0.9, abs=0.01)
    months = [up.draw(np.random.default_rng(0), 4000, 200)[:, 0, 0] for up in (stopped, scattered)]
    assert months[0].mean() == pytest.approx(0.9, abs=0.012)
    assert months[0][:, :50].mean(1).var() > 3 * months[1][:, :50].mean(1).var()
