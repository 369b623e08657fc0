"""Batches, tanks, cleaning, forbidden changeovers, largest lots and shelf life."""

import pandas as pd
import pytest
from helpers import errors, march, planned, table
from shops import TWO_SHIFTS, at, finished, rows, shop

from hedgeplan.flows import load_problem
from hedgeplan.models.shifts.floor.lines import no_lines
from hedgeplan.models.shifts.floor.simulate import Simulator
from hedgeplan.models.shifts.floor.supervisor import OFF_DUTY

pytestmark = pytest.mark.thorough

OVEN = "product machine batch_size batch_hours"
COOK_AND_FILL = table(
    "product operation machine batch_size batch_hours rate",
    ("Soup", 10, "Kettle", 100, 2, None),
    ("Soup", 20, "Filler", None, None, 50),
)


def test_a_batch_takes_its_time_however_full_it_is():
    _, tables = planned(shop(table(OVEN, ("P", "Oven", 50, 2)), ("A", "P", 1, 110)))
    assert rows(tables["Run list"], "target batches") == [[110, 3]]
    assert tables["Works orders"]["expected_end"].max() == at(1, 12)


def test_a_batch_is_not_begun_unless_it_can_end():
    """A shift of 8 hours holds one batch of 5, so three take three days."""
    _, tables = planned(shop(table(OVEN, ("P", "Oven", 50, 5)), ("A", "P", 2, 150)))
    assert tables["Works orders"]["expected_end"].max() == at(3, 11)
    assert tables["Deliveries"]["reason"][0]


def test_a_batch_goes_on_from_one_shift_into_the_next():
    _, tables = planned(shop(table(OVEN, ("P", "Oven", 50, 11)), ("A", "P", 1, 50), Shifts=TWO_SHIFTS))
    assert tables["Works orders"]["expected_end"].max() == at(1, 17)


def test_a_batch_that_fits_no_opening_is_refused_with_its_cell():
    said = errors(shop(table(OVEN, ("P", "Oven", 50, 9)), ("A", "P", 5, 50)))
    assert "Routings, D2" in said
    assert "cannot be interrupted" in said


@pytest.mark.parametrize(("is_tank", "ends"), [("no", at(1, 14)), ("yes", at(1, 18))])
def test_a_tank_is_busy_until_it_is_emptied(is_tank, ends):
    """Three batches, each cooked for 2 hours and filled for 2: overlapped in 8 hours, or in turn in 12."""
    machines = table("machine holds_batch", ("Kettle", is_tank))
    _, tables = planned(shop(COOK_AND_FILL, ("A", "Soup", 1, 300), Machines=machines, Shifts=TWO_SHIFTS))
    assert tables["Works orders"]["expected_end"].max() == ends


def test_a_machine_is_cleaned_after_so_many_running_hours():
    machines = table("machine clean_every_hours clean_hours", ("Filler", 3, 0.5))
    routings = table("product machine rate", ("P", "Filler", 10))
    _, tables = planned(shop(routings, ("A", "P", 1, 70), Machines=machines))
    assert rows(tables["Changeover list"], "when task") == [[at(1, 9), "cleaning"], [at(1, 12.5), "cleaning"]]
    assert tables["Works orders"]["expected_end"].max() == at(1, 14)


@pytest.mark.parametrize("ban", [{"allowed": "no"}, {"hours": "forbidden"}], ids=str)
def test_a_forbidden_changeover_is_not_made_even_for_the_order_that_is_due_first(ban):
    routings = table("product machine rate", ("Nut", "Line", 10), ("Plain", "Line", 10))
    changeovers = pd.DataFrame({"from": ["Nut"], "to": "Plain", **ban})
    _, tables = planned(shop(routings, ("A", "Nut", 1, 60), ("B", "Plain", 2, 60), Changeovers=changeovers))
    assert finished(tables) == {"A": at(2), "B": at(1)}
    assert "may not change" in tables["Deliveries"]["reason"][0]


def test_no_works_order_is_larger_than_max_lot():
    routings = table("product machine rate", ("P", "Mixer", 50))
    _, tables = planned(shop(routings, ("A", "P", 5, 250), Products=table("product max_lot", ("P", 100))))
    lots = tables["Works orders"]["quantity"]
    assert (lots.sum(), len(lots), lots.max() <= 100) == (250, 3, True)


def test_what_does_not_keep_is_made_within_its_shelf_life():
    routings, products = (
        table("product machine rate", ("Dip", "Line", 50)),
        table("product shelf_life_days", ("Dip", 3)),
    )
    _, tables = planned(shop(routings, *((f"A{day}", "Dip", day, 100) for day in (4, 11, 25)), Products=products))
    age = tables["Deliveries"]["due"] - tables["Works orders"]["expected_start"].dt.normalize()
    assert age.dt.days.between(0, 3).all()
    assert rows(tables["Product totals"], "total_output expected_waste") == [[300, 0]]


def test_stock_that_expires_fills_no_later_order():
    """Of 150 in stock, 100 go out in time. The other 50 are waste, so the second order is made in full."""
    products = table("product shelf_life_days stock expires", ("Dip", 5, 150, march(3)))
    routings = table("product machine rate", ("Dip", "Line", 50))
    _, tables = planned(shop(routings, ("A", "Dip", 2, 100), ("B", "Dip", 10, 80), Products=products))
    assert rows(tables["Product totals"], "total_output expected_waste") == [[80, 50]]
    assert tables["Deliveries"]["on_time_probability"].tolist() == [1, 1]


def test_the_supervisor_sends_the_first_order_when_a_fuller_load_would_have_to_wait():
    """The 20 for Thursday are turned by 08:00. They must leave on Monday, although the next 200 are being turned."""
    routings = table(
        "product operation machine rate outside_days transfer",
        *(("P", 10, "Lathe", 10, None, 20), ("P", 20, "Plater", None, 2, None)),
    )
    problem = load_problem(shop(routings, ("A", "P", 4, 20), ("B", "P", 12, 200)), "shifts")
    eager = OFF_DUTY.habits._replace(batch_days=30, earliest_days=30)
    assert Simulator(problem).run(no_lines(), problem.typical_month(), habits=eager).cost[0] == 0
