"""The search for job shops and batch plants: sequencing and nudging."""

import numpy as np
import pytest
from helpers import certain, run_list, steady_plant

from hedgeplan.flows import load_problem
from hedgeplan.models import shifts
from hedgeplan.models.options import Options
from hedgeplan.models.shifts.floor.lines import no_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.floor.tuning import tuned_supervisor
from hedgeplan.models.shifts.search.listing import as_run_list
from hedgeplan.models.shifts.search.nudging.credit import Credit
from hedgeplan.models.shifts.search.nudging.shortening import shortened
from hedgeplan.models.shifts.search.nudging.timed_list import HOLD, TimedList
from hedgeplan.models.shifts.search.requirements import ways_to_share_material
from hedgeplan.models.shifts.search.sequencing.annealing import MoveOdds, Mover, anneal
from hedgeplan.models.shifts.search.sequencing.data import sequencing_data
from hedgeplan.models.shifts.search.sequencing.lots import lots_of
from hedgeplan.models.shifts.search.sequencing.sequence import Sequence
from hedgeplan.models.shifts.solving import lines_of_list
from hedgeplan.models.shifts.synthetic import BatchPlant, JobShop


def test_a_line_answers_for_the_jobs_on_its_machine_and_for_all_wages():
    """P and Q share M1, and R is alone on M2. They cost 1, 10 and 100, and wages 1,000. A line's job counts twice."""
    makes = [("M1", "P"), ("M1", "Q"), ("M2", "R")]
    problem = certain(steady_plant(*((product, 31, 10) for product in "PQR"), makes=makes))
    listed = lines_of_list(problem, run_list(*((machine, product, 10) for machine, product in makes)))
    timed = TimedList.of(Simulator(problem), ways_to_share_material(problem)[0], listed, problem.typical_month())
    assert Credit.of(timed).by_line(np.array([[1.0, 10, 100, 1111]])).tolist() == [[1012, 1021, 1200]]


def test_a_list_is_put_in_running_order_and_loses_the_lines_that_never_run():
    """P is held until Wednesday, so Q runs first. M1 is done with both long before M2 would help, on the 20th."""
    problem = certain(steady_plant(("P", 31, 80), ("Q", 31, 80), makes=[("M1", "P"), ("M1", "Q"), ("M2", "Q")]))
    listed = lines_of_list(problem, run_list(("M1", "P", 80, None, "2027-03-03 06:00"), ("M1", "Q", 80)))
    simulator, needs, month = Simulator(problem), ways_to_share_material(problem)[0], problem.typical_month()
    timed = TimedList.of(simulator, needs, listed, month)
    times = timed.given.copy()
    times[HOLD, timed.helps] = timed.clock.worked_by(np.array(19 * 24.0))
    table = as_run_list(problem.plant, shortened(simulator, needs, timed, times, month))
    assert table[["machine", "product"]].to_numpy().tolist() == [["M1", "Q"], ["M1", "P"]]


@pytest.mark.thorough
def test_the_times_that_moves_leave_are_those_of_timing_all_lots_anew():
    """A tank's next lot waits for a lot on another machine, so an order of timing that is not strict would show
    here."""
    problem = load_problem(BatchPlant(2).tables(), "shifts")
    plant, needs = problem.plant, ways_to_share_material(problem)[0]
    lots = lots_of(problem, needs, {})
    data, product = sequencing_data(problem, needs, lots, Simulator(problem).prices, 1.0), lots.rows["product"]
    key = 700 * lots.rows["high"] / needs.total[product] + 700 * plant.parts.stages_before[product]
    sequence = Sequence.of(data, key, plant.first_route[product], np.zeros(len(key), bool))
    mover = Mover.of(sequence, 1)
    anneal(data, sequence, mover, MoveOdds(), 20.0, 500_000)  # this clears the start of lots that wait for a full tank
    for _ in range(1000):
        anneal(data, sequence, mover, MoveOdds(), 20.0, 8000)
        ends = sequence.times["end"].copy()
        anneal(data, sequence, mover, MoveOdds(), 20.0, 0)
        np.testing.assert_allclose(sequence.times["end"], ends, atol=1e-6)


@pytest.mark.slow
@pytest.mark.before_release
@pytest.mark.parametrize("plant", [BatchPlant(2), JobShop(2)], ids=["batch plant", "job shop"])
def test_the_list_has_few_idle_lines_and_costs_less_than_a_supervisor_who_knows_the_truth(plant):
    """A line is idle if it is worked in none of 200 fresh months. A standby line that is worked may pay, so the list
    can have many of those."""
    problem = load_problem(plant.tables(), "shifts")
    result, truth = shifts.solve(problem, Options(time_limit=300)), plant.truth(problem.plant)
    simulator, rng = Simulator(truth), np.random.default_rng(0)
    habits, _ = tuned_supervisor(simulator, no_lines(), truth.draw(rng, 32), 0)
    months = truth.draw(rng, 200)
    ours = simulator.run(lines_of_list(truth, result.run_list), months).cost.mean()
    assert ours < simulator.run(no_lines(), months, habits=habits).cost.mean()
    forecast = Simulator(problem).run(lines_of_list(problem, result.run_list), problem.draw(rng, 200), in_detail=True)
    is_idle = np.isnan(forecast.line_times[..., 0]).all(axis=0)
    assert is_idle.mean() < 0.05
