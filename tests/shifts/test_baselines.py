import threading
from unittest.mock import patch

import numpy as np
import pytest
from helpers import steady_plant

from hedgeplan.flows import load_problem
from hedgeplan.models.numerics import clock
from hedgeplan.models.numerics.threads import BackgroundJobs
from hedgeplan.models.options import Options
from hedgeplan.models.shifts import baselines
from hedgeplan.models.shifts.evaluation import sample
from hedgeplan.models.shifts.floor import tuning
from hedgeplan.models.shifts.floor.lines import no_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.solving import solving_draws
from hedgeplan.models.shifts.synthetic import packing_example

OPTIONS = Options(scenarios=32)


@pytest.fixture(scope="module")
def problem():
    return load_problem(steady_plant(("P", 3, 900), ("P", 12, 700)), "shifts")


def solved(problem, expected_seconds):
    """With a search that seems to need so long. Also says whether a baseline began before the search was over."""
    began, seen, search = threading.Event(), [], baselines.search

    def watched(*arguments, **named):
        if not named:  # a plan on averages
            began.set()
            return search(*arguments)
        result = search(*arguments, **named)
        seen.append(began.wait(60 if expected_seconds < 1 else 0.2))
        return result

    with (
        patch.object(clock.Pace, "expected_seconds", return_value=expected_seconds),
        patch.object(baselines, "search", watched),
    ):
        return *baselines.solve_with_baselines(problem, OPTIONS, sample(problem, OPTIONS)), *seen


def test_baselines_wait_for_a_search_that_needs_its_time_and_come_out_the_same(problem):
    (plan, beside, overlapped), (same_plan, after, overlapped_too) = (solved(problem, own) for own in (0, 30))
    assert (overlapped, overlapped_too) == (True, False)
    assert plan.run_list.equals(same_plan.run_list)
    assert (beside.bound, beside.gains(np.zeros(1500))) == (after.bound, after.gains(np.zeros(1500)))
    assert list(after.on_averages) == ["averages", "padded_averages"]


def test_one_plan_on_averages_that_is_cut_short_withdraws_both(problem):
    with patch.object(baselines, "plan_on_averages", lambda *given: None if given[-1] else no_lines()):
        assert baselines.solve_with_baselines(problem, OPTIONS, sample(problem, OPTIONS))[1].on_averages == {}


def test_the_pace_leaves_out_what_came_before_the_first_report():
    """10 s of setting up, then 2 s for a fifth: the last 70% takes 7 s more."""
    with patch.object(clock.WORKING_TIME, "now", side_effect=[100, 110, 112]):
        pace = clock.Pace()
        assert [pace.expected_seconds(0.1), pace.expected_seconds(0.3)] == [np.inf, pytest.approx(19)]


def test_jobs_that_have_not_begun_are_dropped_after_an_error():
    ran, running, released = [], threading.Event(), threading.Timer(0.3, lambda: None)

    def fail():
        with BackgroundJobs() as jobs:
            jobs.add("first", lambda: (running.set(), released.finished.wait(), ran.append("first")))
            jobs.start(1)
            jobs.add("second", lambda: ran.append("second"))
            running.wait()
            released.start()
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    assert ran == ["first"]


def test_a_background_job_s_error_reaches_whoever_wants_the_answers():
    with BackgroundJobs() as jobs, pytest.raises(ZeroDivisionError):
        jobs.start(1)
        jobs.add("faulty", lambda: 1 / 0)
        jobs.answers()


@pytest.mark.thorough
def test_giving_up_on_poor_habits_early_finds_the_same_supervisor():
    problem = load_problem(packing_example().tables, "shifts")
    arguments = Simulator(problem), no_lines(), solving_draws(problem, OPTIONS), 0
    with patch.object(tuning, "DRAWS_AT_A_TIME", tuning.DRAWS):
        on_all_draws = tuning.tuned_supervisor(*arguments)
    assert tuning.tuned_supervisor(*arguments) == on_all_draws != tuning.USUAL
