"""What releases and appointments claim, against arithmetic."""

import datetime as dt

import numpy as np
import pytest
from helpers import march, planned, table, warnings_of

from hedgeplan.flows import load_problem


def line(time, *dues, **columns):
    return {
        "Stations": table("station time", ("S", time)).assign(**columns),
        "Jobs": table("job due", *enumerate(dues)),
    }


@pytest.mark.parametrize(
    ("due", "minutes"),
    [(march(1), 960), ("2027-03-01", 960), (dt.datetime(2027, 3, 2), 2400), ("2027-03-02 00:00", 960)],
)
def test_a_due_date_with_no_time_means_its_end(due, minutes):
    assert load_problem(line(60, due), "releases", {"start": "2027-03-01 08:00"}).due[0] == minutes


def test_foresight_costs_the_mean_time_however_dear_lateness_is():
    summary, _ = planned(line("exponential(8)", 500), tardiness_cost=5000, scenarios=4000)
    low, high = summary["foresight_bound_interval"]
    assert low - 0.2 <= 8 <= high + 0.2
    assert high - low < 2


def test_a_faster_station_with_fixed_times_lets_the_releases_move():
    """Three jobs are due at once, so they are held for 10, 20 and 30."""
    changes = planned(line(10, 100, 100, 100), tardiness_cost=50)[1]["Sensitivity"]
    assert changes["saving"][0] == pytest.approx(0.6, rel=1e-3)


@pytest.mark.parametrize("waiting_cost", [1, 300, 1e5])
def test_guaranteed_bounds_hold_far_into_the_tail(waiting_cost):
    """For two exponential durations of mean m, the best cost is m ln(1 + the waiting cost)."""
    tables = {"Appointments": table("appointment duration", ("A", "exponential(15)"), ("B", "exponential(15)"))}
    summary, best = planned(tables, waiting_cost=waiting_cost)[0], 15 * np.log1p(waiting_cost)
    assert 0.995 * best <= summary["bound"] <= best <= summary["upper_bound"]


def test_a_wild_duration_is_set_aside_but_a_long_tail_is_not():
    def said(*durations):
        past = table("kind duration", *(("Scan", minutes) for minutes in durations), ("Scann", 20))
        return warnings_of({"Appointments": table("appointment kind", ("A", "Scan")), "Durations": past})

    assert "Durations, B22: over 8 times the kind's usual duration; set aside" in said(*range(10, 30), 900)
    assert "set aside" not in said(*np.random.default_rng(0).lognormal(3, 1, 300))
    assert "Did you mean Scan?" in said(*range(10, 30))


def test_jobs_are_done_by_their_safe_finish_9_times_in_10():
    """A skewed station, then an even one, simulated here from the published releases."""
    tables = line("exponential(10)", 40, 55, 60, 90)
    tables["Stations"] = table("station time", ("S", "exponential(10)"), ("T", "uniform(2, 12)"))
    jobs, rng, count = planned(tables)[1]["Releases"], np.random.default_rng(5), 100_000
    first = second = np.zeros(count)
    for job in jobs.itertuples():
        first = np.maximum(first, job.release) + rng.exponential(10, count)
        second = np.maximum(second, first) + rng.uniform(2, 12, count)
        assert (second <= job.safe_finish).mean() == pytest.approx(0.9, abs=0.01)
        assert (second > job.due).mean() == pytest.approx(job.late_probability, abs=0.01)


def test_a_long_wait_and_the_safe_end_are_passed_1_time_in_10():
    means, rng, count = [15, 40, 10, 25], np.random.default_rng(5), 100_000
    tables = {"Appointments": table("appointment duration", *((f"A{m}", f"exponential({m})") for m in means))}
    published, free = planned(tables)[1], np.zeros(count)
    for visit in published["Appointment times"].itertuples():
        waits = np.maximum(free - visit.start, 0)
        assert (waits > visit.long_wait).mean() == pytest.approx(0.1 if visit.start else 0, abs=0.01)
        free = visit.start + waits + rng.exponential(int(visit.appointment[1:]), count)
    assert (free <= published["Lists"]["safe_end"][0]).mean() == pytest.approx(0.9, abs=0.01)
