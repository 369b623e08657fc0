"""The rules of the floor, on machines that make 10 units an hour, 8 hours a day. Times are hours from Monday."""

import numba
import numpy as np
import pytest
from helpers import certain, march, run_list, steady_plant, table

from hedgeplan.flows import load_problem
from hedgeplan.models.shifts.floor.lines import no_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.floor.tuning import USUAL
from hedgeplan.models.shifts.floor.typical_month import typical_activities
from hedgeplan.models.shifts.solving import lines_of_list
from hedgeplan.models.shifts.synthetic import PressShop

# The log's last day runs the second product of each machine, so M1 and M2 start set up for Q.
BOTH = [(machine, product) for machine in ("M1", "M2") for product in "PQ"]
ONE_TOOL = table("product tool", ("P", "T"), ("Q", "U"))


def plant(*orders, makes=BOTH, **sheets):
    return steady_plant(*(orders or [("P", 31, 1000), ("Q", 31, 1000)]), makes=makes, **sheets)


def work(problem, *rows):
    """(machine, product or '>product' for its changeover, start, end)"""
    month = typical_activities(problem, lines_of_list(problem, run_list(*rows)))
    return [(a.machine, ">" * a.changeover + a.product, round(a.start, 3), round(a.end, 3)) for a in month.itertuples()]


def months(problem, *rows, draws=None):
    lines = lines_of_list(problem, run_list(*rows))
    return Simulator(problem).run(lines, draws or problem.typical_month(), in_detail=True)


def test_machines_share_a_target_and_a_late_helper_skips_it():
    """M2 joins after 2 hours of Q. The 100 of P then take 2 + 4 hours, and M1's second line is already done."""
    found = work(certain(plant()), ("M1", "P", 100), ("M1", "Q", 20), ("M2", "Q", 20), ("M2", "P", 100))
    assert found == [("M1", "P", 0, 6), ("M2", "Q", 0, 2), ("M2", "P", 2, 6)]


def test_machines_far_apart_in_a_large_plant_share_a_target():
    """Each of 40 machines makes 10 of Q an hour, so 600 take an hour and a half.

    The first and the last then share P.
    """
    machines = [f"M{number}" for number in range(10, 50)]
    problem = certain(plant(makes=[(machine, product) for machine in machines for product in "PQ"]))
    rows = [(machine, "Q", 600) for machine in machines] + [
        ("M10", "P", 50),
        ("M49", "P", 50, None, "2027-03-01 08:30"),
    ]
    found = work(problem, *sorted(rows, key=lambda row: row[0]))
    assert [row for row in found if row[1] == "Q"] == [(machine, "Q", 0, 1.5) for machine in machines]
    assert [row for row in found if row[1] == "P"] == [("M10", "P", 1.5, 4.5), ("M49", "P", 2.5, 4.5)]


def test_a_line_that_may_not_start_yet_is_passed_over_and_not_broken_into():
    rows = ("M1", "P", 10, None, "2027-03-01 08:00"), ("M1", "Q", 50)
    assert work(certain(plant()), *rows) == [("M1", "Q", 0, 5), ("M1", "P", 5, 6)]
    assert work(certain(plant()), rows[0]) == [("M1", "P", 2, 3)]


def test_overtime_runs_only_the_lines_whose_day_has_come():
    """Friday ends with 400 of P. Q may run from Sunday, and P goes on after the weekend."""
    found = work(certain(plant()), ("M1", "P", 420), ("M1", "Q", 30, 7))
    assert found[5:] == [("M1", "Q", 144, 147), ("M1", "P", 168, 170)]


def test_a_changeover_takes_clock_time_across_shifts_and_is_paid():
    """10 hours of changeover and 4 of running, at a wage of 1."""
    problem = certain(plant(), changeover_hours=10)
    assert work(problem, ("M1", "P", 40)) == [("M1", ">P", 0, 8), ("M1", ">P", 24, 26), ("M1", "P", 26, 30)]
    assert months(problem, ("M1", "P", 40)).sums["wages"][0] == pytest.approx(14)


def test_a_tool_is_held_from_the_start_of_its_changeover():
    """P and Q share T. M2 finds it taken, waits until M1 is done, and has then lost its setup."""
    makes = [("M1", "P"), ("M1", "R"), ("M2", "Q")]
    tools = table("product tool", ("P", "T"), ("Q", "T"))
    problem = certain(plant(makes=makes, Products=tools), tool_change_hours=2, changeover_hours=0.5)
    found = work(problem, ("M1", "P", 30), ("M2", "Q", 10))
    assert found == [("M1", ">P", 0, 2), ("M1", "P", 2, 5), ("M2", ">Q", 5, 7), ("M2", "Q", 7, 8)]


@pytest.mark.parametrize(
    ("lend_tools", "runs"),
    [
        ("no", [("M1", "P", 0, 8), ("M1", "P", 24, 32), ("M1", "P", 48, 52)]),
        ("yes", [("M1", "P", 0, 8), ("M1", "P", 24, 28), ("M2", "P", 8, 16)]),
    ],
)
def test_a_closed_machine_gives_its_tool_up_only_under_lend_tools(lend_tools, runs):
    shifts = table("shift start end machine", ("A", "06:00", "14:00", "M1"), ("Late", "14:00", "22:00", "M2"))
    tables = {"Routings": table("product machine rate tool", ("P", "M1", 10, "T"), ("P", "M2", 10, "T"))}
    tables |= {"Shifts": shifts, "Demand": table("product due quantity", ("P", march(31), 200))}
    problem = load_problem(tables, "shifts", {"month": "2027-03", "uncertainty": "no", "lend_tools": lend_tools})
    assert work(problem, ("M1", "P", 200), ("M2", "P", 200)) == runs


def test_two_copies_run_side_by_side():
    problem = certain(plant(Products=ONE_TOOL, Tools=table("tool copies", ("T", 2))))
    assert work(problem, ("M1", "P", 80), ("M2", "P", 80)) == [("M1", "P", 0, 4), ("M2", "P", 0, 4)]


def test_a_machine_that_is_down_for_a_shift_lets_its_tool_go():
    """M1 makes 80 on Monday and is down on Tuesday, so M2 makes the other 20."""
    problem = certain(plant(Products=ONE_TOOL))
    draws = problem.typical_month()
    draws.up[0, 1] = 0
    times = months(problem, ("M1", "P", 100), ("M2", "P", 100), draws=draws).line_times[0]
    assert times.tolist() == [[0, 8], [24, 26]]


def test_a_changeover_that_was_broken_off_leaves_the_longest_one():
    """M2 makes the 10 of P in an hour. M1 has then spent 1 of its 2 hours, and needs 5 to get back to Q."""
    makes = [("M1", "P"), ("M1", "Q"), ("M2", "P")]
    rows = table("from to hours", ("Q", "P", 2), ("P", "Q", 5))
    found = work(certain(plant(makes=makes, Changeovers=rows)), ("M1", "P", 10), ("M1", "Q", 10), ("M2", "P", 10))
    assert found[:3] == [("M1", ">P", 0, 1), ("M1", ">Q", 1, 6), ("M1", "Q", 6, 7)]


def test_a_machine_with_no_log_starts_set_up():
    problem = certain(plant(Routings=table("product machine rate", ("P", "New", 10))), changeover_hours=3)
    assert work(problem, ("New", "P", 10)) == [("New", "P", 0, 1)]


def test_a_full_shift_takes_no_more_products():
    assert work(certain(plant(), max_products_per_shift=1), ("M1", "Q", 10), ("M1", "P", 10))[1] == ("M1", "P", 24, 25)


def test_max_machines_counts_a_whole_shift():
    problem = certain(plant(Products=table("product max_machines", ("P", 1))))
    assert work(problem, ("M1", "P", 10), ("M2", "P", 20)) == [("M1", "P", 0, 1), ("M2", "P", 24, 25)]


def test_material_runs_out_and_is_used_from_the_day_that_it_arrives():
    """60 kg at 2 a unit last 3 hours; the machine turns to Q, and goes back on Wednesday."""
    sheets = {
        "Bill_of_materials": table("product component quantity", ("P", "Resin", 2)),
        "Products": table("product stock", ("Resin", 60)),
        "Receipts": table("product date quantity", ("Resin", march(3), 500)),
    }
    found = work(certain(plant(**sheets)), ("M1", "P", 50), ("M1", "Q", 10))
    assert found == [("M1", "P", 0, 3), ("M1", "Q", 3, 4), ("M1", "P", 48, 50)]


def test_a_pin_takes_its_machine_and_its_tool():
    """M1 has T until M2's pin on Tuesday, and gets it back after those 3 hours."""
    pinned = table("date crew machine product hours", (march(2), "A", "M2", "P", 3))
    found = work(certain(plant(Products=ONE_TOOL, Pinned=pinned)), ("M1", "P", 130))
    assert found == [("M1", "P", 0, 8), ("M1", "P", 27, 29), ("M2", "P", 24, 27)]


def test_every_cost_is_charged():
    """Stock of 80 for a day at 0.1, and 20 short from Tuesday: 30 days late and 4 on top. The changeover costs 7,
    and wages of 10 pass the budget by 6.
    """
    sheets = {"Products": table("product holding_cost", ("P", 0.1)), "Changeovers": table("to cost", ("P", 7))}
    found = months(certain(plant(("P", 2, 120), **sheets), budget=4, budget_weight=0.5), ("M1", "P", 100))
    assert found.cost[0] == pytest.approx(8 + 20 * 34 + 7 + 3)


def test_the_supervisor_takes_the_earlier_order_first_and_calls_overtime_only_when_behind():
    """45 hours are due by Monday the 8th, of which 48 regular hours are enough; 60 are not."""
    for quantity, overtime in ((350, 0), (500, 12)):
        problem = certain(plant(("P", 2, 100), ("Q", 8, quantity), makes=BOTH[:2]))
        habits = USUAL._replace(trusted_share=1, look_ahead_days=14)
        found = Simulator(problem).run(no_lines(), problem.typical_month(), habits=habits)
        assert (found.cost[0], found.sums["overtime_hours"][0]) == (0, pytest.approx(overtime, abs=4 * bool(overtime)))


def test_the_supervisor_never_sees_later_luck():
    problem = load_problem(PressShop(products=10, machines=3).tables(), "shifts")
    draws, simulator = problem.draw(np.random.default_rng(0), 20), Simulator(problem)
    before = simulator.run(no_lines(), draws, in_detail=True, habits=USUAL).net
    draws.up[:, problem.plant.timeline.slots["day"] >= 13] = 0
    after = simulator.run(no_lines(), draws, in_detail=True, habits=USUAL).net
    assert (before[..., :13] == after[..., :13]).all()
    assert (before[..., 13:] != after[..., 13:]).any()


def test_a_plant_with_good_and_bad_weeks_needs_no_second_compilation():
    sheets, rng = plant(), np.random.default_rng(0)
    log = sheets["Shift log"]
    log["quantity"] += 4 * (log["date"].dt.isocalendar().week.astype(int) % 3) + rng.integers(-8, 9, len(log))
    problem = load_problem(sheets, "shifts")
    assert 0.1 < problem.rates.noise.spells.weekly < 0.7
    assert numba.typeof(problem.draw(rng, 2)) == numba.typeof(load_problem(plant(), "shifts").draw(rng, 2))
