"""The search's last stage, and lists where two rules meet. Machines make 10 units an hour."""

import numpy as np
import pandas as pd
import pytest
from helpers import march, run_list, table

from benchmarks.hand_edits import saving_of_the_best_edit
from hedgeplan.flows import load_problem
from hedgeplan.models.numerics.clock import Clock
from hedgeplan.models.options import Options
from hedgeplan.models.shifts import solve
from hedgeplan.models.shifts.floor.lines import joined, listed_lines, no_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.floor.supervisor import OFF_DUTY
from hedgeplan.models.shifts.floor.tuning import USUAL, tuned_supervisor
from hedgeplan.models.shifts.search.improving.draft import Draft
from hedgeplan.models.shifts.search.improving.edits import EditParams, edit_odds
from hedgeplan.models.shifts.search.improving.improver import Improver
from hedgeplan.models.shifts.search.improving.limits import Limits
from hedgeplan.models.shifts.search.improving.trials import Saved, TrialParams, try_edits
from hedgeplan.models.shifts.search.replans.calm import Calm
from hedgeplan.models.shifts.search.replans.locks import Locks
from hedgeplan.models.shifts.search.requirements import requirements
from hedgeplan.models.shifts.search.starts.supervised import supervised_lists
from hedgeplan.models.shifts.synthetic import MixedPlant
from hedgeplan.models.uncertainty.scenarios import Estimate

pytestmark = pytest.mark.thorough

DAY_SHIFT = table("shift start end", ("Day", "06:00", "14:00"))


def certain_plant(routes, orders, **sheets):
    tables = {
        "Routings": table(
            "product machine rate tool", *((product, machine, 10, tool) for product, machine, tool in routes)
        ),
        "Demand": table("product due quantity", *((product, march(day), units) for product, day, units in orders)),
        "Shifts": DAY_SHIFT,
        **{name.replace("_", " "): frame for name, frame in sheets.items()},
    }
    return load_problem(tables, "shifts", {"month": "2027-03", "uncertainty": "no", "min_run_hours": 0})


def cost_of(problem, lines):
    return Simulator(problem).run(lines, problem.typical_month()).cost[0]


def test_a_tool_goes_back_and_forth_between_machines_that_work_other_hours():
    """Each machine makes 50 a day. 700 by the seventh workday need both of them every day."""
    shifts = table("shift start end machine", ("Early", "06:00", "11:00", "M1"), ("Late", "12:00", "17:00", "M2"))
    problem = certain_plant([("A", "M1", "T"), ("A", "M2", "T")], [("A", 9, 700)], Shifts=shifts)
    assert cost_of(problem, solve(problem).lines(problem)) == 0


@pytest.mark.parametrize(
    ("min_lot", "cost"),
    [
        (60, 20 * 30 + 20 * 4),  # a lot of A would leave B 30 short
        (None, 0),
    ],
)
def test_the_surplus_of_a_lot_takes_no_material_from_a_dearer_order(min_lot, cost):
    products = table("product stock min_lot late_cost", ("X", 100, None, None), ("A", 0, min_lot, 1), ("B", 0, None, 8))
    bill = table("product component quantity", ("A", "X", 1), ("B", "X", 1))
    routes, orders = [("A", "M1", None), ("B", "M2", None)], [("A", 2, 20), ("B", 9, 70)]
    problem = certain_plant(routes, orders, Products=products, Bill_of_materials=bill)
    assert cost_of(problem, solve(problem).lines(problem)) == pytest.approx(cost)


def test_scarce_material_goes_to_the_order_that_costs_most_without_it():
    """There is X for one of the two. Leaving A costs 50 × (30 + 4), and leaving B 50 × 5 × (23 + 4)."""
    products = table("product stock late_cost", ("X", 50, None), ("A", 0, 1), ("B", 0, 5))
    bill = table("product component quantity", ("A", "X", 1), ("B", "X", 1))
    routes, orders = [("A", "M1", None), ("B", "M2", None)], [("A", 2, 50), ("B", 9, 50)]
    problem = certain_plant(routes, orders, Products=products, Bill_of_materials=bill)
    assert cost_of(problem, solve(problem).lines(problem)) == pytest.approx(1700)


def test_rounding_in_the_stock_leaves_no_line_of_next_to_nothing():
    """0.1 + 0.2 is a little more than 0.3 in binary."""
    routes, orders = [("A", "M1", None), ("B", "M1", None)], [("A", 2, 0.1), ("A", 3, 0.2), ("B", 3, 10)]
    problem = certain_plant(routes, orders, Products=table("product stock", ("A", 0.3)))
    assert solve(problem).run_list["product"].tolist() == ["B"]


def test_the_simulator_alone_mends_a_poor_list():
    """Each order takes a day, and they are listed backwards. In order of due date none is late."""
    names = list("ABCDE")
    problem = certain_plant(
        [(name, "M1", None) for name in names], [(name, at + 1, 80) for at, name in enumerate(names)]
    )
    poor = listed_lines(problem.plant, run_list(*(("M1", name, 80) for name in reversed(names))))
    simulator, needs = Simulator(problem), requirements(problem)
    improver = Improver(simulator, needs, np.random.default_rng(0), Calm(simulator), Locks(simulator, needs))
    [best], _ = improver.annealed([poor], problem.typical_month(), 3e7, Clock(60), lambda _: None)
    assert (cost_of(problem, poor), cost_of(problem, best)) == (pytest.approx(80 * (4 + 2)), 0)


@pytest.mark.parametrize("seed", range(6))
def test_months_that_go_on_from_a_save_cost_what_whole_ones_do(seed):
    """Nearly every edit is kept here, so that many saves are used and replaced."""
    problem = load_problem(MixedPlant(seed).tables(), "shifts")
    simulator, needs, draws = Simulator(problem), requirements(problem), problem.draw(np.random.default_rng(0), 3)
    start = supervised_lists(problem, needs, simulator.events(no_lines(), draws, USUAL))[0]
    draft = Draft.of(joined(start, needs.pins), len(problem.plant.machines), 1)
    saved, editing = Saved.of(simulator.shop, draft, np.ones(3)), EditParams(edit_odds(problem.plant), 0.3, False)
    given = (
        simulator.shop,
        OFF_DUTY,
        draws,
        Limits.of(problem, needs, Calm(simulator).route_prices()),
        draft,
        saved,
        editing,
    )
    try_edits(*given, TrialParams(edit_price=-1e9), 20_000_000)
    assert saved.tally["kept"][0] > 20
    assert saved.totals.sums["total"] == pytest.approx(simulator.run(draft.listed(), draws).total)


@pytest.mark.parametrize("seed", [*range(2), *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(2, 4))])
def test_no_single_edit_improves_the_list_of_a_tiny_certain_plant(seed):
    problem = load_problem(MixedPlant(seed, (0.5, 1.0)[seed % 2], tiny=True).tables(), "shifts")
    result = solve(problem)
    assert not result.remarks
    assert saving_of_the_best_edit(problem, result.run_list) <= 0.01


def test_the_hand_edits_find_a_saving_where_there_is_one():
    """B first leaves 80 of A a day late; A first leaves nothing."""
    problem = certain_plant([("A", "M1", None), ("B", "M1", None)], [("A", 1, 80), ("B", 2, 80)])
    backwards = run_list(("M1", "B", 80), ("M1", "A", 80)).astype({"not_before": "datetime64[s]"})
    assert saving_of_the_best_edit(problem, pd.DataFrame(backwards)) == 1


@pytest.mark.parametrize("seed", range(200, 202))
def test_no_random_plant_is_clearly_worse_off_than_with_a_supervisor(seed):
    problem, rng = load_problem(MixedPlant(seed, (0.4, 0.9)[seed % 2]).tables(), "shifts"), np.random.default_rng(seed)
    result, simulator, months = solve(problem, Options(seed)), Simulator(problem), problem.draw(rng, 500)
    habits, _ = tuned_supervisor(simulator, no_lines(), problem.draw(rng, 32), seed + 1)
    loss = simulator.run(result.lines(problem), months).total - simulator.run(no_lines(), months, habits=habits).total
    assert (Estimate.of(loss).low <= 0, result.remarks) == (True, ())
