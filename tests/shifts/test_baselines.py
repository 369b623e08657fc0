import math
from unittest.mock import patch

import pytest
from helpers import steady_plant

from hedgeplan.flows import load_problem
from hedgeplan.models.options import Options
from hedgeplan.models.shifts import baselines, solve
from hedgeplan.models.shifts.evaluation import sample
from hedgeplan.models.shifts.floor import tuning
from hedgeplan.models.shifts.floor.lines import no_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.solving import solving_draws
from hedgeplan.models.shifts.synthetic import packing_example

OPTIONS = Options(scenarios=32)


@pytest.fixture(scope="module")
def given():
    problem = load_problem(steady_plant(("P", 3, 900), ("P", 12, 700)), "shifts")
    return Simulator(problem), solve(problem, OPTIONS), sample(problem, OPTIONS)


def test_the_plans_on_averages_are_searched_at_the_plans_own_prices(given):
    with patch.object(baselines, "search", wraps=baselines.search) as search:
        rivals = baselines.baselines(*given, OPTIONS).rivals
    assert list(rivals) == ["supervisor", "averages", "padded_averages"]
    assert [call.args[-1].prices is given[0].prices for call in search.call_args_list] == [True, True]


def test_one_plan_on_averages_that_is_cut_short_withdraws_both(given):
    with patch.object(baselines, "plan_on_averages", lambda *arguments: None if arguments[-1] else no_lines()):
        assert list(baselines.baselines(*given, OPTIONS).rivals) == ["supervisor"]


def test_with_no_time_left_the_supervisor_is_still_compared(given):
    found = baselines.baselines(*given, Options(time_limit=1e-9))
    assert (list(found.rivals), found.bound) == (["supervisor"], None)


def test_an_infinite_time_limit_cuts_nothing_short(given):
    result = solve(given[0].problem, Options(scenarios=32, time_limit=math.inf))
    assert result.status == "feasible"
    assert result.run_list.equals(given[1].run_list)


@pytest.mark.thorough
def test_giving_up_on_poor_habits_early_finds_the_same_supervisor():
    problem = load_problem(packing_example().tables, "shifts")
    arguments = Simulator(problem), no_lines(), solving_draws(problem, OPTIONS), 0
    with patch.object(tuning, "STAGES", 1):
        on_all_draws, _ = tuning.tuned_supervisor(*arguments)
    assert tuning.tuned_supervisor(*arguments)[0] == on_all_draws != tuning.USUAL
