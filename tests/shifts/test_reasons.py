"""Reasons for lists that are written by hand. Machines make 10 units an hour from 06:00 to 14:00, Monday to Friday."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from helpers import march, outcomes, run_list, steady_plant, table

from hedgeplan.flows import load_problem
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.results.deliveries import deliveries
from hedgeplan.models.shifts.results.flow import Flow
from hedgeplan.models.shifts.results.judged import Simulated
from hedgeplan.models.shifts.results.reasons.material_balance import lots_without_material
from hedgeplan.models.shifts.results.reasons.orders import reasons
from hedgeplan.models.shifts.results.reasons.trials import Budget
from hedgeplan.models.shifts.results.stock import stock_plan
from hedgeplan.models.shifts.solving import lines_of_list

pytestmark = pytest.mark.thorough

EXACT = {"month": "2027-03", "uncertainty": "no", "min_run_hours": 0}
WEEKDAYS = table("shift start end days", ("Day", "06:00", "14:00", "Mon-Fri"))
WITH_SATURDAYS = table(
    "shift start end days overtime", ("Day", "06:00", "14:00", "Mon-Fri", "no"), ("Day", "06:00", "14:00", "Sat", "yes")
)


def plant(routes, *orders, **sheets):
    """`routes` are like "A:M1 B:M1", and `orders` are (product, day in March, quantity)."""
    return {
        "Routings": table("product machine rate", *((*route.split(":"), 10) for route in routes.split())),
        "Demand": table("product due quantity", *((product, march(day), units) for product, day, units in orders)),
        "Shifts": WEEKDAYS,
        **{name.replace("_", " "): frame for name, frame in sheets.items()},
    }


def uses(*pairs):
    return table("product component quantity", *((*pair.split(":"), 1) for pair in pairs))


def simulated(problem, *lines, draws=4):
    listed = lines_of_list(problem, run_list(*lines))
    return Simulated.of(Simulator(problem), listed, problem.draw(np.random.default_rng(0), draws))


def followed(tables, *lines, **settings):
    return simulated(load_problem(tables, "shifts", EXACT | settings), *lines)


def reasons_of(plan):
    """By product; that of its last order, if it has several."""
    orders = deliveries(plan, Flow(plan))
    return dict(zip(orders["product"], orders["reason"], strict=True))


def why(tables, *lines, **settings):
    return reasons_of(followed(tables, *lines, **settings))


def test_a_full_machine_is_named_with_the_work_that_fills_it():
    """A takes 32 of the week's 40 hours, and B needs 20. Its material and its tool are never short."""
    products = table("product stock tool", ("X", 1000, None), ("B", None, "T"))
    tables = plant("A:M1 B:M1", ("A", 5, 320), ("B", 5, 200), Products=products, Bill_of_materials=uses("A:X", "B:X"))
    assert why(tables, ("M1", "A", 320), ("M1", "B", 200)) == {"A": "", "B": "M1 is full until then, mostly with A."}


@pytest.mark.parametrize(("hours", "is_named"), [(6, True), (0.1, False)])
def test_changeovers_are_named_only_if_their_hours_would_make_a_difference(hours, is_named):
    """B lacks 12 hours and the changeover: 6 hours are a third of that, and 6 minutes under a hundredth."""
    tables = plant("A:M1 B:M1", ("A", 5, 320), ("B", 5, 200))
    reason = why(tables, ("M1", "A", 320), ("M1", "B", 200), changeover_hours=hours)["B"]
    assert reason == "M1 is full until then, mostly with A." + " Changeovers take 6 h on M1 by then." * is_named


def test_the_limit_on_products_in_a_shift_is_named_and_the_idle_machine_is_not_blamed():
    """Four half-hour jobs would be done by 08:00."""
    tables = plant("A:M1 B:M1 C:M1 D:M1", *((product, 1, 5) for product in "ABCD"))
    found = why(tables, *(("M1", product, 5) for product in "ABCD"), max_products_per_shift=2)
    limit = "M1 may run no more than 2 products in a shift."
    assert found == {"A": "", "B": "", "C": limit, "D": limit}


def test_a_tool_that_rests_in_a_closed_machine_is_not_said_to_be_in_use():
    """M1 keeps T overnight, so it makes 400 of the 600 by Friday. With M2's late shift there would be time for 800."""
    shifts = table("shift start end machine", ("Day", "06:00", "14:00", "M1"), ("Late", "14:00", "22:00", "M2"))
    tables = plant("A:M1 A:M2", ("A", 5, 600), Shifts=shifts, Products=table("product tool", ("A", "T")))
    kept = "Its tool T has 1 copy for M1 and M2, and a machine keeps the tool until it leaves its line."
    assert why(tables, ("M1", "A", 600), ("M2", "A", 600))["A"] == kept
    assert why(tables, ("M1", "A", 600))["A"] == kept


def test_an_idle_machine_that_the_list_does_not_use_is_named():
    """M1 makes 400 of the 600 by Friday, and M2 could make as many."""
    reason = why(plant("A:M1 A:M2", ("A", 5, 600)), ("M1", "A", 600))["A"]
    assert reason == "M2 can make it too, but the list has no line for it there."


def test_pinned_runs_are_named():
    """The pins take two of the three days, and A needs two."""
    pins = table("date crew machine product hours", *((march(day), "Day", "M1", "B", 8) for day in (1, 2)))
    reason = why(plant("A:M1 B:M1", ("A", 3, 160), ("B", 26, 160), Pinned=pins), ("M1", "A", 160))["A"]
    assert reason == "M1 is full until then, mostly with B. Pinned runs take 16 h of that."


def test_a_tool_that_another_machine_works_with_is_named_with_its_user():
    """A has the tool for 30 of the week's 40 hours, while B's machine stands idle."""
    tables = plant("A:M1 B:M2", ("A", 5, 300), ("B", 5, 300), Products=table("product tool", ("A", "T"), ("B", "T")))
    assert why(tables, ("M1", "A", 300), ("M2", "B", 300))["B"] == "Its tool T is in use until then, mostly for A."


def test_of_two_materials_only_the_one_that_holds_the_order_up_is_named():
    """From the 15th to the 19th, 400 of the 600 can be made. Y comes on the 2nd, long before it is needed."""
    receipts = table("product date quantity", ("X", march(15), 600), ("Y", march(2), 600))
    tables = plant("A:M1", ("A", 19, 600), Bill_of_materials=uses("A:X", "A:Y"), Receipts=receipts)
    reason = why(tables, ("M1", "A", 600, None, "2027-03-15 06:00"))["A"]
    assert reason.startswith("Enough X is there only from 15 Mar.")
    assert "Y" not in reason


def test_two_materials_that_are_both_late_are_named_together_and_nothing_else_is():
    """Nothing can be made by the 5th unless both come earlier. B's hour on the machine makes no difference."""
    receipts = table("product date quantity", ("X", march(15), 100), ("Y", march(15), 100))
    tables = plant("A:M1 B:M1", ("A", 5, 100), ("B", 5, 10), Bill_of_materials=uses("A:X", "A:Y"), Receipts=receipts)
    reason = why(tables, ("M1", "B", 10), ("M1", "A", 100))["A"]
    assert reason == "Enough X is there only from 15 Mar. Enough Y is there only from 15 Mar."


def test_material_for_less_than_a_lot_is_the_reason_the_warning_and_the_headline():
    products = table("product min_lot stock", ("A", 150, None), ("X", None, 90))
    tables = plant("A:M1", ("A", 5, 60), Products=products, Bill_of_materials=uses("A:X"))
    outcome = outcomes(tables, time_limit=2, **EXACT)["shifts"]
    too_little = "is X for only 90 units, which is less than A's smallest lot of 150"
    assert outcome.tables["Deliveries"].frame["reason"].tolist() == [f"There {too_little}."]
    assert [remark.cause for remark in outcome.remarks] == [f"there {too_little}, so no A is planned"]
    assert outcome.headlines[0].startswith("The Run list is empty: nothing is made, though 1 order may then be late")


@pytest.mark.parametrize(
    ("lot", "rest"),
    [(120, " The rest is enough for 30 units, which is less than A's smallest lot of 120."), (None, "")],
    ids=["too little for a lot", "too little for the order"],
)
def test_an_unlisted_order_whose_material_goes_to_another_is_told_so(lot, rest):
    """B takes 90 of the 120."""
    products = table("product min_lot stock", ("A", lot, None), ("X", None, 120))
    tables = plant("A:M1 B:M2", ("A", 2, 50), ("B", 5, 90), Products=products, Bill_of_materials=uses("A:X", "B:X"))
    plan = followed(tables, ("M2", "B", 90))
    assert reasons_of(plan) == {"A": f"X goes to B first.{rest}", "B": ""}
    assert len(list(lots_without_material(plan, Flow(plan)))) == bool(lot)


def test_material_for_a_part_of_the_last_lot_names_the_multiple():
    """130 take three lots of 50, and there is X for 140."""
    products = table("product lot_multiple stock", ("A", 50, None), ("X", None, 140))
    tables = plant("A:M1", ("A", 5, 130), Products=products, Bill_of_materials=uses("A:X"))
    assert why(tables, ("M1", "A", 100))["A"] == (
        "There is X for only 140 units, which is less than the 150 that A's lot multiple of 50 calls for."
    )


def test_an_order_that_the_list_leaves_out_for_no_cause_in_the_plant_is_told_just_that():
    assert why(plant("A:M1 B:M1", ("A", 5, 50), ("B", 5, 50)), ("M1", "B", 20)) == {
        "A": "The list has no line for A.",
        "B": "The list makes only 20 B of the 50 that are needed.",
    }


def test_a_line_that_is_held_back_is_named():
    """From Thursday, 160 of the 200 are made."""
    tables = plant("A:M1", ("A", 5, 200), Products=table("product holding_cost", ("A", 0.1)))
    assert why(tables, ("M1", "A", 200, None, "2027-03-04 06:00"))["A"] == (
        "The list holds its line on M1 back until 04 Mar 06:00, and an earlier start would add to its holding cost."
    )


def test_an_earliest_start_is_named():
    tables = plant("A:M1", ("A", 5, 200))
    tables["Demand"]["earliest"] = march(4)
    reason = why(tables, ("M1", "A", 200, None, "2027-03-04 06:00"))["A"]
    assert reason == "It may not start before 04 Mar, which leaves time for 160 units."


def test_an_order_that_is_too_large_is_given_its_hours():
    reason = why(plant("A:M1", ("A", 3, 500)), ("M1", "A", 500))["A"]
    assert reason == "It needs about 50 h by then; M1 can give 24 h at most."


def test_downtime_is_named_even_if_it_leaves_no_shift_at_all():
    downtime = table("date until machine", (march(1), march(3), "M1"))
    assert why(plant("A:M1", ("A", 3, 100), Downtime=downtime), ("M1", "A", 100))["A"] == (
        "It needs about 10 h, and M1 can work no shift by then. Planned downtime takes 24 h from M1 by then."
    )


def test_a_machine_that_comes_late_is_named():
    tables = plant("A:M1", ("A", 5, 200), Machines=table("machine from", ("M1", march(4))))
    assert "M1 is there only from 04 Mar." in why(tables, ("M1", "A", 200))["A"]


def test_overtime_that_the_list_or_the_calendar_does_not_allow_is_named():
    """By Monday the 8th there are 48 regular hours for 52 hours of work."""
    tables, lines = plant("A:M1 B:M1", ("A", 8, 320), ("B", 8, 200)), [("M1", "A", 320), ("M1", "B", 200)]
    full = "M1 is full until then, mostly with A."
    assert why(tables, *lines, overtime_days="none")["B"] == (
        f"{full} No overtime is allowed on M1 on the 2 days off until then."
    )
    assert why(tables | {"Shifts": WITH_SATURDAYS}, *lines)["B"] == (
        f"{full} The list leaves 8 h of overtime on M1 unused by then."
    )


def test_too_few_operators_are_named():
    """One operator has 40 hours for 30 + 30."""
    tables = plant("A:M1 B:M2", ("A", 5, 300), ("B", 5, 300), Shifts=WEEKDAYS.assign(operators=1))
    found = why(tables, ("M1", "A", 300), ("M2", "B", 300))
    late = {product: reason for product, reason in found.items() if reason}
    assert late
    for product, reason in late.items():
        machine = {"A": "M1", "B": "M2"}[product]
        assert reason == f"There are too few operators to run {machine} beside the other machines."


def test_max_machines_is_named():
    tables = plant("A:M1 A:M2", ("A", 5, 600), Products=table("product max_machines", ("A", 1)))
    assert why(tables, ("M1", "A", 600), ("M2", "A", 600))["A"] == (
        "It needs about 60 h by then; 1 machine at a time can give 40 h at most."
        " It may run on only 1 of its 2 machines in a shift."
    )


def test_the_operation_that_waits_is_named_and_not_the_one_that_runs_longest():
    """The lathe's 8 hours end on Monday. The mill needs only 2 hours, but B has it all week."""
    routes = [("A", 10, "Lathe", 10), ("A", 20, "Mill", 40), ("B", None, "Mill", 10)]
    tables = plant("", ("A", 5, 80), ("B", 5, 400), Routings=table("product operation machine rate", *routes))
    found = why(tables, ("Lathe", "A (operation 10)", 80), ("Mill", "B", 400), ("Mill", "A", 80))
    assert found["A"] == "It is held up most at operation 20 (Mill). Mill is full until then, mostly with B."


def test_a_component_that_goes_into_another_product_first_is_named():
    """The 100 C in stock go into B on Monday and Tuesday, and no more are made before the 15th."""
    sheets = {"Bill_of_materials": uses("A:C", "B:C"), "Products": table("product stock", ("C", 100))}
    tables = plant("A:M1 B:M2 C:M3", ("A", 10, 100), ("B", 19, 100), **sheets)
    lines = ("M2", "B", 100), ("M1", "A", 100, None, "2027-03-04 06:00"), ("M3", "C", 100, None, "2027-03-15 06:00")
    assert "Its component C goes into B first." in why(tables, *lines)["A"]


def test_bad_luck_is_named_where_a_typical_month_is_on_time():
    """The machine runs 8 hours on most days and 2 on every fourth: 32.5 hours a week, for 30 hours of work."""
    tables = steady_plant(("P", 5, 300))
    tables["Shift log"].loc[::4, ["up_hours", "quantity"]] = 2, 20
    problem = load_problem(tables, "shifts", {})
    assert "a slow spell on M1 can make it late" in reasons_of(simulated(problem, ("M1", "P", 300), draws=200))["P"]


def test_bad_luck_is_not_blamed_for_an_order_that_is_late_in_a_typical_month():
    """The same 32.5 hours a week, for 35 hours of work."""
    tables = steady_plant(("P", 5, 350))
    tables["Shift log"].loc[::4, ["up_hours", "quantity"]] = 2, 20
    reason = reasons_of(simulated(load_problem(tables, "shifts", {}), ("M1", "P", 350), draws=200))["P"]
    assert "M1 can give 40 h at most" in reason
    assert "slow spell" not in reason


def test_no_reason_is_given_if_no_lift_helps():
    """The order's machine is given no output at all, which none of the causes stands for."""
    problem = load_problem(plant("A:M1 B:M1", ("A", 5, 100), ("B", 5, 100)), "shifts", EXACT)
    draws = problem.draw(np.random.default_rng(0), 4)
    lines = lines_of_list(problem, run_list(("M1", "B", 100), ("M1", "A", 100)))
    plan = Simulated.of(Simulator(problem), lines, draws._replace(up=0 * draws.up))
    assert reasons_of(plan) == {"A": "", "B": ""}


@pytest.fixture(scope="module")
def crowded():
    """Twelve machines with six jobs of a day each, all due on Wednesday: the last three on each machine are late."""
    jobs = [(f"M{machine}", f"P{machine}-{job}") for machine in range(12) for job in range(6)]
    tables = plant(" ".join(f"{job}:{machine}" for machine, job in jobs), *((job, 3, 80) for _, job in jobs))
    return followed(tables, *((machine, job, 80) for machine, job in jobs))


def explained_within(plan, runs):
    """Which orders are told that their machine is full, and how many runs that took."""
    is_late = np.tile(plan.plant.orders["product"].str[-1].astype(int) >= 3, (plan.draws.size, 1))
    budget = replace(Budget(), cells_in_all=0, fewest_runs=runs)
    with patch.object(Simulator, "run", autospec=True, side_effect=Simulator.run) as run:
        found = pd.Series(reasons(plan, Flow(plan), is_late, np.zeros(is_late.shape[1], bool), budget))
    return found.str.contains("is full until then").to_numpy(), is_late[0], run.call_count


def test_machines_that_share_nothing_share_a_run(crowded):
    """36 late orders need three runs for their rivals, and each of those at most one more to compare it with."""
    explained, is_late, runs = explained_within(crowded, 100)
    assert explained.tolist() == is_late.tolist()
    assert runs <= 6


def test_with_too_few_runs_some_reasons_are_absent(crowded):
    explained, is_late, runs = explained_within(crowded, 3)
    assert 0 < explained.sum() < is_late.sum()
    assert not explained[~is_late].any()
    assert runs <= 3


def test_one_orders_lift_is_never_taken_for_anothers():
    """A waits for X, which comes on the 15th; its Y comes on the 2nd. B cannot have its Y by the 1st.

    However few the runs, the run that gives X to A and Y to B must not suggest that A waits for Y.
    """
    receipts = table("product date quantity", ("X", march(15), 1000), ("Y", march(2), 1000))
    bill = uses("A:X", "A:Y", "B:Y", "C:X")
    tables = plant(
        "A:M1 B:M2 C:M3", ("A", 12, 50), ("B", 1, 50), ("C", 12, 50), Bill_of_materials=bill, Receipts=receipts
    )
    plan = followed(tables, ("M1", "A", 50), ("M2", "B", 50), ("M3", "C", 50))
    is_late, late_x = np.ones((plan.draws.size, 3), bool), "Enough X is there only from 15 Mar."
    for runs in (2, 3, 20):
        found = reasons(
            plan, Flow(plan), is_late, np.zeros(3, bool), replace(Budget(), cells_in_all=0, fewest_runs=runs)
        )
        found = dict(zip(plan.plant.orders["product"], found, strict=True))
        assert found["A"] in ("", late_x)
    assert found == {"A": late_x, "B": "Enough Y is there only from 02 Mar.", "C": late_x}


def test_a_product_made_to_stock_is_not_told_of_capacity_when_it_lacks_material():
    """About 100 a week are sold, and the machine could make 400; but X comes only on the 22nd."""
    weeks = pd.date_range(end="2027-02-26", periods=30, freq="7D")
    sheets = {
        "Order_history": table("product date quantity", *(("A", week, 100) for week in weeks)),
        "Bill_of_materials": uses("A:X"),
        "Receipts": table("product date quantity", ("X", march(22), 5000)),
    }
    tables = plant("A:M1", ("A", 31, 10), **sheets)
    plan = followed(tables, ("M1", "A", 800), uncertainty="yes")
    assert stock_plan(plan).tables()["Service"].frame["reason"].tolist() == ["It waits for X."]
